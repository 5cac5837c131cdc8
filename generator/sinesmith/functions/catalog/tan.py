"""The tangent."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from sinesmith.engine.reduction import Reduction
from sinesmith.errors import InputError
from sinesmith.formats import UNITS_PER_TURN, angle_domain
from sinesmith.functions.base import Function
from sinesmith.functions.elementary.interface import Result
from sinesmith.functions.elementary.of_one import OfOne
from sinesmith.functions.sine.tangent import AnyAngle, TangentInUlps, Tangents, is_vast
from sinesmith.kernel.contract import Entry
from sinesmith.problems.unary import Unary
from sinesmith.specs.spec import Spec, angle_unit, input_of


class Tan(OfOne):
    """Its angle has the units and the types of the sine's."""

    name = "tan"
    purpose = "The tangent of the {} angle x, as {}."
    formula = "tan(x)"
    exact_at = (0,)
    promise = "exact at 0"
    may_be_odd = is_unbounded = True
    spans_octaves = False

    def __init__(self) -> None:
        super().__init__()
        self.options |= {"angle"}

    def in_ulps(self) -> Function:
        return TangentInUlps(self.name, (-math.pi, math.pi), "The tangent of x radians.")

    def leave_to_others(self, given: dict[str, Any]) -> None:
        if given.get("angle", "radians") not in UNITS_PER_TURN:
            given.pop("input", None)

    def check(self, spec: Spec) -> None:
        if spec.input and (unit := angle_unit(spec)) not in UNITS_PER_TURN:
            raise InputError(
                f"--input is for radians, degrees or turns; {unit} has a type of its own"
            )
        super().check(spec)

    def taking(self, spec: Spec) -> Spec:
        if (unit := angle_unit(spec)) in UNITS_PER_TURN:
            return spec
        return replace(spec, angle=unit, input=angle_domain(unit, input_of(spec)).type.name.lower())

    def _turn(self, spec: Spec) -> float:
        """In the real value of x."""
        return angle_domain(angle_unit(spec), input_of(spec)).turn / input_of(spec).one

    def usual_inputs(self, spec: Spec) -> tuple[float, float]:
        return -self._turn(spec) / 2, self._turn(spec) / 2

    def entry_for(self, spec: Spec, result: Result) -> Entry:
        entry, turn = super().entry_for(spec, result), round(self._turn(self.taking(spec)))
        if angle_unit(spec) == "radians":
            return replace(entry, purpose=entry.purpose.replace("angle x", "x in radians"))
        formula = f"mod(4*x, {2 * turn}) == {turn} ? x*1e60 : tan(2*pi*x/{turn})"
        purpose = entry.purpose.replace("angle x", f"angle x ({turn} is a turn)")
        return replace(entry, formula=formula, purpose=purpose)

    def problem(self, spec: Spec, entry: Entry, budget: float) -> Any:
        spec = self.taking(spec)
        if is_vast(entry, spec):
            return AnyAngle(spec, entry, budget)
        return super().problem(spec, entry, budget)

    def reductions_of(self, problem: Unary | AnyAngle) -> Any:
        if isinstance(problem, AnyAngle):
            return problem.reductions()
        return super().reductions_of(problem)

    def own_reductions(self, problem: Unary) -> Iterable[Reduction]:
        return Tangents(problem).reductions(problem.examine) if problem.is_short else ()
