"""An odd polynomial in float32, for cores with a fused multiply-add.

Every sum of a product is an explicit FMA, and every other result is isolated where it is printed,
so no compiler's contraction or regrouping can change a bit.
"""

import math
from abc import abstractmethod

import numpy as np

from sinesmith.approximation import recipe
from sinesmith.approximation.numerics import Real
from sinesmith.approximation.polynomial import Polynomial
from sinesmith.approximation.tuning import Targets, Tuning, tune
from sinesmith.formats import F32
from sinesmith.kernel import ir
from sinesmith.kernel.model import Array, from_words, to_words
from sinesmith.kernel.program import Body, Program

_LEAST_COEFFICIENT = 1e-36  # a hundred times the least normal float


class FloatRecipe(recipe.Recipe):
    """The input is `unit` times the polynomial's variable, and no result passes 1."""

    rounding = 1.5e-7  # two and a half last places below 1

    def __init__(self, polynomial: Polynomial, unit: Real, clamp: bool) -> None:
        self._powers, self._unit, self._clamp = polynomial.powers[1:], float(unit), clamp
        terms = zip(self._powers, polynomial.coefficients[1:], strict=True)
        self._ideal = np.array([float(c / unit**p) for p, c in terms], np.float32)
        # Where the first coefficient is 1 to its last place, x + x^3 (...) rounds least.
        self._unit_slope = len(self._powers) > 1 and abs(float(self._ideal[0]) - 1) < 2.0**-23
        self.family = ("float", polynomial.powers)

    @staticmethod
    def fits_floats(polynomial: Polynomial, unit: float) -> bool:
        least = unit ** max(polynomial.powers) * _LEAST_COEFFICIENT
        return all(abs(value) > least for value in polynomial.coefficients[1:])

    @abstractmethod
    def targets(self) -> Targets: ...

    def sketch(self) -> Program:
        return self._build(np.zeros((1, len(self._powers)), np.int64))

    def finish(self, hopeless_above: float) -> tuple[Program, float]:
        fixed = 1 if self._unit_slope else 0
        free = range(fixed, len(self._powers))

        def weight(column: int) -> float:
            ulp = float(np.spacing(self._ideal[column]))
            return ulp * math.prod([self._unit] * self._powers[column])

        tuning = Tuning(
            build=lambda steps: self._build(np.pad(steps, ((0, 0), (fixed, 0)))),
            coefficients=np.zeros((1, len(free)), np.int64),
            weights=tuple(map(weight, free)),
            powers=tuple(self._powers[column] for column in free),
            reach=(0, 1),
            targets=self.targets(),
            peak=1,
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
