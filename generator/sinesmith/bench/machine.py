"""Runs a linked image under Unicorn, counting its instructions and modelled cycles."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import capstone
import unicorn
from unicorn import arm_const, riscv_const

from sinesmith.bench.image import Image
from sinesmith.bench.timing import MODELLED, Timing, timing
from sinesmith.errors import CheckError
from sinesmith.targets import Target

SCRATCH = 0x180000  # RAM for arguments that are passed by pointer
_MEMORY, _STACK, _EXIT = 0x200000, 0x1F0000, 0x1FF000
_MAX_INSTRUCTIONS = 2_000_000


@dataclass(frozen=True)
class _Block:
    instructions: int
    cycles: int  # of all but the last
    last: Timing


class Machine:
    """`call` takes and returns raw words. Floats go where the target's ABI wants them."""

    def __init__(self, target: Target, image: Image, counting: bool) -> None:
        self._target, self._image = target, image
        self.modelled = self._target.core in MODELLED
        self.instructions = self.cycles = 0
        self._trace: list[tuple[int, int]] = []
        self._blocks: dict[tuple[int, int], _Block] = {}
        if target.isa == "rv32":
            self._cpu = unicorn.Uc(unicorn.UC_ARCH_RISCV, unicorn.UC_MODE_RISCV32)
            self._arguments = [riscv_const.UC_RISCV_REG_A0 + index for index in range(4)]
            self._stack, self._link = riscv_const.UC_RISCV_REG_SP, riscv_const.UC_RISCV_REG_RA
            self._cpu.reg_write(
                riscv_const.UC_RISCV_REG_GP, image.symbols.get("__global_pointer$", 0)
            )
        else:
            self._cpu = unicorn.Uc(
                unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS
            )
            self._arguments = [arm_const.UC_ARM_REG_R0 + index for index in range(4)]
            self._stack, self._link = arm_const.UC_ARM_REG_SP, arm_const.UC_ARM_REG_LR
        self._cpu.mem_map(0, _MEMORY)
        for address, data in image.sections.items():
            self._cpu.mem_write(address, data)
        if counting:
            self._cpu.hook_add(unicorn.UC_HOOK_BLOCK, self._enter)

    def _enter(self, _: object, address: int, size: int, __: object) -> None:
        self._trace.append((address, size))

    def write(self, address: int, data: bytes) -> None:
        self._cpu.mem_write(address, data)

    def read(self, address: int, size: int) -> bytes:
        return bytes(self._cpu.mem_read(address, size))

    def call(self, symbol: str, words: Sequence[int], float_in: bool, float_out: bool) -> int:
        registers = list(self._arguments)
        if float_in and self._target.fpu:
            registers.insert(0, arm_const.UC_ARM_REG_S0)
        for register, word in zip(registers, words, strict=False):
            self._cpu.reg_write(register, word)
        self._cpu.reg_write(self._stack, _STACK)
        self._cpu.reg_write(self._link, _EXIT | (self._target.isa != "rv32"))
        try:
            self._cpu.emu_start(self._image.symbols[symbol], _EXIT, count=_MAX_INSTRUCTIONS)
        except unicorn.UcError as error:
            raise CheckError(f"{symbol} crashed under emulation: {error}") from None
        self._count()
        in_fpu = float_out and self._target.fpu
        return int(self._cpu.reg_read(arm_const.UC_ARM_REG_S0 if in_fpu else self._arguments[0]))

    def _count(self) -> None:
        visited = [block for block in self._trace if block[0] != _EXIT]
        for key, (following, _) in pairwise([*visited, (_EXIT, 0)]):
            if key not in self._blocks:
                self._blocks[key] = self._decode(*key)
            block = self._blocks[key]
            last = block.last.falls_through if following == sum(key) else block.last.branches
            self.instructions += block.instructions
            self.cycles += block.cycles + last
        self._trace.clear()

    def _decode(self, address: int, size: int) -> _Block:
        code, count, offset = self.read(address, size), 0, 0
        if not self.modelled:  # only lengths are needed
            while offset < size:
                long = (
                    code[offset] & 3 == 3
                    if self._target.isa == "rv32"
                    else code[offset + 1] >= 0xE8
                )
                count, offset = count + 1, offset + (4 if long else 2)
            return _Block(count, 0, Timing(0, 0))
        decoder = capstone.Cs(
            capstone.CS_ARCH_ARM, capstone.CS_MODE_THUMB | capstone.CS_MODE_MCLASS
        )
        listing = list(decoder.disasm_lite(code, address))
        *body, last = (
            timing(self._target.core, name, operands) for _, _, name, operands in listing
        )
        if listing[-1][2] in ("b", "b.w", "bl", "bx", "blx"):  # taken, even to the next address
            last = Timing(last.branches, last.branches)
        return _Block(len(listing), sum(item.falls_through for item in body), last)
