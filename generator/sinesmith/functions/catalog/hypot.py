"""The length of a vector."""

from collections.abc import Iterator

from sinesmith.engine.reduction import Reduction
from sinesmith.functions.base import Function
from sinesmith.functions.elementary.base import Elementary
from sinesmith.functions.elementary.in_ulps import OfTwoInUlps
from sinesmith.kernel.contract import Entry
from sinesmith.problems.base import Problem
from sinesmith.reductions import hypotenuse
from sinesmith.specs.spec import Spec


class Hypot(Elementary):
    name = "hypot"
    purpose = "The length of the {} vector (x, y), as {}."
    promise = "0 for (0, 0)"
    arguments = 2
    usual = (-1e4, 1e4)
    is_unbounded = True

    def in_ulps(self) -> Function:
        return OfTwoInUlps(self)

    def can_round(self, entry: Entry) -> bool:
        return hypotenuse.has_exact_sum(entry)

    def problem(self, spec: Spec, entry: Entry, budget: float) -> Problem:
        return hypotenuse.problem_of(spec, entry, budget)

    def reductions_of(self, problem: Problem) -> Iterator[Reduction]:
        return hypotenuse.reductions(problem)
