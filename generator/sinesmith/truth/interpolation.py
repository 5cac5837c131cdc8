"""The curve through the points of --data, exactly. Between two points it is monotonic."""

from fractions import Fraction
from functools import lru_cache

from flint import fmpq

from sinesmith.specs.points import Points, as_written
from sinesmith.truth.ball_arithmetic import Ball, UndecidedError, UnknownError


class BeyondError(UnknownError):
    """The argument of data() lies outside the points. The message says on which side."""


def _exact(value: Fraction) -> Ball:
    return fmpq(value.numerator, value.denominator)


@lru_cache(maxsize=64)
def _input(points: Points, point: int) -> Ball:
    return _exact(as_written(points.inputs[point]))


@lru_cache(maxsize=64)
def _cubic(points: Points, segment: int) -> list[Ball]:
    terms = [_exact(term) for term in points.cubic(segment)]
    while len(terms) > 1 and terms[-1] == 0:
        terms.pop()
    return terms


def segment_of(points: Points, *balls: Ball, strictly: bool = False) -> int | None:
    """One that holds all of these. Raises BeyondError if the first is clear of all points."""
    last = len(points.inputs) - 1
    if balls[0] < _input(points, 0) or balls[0] > _input(points, last):
        raise BeyondError("below" if balls[0] < _input(points, 0) else "above")
    near = points.segment_near(float(sum(balls) / len(balls)))
    for segment in (near, max(near - 1, 0)):  # the double of a ball may round up to a point
        start, end = _input(points, segment), _input(points, segment + 1)
        if all(start < each < end if strictly else start <= each <= end for each in balls):
            return segment
    return None


def on_segment(points: Points, segment: int, x: Ball) -> Ball:
    *lower, value = _cubic(points, segment)
    offset = x - _input(points, segment)
    for term in reversed(lower):
        value = value * offset + term
    return value


def extremes(points: Points, low: Ball, high: Ball) -> list[Ball]:
    """The least and the greatest value between two exact numbers are among these."""
    found, segments = [], []
    for end in (low, high):
        if not end.is_finite():
            raise UnknownError
        mantissa, exponent = end.mid().man_exp()
        if abs(exponent) > 10_000:
            raise UnknownError
        x = fmpq(mantissa) * fmpq(2) ** int(exponent)
        try:
            segment = segment_of(points, x)
        except BeyondError:
            raise UndecidedError from None
        if segment is None:
            raise UndecidedError
        found.append(on_segment(points, segment, x))
        segments.append(segment)
    between = points.results[segments[0] + 1 : segments[1] + 1]
    return found + [_exact(as_written(pick(between))) for pick in (min, max) if between]
