"""Calls the functions of a linked image, under emulation."""

from collections.abc import Sequence

from sinesmith.backends.registry import backend_of
from sinesmith.emulation.cpu import EXIT, SCRATCH, STACK, Cpu, CrashError
from sinesmith.emulation.image import Image
from sinesmith.emulation.qemu_cpu import QemuCpu
from sinesmith.emulation.unicorn_cpu import UnicornCpu
from sinesmith.errors import CheckError
from sinesmith.formats import F32, Type
from sinesmith.targets.cores import Target

_NOT_ZERO = b"\xa5" * 32  # follows each section, so that a read past a table shows


class Machine:
    """`call` takes and returns raw words. Floats go where the target's ABI wants them."""

    def __init__(self, target: Target, image: Image, traced: bool = False) -> None:
        backend = backend_of(target)
        emulation = backend.emulation
        assert emulation is not None
        self._emulation, self._image = emulation, image
        self.cpu: Cpu = (
            QemuCpu(backend, emulation.remote, traced)
            if emulation.remote
            else UnicornCpu(emulation, traced)
        )
        self.passes_floats = bool(emulation.floats)
        self.write, self.read = self.cpu.write, self.cpu.read
        if emulation.global_pointer:
            self.cpu.set(emulation.global_pointer, image.symbols.get("__global_pointer$", 0))
        for address, data in sorted(image.sections.items()):
            self.write(address, data + _NOT_ZERO)

    def call(
        self, symbol: str, words: Sequence[int], float_in: int = 0, float_out: bool = False
    ) -> int:
        """The first `float_in` words are floats."""
        registers, floats = self._emulation.arguments, self._emulation.floats
        arguments = (*floats[:float_in], *registers)
        for register, word in zip(arguments, words, strict=False):
            self.cpu.set(register, word)
        self.write(STACK, b"".join(word.to_bytes(4, "little") for word in words[len(arguments) :]))
        if not self._returns(symbol):
            raise CheckError(f"{symbol} did not return under emulation")
        return self.cpu.get(floats[0] if float_out and floats else registers[0])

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
        return b"".join(self.cpu.get(register).to_bytes(4, "little") for register in registers)[
            :size
        ]

    def run_for(self, symbol: str, pointer: int, seconds: float) -> bool:
        """Call a function that may take long. Returns whether it has returned."""
        self.cpu.set(self._emulation.arguments[0], pointer)
        return self._returns(symbol, seconds)

    def _returns(self, symbol: str, seconds: float | None = None) -> bool:
        self.cpu.set(self._emulation.stack, STACK)
        self.cpu.set(self._emulation.link, EXIT | self._emulation.code_bit)
        try:
            return self.cpu.run(self._image.symbols[symbol], seconds)
        except CrashError as error:
            raise CheckError(f"{symbol} crashed under emulation: {error}") from None
