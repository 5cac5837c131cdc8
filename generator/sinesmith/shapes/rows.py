"""A goal that is cut into rows and fitted, and what the shapes made from such rows share."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from sinesmith.backends.base import Backend
from sinesmith.formats import I16, I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.forms import Cells
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, integers
from sinesmith.kernel.program import Body
from sinesmith.shapes import horner
from sinesmith.shapes.base import Shape, Value
from sinesmith.shapes.fitting import Fit
from sinesmith.shapes.goal import Goal
from sinesmith.shapes.horner import Plan, Variable
from sinesmith.shapes.layouts import Layout
from sinesmith.shapes.tuning import Tuning


@dataclass(frozen=True, eq=False)
class Rows:
    backend: Backend
    layout: Layout
    fit: Fit
    coefficients: Array  # for each power of t, an entry for each row

    @staticmethod
    def fitted(backend: Backend, layout: Layout, fit: Fit) -> "Rows":
        return Rows(backend, layout, fit, fit.in_rows(layout.origins, layout.widths))

    def centred(self) -> "Rows":
        return Rows.fitted(self.backend, self.layout.centred(), self.fit)

    @property
    def goal(self) -> Goal:
        return self.layout.goal

    @property
    def count(self) -> int:
        return self.layout.count

    @property
    def degree(self) -> int:
        """The count of Horner's steps."""
        return len(self.coefficients) - 1

    @property
    def powers(self) -> tuple[int, ...]:
        """Of t, for each coefficient."""
        return tuple(range(self.degree + 1))

    @cached_property
    def exact_q(self) -> int:
        """With fewer bits than this, t loses some."""
        return max(int(self.layout.exact_qs.max()), 1)

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """What each of Horner's steps multiplies by."""
        extra = int(self.layout.is_centred)
        return (Variable(self.layout.reach[1], 15 + extra, 31 + extra, self.exact_q),) * self.degree

    @cached_property
    def _extremes(self) -> tuple[tuple[float, ...], float]:
        layout = self.layout
        places = layout.firsts + (layout.lasts - layout.firsts) * integers(17)[:, None] / 16
        t = (places - layout.origins) / layout.widths
        total, product, sizes = 0 * t, 0 * t, []
        for term, step in zip(
            self.coefficients[::-1], [1, *np.diff(self.powers)[::-1]], strict=True
        ):
            product = total * (t if step == 1 else t * t)
            total = product + term
            sizes.append(float(max(abs(total).max(), abs(term).max(), abs(product).max())))
        return tuple(sizes[::-1]), float(abs(product).max())

    @property
    def sizes(self) -> tuple[float, ...]:
        """The most that each of Horner's partial sums, or a part of it, comes to."""
        return self._extremes[0]

    @property
    def rise(self) -> float:
        """The same of the whole sum without its constant."""
        return self._extremes[1]

    @cached_property
    def steepness(self) -> Array:
        """For each row, a bound on the slope in t."""
        return np.asarray(abs(self.coefficients[1:]).sum(axis=0))

    @cached_property
    def short_q(self) -> int | None:
        """The best format in which the values have 16 signed bits, if one will do."""
        goal, finest = self.goal, horner.fitting_q(self.sizes[0], 15)
        if goal.q is None:
            return finest if finest >= goal.least_q else None
        low, high = goal.word_range(goal.q)
        if goal.q <= finest or (low >= I16.low and high <= I16.high):
            return goal.q
        return None if goal.tuned_within is not None else finest

    def is_cut(self, q: int) -> Array:
        """For each row, whether a t in Q(q) loses bits."""
        return np.asarray(self.layout.exact_qs > q)

    def cut(self, q: int) -> Array:
        """For each row, half of what the cut of t to Q(q) may take off its value."""
        return np.asarray(self.is_cut(q) * self.coefficients[1] * 2.0**-q / 2)

    def label(self, kind: str) -> str:
        return f"table of {self.count} {self.layout.label}, {kind}"

    @property
    def polynomial_label(self) -> str:
        if self.count == 1:
            return f"polynomial of degree {self.degree}"
        is_named = self.degree < len(horner.DEGREES)
        return self.label(horner.DEGREES[self.degree] if is_named else f"of degree {self.degree}")

    @property
    def horner_note(self) -> str:
        return "Horner's rule." if self.count > 1 else f"{self.goal.title}, by Horner's rule."

    def find(
        self, body: Body, name: str, position: Expr, plan: Plan, columns: int
    ) -> tuple[Expr, Callable[[int, int], Expr]]:
        """The row's index, and what Horner step j multiplies by, in Q(q)."""
        found, backend = self.layout.find(body, name, position), self.backend

        def offset(q: int) -> Expr:
            return backend.positive_factor(found.offset(q)) if q >= 31 else found.offset(q)

        t = horner.named_formats(
            body, "t", offset, first=partial(backend.beside_row, columns=columns)
        )
        for level in reversed(plan.levels):
            t(level.variable_q)
        return found.index, lambda _, q: t(q)


