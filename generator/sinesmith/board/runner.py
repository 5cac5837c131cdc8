"""One sweep from end to end: reach the board, run, and store whatever came of it."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from sinesmith.board.agent import Agent
from sinesmith.board.catalog import Board
from sinesmith.board.debugging.session import Debugging, debugged
from sinesmith.board.emulators import emulated, nearest
from sinesmith.board.firmware import default_board
from sinesmith.board.flashing import flashed_port
from sinesmith.board.link import Link
from sinesmith.board.ports import open_port
from sinesmith.board.records import Records
from sinesmith.board.sweep import FAST_BAUD, Connection, Sweep
from sinesmith.checks.results import Progress, Result
from sinesmith.emit.manifest import Stored, read_folder
from sinesmith.errors import LinkError, SinesmithError
from sinesmith.toolchains.choice import USUAL, Choice

# Opening a port resets many boards, and some bootloaders leave only if no byte comes for a while.
QUIET_START_S = 2.0

# Takes the kernels, a result with true cycles, and whether they ran in RAM.
Appraisal = Callable[[Sequence[Stored], Result, bool], Result]


@dataclass(frozen=True)
class Settings:
    """With no port, no debugger and no flashing, the board is emulated."""

    port: str | None = None
    board: Board | None = None
    flash: bool = False
    debugging: Debugging | None = None
    baud: int = 115_200
    dtr: bool = True
    rts: bool = True
    timeout_s: float = 5
    points: int | None = None
    digest: int | None = None
    emulator: str | None = None
    compiler: Choice = USUAL


@contextlib.contextmanager
def _on_port(name: str, settings: Settings, progress: Progress) -> Iterator[Connection]:
    progress("waiting for the board", 0, 1)
    with contextlib.closing(open_port(name, settings.baud, settings.dtr, settings.rts)) as port:
        time.sleep(QUIET_START_S)
        yield Connection(Agent(Link(port, settings.baud, settings.timeout_s)), settings.baud)


@contextlib.contextmanager
def _under_emulation(
    kernels: Sequence[Stored], settings: Settings, records: Records, progress: Progress
) -> Iterator[Connection]:
    """By default, on the board of the kernels' target."""
    board, notes = settings.board or default_board(kernels, settings.compiler), tuple[str, ...]()
    if not (settings.board or settings.compiler.names_core):
        board, notes = nearest(board, settings.emulator)
    records.begin(board.name)
    progress(f"building and booting {board.name}", 0, 1)
    with emulated(kernels, board, settings.emulator, settings.compiler) as booted:
        port = open_port(booted.url, settings.baud, settings.dtr, settings.rts)
        # A busy host can starve an emulator for seconds, which is no fault of the link.
        link = Link(port, settings.baud, 3 * settings.timeout_s, is_emulated=True)
        try:
            yield Connection(
                Agent(link),
                FAST_BAUD,
                has_timer=booted.has_timer,
                is_emulated=True,
                emulator=booted.emulator,
                compiler=booted.compiler,
                notes=notes,
            )
        finally:  # pyserial sleeps after it has closed a socket, and nothing need wait for that
            threading.Thread(target=port.close, daemon=True).start()


def _reached(
    kernels: Sequence[Stored], settings: Settings, records: Records, progress: Progress
) -> contextlib.AbstractContextManager[Connection]:
    port, board = settings.port, settings.board
    if way := settings.debugging:
        records.begin(way.name)
        return debugged(kernels, way, settings.compiler, settings.timeout_s, progress)
    if board and settings.flash:
        records.begin(board.name)
        port = flashed_port(kernels, board, port, settings.compiler, progress)
    if port is None:
        return _under_emulation(kernels, settings, records, progress)
    return _on_port(port, settings, progress)


def sweep_folder(
    folder: Path, settings: Settings, output: Path | None, progress: Progress, appraised: Appraisal
) -> Result:
    records, started = Records(output), time.monotonic()
    try:
        kernels = read_folder(folder)
        with _reached(kernels, settings, records, progress) as connection:
            sweep = Sweep(kernels, connection, progress)
            records.begin(sweep.connect().board)
            try:
                sweep.run(settings.points, settings.digest)
            except (LinkError, KeyboardInterrupt) as error:
                result = sweep.result(time.monotonic() - started, complete=False)
                kept = records.finish(result, sweep.samples(), complete=False)
                if kept and isinstance(error, LinkError):
                    count = sum(function.streamed or 0 for function in result.functions)
                    raise LinkError(
                        f"{error}. The {count} samples received are in {kept}"
                    ) from None
                raise
            result = sweep.result(time.monotonic() - started, complete=True)
            if sweep.counts_cycles:
                result = appraised(kernels, result, connection.is_in_ram)
            records.finish(result, sweep.samples(), complete=True)
    except (SinesmithError, KeyboardInterrupt) as error:
        records.abandon(str(error) or "interrupted")
        raise
    return result
