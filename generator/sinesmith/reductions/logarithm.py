"""Logarithms: x is m 2^e, so the result is e times that of 2, plus a shape's for m."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from sinesmith.approximation.numerics import mp
from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.forms import Cells
from sinesmith.kernel.model import integers
from sinesmith.kernel.program import Program
from sinesmith.problems.sampling import sampler
from sinesmith.problems.unary import Unary
from sinesmith.reductions import float_bits, logarithm_near_one
from sinesmith.reductions.mantissa import Mantissa
from sinesmith.shapes.base import Shape, Value
from sinesmith.shapes.goal import Goal
from sinesmith.shapes.horner import fitting_q
from sinesmith.specs.families import Curve
from sinesmith.steps.words import (
    float_result,
)

_FINE_Q = 30  # in which log(2) is within 0.05 of a whole number


OF_TWO, OF_E = Curve("logarithm"), Curve("logarithm", gain=float(mp.ln2))
OF_TEN = Curve("logarithm", gain=logarithm_near_one.LOG10_OF_2)


def reductions(problem: Unary, curve: Curve) -> Iterator[Reduction]:
    mantissa, tolerance = Mantissa(problem), problem.tolerance
    if mantissa.is_useful and not tolerance.ulps:
        yield from _Logarithm(mantissa, curve).reductions()
    keeps_digits = problem.is_float and tolerance.relative > tolerance.absolute * 4
    if tolerance.ulps or (keeps_digits and mantissa.is_useful):
        yield from logarithm_near_one.reductions(mantissa, curve)


class _Logarithm:
    def __init__(self, mantissa: Mantissa, curve: Curve) -> None:
        self._problem, self._mantissa = mantissa.problem, mantissa
        self._of_two, self._offset = curve.gain, curve.offset
        self._name = logarithm_near_one.name_of(curve.gain)
        self._exponents = self._mantissa.exponents

    def reductions(self) -> Iterator[Reduction]:
        problem, gain = self._problem, self._of_two
        most = (abs(self._exponents).max() + 1) * abs(gain) + abs(self._offset)
        q = min(fitting_q(most, headroom=1.001), _FINE_Q)
        if problem.is_float or q > problem.q:
            yield from self._summed(q, is_split=False)
        if not problem.is_float and problem.backend.word_bits == 8:  # where a long shift is slow
            for short_q in (problem.q, problem.q + 8):
                yield from self._summed(short_q, is_split=False) if short_q < q else ()
        fine_q = min(fitting_q(abs(gain) + abs(self._offset)), _FINE_Q)
        if not problem.is_float and q - 8 < problem.q < fine_q and gain > 0:
            yield from self._summed(fine_q, is_split=True)
        if problem.type is F32 and problem.is_float and not problem.is_monotonic:
            # A gain rounds the result twice more on an FPU, and else cuts it short.
            sizes = abs(self._exponents) + 1 if problem.suits_fpu else 4
            room = self._room(
                0 if (gain, self._offset) == (1, 0) else abs(gain) * sizes * 2.0**-23.5
            )
            if room > 0 and (problem.suits_fpu or not self._offset):
                yield float_bits.of_log2(self._mantissa, gain, self._offset, room)

    def _room(self, drift: Cells) -> float:
        """The least that any octave leaves."""
        problem = self._problem
        low, high = sorted(problem.truth(self._mantissa.ends)[0] / problem.one)
        ends = (self._exponents + integers(2)[:, None]) * self._of_two + self._offset
        ends = np.clip(ends, low, high)
        least = np.where(ends[0] * ends[1] > 0, ends[0], 0)
        return float(np.min(problem.room(np.vstack([ends, least])) - drift))

    def _summed(self, q: int, is_split: bool) -> Iterator[Reduction]:
        """In Q(q). If the sum cannot fit that, the whole last places of e's part are added last."""
        problem, mantissa = self._problem, self._mantissa
        # The shape can add the part of e that is constant, where the sum has room for that.
        lead, lead_q = 0, min(q, fitting_q(33 * abs(self._of_two) + abs(self._offset)))
        if problem.type is not F32 and not problem.is_float and lead_q >= problem.q + 10:
            lead, q = 31 - problem.input_q, lead_q
        step = round(self._of_two * 2.0**q)
        room = self._room(abs(step * 2.0**-q - self._of_two) * abs(self._exponents))
        if problem.is_float:
            room -= 2.0**-q / 2
        is_floor = problem.entry.rounding == "floor"
        half = 0 if problem.is_float or is_floor else 2.0 ** -(problem.q + 1) - 2.0 ** -(q + 1)
        start = half + lead * step * 2.0**-q + self._offset
        formula = f"{self._of_two!r} * log2{mantissa.formula} + {start!r}"
        goal = Goal(
            title=f"{self._name}(m), for m from 1 to 2"
            + (f", plus {self._offset:.9g}" if self._offset else "")
            + (f", plus {lead} {self._name}(2)" if lead else "")
            + (", plus half a last place of the result" if half else ""),
            first=mantissa.first,
            last=mantissa.last,
            sample=sampler(formula, mantissa.first, mantissa.last, mantissa.zeros),
            room=lambda _: room,
            q=q,
            pins={mantissa.first: start}
            if (problem.needs_pins or is_floor) and not self._offset
            else {},
            zeros=mantissa.zeros,
        )
        if room > 0:
            build = partial(self._build_sum, step, is_split, bool(lead))
            yield problem.reduction(
                "one octave by a ", problem.shaped(goal), build, problem.examine
            )

    def _build_sum(self, step: int, is_split: bool, by_zeros: bool, shape: Shape) -> Program:
        problem, (body, e, position) = self._problem, self._mantissa.begin(by_zeros)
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
            return self._mantissa.program(body, float_result(Value(total, value.q)))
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
        return self._mantissa.program(body, ir.cast(result, problem.scale.type))
