"""Thumb-2, as on the Cortex-M3 and up, with or without the DSP instructions and an FPU."""

from collections.abc import Iterator

from sinesmith.backends.arm import Arm
from sinesmith.backends.base import Flash, significant_bits
from sinesmith.kernel.ir import Expr, compute_now, high_register, opaque
from sinesmith.kernel.listing import Node
from sinesmith.targets.cores import Target

_HINTS = ("opaque", "high_register", "compute_now")


def _folds(shift: Node) -> bool:
    """Into each sum that uses it, as its second operand."""
    for user in shift.users:
        others = [arg for arg in user.args if arg is not shift]
        if user.op not in ("add", "sub", "xor") or any(other.op == "const" for other in others):
            return False
        if user.args[0] is shift and any(
            o.op in ("shl", "shr") and len(o.users) == 1 for o in others
        ):
            return False
    return bool(shift.users)


class Thumb2(Arm):
    name = folder = "thumb2"
    counts_zeros = scales_indices = reads_rows_at_once = True

    def __init__(self, target: Target, flash: Flash) -> None:
        super().__init__(target, flash)
        self.rounds_products = target.dsp
        self.hints: dict[str, str] = dict.fromkeys(_HINTS, "defined(__thumb2__)")
        if target.name == "portable":
            self.word_flash, self.has_program_memory = "defined(ESP8266)", True
            self.hints["opaque"] = "defined(__arm__)"

    @property
    def price_tables(self) -> tuple[str, ...]:
        """A core's own table is for all its parts."""
        parts = {"dsp": self.target.dsp, "fpu": self.target.fpu, "lanes": self.lanes}
        return ("thumb2", *(name for name, present in parts.items() if present), self.target.core)

    def is_immediate(self, magnitude: int) -> bool:
        return significant_bits(magnitude) <= 8 or magnitude < 4096

    def needs_literal(self, constant: int) -> bool:
        return significant_bits(constant) > 8 and not 0 < constant < 65536

    def shift_items(self, node: Node) -> Iterator[str]:
        yield from ["folded_shift"] if _folds(node) else super().shift_items(node)

    def field_items(self, node: Node) -> Iterator[str]:
        is_shift = sum(node.params) == node.args[0].type.bits
        yield "folded_shift" if is_shift and _folds(node) else "shift" if is_shift else "field"

    def hidden(self, value: Expr) -> Expr:
        return opaque(value)

    def index(self, value: Expr) -> Expr:
        """For the M4, GCC picks that order by itself."""
        return value if self.target.dsp else compute_now(value)

    def beside_row(self, t: Expr, columns: int) -> Expr:
        return high_register(t.args[0] if t.op == "opaque" else t) if columns > 2 else t

    def between_products(self, total: Expr, done: int) -> Expr:
        """GCC would load all constants first, and save registers. They load fastest in pairs."""
        return total if done % 2 else compute_now(total)

    def positive_factor(self, factor: Expr) -> Expr:
        """With the DSP instructions, the product is in assembly anyway."""
        return factor if self.target.dsp else opaque(factor)

    def short_clz_items(self, node: Node) -> Iterator[str]:
        yield "clz"
        if node.params[1] > 1:
            yield "field"
