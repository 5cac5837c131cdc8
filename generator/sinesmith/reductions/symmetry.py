"""What a function does for -x, as far as samples show. The proof does not rest on this."""

from dataclasses import dataclass

import numpy as np

from sinesmith.kernel.forms import Cells
from sinesmith.kernel.model import Array
from sinesmith.problems.unary import Unary
from sinesmith.reductions.clamping import Graph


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


def _with_twins(problem: Unary) -> Array:
    """The samples whose negatives can occur too."""
    twins = problem.negated(problem.samples)
    return np.asarray(problem.samples[(twins >= problem.ends[0]) & (twins < problem.ends[1])])


def symmetry_of(problem: Unary) -> Symmetry:
    if not problem.first < 0 < problem.last:
        return Symmetry()
    places = _with_twins(problem)
    here, there = problem.truth(places)[0], problem.truth(problem.negated(places))[0]
    allowed, middle = (
        problem.tolerance.at(abs(there)),
        float(problem.closely(np.zeros(1, np.int64))[0][0]),
    )
    options = (Symmetry(-1), Symmetry(1), Symmetry(-1, 2 * middle))
    return next(
        (s for s in options if np.all(abs(there - s.of_negative(here)) <= allowed)), Symmetry()
    )


def oddness_fault(problem: Unary) -> str:
    """Where a function that is not odd shows that most plainly."""
    text = problem.taylor.domain.text
    if not problem.first < 0 < problem.last:
        return f"in this domain, which runs from {text(problem.first)} to {text(problem.last)}"
    places = _with_twins(problem)
    here, there = problem.truth(places)[0], problem.truth(problem.negated(places))[0]
    worst = int(problem.tolerance.shares(abs(here + there), abs(there), abs(there)).argmax())
    results = (f"{each[worst] / problem.scale.full_scale + 0.0:.7g}" for each in (here, there))
    return (
        f"in this domain and format: it is {next(results)} at x = {text(int(places[worst]))}, and "
        f"{next(results)} at -x"
    )


def folded(problem: Unary, symmetry: Symmetry) -> Graph:
    """Over the magnitude of the input."""

    def truth(places: Array) -> tuple[Array, Cells]:
        has_twin = places <= problem.last
        values, doubts = problem.aim(np.where(has_twin, places, problem.negated(places)))
        return np.clip(
            np.where(has_twin, values, symmetry.of_negative(values)), *problem.limits
        ), doubts

    samples = np.unique(np.maximum(problem.samples, problem.negated(problem.samples)))
    pins = {place: value for place, value in problem.pins.items() if place >= 0}
    most = max(problem.ends[1], int(problem.negated(np.array(problem.ends[0]))))
    return Graph(problem, truth, samples, (0, most), pins)
