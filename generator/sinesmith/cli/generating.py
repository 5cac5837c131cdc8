"""generate and build."""

from pathlib import Path

import click

import sinesmith
from sinesmith.cli import console
from sinesmith.errors import InputError
from sinesmith.options.table import OPTIONS


@click.command()
@console.output_option("Folder to write into.", console.DEFAULT_FOLDER)
@console.spec_options(OPTIONS.values())
@console.json_option
def generate(output: Path, as_json: bool, **options: object) -> None:
    """Write the cheapest C that meets a budget, or a curve of your choice.

    \b
    Examples:
      sinesmith generate --format q15 --target cortex-m0 --max-error 1lsb -o out
      sinesmith generate --format q31 --functions sincos --max-error 2e-9 --optimize size
      sinesmith generate --format f32 --target cortex-m4f --preset niemitalo-7
      sinesmith generate --format q15 --functions sincos,atan2,hypot
      sinesmith generate --format u8 --expression '255*(x/255)^2.2' --max-error 0.5lsb
    """
    from sinesmith.cli.summary import describe
    from sinesmith.emit.folder import plan_changes
    from sinesmith.search.budget import find_kernel
    from sinesmith.search.cheapest import rivals_of

    kernel = find_kernel(sinesmith.spec(**options))
    files, listing = console.applied(plan_changes([kernel], output))
    document, lines = describe(kernel, rivals_of(kernel))
    console.show(as_json, document | files, lines + listing)


@click.command()
@click.argument("project", type=console.PATH, default="sinesmith.toml", metavar="[FILE]")
@console.output_option("Folder to write into.", console.DEFAULT_FOLDER)
@click.option("--check", is_flag=True, help="Write nothing; exit 1 if the folder is out of date.")
@console.json_option
def build(project: Path, output: Path, check: bool, as_json: bool) -> int:
    """Generate every kernel of a project file that is not up to date.

    \b
    Examples:
      sinesmith build -o src/sine
      sinesmith build sinesmith.toml -o src/sine --check
    """
    from sinesmith.cli.summary import describe
    from sinesmith.emit.folder import plan_changes, up_to_date
    from sinesmith.options.project import read_project
    from sinesmith.search.several import Found, find_all

    specs = read_project(project)
    found: dict[str, Found] = {name: (k, {}) for name, k in up_to_date(specs, output).items()}
    try:
        for pair in find_all([spec for spec in specs if spec.name not in found], not check):
            found[pair[0].spec.name] = pair
    except InputError as error:
        raise InputError(f"{project}: {error}") from None
    kernels = [found[spec.name][0] for spec in specs]
    changes = plan_changes(kernels, output, checking=check)
    for name in changes.others:
        console.note(f"{output} also holds kernel {name!r}, which {project} does not list")
    if check:
        stale = [*changes.write, *changes.remove]
        lines = [f"out of date: {path}" for path in stale] or [f"{output} is up to date"]
        console.show(as_json, {"passed": not stale, "out_of_date": stale}, lines)
        return int(bool(stale))
    files, listing = console.applied(changes)
    documents, texts = zip(*(describe(*found[spec.name]) for spec in specs), strict=True)
    lines = [line for text in texts for line in text]
    console.show(as_json, {"kernels": documents, **files}, lines + listing)
    return 0


COMMANDS = (generate, build)
