"""Picks a board's emulator, and boots the firmware under it."""

import contextlib
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sinesmith import tools
from sinesmith.board import qemu
from sinesmith.board.catalog import BOARDS, Board
from sinesmith.board.firmware import compiler_of, firmware_files
from sinesmith.emit.manifest import Stored
from sinesmith.emulation.choosing import qemu_title, standing_in, unicorn_title
from sinesmith.errors import InputError, unknown
from sinesmith.targets.cores import TARGETS
from sinesmith.toolchains.choice import Choice

EMULATORS = QEMU, UNICORN = "qemu", "unicorn"


@dataclass(frozen=True)
class Booted:
    url: str
    emulator: str
    compiler: str | None
    has_timer: bool


def emulator_for(board: Board, wanted: str | None) -> str:
    if wanted not in (None, *EMULATORS):
        raise unknown("emulator", wanted or "", EMULATORS)
    if not board.qemu:
        cure = "; for the one on your desk, add --flash" * bool(board.flasher)
        raise InputError(f"QEMU has no machine for board {board.name}{cure}")
    if wanted == UNICORN and not board.wiring:
        raise InputError(f"Unicorn cannot be board {board.name}; it needs QEMU")
    if wanted != UNICORN and shutil.which(board.qemu[0]):
        return QEMU
    if wanted == QEMU or not board.wiring or (not wanted and tools.missing_extra("bench")):
        raise tools.missing(board.qemu[0], "toolchain" if board.wiring and not wanted else "")
    tools.need_extra("bench")
    return UNICORN


def nearest(board: Board, wanted: str | None) -> tuple[Board, tuple[str, ...]]:
    """A default board; or, with a note, one that Unicorn has in its place."""
    target = TARGETS[board.target]
    if not target.stand_in or wanted == QEMU or (not wanted and shutil.which(board.qemu[0])):
        return board, ()
    cause = "Unicorn has none" if wanted else str(tools.missing(board.qemu[0]))
    return BOARDS[TARGETS[target.stand_in].board], (standing_in(target, cause),)


@contextlib.contextmanager
def emulated(
    kernels: Sequence[Stored], board: Board, wanted: str | None, choice: Choice
) -> Iterator[Booted]:
    emulator, compiler = emulator_for(board, wanted), compiler_of(board, choice)
    image = firmware_files(kernels, board, compiler).get("firmware.elf")
    if image is None:
        raise tools.missing("arduino-builder")
    if emulator == QEMU:
        booted, title = qemu.booted, qemu_title(board.qemu[0])
    else:
        from sinesmith.board import unicorn_board

        booted, title = unicorn_board.booted, unicorn_title()
    with booted(image, board) as url:
        yield Booted(url, title, compiler.title if compiler else None, emulator == QEMU)
