"""One sweep from end to end: reach the board, run, and store whatever came of it."""

import contextlib
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sinesmith.board.agent import Agent
from sinesmith.board.catalog import Board
from sinesmith.board.emulators import emulated, nearest
from sinesmith.board.firmware import default_board
from sinesmith.board.link import Link
from sinesmith.board.ports import open_port
from sinesmith.board.records import Records
from sinesmith.board.sweep import Sweep
from sinesmith.checks.results import Progress, Result
from sinesmith.emit.manifest import Stored, read_folder
from sinesmith.errors import LinkError, SinesmithError
from sinesmith.toolchains.choice import USUAL, Choice

_EMULATED_BAUD = 460_800  # roughly what an emulated UART achieves
# Opening a port resets many boards, and some bootloaders leave only if no byte comes for a while.
QUIET_START_S = 2.0
_NO_NOTES: tuple[str, ...] = ()


@dataclass(frozen=True)
class Settings:
    baud: int = 115_200
    dtr: bool = True
    rts: bool = True
    timeout_s: float = 5
    points: int | None = None
    digest: int | None = None
    emulator: str | None = None
    compiler: Choice = USUAL


def sweep_folder(
    folder: Path,
    where: Board | str | None,
    settings: Settings,
    output: Path | None,
    progress: Progress,
) -> Result:
    """`where` is a port, or a board to emulate; by default that of the kernels' target."""
    records = Records(output)
    try:
        kernels, notes = read_folder(folder), _NO_NOTES
        if where is None:
            where = default_board(kernels, settings.compiler)
            if not settings.compiler.names_core:
                where, notes = nearest(where, settings.emulator)
        if isinstance(where, Board):
            records.begin(where.name)
        return _sweep(kernels, where, settings, records, progress, notes)
    except (SinesmithError, KeyboardInterrupt) as error:
        records.abandon(str(error) or "interrupted")
        raise


def _sweep(
    kernels: Sequence[Stored],
    where: Board | str,
    settings: Settings,
    records: Records,
    progress: Progress,
    notes: tuple[str, ...],
) -> Result:
    started, booted = time.monotonic(), None

    def result_so_far(complete: bool) -> Result:
        result = sweep.result(time.monotonic() - started, bool(booted), complete)
        if booted is None:
            return result
        compiler = booted.compiler or result.compiler
        return replace(
            result, compiler=compiler, emulator=booted.emulator, notes=(*notes, *result.notes)
        )

    with contextlib.ExitStack() as stack:
        if isinstance(where, Board):
            progress(f"building and booting {where.name}", 0, 1)
            booting = emulated(kernels, where, settings.emulator, settings.compiler)
            where = (booted := stack.enter_context(booting)).url
        progress("waiting for the board", 0, 1)
        port = open_port(where, settings.baud, settings.dtr, settings.rts)
        if booted:  # pyserial sleeps after it has closed a socket, and nothing need wait for that
            stack.callback(threading.Thread(target=port.close, daemon=True).start)
        else:
            stack.callback(port.close)
            time.sleep(QUIET_START_S)
        # A busy host can starve an emulator for seconds, which is no fault of the link.
        timeout_s = settings.timeout_s * (3 if booted else 1)
        link = Link(port, settings.baud, timeout_s, is_emulated=bool(booted))
        sweep = Sweep(kernels, Agent(link), progress)
        records.begin(sweep.connect(not booted or booted.has_timer).board)
        try:
            sweep.run(_EMULATED_BAUD if booted else settings.baud, settings.points, settings.digest)
        except (LinkError, KeyboardInterrupt) as error:
            result = result_so_far(complete=False)
            kept = records.finish(result, sweep.samples(), complete=False)
            if kept and isinstance(error, LinkError):
                count = sum(function.streamed or 0 for function in result.functions)
                raise LinkError(f"{error}. The {count} samples received are in {kept}") from None
            raise
    result = result_so_far(complete=True)
    records.finish(result, sweep.samples(), complete=True)
    return result
