"""The tangent of any angle. Next to a zero it is the offset from there times a factor, and next to
a pole it is one over that.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from sinesmith.approximation.numerics import mp
from sinesmith.engine.reduction import Reduction
from sinesmith.errors import InputError
from sinesmith.formats import F32, I32, LARGEST_FLOAT, NAN_BITS, U32, Domain, angle_domain
from sinesmith.functions.base import RequirementError
from sinesmith.functions.elementary.in_ulps import InUlps
from sinesmith.functions.sine import payne_hanek
from sinesmith.functions.sine.tangent_proof import EIGHTH, Offsets
from sinesmith.kernel import claims, ir
from sinesmith.kernel.claims import Errors
from sinesmith.kernel.contract import Entry
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.program import Body, Program
from sinesmith.problems.base import Problem
from sinesmith.problems.sampling import sampler
from sinesmith.problems.unary import place_of
from sinesmith.reductions.clamping import beyond
from sinesmith.reductions.near_zero import TINY
from sinesmith.shapes.base import Shape, Value
from sinesmith.shapes.goal import Goal
from sinesmith.specs.spec import Spec, angle_unit, input_of
from sinesmith.steps.floats import normal_float
from sinesmith.steps.routines import call, gathered, inline, side_routine
from sinesmith.steps.words import INFINITY_BITS, MANTISSA, constant_result, word_of

_LARGEST = 2.0**30  # no float's tangent is as large
_TINY_ULPS = 0.34  # below TINY, the tangent is no further from x
_MOST_POLES = 8
_ON_THE_SPOT = 1 << 20  # an offset below this is only the slack about a true 0


def angle_of(spec: Spec) -> Domain:
    number = input_of(spec)
    return replace(angle_domain(angle_unit(spec), number), type=number.type)


def _has_reduction(spec: Spec) -> bool:
    angle = angle_of(spec)
    if angle.is_float:
        return spec.format == "f32" and not angle.per_turn
    return angle.type is not U32 or bool(angle.phase_bits)


def is_vast(entry: Entry, spec: Spec) -> bool:
    """Whether it has a pole among more inputs than can be tried, which rows follow badly."""
    interval, turn = entry.domain.interval, angle_of(spec).turn
    assert interval is not None
    first, last = (2 * end / turn + 0.5 for end in (interval.low, interval.high))
    if entry.domain.is_short or math.ceil(first) > last:
        return False
    if not _has_reduction(spec) and last - first > _MOST_POLES:
        ends = (max(interval.low, -0.24 * turn) / interval.one, 0.24 * turn / interval.one)
        raise InputError(
            f"tan from {input_of(spec).name} {angle_unit(spec)} to {spec.format} needs a --domain, "
            f"such as {ends[0]:.3g},{ends[1]:.3g}; it takes every angle only from a phase, from "
            "signed fixed point, or from f32 radians to f32"
        )
    return _has_reduction(spec)


class Tangents:
    """The steps. They serve every input, and so need guards only for a domain."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._name, self._angle = problem, problem.name, angle_of(problem.spec)
        interval, scale = problem.entry.domain.interval, problem.scale
        assert interval is not None
        self._ends = (interval.low, interval.high)
        self._top = _LARGEST if problem.is_float else max(scale.peak, -scale.trough)
        sizes = np.ldexp(self._top * 0.999, -np.arange(60, dtype=np.int32)) / problem.one
        self._spare = min(float(np.min(problem.room(sizes) / sizes)), 0.1)
        if problem.tolerance.ulps or (problem.is_float and problem.tolerance.relative):
            self._spare = problem.tolerance.spare
        self._whole = payne_hanek.WholeTurns(self._name, self._angle)

    def _size(self, body: Body, value: Value) -> Expr:
        """The magnitude of the result."""
        problem, word = self._problem, ir.cast(value.word, U32)
        assert value.exponent is not None
        if problem.is_float:
            return normal_float(body, problem, value)
        zeros = body.let("spare_bits", ir.leading_zeros(word))
        drop = body.let("drop", ir.cast(zeros, I32) - value.exponent + (value.q - problem.q - 1))
        body.leave(ir.less(drop, 0), ir.const(self._top, U32), "It saturates.")
        body.leave(ir.less(31, drop), ir.const(0, U32))
        twice = body.let("twice", (word << zeros) >> ir.cast(drop, U32), problem.q + 1)
        return ir.minimum((twice + 1) >> 1, int(self._top))

    def _core(self, by_fpu: bool, shape: Shape) -> Program:
        body, callees = Body("offset", I32), []
        offset, shift, at_pole = body.parameter, body.take("shift", U32), body.take("at_pole", U32)
        factor = shape.write(body, self._name, body.let("position", ir.cast(offset, U32) >> shift))
        product = body.let("product", ir.mul_long(offset, ir.cast(factor.word, I32)), 28)
        value = Value(product, 28, ir.cast(ir.const(0, U32) - shift, I32) + 1)
        if by_fpu:
            tangent = body.let("tangent", self._size(body, value))
            inverse = ir.quotient(ir.const(1, F32), tangent)
            result = ir.select(ir.equal(at_pole, 0), tangent, inverse)
        else:
            title, ends = "1 / (2 m), for a Q32 m from 1/2 up", (1 << 31, U32.high)
            callees = [
                side_routine(
                    self._problem, f"{self._name}_inverse", title, "2^31 / x", ends, self._spare
                )
            ]
            zeros = body.let("zeros", ir.leading_zeros(ir.cast(product, U32)))
            inverse = call(callees[0], ir.cast(product, U32) << zeros)
            digits = body.let("digits", ir.select(ir.equal(at_pole, 0), product, inverse), 28)
            exponents = ir.const(1) - ir.cast(shift, I32), ir.cast(shift + zeros, I32) - 6
            exponent = body.let("exponent", ir.select(ir.equal(at_pole, 0), *exponents))
            result = self._size(body, Value(digits, 28, exponent))
        note = "The tangent of the phase offset / 2^shift, or at a pole one over that."
        return inline(body, f"{self._name}_size", result, note, *callees)

    def _end_result(self, side: int) -> Expr:
        problem, entry = self._problem, self._problem.entry
        if entry.max_ulps or (entry.outside and math.isnan(entry.outside[0])):
            return ir.bits_float(ir.barrier(ir.named("quiet_nan", NAN_BITS, U32)))
        if entry.outside:
            return constant_result(problem.scale, entry.outside[side])
        angle, end = self._angle, mp.mpf(self._ends[side])
        if not angle.per_turn:
            truth = mp.tan(end / angle.per_radian)
        elif cosine := mp.cospi(2 * end / angle.per_turn):
            truth = mp.sinpi(2 * end / angle.per_turn) / cosine
        else:
            truth = end * math.inf
        clipped = np.clip(np.array(float(truth) * problem.one), *problem.limits)
        return constant_result(problem.scale, float(problem.rounded(clipped)))

    def _guard(self, body: Body, word: Expr) -> None:
        type, (low, high) = self._angle.type, self._ends
        whole = (-LARGEST_FLOAT, LARGEST_FLOAT) if type is F32 else (type.low, type.high)
        for side, end in enumerate((low or -0.0, high or 0.0)):
            if end != whole[side] and not self._problem.entry.is_unchecked:
                is_beyond = beyond(word, type, place_of(end, type), above=bool(side))
                body.leave(is_beyond, self._end_result(side), "Beyond the domain.")
        if type is not F32:
            return
        special = self._end_result(1)
        if special.op == "const":
            special = ir.select(ir.less(ir.cast(word, I32), 0), self._end_result(0), special)
        is_tiny = ir.less(ir.bit_field(word, 0, 31), ir.float_pattern(TINY))
        is_edge = ir.less(
            (INFINITY_BITS >> MANTISSA) - 1 - payne_hanek.FIRST,
            payne_hanek.octave_of(ir.barrier(word)),
        )
        note = "This near to 0, the result is x. An infinity or a NaN is beyond the domain."
        body.leave(is_edge, ir.select(is_tiny, body.parameter, special), note)

    def _signed(self, body: Body, size: Expr, sign: Expr) -> Expr:
        scale = self._problem.scale
        if self._problem.is_float:
            return ir.negate_if(size, sign, 31)
        below = ir.const(0, U32) - size if scale.trough else ir.const(0, U32)
        above = ir.minimum(size, int(scale.peak)) if self._top > scale.peak else size
        return ir.cast(ir.select(ir.less(ir.cast(sign, I32), 0), below, above), scale.type)

    def _on_the_spot(self, body: Body, offset: Expr, at_pole: Expr) -> None:
        x, scale = body.parameter, self._problem.scale
        pole = constant_result(scale, scale.peak)
        if x.type.low:
            pole = ir.select(
                ir.less(ir.cast(x, I32), 0), constant_result(scale, scale.trough), pole
            )
        result = constant_result(scale, 0)
        result = ir.select(ir.equal(at_pole, 0), result, pole) if self._angle.per_turn else result
        body.leave(ir.less(offset, _ON_THE_SPOT), result, "Right on a zero or a pole.")

    def _build(self, by_fpu: bool, shape: Shape) -> Program:
        problem, is_float = self._problem, self._angle.is_float
        turns = (
            payne_hanek.Turns(self._name, problem.backend, INFINITY_BITS - 1, 3)
            if is_float
            else self._whole
        )
        phase, fraction, core = turns.phase(), turns.fraction(), self._core(by_fpu, shape)
        body = Body("x", self._angle.type)
        self._guard(body, word := word_of(body, body.parameter))
        angle = word if is_float else body.parameter
        turned = body.let("phase", call(phase, angle))
        note = "From the nearest multiple of a quarter turn. The odd ones are poles."
        rough = body.let("rough", ir.bit_field(turned, 0, 30, signed=True), note=note)
        at_pole = body.let("at_pole", ir.bit_field(turned + (1 << 29), 30, 1))
        offset, shift = payne_hanek.offset_from_zero(body, rough, call(fraction, angle))
        sign = ir.cast(offset, U32) ^ (at_pole << 31)
        sign = body.let("sign", sign ^ word if is_float else sign)
        distance = body.let("distance", ir.absolute(offset))
        if not is_float:
            self._on_the_spot(body, distance, at_pole)
        size = body.let("size", call(core, distance, shift, at_pole))
        public = body.routine(problem.entry.routine, self._signed(body, size, sign))
        return gathered(phase, fraction, core, Program((public,)))

    def examine(self, program: Program) -> Errors:
        """By lemma 10 of docs/proof.md, and the claim for the core."""
        problem, scale = self._problem, self._problem.scale
        miss = payne_hanek.nearest_miss() if self._angle.is_float else self._whole.nearest_miss
        if miss * 2**29 < 2 * _ON_THE_SPOT:
            raise claims.OverBudgetError("an angle is too near to a pole")
        if not problem.is_float:
            scale = replace(scale, type=U32, peak=self._top, trough=0)
        claim = Offsets(f"{self._name}_size", scale, miss)
        found = claims.screened_errors(program, claim, problem.tolerance)
        if self._angle.is_float:  # where it returns x
            size = np.array([TINY / 2])
            error = size * 2.0**-23 * _TINY_ULPS
            found.add(error, problem.tolerance.shares(error, size, size))
        return found

    def reductions(self, examine: Callable[[Program], Errors]) -> Iterator[Reduction]:
        problem = self._problem
        has_fpu = problem.is_float and problem.backend.has("fma")
        for by_fpu in (False, True) if has_fpu else (False,):
            share = self._spare - 2.0**-24 if by_fpu else 0.65 * self._spare
            goal = Goal(
                title="The tangent over its angle in quarter turns, halved",
                first=0,
                last=EIGHTH,
                sample=sampler("x == 0 ? pi / 4 : tan(x * pi / 2^31) / (x / 2^29)", 0, EIGHTH),
                room=partial(np.multiply, share - 2.0**-27),
                q=30,
                is_smooth=True,
            )
            if share > 2.0**-27:
                label = "the offset from a zero or a pole, times a factor by a "
                yield problem.reduction(label, goal, partial(self._build, by_fpu), examine)


