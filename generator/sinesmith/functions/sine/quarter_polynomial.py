"""A polynomial over the quarter wave: about zero in u, or about the peak in 1 - u.

It has only odd or only even powers, so Horner's steps multiply by a square.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from sinesmith.approximation.numerics import mp
from sinesmith.approximation.remez import minimax
from sinesmith.backends.work import Work
from sinesmith.formats import I32
from sinesmith.functions.sine import folding
from sinesmith.functions.sine.curves.methods import polynomial_name
from sinesmith.functions.sine.curves.shapes import Basis, PowerSum
from sinesmith.functions.sine.truth import sine_of_turns
from sinesmith.functions.sine.wave import Core, Wave, core_program
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, integers
from sinesmith.kernel.program import Body, Program
from sinesmith.shapes import horner
from sinesmith.shapes.base import Blank, Family, Shape
from sinesmith.shapes.fitting import chebyshev_points, given_fit
from sinesmith.shapes.goal import Goal, Samples
from sinesmith.shapes.horner import Arithmetic, Plan, Variable
from sinesmith.shapes.layouts import Layout
from sinesmith.shapes.polynomial import Storage
from sinesmith.shapes.polynomial_choices import mixes
from sinesmith.shapes.rows import Rows


def levels_of(curve: PowerSum) -> tuple[tuple[int, ...], Array]:
    """The powers of Horner's levels, which start at 0 and rise by 1 or 2; and the coefficients."""
    given = dict(zip(curve.basis.powers, curve.coefficients, strict=True))
    degree = max(given)
    if curve.basis.about_peak:
        powers = tuple(range(0, max(degree, 2) + 1, 2))
    elif all(power % 2 for power in given if power):
        powers = (0, *range(1, degree + 1, 2))
    else:
        powers = tuple(range(degree + 1))
    return powers, np.array([float(given.get(power, 0)) for power in powers])


def values_of(curve: PowerSum, u: Array) -> Array:
    given, t = dict(zip(*levels_of(curve), strict=True)), 1 - u if curve.basis.about_peak else u
    total = 0 * t
    for power in range(max(given), -1, -1):
        total = total * t + given.get(power, 0)
    return np.asarray(total)


def is_exact_at(curve: PowerSum, end: int) -> bool:
    """At the zero crossing (0) or the peak (1), but for the solver's own precision."""
    return bool(abs(curve(end) - end) < 1e-13)


@dataclass(frozen=True, eq=False)
class _QuarterWave(Rows):
    """If it `is_wide`, the square comes from all 32 bits of the phase, and else from the top 17."""

    wave: Wave
    curve: PowerSum
    is_wide: bool

    @cached_property
    def powers(self) -> tuple[int, ...]:
        return levels_of(self.curve)[0]

    @cached_property
    def _is_squared(self) -> list[bool]:
        return [step == 2 for step in np.diff(self.powers)]

    @cached_property
    def _square(self) -> Variable:
        is_short = self.wave.phase_bits == 16
        high_q = 28 if self.wave.q <= 16 and is_short else 30
        if is_short:
            return Variable(1, 14, high_q, 28)
        return Variable(1, 14, high_q, 30, 2.0**-31 if self.is_wide else 2.0**-15)

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        linear = Variable(1, 14, 30, self.wave.phase_bits - 2)
        return tuple(self._square if squared else linear for squared in self._is_squared)

    @property
    def polynomial_label(self) -> str:
        return self.curve.label

    @property
    def horner_note(self) -> str:
        powers = ", ".join(map(str, self.curve.basis.powers))
        values = ", ".join(f"{float(value):.9g}" for value in self.curve.coefficients)
        return (
            f"Horner's rule. Before scaling and tuning, powers {powers} have the coefficients "
            f"{values}."
        )

    def find(
        self, body: Body, name: str, position: Expr, plan: Plan, columns: int
    ) -> tuple[Expr, Callable[[int, int], Expr]]:
        u_q, squared = self.wave.phase_bits - 2, self._is_squared
        if self.curve.basis.about_peak:
            square = self._write_square(body, plan, None, columns)
            return position, lambda _, q: square(q)
        distance = folding.from_zero(body, self.wave)
        factor = horner.named_formats(body, "factor", lambda q: distance >> (u_q - q))
        square = self._write_square(body, plan, distance, 0) if any(squared) else factor
        return (
            position,
            lambda j, q: square(q) if squared[j] else distance if q == u_q else factor(q),
        )

    def _write_square(
        self, body: Body, plan: Plan, distance: Expr | None, columns: int
    ) -> Callable[[int], Expr]:
        """Of the distance from zero or, without one, of the offset from the peak."""
        wave, u_q, exact_q = self.wave, self.wave.phase_bits - 2, self._square.exact_q
        if self.is_wide:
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
        levels = zip(plan.levels, self._is_squared, strict=True)
        if len({level.variable_q for level, squared in levels if squared}) > 1:
            product = body.let("product", product, exact_q)
        is_narrow = all(level.product == "narrow" for level in plan.levels)  # so none is crowded
        first = partial(wave.backend.beside_row, columns=0 if is_narrow else columns)
        return horner.named_formats(body, "square", lambda q: product >> (exact_q - q), first=first)


