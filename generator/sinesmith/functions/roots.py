"""sqrt and rsqrt: an even count of octaves is taken off, and half of it is put back."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sinesmith.approximation.rows.core import Core
from sinesmith.approximation.rows.task import Task
from sinesmith.formats import F32, I32, U32, Scale
from sinesmith.functions.common import steps
from sinesmith.functions.common.elementary import DEFAULT_ERROR
from sinesmith.functions.common.octaves import Octaves, affine, sampler
from sinesmith.functions.common.of_one import OfOne
from sinesmith.functions.common.problem import Draft
from sinesmith.functions.common.steps import LEAST_NORMAL_BITS, MANTISSA
from sinesmith.functions.common.stretch import Stretch, curve_of, guard, opened, trimmed
from sinesmith.functions.common.unary import Unary
from sinesmith.functions.common.zeros import zeros_of
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.program import Body, Program
from sinesmith.specs.spec import Spec

_WAY = "two octaves by a "


class Sqrt(OfOne):
    name, formula, exact_at, usual = "sqrt", "sqrt(max(x, 0))", (0, 1), (0.0, 1e5)
    purpose, promise = "The square root of the {} x, as {}.", "exact at 0 and 1; 0 for a negative x"

    def default_budget(self, spec: Spec, scale: Scale) -> dict[str, Any]:
        if scale.type is F32:
            return {"max_relative_error": DEFAULT_ERROR}
        return super().default_budget(spec, scale)

    def reduced(self, problem: Unary) -> Iterator[Draft]:
        return root_drafts(problem, 1)


class Rsqrt(OfOne):
    name, formula, exact_at, usual = "rsqrt", "x > 0 ? 1/sqrt(x) : 1e60", (0, 1), (0.0, 1e5)
    purpose, is_unbounded = "One over the square root of the {} x, as {}.", True
    promise = "exact at 1; the largest value for x <= 0"
    is_of_positives = True

    def reduced(self, problem: Unary) -> Iterator[Draft]:
        return root_drafts(problem, -1)


def root_drafts(problem: Unary, sign: int) -> Iterator[Draft]:
    """Of x to the power sign / 2."""
    closed = trimmed(curve := curve_of(problem))
    if closed.is_empty:
        return
    stretch = opened(curve, closed, low=False)
    if problem.backend.has("root") and (
        problem.is_float or (problem.scale.high < 1 << 30 and problem.q < 32)
    ):
        for each in dict.fromkeys([closed] if problem.type is F32 else [stretch, closed]):
            label = "the FPU's square root" + (" and division" if sign < 0 else "")
            yield Draft(
                label,
                ("hardware", each),
                0,
                partial(_in_hardware, problem, each, sign),
                problem.examine,
            )
    if problem.type is F32:
        yield from _Floats(problem, stretch, sign).drafts()
        return
    # An odd Q format needs one more shift, or else a table of sqrt(2) times the root.
    can_shift, is_odd = problem.type is not U32, problem.input_q % 2 == 1
    for extra in (0, 1) if is_odd and can_shift else (0,):
        if not problem.is_float or is_odd == extra:
            yield from _Integers(problem, stretch, sign, extra).drafts()


def _begin(problem: Unary, stretch: Stretch) -> tuple[Body, Expr]:
    body = Body("x", problem.type)
    word = steps.word_of(body, body.parameter)
    guard(body, problem, stretch, word, partial(steps.constant, problem.scale))
    return body, ir.cast(word, U32)


def _octaves(problem: Unary, stretch: Stretch, powers: list[int], top: int) -> Octaves:
    reach = problem.truth(np.array([stretch.first, stretch.last], np.int64))[0] / problem.one
    return Octaves(problem, min(powers), max(powers), top, (reach.min(), reach.max()))


class _Integers:
    """x, shifted left by `extra` and an even count, is m in Q32, from 1/4 to 1."""

    def __init__(self, problem: Unary, stretch: Stretch, sign: int, extra: int) -> None:
        self._problem, self._stretch, self._sign, self._extra = problem, stretch, sign, extra
        octaves = 32 - extra - problem.input_q
        self._kept = (2 + octaves % 2) if sign < 0 else -(octaves % 2)  # octaves, by the core
        self._offset = sign * (octaves - self._kept) // 2
        powers = [self._power(end) for end in (stretch.first, stretch.last)]
        self._octaves = _octaves(problem, stretch, powers, 0)

    def _shift(self, x: int) -> int:
        return (32 - (x << self._extra).bit_length()) & ~1

    def _power(self, x: int) -> int:
        return self._offset - self._sign * self._shift(x) // 2

    def _position(self, x: int) -> int:
        return x << self._extra << self._shift(x)

    def _task(self) -> Task:
        problem, last = self._problem, self._stretch.last
        zeros = min(self._shift(last) + self._extra, 26)
        factor = 2.0**self._kept
        formula = f"(x * {factor} / 2^32)^({self._sign}/2)"
        times = "" if factor == 1 else f"{factor:g} "
        title = f"{'' if self._sign > 0 else '1 / '}sqrt({times}m), for m from 1/4 to 1"
        sample = sampler(formula, 1 << 30, U32.high, zeros)
        task = self._octaves.task(title, 1 << 30, U32.high, sample, reaches_top=self._kept == 2)
        pins, caps = {}, {}
        if problem.needs_pins and self._stretch.first <= (one := problem.interval.one) <= last:
            pins[self._position(one)] = 2.0 ** -self._power(one)
        if self._stretch.above is None and not problem.is_float and self._sign > 0:
            caps[self._position(last)] = (
                (problem.scale.peak + 0.5) / problem.one / 2.0 ** self._power(last)
            )
        return problem.shaped(replace(task, zeros=zeros, pins=pins, caps=caps))

    def _build(self, core: Core) -> Program:
        problem, (body, word) = self._problem, _begin(self._problem, self._stretch)
        if self._extra:
            word = body.let("doubled", word << 1, problem.input_q + 1)
        note = "Take off an even count of octaves."
        zeros = body.let(
            "zeros",
            zeros_of(body, problem, word, self._stretch.last << self._extra, even=True),
            note=note,
        )
        value = core.write(body, problem.name, body.let("m", word << zeros, 32))
        result = self._octaves.result(body, value, affine(zeros >> 1, -self._sign, self._offset))
        return problem.program(body, result)

    def drafts(self) -> Iterator[Draft]:
        return self._problem.drafts(self._task(), _WAY, self._build, self._problem.examine)


class _Floats:
    """The mantissa and the exponent's last bit are m, from 1 to 4."""

    def __init__(self, problem: Unary, stretch: Stretch, sign: int) -> None:
        self._problem, self._stretch, self._sign = problem, stretch, sign
        ends = problem.inputs(np.array([stretch.first, stretch.last], np.int64))
        powers = [sign * ((math.frexp(end)[1] - 1) >> 1) for end in ends]
        self._octaves = _octaves(problem, stretch, powers, 1 if sign > 0 else 0)

    def _build(self, core: Core) -> Program:
        problem, (body, word) = self._problem, _begin(self._problem, self._stretch)
        lift = steps.lifter(problem.name) if self._stretch.first < LEAST_NORMAL_BITS else None
        bits = body.let("normal", steps.normal_bits(word, lift)) if lift else ir.cast(word, I32)
        note = "Take off an even count of octaves."
        octaves = body.let("octaves", bits - (127 << MANTISSA), MANTISSA, note)
        position = body.let("m", ir.bit_field(ir.cast(octaves, U32), 0, MANTISSA + 1))
        value = core.write(body, problem.name, position)
        result = self._octaves.result(body, value, affine(octaves >> (MANTISSA + 1), self._sign, 0))
        return problem.program(body, result, *([lift] if lift else []))

    def drafts(self) -> Iterator[Draft]:
        last = (2 << MANTISSA) - 1
        sample = sampler(f"(x < 2^23 ? 1 + x / 2^23 : x / 2^22)^({self._sign}/2)", 0, last)
        title = (
            f"{'' if self._sign > 0 else '1 / '}sqrt(m), half the rows for m from 1 to 2 and half "
            "on to 4"
        )
        task = self._octaves.task(title, 0, last, sample, reaches_top=self._sign < 0)
        task = replace(task, pins={0: 1.0} if self._problem.needs_pins else {})
        return self._problem.drafts(
            self._problem.shaped(task), _WAY, self._build, self._problem.examine
        )


