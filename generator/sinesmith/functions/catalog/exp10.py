"""10 to the power of x."""

from collections.abc import Iterable

from sinesmith.engine.reduction import Reduction
from sinesmith.functions.elementary.of_one import OfOne
from sinesmith.problems.unary import Unary
from sinesmith.reductions import exponential
from sinesmith.steps.special_values import of_exponential


class Exp10(OfOne):
    name = "exp10"
    purpose = "10 to the power of the {} x, as {}."
    formula = "exp10(max(-90, min(x, 90)))"  # beyond that, every format gives 0 or saturates
    exact_at = (0,)
    promise = "exact at 0"
    is_unbounded = True
    usual = (-4.0, 4.0)
    special_values = of_exponential("exp10(x)", -45.2, 38.531837463378906)

    def own_reductions(self, problem: Unary) -> Iterable[Reduction]:
        return exponential.reductions(problem, exponential.OF_TEN)
