"""32-bit RISC-V. Its "cycles" count instructions."""

from collections.abc import Iterator
from dataclasses import replace

from sinesmith.backends.base import Backend, Emulation, Flash
from sinesmith.targets.abi import Abi
from sinesmith.targets.cores import Target

_FPU_ON, _GLOBAL_POINTER = 0x6000, 3
_JAL, _LUI, _AUIPC, _JALR, _IMMEDIATE = 0x6F, 0x37, 0x17, 0x67, 0x13
_LOADS, _STORES = (0x03, 0x07), (0x23, 0x27)
# Each bit of a jump's offset, from bit 1 up, lies at this place of its instruction.
_JUMP_BITS = (*range(21, 31), 20, *range(12, 20), 31)
_SHORT_JUMP_BITS = (3, 4, 5, 11, 2, 7, 6, 9, 10, 8, 12)


def _signed(value: int, bits: int) -> int:
    return value - (value >> (bits - 1) << bits)


def _jump(word: int, places: tuple[int, ...]) -> int:
    offset = sum((word >> place & 1) << bit for bit, place in enumerate(places, 1))
    return _signed(offset, len(places) + 1)


class Rv32(Backend):
    name, free_registers, clang_triple = "rv32", 15, "riscv32-unknown-elf"
    libraries = ("-nostdlib", "-lgcc")  # Debian's compiler comes without a C library
    emulation = Emulation(
        "RISCV",
        ("RISCV32",),
        ("A0", "A1", "A2", "A3"),
        "SP",
        "RA",
        global_pointer="GP",
        words_returned=2,
    )

    def __init__(self, target: Target, flash: Flash) -> None:
        super().__init__(target, flash)
        if not target.multiplier:
            self.margin = (1.4, 40)
            self.long_multiply, self.free_registers = False, 4

    def instruction_bytes(self, code: bytes) -> int:
        return 4 if code[0] & 3 == 3 else 2

    def emulation_for(self, abi: Abi) -> Emulation:
        assert self.emulation is not None
        floats, doubles = (("FA0", "FA1") * (bits in abi.passed_in_fpu) for bits in (32, 64))
        return replace(
            self.emulation, floats=floats, doubles=doubles, start=(("MSTATUS", _FPU_ON),)
        )

    def addresses_in(self, code: bytes, address: int, global_pointer: int) -> Iterator[int]:
        uppers, at = {_GLOBAL_POINTER: global_pointer}, 0  # by register
        while at < len(code):
            word, here = int.from_bytes(code[at : at + 4], "little"), address + at
            opcode, written, base = word & 0x7F, word >> 7 & 31, word >> 15 & 31
            at += self.instruction_bytes(code[at : at + 1])
            if word & 0x6003 == 0x2001:  # c.j and c.jal
                yield here + _jump(word, _SHORT_JUMP_BITS)
            elif word & 0xE003 == 0x6001:  # c.lui
                uppers[written] = _signed((word >> 7 & 32) | (word >> 2 & 31), 6) << 12
            elif word & 0xE003 == 0x0001 and written in uppers:  # c.addi
                yield uppers[written] + _signed((word >> 7 & 32) | (word >> 2 & 31), 6) & 0xFFFFFFFF
            elif opcode == _JAL:
                yield here + _jump(word, _JUMP_BITS)
            elif opcode in (_LUI, _AUIPC):
                uppers[written] = (word & ~0xFFF) + here * (opcode == _AUIPC)
            elif opcode in (_JALR, _IMMEDIATE, *_LOADS, *_STORES) and base in uppers:
                lower = (word >> 25 << 5 | written) if opcode in _STORES else word >> 20
                yield (uppers[base] + _signed(lower, 12)) & 0xFFFFFFFF
