"""A float's bits are nearly its log2, in Q23. A shape gives the little that they lack.

So a power of 2 and a logarithm need no split into an exponent and a mantissa.
"""

import math
from dataclasses import replace
from functools import partial

from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, I32, LARGEST_FLOAT, LEAST_NORMAL, U32
from sinesmith.kernel import ir
from sinesmith.kernel.model import Array
from sinesmith.kernel.program import Body, Program
from sinesmith.kernel.roundings import half_ulp
from sinesmith.problems.sampling import sampler
from sinesmith.problems.unary import Unary
from sinesmith.reductions.clamping import Span, guard
from sinesmith.reductions.mantissa import Mantissa
from sinesmith.reductions.octaves import Octaves
from sinesmith.shapes.base import Shape, Value
from sinesmith.shapes.goal import Goal, Samples
from sinesmith.steps.words import MANTISSA, constant_result, float_result, word_of

_BIAS = 127
_Y_Q = 24  # in which the FPU's conversion saturates at just the ends of the floats
_MOST_PIECES = 20_000  # the proof takes each row of each octave by itself


def _build_power(problem: Unary, span: Span, rate: float, start: float, shape: Shape) -> Program:
    body = Body("x", F32)
    x, ends = body.parameter, (0, LEAST_NORMAL, LARGEST_FLOAT)
    guards = replace(
        span,
        below=None if span.below in ends else span.below,
        above=None if span.above in ends else span.above,
    )
    if (guards.below, guards.above) != (None, None):
        guard(body, problem, guards, word_of(body, x), partial(constant_result, problem.scale))
    x = x if rate == 1 else x * ir.named("rate", rate, F32)
    x = x + ir.named("start", start, F32) if start else x
    note = "The result is 2^y. The conversion saturates where the floats end."
    y = body.let("y", ir.to_fixed(x, _Y_Q), _Y_Q, note)
    lack = shape.write(body, problem.name, ir.bit_field(ir.cast(y, U32), 0, _Y_Q)).word
    bits = body.let("result_bits", (y >> 1) + ir.cast(lack, I32))
    if problem.reach[0] <= LEAST_NORMAL:
        bits = ir.maximum(bits, ir.float_pattern(LEAST_NORMAL, I32) if span.below else 0)
    return problem.program(body, ir.bits_float(ir.cast(bits, U32)))


def of_power(problem: Unary, octaves: Octaves, span: Span, rate: float, start: float) -> Reduction:
    """2^(rate x + start), on an FPU."""
    size, last = min(max(-octaves.least, octaves.most + 1), 128), (1 << _Y_Q) - 1
    lost = 2.0**-_Y_Q + float(half_ulp(size * 0.999)) * bool(start)
    lost += float(half_ulp((size + abs(start)) * 0.999)) * (rate != 1)
    lost += (size + abs(start)) * abs(ir.const(rate, F32).params[0] / rate - 1)
    lost += abs(ir.const(start, F32).params[0] - start)
    power, room = sampler(f"exp2(x / 2^{_Y_Q})", 0, last), replace(octaves, lost=0.6932 * lost).room

    def sample(positions: Array) -> Samples:
        found = power(positions)
        lack = found.values - found.positions * 2.0**-_Y_Q + (_BIAS - 1)
        return Samples(found.positions, lack, rooms=room(found.values) - 2.0**-_Y_Q)

    pins = {0: float(_BIAS)} if problem.pins or problem.reach[0] < 2.0**-125 else {}
    if problem.reach[1] > 2.0**127 or problem.reach[0] < 2.0**-125:  # it must not pass an end
        pins[last] = float(_BIAS)
    goal = Goal(
        title="What the bits of 2^y are above y: 126 + 2^f - f, for the fraction f of y",
        first=0,
        last=last,
        sample=sample,
        q=MANTISSA,
        pins=pins,
        most_rows=_MOST_PIECES // (octaves.most - octaves.least + 1),
        is_smooth=True,
    )
    build = partial(_build_power, problem, span, rate, start)
    return problem.reduction("the float's bits, corrected by a ", goal, build, problem.examine)


def _build_log2(mantissa: Mantissa, gain: float, offset: float, shape: Shape) -> Program:
    problem, (body, bits) = mantissa.problem, mantissa.begin_with_bits()
    lack = shape.write(body, problem.name, ir.bit_field(ir.cast(bits, U32), 0, MANTISSA)).word
    total = body.let("total", bits + ir.cast(lack, I32), MANTISSA, "That makes log2(x).")
    if gain != 1 and not problem.suits_fpu:
        fraction, exponent = math.frexp(gain)
        factor, q = (
            ir.named("gain", round(fraction * 2**31), I32, f"{fraction:.9g} in Q31"),
            MANTISSA - 1 - exponent,
        )
        return mantissa.program(
            body, float_result(Value(body.let("product", ir.mul_long(total, factor), q), q))
        )
    result = float_result(Value(total, MANTISSA))
    if offset:
        result = ir.fma(result, ir.named("gain", gain, F32), ir.named("offset", offset, F32))
    elif gain != 1:
        result = result * ir.named("gain", gain, F32)
    return mantissa.program(body, result)


def of_log2(mantissa: Mantissa, gain: float, offset: float, room: float) -> Reduction:
    """offset + gain log2(x). Only an FPU can have an offset."""
    problem, last = mantissa.problem, (1 << MANTISSA) - 1
    room = room / abs(gain) - 2.0**-24
    goal = Goal(
        title="What log2(x) is above the bits of x: log2(1 + f) - f - 127, for their fraction f",
        first=0,
        last=last,
        sample=sampler(f"log2(1 + x / 2^23) - x / 2^23 - {_BIAS}", 0, last),
        room=lambda _: room,
        q=MANTISSA,
        pins={} if offset else {0: -float(_BIAS)},
        is_smooth=True,
    )
    build = partial(_build_log2, mantissa, gain, offset)
    return problem.reduction("the float's bits, corrected by a ", goal, build, problem.examine)
