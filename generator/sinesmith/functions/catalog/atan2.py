"""The angle of a vector."""

from collections.abc import Iterator

from sinesmith.engine.reduction import Reduction
from sinesmith.functions.base import Function
from sinesmith.functions.elementary.base import Elementary
from sinesmith.functions.elementary.in_ulps import OfTwoInUlps
from sinesmith.kernel.contract import Entry
from sinesmith.reductions.atan2 import absolute, diagonal, relative
from sinesmith.reductions.atan2.octants import Angles
from sinesmith.specs.spec import Spec


class Atan2(Elementary):
    name = "atan2"
    purpose = "The angle of the {} vector (x, y), from -1/2 to 1/2 turn, as {}."
    promise = "exact on the axes; 0 for (0, 0)"
    arguments = 2
    usual = (-1e5, 1e5)
    gives_angle = True

    def in_ulps(self) -> Function:
        return OfTwoInUlps(self)

    def problem(self, spec: Spec, entry: Entry, budget: float) -> Angles:
        return Angles(spec, entry, budget)

    def reductions_of(self, problem: Angles) -> Iterator[Reduction]:
        if problem.tolerance.absolute:
            yield from absolute.reductions(problem)
            yield from diagonal.reductions(problem)
        if problem.is_float and (problem.tolerance.relative or problem.tolerance.ulps):
            yield from relative.reductions(problem)
