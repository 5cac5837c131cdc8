"""An odd polynomial in float32, for cores with a fused multiply-add.

Every sum of a product is an explicit FMA, so no compiler's contraction can change a bit.
"""

import math
from collections.abc import Sequence

import numpy as np

from sinesmith.curves.numerics import Real, mp
from sinesmith.curves.shapes import PowerSum
from sinesmith.kernel import ir
from sinesmith.kernel.contract import Domain
from sinesmith.kernel.enclosure import half_ulp
from sinesmith.kernel.forms import Cells
from sinesmith.kernel.ir import F32, Body, Expr, Program, Routine
from sinesmith.kernel.model import Array, from_words, to_words
from sinesmith.quantize import recipe
from sinesmith.quantize.polynomial import nested, partial_sums
from sinesmith.quantize.tuning import Pin, Tuning, tune
from sinesmith.quantize.wave import SineGoal

_ROUNDER = 1.5 * 2**23  # adding it leaves no fraction bits


def _single(value: Real) -> float:
    return float(np.float32(float(value)))


class HalfTurns:
    """Takes whole half turns off an angle (Cody and Waite's reduction)."""

    def __init__(self, domain: Domain) -> None:
        half = mp.pi if domain.per_turn is None else mp.mpf(domain.per_turn) / 2
        self.quarter = half / 2
        self._inverse, self._high = _single(1 / half), _single(half)
        self._low = _single(half - self._high)
        self._limit = _single(domain.limit)
        count = self._limit / float(half) + 1
        # The count may be off by one near a tie, so what is left may pass a quarter turn: the
        # inverse is rounded, and so is the cosine's sum, which matters unless it is a mere shift.
        inexact = float(abs(self._inverse * half - 1))
        slip = count * inexact + (float(half_ulp(count)) if inexact else 0)
        self.reach = _single(self.quarter * (1 + 2 * slip + 2.0**-21))
        self._first_excess = count * abs(self._low)
        self._drift = count * float(abs(half - self._high - self._low))

    def goal(self, cosine: bool) -> SineGoal:
        """The sine of what is left, with the error of taking the rest off."""
        turns_per_unit = float(1 / (4 * self.quarter))

        def slack(size: Array) -> Cells:
            # Taking off a whole multiple of the high part is exact. A cosine's odd quarter turn
            # is not, for angles near zero; nor is the low part.
            first = half_ulp(size + self._first_excess) if cosine else 0
            reduces = cosine or self._limit > 0.99 * self.quarter
            second = half_ulp(size * (1 + 2.0**-23)) if self._low and reduces else 0
            return (first + second + self._drift) * turns_per_unit * (1 + 2.0**-40)

        return SineGoal(turns_per_unit, 1, 1, slack=slack)

    def write(self, body: Body, core: Routine, waves: Sequence[str]) -> list[Expr]:
        note = "Only angles outside the domain, and NaN, reach this limit."
        angle = body.let("finite", ir.confine(body.parameter, self._limit), note=note)
        return [self._wave(body, core, angle, w, f"{w}_" * (len(waves) > 1)) for w in waves]

    def _wave(self, body: Body, core: Routine, angle: Expr, wave: str, prefix: str) -> Expr:
        rounder = ir.const(_ROUNDER, F32)
        inverse = ir.const(self._inverse, F32)
        note = "Count half turns; adding 1.5 * 2^23 rounds to a whole number."
        if wave == "cos":
            rounded = ir.fma(angle, inverse, ir.const(0.5, F32)) + rounder
            note = f"The cosine is the sine a quarter turn on. {note}"
        else:
            rounded = ir.fma(angle, inverse, rounder)
        rounded = body.let(f"{prefix}rounded", rounded, note=note)
        count = body.let(f"{prefix}count", (rounded - rounder) + (-0.5 if wave == "cos" else 0))
        rest = ir.fma(count, ir.const(-self._high, F32), angle)
        if self._low:
            note = "Take them off, with pi in two parts."
            rough = body.let(f"{prefix}rough", rest, note=note)
            rest = ir.fma(count, ir.const(-self._low, F32), rough)
        reduced = body.let(f"{prefix}reduced", rest)
        value = body.let(f"{prefix}value", core.call(reduced), note="Odd counts flip the sign.")
        return ir.negate_if(value, ir.float_bits(rounded), 0)


