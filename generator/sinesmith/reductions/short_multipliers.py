"""exp and exp2 in ulps with no long product, by Gal's accurate table.

x is n steps of 1/128 of an octave, plus a small rest. Each step's row has a multiplier of only 10
bits, and what that lacks is added to the rest. Two terms of its series then give the power of that.
"""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from sinesmith.approximation.numerics import Real, mp
from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.model import Array
from sinesmith.kernel.program import Body, Column, Program, Table
from sinesmith.problems.unary import Unary
from sinesmith.reductions.clamping import graph_of, guard, trimmed
from sinesmith.shapes.base import Shape
from sinesmith.steps.floats import subnormal_float
from sinesmith.steps.routines import call, called, gathered, inline
from sinesmith.steps.words import MANTISSA, constant_result, word_of

_STEP_BITS, _MULTIPLIER_Q, _MULTIPLIER_BITS = 7, 9, 11
_FIRST, _OCTAVES = 111, 22  # the usual exponent fields: from 2^-16 to below 64
_STEP = ir.named("step", int(mp.nint(mp.ln2 * 2**32)), U32, "log(2) / 128 in Q39")
_STEPS_A_UNIT = int(mp.nint(2**14 / mp.ln2))  # in Q17, for a Q10 x
_ROUNDING = (1 << 16) + _STEPS_A_UNIT // 2  # half a step, and half of what Q10 cuts off
_ONE = 1 << MANTISSA


@cache
def _rows() -> Array:
    def row(power: Real) -> int:
        multiplier = int(mp.nint(mp.ldexp(power, _MULTIPLIER_Q)))
        lack = mp.log((power + 2.0**-24) / mp.ldexp(multiplier, -_MULTIPLIER_Q))
        return (int(mp.nint(lack * 2**30)) << _MULTIPLIER_BITS) + multiplier

    powers = (mp.power(2, mp.ldexp(step, -_STEP_BITS)) for step in range(1 << _STEP_BITS))
    return np.array([[row(power)] for power in powers], np.int64)


def _table(problem: Unary) -> Table:
    note = (
        "For each step: 2^(step / 128) in Q9, in the low 11 bits. Above them, in Q30, is the "
        "logarithm of what that lacks, with half an ulp added."
    )
    return Table(f"{problem.name}_table", note, (Column("", I32, ""),), _rows())


def _signed_mantissa(body: Body, bits: Expr) -> Expr:
    digits = ir.cast(ir.bit_field(bits, 0, MANTISSA) + _ONE, I32)
    return body.let("mantissa", ir.negate_if(digits, bits, 31), MANTISSA)


def _power(body: Body, problem: Unary, n: Expr, rest: Expr) -> tuple[Expr, Expr, Expr]:
    """The exponent's field less 1; the mantissa; and that as the bits need it."""
    word = body.let("word", _table(problem).load(0, ir.bit_field(ir.cast(n, U32), 0, _STEP_BITS)))
    u = body.let("u", rest + (word >> _MULTIPLIER_BITS), 30, "e^u is about 1 + u + u^2 / 2.")
    short = body.let("short_u", u >> 8, 22)
    series = body.let("series", (u + ((short * short) >> 15)) >> 2, 28)
    multiplier = ir.cast(ir.bit_field(ir.cast(word, U32), 0, _MULTIPLIER_BITS), I32)
    multiplier = body.let("multiplier", multiplier, _MULTIPLIER_Q)
    rise = body.let("rise", multiplier * series, 37)
    power = body.let("power", (multiplier << 14) + (rise >> 14), MANTISSA)
    finer = ir.minimum((rise - (1 << 12)) >> 13, 0) + _ONE
    note = "Just below 1, the floats are twice as dense."
    fitted = body.let(
        "fitted", ir.select(ir.less(_ONE, power), power, finer, Odds.USUAL), note=note
    )
    return body.let("field", (n >> _STEP_BITS) + 126), power, fitted


