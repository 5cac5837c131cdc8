"""gain x^p, for a positive x or an odd p.

x is m 2^e, so a shape gives m^p, and a table gives the rest.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from sinesmith.approximation.numerics import mp
from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.model import Array
from sinesmith.kernel.program import Body, Column, Program, Table
from sinesmith.problems.sampling import sampler
from sinesmith.problems.unary import Unary
from sinesmith.reductions import square_root
from sinesmith.reductions.mantissa import Mantissa
from sinesmith.reductions.octaves import Octaves, affine
from sinesmith.shapes.base import Shape, Value
from sinesmith.shapes.goal import Goal, Samples
from sinesmith.specs.families import Curve
from sinesmith.steps.floats import normal_float
from sinesmith.steps.words import LEAST_NORMAL_BITS, float_result

_MOST_RATE = 8  # beyond that, m^p spans too many octaves for one format
_SLOPE_Q = 16
_FACTOR_Q = 30
_VALUE_Q = 30  # of a shape's value, which is at most 1


class _Power:
    """The result is value * factor * 2^n. For a whole p the shape has the gain, and no factor."""

    def __init__(self, mantissa: Mantissa, curve: Curve) -> None:
        self._problem, self._mantissa, self._rate = mantissa.problem, mantissa, curve.rate
        self._is_whole = curve.rate % 1 == 0
        log_gain = mp.log(curve.gain, 2)
        top = max(curve.rate, 0)  # the log2 of the largest m^p
        self._scaling = math.ceil(top + log_gain) - log_gain if self._is_whole else mp.mpf(top)
        start = log_gain + self._scaling
        # n is a line in e, and stays just above the log2 of what the value lacks.
        self._slope = round(curve.rate * 2**_SLOPE_Q)
        self._start = int(mp.nint((start + 1.01) * 2**_SLOPE_Q))
        self._counts = (mantissa.exponents * self._slope + self._start) >> _SLOPE_Q
        if self._is_whole:
            self._start = int(mp.nint(start))
            self._counts = mantissa.exponents * int(curve.rate) + self._start
        pairs = zip(mantissa.exponents.tolist(), self._counts.tolist(), strict=True)
        self._factors = np.array(
            [int(mp.nint(2 ** (start + mp.mpf(curve.rate) * e - n + _FACTOR_Q))) for e, n in pairs],
            np.int64,
        )
        reach = mantissa.reach
        counts = int(self._counts.min()), int(self._counts.max())
        self._octaves = Octaves(self._problem, *counts, 1, (reach[0], reach[1]))

    def _with_factor(self, body: Body, e: Expr, value: Value) -> Value:
        first = int(self._mantissa.exponents[0])
        note = f"For each e from {first} up: what 2^n and the value for m lack of the result."
        column = Column("factor", I32, f"Q{_FACTOR_Q}")
        table = Table(f"{self._problem.name}_octaves", note, (column,), self._factors[:, None])
        body.tables.append(table)
        factor = body.let("factor", table.load(0, ir.cast(e + -first, U32)), _FACTOR_Q)
        q = value.q + _FACTOR_Q - 32
        product = body.let("product", ir.mul_long(ir.cast(value.word, I32), factor), q)
        n = (e * ir.named("rate", self._slope, I32, f"Q{_SLOPE_Q}") + self._start) >> _SLOPE_Q
        return Value(product, q, body.let("n", n))

    def _build(self, shape: Shape) -> Program:
        problem, (body, e, position) = self._problem, self._mantissa.begin()
        value = shape.write(body, problem.name, position)
        if self._is_whole:
            line = ir.const(self._start) - e if self._rate == -1 else e * self._rate + self._start
            value = replace(value, exponent=body.let("n", line))
        else:
            value = self._with_factor(body, e, value)
        assert value.exponent is not None
        if not problem.is_float:
            result = self._octaves.result(body, value, affine(value.exponent, 1, 0))
        elif self._octaves.reach[0] > 2.0**-125 and self._octaves.reach[1] < 2.0**127:
            result = normal_float(body, problem, value)
        else:
            result = float_result(value)
        return self._mantissa.program(body, result)

    def reduction(self) -> Reduction:
        problem, mantissa, gain = self._problem, self._mantissa, float(2**-self._scaling)
        formula = f"{gain!r} * {mantissa.formula}^({self._rate!r})"
        plain = sampler(formula, mantissa.first, mantissa.last, mantissa.zeros)
        gains = self._factors * 2.0 ** (self._counts - _FACTOR_Q)

        def sample(positions: Array) -> Samples:
            """The octaves near the ends leave the least room, and so may those between."""
            found, (low, high) = plain(positions), self._octaves.reach
            rooms = np.full(found.values.shape, 0.25)
            for each in {*gains[:2], *gains[:: len(gains) // 32 + 1], *gains[-2:]}:
                real = found.values * each
                own = np.minimum(rooms, problem.room(real) / each)
                rooms = np.where((real >= 0.999 * low) & (real <= 1.001 * high), own, rooms)
            if problem.is_float:  # some octave has its results just above a power of two
                rooms = rooms - found.values * 2.0**-25
            return replace(found, rooms=rooms - 2.0 ** -(_VALUE_Q + 1 if self._is_whole else 26.5))

        goal = Goal(
            title=f"{gain:.9g} m^{self._rate:.9g}, for m from 1 to 2",
            first=mantissa.first,
            last=mantissa.last,
            sample=sample,
            q=_VALUE_Q,
            zeros=mantissa.zeros,
            is_smooth=True,
        )
        label = "one octave by a " if self._is_whole else "a factor for each octave, times a "
        return problem.reduction(label, problem.shaped(goal), self._build, problem.examine)


def reductions(problem: Unary, curve: Curve) -> Iterator[Reduction]:
    has_both_signs = problem.first + problem.last in (-1, 0) and problem.limits[0] < 0
    mantissa = Mantissa(problem, is_odd=curve.rate % 2 == 1 and has_both_signs)
    if curve.offset or curve.gain < 0 or abs(curve.rate) > _MOST_RATE or not mantissa.is_useful:
        return
    if curve.gain == 1 and abs(curve.rate) == 0.5:
        yield from square_root.reductions(problem, int(2 * curve.rate))
    if curve.rate != 1 or problem.type is F32:
        yield _Power(mantissa, curve).reduction()
    if curve.rate == -1 and problem.suits_fpu:
        build = partial(_by_division, mantissa, curve.gain)
        yield problem.reduction("the FPU's division", None, build, problem.examine)
    dividend = curve.gain * problem.one * problem.interval.one
    is_whole = problem.is_short and not problem.is_float and dividend % 1 == 0
    if curve.rate == -1 and is_whole and dividend <= 1 << 31 and problem.backend.divides:
        build = partial(_by_whole_division, mantissa, int(dividend))
        yield problem.reduction("one division", None, build, problem.examine)


def _by_division(mantissa: Mantissa, gain: float, shape: Shape) -> Program:
    """The proof fails this if a result can be subnormal."""
    body = Body("x", F32)
    mantissa.guard(body, word := mantissa.word(body))
    size = body.parameter if word.params == ("bits",) else ir.absolute(body.parameter)
    result = ir.quotient(ir.const(gain, F32), size)
    if mantissa.span.first < LEAST_NORMAL_BITS and gain < 2:  # which an FPU may flush to 0
        lifted = ir.quotient(ir.const(gain * 2.0**127, F32), ir.to_float(ir.cast(word, I32), 22))
        is_subnormal = ir.less(word, ir.float_pattern(2.0**-126))
        result = ir.select(is_subnormal, lifted, result, Odds.RARE)
    return mantissa.program(body, result)


def _by_whole_division(mantissa: Mantissa, dividend: int, shape: Shape) -> Program:
    problem = mantissa.problem
    body = Body("x", problem.type)
    mantissa.guard(body, word := mantissa.word(body))
    size = ir.cast(word, U32)
    total = ir.named("dividend", dividend, U32, f"Q{problem.q + problem.input_q}")
    total = total if problem.entry.rounding == "floor" else total + (size >> 1)
    return mantissa.program(body, ir.cast(ir.quotient(total, size), problem.scale.type))
