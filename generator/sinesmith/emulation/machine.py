"""Runs a linked image under Unicorn."""

from collections.abc import Sequence
from importlib import import_module

import unicorn

from sinesmith.backends.registry import backend_of
from sinesmith.emulation.image import Image
from sinesmith.errors import CheckError
from sinesmith.formats import F32, Type
from sinesmith.targets.cores import Target

SCRATCH = 0x180000  # RAM for arguments that are passed by pointer
EXIT = 0x1FF000  # where a call returns to
_MEMORY, _STACK = 0x200000, 0x1F0000
_MAX_INSTRUCTIONS = 2_000_000
_NOT_ZERO = b"\xa5" * 32  # follows each section, so that a read past a table shows


class Machine:
    """`call` takes and returns raw words. Floats go where the target's ABI wants them."""

    def __init__(self, target: Target, image: Image) -> None:
        emulation = backend_of(target).emulation
        assert emulation is not None
        self._emulation, self._image = emulation, image
        self._constants = import_module(f"unicorn.{emulation.arch.lower()}_const")
        modes = (getattr(unicorn, f"UC_MODE_{mode}") for mode in emulation.modes)
        self._cpu = unicorn.Uc(getattr(unicorn, f"UC_ARCH_{emulation.arch}"), sum(modes))
        if emulation.global_pointer:
            self._set(emulation.global_pointer, image.symbols.get("__global_pointer$", 0))
        self._cpu.mem_map(0, _MEMORY)
        for address, data in sorted(image.sections.items()):
            self._cpu.mem_write(address, data + _NOT_ZERO)

    def write(self, address: int, data: bytes) -> None:
        self._cpu.mem_write(address, data)

    def read(self, address: int, size: int) -> bytes:
        return bytes(self._cpu.mem_read(address, size))

    def call(
        self, symbol: str, words: Sequence[int], float_in: int = 0, float_out: bool = False
    ) -> int:
        """The first `float_in` words are floats."""
        registers, floats = self._emulation.arguments, self._emulation.floats
        arguments = (*floats[:float_in], *registers)
        for register, word in zip(arguments, words, strict=False):
            self._set(register, word)
        if not self._returns(symbol, count=_MAX_INSTRUCTIONS):
            raise CheckError(f"{symbol} did not return under emulation")
        return self._get(floats[0] if float_out and floats else registers[0])

    def call_for_pair(self, symbol: str, word: int, float_in: bool, member: Type) -> bytes:
        """Call a function that returns a struct of two members. Gives the struct's bytes."""
        emulation, size = self._emulation, member.bits // 4
        registers = emulation.arguments[: emulation.words_returned]
        if member is F32 and emulation.floats:
            registers = emulation.floats
        if size > 4 * len(registers):
            in_fpu = float_in and emulation.floats
            self.call(symbol, [word, SCRATCH] if in_fpu else [SCRATCH, word], float_in)
            return self.read(SCRATCH, size)
        self.call(symbol, [word], float_in)
        return b"".join(self._get(register).to_bytes(4, "little") for register in registers)[:size]

    def run_for(self, symbol: str, pointer: int, seconds: float) -> bool:
        """Call a function that may take long. Returns whether it has returned."""
        self._set(self._emulation.arguments[0], pointer)
        return self._returns(symbol, timeout=int(seconds * 1e6))

    def _returns(self, symbol: str, **limit: int) -> bool:
        self._set(self._emulation.stack, _STACK)
        self._set(self._emulation.link, EXIT | self._emulation.code_bit)
        try:
            self._cpu.emu_start(self._image.symbols[symbol], EXIT, **limit)
        except unicorn.UcError as error:
            raise CheckError(f"{symbol} crashed under emulation: {error}") from None
        return self._get("PC") == EXIT

    def _register(self, name: str) -> int:
        return int(getattr(self._constants, f"UC_{self._emulation.arch}_REG_{name}"))

    def _set(self, name: str, word: int) -> None:
        self._cpu.reg_write(self._register(name), word)

    def _get(self, name: str) -> int:
        return int(self._cpu.reg_read(self._register(name)))
