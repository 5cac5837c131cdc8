"""A polynomial over the quarter wave: about zero in u, or about the peak in 1 - u."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from sinesmith.approximation import horner
from sinesmith.approximation.horner import Plan, Variable
from sinesmith.approximation.numerics import mp
from sinesmith.approximation.polynomial import Argument, Polynomial, PolynomialRecipe
from sinesmith.approximation.recipe import Recipe
from sinesmith.approximation.tuning import Pin, Targets
from sinesmith.formats import I32
from sinesmith.functions.sine import folding
from sinesmith.functions.sine.curves.shapes import PowerSum
from sinesmith.functions.sine.wave import Wave, sample_phases
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.program import Body


@cache
def nested(curve: PowerSum) -> Polynomial:
    given = dict(zip(curve.basis.powers, curve.coefficients, strict=True))
    degree = max(given)
    if curve.basis.about_peak:
        powers = tuple(range(0, max(degree, 2) + 1, 2))
    elif all(power % 2 for power in given if power):
        powers = (0, *range(1, degree + 1, 2))
    else:
        powers = tuple(range(degree + 1))
    return Polynomial(powers, tuple(given.get(power, mp.zero) for power in powers))


def is_exact_at(curve: PowerSum, end: int) -> bool:
    """At the zero crossing (0) or the peak (1), but for the solver's own precision."""
    return bool(abs(curve(end) - end) < 1e-30)


class _QuarterWave(Argument):
    """A `wide` square comes from all 32 bits of the phase; any other from its top 17."""

    def __init__(self, wave: Wave, curve: PowerSum, wide: bool) -> None:
        self.output = self._wave = wave
        self._curve, self._wide, self._squared = curve, wide, nested(curve).squared
        u_q = wave.phase_bits - 2
        high_q = 28 if wave.q <= 16 and u_q == 14 else 30
        if wide:
            self.square = Variable(1, 14, high_q, 30, 2.0**-31)
        elif u_q == 14:
            self.square = Variable(1, 14, high_q, 28)
        else:
            self.square = Variable(1, 14, high_q, 30, 2.0**-15)
        self.linear = Variable(1, 14, 30, u_q)
        self.label, self.odd = curve.label, wide or u_q == 14 or not curve.basis.about_peak
        values = ", ".join(f"{float(value):.9g}" for value in curve.coefficients)
        self.note = (
            "Horner's rule. Before scaling and tuning, "
            f"powers {', '.join(map(str, curve.basis.powers))} have the coefficients {values}."
        )

    def targets(self) -> Targets:
        wave, curve = self._wave, self._curve
        phases = sample_phases(wave.quarter + 1, wave.phase_bits, 4)
        t = 1 - phases / wave.quarter if curve.basis.about_peak else phases / wave.quarter
        own = np.minimum(wave.amplitude * nested(curve).partial_sums(t)[0], wave.peak)
        # Ends that the curve gets exactly right stay so. The end at t = 0 is held by the constant
        # term, and the one at t = 1 by the next.
        ends = (1, 0) if curve.basis.about_peak else (0, 1)
        exact = [(t, u) for t, u in enumerate(ends) if is_exact_at(curve, u)]
        return Targets(
            phases,
            np.zeros_like(phases),
            wave.goal().at(phases) if curve.least_error else own,
            [Pin(u * wave.quarter, u * wave.peak, column) for column, u in exact],
            tuple(t for t, _ in exact),
        )

    def body(self) -> Body:
        return self._wave.body()

    def finish(self, body: Body, value: Expr) -> Expr:
        return folding.with_sign(body, self._wave, value)

    def write(self, body: Body, plan: Plan) -> Callable[[int, int], Expr]:
        u_q = self._wave.phase_bits - 2
        if self._curve.basis.about_peak:
            square = self._square(body, plan, None)
            return lambda _, q: square(q)
        distance = folding.from_zero(body, self._wave)
        factor = horner.named_formats(body, "factor", lambda q: distance >> (u_q - q))
        square = self._square(body, plan, distance) if any(self._squared) else factor
        return lambda j, q: square(q) if self._squared[j] else distance if q == u_q else factor(q)

    def _square(self, body: Body, plan: Plan, distance: Expr | None) -> Callable[[int], Expr]:
        """Of the distance from zero or, without one, of the offset from the peak."""
        wave, u_q = self._wave, self._wave.phase_bits - 2
        if self._wide:
            doubled = body.parameter << 1
            if distance is None:
                root = body.let("offset", ir.cast(doubled + (1 << 31), I32), 31, folding.FROM_PEAK)
            else:
                root = body.let("wide", ir.cast(doubled, I32), 31)
            product = (ir.mul_round if wave.backend.rounds_products else ir.mul_long)(root, root)
        else:
            if distance is None:
                root = folding.peak_offset(body, wave, min(u_q, 15))
            else:
                root = body.let("coarse", distance >> (u_q - 15), 15) if u_q > 15 else distance
            product = root * root
        levels = zip(plan.levels, self._squared, strict=True)
        if len({level.variable_q for level, squared in levels if squared}) > 1:
            product = body.let("product", product, self.square.exact_q)
        return horner.named_formats(body, "square", lambda q: product >> (self.square.exact_q - q))


def polynomial_recipes(wave: Wave, curve: PowerSum, error: float, clamp: bool) -> Iterator[Recipe]:
    polynomial = nested(curve)
    arguments = {wide: _QuarterWave(wave, curve, wide) for wide in (False, True)}
    for arithmetic in horner.arithmetics(wave.backend, len(polynomial.squared), wave.q > 16):
        wide = wave.phase_bits == 32 and arithmetic.products[0] in ("high", "long")
        yield PolynomialRecipe(polynomial, error, arguments[wide], arithmetic, clamp)
