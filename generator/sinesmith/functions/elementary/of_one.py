"""A function of one number, given by a formula. Any of them can be made by rows over its input."""

from collections.abc import Iterable, Iterator

from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32
from sinesmith.functions.base import Function, RequirementError
from sinesmith.functions.elementary.base import Elementary
from sinesmith.functions.elementary.in_ulps import OfOneInUlps
from sinesmith.kernel.contract import Entry
from sinesmith.problems.rounded import Rounded, RoundedRoot
from sinesmith.problems.unary import Unary
from sinesmith.reductions import direct, fence, zero_factor
from sinesmith.reductions.exceptions import with_exceptions
from sinesmith.reductions.symmetry import oddness_fault, symmetry_of
from sinesmith.specs.spec import Spec
from sinesmith.steps.special_values import SpecialValues


class OfOne(Elementary):
    formula: str  # with the results for inputs outside its natural domain
    exact_at: tuple[float, ...] = ()
    may_be_odd = False
    spans_octaves = True  # in its input or its result, which its own reductions take off
    is_of_positives = False  # its results for other inputs only stand for "undefined"
    special_values: SpecialValues | None = None  # with these, it also takes a budget in ulps

    def __init__(self) -> None:
        super().__init__()
        self.requirable = ("odd", "monotonic") if self.may_be_odd else ("monotonic",)

    def own_reductions(self, problem: Unary) -> Iterable[Reduction]:
        """Those that first bring the input into a short range."""
        return ()

    def in_ulps(self) -> Function | None:
        if not self.special_values:
            return None
        return OfOneInUlps(self, self.special_values, self.exact_at, self.own_reductions)

    def problem(self, spec: Spec, entry: Entry, budget: float) -> Unary:
        formula, type, interval = (
            entry.formula or self.formula,
            entry.domain.type,
            entry.domain.interval,
        )
        assert interval is not None
        kind = Unary if not spec.rounding else Rounded if entry.domain.is_short else RoundedRoot
        problem = kind(
            spec,
            entry,
            budget,
            formula,
            type,
            interval,
            self.exact_at,
            is_of_positives=self.is_of_positives,
        )
        if isinstance(problem, Rounded) and not self.is_of_positives:
            problem.defined = self.defined
        return problem

    def reductions_of(self, problem: Unary) -> Iterator[Reduction]:
        if problem.is_monotonic and not problem.direction:
            place = problem.taylor.domain.text(max(map(problem.turning_point, (1, -1))))
            cause = f"{self.name} both rises and falls in its domain, and turns at x = {place}"
            raise RequirementError("monotonic", cause)
        if "odd" in problem.spec.require and not symmetry_of(problem).is_odd:
            raise RequirementError("odd", f"{self.name} is not odd {oddness_fault(problem)}")
        problem.fence = fence.fence_of(problem)
        found = fence.proved_outside(problem, self._computing(problem))
        yield from with_exceptions(problem, found) if isinstance(problem, Rounded) else found
        if problem.entry.is_unchecked:  # where nothing is safe without guards, a clamp still is
            yield from self._computing(problem.clamping())

    def _computing(self, problem: Unary) -> Iterator[Reduction]:
        yield from (own := list(self.own_reductions(problem)))
        if isinstance(problem, RoundedRoot):
            return
        # Rows over a hundred octaves of floats never beat those, and take long to list.
        is_vast = problem.type is F32 and problem.last - problem.first > 100 << 23
        is_beaten = own and is_vast and self.spans_octaves and not problem.spec.domain
        yield from direct.reductions(problem, with_rows=not is_beaten)
        yield from zero_factor.reductions(problem)
