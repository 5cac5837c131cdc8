"""The true value of a function that keeps C's special values. NumPy's doubles have those too."""

import math
from typing import Any

import numpy as np

from sinesmith.checks.references.base import Reference
from sinesmith.checks.references.operations import mp
from sinesmith.formats import BEYOND_FLOATS
from sinesmith.kernel.contract import Entry
from sinesmith.kernel.model import Array

# By NumPy, by mpmath and in C. Each one's place is its code in the C's switch.
FUNCTIONS: dict[str, tuple[Any, Any, str]] = {
    "sin": (np.sin, mp.sin, "sin(a)"),
    "cos": (np.cos, mp.cos, "cos(a)"),
    "atan2": (np.arctan2, mp.atan2, "atan2(a, b)"),
    "hypot": (np.hypot, mp.hypot, "hypot(a, b)"),
    "sqrt": (np.sqrt, mp.sqrt, "sqrt(a)"),
    "rsqrt": (lambda x: 1 / np.sqrt(x), lambda x: 1 / mp.sqrt(x), "1 / sqrt(a)"),
    "exp2": (np.exp2, lambda x: mp.power(2, x), "exp2(a)"),
    "exp": (np.exp, mp.exp, "exp(a)"),
    "log2": (np.log2, lambda x: mp.log(x, 2), "log2(a)"),
    "log": (np.log, mp.log, "log(a)"),
    "asin": (np.arcsin, mp.asin, "asin(a)"),
    "acos": (np.arccos, mp.acos, "acos(a)"),
    "tanh": (np.tanh, mp.tanh, "tanh(a)"),
}


class LibmReference(Reference):
    kind = "libm"

    def __init__(self, wave: str, entry: Entry) -> None:
        super().__init__(wave, entry.domain, entry.scale)
        self.may_be_odd = wave in ("sin", "asin", "tanh")
        interval = entry.domain.interval
        assert interval is not None
        self._ends = (interval.low, interval.high) if entry.is_narrowed else (-math.inf, math.inf)

    def values(self, *inputs: Array) -> Array:
        """Here a NaN is the true result, and nothing is clipped."""
        with np.errstate(all="ignore"):
            values = FUNCTIONS[self.wave][0](*(x.astype(np.float64) for x in inputs))
            beyond = (inputs[0] < self._ends[0]) | (inputs[0] > self._ends[1])
        return np.where(beyond, np.nan, values)

    def exactly(self, *arguments: float) -> Any:
        """mpmath has no -0, and the doubles are as good for every special value."""
        double = float(self.values(*(np.array([x]) for x in arguments))[0])
        if not all(x and math.isfinite(x) for x in (*arguments, double)):
            return double
        return FUNCTIONS[self.wave][1](*map(mp.mpf, arguments))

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
        return [list(FUNCTIONS).index(self.wave), *self._ends]
