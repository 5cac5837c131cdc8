"""The natural logarithm."""

import math
from collections.abc import Iterable

from sinesmith.engine.reduction import Reduction
from sinesmith.functions.elementary.of_one import OfOne
from sinesmith.problems.unary import Unary
from sinesmith.reductions import logarithm
from sinesmith.steps.special_values import POSITIVE, Edge, SpecialValues


class Log(OfOne):
    name = "log"
    purpose = "The natural logarithm of the {} x, as {}."
    formula = "x > 0 ? log(x) : -1e60"
    exact_at = (0, 1)
    base = logarithm.OF_E
    promise = "exact at 1"
    defined, undefined_promise = POSITIVE, "the most negative value for x <= 0"
    usual = (0.0, 1e5)
    is_of_positives = True
    float_budgets = ("max_error", "max_relative_error")
    special_values = SpecialValues(
        "log(x)", POSITIVE, (Edge(-0.0, 0.0, -math.inf), Edge(math.inf, math.inf, math.inf))
    )

    def own_reductions(self, problem: Unary) -> Iterable[Reduction]:
        return logarithm.reductions(problem, self.base)
