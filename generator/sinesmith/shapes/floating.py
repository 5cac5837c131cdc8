"""A polynomial in float32, for cores with a fused multiply-add.

Every sum of a product is an explicit FMA, and every other result is isolated where it is printed,
so no compiler's contraction or regrouping can change a bit.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from sinesmith.approximation.remez import minimax
from sinesmith.backends.work import Work
from sinesmith.formats import F32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, from_words, integers, to_words
from sinesmith.kernel.program import Body
from sinesmith.shapes.base import Family, Shape, Value, is_promising
from sinesmith.shapes.fitting import chebyshev_points, rooms_of
from sinesmith.shapes.goal import Goal
from sinesmith.shapes.layouts import Layout
from sinesmith.shapes.tuning import Tuning

# Within these no sum is subnormal, and a subnormal input is too small to move one. So a core that
# flushes subnormals to zero gives the same bits.
_COEFFICIENTS, _ODD_COEFFICIENTS = (2.0**-60, 2.0**30), (1e-36, 1e38)
_SAMPLES = 160


def _reach(goal: Goal) -> int:
    """The position at which t is 1."""
    return max(-goal.first, goal.last)


def _samples(goal: Goal) -> tuple[Array, Array, Array]:
    """Values of t, with the true values and their rooms."""
    positions = goal.first + np.rint(chebyshev_points(_SAMPLES)[:, 0] * (goal.last - goal.first))
    samples = goal.sample(positions.astype(np.int64))
    return positions / _reach(goal), samples.values, rooms_of(goal, samples, 0, positions)


def _work(terms: int) -> Work:
    return Work(("fma", "float_constant") * (terms - 1))


class FloatPolynomial(Shape):
    """`coefficients` are of those powers of t, which are all there or all odd.

    An odd one gives a subnormal for a tiny input, so its reduction must keep those from it.
    """

    def __init__(
        self, goal: Goal, powers: Sequence[int], coefficients: Array, error: float, clamp: bool
    ) -> None:
        self._goal, self._powers, self._is_clamped = goal, tuple(powers), clamp
        self._unit = _reach(goal) * goal.float_unit  # the input at which t is 1
        with np.errstate(over="ignore"):  # such a power gets a coefficient of 0
            scales = np.cumprod(np.full(max(powers) + 1, self._unit))
        self._scales = scales[list(powers)] / self._unit
        self._reals = coefficients / self._scales
        self._ideal = np.clip(self._reals, -1e38, 1e38).astype(np.float32)
        self._steps, self._is_finished = np.zeros((1, len(powers)), np.int64), False
        self._is_odd = powers[0] == 1
        # Where the first coefficient is 1 to its last place, x + x^3 (...) rounds least.
        is_one = abs(float(self._ideal[0]) - 1) < 2.0**-23
        self._has_unit_slope = self._is_odd and len(powers) > 1 and is_one
        t, _, rooms = _samples(goal)
        self._room = float(rooms.max())
        self.approximation = error
        self.rounding = float((self._noise(coefficients, t) / rooms).max())
        self.label = f"{'odd ' * self._is_odd}polynomial of degree {powers[-1]}, in float32"
        self.kind, self.work = ("float", self._powers), _work(len(powers))

    def _noise(self, coefficients: Array, t: Array) -> Array:
        """Each of Horner's sums rounds by about 2^-24 of itself, and so does a last product."""
        factor, total, noise = t * t if self._is_odd else t, 0 * t, 0 * t
        for coefficient in coefficients[::-1]:
            total = total * factor + coefficient
            noise = noise * abs(factor) + abs(total)
        return np.asarray(
            2.0**-24 * ((noise + abs(total)) * abs(t) if self._is_odd else noise - abs(total))
        )

    @property
    def is_writable(self) -> bool:
        least, most = _ODD_COEFFICIENTS if self._is_odd else _COEFFICIENTS
        return bool(np.all((abs(self._reals) > least) & (abs(self._reals) < most)))

    def write(self, body: Body, name: str, position: Expr) -> Value:
        return self._write(body, name, position, self._steps)

    def finish(self) -> None:
        if self._is_finished or not self._goal.is_tuned:
            return
        goal, fixed = self._goal, int(self._has_unit_slope)

        def write(body: Body, name: str, x: Expr, steps: Array) -> Value:
            return self._write(body, name, x, np.pad(steps, ((0, 0), (fixed, 0))))

        layout = Layout(goal, integers(1) + goal.first, np.zeros(1), np.full(1, 1.0 * _reach(goal)))
        weights = tuple((np.spacing(self._ideal) * self._scales)[fixed:].tolist())
        tuning = Tuning(layout, write, weights, self._powers[fixed:], 0 * integers(1))
        self._steps[:, fixed:] = tuning.tuned(self._steps[:, fixed:], self.predicted * self._room)
        self._is_finished = True

    def _write(self, body: Body, name: str, x: Expr, steps: Array) -> Value:
        """`steps` moves each coefficient by that many floats, away from zero."""
        values = from_words(to_words(self._ideal, F32) + steps[0], F32)
        terms = [
            ir.named(f"c{p}", float(c), F32) for p, c in zip(self._powers, values, strict=True)
        ]
        total, factor, note = terms[-1], x, f"{self._goal.title}, by Horner's rule."
        if self._is_odd and len(terms) > 1:
            factor, note = body.let("square", x * x, note="Horner's rule in the square."), ""
        for j in reversed(range(self._has_unit_slope, len(terms) - 1)):
            total = body.let(f"sum{self._powers[j]}", ir.fma(total, factor, terms[j]), note=note)
            note = ""
        if self._is_odd:
            total = ir.fma(total * factor, x, x) if self._has_unit_slope else total * x
        if self._is_clamped:
            limited = ir.confine(body.let("value", total), self._goal.limits[1])
            total = body.let("clamped", limited, note="Never beyond the peak.")
        return Value(total, 0)


def _of_terms(goal: Goal, count: int) -> Iterator[Family | Shape]:
    powers = list(range(1, 2 * count, 2) if goal.is_odd else range(count))
    pins = {position / _reach(goal): value for position, value in goal.pins.items()}
    coefficients, error = minimax(*_samples(goal), powers, pins)
    for clamp in (False, True) if goal.may_clamp else (False,):
        if is_promising(shape := FloatPolynomial(goal, powers, coefficients, error, clamp), goal):
            yield shape
    if (
        1e-3 < error < np.inf and powers[-1] < goal.most_degree
    ):  # beyond that, a further term gains nothing
        yield family(goal, count + 1)


def family(goal: Goal, count: int) -> Family:
    """Those of that many terms, and of more."""
    return Family(_work(count), partial(_of_terms, goal, count))