def _in_hardware(problem: Unary, stretch: Stretch, sign: int) -> Program:
    def finished(value: Expr, octaves: int = 0) -> Expr:
        """Of the float whose root, times 2^octaves, is that of x."""
        root = ir.ldexp(ir.root(value), ir.const(octaves)) if octaves else ir.root(value)
        result = root if sign > 0 else ir.quotient(ir.const(1, F32), root)
        if problem.is_float:
            return result
        return ir.cast((ir.to_fixed(result, problem.q + 1) + 1) >> 1, problem.scale.type)

    if problem.type is not F32:
        body, word = _begin(problem, stretch)
        value = ir.to_float(word, 0)
        result = finished(
            body.let("value", value * 2.0**-problem.input_q if problem.input_q else value)
        )
    else:
        body = Body("x", F32)
        bits, first = steps.word_of(body, body.parameter), max(stretch.first, LEAST_NORMAL_BITS)
        is_normal = ir.less(bits - first, max(stretch.last + 1 - first, 0))
        body.leave(is_normal, finished(body.parameter), "Nearly every input ends here.", Odds.USUAL)
        has_subnormals = stretch.first < first
        guard(
            body,
            problem,
            stretch if has_subnormals else replace(stretch, above=None),
            bits,
            partial(steps.constant, problem.scale),
        )
        result = steps.constant(problem.scale, stretch.above or 0)
        if has_subnormals:
            note = "A subnormal is its bits times 2^-149. An FPU may be set to take it for 0."
            result = finished(body.let("twice", ir.to_float(bits << 1, 0), note=note), -75)
    return problem.program(body, result)
