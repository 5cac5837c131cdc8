"""32-bit RISC-V. Its "cycles" count instructions."""

from sinesmith.backends.base import Backend, Emulation, Flash
from sinesmith.targets.cores import Target

_PRICES = {
    "routine": (1, 1.7),
    "frame": (1.9, 3.4),
    "saved": (2.1, 4),
    "call": (2.3, 4.6),
    "store": (0.7, 2.3),
    "loop": (1.9, 25),
    "unrolled_loop": (1.1, 74),
    "set_frequency": (0, 93),
    "small": (1.3, 2.1),
    "medium": (1.8, 5.3),
    "table": (2.4, 6.6),
    "index": (2.1, 4.5),
    "address": (1.7, 3.8),
    "stride": (2.1, 4),
    "load": (0.8, 1.7),
    "load_short": (0.9, 3),
    "add": (1, 2.3),
    "accumulate": (1.2, 2.2),
    "mul": (1.1, 4.4),
    "shift": (1, 2.9),
    "variable_shift": (1.3, 4.1),
    "field": (1.7, 4.6),
    "narrow": (1.4, 3.7),
    "abs": (3.1, 11),
    "negate_if": (3.4, 7.7),
    "min": (2.3, 6.5),
    "scale_up": (3.4, 18),
    "mul_long": (0.9, 5.4),
    "window": (3.9, 11),
    "mul_round": (6.2, 22),
    "divide": (16, 14),
    "clz": (13, 62),
    "clz_step": (3, 12),
    "compare": (0.5, 2),
    "select": (1.5, 4),
    "branch": (0.5, 4),
    "quotient": (16, 4),
    "scale": (10, 52),
    "float_flip": (3, 10),
    "to_fixed": (12, 64),
    "float_bits": (0.2, 0),
    "to_float": (32, 128),
}
# Each product calls the compiler's routine, which takes about six instructions for each bit.
_WITHOUT_MULTIPLIER = {
    "mul": (130, 14),
    "mul_word": (260, 44),
    "mul_long": (520, 100),
    "called_product": (530, 10),
    "product_routine": (0, 110),
    "mul_round": (525, 108),
    "multiply_routine": (0, 40),
    "divide": (190, 40),
    "spilled": (2, 4),
}


class Rv32(Backend):
    name, prices, free_registers = "rv32", _PRICES, 15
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
            self.prices, self.margin = _PRICES | _WITHOUT_MULTIPLIER, (1.4, 40)
            self.long_multiply, self.free_registers = False, 4

    def instruction_bytes(self, code: bytes) -> int:
        return 4 if code[0] & 3 == 3 else 2
