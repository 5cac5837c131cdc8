"""Working precision, and the small solvers that the fits share. Every loop is bounded."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TypeAlias

import mpmath

from sinesmith.errors import InputError

Real: TypeAlias = Any  # an mpmath number; the library has no type stubs
RealFunction: TypeAlias = Callable[[Real], Real]
Row: TypeAlias = tuple[Sequence[Real], Real]  # weights . unknowns, against a bound
Turning: TypeAlias = Callable[[RealFunction], list[tuple[Real, Real]]]  # as `extrema` is
Rows: TypeAlias = tuple[tuple[Real, ...], ...]  # each piece's coefficients, ascending

mp = mpmath.mp.clone()
mp.dps = 64
NEGLIGIBLE = mp.mpf(10) ** -44


@cache
def grid(count: int) -> Sequence[Real]:
    """Points on [0, 1] that crowd toward the ends, as the extrema of a good fit do."""
    return tuple((1 - mp.cospi(mp.mpf(index) / count)) / 2 for index in range(count + 1))


def extrema(function: RealFunction, count: int = 64) -> list[tuple[Real, Real]]:
    """Both ends of [0, 1] and every turning point between them, each with its value."""
    points = grid(count)
    values = [function(point) for point in points]
    found = [(points[0], values[0])]
    for index in range(1, count):
        before, here, after = values[index - 1 : index + 2]
        if (here - before) * (after - here) < 0 or before != here == after:
            found.append(_refine(function, *points[index - 1 : index + 2]))
    return [*found, (points[-1], values[-1])]


def _refine(function: RealFunction, low: Real, point: Real, high: Real) -> tuple[Real, Real]:
    step = min(point - low, high - point)
    for _ in range(4):
        step = min(step / 32, point / 2, (1 - point) / 2)
        before, here, after = function(point - step), function(point), function(point + step)
        bend = before - 2 * here + after
        if not bend:
            break
        vertex = point + step * (before - after) / (2 * bend)
        point = min(
            max(vertex, (low + 9 * point) / 10 if low == 0 else low), (high * 99 + point) / 100
        )
    return point, function(point)


def golden_minimum(function: RealFunction, low: Real, high: Real, steps: int = 26) -> Real:
    ratio = (mp.sqrt(5) - 1) / 2
    left, right = high - ratio * (high - low), low + ratio * (high - low)
    at_left, at_right = function(left), function(right)
    for _ in range(steps):
        if at_left < at_right:
            high, right, at_right = right, left, at_left
            left = high - ratio * (high - low)
            at_left = function(left)
        else:
            low, left, at_left = left, right, at_right
            right = low + ratio * (high - low)
            at_right = function(right)
    return (low + high) / 2


def solve(rows: Sequence[Row]) -> list[Real]:
    try:
        return list(mp.lu_solve([list(weights) for weights, _ in rows], [b for _, b in rows]))
    except (ZeroDivisionError, TypeError):
        raise InputError("these nodes and constraints do not determine one curve") from None


def independent(rows: Sequence[Row]) -> list[Row] | None:
    """The equations less those that earlier ones imply; None if they contradict each other."""
    kept: list[Row] = []
    reduced: list[tuple[int, list[Real]]] = []
    for weights, bound in rows:
        row = [mp.mpf(value) for value in (*weights, bound)]
        for column, earlier in reduced:
            factor = row[column] / earlier[column]
            row = [a - factor * b for a, b in zip(row, earlier, strict=True)]
        pivot = max(range(len(weights)), key=lambda column: abs(row[column]))
        if abs(row[pivot]) > NEGLIGIBLE:
            kept.append((weights, bound))
            reduced.append((pivot, row))
        elif abs(row[-1]) > NEGLIGIBLE:
            return None
    return kept


def interpolant(function: RealFunction, nodes: Sequence[Real]) -> list[Real]:
    return solve([([t**p for p in range(len(nodes))], function(t)) for t in nodes])


def chebyshev_nodes(count: int, low: Real = 0) -> list[Real]:
    """On the interval from `low` to `low` + 1."""
    return [low + (1 - mp.cospi(mp.mpf(2 * i + 1) / (2 * count))) / 2 for i in range(count)]


def value_at(coefficients: Sequence[Real], t: Real) -> Real:
    total = mp.zero
    for coefficient in reversed(coefficients):
        total = total * t + coefficient
    return total
