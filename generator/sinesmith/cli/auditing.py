"""audit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from sinesmith import tools
from sinesmith.cli import console
from sinesmith.errors import InputError
from sinesmith.options.table import OPTIONS
from sinesmith.specs.values import flag

if TYPE_CHECKING:
    from sinesmith.audit.run import Audit

_MOST_UNKNOWN = 40
_STATING = {
    "input": "the format of its argument",
    "format": "that of its result",
    "angle": "the unit of its angle",
    "amplitude": "the peak of a sine, in LSB",
    "offset": "the middle of its swing",
    "domain": "the real inputs that it is called with",
    "max_error": "the error to allow, in place of its own",
}


def _unknown(found: Audit) -> Iterator[str]:
    """Those that are simply no math come last, on one line."""
    from sinesmith.audit import text
    from sinesmith.audit.recognition import UNRECOGNISED

    rows = [row for row in found.rows if not row.subject]
    told = sorted((r for r in rows if r.reason != UNRECOGNISED), key=lambda r: "--" not in r.reason)
    plain = [row.function.full_name for row in rows if row.reason == UNRECOGNISED]
    yield from ("", "unknown:") if rows else ()
    yield from (f"  {row.function.full_name}: {row.reason}" for row in told[:_MOST_UNKNOWN])
    if told[_MOST_UNKNOWN:]:
        yield f"  {len(told) - _MOST_UNKNOWN} more with such reasons, which --json and --html list"
    if plain:
        yield f"  {text.some(plain)}: no built-in function fits; --as can say what one computes"


def _lines(found: Audit) -> Iterator[str]:
    from sinesmith.audit import text

    rows = [row for row in found.rows if row.subject]
    if rows:
        yield from console.table(text.heading(found), map(text.cells, rows))
        yield text.method(found)
    else:
        yield "No function was recognised as math."
    for row in rows:
        yield from ("", f"{row.function.full_name} {row.function.place}".strip())
        yield from (f"  {label:<8}{words}" for label, words in text.details(row))
    yield from _unknown(found)
    if cells := text.library_cells(found):
        heading = ("library", text.time_word(found), "bytes, with all it needs", "called by")
        yield from ("", *console.table(heading, cells))
    if found.soft_doubles:
        yield from ("", f"{text.SOFT_DOUBLES}:")
        listed = list(found.soft_doubles.items())
        yield from (
            f"  {name} calls {text.some(called)}" for name, called in listed[:_MOST_UNKNOWN]
        )
        yield from [f"  and {len(listed) - _MOST_UNKNOWN} more"] * (len(listed) > _MOST_UNKNOWN)
    yield from ("", *(f"note: {each}" for each in found.notes))


def _next_steps(found: Audit, output: Path | None, written: list[Path]) -> Iterator[str]:
    from sinesmith.audit.text import deletions

    doomed = list(deletions(found))
    source = next((path for path in written if path.suffix in (".c", ".cpp")), None)
    if source:
        yield f"Add {source} to your build, keep your own declarations, and delete these:"
        yield from (f"  {each}" for each in doomed)
    elif doomed:
        yield "Give -o DIR to write the replacements."
    elif output:
        yield f"No kernel wins, so nothing was written into {output}."


@click.command()
@click.argument("files", type=console.PATH, nargs=-1, required=True, metavar="ELF | SOURCE...")
@console.output_option("Folder for a project file and one bundle of the wins.")
@click.option("--target", metavar="CHIP", help="To build sources for. An image names its own.")
@console.compiler_options
@click.option(
    "--init", "inits", metavar="NAME", multiple=True, help="Run this first, to fill tables."
)
@click.option(
    "--as",
    "statements",
    metavar="NAME=WHAT",
    multiple=True,
    help="What a function computes: a formula, a word such as sin, or itself.",
)
@console.spec_options(
    replace(OPTIONS[key], help=f"For --as: {words}.") for key, words in _STATING.items()
)
@click.option(
    "--optimize",
    metavar="GOAL",
    default="balanced",
    help="speed also takes kernels that are faster but larger; size, those smaller but slower.",
)
@click.option("--html", type=console.PATH, metavar="FILE", help="Write one page, with plots.")
@console.json_option
def audit(
    files: tuple[Path, ...],
    output: Path | None,
    target: str | None,
    cc: str | None,
    cflags: str | None,
    inits: tuple[str, ...],
    statements: tuple[str, ...],
    optimize: str,
    html: Path | None,
    as_json: bool,
    **stating: str | None,
) -> None:
    """Measure the math that a firmware has, and replace only what can be beaten.

    \b
    Examples:
      sinesmith audit firmware.elf -o fast
      sinesmith audit maths.c --target stm32f405 --cflags "-Iinclude -ffast-math"
      sinesmith audit firmware.elf --as 'mtof=440*2^((x-69)/12)' --domain 0,127
    """
    tools.need_extra("bench")
    if html:
        tools.need_extra("report")
    from sinesmith.audit import project, run
    from sinesmith.audit.stating import read_statement
    from sinesmith.emit.folder import Changes
    from sinesmith.toolchains.choice import Choice

    for key in (key for key, value in stating.items() if value is not None and not statements):
        raise InputError(f"{flag(key)} is for the function of an --as; give that too")
    stated = [read_statement(each, stating) for each in statements]
    for reading in (reading for each in stated for reading in each.readings):
        console.warn(reading.replace("--expression", "--as"))
    if output:
        project.check_folder(output)
    core = OPTIONS["target"].parse("target", target) if target else None
    goal, bundle = (
        OPTIONS["optimize"].parse("optimize", optimize),
        output.resolve().name if output else "fast",
    )
    with console.progress_bar() as progress:
        request = run.Request(files, core, Choice(cc, cflags), inits, stated, goal, bundle)
        found = run.audit(request, progress)
    changes = project.planned(found.rows, found.points, output) if output else Changes()
    steps = list(_next_steps(found, output, [*changes.write, *changes.unchanged]))
    if html:
        from sinesmith.report.audit import page

        changes.write[html] = page(found, ", ".join(path.name for path in files)).encode()
    listed, listing = console.applied(changes)
    document = {
        "core": found.core,
        "cycles_kind": found.cycles_kind,
        "functions": [row.document() for row in found.rows],
        "library": [asdict(each) for each in found.linked],
        "soft_doubles": found.soft_doubles,
        "unseen": found.unseen,
        "notes": found.notes,
    }
    console.show(as_json, document | listed, [*_lines(found), *listing, *steps])


COMMANDS = (audit,)
