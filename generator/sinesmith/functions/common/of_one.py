"""A function of one number, given by a formula. Any of them can be made by rows over its input."""

from collections.abc import Iterator

from sinesmith.formats import F32
from sinesmith.functions.base import RequirementError
from sinesmith.functions.common.direct import direct_drafts
from sinesmith.functions.common.elementary import Elementary
from sinesmith.functions.common.problem import Draft, Request
from sinesmith.functions.common.symmetry import oddness_fault, symmetry_of
from sinesmith.functions.common.unary import Unary


class OfOne(Elementary):
    formula: str  # with the results for inputs outside its natural domain
    exact_at: tuple[float, ...] = ()
    may_be_odd = False
    is_of_positives = False  # its results for other inputs only stand for "undefined"

    def __init__(self) -> None:
        super().__init__()
        self.requirable = ("odd", "monotonic") if self.may_be_odd else ("monotonic",)

    def problem(self, request: Request) -> Unary:
        domain = request.entry.domain
        assert domain.interval is not None
        return Unary(
            request,
            request.entry.formula or self.formula,
            domain.type,
            domain.interval,
            self.exact_at,
            is_of_positives=self.is_of_positives,
        )

    def reduced(self, problem: Unary) -> Iterator[Draft]:
        """Its own ways, which first bring the input into a short range."""
        return iter(())

    def drafts(self, problem: Unary) -> Iterator[Draft]:
        if problem.is_monotonic and not problem.direction:
            place = problem.taylor.domain.text(max(map(problem.turning_point, (1, -1))))
            cause = f"{self.name} both rises and falls in its domain, and turns at x = {place}"
            raise RequirementError("monotonic", cause)
        if "odd" in problem.spec.require and not symmetry_of(problem).is_odd:
            raise RequirementError("odd", f"{self.name} is not odd {oddness_fault(problem)}")
        return unary_drafts(problem, list(self.reduced(problem)))


def unary_drafts(problem: Unary, reduced: list[Draft]) -> Iterator[Draft]:
    """Rows over a hundred octaves of floats never beat a reduction, and take long to list."""
    yield from reduced
    is_vast = (
        problem.type is F32 and problem.last - problem.first > 100 << 23 and not problem.spec.domain
    )
    yield from direct_drafts(problem, with_rows=not (reduced and is_vast))
