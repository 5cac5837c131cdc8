"""atan2 as a Function."""

from collections.abc import Iterator

from sinesmith.functions.atan2.absolute import absolute_drafts
from sinesmith.functions.atan2.octants import Angles
from sinesmith.functions.atan2.relative import relative_drafts
from sinesmith.functions.common.elementary import Elementary
from sinesmith.functions.common.problem import Draft, Request


class Atan2(Elementary):
    name, arguments, gives_angle, usual = "atan2", 2, True, (-1e5, 1e5)
    purpose = "The angle of the {} vector (x, y), from -1/2 to 1/2 turn, as {}."
    promise = "exact on the axes; 0 for (0, 0)"

    def problem(self, request: Request) -> Angles:
        return Angles(request)

    def drafts(self, problem: Angles) -> Iterator[Draft]:
        if problem.tolerance.absolute:
            yield from absolute_drafts(problem)
        if problem.is_float and (problem.tolerance.relative or problem.tolerance.ulps):
            yield from relative_drafts(problem)
