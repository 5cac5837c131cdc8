"""Finds a lone point that lies far off the curve of its neighbours, as a slip in typing does."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats = NDArray[np.float64]
_REACH = 10  # points to each side
_TIMES, _TIMES_AT_AN_END = 10, 60  # as far off as any neighbour is
_FEWEST, _MOST_EXAMINED = 6, 200


def _expected(x: Floats, y: Floats) -> Floats:
    """At each point, the cubic through the four others that are nearest in the table."""
    own = np.arange(len(x))
    others = np.clip(own - 2, 0, len(x) - 5) + np.arange(4)[:, None]
    others += others >= own
    total = np.zeros(len(x))
    for one in range(4):
        rest = x[np.delete(others, one, axis=0)]
        total += y[others[one]] * np.prod((x - rest) / (x[others[one]] - rest), axis=0)
    return total


def _last_place(y: Floats) -> float:
    """The finest that any of these was written with."""
    exponents = (Decimal(repr(value)).normalize().as_tuple().exponent for value in y.tolist())
    return 10.0 ** min(0, *map(int, exponents))


def _turns_back(y: Floats, at: int) -> bool:
    """Whether the others all rise or all fall, and it goes a fair part of a step against them."""
    steps = np.diff(np.delete(y, at))
    against = -np.diff(y[max(at - 1, 0) : at + 2]) * np.sign(steps[0])
    nearest = abs(steps[min(max(at - 1, 0), len(steps) - 1)])
    return bool(np.all(steps * steps[0] > 0) and against.max() > 0.4 * nearest)


def _misses_without(x: Floats, y: Floats, at: int) -> Floats:
    x, y = np.delete(x, at), np.delete(y, at)
    return abs(y - _expected(x, y))


def _is_alone(x: Floats, y: Floats, at: int) -> bool:
    """Whether the others lie on a smooth curve without it, which those at a kink do not."""
    miss, misses = abs(y[at] - _expected(x, y)[at]), _misses_without(x, y, at)
    is_end = at in (0, len(x) - 1)
    usual = max((misses if is_end else misses[1:-1]).max(), _last_place(y) / 2)
    if not _turns_back(y, at):
        return bool(miss > (_TIMES_AT_AN_END if is_end else _TIMES) * usual)
    # Of two points that are out of order, the wrong one is that without which the rest is smoother.
    rivals = (each for each in (at - 1, at + 1) if 0 <= each < len(x) and _turns_back(y, each))
    is_worst = all(misses.max() <= _misses_without(x, y, each).max() for each in rivals)
    return bool(miss > 2 * usual and is_worst)


def lone_points(inputs: list[float], results: list[float]) -> Iterator[tuple[int, float]]:
    """The number of each, with the result that its neighbours suggest. The worst come first."""
    if len(inputs) < _FEWEST:
        return
    x, y = np.array(inputs), np.array(results)
    with np.errstate(all="ignore"):
        expected = _expected(x, y)
        misses = np.nan_to_num(abs(y - expected))
        around = sliding_window_view(np.pad(misses, _REACH), 2 * _REACH + 1)
        usual = np.median(around, axis=1) + 1e-12 * abs(y).max() + 1e-300
        found: list[int] = []
        for at in np.argsort(-misses / usual, kind="stable")[:_MOST_EXAMINED].tolist():
            near = slice(max(at - _REACH, 0), at + _REACH + 1)
            is_new = (
                all(abs(at - other) > 2 for other in found)
                and misses[at] > 1e-9 * abs(y[near]).max()
            )
            if is_new and _is_alone(x[near], y[near], at - near.start):
                found.append(at)
    yield from ((at, float(expected[at])) for at in found)
