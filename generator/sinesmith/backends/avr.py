"""8-bit AVR, which moves whole bytes for nothing and shifts one bit at a time."""

from collections.abc import Iterator
from types import MappingProxyType

from sinesmith.backends.base import Backend
from sinesmith.formats import I16, I32, U8, U16, U32
from sinesmith.kernel.ir import Expr, bit_field, cast, opaque
from sinesmith.kernel.listing import Node
from sinesmith.kernel.program import Table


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


def _is_widened(value: Expr) -> bool:
    return value.op == "cast" and value.args[0].type.bits < 32


def _is_top_half(value: Expr) -> bool:
    return value.op == "shr" and value.type.bits == 32 and value.args[1].params == (16,)


def _field(field: Expr) -> Expr:
    """From the 16 bits that hold it, where they are whole bytes or can be made so."""
    word, (low, width) = cast(field.args[0], U32), field.params
    if field.type is I32:
        plain = (low, width) in ((0, 8), (0, 16))
        if plain or width > 16:
            return field if plain else cast(word << (32 - low - width), I32) >> (32 - width)
        half = (
            cast(_field(bit_field(word, low + width - 16, 16)), I16)
            if low + width >= 16
            else cast(word << (16 - low - width), I16)
        )
        return cast(half >> (16 - width), I32)
    start = min(low & 24, 16)
    if low % 8 == 0 or width > 16:
        return field
    if low % 8 + width <= 8:
        byte = cast(cast(word >> (low & 24), U8) >> low % 8, U32)
        return byte if (low + width) % 8 == 0 else bit_field(byte, 0, width)
    if low + width > start + 16:  # it has bits in three bytes
        up = -low % 8
        if up < 4 and low + width + up <= 32:
            return bit_field(opaque(word << up), low + up, width)
        return bit_field(opaque(word >> start), low - start, width) if start else field
    is_short = field.args[0].type.bits < 32 or _is_widened(field.args[0])
    half = cast(word, U16) if is_short else cast(word >> start, U16)
    shifted = cast(half >> (low - (0 if is_short else start)), U32)
    return (
        shifted if low + width == (16 if is_short else start + 16) else bit_field(shifted, 0, width)
    )


class Avr(Backend):
    name = folder = "avr"
    margin, free_registers = (1.25, 32), 2
    long_multiply = keeps_constants = False
    branches_on_signs = True
    word_bits, shift_steps = 8, (0, 8, 1)
    c_library, float_suffix = "avr-libc", ""  # its double is a float
    lacks_functions = ("rsqrt", "exp2", "log2")
    simulator_chip = "atmega328p"
    no_wait_states = "its flash has none"
    most_table_bytes, fixed_tables, has_program_memory = 32767, True, True
    hints = MappingProxyType({"opaque": "defined(__AVR__) && !defined(__clang__)"})

    def row_bytes(self, table: Table) -> int:
        """Nothing is aligned."""
        return sum(column.type.bits // 8 for column in table.columns)

    def load_item(self, node: Node) -> str:
        return "load_byte" if node.type.bits == 8 else super().load_item(node)

    def is_immediate(self, magnitude: int) -> bool:
        return True

    def shift_items(self, node: Node) -> Iterator[str]:
        count = node.args[1].constant
        if node.type.bits < 32 or node.args[0].type.bits < 32:
            return iter(["short_bit"] * min(count % 8, 3))
        return iter(()) if count == 16 and node.feeds_only("cast") else _shift_items(count)

    def step_item(self, item: str, node: Node) -> str:
        return f"short_{item}" if node.type.bits < 32 else item

    def field_items(self, node: Node) -> Iterator[str]:
        low, width = node.params
        if low % 8 + width <= 16:
            yield "short_field"
            yield from ["short_bit"] * min(low % 8 if node.type.low == 0 else -width % 8, 3)
        else:
            yield "field"
            yield from _shift_items(low if node.type.low == 0 else 32 - width)

    def product_item(self, node: Node) -> str:
        return ("mul", "mul_mixed", "mul_short")[sum(map(_is_short, node.args))]

    def coax(self, expr: Expr) -> Expr:
        """GCC moves whole bytes for nothing, shifts 16 bits well, and 32 bits by a slow loop."""
        if expr.op in ("mul_round", "mul_long") and not self.target.multiplier:
            # GCC turns products by some constants into hundreds of bytes of shifts and sums.
            factors = (opaque(arg) if arg.op == "const" else arg for arg in expr.args[:2])
            return Expr(expr.op, expr.type, (*factors, *expr.args[2:]), expr.params)
        count = (
            int(expr.args[1].params[0])
            if expr.op in ("shl", "shr") and expr.args[1].op == "const"
            else 0
        )
        if (
            expr.op == "shr"
            and expr.type is U32
            and count > 16
            and count % 8
            and not _is_widened(expr.args[0])
        ):
            return _field(bit_field(expr.args[0], count, 32 - count))
        is_loop = 8 < count < 31 and count % 8 and expr.type.bits == 32
        if is_loop and (not _is_widened(expr.args[0]) or expr.op == "shl"):
            sign = 1 if expr.op == "shr" else -1
            return opaque(expr.args[0] >> sign * (count & 24)) >> sign * (count & 7)
        if expr.op == "cast" and expr.type.bits == 16 and _is_top_half(inner := expr.args[0]):
            return cast(Expr("high_half", U16, (cast(inner.args[0], U32),)), expr.type)
        return _field(expr) if expr.op == "field" else expr
