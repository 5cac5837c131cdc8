"""Cody and Waite's way to a power: x is k logs of 2, plus a rest that keeps all its digits."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from sinesmith.approximation.numerics import mp
from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, I32, ROUNDER, U32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.model import Array
from sinesmith.kernel.program import Body, Program
from sinesmith.problems.sampling import sampler
from sinesmith.problems.unary import Unary
from sinesmith.reductions.clamping import Span, guard
from sinesmith.reductions.octaves import Octaves
from sinesmith.shapes.base import Shape
from sinesmith.shapes.goal import Goal, Samples
from sinesmith.specs.families import Curve
from sinesmith.steps.floats import subnormal_float
from sinesmith.steps.words import MANTISSA, constant_result, word_of

LOG2_E = ir.named("log2_e", int(mp.nint(2**30 / mp.ln2)), I32, "Q30")
_Q = 29  # of the power of 2
_LOST = 2.0**-_Q + 150 * 2.0**-34  # by its cuts, and by log(2) in Q31
_MOST_ROWS = 64  # the proof takes each row of each octave by itself


def _by_fpu(body: Body) -> tuple[Expr, Expr]:
    x, note = body.parameter, "From 1 up, Q23 holds every digit of x."
    wide = body.let("wide", ir.to_fixed(x, MANTISSA), MANTISSA, note)
    small = body.let("small", ir.cast(ir.to_fixed(x, 31), U32), 31)
    is_small = ir.less(ir.cast(wide + (1 << MANTISSA), U32), 2 << MANTISSA)
    return wide, ir.select(is_small, small, ir.cast(wide, U32) << 8)


def _by_shifts(body: Body, tiny: float) -> tuple[Expr, Expr]:
    bits = body.let("bits", ir.float_bits(body.parameter))
    size = body.let("size", ir.bit_field(bits, 0, 31))
    body.leave(ir.less(size, ir.float_pattern(tiny)), ir.const(1, F32), "This near to 0, it is 1.")
    exponent = body.let("exponent", size >> MANTISSA)
    digits = ir.cast(ir.bit_field(size, 0, MANTISSA) + (1 << MANTISSA), I32)
    mantissa = body.let("mantissa", ir.negate_if(digits, bits, 31), MANTISSA)
    fine = ir.select(
        ir.less(exponent, 119),
        ir.cast(mantissa >> (ir.const(119, U32) - exponent), U32),
        ir.cast(mantissa, U32) << (exponent - 119),
        Odds.RARE,
    )
    return mantissa >> ir.minimum(ir.const(143, U32) - exponent, 31), fine


def _of_two(body: Body, coarse: Expr, fine: Expr, has_fpu: bool) -> tuple[Expr, Expr]:
    note = "x is k plus a rest, so the result is 2^(k + y)."
    k = body.let("k", coarse >> (MANTISSA if has_fpu else 7), note=note)
    return k, ir.cast(fine - (ir.cast(k, U32) << 31), I32) >> (31 - _Q)


def _of_e(body: Body, coarse: Expr, fine: Expr, has_fpu: bool) -> tuple[Expr, Expr]:
    short_log2_e = ir.named("short_log2_e", int(2**15 / mp.ln2), I32, "Q15")
    k = ir.mul_long(coarse, LOG2_E) >> 21 if has_fpu else (coarse * short_log2_e) >> 22
    k = body.let("k", k, note="x is k log(2) plus a rest, so the result is 2^(k + y).")
    ln2 = ir.named("ln2", int(mp.nint(2**31 * mp.ln2)), U32, "Q31")
    rest = body.let("rest", ir.cast(fine - ir.cast(k, U32) * ln2, I32), 31)
    return k, ir.mul_long(rest, LOG2_E)


def _of_ten(body: Body, coarse: Expr, fine: Expr, has_fpu: bool) -> tuple[Expr, Expr]:
    """Unlike log(2), log10(2) is not near a whole number in Q31, so it has two parts."""
    log2_10 = ir.named("log2_10", int(mp.nint(2**29 * mp.log(10, 2))), I32, "Q29")
    short_log2_10 = ir.named("short_log2_10", int(2**15 * mp.log(10, 2)), I32, "Q15")
    k = ir.mul_long(coarse, log2_10) >> 20 if has_fpu else (coarse * short_log2_10) >> 22
    k = body.let("k", k, note="x is k log10(2) plus a rest, so the result is 2^(k + y).")
    octave = ir.named("log10_2", int(2**32 * mp.log10(2)), U32, "Q32")
    rough = ir.cast((fine << 1) - ir.cast(k, U32) * octave, I32)
    rest = body.let("rest", rough - (k >> 1), 32, "That constant lacks half a last place.")
    return k, ir.mul_long(rest, log2_10)


# For each base: the steps to k and y, and how near to 0 an x must be for the result to be 1.
_BASES = {"2": (_of_two, 2.0**-25), "e": (_of_e, 2.0**-25), "10": (_of_ten, 2.0**-27)}


def _build(problem: Unary, base: str, shape: Shape) -> Program:
    body, (split, tiny) = Body("x", F32), _BASES[base]
    has_fpu = problem.backend.target.fpu
    coarse, fine = _by_fpu(body) if has_fpu else _by_shifts(body, tiny)  # in Q23, or else in Q7
    k, y = split(body, coarse, body.let("fine", fine, "Q31, wrapped"), has_fpu)
    y = body.let("y", y, _Q)
    field = body.let("field", (k + 126) + (y >> _Q))
    position = body.let("f", ir.bit_field(ir.cast(y, U32), 0, _Q), _Q)
    power = ir.cast(shape.write(body, problem.name, position).word, U32)
    if problem.reach[0] < 2.0**-125:
        body.leave(
            ir.less(field, 0), subnormal_float(field, power << 1), "It underflows gradually."
        )
    return problem.program(body, ir.bits_float((ir.cast(field, U32) << MANTISSA) + power))


def in_words(problem: Unary, base: str) -> Reduction:
    """For a budget in ulps. The base is 2, e or 10."""
    last, octaves = (1 << _Q) - 1, Octaves(problem, 0, 0, 1, (1, 2), _LOST)
    goal = octaves.goal("2^f, for f from 0 to 1", 0, last, sampler(f"exp2(x / 2^{_Q})", 0, last))
    goal = replace(goal, most_rows=_MOST_ROWS, pins={0: 1.0}, is_smooth=True)
    build = partial(_build, problem, base)
    return problem.reduction("one octave by a ", goal, build, problem.examine)


def _build_in_floats(problem: Unary, span: Span, rate: float, shape: Shape) -> Program:
    body = Body("x", F32)
    x, rounder = body.parameter, ir.named("rounder", ROUNDER, F32)
    guard(body, problem, span, word_of(body, x), partial(constant_result, problem.scale))
    note = "Count the octaves k; adding 1.5 * 2^23 rounds to a whole number."
    total = x + rounder if rate == 1 else ir.fma(x, ir.named("rate", rate, F32), rounder)
    rounded = body.let("rounded", total, note=note)
    k = body.let("k", rounded - rounder)
    rest = x - k if rate == 1 else ir.fma(k, ir.named("minus_octave", -1 / rate, F32), x)
    power = shape.write(body, problem.name, body.let("rest", rest)).word
    note = "The low bits of that sum are k, by which the exponent goes up."
    octaves = ir.cast(ir.float_bits(rounded), I32) - ir.float_pattern(ROUNDER, I32)
    return problem.program(body, ir.ldexp(power, body.let("octaves", octaves, note=note)))


def in_floats(problem: Unary, octaves: Octaves, span: Span, curve: Curve) -> Reduction:
    """All on an FPU, with a rest of up to half an octave."""
    octave, (fraction, exponent) = 1 / curve.rate, math.frexp(curve.gain)
    unit = 2.0 ** (math.frexp(octave)[1] - 30)
    last = int(abs(octave) * 0.5001 / unit)
    most = max(-octaves.least, octaves.most) + abs(exponent - 1)
    drift = 0.7 * most * abs(ir.const(octave, F32).params[0] / octave - 1)
    sample = sampler(f"{2 * fraction!r} * exp2(x * {unit * curve.rate!r})", -last, last)
    room = replace(octaves, lost=drift + 2.0**-26).room

    def with_gain(positions: Array) -> Samples:
        found = sample(positions)
        values, rooms = (
            np.ldexp(each, exponent - 1) for each in (found.values, room(found.values))
        )
        return Samples(found.positions, values, rooms=rooms)

    goal = Goal(
        title="The result for that rest",
        first=-last,
        last=last,
        sample=with_gain,
        float_unit=unit,
        pins={0: 1.0} if problem.pins else {},
    )
    build = partial(_build_in_floats, problem, span, curve.rate)
    return problem.reduction("one octave by a ", goal, build, problem.examine)
