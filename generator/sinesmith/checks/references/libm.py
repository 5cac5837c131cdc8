"""The true value of a function that keeps C's special values. NumPy's doubles have those too."""

import math
from typing import Any

import numpy as np

from sinesmith.checks.references.base import Reference
from sinesmith.checks.references.operations import mp
from sinesmith.checks.references.truths import TRUTHS
from sinesmith.formats import BEYOND_FLOATS
from sinesmith.kernel.contract import Entry
from sinesmith.kernel.model import Array


class LibmReference(Reference):
    kind = "libm"

    def __init__(self, wave: str, entry: Entry) -> None:
        super().__init__(wave, entry.domain, entry.scale)
        self.may_be_odd = TRUTHS[wave].is_odd
        interval = entry.domain.interval
        assert interval is not None
        self._ends = (interval.low, interval.high) if entry.is_narrowed else (-math.inf, math.inf)

    def values(self, *inputs: Array) -> Array:
        """Here a NaN is the true result, and nothing is clipped."""
        with np.errstate(all="ignore"):
            values = TRUTHS[self.wave].by_numpy(*(x.astype(np.float64) for x in inputs))
            beyond = (inputs[0] < self._ends[0]) | (inputs[0] > self._ends[1])
        return np.where(beyond, np.nan, values)

    def exactly(self, *arguments: float) -> Any:
        """mpmath has no -0, and the doubles are as good for every special value."""
        double = float(self.values(*(np.array([x]) for x in arguments))[0])
        if not all(x and math.isfinite(x) for x in (*arguments, double)):
            return double
        return TRUTHS[self.wave].by_mpmath(*map(mp.mpf, arguments))

    def errors(self, outputs: Any, truths: Any) -> Any:
        """An infinity counts as 2^128, and so does all beyond that."""
        with np.errstate(invalid="ignore"):
            got = np.clip(np.asarray(outputs, np.float64), -BEYOND_FLOATS, BEYOND_FLOATS)
            return got - np.clip(truths, -BEYOND_FLOATS, BEYOND_FLOATS)

    def error(self, output: float, *arguments: float) -> float:
        got, truth = (
            max(min(each, BEYOND_FLOATS), -BEYOND_FLOATS)
            for each in (output, self.exactly(*arguments))
        )
        return float(got - truth)

    def table(self) -> Array:
        return np.zeros(1)

    def parameters(self) -> list[float]:
        return [list(TRUTHS).index(self.wave), *self._ends]
