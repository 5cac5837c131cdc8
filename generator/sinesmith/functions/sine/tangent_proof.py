"""The claim for the core of the tangent, which takes an angle within an eighth of a turn."""

import numpy as np

from sinesmith.formats import I32, U32, Scale
from sinesmith.functions.sine.near_zeros import RADIANS, series
from sinesmith.functions.sine.payne_hanek import FRACTION_SLACK
from sinesmith.kernel import claims, forms
from sinesmith.kernel.claims import Claim
from sinesmith.kernel.enclosure import Enclosure
from sinesmith.kernel.forms import Cells, Form
from sinesmith.kernel.model import Array, integers
from sinesmith.kernel.subdivision import Runs
from sinesmith.truth.taylor_model import clipped

EIGHTH = (1 << 29) + 4  # of a turn as a phase, and what the lemma's slack may add


class Offsets(Claim):
    """A place is (64 at_pole + shift) 2^32 + word.

    The phase word / 2^shift is from a zero or a pole. No angle is nearer than `nearest_miss`.
    """

    def __init__(self, routine: str, scale: Scale, nearest_miss: float) -> None:
        self.routine, self.scale = routine, scale
        shifts = integers(1, 30)
        sizes = np.ldexp(1.0, shifts.astype(np.int32))
        least = (np.maximum(2**30 - 3.25 * sizes, nearest_miss * sizes) - 3).astype(np.int64)
        most = np.minimum(EIGHTH << shifts, I32.high)
        cells = Runs((shifts << 32) + least, (shifts << 32) + most)[least <= most]
        self.cells = cells.repeated(integers(2) << 38)

    def arguments(self, places: Array) -> list[Array]:
        return [places & U32.high, places >> 32 & 63, places >> 38]

    def forms(self, cells: Runs, enclosure: Enclosure) -> list[Form]:
        words = claims.places_line(cells.first & U32.high, cells.last & U32.high)
        return [words, *map(forms.constant, self.arguments(cells.first)[1:])]

    def _angles(self, places: Array) -> tuple[Array, Cells]:
        """In radians, with their slack."""
        words, shifts, _ = self.arguments(places)
        unit = np.ldexp(RADIANS, -shifts.astype(np.int32))
        return words * unit, (1 + np.ldexp(FRACTION_SLACK, shifts.astype(np.int32) - 30)) * unit

    def _values(self, places: Array, z: Array) -> Array:
        sine, cosine = series(z, 1), series(z, 0)
        return np.where(places >> 38, cosine / sine, sine / cosine)

    def truth(self, places: Array) -> tuple[Array, Cells]:
        (z, slack), gain = self._angles(places), self.scale.full_scale
        t = self._values(places, z)
        doubts = (slack * (1 + t * t) * 1.001 + t * 2.0**-43) * gain
        peak = self.scale.peak
        return np.minimum(t * gain, peak), np.where(t * gain - doubts > peak, 0, doubts)

    def truths(self, cells: Runs) -> Form:
        """Each derivative is a polynomial in the value t, since the first is +-(1 + t^2)."""
        (low, slack), (high, _) = self._angles(cells.first), self._angles(cells.last)
        h = (high - low) / 2 * (1 - 2 * (cells.first >> 38))
        t = self._values(cells.first, (low + high) / 2)
        most = np.maximum(self._values(cells.first, low), self._values(cells.first, high))
        slope, steepest = 1 + t * t, 1 + most * most
        terms = (t, slope * h, t * slope * h * h, slope * (1 + 3 * t * t) / 3 * h * h * h)
        rest = steepest * (most * (2 + 3 * most * most) / 3 * (h * h) * (h * h) + slack) * 1.001
        truth = forms.series(terms, rest + most * 2.0**-42).scaled(
            np.float64(self.scale.full_scale)
        )
        return clipped(truth, (-np.inf, self.scale.peak))
