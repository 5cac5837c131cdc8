"""The checks, on the host and on a board."""

from pathlib import Path

from sinesmith.api import Folder
from sinesmith.board.catalog import board_named
from sinesmith.board.runner import Settings, sweep_folder
from sinesmith.checks.host import check_on_host
from sinesmith.checks.results import Progress, Result
from sinesmith.emit.manifest import read_folder
from sinesmith.errors import InputError
from sinesmith.toolchains.choice import Choice


def _quiet(_doing: str, _done: int, _total: int) -> None:
    pass


def verify(
    folder: Folder,
    *,
    exhaustive: bool = False,
    cc: str | None = None,
    cflags: str | None = None,
    progress: Progress = _quiet,
) -> Result:
    """Compile the folder's C for the host, and hold it against the model and mpmath.

    A failed check is a result, not an exception. `progress(doing, done, total)` is called often.
    """
    return check_on_host(read_folder(Path(folder)), exhaustive, progress, choice=Choice(cc, cflags))


def sweep(
    folder: Folder,
    *,
    port: str | None = None,
    board: str | None = None,
    baud: int = 115_200,
    dtr: bool = True,
    rts: bool = True,
    timeout_s: float = 5,
    points: int | None = None,
    digest: int | None = None,
    output: Folder | None = None,
    emulator: str | None = None,
    cc: str | None = None,
    cflags: str | None = None,
    progress: Progress = _quiet,
) -> Result:
    """Check the kernels on the board at `port` or, with no port, on `board` under emulation.

    `points` inputs of each function are streamed and `digest` more are checksummed. With `output`,
    the CSV, JSON and JUnit files go into that folder, also when the link dies (LinkError).
    """
    if port is not None and board is not None:
        raise InputError("a board is chosen only under emulation; on a port it says what it is")
    if port is not None and (emulator or cc or cflags):
        raise InputError("a port has its firmware already; give a compiler to `sinesmith firmware`")
    if not 50 <= baud <= 100_000_000 or not 0 < timeout_s <= 3600:
        raise InputError("the baud rate must be from 50 to 10^8, and the timeout up to 3600 s")
    if not 1 <= (1 if points is None else points) <= 1 << 24 or not 0 <= (digest or 0) <= 1 << 32:
        raise InputError("points must be from 1 to 2^24, and digest from 0 to 2^32")
    settings = Settings(
        baud, dtr, rts, timeout_s, points, digest, emulator and emulator.lower(), Choice(cc, cflags)
    )
    where = board_named(board) if board else port
    return sweep_folder(Path(folder), where, settings, Path(output) if output else None, progress)
