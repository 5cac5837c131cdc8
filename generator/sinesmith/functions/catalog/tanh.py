"""The hyperbolic tangent. Uneven rows follow its flat tails."""

import math
from collections.abc import Iterable

from sinesmith.engine.reduction import Reduction
from sinesmith.functions.elementary.of_one import OfOne
from sinesmith.problems.unary import Unary
from sinesmith.reductions import logistic, near_zero
from sinesmith.steps.special_values import Edge, SpecialValues, after

_END = 9.02  # from here on, 1 is the float nearest to tanh x


class Tanh(OfOne):
    name = "tanh"
    purpose = "The hyperbolic tangent of the {} x, as {}."
    formula = "tanh(max(-80, min(x, 80)))"
    exact_at = (0,)
    promise = "exact at 0"
    usual = (-4.0, 4.0)
    may_be_odd = True
    spans_octaves = False
    special_values = SpecialValues(
        "tanh(x)",
        (-after(_END, 0), after(_END, 0)),
        (Edge(-math.inf, -after(_END), -1.0), Edge(after(_END), math.inf, 1.0)),
    )

    def own_reductions(self, problem: Unary) -> Iterable[Reduction]:
        if problem.tolerance.ulps:
            return [near_zero.below_one(problem, self.name, _END)]
        return logistic.reductions(problem)