def _steps(
    body: Body, is_natural: bool, coarse: Expr, fine: Expr, is_far: bool
) -> tuple[Expr, Expr]:
    """n, and the rest in Q30, from x in Q10 and from x in Q39, which has wrapped."""
    coarse, fine = body.let("coarse", coarse, 10), body.let("fine", fine, "Q39, wrapped")
    note = "x is n steps, plus a rest."
    if not is_natural:
        ln2 = ir.named("ln2", int(mp.nint(mp.ln2 * 2**31)), I32, "Q31")
        n = body.let("n", (coarse + 4) >> 3, note=note)
        return n, body.let("rest", ir.mul_long(ir.cast(fine, I32), ln2) >> 8, 30)
    n = (coarse * _STEPS_A_UNIT + _ROUNDING) >> 17
    if is_far:  # where that product would overflow
        n = (((coarse * (_STEPS_A_UNIT - (1 << 14)) + _ROUNDING) >> 14) + coarse) >> 3
    n = body.let("n", n, note=note)
    return n, body.let("rest", ir.cast(fine - ir.cast(n, U32) * _STEP, I32) >> 9, 30)


def _packed(field: Expr, mantissa: Expr) -> Expr:
    return ir.bits_float((ir.cast(field, U32) << MANTISSA) + ir.cast(mantissa, U32))


def _usual(problem: Unary, is_natural: bool) -> Program:
    body = Body("bits", U32)
    octave, mantissa = body.take("octave", U32), _signed_mantissa(body, body.parameter)
    coarse, fine = (
        mantissa >> (ir.const(140 - _FIRST, U32) - octave),
        ir.cast(mantissa, U32) << octave,
    )
    field, _, fitted = _power(body, problem, *_steps(body, is_natural, coarse, fine, False))
    note = "For an |x| from 2^-16 to below 64, which lies that many octaves above 2^-16."
    return inline(body, f"{problem.name}_usual", _packed(field, fitted), note)


def _unusual(problem: Unary, is_natural: bool) -> Program:
    body = Body("bits", U32)
    exponent = body.let("exponent", ir.bit_field(body.parameter, MANTISSA, 8))
    body.leave(ir.less(exponent, 102), ir.const(1, F32), "This near to 0, it is 1.")
    mantissa = _signed_mantissa(body, body.parameter)
    fine = ir.select(
        ir.less(exponent, _FIRST),
        ir.cast(mantissa >> (ir.const(_FIRST, U32) - exponent), U32),
        ir.cast(mantissa, U32) << (exponent - _FIRST),
    )
    coarse = mantissa >> ir.minimum(ir.const(140, U32) - exponent, 31)
    field, power, fitted = _power(body, problem, *_steps(body, is_natural, coarse, fine, True))
    subnormal = subnormal_float(field, ir.cast(power, U32) << 1)
    body.leave(ir.less(field, 1), subnormal, "It underflows gradually.")
    return called(inline(body, f"{problem.name}_far", _packed(field, fitted), "For any other x."))


def _build(problem: Unary, is_natural: bool, shape: Shape) -> Program:
    body, usual, far = Body("x", F32), _usual(problem, is_natural), _unusual(problem, is_natural)
    bits = word_of(body, body.parameter)
    body.tables.append(_table(problem))
    octave = body.let("octave", ir.bit_field(bits, MANTISSA, 8) - _FIRST)
    body.leave(ir.less(octave, _OCTAVES), call(usual, bits, octave), odds=Odds.USUAL)
    guard(body, problem, trimmed(graph_of(problem)), bits, partial(constant_result, problem.scale))
    return gathered(usual, far, problem.program(body, call(far, bits)))


def reductions(problem: Unary, is_natural: bool) -> Iterator[Reduction]:
    if problem.interval.low <= -64 and problem.interval.high >= 64:
        build, label = partial(_build, problem, is_natural), "a table of 128 short multipliers"
        yield problem.reduction(label, None, build, problem.examine)
