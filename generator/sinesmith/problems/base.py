"""One public function to be made, and what its reductions are held to."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sinesmith.backends.registry import backend_for
from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, LARGEST_FLOAT
from sinesmith.kernel.claims import Errors, OverBudgetError
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.forms import Cells
from sinesmith.kernel.model import Array
from sinesmith.kernel.program import Program
from sinesmith.kernel.roundings import half_ulp
from sinesmith.metrics.error import rounded_up
from sinesmith.metrics.tolerance import Tolerance
from sinesmith.shapes.base import Blank, Shape
from sinesmith.shapes.borrowed import Loan
from sinesmith.shapes.goal import Goal
from sinesmith.shapes.listing import shapes_for
from sinesmith.specs.spec import Spec, table_limit, ulps_of

_MOST_ULPS = 2.0**15  # a looser budget gains nothing


class Problem:
    """Truths and errors are in last places, unless they are called real."""

    is_short = False  # every input can be tried
    reach: tuple[float, float]  # of the truth
    result_range: tuple[float, float]  # the same without what stands for "undefined"
    unclipped: tuple[float, float]  # that, before the format cuts it off
    saturated: float  # the share of its usual inputs whose truth the format cuts off
    requirement_cause = ""  # why --require takes some of the budget
    is_possible = True  # as far as is known without a search

    def __init__(self, spec: Spec, entry: Entry, budget: float) -> None:
        """The budget is the absolute one, in the plain unit; 0 if there is only a relative one."""
        self.spec, self.entry, self.budget, self.scale = spec, entry, budget, entry.scale
        self.backend, self.table_bytes = backend_for(spec), table_limit(spec)
        self.q, self.one = entry.result_q, 2.0**entry.result_q
        self.name = f"{spec.name}_{entry.function}"  # starts its private names
        self.is_float = self.scale.type is F32
        self.entries: tuple[Entry, ...] = (entry,)  # all that its bound is for
        self.tolerance = Tolerance(
            budget * self.scale.full_scale,
            self.spec.max_relative_error or 0,
            min(ulps_of(self.spec.max_error), _MOST_ULPS),
        )
        self.limits = (-np.inf, np.inf) if self.scale.turn else (self.scale.trough, self.scale.peak)

    @property
    def least_error(self) -> float:
        """What correct rounding reaches."""
        return float(half_ulp(max(map(abs, self.result_range)) * 0.99)) if self.is_float else 0.5

    def ordinary(self) -> tuple[Array, Array]:
        """Real inputs, evenly over the usual ones, and their truths. None, of two arguments."""
        return np.zeros(0), np.zeros(0)

    def at_places(self, places: Array) -> tuple[Array, Array]:
        """The same for those of these inputs where it is defined."""
        return np.zeros(0), np.zeros(0)

    def rounded(self, truths: Array) -> Array:
        return (
            truths.astype(np.float32).astype(np.float64)
            if self.is_float
            else np.floor(truths + 0.5)
        )

    def room(self, real: Cells) -> Cells:
        """The real error that a result may have before its last rounding."""
        size = np.minimum(abs(real) * self.one, LARGEST_FLOAT)
        rounding = half_ulp(size) if self.is_float else 0.5
        return (self.tolerance.at(size) * 0.9995 - rounding) / self.one

    def reduction(
        self,
        label: str,
        goal: Goal | None,
        build: Callable[[Shape], Program],
        examine: Callable[[Program], Errors],
    ) -> Reduction:
        """`examine` raises UnsafeError unless a program keeps every promise."""

        def prove(program: Program, shape: Shape) -> Kernel:
            try:
                errors = examine(program)
            except OverBudgetError as error:
                error.is_near = self.is_short  # few inputs may never meet the worst prediction
                raise
            entries = tuple(_promised(self, entry, errors) for entry in self.entries)
            loan = Loan(self.name, goal, shape) if goal and program.tables else None
            return Kernel(self.spec, "", program, entries, None, self.spec.require, loan=loan)

        return Reduction(
            label=label,
            build=lambda shape: replace(build(shape), compact=self.spec.optimize == "size"),
            prove=prove,
            shapes=shapes_for(goal, self.backend, self.table_bytes) if goal else None,
            goal=goal,
            blank=Blank(goal),
        )


def _promised(problem: Problem, entry: Entry, errors: Errors) -> Entry:
    """The bounds, shortened upward, but never past the budget that they have met."""
    budget = problem.budget
    if entry.rounding:
        return replace(entry, max_error=budget * (2 if entry.rounding == "floor" else 1))
    absolute = (
        rounded_up(max(errors.absolute, 0.0 if problem.is_float else 1e-9), 5)
        / problem.scale.full_scale
    )
    if ulps := problem.tolerance.ulps:  # results that need no computing are the nearest floats
        bound = min(rounded_up(max(errors.share * ulps, 0.5), 4), ulps)
        absolute = max(absolute, float(half_ulp(max(map(abs, problem.reach)))))
        return replace(entry, max_error=absolute, max_ulps=bound)
    if not (relative := problem.tolerance.relative):
        return replace(entry, max_error=min(absolute, budget))
    bound, floor = (min(rounded_up(errors.share * most, 5), most) for most in (relative, budget))
    return replace(entry, max_error=absolute, max_relative_error=bound, error_floor=floor)
