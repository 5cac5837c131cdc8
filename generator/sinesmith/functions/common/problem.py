"""One public function to be made, and the candidates that are held to its budget."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sinesmith.approximation.rows.core import Core
from sinesmith.approximation.rows.listing import cores
from sinesmith.approximation.rows.task import Task
from sinesmith.backends.registry import backend_for
from sinesmith.formats import F32, LARGEST_FLOAT
from sinesmith.functions.base import Candidate, Miss
from sinesmith.kernel.claims import Errors, OverBudgetError
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.forms import Cells
from sinesmith.kernel.model import Array, UnsafeError
from sinesmith.kernel.program import Program
from sinesmith.kernel.roundings import half_ulp
from sinesmith.kernel.subdivision import UnclosedError
from sinesmith.metrics.error import rounded_up
from sinesmith.metrics.tolerance import Tolerance
from sinesmith.specs.spec import Spec, ulps_of

_MOST_ULPS = 2.0**15  # a looser budget gains nothing


@dataclass(frozen=True)
class Request:
    spec: Spec
    entry: Entry
    budget: float  # absolute, in the plain unit; 0 if there is only a relative one
    q: int  # the fractional bits of the result
    gain: str  # last places in a real 1, as a formula
    table_bytes: int


@dataclass(frozen=True)
class Draft:
    """A program with every choice made."""

    label: str
    family: tuple[object, ...]
    predicted: float
    build: Callable[[], Program]
    examine: Callable[[Program], Errors]  # raises UnsafeError unless it keeps every promise
    finish: Callable[[], None] = lambda: None


class Problem:
    """Truths and errors are in last places, unless they are called real."""

    is_short = False  # every input can be tried
    reach: tuple[float, float]  # of the truth
    result_range: tuple[float, float]  # the same without what stands for "undefined"
    unclipped: tuple[float, float]  # that, before the format cuts it off
    saturated: float  # the share of its usual inputs whose truth the format cuts off
    requirement_cause = ""  # why --require takes some of the budget
    is_possible = True  # as far as is known without a search

    def __init__(self, request: Request) -> None:
        self.request, self.spec, self.scale = request, request.spec, request.entry.scale
        self.backend, self.q, self.one = backend_for(self.spec), request.q, 2.0**request.q
        self.name = f"{self.spec.name}_{request.entry.function}"  # starts its private names
        self.is_float = self.scale.type is F32
        self.entries: tuple[Entry, ...] = (request.entry,)  # all that its bound is for
        self.tolerance = Tolerance(
            request.budget * self.scale.full_scale,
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

    def drafts(
        self,
        task: Task,
        way: str,
        build: Callable[[Core], Program],
        examine: Callable[[Program], Errors],
        uneven: bool = True,
    ) -> Iterator[Draft]:
        """For each core that may serve. `way` says what surrounds it."""
        for core in cores(task, self.backend, self.request.table_bytes, uneven):
            family = (task, core.family)
            yield Draft(
                way + core.label, family, core.predicted, partial(build, core), examine, core.finish
            )


class DraftCandidate(Candidate):
    def __init__(self, problem: Problem, draft: Draft) -> None:
        self._problem, self._draft = problem, draft
        self.family, self.identity, self.predicted = draft.family, self, draft.predicted
        self.kind = draft.family[0]

    def sketch(self) -> Program:
        return replace(self._draft.build(), compact=self._problem.spec.optimize == "size")

    def attempt(self) -> Kernel | Miss:
        problem, spec = self._problem, self._problem.spec
        self._draft.finish()
        program = self.sketch()
        try:
            errors = self._draft.examine(program)
        except OverBudgetError:  # of few inputs, none may meet the worst that is predicted
            return Miss.JUST_TOO_COARSE if problem.is_short else Miss.TOO_COARSE
        except UnclosedError:
            return Miss.UNPROVED
        except UnsafeError:
            return Miss.UNSUITABLE
        entries = tuple(_promised(problem, entry, errors) for entry in problem.entries)
        return Kernel(spec, self._draft.label, program, entries, None, spec.require)


def _promised(problem: Problem, entry: Entry, errors: Errors) -> Entry:
    """The bounds, shortened upward, but never past the budget that they have met."""
    budget = problem.request.budget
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
