"""Builds the agent for a piece of RAM, with as many kernels at a time as fit.

From its start, that RAM holds the code, the replies, the mailbox, the variables and the stack.
"""

import struct
from collections.abc import Sequence
from dataclasses import dataclass

from sinesmith.board.catalog import CORTEX_M, Board
from sinesmith.board.firmware import ROOMY_BYTES, firmware_files
from sinesmith.board.frames import MAX_FRAME
from sinesmith.checks.probes import probe_list
from sinesmith.emit.manifest import Stored
from sinesmith.errors import CheckError, InputError
from sinesmith.targets.cores import Target
from sinesmith.toolchains.compilers import Compiler

_DATA_BYTES = 1024  # at least, for the variables and the stack
_DEEP_DATA_BYTES = 1600  # where blocks are tried, or the user's flags may be -O0
_MAILBOX_BYTES = 96
_LEAST_REPLY, _MOST_REPLY = MAX_FRAME + 17, 8192 + 16


@dataclass(frozen=True)
class Image:
    kernels: Sequence[Stored]
    address: int
    code: bytes
    mailbox: range  # with the variables and the stack after it

    @property
    def span(self) -> range:
        return range(self.address, self.address + len(self.code))

    @property
    def replies(self) -> range:
        start = self.span.stop
        return range(start, min(start + _MOST_REPLY, self.mailbox.start))

    @property
    def vectors(self) -> tuple[int, int, int]:
        """The top of its stack, where it starts, and where it stops."""
        stack, reset, fault = struct.unpack_from("<3I", self.code)
        return stack, reset & ~1, fault & ~1


def _image(
    kernels: Sequence[Stored], name: str, core: Target, compiler: Compiler, ram: range
) -> Image | None:
    """None if they do not fit."""
    is_deep = compiler.own_flags or any(entry.is_loop for _, entry in probe_list(kernels))
    least = _DEEP_DATA_BYTES if is_deep else _DATA_BYTES
    data_bytes = min(max(len(ram) // 64 * 8, least), ROOMY_BYTES)
    mailbox = range(ram.stop - data_bytes - _MAILBOX_BYTES, ram.stop)
    if (room := mailbox.start - _LEAST_REPLY - ram.start) <= 0:
        return None
    defines = (f"VECTORS_ADDRESS={ram.start:#x}u", f"MAILBOX_ADDRESS={mailbox.start:#x}u")
    memory = (ram.start, room, ram.stop - data_bytes, data_bytes)
    board = Board(name, core.name, "", "in_ram", defines, memory, sources=CORTEX_M)
    try:
        code = firmware_files(kernels, board, compiler)["firmware.bin"]
    except CheckError as error:
        if "FLASH" in str(error):  # as the linker's script calls the place of the code
            return None
        raise
    return Image(kernels, ram.start, code + bytes(-len(code) % 4), mailbox)


def images_of(
    kernels: Sequence[Stored], name: str, core: Target, compiler: Compiler, ram: range
) -> list[Image]:
    """One for them all, or else one for each."""
    if whole := _image(kernels, name, core, compiler, ram):
        return [whole]
    images = []
    for stored in kernels:
        if len(kernels) == 1 or not (image := _image([stored], name, core, compiler, ram)):
            raise InputError(
                f"kernel {stored.kernel.spec.name} and the agent, which takes about 3.8 kB, do not "
                f"fit the {len(ram):,} bytes of RAM at {ram.start:#x}; if the chip has more, say "
                "so with --ram ADDRESS,SIZE"
            )
        images.append(image)
    return images
