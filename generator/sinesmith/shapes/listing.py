"""All the shapes that may meet a goal, as families that are opened only when they might win."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from sinesmith.backends.base import Backend
from sinesmith.backends.work import Work, reading
from sinesmith.shapes import bytewise, floating, low_value, nodes, packed, plain, polynomial_choices
from sinesmith.shapes.base import Family, Shape, is_promising
from sinesmith.shapes.cutting import EvenCuts, uneven_layouts
from sinesmith.shapes.fitting import Fit, fit
from sinesmith.shapes.goal import Goal
from sinesmith.shapes.layouts import Even, Layout, Nearest
from sinesmith.shapes.rows import Rows

# Each has a function `shapes`, which yields those of its kind that suit some rows.
_OF_ROWS = (plain, packed, low_value, nodes, bytewise, polynomial_choices)
_TABLE_DEGREE = 5  # above it, a shape has one row or two
_FINDING_UNEVEN_ROWS = reading(2) + Work(("variable_shift", "sum"))


@dataclass(frozen=True)
class _Degree:
    goal: Goal
    backend: Backend
    table_bytes: int
    degree: int

    @property
    def _products(self) -> Work:
        return Work(("product",) * self.degree)

    @property
    def _most_rows(self) -> int:
        if self.degree > _TABLE_DEGREE:
            return 2
        least_row_bytes = 2 * self.degree + 2 if self.degree > 1 else 2
        return max(min(self.table_bytes // least_row_bytes, self.goal.most_rows), 1)

    @property
    def family(self) -> Family:
        """Those of this degree, and of every higher one."""
        fetching = Work(("constant",) * max(self.degree - 1, 0))
        if self.goal.has_pinned_nodes:  # so it has several rows
            fetching = reading(self.degree, 4 * self.degree) + Work(("shift",))
        return Family(self._products + fetching, self._members)

    def _shapes(self, layout: Layout, fitted: Fit | None) -> Iterator[Family | Shape]:
        fitted = fitted or fit(self.goal, layout.firsts, layout.lasts, self.degree)
        rows = Rows.fitted(self.backend, layout, fitted)
        if self.degree > 1 and not rows.coefficients[-1].any():  # a lower degree has the same
            return
        for module in _OF_ROWS:
            for each in module.shapes(rows):
                if isinstance(each, Family) or is_promising(each, self.goal):
                    yield each

    def _of_layout(self, layout: Layout, fitted: Fit | None = None) -> Family:
        work = self._products
        if layout.count > 1:
            work += reading(max(self.degree, 1), layout.bytes + layout.count * (self.degree or 1))
        return Family(work, partial(self._shapes, layout, fitted))

    def _even(self, cuts: EvenCuts) -> Iterator[tuple[Layout, Fit]]:
        widths = [bits for share in self.goal.shares if (bits := cuts.widest(share)) is not None]
        if widths and self.backend.word_bits == 8 and self.degree <= 2:  # a byte then indexes them
            widths += filter(None, [cuts.whole_bytes(max(widths))])
        return (cuts[bits] for bits in dict.fromkeys(widths))

    def _uneven(self) -> Iterator[Family]:
        for layout in uneven_layouts(self.goal, self.degree, self._most_rows):
            family = self._of_layout(layout)
            yield replace(family, work=family.work + _FINDING_UNEVEN_ROWS)

    def _members(self) -> Iterator[Family]:
        goal, degree = self.goal, self.degree
        cuts = EvenCuts(goal, Even, degree, self._most_rows)
        found = [*self._even(cuts), *filter(None, [cuts.one_row()])]
        if goal.has_pinned_nodes and degree > 1 and not goal.is_monotonic:
            found += self._even(EvenCuts(goal, Nearest, degree, self._most_rows))
        yield from (self._of_layout(*each) for each in found)
        has_one_row = any(layout.count == 1 for layout, _ in found)
        if not goal.is_smooth and 0 < degree <= _TABLE_DEGREE:
            yield Family(self._products + reading(degree) + _FINDING_UNEVEN_ROWS, self._uneven)
        is_ample = has_one_row and found[0][1].errors.max() < min(goal.shares) / 4
        if degree < goal.most_degree and not (is_ample and degree):  # or more would only cost more
            yield replace(self, degree=degree + 1).family


def shapes_for(goal: Goal, backend: Backend, table_bytes: int) -> Family:
    if goal.float_unit:
        return floating.family(goal, 1 if goal.may_be_constant else 2)
    table_bytes = min(table_bytes, backend.most_table_bytes)
    goals = [goal, goal.mirrored()] if goal.is_monotonic and not goal.is_short else [goal]
    lowest = 0 if goal.q is not None and goal.tuned_within is None else 1
    return Family(Work(), lambda: (_Degree(g, backend, table_bytes, lowest).family for g in goals))
