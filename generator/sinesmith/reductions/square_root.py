"""sqrt and rsqrt: an even count of octaves is taken off, and half of it is put back."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.program import Body, Program
from sinesmith.problems.sampling import sampler
from sinesmith.problems.unary import Unary
from sinesmith.reductions.clamping import Span, graph_of, guard, opened, trimmed
from sinesmith.reductions.octaves import Octaves, affine
from sinesmith.shapes.base import Shape
from sinesmith.shapes.goal import Goal
from sinesmith.steps.leading_zeros import zeros_of
from sinesmith.steps.words import (
    LEAST_NORMAL_BITS,
    MANTISSA,
    constant_result,
    lifter,
    normal_bits,
    word_of,
)

_WAY = "two octaves by a "


def reductions(problem: Unary, sign: int) -> Iterator[Reduction]:
    """Of x to the power sign / 2."""
    closed = trimmed(graph := graph_of(problem))
    if closed.is_empty:
        return
    span = opened(graph, closed, low=False)
    if problem.backend.has("root") and (
        problem.is_float or (problem.scale.high < 1 << 30 and problem.q < 32)
    ):
        for each in dict.fromkeys([closed] if problem.type is F32 else [span, closed]):
            label = "the FPU's square root" + (" and division" if sign < 0 else "")
            build = partial(_in_hardware, problem, each, sign)
            yield problem.reduction(label, None, build, problem.examine)
    if problem.type is F32:
        yield _Floats(problem, span, sign).reduction()
        return
    # An odd Q format needs one more shift, or else a table of sqrt(2) times the root.
    can_shift, is_odd = problem.type is not U32, problem.input_q % 2 == 1
    for extra in (0, 1) if is_odd and can_shift else (0,):
        if not problem.is_float or is_odd == extra:
            yield _Integers(problem, span, sign, extra).reduction()


def _begin(problem: Unary, span: Span) -> tuple[Body, Expr]:
    body = Body("x", problem.type)
    word = word_of(body, body.parameter)
    guard(body, problem, span, word, partial(constant_result, problem.scale))
    return body, ir.cast(word, U32)


def _octaves(problem: Unary, span: Span, powers: list[int], top: int) -> Octaves:
    reach = problem.truth(np.array([span.first, span.last], np.int64))[0] / problem.one
    return Octaves(problem, min(powers), max(powers), top, (reach.min(), reach.max()))


class _Integers:
    """x, shifted left by `extra` and an even count, is m in Q32, from 1/4 to 1."""

    def __init__(self, problem: Unary, span: Span, sign: int, extra: int) -> None:
        self._problem, self._span, self._sign, self._extra = problem, span, sign, extra
        octaves = 32 - extra - problem.input_q
        self._kept = (2 + octaves % 2) if sign < 0 else -(octaves % 2)  # octaves, by the shape
        self._offset = sign * (octaves - self._kept) // 2
        powers = [self._power(end) for end in (span.first, span.last)]
        self._octaves = _octaves(problem, span, powers, 0)

    def _shift(self, x: int) -> int:
        return (32 - (x << self._extra).bit_length()) & ~1

    def _power(self, x: int) -> int:
        return self._offset - self._sign * self._shift(x) // 2

    def _position(self, x: int) -> int:
        return x << self._extra << self._shift(x)

    def _goal(self) -> Goal:
        problem, last = self._problem, self._span.last
        zeros = min(self._shift(last) + self._extra, 26)
        factor = 2.0**self._kept
        formula = f"(x * {factor} / 2^32)^({self._sign}/2)"
        times = "" if factor == 1 else f"{factor:g} "
        title = f"{'' if self._sign > 0 else '1 / '}sqrt({times}m), for m from 1/4 to 1"
        sample = sampler(formula, 1 << 30, U32.high, zeros)
        goal = self._octaves.goal(title, 1 << 30, U32.high, sample, reaches_top=self._kept == 2)
        pins, caps = {}, {}
        if problem.needs_pins and self._span.first <= (one := problem.interval.one) <= last:
            pins[self._position(one)] = 2.0 ** -self._power(one)
        if self._span.above is None and not problem.is_float and self._sign > 0:
            caps[self._position(last)] = (
                (problem.scale.peak + 0.5) / problem.one / 2.0 ** self._power(last)
            )
        return problem.shaped(replace(goal, zeros=zeros, pins=pins, caps=caps))

    def _build(self, shape: Shape) -> Program:
        problem, (body, word) = self._problem, _begin(self._problem, self._span)
        if self._extra:
            word = body.let("doubled", word << 1, problem.input_q + 1)
        note = "Take off an even count of octaves."
        zeros = body.let(
            "zeros",
            zeros_of(body, problem, word, self._span.last << self._extra, even=True),
            note=note,
        )
        value = shape.write(body, problem.name, body.let("m", word << zeros, 32))
        result = self._octaves.result(body, value, affine(zeros >> 1, -self._sign, self._offset))
        return problem.program(body, result)

    def reduction(self) -> Reduction:
        return self._problem.reduction(_WAY, self._goal(), self._build, self._problem.examine)


class _Floats:
    """The mantissa and the exponent's last bit are m, from 1 to 4."""

    def __init__(self, problem: Unary, span: Span, sign: int) -> None:
        self._problem, self._span, self._sign = problem, span, sign
        ends = problem.inputs(np.array([span.first, span.last], np.int64))
        powers = [sign * ((math.frexp(end)[1] - 1) >> 1) for end in ends]
        self._octaves = _octaves(problem, span, powers, 1 if sign > 0 else 0)

    def _build(self, shape: Shape) -> Program:
        problem, (body, word) = self._problem, _begin(self._problem, self._span)
        lift = lifter(problem.name) if self._span.first < LEAST_NORMAL_BITS else None
        bits = body.let("normal", normal_bits(word, lift)) if lift else ir.cast(word, I32)
        note = "Take off an even count of octaves."
        octaves = body.let("octaves", bits - (127 << MANTISSA), MANTISSA, note)
        position = body.let("m", ir.bit_field(ir.cast(octaves, U32), 0, MANTISSA + 1))
        value = shape.write(body, problem.name, position)
        result = self._octaves.result(body, value, affine(octaves >> (MANTISSA + 1), self._sign, 0))
        return problem.program(body, result, *([lift] if lift else []))

    def reduction(self) -> Reduction:
        last = (2 << MANTISSA) - 1
        sample = sampler(f"(x < 2^23 ? 1 + x / 2^23 : x / 2^22)^({self._sign}/2)", 0, last)
        title = (
            f"{'' if self._sign > 0 else '1 / '}sqrt(m), half the rows for m from 1 to 2 and half "
            "on to 4"
        )
        goal = self._octaves.goal(title, 0, last, sample, reaches_top=self._sign < 0)
        goal = replace(goal, pins={0: 1.0} if self._problem.needs_pins else {})
        return self._problem.reduction(
            _WAY, self._problem.shaped(goal), self._build, self._problem.examine
        )


