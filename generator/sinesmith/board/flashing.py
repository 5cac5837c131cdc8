"""Puts the agent into a board's flash, by that board's usual tool."""

import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from sinesmith import tools
from sinesmith.board import projects
from sinesmith.board.catalog import BOARDS, Board
from sinesmith.board.firmware import compiler_of, firmware_files
from sinesmith.board.ports import port_of
from sinesmith.checks.results import Progress
from sinesmith.emit.manifest import Stored
from sinesmith.errors import InputError, StartError, ToolError
from sinesmith.files import write_all
from sinesmith.toolchains.choice import Choice

_RESTART_S = 10  # for a board's port to come back
_SETTLING_S = 0.3  # and for the system to set its permissions
# What a tool says -> what its user can do.
_HINTS = {
    "open failed": "OpenOCD found no ST-LINK that it may use. Plug the board in with a cable that "
    "carries data, and close any other debugger; on Linux, install OpenOCD's udev rules",
    "No accessible RP": "plug the board in while you hold its BOOTSEL button",
}


def check_flashable(board: Board) -> None:
    """Before anything is built."""
    if not board.flasher:
        able = ", ".join(name for name, other in BOARDS.items() if other.flasher)
        raise InputError(f"sinesmith cannot flash {board.name}; it can flash {able}")
    if lack := projects.lacking_tools(board):
        raise lack
    try:
        tools.find(board.flasher[0])
    except ToolError as error:
        by_hand = "; or copy the firmware.uf2 of `sinesmith firmware` to the board's drive"
        raise ToolError(f"{error}{by_hand * bool(board.uf2_family)}") from None


def flash(board: Board, folder: Path, port: str | None) -> str | None:
    """The image in that folder. Returns the port, if it was given or had to be found."""
    if "{port}" in board.flasher:
        port = port or port_of(board)
    images = {kind: (folder / f"firmware.{kind}").as_posix() for kind in ("hex", "uf2")}
    command = [word.format(**images, port=port) for word in board.flasher]
    try:
        tools.run(command, f"flashing with {command[0]}", signs=(*_HINTS, *tools.SIGNS))
    except StartError:
        raise
    except ToolError as error:
        hints = (hint for words, hint in _HINTS.items() if words in str(error))
        raise ToolError("; ".join([str(error), *hints])) from None
    return port


def flashed_port(
    kernels: Sequence[Stored], board: Board, port: str | None, choice: Choice, progress: Progress
) -> str:
    """Builds and flashes, and returns the port at which the agent then answers."""
    check_flashable(board)
    progress(f"building and flashing {board.name}", 0, 1)
    files = firmware_files(kernels, board, compiler_of(board, choice))
    with tempfile.TemporaryDirectory(prefix="sinesmith-") as scratch:
        write_all({Path(scratch, name): data for name, data in files.items()})
        port = flash(board, Path(scratch), port)
    port = port_of(board, _RESTART_S, port)
    time.sleep(_SETTLING_S)
    return port
