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
from sinesmith.kernel.program import Body, Program, Routine
from sinesmith.problems.sampling import sampler
from sinesmith.problems.unary import Unary
from sinesmith.reductions import integer_root, short_root
from sinesmith.reductions.clamping import Span, graph_of, guard, opened, trimmed
from sinesmith.reductions.octaves import Octaves, affine
from sinesmith.shapes.base import Shape
from sinesmith.shapes.goal import Goal
from sinesmith.steps.leading_zeros import zeros_of
from sinesmith.steps.words import (
    INFINITY_BITS,
    LEAST_NORMAL_BITS,
    MANTISSA,
    constant_result,
    lifter,
    normal_bits,
    word_of,
)

_WAY = "two octaves by a "
_LARGEST_BITS = INFINITY_BITS - 1
# The seed and the first step are tuned together: to be exact at 1, and else as near as can be.
_MAGIC = ir.named("magic", 0x5F220000, U32)
_NEWTON_STEPS = (
    (-0.68248653, -2.4390879, "Newton's step, tuned for this seed, leaves 6.6e-4."),
    (-0.5, -3.0, "A plain one leaves 8e-7."),
)


def reductions(problem: Unary, sign: int) -> Iterator[Reduction]:
    """Of x to the power sign / 2."""
    closed = trimmed(graph := graph_of(problem))
    if closed.is_empty:
        return
    span = opened(graph, closed, low=False)
    if not span.first:  # which has no octave
        below = float(problem.rounded(problem.sampled[:1])[0])
        span, closed = (replace(each, first=1, below=below) for each in (span, closed))
    if sign > 0:
        for each in dict.fromkeys([span, opened(graph, closed)] if problem.is_short else [span]):
            yield from integer_root.reductions(problem, each)
        if problem.entry.rounding and not problem.is_short:  # which only those are proved to be
            return
        yield from short_root.reductions(problem, span)
    if sign < 0 and problem.suits_fpu:
        for steps, way in enumerate(("one of Newton's steps", "two of Newton's steps"), 1):
            build = partial(_with_seed, problem, closed, steps)
            yield problem.reduction(
                f"a seed from the bits, and {way}", None, build, problem.examine
            )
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


def _by_fpu(sign: int, value: Expr, octaves: int = 0) -> Expr:
    """Of the float whose root, times 2^octaves, is that of x."""
    if sign < 0:
        return ir.quotient(ir.const(2.0**-octaves, F32), ir.root(value))
    return ir.root(value) * 2.0**octaves if octaves else ir.root(value)


def _finished(problem: Unary, result: Expr) -> Expr:
    if problem.is_float:
        return result
    return ir.cast((ir.to_fixed(result, problem.q + 1) + 1) >> 1, problem.scale.type)


def _for_normal_floats(
    problem: Unary, span: Span, sign: int, body: Body, usual: Expr, *callees: Routine
) -> Program:
    """With the guards and the subnormals after it, unless that takes more tests."""
    bits, first = word_of(body, body.parameter), max(span.first, LEAST_NORMAL_BITS)
    if span.first == first:
        guard(body, problem, span, bits, partial(constant_result, problem.scale))
        return problem.program(body, usual, *callees)
    last = span.last
    if problem.last == _LARGEST_BITS and last > _LARGEST_BITS - 64:
        last = _LARGEST_BITS  # which makes a shorter constant
    is_normal = ir.less(bits - first, max(last + 1 - first, 0))
    body.leave(is_normal, usual, "Nearly every input ends here.", Odds.USUAL)
    guard(body, problem, replace(span, last=last), bits, partial(constant_result, problem.scale))
    note = "A subnormal is its bits times 2^-149. An FPU may be set to take it for 0."
    twice = body.let("twice", ir.to_float(ir.cast(bits << 1, I32), 0), note=note)
    return problem.program(body, _finished(problem, _by_fpu(sign, twice, -75)), *callees)


def _in_hardware(problem: Unary, span: Span, sign: int, shape: Shape) -> Program:
    if problem.type is F32:
        body = Body("x", F32)
        usual = _finished(problem, _by_fpu(sign, body.parameter))
        return _for_normal_floats(problem, span, sign, body, usual)
    body, word = _begin(problem, span)
    value = ir.to_float(word, 0)
    value = body.let("value", value * 2.0**-problem.input_q if problem.input_q else value)
    return problem.program(body, _finished(problem, _by_fpu(sign, value)))


def _with_seed(problem: Unary, span: Span, steps: int, shape: Shape) -> Program:
    body = Body("x", F32)
    x, note = body.parameter, "Halving the bits halves the exponent, which gives a seed."
    y = body.let("seed", ir.bits_float(_MAGIC - (ir.float_bits(x) >> 1)), note=note)
    for number, (gain, target, note) in enumerate(_NEWTON_STEPS[:steps], 1):
        product = body.let(f"product{number}", x * y, note=note)
        lack = body.let(f"lack{number}", ir.fma(product, y, ir.const(target, F32)))
        y = body.let(f"y{number}", body.let(f"scaled{number}", y * gain) * lack)
    note = "1 / sqrt(x) of a normal float."
    usual = body.routine(f"{problem.name}_usual", y, note=note, linkage="inline")
    public = Body("x", F32)
    return _for_normal_floats(problem, span, -1, public, usual.call(public.parameter), usual)
