"""Powers of 2 and of e: the whole part of y = x log2(base) is a shift, and a shape gives 2^rest."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.program import Body, Program
from sinesmith.problems.sampling import sampler
from sinesmith.problems.unary import Unary
from sinesmith.reductions import cody_waite
from sinesmith.reductions.clamping import Span, graph_of, guard, opened, trimmed
from sinesmith.reductions.cody_waite import LOG2_E
from sinesmith.reductions.octaves import Octaves, affine
from sinesmith.shapes.base import Shape
from sinesmith.shapes.horner import fitting_q
from sinesmith.steps.words import constant_result, word_of

_LEAST_Q = 8
# The proof takes each row of each octave by itself, and those of exp start at no round input.
_MOST_PIECES = {False: 140_000, True: 20_000}


@dataclass(frozen=True)
class _Power:
    """y in Q(q), from x and its word. It may be off by `lost`."""

    write: Callable[[Expr, Expr], Expr]
    q: int
    lost: float


def _powers(problem: Unary, size: float, is_natural: bool) -> Iterator[_Power]:
    """For real inputs of up to that size."""
    filled = min(fitting_q(size, headroom=1), 30)
    if problem.type is F32:
        x = _Power(lambda x, _: ir.to_fixed(x, filled), filled, 2.0**-filled)
    else:
        up = max((filled if is_natural else _LEAST_Q) - problem.input_q, 0)
        x = _Power(lambda _, word: ir.cast(word, I32) << up, problem.input_q + up, 0)
    if not is_natural:
        yield x
        return
    drift = size * 2.0**-31
    is_short = problem.type is not F32 and size * problem.interval.one <= 1 << 15
    if is_short and problem.input_q <= 16 and problem.backend.has("mul_word"):
        q = problem.input_q + 14
        yield _Power(lambda _, word: ir.mul_word(LOG2_E, ir.cast(word, I32)), q, 2.0**-q + drift)
        return
    for shift in dict.fromkeys((32, x.q + 30 - min(fitting_q(size * 1.442696, headroom=1), 30))):
        q = x.q + 30 - shift

        def write(value: Expr, word: Expr, shift: int = shift) -> Expr:
            return ir.mul_long(x.write(value, word), LOG2_E, shift)

        if shift <= 32:
            yield _Power(write, q, 2.0**-q + drift + 1.45 * x.lost)


def reductions(problem: Unary, is_natural: bool) -> Iterator[Reduction]:
    """The base is e if it `is_natural`, and else 2."""
    if problem.tolerance.ulps:
        yield cody_waite.in_words(problem, is_natural)
        return
    graph = graph_of(problem)
    span = trimmed(graph) if problem.type is F32 else opened(graph, trimmed(graph))
    ends = np.array([span.first, span.last], np.int64)
    low, high = problem.inputs(ends) / problem.interval.one
    if span.is_empty or high - low < 2 or high * problem.interval.one > I32.high:
        return
    reach, per_x = (
        problem.truth(ends)[0] / problem.one,
        LOG2_E.params[0] / 2**30 if is_natural else 1,
    )
    for power in _powers(problem, max(-low, high), is_natural):
        least, most = math.floor(low * per_x - power.lost), math.floor(high * per_x + power.lost)
        octaves = Octaves(problem, least, most, 1, (reach[0], reach[1]), 0.7 * power.lost)
        last, most_rows = (1 << power.q) - 1, _MOST_PIECES[is_natural] // (most - least + 1)
        goal = octaves.goal(
            "2^f, for f from 0 to 1", 0, last, sampler(f"exp2(x / 2^{power.q})", 0, last)
        )
        goal = replace(
            goal,
            most_rows=min(most_rows, goal.most_rows),
            pins={0: 1.0} if problem.needs_pins else {},
            is_smooth=True,
        )
        build = partial(_build, problem, span, power, octaves)
        yield problem.reduction("one octave by a ", problem.shaped(goal), build, problem.examine)
    is_all_floats = problem.type is F32 and problem.is_float and problem.backend.has("fma")
    if is_all_floats and not problem.is_monotonic:
        yield cody_waite.in_floats(problem, octaves, span, is_natural)


def _build(problem: Unary, span: Span, power: _Power, octaves: Octaves, shape: Shape) -> Program:
    body = Body("x", problem.type)
    word = word_of(body, body.parameter)
    guard(body, problem, span, word, partial(constant_result, problem.scale))
    note = "The result is 2^y. The whole part of y is a shift, and its fraction f is left."
    y = body.let("y", power.write(body.parameter, word), power.q, note)
    value = shape.write(
        body, problem.name, body.let("f", ir.bit_field(ir.cast(y, U32), 0, power.q), power.q)
    )
    result = octaves.result(body, value, affine(y >> power.q, 1, 0))
    return problem.program(body, result)