def _in_hardware(problem: Unary, span: Span, sign: int, shape: Shape) -> Program:
    def finished(value: Expr, octaves: int = 0) -> Expr:
        """Of the float whose root, times 2^octaves, is that of x."""
        root = ir.ldexp(ir.root(value), ir.const(octaves)) if octaves else ir.root(value)
        result = root if sign > 0 else ir.quotient(ir.const(1, F32), root)
        if problem.is_float:
            return result
        return ir.cast((ir.to_fixed(result, problem.q + 1) + 1) >> 1, problem.scale.type)

    if problem.type is not F32:
        body, word = _begin(problem, span)
        value = ir.to_float(word, 0)
        result = finished(
            body.let("value", value * 2.0**-problem.input_q if problem.input_q else value)
        )
    else:
        body = Body("x", F32)
        bits, first = word_of(body, body.parameter), max(span.first, LEAST_NORMAL_BITS)
        is_normal = ir.less(bits - first, max(span.last + 1 - first, 0))
        body.leave(is_normal, finished(body.parameter), "Nearly every input ends here.", Odds.USUAL)
        has_subnormals = span.first < first
        guard(
            body,
            problem,
            span if has_subnormals else replace(span, above=None),
            bits,
            partial(constant_result, problem.scale),
        )
        result = constant_result(problem.scale, span.above or 0)
        if has_subnormals:
            note = "A subnormal is its bits times 2^-149. An FPU may be set to take it for 0."
            result = finished(body.let("twice", ir.to_float(bits << 1, 0), note=note), -75)
    return problem.program(body, result)
