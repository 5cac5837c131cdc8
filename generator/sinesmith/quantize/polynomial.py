"""A polynomial over the quarter wave, in fixed point."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from sinesmith.curves.numerics import Real, mp
from sinesmith.curves.shapes import PowerSum
from sinesmith.kernel import ir
from sinesmith.kernel.ir import I32, Body, Expr, Program
from sinesmith.kernel.model import Array, integers
from sinesmith.quantize import horner, recipe
from sinesmith.quantize.horner import Arithmetic, Variable
from sinesmith.quantize.tuning import Pin, Tuning, sample_phases, tune
from sinesmith.quantize.wave import Wave


@cache
def nested(curve: PowerSum) -> tuple[tuple[int, ...], tuple[Real, ...]]:
    """The power and the coefficient of each Horner level. Level 0 is always the constant."""
    given = dict(zip(curve.basis.powers, curve.coefficients, strict=True))
    degree = max(given)
    if curve.basis.about_peak:
        powers = tuple(range(0, max(degree, 2) + 1, 2))
    elif all(power % 2 for power in given if power):
        powers = (0, *range(1, degree + 1, 2))
    else:
        powers = tuple(range(degree + 1))
    return powers, tuple(given.get(power, mp.zero) for power in powers)


def partial_sums(powers: tuple[int, ...], coefficients: tuple[Real, ...], t: Array) -> list[Array]:
    """Each level's value at `t`; the first is the polynomial's."""
    sums = [np.full(len(t), float(coefficients[-1]))]
    for j in reversed(range(len(powers) - 1)):
        factor = t * t if powers[j + 1] - powers[j] == 2 else t
        sums.insert(0, float(coefficients[j]) + sums[0] * factor)
    return sums


@cache
def _sizes(curve: PowerSum) -> list[float]:
    powers, coefficients = nested(curve)
    sums = partial_sums(powers, coefficients, integers(65) / 64)
    # A level must also hold its product, which is its value less its coefficient.
    return [float(max(abs(level).max(), abs(level - level[0]).max())) for level in sums]


class PolynomialRecipe(recipe.Recipe):
    def __init__(
        self, wave: Wave, curve: PowerSum, error: float, arithmetic: Arithmetic, clamp: bool
    ) -> None:
        self._wave, self._curve, self._clamp = wave, curve, clamp
        self._powers, coefficients = nested(curve)
        self._squared = [b - a == 2 for a, b in zip(self._powers, self._powers[1:], strict=False)]
        self._wide = wave.phase_bits == 32 and arithmetic.products[0] in ("high", "long")
        u_q = wave.phase_bits - 2
        high_q = 28 if wave.q == 15 and u_q == 14 else 30
        if self._wide:
            self._square_q, noise = 30, 2.0**-31
        else:
            self._square_q, noise = (28, 0.0) if u_q == 14 else (30, 2.0**-15)
        square = Variable(1, 14, high_q, self._square_q, noise)
        variables = [square if squared else Variable(1, 14, 30, u_q) for squared in self._squared]
        sizes = [size * wave.size for size in _sizes(curve)]
        caps = [horner.fitting_q(size) for size in sizes]
        caps[0] = min(horner.fitting_q(sizes[0] + 2 * wave.lsb), wave.q + 30)
        least_q = min(wave.q, caps[0])
        self._plan = horner.Planner(wave.target, arithmetic, sizes, caps, variables, least_q).best()
        scaled = [value * wave.size for value in coefficients]
        self._start = np.array([self._plan.quantize(scaled, wave.q)], np.int64)
        if coefficients[0] == 0 and self._plan.q <= wave.q:
            self._start[0, 0] = 0
        self.label = curve.label
        self.family = (self._powers, clamp)
        self.approximation = error * wave.size
        self.rounding = self._plan.rounding
        self.truncation = self._plan.truncation + noise
        self.odd = self._wide or u_q == 14 or not curve.basis.about_peak

    def sketch(self) -> Program:
        return self._build(self._start)

    def finish(self, hopeless_above: float) -> tuple[Program, float]:
        wave, curve = self._wave, self._curve
        phases = sample_phases(wave.quarter + 1, wave.phase_bits, 4)
        t = 1 - phases / wave.quarter if curve.basis.about_peak else phases / wave.quarter
        own = np.minimum(wave.amplitude * partial_sums(*nested(curve), t)[0], wave.peak)
        # Ends that the curve gets exactly right stay so; the constant term goes first.
        ends = [(0, 0), (1, wave.peak)][:: -1 if curve.basis.about_peak else 1]
        exact = [(t, u, y) for t, (u, y) in enumerate(ends) if abs(curve(u) - u) < 1e-30]
        tuning = Tuning(
            self._build,
            self._start,
            tuple(2.0 ** (wave.q - q) for q in self._plan.coefficient_qs),
            self._powers,
            (0, 1),
            phases,
            np.zeros_like(phases),
            wave.goal().at(phases) if curve.least_error else own,
            wave.peak,
            [Pin(u * wave.quarter, y, column) for column, u, y in exact],
            tuple(t for t, _, _ in exact),
        )
        program, error = tune(tuning, hopeless_above / wave.lsb)
        return program, error * wave.lsb

    def _variables(self, body: Body) -> Callable[[int, int], Expr]:
        """What Horner step j multiplies by, in Q(q): u or its square."""
        u_q = self._wave.phase_bits - 2
        if self._curve.basis.about_peak:
            square = self._square(body, None)
            return lambda _, q: square(q)
        distance = recipe.from_zero(body, self._wave)
        factor = horner.named_formats(body, "factor", lambda q: distance >> (u_q - q))
        square = self._square(body, distance) if any(self._squared) else factor
        return lambda j, q: square(q) if self._squared[j] else distance if q == u_q else factor(q)

    def _square(self, body: Body, distance: Expr | None) -> Callable[[int], Expr]:
        """Of the distance from zero or, without one, of the offset from the peak."""
        wave, u_q = self._wave, self._wave.phase_bits - 2
        if self._wide:
            doubled = body.parameter << 1
            if distance is None:
                root = body.let("offset", ir.cast(doubled + (1 << 31), I32), 31, recipe.FROM_PEAK)
            else:
                root = body.let("wide", ir.cast(doubled, I32), 31)
            product = (ir.mul_round if wave.target.dsp else ir.mul_long)(root, root)
        else:
            if distance is None:
                root = recipe.peak_offset(body, wave, min(u_q, 15))
            else:
                root = body.let("coarse", distance >> (u_q - 15), 15) if u_q > 15 else distance
            product = root * root
        levels = zip(self._plan.levels, self._squared, strict=True)
        if len({level.variable_q for level, squared in levels if squared}) > 1:
            product = body.let("product", product, self._square_q)
        return horner.named_formats(body, "square", lambda q: product >> (self._square_q - q))

    def _build(self, coefficients: Array) -> Program:
        wave, body = self._wave, self._wave.body()
        terms = [ir.const(value) for value in coefficients[0]]
        names = ["value", *(f"sum{power}" for power in self._powers[1:])]
        values = ", ".join(f"{float(value):.9g}" for value in self._curve.coefficients)
        powers = ", ".join(map(str, self._curve.basis.powers))
        note = (
            f"Horner's rule. Before scaling and tuning, powers {powers} "
            f"have the coefficients {values}."
        )
        value = horner.write(body, self._plan, terms, self._variables(body), names, note)
        magnitude = recipe.to_output(body, wave, value, self._plan.q, self._clamp)
        return recipe.core_program(body, recipe.with_sign(body, wave, magnitude))


def polynomial_recipes(
    wave: Wave, curve: PowerSum, error: float, clamp: bool
) -> Iterator[recipe.Recipe]:
    steps = len(nested(curve)[0]) - 1
    for arithmetic in horner.arithmetics(wave.target, steps, windows=wave.q > 15):
        yield PolynomialRecipe(wave, curve, error, arithmetic, clamp)
