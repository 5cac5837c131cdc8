"""A float result that keeps its digits through a zero z: x - z, times a shape with no zero."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.model import Array, integers, to_places
from sinesmith.kernel.program import Body, Program
from sinesmith.problems.unary import Unary
from sinesmith.reductions.axes import Axis, Fixed, axes
from sinesmith.reductions.clamping import Span, graph_of, guard, trimmed
from sinesmith.shapes.base import Shape, Value
from sinesmith.shapes.goal import Goal, Samples
from sinesmith.shapes.horner import fitting_q
from sinesmith.steps.special_values import float_at
from sinesmith.steps.words import (
    MANTISSA,
    constant_result,
    float_result,
    lifter,
    magnitude,
    mantissa_of,
    normal_bits,
    word_of,
)

_TINY = 2.0**-64  # from here up, no product with a factor is subnormal
_MOST_SPREAD = 2.0**10  # between the least and the largest factor


def _only_zero(problem: Unary) -> float | None:
    """The float next to it, if the truth has just one."""
    if problem.pins.get(0) == 0:
        return 0.0
    (changes,) = np.nonzero(np.diff(problem.sampled > 0))
    if len(changes) != 1:
        return None
    low, high = problem.samples[changes[0] : changes[0] + 2].tolist()
    while high - low > 1:
        places = low + (high - low) * integers(65) // 64
        step = int(np.diff(problem.truth(places)[0] > 0).argmax())
        low, high = places[step : step + 2].tolist()
    nearer = (low, high)[abs(problem.truth(np.array([low, high], np.int64))[0]).argmin()]
    return zero if abs(zero := float_at(nearer)) > 2.0**-30 else None


@dataclass(frozen=True)
class _Factored:
    """The truth is rest + (x - zero) * factor."""

    problem: Unary
    span: Span
    zero: float
    rest: float

    def factors(self, x: Array, loses: float) -> tuple[Array, Array]:
        """At about these inputs, with their rooms. The steps around lose that share."""
        problem, span = self.problem, self.span
        step = max(abs(self.zero) * 2.0**-12, _TINY)
        beside = self.zero + (step if float_at(span.last) > self.zero + step else -step)
        x = np.where(abs(x - self.zero) < step, beside, x)
        places = np.clip(to_places(x, F32), span.first, span.last)
        truths, distances = problem.truth(places)[0], problem.inputs(places) - self.zero
        allowed = problem.tolerance.at(abs(truths)) * 0.9995 - abs(truths) * (loses + 2.0**-24)
        factors = (truths - self.rest) / distances
        return factors, np.minimum(allowed / abs(distances), abs(factors) / 4)

    def _begin(self) -> tuple[Body, Expr]:
        body, problem = Body("x", F32), self.problem
        word = word_of(body, body.parameter)
        guard(body, problem, self.span, word, partial(constant_result, problem.scale))
        return body, word

    def _leave_if_tiny(self, body: Body, word: Expr) -> None:
        """An FPU may be set to flush a subnormal, so such a product is made of bits."""
        problem, x = self.problem, body.parameter
        slope, size = float(self.factors(np.zeros(1), 0)[0][0]), magnitude(x, word)
        if abs(slope - 1) < problem.tolerance.relative / 2:
            result = x
        elif abs(slope) * _TINY < problem.tolerance.absolute / 2:
            result = ir.const(0, F32)
        else:
            is_subnormal = ir.less(size, ir.float_pattern(2.0**-126))
            whole = ir.negate_if(ir.to_float(ir.cast(size, I32), 0), word, 31)
            raised = ir.select(is_subnormal, whole, ir.ldexp(x, ir.const(149)), Odds.RARE)
            result = ir.scale(raised * ir.named("slope", slope, F32), ir.const(-149))
        note = "This near to 0, it is a straight line."
        body.leave(ir.less(size, ir.float_pattern(_TINY)), result, note)

    def _build_in_floats(self, in_square: bool, shape: Shape) -> Program:
        problem, (body, word) = self.problem, self._begin()
        x = body.parameter
        if not self.zero and not problem.entry.is_unchecked:
            self._leave_if_tiny(body, word)
        position = body.let("square", x * x) if in_square else x
        factor = shape.write(body, problem.name, position).word
        if self.zero:
            note = "Near the zero this is exact, so the result keeps its digits."
            x = body.let("distance", x - ir.named("zero", self.zero, F32), note=note)
        if abs(self.rest) < _TINY:
            return problem.program(body, x * factor)
        return problem.program(body, ir.fma(x, factor, ir.named("rest", self.rest, F32)))

    def in_floats(self, in_square: bool) -> Reduction:
        """A factor that is even, or is wanted on one side only, may be a polynomial in x^2."""
        low, high = float_at(self.span.first), float_at(self.span.last)
        far = max(low, high, key=abs)
        low, high = (0, far * far) if in_square else (low, high)
        unit = 2.0 ** (math.frexp(max(-low, high))[1] - 30)

        def sample(positions: Array) -> Samples:
            x = np.sqrt(positions * unit) * np.sign(far) if in_square else positions * unit
            values, rooms = self.factors(x, 2.0**-24 * (1 + bool(self.zero)))
            return Samples(1.0 * positions, values, rooms=rooms)

        goal = Goal(
            title=f"The result over {'x - zero' if self.zero else 'x'}",
            first=math.ceil(low / unit),
            last=math.floor(high / unit),
            sample=sample,
            float_unit=unit,
            may_be_constant=not in_square,
        )
        label = f"{'x less its zero' if self.zero else 'x'}, times {'in x^2 ' * in_square}a "
        build = partial(self._build_in_floats, in_square)
        return self.problem.reduction(label, goal, build, self.problem.examine)

    def _build_in_words(self, axis: Axis, shape: Shape) -> Program:
        problem, (body, word), lift = self.problem, self._begin(), lifter(self.problem.name)
        size = body.let("size", magnitude(body.parameter, word))
        body.leave(ir.equal(size, 0), ir.const(0, F32))
        factor = shape.write(body, problem.name, axis.write(body, body.parameter, word))
        note = "The result keeps the exponent of x."
        bits = body.let("normal", normal_bits(size, lift), note=note)
        mantissa = body.let("mantissa", ir.cast(mantissa_of(ir.cast(bits, U32)) >> 1, I32), 30)
        product = body.let(
            "product", ir.mul_long(mantissa, ir.cast(factor.word, I32)), factor.q - 2
        )
        if self.span.first < 0:
            product = body.let("with_sign", ir.negate_if(product, word, 31), factor.q - 2)
        result = float_result(Value(product, factor.q - 2, (bits >> MANTISSA) - 127))
        return problem.program(body, result, lift)

    def in_words(self, axis: Fixed, is_folded: bool, largest: float) -> Reduction:
        """For a zero at 0, on any core."""
        span, q = self.span, fitting_q(largest)
        ends = np.array(
            [0, max(span.last, -1 - span.first)] if is_folded else [span.first, span.last]
        )
        first, last = axis.words(ends).tolist()
        side = -1 if is_folded and span.last < -1 - span.first else 1

        def sample(words: Array) -> Samples:
            values, rooms = self.factors(side * axis.reals(words), 2.0**-25)
            return Samples(1.0 * words, values, 1.0, rooms - 2.0 ** (3 - q))

        goal = Goal(title="The result over x", first=first, last=last, sample=sample, q=q)
        build = partial(self._build_in_words, axis)
        return self.problem.reduction("x, times a ", goal, build, self.problem.examine)


def reductions(problem: Unary) -> Iterator[Reduction]:
    is_wanted = problem.type is F32 and problem.is_float and problem.tolerance.relative
    if not is_wanted or problem.is_monotonic or (zero := _only_zero(problem)) is None:
        return
    span, place = trimmed(graph_of(problem)), to_places(np.array([zero]), F32)
    if not zero and problem.first in (-1, 0):  # its tiny inputs need no guard, but negative ones do
        span = replace(span, first=0, below=None if problem.is_confined else 0.0)
    if not zero and problem.last == 0:
        span = replace(span, last=0, above=None if problem.is_confined else 0.0)
    if not span.first <= place[0] <= span.last:
        return
    factored = _Factored(problem, span, zero, float(problem.closely(place)[0][0]))
    x = np.linspace(float_at(span.first), float_at(span.last), 257)
    factors, rooms = factored.factors(x, 0)
    least, largest = abs(factors).min(), abs(factors).max()
    if not (2.0**-30 < least <= largest < min(least * _MOST_SPREAD, 2.0**30)):
        return
    twins = factored.factors(np.clip(-x, x[0], x[-1]), 0)[0]
    is_even = not zero and bool(
        np.all((abs(twins - factors) <= rooms / 8) | (abs(x) > min(-x[0], x[-1])))
    )
    if "odd" in problem.spec.require and not is_even:
        return
    if problem.suits_fpu:
        if "odd" not in problem.spec.require:
            yield factored.in_floats(in_square=False)
        if is_even and max(-x[0], x[-1]) < 2.0**60:
            yield factored.in_floats(in_square=True)
    is_folded = is_even and span.first < 0
    ends = (0, max(span.last, -1 - span.first)) if is_folded else (span.first, span.last)
    for axis in axes(F32, *ends, is_folded) if not zero else ():
        if isinstance(axis, Fixed):
            yield factored.in_words(axis, is_folded, largest)