class AnyAngle(Problem):
    """The tangent, where its inputs are too many to survey."""

    saturated = 0.0  # that it does at its poles is no news

    def __init__(self, spec: Spec, entry: Entry, budget: float) -> None:
        super().__init__(spec, entry, budget)
        low, high = (-_LARGEST, _LARGEST) if self.is_float else self.limits
        self.reach = self.result_range = self.unclipped = (low, high)

    def reductions(self) -> Iterator[Reduction]:
        if "monotonic" in self.spec.require:
            raise RequirementError("monotonic", "tan falls back at each pole")
        if self.spec.require and not self.is_float:
            raise RequirementError("odd", "tan saturates one place further below 0 than above it")
        tangents = Tangents(self)
        return tangents.reductions(tangents.examine)


class TangentInUlps(InUlps):
    def __init__(self, name: str, usual: tuple[float, float], purpose: str) -> None:
        super().__init__(name, usual, purpose)
        self.requirable = ("odd",)

    def check(self, spec: Spec) -> None:
        if spec.require and spec.domain and sum(spec.domain):
            raise InputError("--require odd cannot hold: the domain is not even about 0")

    def problem(self, spec: Spec, entry: Entry, budget: float) -> AnyAngle:
        return AnyAngle(spec, entry, budget)

    def reductions_of(self, problem: AnyAngle) -> Iterator[Reduction]:
        return problem.reductions()
