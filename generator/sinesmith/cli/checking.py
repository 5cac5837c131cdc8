"""verify, firmware, sweep and boards."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

import sinesmith
from sinesmith.board.catalog import BOARDS, board_named
from sinesmith.checks import shelf
from sinesmith.checks.results import RESULTS_FOLDER, as_document, result_json
from sinesmith.cli import console
from sinesmith.cli.verdicts import result_lines
from sinesmith.errors import InputError
from sinesmith.files import write_all


def _conclude(result: sinesmith.Result, folder: Path, as_json: bool) -> int:
    console.show(as_json, as_document(result), result_lines(result, sinesmith.load(folder)))
    return int(not result.passed)


@contextlib.contextmanager
def _even_if_read_only() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        console.note(str(error))


def _results_folder(place: Path) -> Path:
    return (place.parent if place.is_file() else place) / RESULTS_FOLDER


@click.command()
@console.folder_argument
@click.option(
    "--exhaustive", is_flag=True, help="Also hold all 2^32 inputs, or pairs, to the bound."
)
@console.compiler_options
@console.json_option
def verify(
    folder: Path, exhaustive: bool, cc: str | None, cflags: str | None, as_json: bool
) -> int:
    """Run the C here and, emulated, on its target; check it against the model and mpmath.

    \b
    Examples:
      sinesmith verify out
      sinesmith verify out --exhaustive
      sinesmith verify out --cc clang --cflags "-Os -ffast-math"
    """
    stem = _results_folder(folder) / ("verify-exhaustive" if exhaustive else "verify")
    with _even_if_read_only():
        shelf.retire([stem])
    with console.progress_bar() as progress:
        result = sinesmith.verify(
            folder, exhaustive=exhaustive, cc=cc, cflags=cflags, progress=progress
        )
    with _even_if_read_only():
        shelf.store({stem.with_suffix(".json"): result_json(result)}, [stem])
    return _conclude(result, folder, as_json)


@click.command()
@console.folder_argument
@click.option("--board", metavar="B", help="See `boards`. Default: by the kernel's target.")
@console.output_option("Folder for the image.", "firmware-build")
@click.option("--flash", is_flag=True, help="Hand the image to the board's flashing tool.")
@click.option("--port", metavar="PORT", help="For avrdude, if several ports may be the board's.")
@console.compiler_options
@console.json_option
def firmware(
    folder: Path,
    board: str | None,
    output: Path,
    flash: bool,
    port: str | None,
    as_json: bool,
    **compiler: str | None,
) -> None:
    """Build the test agent with the kernels, as .elf, .hex and .bin.

    \b
    Examples:
      sinesmith firmware out --board nucleo-f4 -o image --flash
      sinesmith firmware out --board custom -o agent
    """
    from sinesmith.board import flashing, projects
    from sinesmith.board.firmware import compiler_of, default_board, firmware_files
    from sinesmith.emit.manifest import read_folder, refuse_foreign
    from sinesmith.toolchains.choice import Choice

    kernels = read_folder(folder)
    choice = Choice(**compiler)
    chosen = board_named(board) if board else default_board(kernels, choice)
    if flash:
        flashing.check_flashable(chosen)
    builder = compiler_of(chosen, choice)
    files = {output / name: data for name, data in firmware_files(kernels, chosen, builder).items()}
    for path in files:
        if path.name in {name for stored in kernels for name in stored.digests}:
            refuse_foreign(path)
    write_all(files)
    if flash:
        flashing.flash(chosen, output, port)
    if lack := projects.lacking_tools(chosen):
        console.note(f"only the project for {chosen.project} is written, and no image: {lack}")
    lines = [f"written: {path}" for path in files]
    lines += [f"built by {builder.title}"] if builder else []
    lines += [f"flashed {chosen.name}"] if flash else []
    document = {"board": chosen.name, "written": list(files), "flashed": flash}
    console.show(as_json, {**document, "compiler": builder and builder.title}, lines)


@click.command()
@console.folder_argument
@click.option(
    "--qemu", is_flag=True, help="Build the firmware and boot it under emulation (default)."
)
@click.option("--emulator", metavar="NAME", help="qemu or unicorn. Default: QEMU, if it is there.")
@click.option("--board", metavar="B", help="To emulate or flash. Default: by the kernel's target.")
@click.option("--flash", is_flag=True, help="Build and flash --board, and find its port.")
@click.option("--probe", is_flag=True, help="In the RAM of any Cortex-M, through a debug probe.")
@click.option("--probe-id", metavar="ID", help="Which probe, if there are several.")
@click.option("--chip", metavar="NAME", help="pyOCD's name of the chip, for its memory map.")
@click.option("--gdb", metavar="HOST:PORT", help="As --probe, through OpenOCD or another server.")
@click.option("--ram", metavar="ADDRESS,SIZE", help="Default: by the map, or 0x20000000,8k.")
@click.option("--port", metavar="PORT_OR_URL", help="A board that runs the firmware.")
@click.option("--baud", type=int, default=115200, show_default=True)
@click.option("--dtr/--no-dtr", default=True, help="Assert DTR (default) or not.")
@click.option("--rts/--no-rts", default=True, help="Assert RTS (default) or not.")
@click.option("--timeout", "timeout_s", type=float, default=5, help="Seconds without a reply (5).")
@click.option("--points", type=int, help="Samples to stream for each function.")
@click.option("--digest", type=int, help="Further inputs to check by checksum.")
@console.compiler_options
@console.output_option("Folder for the CSV, JSON and JUnit files. Default: DIR/results.")
@console.json_option
def sweep(folder: Path, qemu: bool, output: Path | None, as_json: bool, **settings: Any) -> int:
    """Check the kernels on a board, real or emulated.

    \b
    Examples:
      sinesmith sweep out --qemu --board microbit
      sinesmith sweep out --probe
      sinesmith sweep out --board uno --flash
      sinesmith sweep out --port /dev/ttyACM0
    """
    ways = [key for key in ("probe", "gdb", "flash", "port") if settings[key] not in (None, False)]
    if qemu and ways:
        raise InputError(f"give either --qemu or --{ways[0]}")
    if ways in (["probe"], ["gdb"]):
        console.note(
            "this halts the running firmware and overwrites RAM, and resets the chip at the end; "
            "flash is not touched"
        )
    output = output or _results_folder(folder)
    with console.progress_bar() as progress:
        result = sinesmith.sweep(folder, output=output, progress=progress, **settings)
    code = _conclude(result, folder, as_json)
    if not as_json:
        click.echo(f"samples and summaries are in {output}")
    return code


@click.command()
@console.json_option
def boards(as_json: bool) -> None:
    """List the boards, and this machine's serial ports.

    \b
    Example:
      sinesmith boards
    """
    from sinesmith.board.ports import serial_ports

    records = [
        {
            "name": board.name,
            "core": board.target,
            "qemu": board.qemu[2] if board.qemu else None,
            "flasher": board.flasher[0] if board.flasher else None,
            "about": board.about,
        }
        for board in BOARDS.values()
    ]
    ports = serial_ports()
    lines = console.table(list(records[0]), (list(record.values()) for record in records))
    lines += ["", "Any Cortex-M also works with `sweep --probe`. None has been run on silicon.", ""]
    lines += console.table(("port", "device"), ports.items()) if ports else ["No serial ports."]
    listed = [{"port": port, "description": text} for port, text in ports.items()]
    console.show(as_json, {"boards": records, "ports": listed}, lines)


COMMANDS = (verify, firmware, sweep, boards)
