"""x to the power of y."""

from collections.abc import Iterator
from typing import Any

from sinesmith.backends.registry import backend_for
from sinesmith.engine.ranking import Ranking
from sinesmith.engine.reduction import Reduction
from sinesmith.formats import Scale
from sinesmith.functions.base import DefaultBudget
from sinesmith.functions.catalog.exp2 import Exp2
from sinesmith.functions.catalog.log2 import Log2
from sinesmith.functions.elementary.base import Elementary
from sinesmith.kernel.contract import Entry
from sinesmith.reductions.any_power import AnyPower
from sinesmith.specs.spec import Spec, format_of, table_limit

_PARTS = {"log2": Log2(), "exp2": Exp2()}


def _ranking(spec: Spec) -> Ranking:
    function = _PARTS[spec.functions[0]]
    entries, limit = function.entries(spec), table_limit(spec)
    return Ranking(function.reductions(spec), entries, backend_for(spec), limit)


class Pow(Elementary):
    name = "pow"
    purpose = "The {} x to the power of y, as {}."
    promise = "exact for x = 1 and for y = 0; a negative x counts as 0, and 0^0 is 1"
    arguments = 2
    usual = (0.0, 4.0)
    is_unbounded = True

    def default_budget(self, spec: Spec, scale: Scale) -> dict[str, Any]:
        """The rounding of log2(x) grows with the count of octaves that the result may span."""
        budget = super().default_budget(spec, scale)
        if "max_relative_error" in budget:
            budget["max_relative_error"] = 1e-4 if format_of(spec).is_float else 1e-5
        return budget

    def default_budgets(self, spec: Spec) -> Iterator[DefaultBudget]:
        yield DefaultBudget(spec.max_error, spec.max_relative_error)

    def problem(self, spec: Spec, entry: Entry, budget: float) -> AnyPower:
        return AnyPower(spec, entry, budget)

    def reductions_of(self, problem: AnyPower) -> Iterator[Reduction]:
        return problem.reductions(_ranking)
