"""One over x."""

from collections.abc import Iterable

from sinesmith.backends.base import Backend
from sinesmith.engine.reduction import Reduction
from sinesmith.functions.base import Peer
from sinesmith.functions.elementary.of_one import OfOne
from sinesmith.kernel.contract import Entry
from sinesmith.problems.unary import Unary
from sinesmith.reductions import power
from sinesmith.specs.families import Curve
from sinesmith.specs.spec import Spec


class Recip(OfOne):
    name = "recip"
    purpose = "One over the {} x, as {}."
    formula = "x == 0 ? 1e60 : 1/x"
    exact_at = (-1, 0, 1)
    promise = "exact at +-1; the largest value for 0"
    usual = (-100.0, 100.0)
    is_unbounded = True

    def own_reductions(self, problem: Unary) -> Iterable[Reduction]:
        return power.reductions(problem, Curve("power", rate=-1.0))

    def peers(self, spec: Spec, entry: Entry, backend: Backend) -> list[Peer]:
        return []
