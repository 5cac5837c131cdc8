"""A polynomial for each of many rows at once.

Least squares at Chebyshev's points is within a few percent of minimax for a smooth function. It is
solved by Gram-Schmidt in elementwise arithmetic, which gives the same bits on every machine.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from sinesmith.approximation.numerics import grid
from sinesmith.approximation.rows.task import Task
from sinesmith.kernel.forms import Cells
from sinesmith.kernel.model import Array, integers

_LANDMARKS = 5  # that are checked in a row
_PIN_WEIGHT = 1e4
_ENOUGH = 0.02  # of the room; further terms would only grow
_GRAIN = 2.0**-28  # of a row's largest value: what 32-bit arithmetic loses at best


@dataclass(frozen=True)
class Shapes:
    """Each array has one entry, or one column, for each row."""

    firsts: Array
    lasts: Array
    terms: Array  # of the powers of u, which runs from -1 to 1 over the row
    errors: Array  # as shares of the room
    rooms: Array  # the least in the row
    lows: Array  # of the polynomial
    highs: Array
    reached: Array  # the first and the last position that some input has
    ends: Array  # the true values there
    exponents: Array  # all the values here are over 2 to this

    def in_rows(self, origins: Array, widths: Array) -> Array:
        """The coefficients of t = (position - origin) / width."""
        half = np.maximum(self.lasts - self.firsts, 1) / 2
        return _substituted(self.terms, (origins - self.firsts) / half - 1, widths / half)


def _substituted(terms: Array, offset: Cells, factor: Cells) -> Array:
    """Of t, where u = offset + factor t."""
    result = np.zeros_like(terms)
    for term in terms[::-1]:
        result = offset * result + factor * np.roll(result, 1, axis=0)
        result[0] += term
    return result


@cache
def _chebyshev(count: int) -> Array:
    return np.array([float(point) for point in grid(count)])[:, None]


def _positions(task: Task, firsts: Array, lasts: Array, count: int) -> tuple[Array, Array]:
    """Where to sample each row, and with what weight. Landmarks and jumps are only checked."""
    spread = firsts + np.rint(_chebyshev(count) * (lasts - firsts)).astype(np.int64)
    parts, weights = [spread], [np.ones(spread.shape)]
    weights[0][[0, -1]] = _PIN_WEIGHT if task.monotonic else math.sqrt(0.5)
    for marks in filter(len, (task.landmarks, task.jumps)):
        begin, end = np.searchsorted(marks, [firsts, lasts])
        chosen = begin + (end - begin) * (2 * integers(_LANDMARKS)[:, None] + 1) // (2 * _LANDMARKS)
        parts.append(np.clip(marks.take(chosen.astype(np.intp), mode="clip"), firsts, lasts))
        weights.append(np.zeros(chosen.shape))
    for position in task.pins:
        parts.append(np.clip(position, firsts, lasts)[None])
        weights.append(_PIN_WEIGHT * (parts[-1] == position))
    return np.concatenate(parts), np.concatenate(weights)


def _keeps_its_sign(terms: Array, rise: Array) -> Array:
    """Whether every term about the row's start moves one way, so that every Horner step does."""
    return np.asarray(np.all(_substituted(terms, -1.0, 2.0)[1:] * np.sign(rise) >= 0, axis=0))


def fit(task: Task, firsts: Array, lasts: Array, degree: int) -> Shapes:
    """A row gets a lower degree if it has too few inputs, or needs no more."""
    count = 4 * max(degree + 1, 3)
    positions, weights = _positions(task, firsts, lasts, count)
    samples = task.sample(positions)
    values, half = samples.values.copy(), np.maximum(lasts - firsts, 1) / 2
    for row, value in enumerate(task.pins.values(), len(values) - len(task.pins)):
        values[samples.positions == samples.positions[row] * np.where(weights[row], 1, np.nan)] = (
            value
        )
    u, largest = (samples.positions - firsts) / half - 1, abs(values).max(axis=0)
    exponents = np.where(task.scaled, np.frexp(np.maximum(largest, 2.0**-200))[1], 0)
    rooms = np.ldexp(np.maximum(task.room(values) + 0 * values, 2.0**-300), -exponents)
    values, room = np.ldexp(values, -exponents), rooms.min(axis=0)
    weights = weights * (room / rooms)
    distinct = 1 + np.count_nonzero(np.diff(u[: count + 1], axis=0), axis=0)

    basis: list[tuple[Array, Array]] = []  # orthonormal polynomials: their values and their terms
    power, residual, terms = np.ones(u.shape), values, np.zeros((degree + 1, len(firsts)))
    best, best_residual, errors = terms, residual, np.full(len(firsts), np.inf)
    for order in range(degree + 1):
        shape, own = power, np.zeros(terms.shape)
        own[order] = 1
        for other, its in basis * 2:  # twice, since pins make the first pass cancel
            share = (weights * shape * weights * other).sum(axis=0)
            shape, own = shape - share * other, own - share * its
        norm = np.sqrt(np.square(weights * shape).sum(axis=0))
        factor = (order < distinct) * (norm > 1e-12) / np.maximum(norm, 1e-12)
        basis.append((shape := shape * factor, own := own * factor))
        share = (weights * residual * weights * shape).sum(axis=0)
        residual, terms, power = residual - share * shape, terms + share * own, power * u
        taken = errors > _ENOUGH
        if task.monotonic and not task.is_short:
            taken &= _keeps_its_sign(terms, values[count] - values[0])
        best, best_residual = np.where(taken, terms, best), np.where(taken, residual, best_residual)
        errors = (abs(best_residual) / rooms).max(axis=0)

    slope = (integers(degree + 1)[:, None] * abs(best)).sum(axis=0) / half
    lost = slope * np.max(samples.blur + 0 * u, axis=0)
    if task.scaled:
        lost = lost + np.where(largest > 0, _GRAIN, 0)
    curve = values - best_residual
    return Shapes(
        firsts=firsts,
        lasts=lasts,
        terms=best,
        errors=errors + lost / room,
        rooms=room,
        lows=curve.min(axis=0),
        highs=curve.max(axis=0),
        reached=np.clip(np.rint(samples.positions[[0, count]]), firsts, lasts).astype(np.int64),
        ends=values[[0, count]],
        exponents=exponents.astype(np.int64),
    )
