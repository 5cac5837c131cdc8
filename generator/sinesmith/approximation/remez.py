"""Remez's exchange over a few hundred samples, in doubles.

It is for the search, which needs many fits and only a few digits of each. `exchange` solves the
curves whose coefficients a user gets to see. Elementwise steps give the same bits on every machine.
"""

from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np

from sinesmith.kernel.model import Array

_MOST_ROUNDS = 8
_LEVEL_ENOUGH = 1.002


def _solved(rows: Array) -> Array:
    """By Gauss-Jordan elimination. The last column is the right-hand side."""
    rows = rows.copy()
    for column in range(len(rows)):
        pivot = column + int(abs(rows[column:, column]).argmax())
        rows[[column, pivot]] = rows[[pivot, column]]
        own = rows[column] / rows[column, column]
        rows -= rows[:, column, None] * own
        rows[column] = own
    return rows[:, -1]


def _peaks(errors: Array, count: int) -> list[int]:
    """Of each run of one sign the largest error, less the smallest runs beyond that count."""
    sizes = abs(errors).tolist()
    runs = groupby(range(len(sizes)), key=(errors > 0).tolist().__getitem__)
    peaks = [max(run, key=sizes.__getitem__) for _, run in runs]
    while len(peaks) > count:
        peaks.pop(0 if sizes[peaks[0]] < sizes[peaks[-1]] else -1)
    return peaks


def _terms(t: Array, powers: Sequence[int]) -> Array:
    return np.column_stack([np.prod([t] * power or [1 + 0 * t], axis=0) for power in powers])


def minimax(
    t: Array, values: Array, rooms: Array, powers: Sequence[int], pins: Mapping[float, float]
) -> tuple[Array, float]:
    """The coefficients of those powers of a rising t, and their worst error over the room.

    The polynomial goes through the pins.
    """
    pins = {at: value for at, value in pins.items() if at or 0 in powers}
    exact = np.column_stack(
        [_terms(np.array(list(pins), np.float64), powers), np.zeros(len(pins)), list(pins.values())]
    )
    # The error must cross 0 at a pin, so the signs that alternate are those beside this factor.
    factor = np.prod([t - at for at in pins] + [t if 0 not in powers else 1 + 0 * t], axis=0)
    t, values, rooms = t[factor != 0], values[factor != 0], rooms[factor != 0]
    terms, signed = _terms(t, powers), np.sign(factor[factor != 0]) * rooms
    count = len(powers) - len(pins) + 1
    peaks = [(2 * index + 1) * len(t) // (2 * count) for index in range(count)]
    best, least = np.zeros(len(powers)), np.inf
    for _ in range(_MOST_ROUNDS if 0 < count <= len(t) else 0):
        ripple = signed[peaks] / rooms.max() * (-1) ** np.arange(count)
        with np.errstate(all="ignore"):
            solution = _solved(
                np.vstack([np.column_stack([terms[peaks], ripple, values[peaks]]), exact])
            )
            errors = ((terms * solution[:-1]).sum(axis=1) - values) / signed
        if (worst := float(abs(errors).max())) < least:
            best, least = solution[:-1], worst
        peaks = _peaks(errors, count)
        if len(peaks) < count or not worst > _LEVEL_ENOUGH * abs(solution[-1]) / rooms.max():
            break
    return best, least
