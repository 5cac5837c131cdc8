"""The arccosine. A square root, or else uneven rows, follow its steep ends."""

import math
from collections.abc import Iterable

from sinesmith.engine.reduction import Reduction
from sinesmith.functions.elementary.of_one import OfOne
from sinesmith.problems.unary import Unary
from sinesmith.reductions import arcsine, arcsine_by_root
from sinesmith.steps.special_values import Edge, SpecialValues, after


class Acos(OfOne):
    name = "acos"
    purpose = "The angle whose cosine is the {} x, as {}."
    formula = "acos(max(-1, min(x, 1)))"
    exact_at = (-1, 0, 1)
    promise = "exact at 0 and +-1"
    defined, undefined_promise = (-1.0, 1.0), "x is clamped to +-1"
    usual = (-1.0, 1.0)
    gives_angle = True
    may_be_negative = False
    spans_octaves = False
    special_values = SpecialValues(
        "acos(x)", (after(-1.0), after(1.0, -1)), (Edge(-1, -1, math.pi), Edge(1, 1, 0.0))
    )

    def own_reductions(self, problem: Unary) -> Iterable[Reduction]:
        if problem.tolerance.ulps:
            return [arcsine.of_cosine(problem)]
        return arcsine_by_root.reductions(problem, is_sine=False)
