"""Thumb-1, as on the Cortex-M0: eight low registers, and products of 32 bits."""

from dataclasses import replace
from types import MappingProxyType

from sinesmith.backends.arm import Arm
from sinesmith.backends.base import significant_bits
from sinesmith.formats import I32, U32
from sinesmith.kernel.ir import Expr, compute_now, opaque
from sinesmith.kernel.listing import Node

_SCRATCH = {"mul_long": 3, "mul_round": 3, "mul_word": 1, "negate_if": 1, "divide": 3}


class Thumb1(Arm):
    name = folder = "thumb1"
    margin = (1.3, 12)
    hidden_branches = MappingProxyType(
        {"min": 1, "clz": 3, "clz_step": 0.5, "select": 0.5, "to_float": 1, "exact_float": 1}
    )
    hints, register = (
        MappingProxyType(dict.fromkeys(("opaque", "compute_now"), "defined(__arm__)")),
        "l",
    )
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

    def between_products(self, total: Expr, done: int) -> Expr:
        """GCC would load all constants first, and save registers for them."""
        return compute_now(total)

    def coax(self, expr: Expr) -> Expr:
        """GCC would turn one multiply by a constant into many shifts and adds.

        And it would move a long constant to a high register before adding it.
        """
        if expr.op not in ("add", "mul", "mul_word") or expr.type not in (I32, U32):
            return expr
        is_long = any(arg.op == "const" and self.needs_literal(arg.params[0]) for arg in expr.args)
        is_signed, is_product = expr.type is I32, expr.op != "add"
        if not ((is_signed or is_long) if is_product else (is_signed and is_long)):
            return expr
        return replace(expr, args=tuple(opaque(a) if a.op == "const" else a for a in expr.args))
