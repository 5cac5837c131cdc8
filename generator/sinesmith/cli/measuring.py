"""bench and report."""

from dataclasses import asdict
from pathlib import Path

import click

from sinesmith import tools
from sinesmith.cli import console
from sinesmith.errors import InputError
from sinesmith.files import write_all
from sinesmith.options.table import OPTIONS


@click.command()
@console.folder_argument
@click.option("--target", metavar="CORE", help="Measure on this core. Default: the kernel's own.")
@click.option(
    "--compiler",
    metavar="NAME",
    default="gcc",
    help="gcc (the target's usual one; default), zig, or a GCC or Clang such as clang-19.",
)
@click.option("--wait-states", metavar="N", help="Of the flash. Default: the kernel's own.")
@console.peers_option
@console.json_option
def bench(
    folder: Path,
    target: str | None,
    compiler: str,
    wait_states: str | None,
    no_peers: bool,
    as_json: bool,
) -> None:
    """Measure bytes, instructions and modelled cycles, beside CMSIS-DSP and libm.

    \b
    Examples:
      sinesmith bench out
      sinesmith bench out --target cortex-m0
      sinesmith bench out --compiler clang --wait-states 5
    """
    tools.need_extra("bench")
    from sinesmith.bench import measure
    from sinesmith.emit.manifest import read_folder

    core = OPTIONS["target"].parse("target", target) if target else None
    waits = (
        None if wait_states is None else OPTIONS["wait_states"].parse("wait_states", wait_states)
    )
    kernels = read_folder(folder)
    rows = measure.bench(kernels, core, not no_peers, compiler, waits)
    for note in measure.shortfalls(kernels, core, not no_peers):
        console.note(note)
    cells = []
    for row in rows:
        ours = next(
            other for other in rows if other.function == (row.compared_with or row.function)
        )
        ratios = [f"{row.bytes / ours.bytes:.2f}x bytes"]
        ratios += [f"{row.cycles / ours.cycles:.2f}x cycles"] if row.cycles and ours.cycles else []
        relative = f" ({row.max_relative_error:.3g} relative)" if row.max_relative_error else ""
        error = f"{row.max_ulps:.3g} ulp" if row.max_ulps else f"{row.max_error:.3g}{relative}"
        cells.append(
            (
                f"  {row.origin} {row.function}" if row.compared_with else row.function,
                row.target + (f", {row.wait_states} wait states" if row.wait_states else ""),
                row.bytes,
                row.instructions and f"{row.instructions:.1f}",
                row.cycles and f"{row.cycles:.1f} {row.cycles_kind}",
                f"{error} {row.error_kind}",
                ", ".join(ratios) if row.compared_with else "",
            )
        )
    heading = ("function", "core", "bytes", "instructions", "cycles", "worst error", "against ours")
    used = dict.fromkeys(f"built by {row.compiler}, run under {row.emulator}" for row in rows)
    lines = [*console.table(heading, cells), *used]
    console.show(as_json, {"rows": [asdict(row) for row in rows]}, lines)


@click.command()
@console.folder_argument
@console.output_option("The page, or a folder for it. Default: DIR/results/report.html.")
@click.option(
    "--wav",
    is_flag=False,
    flag_value="",
    metavar="[FILE]",
    help="Also write a 440 Hz tone; by default as NAME.wav beside the page.",
)
@console.peers_option
@console.json_option
def report(
    folder: Path, output: Path | None, wav: str | None, no_peers: bool, as_json: bool
) -> None:
    """Write one self-contained HTML page for a design review.

    \b
    Example:
      sinesmith report out -o review.html --wav
    """
    tools.need_extra("report")
    from sinesmith.checks.results import RESULTS_FOLDER
    from sinesmith.emit.manifest import read_folder
    from sinesmith.report.page import page
    from sinesmith.report.tone import wav_bytes

    kernels = read_folder(folder)
    output = output or kernels[0].folder / RESULTS_FOLDER
    if output.suffix.lower() not in (".html", ".htm"):
        output /= "report.html"
    files = {output: page(kernels, not no_peers).encode()}
    audible = [stored for stored in kernels if stored.kernel.periodic]
    if wav is not None and not audible:
        raise InputError("--wav plays a sine, and no kernel here has one")
    for stored in audible if wav is not None else ():
        name = stored.kernel.spec.name
        path = Path(wav) if wav else output.with_name(f"{name}.wav")
        if wav and len(audible) > 1:
            path = path.with_name(f"{path.stem}-{name}{path.suffix}")
        files[path] = wav_bytes(stored.kernel)
    write_all(files)
    console.show(as_json, {"written": list(files)}, (f"written: {path}" for path in files))


COMMANDS = (bench, report)
