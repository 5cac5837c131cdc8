"""Thumb-1, as on the Cortex-M0: eight low registers, and products of 32 bits."""

from dataclasses import replace
from types import MappingProxyType

from sinesmith.backends.arm import Arm
from sinesmith.backends.base import significant_bits
from sinesmith.formats import I32
from sinesmith.kernel.ir import Expr, opaque
from sinesmith.kernel.listing import Node

_SCRATCH = {"mul_long": 3, "mul_round": 3, "mul_word": 1, "negate_if": 1, "divide": 3}


class Thumb1(Arm):
    name = folder = "thumb1"
    margin = (1.3, 12)
    hidden_branches = MappingProxyType(
        {"min": 1, "clz": 3, "clz_step": 0.5, "select": 0.5, "to_float": 1, "exact_float": 1}
    )
    hints, register = MappingProxyType({"opaque": "defined(__arm__)"}), "l"
    prefers_branches = True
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