class FloatRecipe(recipe.Recipe):
    def __init__(self, curve: PowerSum, error: float, domain: Domain, clamp: bool) -> None:
        self._curve, self._clamp = curve, clamp
        self.reduction = HalfTurns(domain)
        powers, coefficients = nested(curve)
        self._powers = powers[1:]
        terms = zip(powers[1:], coefficients[1:], strict=True)
        self._ideal = np.array([float(c / self.reduction.quarter**p) for p, c in terms], np.float32)
        # In radians the first coefficient is near 1, and x + x^3 (...) rounds least.
        self._unit_slope = len(self._powers) > 1 and abs(float(self._ideal[0]) - 1) < 2.0**-23
        self.label, self.family = f"{curve.label}, in float32", ("float", powers)
        beyond = self.reduction.reach / float(self.reduction.quarter)
        self.approximation = max(error, float(abs(curve(beyond) - mp.sinpi(beyond / 2))))
        self.rounding = 1.5e-7

    @staticmethod
    def suits(curve: PowerSum, domain: Domain) -> bool:
        odd = all(power % 2 == 1 for power in curve.basis.powers)
        scale = float(HalfTurns(domain).quarter) ** max(curve.basis.powers)
        return odd and all(abs(value) > scale * 1e-36 for value in nested(curve)[1][1:])

    def sketch(self) -> Program:
        return self._build(np.zeros((1, len(self._powers)), np.int64))

    def finish(self, hopeless_above: float) -> tuple[Program, float]:
        quarter, curve = float(self.reduction.quarter), self._curve
        inputs = np.linspace(0, self.reduction.reach, 16384).astype(np.float32)
        inputs = np.unique(np.append(inputs, np.float32(quarter)))
        own = np.minimum(partial_sums(*nested(curve), inputs.astype(np.float64) / quarter)[0], 1)
        free = range(self._unit_slope, len(self._powers))
        pinned = abs(curve(1) - 1) < 1e-30

        def weight(column: int) -> float:
            ulp = float(np.spacing(self._ideal[column]))
            return ulp * math.prod([quarter] * self._powers[column])

        tuning = Tuning(
            lambda steps: self._build(np.pad(steps, ((0, 0), (int(self._unit_slope), 0)))),
            np.zeros((1, len(free)), np.int64),
            tuple(map(weight, free)),
            tuple(self._powers[column] for column in free),
            (0, 1),
            inputs,
            np.zeros(len(inputs), np.int64),
            self.reduction.goal(False).at(inputs) if curve.least_error else own,
            1,
            [Pin(_single(quarter), 1)] * pinned,
            (1,) * pinned,
            floor=2.0**-25,
        )
        return tune(tuning, hopeless_above)

    def _build(self, steps: Array) -> Program:
        """`steps` moves each coefficient by that many floats, away from zero."""
        values = from_words(to_words(self._ideal, F32) + steps[0], F32)
        terms = [ir.const(float(value), F32) for value in values]
        body = Body("angle", F32)
        angle, total = body.parameter, terms[-1]
        if len(terms) > 1:
            square = body.let("square", angle * angle, note="Horner's rule in the square.")
        for j in reversed(range(self._unit_slope, len(terms) - 1)):
            total = body.let(f"sum{self._powers[j]}", ir.fma(total, square, terms[j]))
        value = ir.fma(total * square, angle, angle) if self._unit_slope else total * angle
        if self._clamp:
            value = body.let("value", value)
            value = body.let("clamped", ir.confine(value, 1), note="Never beyond the peak.")
        return recipe.core_program(body, value)
