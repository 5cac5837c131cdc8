"""Steps that many functions share: from an input to a word, and from a value to a result."""

from sinesmith.formats import F32, I32, U32, Scale
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.program import Body, Routine
from sinesmith.shapes.base import Value

MANTISSA = 23  # bits of a float
LEAST_NORMAL_BITS, INFINITY_BITS = 1 << MANTISSA, 255 << MANTISSA


def word_of(body: Body, x: Expr, name: str = "bits") -> Expr:
    """An integer as 32 bits, or the bits of a float."""
    if x.type is F32:
        return body.let(name, ir.float_bits(x))
    return ir.cast(x, U32 if x.type.low == 0 else I32)


def magnitude(x: Expr, word: Expr) -> Expr:
    """Unsigned, so that the most negative integer has one. Of a float, its bits."""
    if x.type is F32:
        return ir.bit_field(word, 0, 31)
    if x.type.low == 0:
        return word
    return ir.negate_if(ir.cast(word, U32), word, 31)


def constant_result(scale: Scale, value: float) -> Expr:
    return ir.const(value % round(scale.turn) if scale.turn else value, scale.type)


def integer_result(body: Body, scale: Scale, word: Expr) -> Expr:
    turn = round(scale.turn)
    if turn.bit_count() > 1:
        angle = body.let("signed_angle", ir.cast(word, I32), note="A negative angle gains a turn.")
        word = ir.cast(angle, U32)
        word = ir.select(ir.less(angle, 0), word + turn, word)
    elif 0 < turn <= scale.type.high:
        word = ir.bit_field(ir.cast(word, U32), 0, turn.bit_length() - 1)
    return ir.cast(word, scale.type)


def float_result(value: Value) -> Expr:
    """The nearest float."""
    word = ir.cast(value.word, I32)
    if value.exponent is None and 0 < value.q < 63:
        return ir.to_float(word, value.q)
    exponent = ir.const(31 - value.q) if value.exponent is None else value.exponent + (31 - value.q)
    return ir.scale(ir.to_float(word, 31), exponent)


def lifter(name: str, takes_zero: bool = False) -> Routine:
    body = Body("bits", U32)
    if takes_zero:
        body.leave(
            ir.equal(body.parameter, 0),
            ir.named("", -200 << MANTISSA, I32, "2^-327"),
            "Far below any other.",
        )
    shift = body.let("shift", ir.leading_zeros(body.parameter) - 8)
    lifted = ir.cast(body.parameter << shift, I32) - ir.cast(shift << MANTISSA, I32)
    note = "A subnormal float's bits as they would be if the exponent could go below 1."
    return body.routine(f"{name}_lift", lifted, note=note, linkage="inline")


def normal_bits(bits: Expr, lift: Routine) -> Expr:
    """Of a positive float, as a signed word."""
    return ir.select(
        ir.less(bits, ir.named("", LEAST_NORMAL_BITS, bits.type, "2^-126")),
        lift.call(bits),
        ir.cast(bits, I32),
        Odds.RARE,
    )


def mantissa_of(size: Expr) -> Expr:
    """Of a normal float's bits, in Q31."""
    return (ir.bit_field(size, 0, MANTISSA) << 8) + (1 << 31)


def fixed(size: Expr, q: int) -> Expr:
    """The same float in Q(q), where that takes from 1 to 32 bits."""
    return mantissa_of(size) >> (ir.const(158 - q, U32) - (size >> MANTISSA))


def begin_float() -> tuple[Body, Expr, Expr]:
    """The body of a routine of a float x, with the bits of x and those of |x|."""
    body = Body("x", F32)
    bits = word_of(body, body.parameter)
    return body, bits, body.let("size", magnitude(body.parameter, bits))
