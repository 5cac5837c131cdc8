"""One over the square root."""

import math
from collections.abc import Iterable

from sinesmith.engine.reduction import Reduction
from sinesmith.functions.elementary.of_one import OfOne
from sinesmith.problems.unary import Unary
from sinesmith.reductions import square_root
from sinesmith.steps.special_values import POSITIVE, Edge, SpecialValues


class Rsqrt(OfOne):
    name = "rsqrt"
    purpose = "One over the square root of the {} x, as {}."
    formula = "x > 0 ? 1/sqrt(x) : 1e60"
    exact_at = (0, 1)
    promise = "exact at 1"
    defined, undefined_promise = POSITIVE, "the largest value for x <= 0"
    usual = (0.0, 1e5)
    is_of_positives = is_unbounded = True
    special_values = SpecialValues(
        "1 / sqrt(x)",
        POSITIVE,
        (Edge(-0.0, -0.0, -math.inf), Edge(0.0, 0.0, math.inf), Edge(math.inf, math.inf, 0.0)),
    )

    def own_reductions(self, problem: Unary) -> Iterable[Reduction]:
        return square_root.reductions(problem, sign=-1)
