"""32-bit RISC-V. Its "cycles" count instructions."""

from sinesmith.backends.base import Backend, Emulation, Flash
from sinesmith.targets.cores import Target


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
    agent_defines = ("SINESMITH_RETURN_TICKS=1u", "SINESMITH_LONGEST_BLOCK=300u")

    def __init__(self, target: Target, flash: Flash) -> None:
        super().__init__(target, flash)
        if not target.multiplier:
            self.margin = (1.4, 40)
            self.long_multiply, self.free_registers = False, 4

    def instruction_bytes(self, code: bytes) -> int:
        return 4 if code[0] & 3 == 3 else 2
