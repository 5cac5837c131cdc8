"""exp2 and exp: the whole part of y = x log2(base) is a shift, and a core gives 2 to the rest."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sinesmith.approximation.horner import fitting_q
from sinesmith.approximation.numerics import mp
from sinesmith.approximation.rows.core import Core
from sinesmith.formats import F32, I32, U32
from sinesmith.functions.common import steps
from sinesmith.functions.common.octaves import Octaves, affine, sampler
from sinesmith.functions.common.of_one import OfOne
from sinesmith.functions.common.problem import Draft
from sinesmith.functions.common.stretch import Stretch, curve_of, guard, opened, trimmed
from sinesmith.functions.common.unary import Unary
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.program import Body, Program

_LOG2_E = int(mp.nint(2**30 / mp.ln2))  # Q30
_LEAST_Q = 8
# The proof takes each row of each octave by itself, and those of exp start at no round input.
_MOST_PIECES = {False: 140_000, True: 20_000}


class Exp2(OfOne):
    # No format tells 2^-300 from 0, or holds 2^300.
    name, formula, exact_at, is_unbounded = "exp2", "exp2(max(-300, min(x, 300)))", (0,), True
    purpose, promise = "2 to the power of the {} x, as {}.", "exact at 0"

    def reduced(self, problem: Unary) -> Iterator[Draft]:
        return _drafts(problem, is_natural=False)


class Exp(OfOne):
    name, formula, exact_at, is_unbounded = "exp", "exp(max(-200, min(x, 200)))", (0,), True
    purpose, promise = "e to the power of the {} x, as {}.", "exact at 0"

    def reduced(self, problem: Unary) -> Iterator[Draft]:
        return _drafts(problem, is_natural=True)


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
        yield _Power(
            lambda _, word: ir.mul_word(ir.const(_LOG2_E), ir.cast(word, I32)), q, 2.0**-q + drift
        )
        return
    for shift in dict.fromkeys((32, x.q + 30 - min(fitting_q(size * 1.442696, headroom=1), 30))):
        q = x.q + 30 - shift

        def write(value: Expr, word: Expr, shift: int = shift) -> Expr:
            return ir.mul_long(x.write(value, word), ir.const(_LOG2_E), shift)

        if shift <= 32:
            yield _Power(write, q, 2.0**-q + drift + 1.45 * x.lost)


def _drafts(problem: Unary, is_natural: bool) -> Iterator[Draft]:
    curve = curve_of(problem)
    stretch = trimmed(curve) if problem.type is F32 else opened(curve, trimmed(curve))
    ends = np.array([stretch.first, stretch.last], np.int64)
    low, high = problem.inputs(ends) / problem.interval.one
    if stretch.is_empty or high - low < 2 or high * problem.interval.one > I32.high:
        return
    reach, per_x = problem.truth(ends)[0] / problem.one, _LOG2_E / 2**30 if is_natural else 1
    for power in _powers(problem, max(-low, high), is_natural):
        least, most = math.floor(low * per_x - power.lost), math.floor(high * per_x + power.lost)
        octaves = Octaves(problem, least, most, 1, (reach[0], reach[1]), 0.7 * power.lost)
        last, most_rows = (1 << power.q) - 1, _MOST_PIECES[is_natural] // (most - least + 1)
        task = octaves.task(
            "2^f, for f from 0 to 1", 0, last, sampler(f"exp2(x / 2^{power.q})", 0, last)
        )
        task = problem.shaped(
            replace(
                task,
                most_rows=min(most_rows, task.most_rows),
                pins={0: 1.0} if problem.needs_pins else {},
            )
        )
        build = partial(_build, problem, stretch, power, octaves)
        yield from problem.drafts(task, "one octave by a ", build, problem.examine, uneven=False)


def _build(
    problem: Unary, stretch: Stretch, power: _Power, octaves: Octaves, core: Core
) -> Program:
    body = Body("x", problem.type)
    word = steps.word_of(body, body.parameter)
    guard(body, problem, stretch, word, partial(steps.constant, problem.scale))
    note = "The result is 2^y: the fraction f of y by the core, and its whole part by a shift."
    y = body.let("y", power.write(body.parameter, word), power.q, note)
    value = core.write(
        body, problem.name, body.let("f", ir.bit_field(ir.cast(y, U32), 0, power.q), power.q)
    )
    result = octaves.result(body, value, affine(y >> power.q, 1, 0))
    return problem.program(body, result)