class RowShape(Shape):
    """A shape whose rows each hold some integers, which are worked out only when it is priced."""

    def __init__(self, rows: Rows) -> None:
        self.rows, self.goal = rows, rows.goal
        self.row_width = rows.layout.row_width if rows.count > 1 else np.inf
        self._is_finished = False

    def _predict(self, noise: Cells) -> None:
        """From the real error of each row's arithmetic.

        It also finds how far each row must move to stay within the limits. Tuning finds that out
        by itself, and monotonic rows stay between their ends.
        """
        fit, goal = self.rows.fit, self.goal
        self._moves: Cells = 0.0
        is_limited = goal.limits != (-np.inf, np.inf) or goal.caps
        if is_limited and goal.tuned_within is None and not goal.is_monotonic:
            margin = noise + 0.05 * fit.errors * fit.rooms  # the samples may miss the very peak
            highest = np.full(self.rows.count, float(goal.limits[1]))
            for position, cap in goal.caps.items():
                highest[np.searchsorted(fit.lasts, position)] = min(cap, goal.limits[1])
            up, down = goal.limits[0] - fit.lows + margin, fit.highs + margin - highest
            self._moves = np.maximum(up, 0) - np.maximum(down, 0)
        rounding = (noise + abs(self._moves)) / fit.rooms
        worst = (fit.errors + rounding).argmax()
        self.approximation, self.rounding = float(fit.errors[worst]), float(rounding[worst])

    @property
    @abstractmethod
    def _qs(self) -> tuple[int, ...]:
        """The Q format of each column of `_numbers`."""

    @abstractmethod
    def _quantized(self) -> Array:
        """For each row, its integer coefficients."""

    @abstractmethod
    def _write(self, body: Body, name: str, position: Expr, numbers: Array) -> Value: ...

    def _write_unwrapped(self, body: Body, name: str, position: Expr, numbers: Array) -> Value:
        """The same, but so that a value beyond its type shows as that. Tuning runs this."""
        return self._write(body, name, position, numbers)

    @cached_property
    def _numbers(self) -> Array:
        return self._quantized()

    def write(self, body: Body, name: str, position: Expr) -> Value:
        if self.goal.mirror is not None:
            note = "From the far end, all the terms of a row move the same way."
            position = body.let("back", ir.const(self.goal.mirror, U32) - position, note=note)
        return self._write(body, name, position, self._numbers)

    def finish(self) -> None:
        if not self._is_finished:
            self._numbers = self._finished(self._tuning())
            self._is_finished = True

    def _tuning(self) -> Tuning:
        weights = tuple(2.0**-q for q in self._qs)
        rows = self.rows
        return Tuning(rows.layout, self._write_unwrapped, weights, rows.powers, rows.fit.exponents)

    def _finished(self, tuning: Tuning) -> Array:
        if not self.goal.is_tuned:
            return tuning.pinned(self._numbers)
        return tuning.tuned(self._numbers, self.predicted * float(self.rows.fit.rooms.max()))

    def _rounded(self, body: Body, value: Expr, q: int, is_clamped: bool = False) -> Value:
        """To the goal's format, from a sum in Q(q) that has the rounding added already."""
        wanted = self.goal.q
        if wanted is None:
            return Value(value, q)
        if q > wanted:
            value = body.let("rounded", value >> (q - wanted), wanted)
        highest = self.goal.word_range(wanted)[1]
        if is_clamped:
            value = ir.scale_up(value, max(wanted - q, 0), int(highest))
            value = body.let("clamped", value, wanted, "Never beyond the peak.")
        elif q < wanted:
            value = ir.cast(value, U32 if I32.high < highest < np.inf else I32)
            value = body.let("scaled", value << (wanted - q), wanted)
        return Value(value, wanted)


def nearest(values: Cells) -> Array:
    return np.asarray(np.rint(np.clip(values, -(2.0**62), 2.0**62)), np.int64)
