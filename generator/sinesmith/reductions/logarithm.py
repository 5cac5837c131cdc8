"""log2 and log: x is m 2^e, so the result is e times that of 2, plus a shape's for m."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from sinesmith.approximation.numerics import mp
from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import integers
from sinesmith.kernel.program import Body, Program, Routine
from sinesmith.problems.sampling import sampler
from sinesmith.problems.unary import Unary
from sinesmith.reductions.clamping import graph_of, guard, opened, trimmed
from sinesmith.shapes.base import Shape, Value
from sinesmith.shapes.goal import Goal
from sinesmith.shapes.horner import fitting_q
from sinesmith.steps.floats import signed_float
from sinesmith.steps.leading_zeros import zeros_of
from sinesmith.steps.words import (
    LEAST_NORMAL_BITS,
    MANTISSA,
    constant_result,
    float_result,
    lifter,
    normal_bits,
    word_of,
)

_FINE_Q = 30  # in which log(2) is within 0.05 of a whole number


def reductions(problem: Unary, name: str) -> Iterator[Reduction]:
    """`name` is log2 or log, as a formula has them."""
    logarithm = _Logarithm(problem, name)
    return logarithm.relative() if problem.tolerance.ulps else logarithm.reductions()


class _Logarithm:
    def __init__(self, problem: Unary, name: str) -> None:
        self._problem, self._name, graph = problem, name, graph_of(problem)
        self._span = span = opened(graph, trimmed(graph), low=False)
        self._of_two = mp.one if name == "log2" else +mp.ln2
        self._ends = np.array([span.first, span.last], np.int64)
        low, high = np.frexp(problem.inputs(self._ends) / problem.interval.one)[1] - 1
        self._exponents = integers(int(low), int(high) + 1)
        is_subnormal = problem.type is F32 and span.first < LEAST_NORMAL_BITS
        self._lifts = [lifter(problem.name)] if is_subnormal else []
        # A position holds m: in Q31, or as the mantissa of a float.
        self._bits, self._one = (MANTISSA, 0) if problem.type is F32 else (31, 1 << 31)
        self._zeros = 0 if problem.type is F32 else min(32 - span.last.bit_length(), 26)

    def reductions(self) -> Iterator[Reduction]:
        problem = self._problem
        if self._span.is_empty or len(self._exponents) < 2:
            return
        q = min(
            fitting_q((abs(self._exponents).max() + 1) * float(self._of_two), headroom=1.001),
            _FINE_Q,
        )
        if problem.is_float or q > problem.q:
            yield from self._summed(q, is_split=False)
        if not problem.is_float and problem.backend.word_bits == 8:  # where a long shift is slow
            for short_q in (problem.q, problem.q + 8):
                yield from self._summed(short_q, is_split=False) if short_q < q else ()
        if not problem.is_float and q - 8 < problem.q < _FINE_Q:
            yield from self._summed(_FINE_Q, is_split=True)
        if problem.is_float and problem.tolerance.relative > problem.tolerance.absolute * 4:
            yield from self.relative()

    def _begin(self, by_zeros: bool = False) -> tuple[Body, Expr, Expr]:
        """The body; e, or else the leading zeros, which fall as it rises; and the position."""
        problem, body, note = (
            self._problem,
            Body("x", self._problem.type),
            "x is m 2^e, with m from 1 to 2.",
        )
        word = word_of(body, body.parameter)
        guard(body, problem, self._span, word, partial(constant_result, problem.scale))
        if problem.type is F32:
            bits = (
                body.let("normal", normal_bits(word, self._lifts[0]))
                if self._lifts
                else ir.cast(word, I32)
            )
            e = body.let("e", (bits >> MANTISSA) - 127, note=note)
            return (
                body,
                e,
                body.let("m", ir.bit_field(ir.cast(bits, U32), 0, MANTISSA), "less 1, in Q23"),
            )
        count = zeros_of(body, problem, ir.cast(word, U32), self._span.last)
        zeros, e = body.let("zeros", count, note=note), ir.const(31 - problem.input_q)
        e = ir.cast(zeros, I32) if by_zeros else body.let("e", e - ir.cast(zeros, I32))
        return body, e, body.let("m", ir.cast(word, U32) << zeros, 31)

    def _end(self, body: Body, result: Expr, *callees: Routine) -> Program:
        return self._problem.program(body, result, *self._lifts, *callees)

    def _summed(self, q: int, is_split: bool) -> Iterator[Reduction]:
        """In Q(q). If the sum cannot fit that, the whole last places of e's part are added last."""
        problem = self._problem
        # The shape can add the part of e that is constant, where the sum has room for that.
        lead, lead_q = 0, min(q, fitting_q(33 * float(self._of_two)))
        if problem.type is not F32 and not problem.is_float and lead_q >= problem.q + 10:
            lead, q = 31 - problem.input_q, lead_q
        step = int(mp.nint(mp.ldexp(self._of_two, q)))
        drift = float(abs(mp.ldexp(step, -q) - self._of_two)) * abs(self._exponents)
        low, high = problem.truth(self._ends)[0] / problem.one
        sums = np.clip((self._exponents + integers(2)[:, None]) * float(self._of_two), low, high)
        room = float(np.min(problem.room(sums) - drift))
        if problem.is_float:
            room -= 2.0**-q / 2
        half = 0 if problem.is_float else 2.0 ** -(problem.q + 1) - 2.0 ** -(q + 1)
        start = half + lead * step * 2.0**-q
        first, last = self._one, self._one + (1 << self._bits) - 1
        formula = f"{self._name}(1 + (x - {first}) / 2^{self._bits}) + {start!r}"
        goal = Goal(
            title=f"{self._name}(m), for m from 1 to 2"
            + (f", plus {lead} {self._name}(2)" if lead else "")
            + (", plus half a last place of the result" if half else ""),
            first=first,
            last=last,
            sample=sampler(formula, first, last, self._zeros),
            room=lambda _: room,
            q=q,
            pins={first: start} if problem.needs_pins else {},
            zeros=self._zeros,
        )
        if room > 0:
            build = partial(self._build_sum, step, is_split, bool(lead))
            yield problem.reduction(
                "one octave by a ", problem.shaped(goal), build, problem.examine
            )

    def _build_sum(self, step: int, is_split: bool, by_zeros: bool, shape: Shape) -> Program:
        problem, (body, e, position) = self._problem, self._begin(by_zeros)
        value, note = (
            shape.write(body, problem.name, position),
            f"{'Each zero takes off' if by_zeros else 'Add e times'} {self._name}(2).",
        )
        guard_bits = value.q - problem.q
        whole = (step + (1 << guard_bits >> 1)) >> guard_bits if is_split else 0
        rest = step - (whole << guard_bits if is_split else 0)
        total = ir.cast(value.word, I32)
        if rest:
            part = e * ir.named("octave", rest, I32, f"Q{value.q}{', less its top' * is_split}")
            total = body.let("total", total - part if by_zeros else total + part, value.q, note)
        if problem.is_float:
            return self._end(body, float_result(Value(total, value.q)))
        result = ir.cast(total, I32) >> guard_bits
        if is_split:  # which may wrap on the way, next to the format's end
            type = I32 if (abs(self._exponents).max() + 1) * whole <= I32.high else U32
            result = body.let(
                "result",
                ir.cast(result, type)
                + ir.cast(e, type) * ir.named("whole_octave", whole, type, f"Q{problem.q}"),
                problem.q,
                "" if rest else note,
            )
        return self._end(body, ir.cast(result, problem.scale.type))

    def relative(self) -> Iterator[Reduction]:
        """Near 1 the result must keep its digits, so it is s times a shape, for a small exact s.

        The fraction of m is taken as signed. Where s is then negative, e is one more, and x is
        (1 + s/2) 2^e.
        """
        problem, name = self._problem, self._name
        zeros, slope = max(self._zeros + 1, 32 - self._bits), float(self._of_two / mp.ln2)
        formula = (
            f"x == 0 ? {slope!r} : x < 2^31 ? {name}(1 + x/2^32) / (x/2^32) : {name}(1/2 + "
            "x/2^33) / (x/2^32 - 1)"
        )
        share = max(problem.tolerance.spare - 2.0**-25, 0.6 * problem.tolerance.spare)
        goal = Goal(
            title=(
                f"{name}(1 + s) / s, for s from 0 to 1/2; then {name}(1 + s/2) / s, from -1/2 to 0"
            ),
            first=0,
            last=U32.high,
            sample=sampler(formula, 0, U32.high, zeros),
            room=lambda values: share * values / 1.4,  # the sum may cancel by that factor
            q=_FINE_Q,
            zeros=zeros,
            is_smooth=True,
        )
        if share > 0 and (problem.is_short or not problem.is_monotonic):
            label = "one octave by a factor and a "
            yield problem.reduction(label, goal, self._build_relative, problem.examine)

    def _near_one(self) -> Routine:
        body = Body("s", I32)
        s, factor = body.parameter, body.take("factor", I32)
        body.leave(ir.equal(s, 0), ir.const(0, F32))
        shift = body.let("shift", ir.leading_zeros(ir.cast(ir.absolute(s), U32) + 1) - 1)
        product = body.let("product", ir.mul_long(ir.cast(ir.cast(s, U32) << shift, I32), factor))
        value = Value(product, 29, ir.const(0) - ir.cast(shift, I32))
        result = signed_float(body, self._problem, value)
        note = "A Q31 s times a Q30 factor, with all the digits that a float holds."
        return body.routine(f"{self._problem.name}_near", result, note=note, linkage="inline")

    def _build_relative(self, shape: Shape) -> Program:
        (body, e, position), near = self._begin(), self._near_one()
        note = "From m = 1.5 up, s is negative and counts from the next octave."
        fraction = body.let("fraction", position << (32 - self._bits), 32, note)
        s = body.let("s", ir.cast(fraction, I32) >> 1, 31)
        octave = body.let("octave", e + ir.cast(fraction >> 31, I32))
        factor = ir.cast(shape.write(body, self._problem.name, fraction).word, I32)
        body.leave(ir.equal(octave, 0), near.call(s, factor), "Next to 1 there is nothing to add.")
        note = "Add the octaves, in the finest Q format that holds them."
        q = body.let("q", ir.leading_zeros(ir.cast(ir.absolute(octave), U32), 8) - 2, note=note)
        is_natural = self._of_two != 1
        whole = body.let("octaves", ir.cast(ir.cast(octave, U32) << (q + int(is_natural)), I32))
        if is_natural:
            ln2 = ir.named("ln2", int(mp.nint(mp.ldexp(self._of_two, 31))), I32, "Q31")
            of_two = self._problem.backend.hidden(ln2)
            whole = body.let("whole", ir.mul_long(whole, of_two))
        part, drop = body.let("part", ir.mul_long(s, factor), 29), ir.const(29, U32) - q
        value = Value(body.let("total", whole + (part >> drop)), 29, ir.cast(drop, I32))
        result = signed_float(body, self._problem, value, 1 << 26, f"{self._problem.name}_sum")
        return self._end(body, result, near)
