"""2 to the power of x."""

from collections.abc import Iterable

from sinesmith.engine.reduction import Reduction
from sinesmith.functions.elementary.of_one import OfOne
from sinesmith.problems.unary import Unary
from sinesmith.reductions import exponential
from sinesmith.steps.special_values import after, of_exponential


class Exp2(OfOne):
    name = "exp2"
    purpose = "2 to the power of the {} x, as {}."
    formula = "exp2(max(-300, min(x, 300)))"  # beyond that, every format gives 0 or saturates
    exact_at = (0,)
    promise = "exact at 0"
    is_unbounded = True
    special_values = of_exponential("exp2(x)", -150, after(128.0, -1))

    def own_reductions(self, problem: Unary) -> Iterable[Reduction]:
        return exponential.reductions(problem, exponential.OF_TWO)
