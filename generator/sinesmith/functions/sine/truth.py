"""The true sine that cores are tuned and bounded against. The checks have one of their own."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from sinesmith.approximation.numerics import mp
from sinesmith.kernel import forms
from sinesmith.kernel.forms import Cells, Form
from sinesmith.kernel.model import Array

TAU = 2 * math.pi
_STEPS = 256
OWN_ERROR = 2.0**-46  # of `sine_of_turns` with its argument, as a share of the amplitude


@cache
def _nodes() -> Array:
    return np.array([float(mp.sinpi(mp.mpf(2 * index) / _STEPS)) for index in range(_STEPS)])


def sine_of_turns(turns: Array) -> Array:
    """To a few 1e-16. Not `numpy.sin`, whose last bits differ between machines."""
    nearest = np.rint(turns * _STEPS)
    index = nearest.astype(np.int64)
    x = (turns - nearest / _STEPS) * TAU
    z = x * x
    sine = x * (1 - z / 6 * (1 - z / 20 * (1 - z / 42)))
    versine = z / 2 * (1 - z / 12 * (1 - z / 30))
    s, c = _nodes()[index % _STEPS], _nodes()[(index + _STEPS // 4) % _STEPS]
    return np.asarray(s + (c * sine - s * versine))


def sine_of_ratio(places: Array, turn: int) -> tuple[Array, Array]:
    """Of places / turn turns, and where that is exact. By Niven's theorem no other is rational."""
    twelfths, rest = np.divmod(12 * (places % turn), turn)
    rational = np.array([0, 0.5, np.nan, 1, np.nan, 0.5, 0, -0.5, np.nan, -1, np.nan, -0.5])
    known = rational[twelfths.astype(np.intp)]
    exact = (rest == 0) & ~np.isnan(known)
    return np.where(exact, known, sine_of_turns(places % turn / turn)), exact


@dataclass(frozen=True)
class TrueSine:
    """offset + amplitude * sin(2 pi * turns_per_unit * input), its swing clipped at both ends."""

    turns_per_unit: float
    amplitude: float
    trough: float
    peak: float
    offset: float = 0
    # How far, in turns, the true angle may lie from an input no larger than the argument.
    slack: Callable[[Array], Cells] = lambda _: 0.0

    def _turns(self, inputs: Array) -> Array:
        return inputs.astype(np.float64) * self.turns_per_unit

    def at(self, inputs: Array) -> Array:
        swing = self.amplitude * sine_of_turns(self._turns(inputs))
        return np.asarray(np.clip(swing, self.trough, self.peak) + self.offset)

    def over(self, inputs: Form) -> Form:
        """Taylor's cubic about each cell's centre; no derivative exceeds the amplitude."""
        turns, x = self._turns(inputs.cubic[0]), self._turns(inputs.cubic[1]) * TAU
        s, c = (self.amplitude * sine_of_turns(turns + shift) for shift in (0, 0.25))
        terms = (s, c * x, -s * x * x / 2, -c * x * x * x / 6)
        swing = forms.series(terms, self.amplitude * (x * x) * (x * x) / 24)
        if self.peak < self.amplitude:
            swing = forms.lesser(swing, forms.constant(self.peak))
        if self.trough > -self.amplitude:
            swing = forms.greater(swing, forms.constant(self.trough))
        return swing + forms.constant(self.offset)

    def doubt(self, low: Array, high: Array) -> Cells:
        """The slack times the steepest slope within it of the cell, by the mean value theorem.

        The slope is a cosine, which moves no faster than the angle does.
        """
        slack = TAU * self.slack(np.maximum(abs(low), abs(high)).astype(np.float64))
        if not np.any(slack):
            return self.amplitude * OWN_ERROR
        first, last = self._turns(low), self._turns(high)
        half_width = math.pi * (last - first)
        slope = abs(sine_of_turns((first + last) / 2 + 0.25)) + half_width + slack
        return self.amplitude * (np.minimum(slope, 1) * slack + OWN_ERROR)
