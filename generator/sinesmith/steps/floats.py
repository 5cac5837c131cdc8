"""From a word and an exponent to the nearest float."""

import numpy as np

from sinesmith.formats import I32, U8, U32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.program import Body, Column, Table
from sinesmith.problems.base import Problem
from sinesmith.shapes.base import Value
from sinesmith.steps.words import INFINITY_BITS, MANTISSA

_MOST_ZEROS = 64  # entries in a table of leading zeros


def _zeros(body: Body, problem: Problem, word: Expr, least: int, table: str) -> Expr:
    """Of a word from `least` to below 2^31."""
    low = least.bit_length() - 1
    count = 1 << (31 - low)
    if problem.backend.counts_zeros or count > _MOST_ZEROS or problem.spec.optimize == "size":
        return ir.leading_zeros(word)
    counts = np.array([[32 - low - top.bit_length()] for top in range(count)], np.int64)
    note = f"The leading zeros of each index times 2^{low}."
    zeros = Table(f"{table}_zeros", note, (Column("count", U8, ""),), counts)
    body.tables.append(zeros)
    return ir.cast(zeros.load(0, word >> low), U32)


def _parts(body: Body, problem: Problem, value: Value, least: int, table: str) -> tuple[Expr, Expr]:
    """The exponent's field less 1, and the mantissa with one more bit to round by."""
    word = ir.cast(value.word, U32)
    note = "As a float. The mantissa's leading one adds 1 to the exponent."
    places = body.let("places", _zeros(body, problem, word, least, table), note=note)
    base = ir.const(157 - value.q) if value.exponent is None else value.exponent + (157 - value.q)
    field = body.let("field", base - ir.cast(places, I32))
    return field, body.let("digits", (word << places) >> 7, MANTISSA + 1)


def _joined(field: Expr, digits: Expr) -> Expr:
    """A tie rounds up, which takes fewer steps than to even."""
    return (ir.cast(field, U32) << MANTISSA) + ((digits + 1) >> 1)


def normal_float(
    body: Body, problem: Problem, value: Value, least: int = 1, table: str = ""
) -> Expr:
    """Of a positive word of at least `least`. `table` starts the name of any that it adds."""
    if not problem.backend.target.fpu:
        return ir.bits_float(_joined(*_parts(body, problem, value, least, table)))
    rounded = ir.to_float(ir.cast(value.word, I32), value.q)
    return rounded if value.exponent is None else ir.ldexp(rounded, value.exponent)


def signed_float(
    body: Body, problem: Problem, value: Value, least: int = 1, table: str = ""
) -> Expr:
    """Of a word whose magnitude is at least `least`."""
    if problem.backend.target.fpu:
        return normal_float(body, problem, value)
    size = body.let("size", ir.negate_if(ir.cast(value.word, U32), value.word, 31))
    result = normal_float(body, problem, Value(size, value.q, value.exponent), least, table)
    sign = (ir.cast(value.word, U32) >> 31) << 31
    return ir.bits_float(body.let("size_bits", result.args[0]) + sign)


def subnormal_float(field: Expr, digits: Expr) -> Expr:
    """For a negative field, and `digits` that have one bit more than a normal mantissa."""
    shift = ir.minimum(ir.cast(ir.const(0) - field, U32), 31)
    return ir.bits_float(((digits >> shift) + 1) >> 1)


def any_float(
    body: Body, problem: Problem, value: Value, least: int, table: str, may_overflow: bool = False
) -> Expr:
    """Of a positive word, whose float may also be a subnormal or 0."""
    field, digits = _parts(body, problem, value, least, table)
    body.leave(ir.less(field, 0), subnormal_float(field, digits), "It underflows gradually.")
    if may_overflow:
        body.leave(ir.less(253, field), ir.bits_float(ir.const(INFINITY_BITS, U32), True))
    return ir.bits_float(_joined(field, digits), may_overflow)


def rescaled_size(body: Body, name: str, value: Expr, factor: Expr, octaves: int) -> Expr:
    """|value| times the factor; but a subnormal, which an FPU may flush, times 2^octaves."""
    size = body.let(f"{name}_size", ir.absolute(value))
    bits = body.let(f"{name}_bits", ir.float_bits(size))
    whole = ir.to_float(ir.cast(bits, I32), 149 - octaves)
    is_subnormal = ir.less(bits, ir.float_pattern(2.0**-126))
    return body.let(name, ir.select(is_subnormal, whole, size * factor))
