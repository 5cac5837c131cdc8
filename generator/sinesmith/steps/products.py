"""The three ways from y and log2(x) to their product, for a power."""

from collections.abc import Callable
from dataclasses import dataclass

from sinesmith.formats import F32, I32, U32, Type
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.program import Body
from sinesmith.steps.words import MANTISSA, magnitude, mantissa_of, word_of

_MOST_OCTAVES = 64  # of y. Beyond them, any logarithm but 0 gives a result that saturates.
_LOG_Q = 25  # which holds the logarithm of any word


@dataclass(frozen=True)
class Product:
    """Unless it is far too large, it is off by at most `share` of itself, plus `slack`."""

    write: Callable[[Body, Expr, Expr], Expr]
    log_format: str
    format: str
    share: float
    slack: float


def _word_format(q: int) -> str:
    return f"q{32 - q}.{q}"


def in_floats(is_held: bool) -> Product:
    """Unless y `is_held` to a modest size, the product may be an infinity, or a NaN of any sign."""

    def write(body: Body, y: Expr, log: Expr) -> Expr:
        if is_held:
            y = body.let("held", ir.confine(y, 2.0**_MOST_OCTAVES), note="So nothing overflows.")
        return ir.isolate(ir.isolate(y) * ir.isolate(log))

    return Product(write, "f32", "f32", 2.0**-24, 2.0**-100)


def in_words(type: Type, input_q: int) -> Product | None:
    """Of a short y, which leaves the high word enough digits."""
    up = 32 - type.bits - (type.low == 0)
    q = input_q + up + _LOG_Q - 32
    if type.bits > 16 or q < 8:
        return None

    def write(body: Body, y: Expr, log: Expr) -> Expr:
        return ir.mul_long(body.let("top", ir.cast(y, I32) << up, input_q + up), log)

    return Product(write, _word_format(_LOG_Q), _word_format(q), 0, 2.0**-q)


def of_mantissas(input_q: int, q: int) -> Product:
    """In Q(q). A product from 2^(29 - q) up stays at least that large."""

    def parts_of(body: Body, y: Expr, word: Expr) -> tuple[Expr, Expr]:
        """Its mantissa in Q30, and its exponent plus 127."""
        size = body.let("size_of_y", magnitude(y, word))
        if y.type is F32:
            return mantissa_of(size) >> 1, ir.minimum(size >> MANTISSA, 127 + _MOST_OCTAVES)
        zeros = body.let("zeros", ir.leading_zeros(ir.maximum(size, 1)))
        return (size << zeros) >> 1, ir.const(158 - input_q, U32) - zeros

    def write(body: Body, y: Expr, log: Expr) -> Expr:
        word, bits = word_of(body, y, "y_bits"), word_of(body, log, "log_bits")
        mantissa, exponent = parts_of(body, y, word)
        sides = (ir.cast(each, I32) for each in (mantissa, mantissa_of(bits) >> 1))
        digits = body.let("digits", ir.mul_long(next(sides), next(sides)), 28)
        octaves = body.let("octaves", ir.cast(exponent + ir.bit_field(bits, MANTISSA, 8), I32))
        note = "Where that would need a shift to the left, the result saturates anyway."
        drop = body.let("drop", ir.maximum(ir.const(282 - q) - octaves, 0), note=note)
        size = body.let("size", digits >> ir.cast(ir.minimum(drop, 31), U32), q)
        return ir.negate_if(size, bits ^ ir.cast(word, U32) if y.type.low else bits, 31)

    return Product(write, "f32", _word_format(q), 2.0**-27, 2.0**-q)
