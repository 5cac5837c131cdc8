"""The checks, on the host and on a board."""

from pathlib import Path

from sinesmith.api import Folder
from sinesmith.checks.host import check_on_host
from sinesmith.checks.results import Progress, Result
from sinesmith.emit.manifest import read_folder
from sinesmith.errors import InputError
from sinesmith.toolchains.choice import Choice

# Each way to a board, with its further options. With none named, the board is emulated.
_WAYS = {
    "probe": ("probe-id", "chip", "ram"),
    "gdb": ("ram",),
    "flash": ("board", "port"),
    "port": (),
    "": ("board", "emulator"),
}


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


def _check_way(given: set[str], has_compiler: bool) -> None:
    """That the options name one way to the board."""
    way = next((key for key in _WAYS if key in given), "")
    if way == "port" and "board" in given:
        raise InputError(
            "a board is chosen only under emulation, or with --flash; on a port it says what it is"
        )
    if way == "port" and (has_compiler or "emulator" in given):
        raise InputError("a port has its firmware already; give a compiler to `sinesmith firmware`")
    if way == "flash" and "board" not in given:
        raise InputError("--flash needs --board; `sinesmith boards` lists them")
    for key in sorted(given - {way, *_WAYS[way]}):
        if way:
            raise InputError(f"--{key} does not go with --{way}")
        ways = (f"--{other}" for other, keys in _WAYS.items() if key in keys)
        raise InputError(f"--{key} needs {' or '.join(ways)}")


def sweep(
    folder: Folder,
    *,
    port: str | None = None,
    board: str | None = None,
    flash: bool = False,
    probe: bool = False,
    probe_id: str | None = None,
    chip: str | None = None,
    gdb: str | None = None,
    ram: str | None = None,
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
    """Check the kernels on a board: at `port`, on `board` after a `flash`, or in the RAM of a chip
    behind a `probe` or a `gdb` server. With none of those, `board` is emulated.

    `points` inputs of each function are streamed and `digest` more are checksummed. With `output`,
    the CSV, JSON and JUnit files go into that folder, also when the link dies (LinkError).
    """
    from sinesmith.bench.beside_board import with_modelled_cycles
    from sinesmith.board.catalog import board_named
    from sinesmith.board.debugging.chip import read_ram
    from sinesmith.board.debugging.session import Debugging
    from sinesmith.board.runner import Settings, sweep_folder

    ways = {"port": port, "board": board, "flash": flash or None, "probe": probe or None}
    ways |= {
        "probe-id": probe_id,
        "chip": chip,
        "gdb": gdb,
        "ram": ram,
        "emulator": emulator or None,
    }
    _check_way({key for key, value in ways.items() if value is not None}, bool(cc or cflags))
    if not 50 <= baud <= 100_000_000 or not 0 < timeout_s <= 3600:
        raise InputError("the baud rate must be from 50 to 10^8, and the timeout up to 3600 s")
    if not 1 <= (1 if points is None else points) <= 1 << 24 or not 0 <= (digest or 0) <= 1 << 32:
        raise InputError("points must be from 1 to 2^24, and digest from 0 to 2^32")
    debugging = Debugging(gdb, probe_id, chip, None if ram is None else read_ram(ram))
    settings = Settings(
        port=port,
        board=board_named(board) if board else None,
        flash=flash,
        debugging=debugging if probe or gdb is not None else None,
        baud=baud,
        dtr=dtr,
        rts=rts,
        timeout_s=timeout_s,
        points=points,
        digest=digest,
        emulator=emulator and emulator.lower(),
        compiler=Choice(cc, cflags),
    )
    results = Path(output) if output else None
    return sweep_folder(Path(folder), settings, results, progress, with_modelled_cycles)
