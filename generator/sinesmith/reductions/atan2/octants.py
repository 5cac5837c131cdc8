"""The problem of atan2, and the claim that covers every ratio in every octant."""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import partial

import numpy as np

from sinesmith.formats import U32
from sinesmith.kernel import claims, forms, model
from sinesmith.kernel.claims import Claim, Errors
from sinesmith.kernel.contract import Entry
from sinesmith.kernel.enclosure import Enclosure
from sinesmith.kernel.forms import Cells, Form
from sinesmith.kernel.model import Array, UnsafeError, integers
from sinesmith.kernel.program import Program
from sinesmith.kernel.subdivision import Runs
from sinesmith.problems.base import Problem
from sinesmith.specs.spec import Spec
from sinesmith.steps import pairs
from sinesmith.truth.taylor_model import clipped, widened

STEEP, LEFT, BELOW = 1, 2, 4  # the bits of an octant's number
CASE = 33  # a place is its case shifted by this, plus its ratio


class Angles(Problem):
    def __init__(self, spec: Spec, entry: Entry, budget: float) -> None:
        super().__init__(spec, entry, budget)
        self.type = entry.domain.type
        self.is_signed = self.type.low < 0
        # Octants are then numbered around the circle, which is quicker and suits only a table.
        by_table = self.spec.optimize != "size" and not (self.is_float and self.tolerance.relative)
        self.counts_octants = self.type.bits < self.backend.word_bits and by_table
        self.half_turn = math.pi * self.scale.full_scale  # in last places
        ends = (-self.half_turn, self.half_turn) if self.is_signed else (0, self.half_turn / 2)
        low, high = np.clip(ends, *self.limits)
        self.reach = self.result_range = (float(low), float(high))
        self.unclipped, self.saturated = ends, 1 - (high - low) / (ends[1] - ends[0])

    def unfolding(self, cases: Array, counts_octants: bool = True) -> tuple[Array, Array]:
        """The true angle is the first of these, plus the second times that of the first octant."""
        if self.counts_octants and counts_octants:
            cases = cases ^ ((cases & 7) >> 1)
        steep, left, below = (np.where(cases & bit, -1.0, 1.0) for bit in (STEEP, LEFT, BELOW))
        quarters = np.where(steep < 0, 1, 1 - left)
        return below * quarters * (self.half_turn / 2), below * steep * left

    def check_axes(self, program: Program) -> None:
        values = pairs.awkward(self.type)
        zeros, routine = np.zeros_like(values), self.entry.routine
        y, x = (
            np.concatenate([values, zeros, zeros[:1]]),
            np.concatenate([zeros, values, zeros[:1]]),
        )
        quarters = np.where(y == 0, 2 * (x < 0), np.sign(y))
        truth = np.clip(quarters * self.half_turn / 2, *self.limits)
        truth = np.where(truth < 0, truth + self.scale.turn, truth)
        # A phase may have a tie here, and the doubles above cannot tell; either side will do.
        error = model.run(program, routine, y, x)[0] - truth
        error -= self.scale.turn * np.rint(error / (self.scale.turn or 1))
        if np.any(
            abs(error) > abs(self.rounded(truth) - truth) * (1 + 2.0**-20) + 2.0**-40 * abs(truth)
        ):
            raise UnsafeError("it is not exact on the axes")
        model.run(program, routine, np.repeat(values, len(values)), np.tile(values, len(values)))

    def examiner(self, claim: "Octants") -> Callable[[Program], Errors]:
        def examine(program: Program) -> Errors:
            self.check_axes(program)
            return claims.screened_errors(program, claim, self.tolerance)

        return examine


class Octants(Claim):
    """A case is an octant's number, plus 8 times whatever else the routine takes."""

    def __init__(
        self,
        problem: Angles,
        last: int,
        cuts: Array,
        variants: int = 1,
        counts_octants: bool = True,
    ) -> None:
        """Ratios run from 0 to `last`."""
        self._problem, self.last = problem, last
        self._unfolding = partial(problem.unfolding, counts_octants=counts_octants)
        self.routine, self.scale = f"{problem.name}_angle", problem.scale
        cases = integers(8 * variants)
        cases = cases if problem.is_signed else cases[cases & (LEFT | BELOW) == 0]
        self.cells = Runs.between(np.unique(np.append(cuts, [0, last + 1]))).repeated(cases << CASE)

    @abstractmethod
    def angles(self, cases: Array, ratios: Array) -> tuple[Array, Cells]:
        """In the first octant, with their doubts."""

    @abstractmethod
    def angles_over(self, cases: Array, first: Array, last: Array) -> Form: ...

    def others(self, cases: Array) -> list[Array]:
        return []

    def arguments(self, places: Array) -> list[Array]:
        return [places & U32.high, *self.others(places >> CASE), places >> CASE & 7]

    def forms(self, cells: Runs, enclosure: Enclosure) -> list[Form]:
        ratio, *fixed = self.arguments(cells.first)
        return [claims.places_line(ratio, cells.last & U32.high), *map(forms.constant, fixed)]

    def truth(self, places: Array) -> tuple[Array, Cells]:
        (start, way), (angles, doubts) = (
            self._unfolding(places >> CASE),
            self.angles(places >> CASE, places & U32.high),
        )
        whole, doubts = start + way * angles, doubts + abs(start) * 2.0**-50
        truth = np.clip(whole, *self._problem.limits)
        return truth, np.where(abs(whole - truth) > doubts, 0, doubts)

    def truths(self, cells: Runs) -> Form:
        start, way = self._unfolding(cells.first >> CASE)
        angles = self.angles_over(
            cells.first >> CASE, cells.first & U32.high, cells.last & U32.high
        )
        return clipped(
            widened(angles.scaled(way) + forms.constant(start), abs(start) * 2.0**-50),
            self._problem.limits,
        )
