"""What a function does for -x, as far as samples show. The proof does not rest on this."""

from dataclasses import dataclass

import numpy as np

from sinesmith.formats import F32
from sinesmith.functions.common.stretch import Curve
from sinesmith.functions.common.unary import Unary
from sinesmith.kernel.forms import Cells
from sinesmith.kernel.model import Array


@dataclass(frozen=True)
class Symmetry:
    """f(-x) = total + sign * f(x), in last places. With no sign there is none."""

    sign: int = 0
    total: float = 0.0

    @property
    def is_odd(self) -> bool:
        return self.sign < 0 and not self.total

    @property
    def label(self) -> str:
        return "mirrored: " if self.total else {0: "", 1: "even: ", -1: "odd: "}[self.sign]

    def of_negative(self, values: Cells) -> Cells:
        return self.total + self.sign * values


def _negated(problem: Unary, places: Array) -> Array:
    return -places - 1 if problem.type is F32 else -places


def symmetry_of(problem: Unary) -> Symmetry:
    if not problem.first < 0 < problem.last:
        return Symmetry()
    places = problem.samples[problem.samples > -problem.ends[1]]
    here, there = problem.truth(places)[0], problem.truth(_negated(problem, places))[0]
    allowed, middle = (
        problem.tolerance.at(abs(there)),
        float(problem.closely(np.zeros(1, np.int64))[0][0]),
    )
    options = (Symmetry(-1), Symmetry(1), Symmetry(-1, 2 * middle))
    return next(
        (s for s in options if np.all(abs(there - s.of_negative(here)) <= allowed)), Symmetry()
    )


def folded(problem: Unary, symmetry: Symmetry) -> Curve:
    """Over the magnitude of the input."""

    def truth(places: Array) -> tuple[Array, Cells]:
        has_twin = places <= problem.last
        values, doubts = problem.truth(np.where(has_twin, places, _negated(problem, places)))
        return np.clip(
            np.where(has_twin, values, symmetry.of_negative(values)), *problem.limits
        ), doubts

    samples = np.unique(np.maximum(problem.samples, _negated(problem, problem.samples)))
    pins = {place: value for place, value in problem.pins.items() if place >= 0}
    most = problem.ends[1] if problem.type is F32 else -problem.ends[0]
    return Curve(problem, truth, samples, (0, most), pins)
