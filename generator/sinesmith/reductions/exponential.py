"""An exponential is 2^y, for a line y in x. The whole part of y is a shift.

A shape gives 2 to the power of its fraction.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sinesmith.approximation.numerics import mp
from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.program import Body, Program
from sinesmith.problems.sampling import sampler
from sinesmith.problems.unary import Unary
from sinesmith.reductions import cody_waite, float_bits, short_multipliers
from sinesmith.reductions.clamping import Span, graph_of, guard, opened, trimmed
from sinesmith.reductions.octaves import Octaves, affine
from sinesmith.shapes.base import Shape
from sinesmith.shapes.horner import fitting_q
from sinesmith.specs.families import Curve
from sinesmith.steps.words import constant_result, word_of

OF_TWO, OF_E = Curve("exponential"), Curve("exponential", rate=float(1 / mp.ln2))
OF_TEN = Curve("exponential", rate=float(mp.log(10, 2)))
_LEAST_Q = 8
# The proof takes each row of each octave by itself, and those of exp start at no round input.
_MOST_PIECES = {False: 140_000, True: 20_000}


@dataclass(frozen=True)
class _Power:
    """y in Q(q), from x and its word. It may be off by `lost`."""

    write: Callable[[Expr, Expr], Expr]
    q: int
    lost: float


def _powers(problem: Unary, size: float, rate: float, reach: float) -> Iterator[_Power]:
    """x times the rate, for real inputs of up to that size. The format must also hold `reach`."""
    filled = min(fitting_q(size, headroom=1), 30)
    most_q = min(fitting_q(max(size * abs(rate), reach), headroom=1.000001), 30)
    if problem.type is F32:
        q = min(filled, most_q) if rate == 1 else filled
        x = _Power(lambda x, _: ir.to_fixed(x, q), q, 2.0**-q)
    else:
        up = max((_LEAST_Q if rate == 1 else filled) - problem.input_q, 0)
        x = _Power(lambda _, word: ir.cast(word, I32) << up, problem.input_q + up, 0)
    if rate == 1 or x.q < 0:
        yield from [x] * (0 <= x.q <= most_q)
        return
    is_short = problem.type is not F32 and size * problem.interval.one <= 1 << 15
    is_short &= problem.input_q <= 16 and problem.backend.has("mul_word")
    product_q = problem.input_q - 16 if is_short else x.q - 32
    rate_q = min(fitting_q(abs(rate), headroom=1.000001), most_q - product_q)
    factor = ir.named("rate", round(rate * 2.0**rate_q), I32, f"{rate:.9g} in Q{rate_q}")
    drift, high_q = size * 2.0**-rate_q / 2, product_q + rate_q
    if is_short:
        lost = 2.0**-high_q + drift
        yield _Power(lambda _, word: ir.mul_word(factor, ir.cast(word, I32)), high_q, lost)
        return
    for wanted in dict.fromkeys((high_q, most_q)):

        def write(value: Expr, word: Expr, shift: int = 32 + high_q - wanted) -> Expr:
            return ir.mul_long(x.write(value, word), factor, shift)

        yield _Power(write, wanted, 2.0**-wanted + drift + 1.005 * abs(rate) * x.lost)


def reductions(problem: Unary, curve: Curve) -> Iterator[Reduction]:
    """For gain * 2^(rate x), where the gain is a further term of y."""
    if problem.tolerance.ulps:
        yield cody_waite.in_words(problem, {OF_TWO: "2", OF_E: "e", OF_TEN: "10"}[curve])
        if curve != OF_TEN:
            yield from short_multipliers.reductions(problem, is_natural=curve == OF_E)
        return
    if curve.offset or curve.gain < 0:
        return
    graph, rate, start = graph_of(problem), curve.rate, float(mp.log(curve.gain, 2))
    span = trimmed(graph) if problem.type is F32 else opened(graph, trimmed(graph))
    ends = np.array([span.first, span.last], np.int64)
    inputs = problem.inputs(ends) / problem.interval.one
    size, (low, high) = float(abs(inputs).max()), sorted(inputs * rate + start)
    if span.is_empty or high - low < 2 or inputs[1] * problem.interval.one > I32.high:
        return
    reach = sorted(problem.truth(ends)[0] / problem.one)

    def octaves_for(lost: float) -> Octaves:
        least, most = math.floor(low - lost), math.floor(high + lost)
        return Octaves(problem, least, most, 1, (reach[0], reach[1]), 0.7 * lost)

    for power in _powers(problem, size, rate, max(-low, high, abs(start)) if start else 0):
        if power.q < 1:
            continue
        octaves, last = octaves_for(power.lost + bool(start) * 2.0**-power.q), (1 << power.q) - 1
        most_rows = _MOST_PIECES[rate != 1] // (octaves.most - octaves.least + 1)
        goal = octaves.goal(
            "2^f, for f from 0 to 1", 0, last, sampler(f"exp2(x / 2^{power.q})", 0, last)
        )
        goal = replace(
            goal,
            most_rows=min(most_rows, goal.most_rows),
            pins={0: 1.0} if problem.needs_pins and problem.pins else {},
            is_smooth=True,
        )
        build = partial(_build, problem, span, power, start, octaves)
        yield problem.reduction("one octave by a ", problem.shaped(goal), build, problem.examine)
    if problem.suits_fpu:
        yield cody_waite.in_floats(problem, octaves_for(0), span, curve)
        yield float_bits.of_power(problem, octaves_for(0), span, rate, start)


def _build(
    problem: Unary, span: Span, power: _Power, start: float, octaves: Octaves, shape: Shape
) -> Program:
    body = Body("x", problem.type)
    word = word_of(body, body.parameter)
    guard(body, problem, span, word, partial(constant_result, problem.scale))
    note = "The result is 2^y. The whole part of y is a shift, and its fraction f is left."
    y = power.write(body.parameter, word)
    if start:
        y += ir.named("start", round(start * 2.0**power.q), I32, f"{start:.9g} in Q{power.q}")
    y = body.let("y", y, power.q, note)
    value = shape.write(
        body, problem.name, body.let("f", ir.bit_field(ir.cast(y, U32), 0, power.q), power.q)
    )
    result = octaves.result(body, value, affine(y >> power.q, 1, 0))
    return problem.program(body, result)
