"""e to the power of x."""

from collections.abc import Iterable

from sinesmith.engine.reduction import Reduction
from sinesmith.functions.elementary.of_one import OfOne
from sinesmith.problems.unary import Unary
from sinesmith.reductions import exponential
from sinesmith.steps.special_values import of_exponential


class Exp(OfOne):
    name = "exp"
    purpose = "e to the power of the {} x, as {}."
    formula = "exp(max(-200, min(x, 200)))"  # beyond that, every format gives 0 or saturates
    exact_at = (0,)
    promise = "exact at 0"
    is_unbounded = True
    special_values = of_exponential("exp(x)", -104, 88.72283172607422)

    def own_reductions(self, problem: Unary) -> Iterable[Reduction]:
        return exponential.reductions(problem, exponential.OF_E)
