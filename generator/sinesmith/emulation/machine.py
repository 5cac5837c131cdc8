"""Runs a linked image under Unicorn."""

from collections.abc import Sequence

import unicorn
from unicorn import arm_const, riscv_const

from sinesmith.emulation.image import Image
from sinesmith.errors import CheckError
from sinesmith.targets import Target

SCRATCH = 0x180000  # RAM for arguments that are passed by pointer
EXIT = 0x1FF000  # where a call returns to
_MEMORY, _STACK = 0x200000, 0x1F0000
_MAX_INSTRUCTIONS = 2_000_000
_NOT_ZERO = b"\xa5" * 32  # follows each section, so that a read past a table shows


class Machine:
    """`call` takes and returns raw words. Floats go where the target's ABI wants them."""

    def __init__(self, target: Target, image: Image) -> None:
        self._target, self._image = target, image
        if target.isa == "rv32":
            self._cpu = unicorn.Uc(unicorn.UC_ARCH_RISCV, unicorn.UC_MODE_RISCV32)
            self._arguments = [riscv_const.UC_RISCV_REG_A0 + index for index in range(4)]
            self._stack, self._link = riscv_const.UC_RISCV_REG_SP, riscv_const.UC_RISCV_REG_RA
            self._counter = riscv_const.UC_RISCV_REG_PC
            self._cpu.reg_write(
                riscv_const.UC_RISCV_REG_GP, image.symbols.get("__global_pointer$", 0)
            )
        else:
            self._cpu = unicorn.Uc(
                unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS
            )
            self._arguments = [arm_const.UC_ARM_REG_R0 + index for index in range(4)]
            self._stack, self._link = arm_const.UC_ARM_REG_SP, arm_const.UC_ARM_REG_LR
            self._counter = arm_const.UC_ARM_REG_PC
        self._cpu.mem_map(0, _MEMORY)
        for address, data in sorted(image.sections.items()):
            self._cpu.mem_write(address, data + _NOT_ZERO)

    def write(self, address: int, data: bytes) -> None:
        self._cpu.mem_write(address, data)

    def read(self, address: int, size: int) -> bytes:
        return bytes(self._cpu.mem_read(address, size))

    def call(
        self, symbol: str, words: Sequence[int], float_in: bool = False, float_out: bool = False
    ) -> int:
        registers = list(self._arguments)
        if float_in and self._target.fpu:
            registers.insert(0, arm_const.UC_ARM_REG_S0)
        for register, word in zip(registers, words, strict=False):
            self._cpu.reg_write(register, word)
        if not self._returns(symbol, count=_MAX_INSTRUCTIONS):
            raise CheckError(f"{symbol} did not return under emulation")
        in_fpu = float_out and self._target.fpu
        return int(self._cpu.reg_read(arm_const.UC_ARM_REG_S0 if in_fpu else self._arguments[0]))

    def run_for(self, symbol: str, pointer: int, seconds: float) -> bool:
        """Call a function that may take long. Returns whether it has returned."""
        self._cpu.reg_write(self._arguments[0], pointer)
        return self._returns(symbol, timeout=int(seconds * 1e6))

    def _returns(self, symbol: str, **limit: int) -> bool:
        self._cpu.reg_write(self._stack, _STACK)
        self._cpu.reg_write(self._link, EXIT | (self._target.isa != "rv32"))
        try:
            self._cpu.emu_start(self._image.symbols[symbol], EXIT, **limit)
        except unicorn.UcError as error:
            raise CheckError(f"{symbol} crashed under emulation: {error}") from None
        return bool(self._cpu.reg_read(self._counter) == EXIT)
