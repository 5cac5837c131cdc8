"""sin, cos and sincos with a budget in ulps."""

import math
from collections.abc import Iterator
from dataclasses import replace

from sinesmith.engine.reduction import Reduction
from sinesmith.formats import Interval
from sinesmith.functions.elementary import interface
from sinesmith.functions.elementary.in_ulps import InUlps
from sinesmith.functions.elementary.ulp_options import SINES
from sinesmith.functions.sine.near_zeros import Sines
from sinesmith.kernel.contract import Entry
from sinesmith.specs.spec import Spec
from sinesmith.steps.special_values import after


class SineInUlps(InUlps):
    def __init__(self) -> None:
        super().__init__("sin", (-math.pi, math.pi), "")
        self.names, self.options, self.requirable = SINES, frozenset({"max_angle"}), ("odd",)

    def interval(self, spec: Spec) -> Interval:
        """It runs on from --max-angle to the next power of two, which costs nothing."""
        if not spec.max_angle:
            return interface.interval_of(replace(spec, domain=()), self.usual)
        most = after(2.0 ** math.frexp(after(spec.max_angle))[1], -1)
        return Interval(1, -most, most, (-min(most, math.pi), min(most, math.pi)))

    def entries(self, spec: Spec) -> tuple[Entry, ...]:
        titles = {"sin": "sine", "cos": "cosine", "sincos": "sine and the cosine"}
        found = (
            self.entry(spec, name, f"The {titles[name]} of x radians.") for name in spec.functions
        )
        pair = {"waves": ("sin", "cos"), "outputs": ("sine", "cosine")}
        return tuple(replace(e, **pair) if e.function == "sincos" else e for e in found)  # type: ignore[arg-type]

    def problem(self, spec: Spec, entry: Entry, budget: float) -> Sines:
        return Sines(spec, self.entries(spec))

    def reductions_of(self, problem: Sines) -> Iterator[Reduction]:
        return problem.reductions()
