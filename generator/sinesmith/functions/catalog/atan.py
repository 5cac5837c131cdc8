"""The arctangent."""

import math
from collections.abc import Iterable

from sinesmith.engine.reduction import Reduction
from sinesmith.functions.elementary.of_one import OfOne
from sinesmith.problems.unary import Unary
from sinesmith.reductions import arctangent
from sinesmith.steps.special_values import Edge, SpecialValues, after

_END = 2.0**26  # from here on, the float nearest to atan x is that nearest to pi/2


class Atan(OfOne):
    name = "atan"
    purpose = "The angle whose tangent is the {} x, as {}."
    formula = "atan(x)"
    exact_at = (0,)
    promise = "exact at 0"
    usual = (-4.0, 4.0)
    gives_angle = may_be_odd = True
    spans_octaves = False
    special_values = SpecialValues(
        "atan(x)",
        (-after(_END, -1), after(_END, -1)),
        (Edge(-math.inf, -_END, -math.pi / 2), Edge(_END, math.inf, math.pi / 2)),
    )

    def own_reductions(self, problem: Unary) -> Iterable[Reduction]:
        return arctangent.reductions(problem)
