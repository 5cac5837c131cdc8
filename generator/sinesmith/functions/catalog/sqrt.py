"""The square root."""

import math
from collections.abc import Iterable

from sinesmith.engine.reduction import Reduction
from sinesmith.functions.elementary.of_one import OfOne
from sinesmith.kernel.contract import Entry
from sinesmith.problems.unary import Unary
from sinesmith.reductions import square_root
from sinesmith.steps.special_values import POSITIVE, Edge, SpecialValues


class Sqrt(OfOne):
    name = "sqrt"
    purpose = "The square root of the {} x, as {}."
    formula = "sqrt(max(x, 0))"
    exact_at = (0, 1)
    promise = "exact at 0 and 1"
    defined, undefined_promise = (0.0, math.inf), "0 for a negative x"
    usual = (0.0, 1e5)
    float_budgets = ("max_relative_error",)
    special_values = SpecialValues(
        "sqrt(x)", POSITIVE, (Edge(-0.0, 0.0, None), Edge(math.inf, math.inf, math.inf))
    )

    def can_round(self, entry: Entry) -> bool:
        return not entry.domain.is_float

    def own_reductions(self, problem: Unary) -> Iterable[Reduction]:
        return square_root.reductions(problem, sign=1)
