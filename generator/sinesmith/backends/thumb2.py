"""Thumb-2, as on the Cortex-M3 and up, with or without the DSP instructions and an FPU."""

from collections.abc import Iterator

from sinesmith.backends.arm import Arm
from sinesmith.backends.base import Flash, significant_bits
from sinesmith.kernel.ir import Expr, opaque
from sinesmith.kernel.listing import Node
from sinesmith.targets.cores import Target

_PRICES = {
    "routine": (2.6, 2.1),
    "frame": (0.5, 1.4),
    "saved": (1, 0.3),
    "call": (5.5, 5.7),
    "store": (2.4, 2.8),
    "loop": (3.8, 25),
    "unrolled_loop": (1.5, 64),
    "set_frequency": (0, 70),
    "small": (0.8, 1.7),
    "medium": (0.8, 4.4),
    "literal": (3, 6.3),
    "table": (2.7, 5.5),
    "index": (0.4, 2.2),
    "address": (1, 4.1),
    "stride": (0.8, 3.8),
    "load": (1.9, 2),
    "load_short": (2.1, 3.8),
    "add": (0.8, 3),
    "accumulate": (1, 0.4),
    "mul": (0.9, 5.1),
    "shift": (0.8, 2),
    "folded_shift": (0.5, 1.1),
    "variable_shift": (0.9, 2.6),
    "field": (0.8, 3.7),
    "narrow": (0.5, 2.1),
    "abs": (3.6, 6.4),
    "negate_if": (1.4, 6.6),
    "min": (3.9, 6.6),
    "scale_up": (4.3, 12),
    "mul_long": (4.9, 4.9),
    "window": (1.7, 4.9),
    "mul_round": (11, 13),
    "divide": (38, 19),
    "clz": (1, 4.2),
    "compare": (1, 2.5),
    "select": (2, 3),
    "branch": (1, 4),
    "quotient": (7, 4),
    "scale": (10, 44),
    "to_fixed": (12, 52),
    "float_flip": (3, 8),
    "float_bits": (0.1, 0),
    "to_float": (14, 55),
}
_WITH_DSP = {
    "routine": (3.4, 2.2),
    "frame": (0.2, 1.7),
    "saved": (0.6, 0),
    "call": (5.7, 5.7),
    "store": (2.9, 3.9),
    "loop": (3.8, 26),
    "unrolled_loop": (1, 60),
    "small": (1, 1.7),
    "medium": (0.4, 3.2),
    "literal": (2.2, 6.1),
    "table": (2.3, 6),
    "index": (0, 2),
    "address": (0.6, 4.1),
    "stride": (0.8, 4),
    "load": (2, 2.5),
    "load_short": (2, 3.8),
    "add": (1.1, 2.9),
    "accumulate": (0.2, 0.4),
    "mul": (1.1, 5),
    "shift": (0.7, 2),
    "folded_shift": (0.1, 0.8),
    "variable_shift": (0.8, 2.9),
    "field": (0.8, 3.2),
    "narrow": (0.8, 2.3),
    "abs": (3.8, 6.7),
    "negate_if": (1.5, 7),
    "min": (3.8, 7.7),
    "scale_up": (4.9, 15),
    "mul_halves": (0.9, 4.2),
    "mul_long": (0.8, 3.5),
    "window": (2.1, 6.2),
    "mul_round": (1.5, 5),
    "divide": (38, 14),
    "clz": (0.9, 4),
}
_WITH_FPU = {
    "float_bits": (0.9, 4.1),
    "to_fixed": (2, 5.6),
    "to_float": (2.4, 12),
    "float_literal": (1.9, 7.3),
    "float": (1, 4.1),
    "fma": (3.3, 6.2),
    "confine": (7.8, 25),
    "admit": (7.8, 26),
    "float_flip": (3, 8.1),
    "float_quotient": (14, 4),
    "root": (14, 4),
}


class Thumb2(Arm):
    name = folder = "thumb2"
    counts_zeros = True

    def __init__(self, target: Target, flash: Flash) -> None:
        super().__init__(target, flash)
        self.prices = (
            _PRICES | (_WITH_DSP if target.dsp else {}) | (_WITH_FPU if target.fpu else {})
        )
        self.rounds_products = target.dsp
        if target.name == "portable":
            self.word_flash = "defined(ESP8266)"

    def is_immediate(self, magnitude: int) -> bool:
        return significant_bits(magnitude) <= 8 or magnitude < 4096

    def needs_literal(self, constant: int) -> bool:
        return significant_bits(constant) > 8 and not 0 < constant < 65536

    def shift_items(self, node: Node) -> Iterator[str]:
        folds = node.feeds_only("add", "sub") and node.users[0].args[1].op != "const"
        yield "folded_shift" if folds else "shift"

    def hidden(self, value: Expr) -> Expr:
        return opaque(value)

    def positive_factor(self, factor: Expr) -> Expr:
        """With the DSP instructions, the product is in assembly anyway."""
        return factor if self.target.dsp else opaque(factor)

    def short_clz_items(self, node: Node) -> Iterator[str]:
        yield "clz"
        if node.params[1] > 1:
            yield "field"
