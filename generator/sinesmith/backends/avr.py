"""8-bit AVR, which moves whole bytes for nothing and shifts one bit at a time."""

from collections.abc import Iterator

from sinesmith.backends.base import Backend, Flash
from sinesmith.formats import I32, U32
from sinesmith.kernel.ir import Expr, bit_field, cast, opaque
from sinesmith.kernel.listing import Node
from sinesmith.targets.cores import Target

_PRICES = {
    "routine": (2.4, 2.1),
    "frame": (0, 0),
    "saved": (3.7, 9.9),
    "call": (4.1, 0.2),
    "store": (8.9, 0),
    "loop": (21, 114),
    "unrolled_loop": (12, 43),
    "set_frequency": (0, 213),
    "small": (1.8, 3.9),
    "medium": (3.8, 7.6),
    "table": (1.9, 4.9),
    "index": (3.1, 7.6),
    "address": (7.6, 14),
    "stride": (8.3, 15),
    "load": (27, 23),
    "load_short": (15, 19),
    "load_byte": (3, 2),
    "add": (5.4, 10),
    "accumulate": (5.1, 15),
    "mul": (70, 16),
    "shift": (0, 10),
    "variable_shift": (12, 13),
    "long_shift": (85, 14),
    "shifted_bit": (9, 5.5),
    "field": (5.1, 14),
    "narrow": (0, 0),
    "abs": (9.8, 34),
    "negate_if": (22, 40),
    "min": (7.1, 15),
    "scale_up": (16, 34),
    "mul_short": (48, 8.5),
    "mul_mixed": (78, 31),
    "mul_word": (151, 75),
    "mul_long": (379, 195),
    "called_product": (516, 20),
    "product_routine": (0, 307),
    "window": (147, 81),
    "mul_round": (424, 213),
    "divide": (409, 52),
    "clz": (86, 100),
    "clz_step": (18, 24),
    "compare": (4, 8),
    "select": (4, 10),
    "branch": (2, 8),
    "scale": (90, 150),
    "float_flip": (8, 12),
    "to_fixed": (150, 150),
    "float_bits": (0, 0),
    "to_float": (212, 323),
}
# Each product calls the compiler's routine, which shifts and adds a bit at a time.
_WITHOUT_MULTIPLIER = {
    "mul": (330, 24),
    "mul_short": (300, 24),
    "mul_mixed": (330, 30),
    "mul_word": (660, 90),
    "mul_long": (1300, 230),
    "called_product": (1400, 20),
    "product_routine": (0, 330),
    "mul_round": (1350, 250),
    "multiply_routine": (0, 70),
}


def _shift_items(count: int) -> Iterator[str]:
    """Whole bytes are moves; the rest goes bit by bit."""
    if count:
        yield "shift"
        for _ in range(0 if count == 31 else count % 8):  # the sign alone has a short cut
            yield "shifted_bit"


def _is_short(node: Node) -> bool:
    """Whether a compiler can see that the value fits 16 bits."""
    if node.op == "field":
        return bool(node.params[1] <= 16)
    return node.type.bits <= 16 or (node.op == "const" and abs(node.constant) < 1 << 15)


class Avr(Backend):
    name = folder = "avr"
    prices, margin, free_registers = _PRICES, (1.3, 80), 2
    long_multiply = keeps_constants = False
    word_bits, shift_steps = 8, (0, 8, 1)
    c_library, float_suffix = "avr-libc", ""  # its double is a float
    lacks_functions = ("rsqrt", "exp2", "log2")
    simulator_chip = "atmega328p"
    agent_defines = ("SINESMITH_RETURN_TICKS=4u",)
    no_wait_states = "its flash has none"
    most_table_bytes, fixed_tables = 32767, True

    def __init__(self, target: Target, flash: Flash) -> None:
        super().__init__(target, flash)
        if not target.multiplier:
            self.prices = _PRICES | _WITHOUT_MULTIPLIER

    def load_item(self, node: Node) -> str:
        return "load_byte" if node.type.bits == 8 else super().load_item(node)

    def is_immediate(self, magnitude: int) -> bool:
        return True

    def shift_items(self, node: Node) -> Iterator[str]:
        return _shift_items(node.args[1].constant)

    def variable_shift_item(self, node: Node) -> str:
        """It is a loop. The exponent of a usual float makes few passes, and other counts many."""
        count = node.args[1]
        while count.args and count.op not in ("float_bits", "load", "clz"):
            count = next((arg for arg in count.args if arg.op != "const"), count.args[0])
        return "variable_shift" if count.op == "float_bits" else "long_shift"

    def field_items(self, node: Node) -> Iterator[str]:
        low, width = node.params
        yield from super().field_items(node)
        yield from _shift_items(low if node.type.low == 0 else 32 - width)

    def product_item(self, node: Node) -> str:
        return ("mul", "mul_mixed", "mul_short")[sum(map(_is_short, node.args))]

    def coax(self, expr: Expr) -> Expr:
        """GCC moves whole bytes only for a shift that is a multiple of 8, so split the others."""
        if expr.op in ("shl", "shr") and expr.args[1].op == "const":
            value, count = expr.args[0], int(expr.args[1].params[0])
            if 8 < count < 31 and count % 8:
                sign = 1 if expr.op == "shr" else -1
                return opaque(value >> sign * (count & 24)) >> sign * (count & 7)
        if expr.op == "field":
            word, (low, width) = cast(expr.args[0], U32), expr.params
            if expr.type is I32 and (low, width) not in ((0, 8), (0, 16)):
                return self.coax(cast(word << (32 - low - width), I32) >> (32 - width))
            if low > 8 and low % 8:
                return bit_field(opaque(word >> (low & 24)), low & 7, width)
        return expr