def with_arithmetics(
    wave: Wave, goal: Goal, curve: PowerSum, error: float, is_odd: bool
) -> Iterator[tuple[Rows, Arithmetic]]:
    """The curve as a row, for each mix of products. `error` is its own, for an amplitude of 1."""
    pins = {end * wave.quarter: end * wave.size for end in (0, 1) if is_exact_at(curve, end)}
    goal = replace(goal, pins=pins)
    if not curve.least_error:  # so tuning must keep to the curve, and not move toward the sine
        goal = replace(
            goal,
            sample=lambda at: Samples(1.0 * at, wave.size * values_of(curve, at / wave.quarter)),
        )
    origin, width = (wave.quarter, -wave.quarter) if curve.basis.about_peak else (0, wave.quarter)
    layout = Layout(goal, integers(1), np.full(1, origin), np.full(1, 1.0 * width))
    parts = wave.backend, layout, given_fit(goal, layout.firsts, layout.lasts, error * wave.size)
    coefficients = wave.size * levels_of(curve)[1][:, None]
    rows = {wide: _QuarterWave(*parts, coefficients, wave, curve, wide) for wide in (False, True)}
    for arithmetic in horner.arithmetics(wave.backend, rows[False].degree, wave.q > 16):
        is_wide = wave.phase_bits == 32 and arithmetic.products[0] in ("high", "long")
        # An offset from the peak that is cut short differs between a phase and its negative.
        if not (is_odd and curve.basis.about_peak and not is_wide):
            yield rows[is_wide], arithmetic


def core_of(wave: Wave, goal: Goal, shapes: Family) -> Core:
    def build(shape: Shape) -> Program:
        body = wave.body()
        value = shape.write(body, "", body.parameter).word
        return core_program(body, folding.with_sign(body, wave, value))

    return Core(label="", build=build, shapes=shapes, blank=Blank(goal))


@cache
def _pinned_minimax(degree: int) -> tuple[PowerSum, float]:
    basis, t = Basis.of_degree(degree), chebyshev_points(256)[:, 0]
    truth = sine_of_turns((1 - t if basis.about_peak else t) / 4)
    pins = {0.0: 1.0, 1.0: 0.0} if basis.about_peak else {1.0: 1.0}
    values, error = minimax(t, truth, np.ones(len(t)), basis.powers, pins)
    label = f"{polynomial_name(degree)}, minimax"
    return PowerSum(label, basis, tuple(map(mp.mpf, values.tolist())), least_error=True), error


def for_budget(wave: Wave, goal: Goal, is_odd: bool) -> Core:
    """The three lowest degrees that may keep to the goal's room."""

    def of_degree(degree: int) -> Iterator[Family]:
        # Q31 is evaluated in Q30, and needs the clamp to reach an odd peak.
        clamps = (True,) if wave.q == 31 else (False, True)
        for rows, arithmetic in with_arithmetics(wave, goal, *_pinned_minimax(degree), is_odd):
            for clamp in clamps:
                yield from mixes(rows, Storage(is_clamped=clamp), [arithmetic])

    def chebyshev_error(degree: int) -> float:
        return 2 * (math.pi / 4) ** (degree + 2) / math.factorial(degree + 2) * wave.size

    def work(degree: int) -> Work:
        terms = degree // 2
        return Work(
            ("shift", "product", *("product", "constant") * terms, *["product"] * (degree % 2))
        )

    room = float(goal.room(np.zeros(1))) + 1e-3 * wave.lsb
    degrees = [degree for degree in range(2, 16) if 0.76 * chebyshev_error(degree) <= room][:3]
    families = [Family(work(degree), partial(of_degree, degree)) for degree in degrees]
    return core_of(wave, goal, Family(Work(), lambda: families))
