"""What the commands share: options, tables, JSON and the progress bar."""

import contextlib
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from sinesmith.specs.values import Option, flag

if TYPE_CHECKING:
    from sinesmith.emit.folder import Changes

Command = TypeVar("Command", bound=Callable[..., Any])
PATH = click.Path(path_type=Path, readable=False)
DEFAULT_FOLDER = "generated"

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
folder_argument = click.argument("folder", type=PATH, default=DEFAULT_FOLDER, metavar="[DIR]")
plot_option = click.option("--plot", type=PATH, metavar="FILE", help="Save a .png, .svg or .pdf.")
peers_option = click.option("--no-peers", is_flag=True, help="Leave out CMSIS-DSP and libm.")


def output_option(help: str, default: str | None = None) -> Callable[[Command], Command]:
    return click.option("-o", "--output", type=PATH, default=default, show_default=True, help=help)


def _last_value(_: click.Context, option: click.Parameter, values: Sequence[str]) -> str | None:
    if len(set(values)) > 1:
        cure = f"; did you mean {','.join(values)}?" if option.metavar == "LIST" else ""
        warn(f"{option.opts[0]} is given more than once, and only {values[-1]} counts{cure}")
    return values[-1] if values else None


def spec_options(options: Iterable[Option]) -> Callable[[Command], Command]:
    """Values stay text: the Spec checks them, in the same way for every source."""

    def decorate(command: Command) -> Command:
        for option in reversed(list(options)):
            kind: dict[str, Any] = {"is_flag": True, "default": None}
            if option.metavar:
                kind = {"metavar": option.metavar, "multiple": True, "callback": _last_value}
            command = click.option(flag(option.key), help=option.help, **kind)(command)
        return command

    return decorate


def show(as_json: bool, document: object, lines: Iterable[str]) -> None:
    click.echo(json.dumps(document, indent=1, default=str) if as_json else "\n".join(lines))


def table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    """Aligned text that is never wrapped, so that commands in it can be copied."""
    cells = [["-" if cell is None else str(cell) for cell in row] for row in (heading, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def note(text: str) -> None:
    click.echo(f"note: {text}", err=True)


def warn(text: str) -> None:
    click.echo(f"warning: {text}", err=True)


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """On standard error, and only for a terminal."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda doing, done, total: bar.update(
            task, description=doing, completed=done, total=total
        )


def applied(changes: "Changes") -> tuple[dict[str, Any], list[str]]:
    changes.apply()
    for path, backup in changes.backups.items():
        note(f"{path} had been edited, or came from another version; it is kept as {backup.name}")
    groups = {"written": changes.write, "unchanged": changes.unchanged, "removed": changes.remove}
    lines = [f"{name}: {' '.join(map(str, paths))}" for name, paths in groups.items() if paths]
    return {name: list(paths) for name, paths in groups.items()}, lines


def compiler_options(command: Command) -> Command:
    flags = click.option(
        "--cflags", metavar="FLAGS", help="Your own flags; they may name the core."
    )
    return click.option("--cc", metavar="CC", help="Your own GCC or Clang, or zig.")(flags(command))
