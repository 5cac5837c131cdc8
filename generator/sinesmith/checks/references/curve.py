"""The curve through the points of --data, written here again. It takes doubles or fractions."""

from bisect import bisect_right
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from sinesmith.kernel.model import Array
from sinesmith.specs.points import Points


def _slopes(widths: Array, chords: Array) -> Array:
    """At each point, as the PCHIP of MATLAB and SciPy has them."""
    left, right = chords[:-1], chords[1:]
    same_way = left * right > 0
    of_left, of_right = widths[:-1] + 2 * widths[1:], 2 * widths[:-1] + widths[1:]
    divisor = np.where(same_way, of_left * right + of_right * left, 1)
    inner = np.where(same_way, (of_left + of_right) * left * right / divisor, 0)
    ends = []
    for near, far in ((0, 1), (-1, -2)):
        slope = (2 * widths[near] + widths[far]) * chords[near] - widths[near] * chords[far]
        low, high = sorted((0, 3 * chords[near]))
        ends.append(min(max(slope / (widths[near] + widths[far]), low), high))
    return np.concatenate([ends[:1], inner, ends[1:]])


def _segments(x: Array, y: Array, is_smooth: bool) -> Array:
    """For each: its first input, its width, its results, and its two slopes less its chord."""
    widths = np.diff(x)
    chords = np.diff(y) / widths
    bends = [0 * chords] * 2
    if is_smooth and len(x) > 2:
        slopes = _slopes(widths, chords)
        bends = [slopes[:-1] - chords, slopes[1:] - chords]
    return np.column_stack([x[:-1], widths, y[:-1], y[1:], *bends])


def _hermite(segment: Any, x: Any) -> Any:
    start, width, first, second, first_bend, second_bend = segment
    t = (x - start) / width
    return (
        (1 - t) * first
        + t * second
        + width * t * (1 - t) * ((1 - t) * first_bend - t * second_bend)
    )


@lru_cache(maxsize=4)
def segments_of(points: Points) -> Array:
    return _segments(np.array(points.inputs), np.array(points.results), points.is_smooth)


def in_doubles(points: Points, x: Array) -> Array:
    segments = segments_of(points)
    chosen = np.searchsorted(segments[1:, 0], x, "right")
    return np.asarray(_hermite(segments[chosen].T, x))


def exactly(points: Points, x: Fraction) -> Fraction:
    def written(value: float) -> Fraction:
        return Fraction(repr(value))

    at = min(max(bisect_right(points.inputs, x, key=written) - 1, 0), len(points.inputs) - 2)
    near = slice(max(at - 1, 0), at + 3)
    columns = (np.array([*map(written, each[near])]) for each in (points.inputs, points.results))
    segments = _segments(next(columns), next(columns), points.is_smooth)
    return Fraction(_hermite(segments[at - near.start], x))


def smoothing(points: Points) -> tuple[float, float]:
    """How far the smooth curve lies from the straight one at most, and where. It is sampled."""
    segments = _segments(np.array(points.inputs), np.array(points.results), is_smooth=True)
    segments[:, 2:4] = 0
    inputs = (segments[:, 0] + segments[:, 1] * step / 32 for step in range(1, 32))
    gaps = ((x, abs(_hermite(segments.T, x))) for x in inputs)
    return max((float(gap.max()), float(x[gap.argmax()])) for x, gap in gaps)
