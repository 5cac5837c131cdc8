"""Thumb-1, as on the Cortex-M0: eight low registers, and products of 32 bits."""

from dataclasses import replace

from sinesmith.backends.arm import Arm
from sinesmith.backends.base import significant_bits
from sinesmith.formats import I32
from sinesmith.kernel.ir import Expr, opaque
from sinesmith.kernel.listing import Node

_PRICES = {
    "routine": (3.6, 2.9),
    "frame": (1.5, 1.8),
    "saved": (2.1, 0.1),
    "spilled": (2.3, 6.6),
    "call": (5.5, 6.3),
    "store": (2.1, 2.2),
    "loop": (2.8, 31),
    "unrolled_loop": (1.8, 58),
    "set_frequency": (0, 69),
    "small": (0.9, 1.9),
    "medium": (2, 4.9),
    "literal": (2.3, 7.7),
    "table": (2, 7.2),
    "index": (1, 2.1),
    "address": (2.3, 3.7),
    "stride": (2.2, 3.8),
    "load": (1.8, 1.9),
    "load_short": (4, 4.3),
    "add": (1, 2.1),
    "accumulate": (0.9, 2),
    "mul": (1.2, 2.3),
    "shift": (1, 1.8),
    "variable_shift": (0.8, 1.8),
    "field": (1.6, 3.3),
    "narrow": (1.1, 2.1),
    "abs": (4.2, 6.7),
    "negate_if": (3.3, 6.3),
    "min": (2.7, 6.4),
    "scale_up": (6, 17),
    "mul_word": (7.8, 14),
    "mul_long": (18, 34),
    "called_product": (31, 8.6),
    "product_routine": (0, 31),
    "window": (4.8, 9.7),
    "mul_round": (15, 29),
    "divide": (265, 23),
    "clz": (19, 41),
    "clz_step": (4, 8),
    "compare": (1, 2),
    "select": (2, 3),
    "branch": (1, 4),
    "scale": (14, 44),
    "float_flip": (4, 8),
    "to_fixed": (16, 56),
    "float_bits": (0, 0),
    "to_float": (46, 94),
}
_SCRATCH = {"mul_long": 3, "mul_round": 3, "mul_word": 1, "negate_if": 1, "divide": 3}


class Thumb1(Arm):
    name = folder = "thumb1"
    prices, margin = _PRICES, (1.3, 12)
    long_multiply = keeps_constants = False

    def is_immediate(self, magnitude: int) -> bool:
        return magnitude < 256

    def needs_literal(self, constant: int) -> bool:
        return significant_bits(constant) > 8

    def load_item(self, node: Node) -> str:
        """Only a signed short load needs its offset in a register."""
        return "load" if node.type.low == 0 else super().load_item(node)

    def scratch_registers(self, node: Node) -> int:
        return _SCRATCH.get(node.op, 0)

    def spilled(self, saved: int) -> int:
        return max(saved - 4, 0)

    def coax(self, expr: Expr) -> Expr:
        """GCC would turn one multiply by a constant into many shifts and adds."""
        if expr.op not in ("mul", "mul_word") or expr.type is not I32:
            return expr
        return replace(expr, args=tuple(opaque(a) if a.op == "const" else a for a in expr.args))
