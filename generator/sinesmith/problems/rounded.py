"""--rounding: a function of one number whose every result is the exact one."""

import math
from functools import cached_property

import numpy as np

from sinesmith.errors import InputError
from sinesmith.kernel.forms import Cells
from sinesmith.kernel.model import Array, integers
from sinesmith.problems.unary import Unary
from sinesmith.specs.formula import filled
from sinesmith.truth import evaluation
from sinesmith.truth.ball_arithmetic import UnknownError, exact

_ROUNDINGS = {"floor": "floor(a)", "nearest": "a < 0 ? ceil(a - 0.5) : floor(a + 0.5)"}
_WITHIN = 0.5 - 2.0**-18  # of the exact result


class Rounded(Unary):
    """Of few inputs. Its truth is moved so that only the exact result is within half a place."""

    defined = (-math.inf, math.inf)  # beyond these real inputs, its result stays the same

    def _exactly(self, x: float) -> float:
        formula = filled(_ROUNDINGS[self.entry.rounding], (self._formula,))
        try:
            return float(evaluation.at_best(formula, exact(x)))
        except UnknownError:
            raise InputError(
                f"--rounding cannot decide the result at x = {x:.7g}: it lies on the very edge "
                "between two, and no identity shows on which side; give --max-error instead"
            ) from None

    @cached_property
    def _every_truth(self) -> tuple[Array, Array]:
        inputs = self.inputs(integers(self.first, self.last + 1))
        values, doubts = self.taylor.at(inputs)
        aims = values - 0.5 if self.entry.rounding == "floor" else values
        results = np.floor(aims + 0.5)
        is_cut = np.isin(values, self.limits) & (doubts == 0)
        is_near = (abs(aims % 1 - 0.5) <= doubts + 2.0**-20) & ~is_cut
        reals = np.clip(inputs[is_near] / self.interval.one, *self.defined)
        distinct, back = np.unique(reals, return_inverse=True)
        results[is_near] = np.array([self._exactly(x) for x in distinct.tolist()])[back]
        results = np.clip(results, *self.limits)
        aims = np.clip(np.where(is_cut, values, aims), results - _WITHIN, results + _WITHIN)
        return np.clip(aims, *self.limits), np.zeros(len(aims))


class RoundedRoot(Unary):
    """The square root, of any word. Its truth is the exact result itself."""

    def truth(self, places: Array) -> tuple[Array, Cells]:
        """Twice the root, rounded down, tells both results."""
        half = int(self.entry.rounding == "nearest")
        words = np.maximum(np.clip(places, self.first, self.last), 0).ravel().tolist()
        twice = (math.isqrt((word << (2 * self.q + 2)) >> self.input_q) for word in words)
        results = [min((each + half) >> 1, self.limits[1]) for each in twice]
        return np.array(results, np.float64).reshape(places.shape), np.zeros(places.shape)
