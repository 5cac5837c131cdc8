"""The points of --data, and the curve through them."""

import hashlib
import struct
from bisect import bisect_right
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

MOST_POINTS = 100_000
Cubic = tuple[Fraction, Fraction, Fraction, Fraction]  # the factors of t^0 to t^3


def as_written(number: float) -> Fraction:
    """A point's number stands for its shortest decimal, so 0.1 is a tenth."""
    return Fraction(repr(number))


def _inner_slope(widths: list[Fraction], chords: list[Fraction]) -> Fraction:
    """Fritsch and Butland's weighted harmonic mean. It is level where the points turn."""
    if chords[0] * chords[1] <= 0:
        return Fraction(0)
    before, after = 2 * widths[1] + widths[0], widths[1] + 2 * widths[0]
    return (before + after) / (before / chords[0] + after / chords[1])


def _end_slope(widths: list[Fraction], chords: list[Fraction]) -> Fraction:
    """That of the parabola through three points, cut back so that the curve cannot overshoot."""
    slope = chords[0] + (chords[0] - chords[1]) * widths[0] / (widths[0] + widths[1])
    if slope * chords[0] <= 0:
        return Fraction(0)
    return 3 * chords[0] if abs(slope) > 3 * abs(chords[0]) else slope


@dataclass(frozen=True, eq=False)
class Points:
    """At least two, with rising inputs. Segment i runs from point i to the next."""

    inputs: tuple[float, ...] = field(repr=False)
    results: tuple[float, ...] = field(repr=False)
    source: str  # as --data named it
    origin: str  # in words: which lines and columns of that were taken
    is_smooth: bool = False

    @cached_property
    def digest(self) -> str:
        numbers = struct.pack(f"<{2 * len(self.inputs)}d", *self.inputs, *self.results)
        return hashlib.sha256(numbers + repr(self).encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Points) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def record(self) -> dict[str, object]:
        """As a manifest keeps them."""
        pairs = [list(pair) for pair in zip(self.inputs, self.results, strict=True)]
        return {"source": self.source, "origin": self.origin, "points": pairs}

    def segment_near(self, x: float) -> int:
        return min(max(bisect_right(self.inputs, x) - 1, 0), len(self.inputs) - 2)

    def _width_and_chord(self, segment: int) -> tuple[Fraction, Fraction]:
        width, rise = (
            as_written(column[segment + 1]) - as_written(column[segment])
            for column in (self.inputs, self.results)
        )
        return width, rise / width

    def _slope(self, point: int) -> Fraction:
        last = len(self.inputs) - 1
        nearest = {0: (0, 1), last: (last - 1, last - 2)}.get(point, (point - 1, point))
        widths, chords = map(list, zip(*map(self._width_and_chord, nearest), strict=True))
        return (_inner_slope if 0 < point < last else _end_slope)(widths, chords)

    def cubic(self, segment: int) -> Cubic:
        """The curve over that segment, exactly, where t is the input less the segment's first."""
        start, (width, chord) = as_written(self.results[segment]), self._width_and_chord(segment)
        if not self.is_smooth or len(self.inputs) == 2:
            return start, chord, Fraction(0), Fraction(0)
        left, right = self._slope(segment), self._slope(segment + 1)
        return (
            start,
            left,
            (3 * chord - 2 * left - right) / width,
            (left + right - 2 * chord) / width**2,
        )
