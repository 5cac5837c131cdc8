"""Rounding as a search: moves a shape's integers until the finished steps are at their best."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from sinesmith.approximation.lll import reduced_moves
from sinesmith.approximation.numerics import mp
from sinesmith.formats import F32, U32
from sinesmith.kernel import model
from sinesmith.kernel.claims import OverBudgetError
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, UnsafeError, integers
from sinesmith.kernel.program import Body, Program
from sinesmith.shapes.base import Value
from sinesmith.shapes.goal import Goal
from sinesmith.shapes.layouts import Layout

_FORBIDDEN = 1e9
_FINE_STRIDE = 0.03  # of the error; finer moves are tried only if the budget needs them
_NEAR_MISS = 0.3  # of the room


def spread_over(layout: Layout) -> Array:
    """Every position, if they are few. Or else some of each row, with both its ends."""
    goal = layout.goal
    span = goal.last - goal.first + 1
    if goal.is_short and span >> goal.zeros <= 1 << 16:
        return integers(goal.first, goal.last + 1, 1 << goal.zeros)
    count = max(8192, 24 * layout.count)
    index = integers(count)
    spread = goal.first + index * span // count + index * 0x9E3779B1 % max(span // count, 1)
    edges = np.concatenate([layout.firsts, layout.lasts, np.array(list(goal.pins), np.int64)])
    positions = np.concatenate([spread, edges - 1, edges, edges + 1])
    if goal.float_unit:  # with every float near a pin, where a rounding may pass a limit
        steps = integers(-4096, 4097)
        near = [pin + steps * int(np.spacing(np.float32(pin))) for pin in goal.pins]
        positions = np.concatenate([positions, *near])
        positions = positions.astype(np.float32).astype(np.int64)
    return np.unique(np.clip(positions, goal.first, goal.last) >> goal.zeros << goal.zeros)


def require_within(goal: Goal, error: float, expected: float) -> None:
    """Raises UnsafeError if a real error shows that the shape cannot pass."""
    assert goal.tuned_within is not None
    if error > 2 * (goal.tuned_within + expected):
        raise UnsafeError("it cannot meet a pin or a limit")
    if error > goal.tuned_within:
        room = np.max(goal.room(np.zeros(1)))
        is_near = bool(error - goal.tuned_within < _NEAR_MISS * room)
        raise OverBudgetError("tuning leaves it too coarse", is_near)


@cache
def _moves(
    weights: tuple[float, ...],
    powers: tuple[int, ...],
    reach: tuple[float, float],
    pinned_at: tuple[float, ...],
) -> list[tuple[Array, float]]:
    """Changes to a row that barely move its curve, with how far they do; some spare the pins."""
    count = 2 * len(powers) + max(powers)
    places = [reach[0] + (reach[1] - reach[0]) * mp.mpf(i) / count for i in range(count + 1)]
    curves = [[w * t**p for t in places] for w, p in zip(weights, powers, strict=True)]
    stiff = [
        [*curve, *(1e9 * w * t**p for t in pinned_at)]
        for curve, w, p in zip(curves, weights, powers, strict=True)
    ]
    moves = dict.fromkeys(map(tuple, reduced_moves(curves) + reduced_moves(stiff)))
    sized = (
        (move, float(max(abs(mp.fdot(move, column)) for column in zip(*curves, strict=True))))
        for move in moves
        if max(map(abs, move)) < 1 << 40
    )
    return [(np.array(move, np.int64), size) for move, size in sized]


@dataclass(frozen=True)
class Tuning:
    """Each row of a shape's numbers decides its values at the row's own positions, and no others.

    Values here are in last places, or are floats.
    """

    layout: Layout
    write: Callable[[Body, str, Expr, Array], Value]
    weights: tuple[float, ...]  # the real value that a unit of each column adds, at t = 1
    powers: tuple[int, ...]  # of t, for each column
    exponents: Array  # each row's values are over 2 to this

    def _program(self, numbers: Array) -> tuple[Program, int]:
        body = Body("position", F32 if self.layout.goal.float_unit else U32)
        value = self.write(body, "", body.parameter, numbers)
        return Program((body.routine("value", value.word),), tuple(body.tables)), value.q

    def values(self, numbers: Array, positions: Array, checked: bool = False) -> Array:
        unit = self.layout.goal.float_unit
        inputs = positions * unit if unit else positions
        values = model.run(self._program(numbers)[0], "value", inputs, checked=checked)[0]
        return values.astype(np.float64)

    @cached_property
    def _q(self) -> int:
        return self._program(np.zeros((self.layout.count, len(self.weights)), np.int64))[1]

    @cached_property
    def _range(self) -> tuple[float, float]:
        goal = self.layout.goal
        return goal.limits if goal.float_unit else goal.word_range(self._q)

    def wanted(self, reals: Array, rows: Array) -> Array:
        """The true values, in last places and within the limits."""
        values = np.ldexp(reals, (self._q - self.exponents[rows]).astype(np.int32))
        return np.asarray(np.clip(values, *self._range))

    @cached_property
    def _pins(self) -> tuple[Array, Array, Array, Array]:
        """Their positions, rows, values of t, and the values that they must have."""
        layout, goal = self.layout, self.layout.goal
        positions = np.array(list(goal.pins), np.int64)
        rows = layout.rows_of(positions)
        values = self.wanted(np.array(list(goal.pins.values()), np.float64), rows)
        t = (positions - layout.origins[rows]) / layout.widths[rows]
        return positions, rows, t, values if goal.float_unit else np.rint(values)

    def pinned(self, start: Array) -> Array:
        """Moved no further than it takes to meet the pins. A row's second pin tilts it."""
        numbers, (positions, rows, t, values) = start.copy(), self._pins
        order = np.argsort(abs(t), kind="stable").tolist()
        for rank, pin in enumerate(order):
            column = min(rows[order[:rank]].tolist().count(rows[pin]), len(self.powers) - 1)
            self._shift_until(numbers, column, positions[[pin]], values[pin], values[pin])
        return numbers

    def _shift_until(
        self, numbers: Array, column: int, positions: Array, low: float, high: float
    ) -> None:
        """Bisect, in all rows at once, for the least change that puts these values in range."""
        rows, unit = self.layout.rows_of(positions), integers(numbers.shape[1]) == column

        def shortfall(change: Array) -> Array:
            values = self.values(numbers + change[:, None] * unit, positions)
            missing = np.clip(values, low, high) - values
            above, below = np.zeros((2, len(numbers)))
            np.minimum.at(above, rows, missing)
            np.maximum.at(below, rows, missing)
            return above + below

        too_little = np.zeros(len(numbers), np.int64)
        needed = shortfall(too_little) / (self.weights[column] * 2.0**self._q)
        signs = np.sign(needed).astype(np.int64)
        enough = np.ceil(2 * abs(needed)).astype(np.int64) + 2 * abs(signs)
        while np.any(enough - too_little > 1):
            middle = (too_little + enough + 1) // 2
            short = shortfall(signs * middle) * signs > 0
            too_little = np.where(short, middle, too_little)
            enough = np.where(short, enough, middle)
        numbers[:, column] += signs * enough

    @cached_property
    def _samples(self) -> tuple[Array, Array, Array]:
        """Positions in the order of their rows, those rows, and the true values."""
        positions = spread_over(self.layout)
        positions = positions[np.argsort(self.layout.rows_of(positions), kind="stable")]
        rows = self.layout.rows_of(positions)
        return positions, rows, self.wanted(self.layout.goal.sample(positions).values, rows)

    def _within_limits(self, numbers: Array) -> Array:
        positions, rows, wanted = self._samples
        is_near = (wanted > 0.9 * self._range[1]) | (wanted < 0.9 * self._range[0])
        is_near &= ~np.isin(rows, self._pins[1])
        if self.powers[0] == 0 and is_near.any():
            self._shift_until(numbers, 0, positions[is_near], *self._range)
        return numbers

    def error(self, numbers: Array) -> float:
        """The worst real one at the samples."""
        positions, _, wanted = self._samples
        return float(abs(self.values(numbers, positions) - wanted).max()) * 2.0**-self._q

    def tuned(self, start: Array, expected: float) -> Array:
        """The best that is found. Raises UnsafeError if that is too coarse for the goal."""
        goal, numbers = self.layout.goal, self._within_limits(self.pinned(start))
        assert goal.tuned_within is not None
        if (error := self.error(numbers)) <= goal.tuned_within + expected:
            one = 2.0**self._q
            error = self._search(numbers, error * one, goal.tuned_within * one) / one
        require_within(goal, error, expected)
        return numbers

    def _scorer(self) -> Callable[[Array, bool], Array]:
        """For each row: its worst error, or far more if it misses a pin or passes a limit."""
        (positions, rows, wanted), (pins, _, _, exact) = self._samples, self._pins
        starts = np.searchsorted(rows, integers(self.layout.count))
        pinned = [np.flatnonzero(positions == pin)[0] for pin in pins]

        def score(numbers: Array, checked: bool) -> Array:
            try:
                values = self.values(numbers, positions, checked)
            except UnsafeError:
                return np.full(len(starts), np.inf)
            errors = abs(values - wanted)
            if values.min() < self._range[0] or values.max() > self._range[1]:
                errors += _FORBIDDEN * abs(values - np.clip(values, *self._range))
            errors[pinned] += _FORBIDDEN * abs(values[pinned] - exact)
            return np.maximum.reduceat(errors, starts)

        return score

    def _search(self, best: Array, error: float, ceiling: float) -> float:
        """A pattern search on all rows at once. It changes `best`, and returns its worst error."""
        score, weights = self._scorer(), tuple(w * 2.0**self._q for w in self.weights)
        pinned_at, is_one_row = tuple(sorted({*self._pins[2].tolist()})), len(best) == 1
        moves = _moves(weights, self.powers, self.layout.reach, pinned_at)
        scores = score(best, is_one_row)

        def improves_worst(move: Array) -> bool:
            """Makes that move in each row that it improves."""
            trial = score(best + move, False)
            # One long polynomial has moves that keep its curve, yet overflow its inner sums.
            if is_one_row and trial[0] < scores[0]:
                trial = score(best + move, True)
            better, worst = trial < scores, scores.argmax()
            best[better], scores[better] = best[better] + move, trial[better]
            return bool(better[worst])

        last_rounding = 2.0**-25 if self.layout.goal.float_unit else 0.5
        stride = min(error / 3, 4 * (error - last_rounding))
        tried: set[tuple[int, int]] = set()
        for _ in range(8 if stride > 0 else 0):
            for number, (move, size) in enumerate(moves):
                times = max(round(stride / size), 1)
                if size <= 2 * error and (number, times) not in tried:
                    tried.add((number, times))
                    for sign in (times, -times):
                        for _ in range(3):
                            if not improves_worst(sign * move):
                                break
            stride /= 2
            worst = scores.max()  # which is far above `error` for as long as it breaks a rule
            is_good_enough = worst <= min(ceiling, error) and stride < _FINE_STRIDE * error
            if is_good_enough or ceiling + 8 * stride < worst <= error:
                break
        return float(scores.max())
