"""A polynomial for each of many rows at once.

Least squares at Chebyshev's points is within a few percent of minimax for a smooth function. It is
solved by Gram-Schmidt in elementwise arithmetic, which gives the same bits on every machine.
"""

import math
from dataclasses import dataclass, fields, replace
from functools import cache

import numpy as np

from sinesmith.approximation.numerics import grid
from sinesmith.approximation.remez import minimax
from sinesmith.kernel.forms import Cells
from sinesmith.kernel.model import Array, integers
from sinesmith.shapes.goal import Goal, Samples

_LANDMARKS = 5  # that are checked in a row
_LEVELLED = 160  # samples
_PIN_WEIGHT = 1e4
_PIN_COST = 1.4  # times the error, which tuning may win back within the last rounding
_ENOUGH = 0.02  # of the room; further terms would only grow
_GRAIN = 2.0**-28  # of a row's largest value: what 32-bit arithmetic loses at best


@dataclass(frozen=True)
class Fit:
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

    def __getitem__(self, rows: slice) -> "Fit":
        return Fit(*(getattr(self, each.name)[..., rows] for each in fields(self)))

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
def chebyshev_points(count: int) -> Array:
    return np.array([float(point) for point in grid(count)])[:, None]


def _positions(goal: Goal, firsts: Array, lasts: Array, count: int) -> tuple[Array, Array]:
    """Where to sample each row, and with what weight. Landmarks and jumps are only checked."""
    spread = firsts + np.rint(chebyshev_points(count) * (lasts - firsts)).astype(np.int64)
    parts, weights = [spread], [np.ones(spread.shape)]
    weights[0][[0, -1]] = _PIN_WEIGHT if goal.is_monotonic else math.sqrt(0.5)
    for marks in filter(len, (goal.landmarks, goal.jumps)):
        begin, end = np.searchsorted(marks, [firsts, lasts])
        chosen = begin + (end - begin) * (2 * integers(_LANDMARKS)[:, None] + 1) // (2 * _LANDMARKS)
        parts.append(np.clip(marks.take(chosen.astype(np.intp), mode="clip"), firsts, lasts))
        weights.append(np.zeros(chosen.shape))
    for position, value in goal.pins.items():
        beyond = bool(goal.has_pinned_nodes and value)  # the row before a peak must end on it
        parts.append(np.clip(position, firsts, lasts + beyond)[None])
        weights.append(_PIN_WEIGHT * (parts[-1] == position))
    return np.concatenate(parts), np.concatenate(weights)


def _keeps_its_sign(terms: Array, rise: Array) -> Array:
    """Whether every term about the row's start moves one way, so that every Horner step does."""
    return np.asarray(np.all(_substituted(terms, -1.0, 2.0)[1:] * np.sign(rise) >= 0, axis=0))


def _tie_margin(goal: Goal, degree: int, inputs: Array) -> Cells:
    """The error that tuning can hide below the last rounding, where a row has few inputs.

    Among n inputs, the one nearest to a tie is about 1/n of a last place from it, and each
    coefficient can steer round one such input. The factor and the cap are from trials: with less,
    the smallest correctly rounded tables are missed, and with more the search only takes longer.
    """
    if goal.tuned_within is None or goal.q is None or not goal.is_short:
        return 0.0
    return 2.0**-goal.q * np.minimum(0.2 * (degree + 1) / inputs, 0.1)


def rooms_of(goal: Goal, samples: Samples, degree: int, inputs: Cells) -> Array:
    """For these samples, in rows of that many inputs."""
    rooms = goal.room(samples.values) if samples.rooms is None else samples.rooms
    rooms = rooms + _tie_margin(goal, degree, inputs) + 0 * samples.values
    return np.asarray(np.maximum(rooms, 2.0**-300))


def fit(goal: Goal, firsts: Array, lasts: Array, degree: int) -> Fit:
    """A row gets a lower degree if it has too few inputs, or needs no more."""
    count = 4 * max(degree + 1, 3)
    positions, weights = _positions(goal, firsts, lasts, count)
    samples = goal.sample(positions)
    values, half = samples.values.copy(), np.maximum(lasts - firsts, 1) / 2
    is_pinned = np.zeros(len(firsts), bool)
    for row, value in enumerate(goal.pins.values(), len(values) - len(goal.pins)):
        pinned = np.where(weights[row], samples.positions[row], np.nan)
        values[samples.positions == pinned] = value
        is_pinned |= weights[row] > 0
    u, largest = (samples.positions - firsts) / half - 1, abs(values).max(axis=0)
    exponents = np.where(goal.is_scaled, np.frexp(np.maximum(largest, 2.0**-200))[1], 0)
    inputs = np.maximum(lasts - firsts + 1, 1)
    rooms = np.ldexp(rooms_of(goal, replace(samples, values=values), degree, inputs), -exponents)
    values, room = np.ldexp(values, -exponents), rooms.min(axis=0)
    weights = weights * (room / rooms)
    distinct = 1 + np.count_nonzero(np.diff(u[: count + 1], axis=0), axis=0)

    # Orthonormal polynomials: each as its values followed by its terms, and as weighted values.
    basis: list[tuple[Array, Array]] = []
    points, passes = len(u), 2  # heavy weights make the first pass cancel
    power, residual, terms = np.ones(u.shape), values, np.zeros((degree + 1, len(firsts)))
    best, best_residual, errors = terms, residual, np.full(len(firsts), np.inf)
    squares = weights * weights
    for order in range(degree + 1):
        own = np.concatenate([power, np.zeros(terms.shape)])
        own[points + order] = 1
        for other, weighted in basis * passes:
            own -= (own[:points] * weighted).sum(axis=0) * other
        norm = np.sqrt((squares * own[:points] * own[:points]).sum(axis=0))
        own *= (order < distinct) * (norm > 1e-12) / np.maximum(norm, 1e-12)
        basis.append((own, weighted := squares * own[:points]))
        part = (residual * weighted).sum(axis=0) * own
        residual, terms, power = residual - part[:points], terms + part[points:], power * u
        taken = errors > _ENOUGH
        if goal.is_monotonic and not goal.is_short:
            taken &= _keeps_its_sign(terms, values[count] - values[0])
        best, best_residual = np.where(taken, terms, best), np.where(taken, residual, best_residual)
        errors = (abs(best_residual) / rooms).max(axis=0)

    slope = (integers(degree + 1)[:, None] * abs(best)).sum(axis=0) / half
    lost = slope * np.max(samples.blur + 0 * u, axis=0)
    if goal.is_scaled:
        lost = lost + np.where(largest > 0, _GRAIN, 0)
    if goal.is_tuned:
        errors = errors / np.where(is_pinned, _PIN_COST, 1)
    curve = values - best_residual
    return Fit(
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


def levelled(goal: Goal, rough: Fit) -> Fit:
    """One row again, by Remez's exchange. Pins and uneven rooms leave least squares far from it."""
    first, span = rough.firsts[0], rough.lasts[0] - rough.firsts[0]
    samples = goal.sample(first + np.rint(chebyshev_points(_LEVELLED) * span).astype(np.int64))
    rooms = rooms_of(goal, samples, 0, span + 1)[:, 0]
    u, distinct = np.unique(2 * (samples.positions[:, 0] - first) / span - 1, return_index=True)
    pins = {2 * (position - first) / span - 1: value for position, value in goal.pins.items()}
    powers = range(len(rough.terms))
    terms, error = minimax(u, samples.values[distinct, 0], rooms[distinct], powers, pins)
    slope = float((integers(len(terms)) * abs(terms)).sum()) * 2 / span
    error += slope * float(np.max(samples.blur)) / rough.rooms[0]
    if not error < rough.errors[0]:
        return rough
    return replace(rough, terms=terms[:, None], errors=np.array([error]))


def given_fit(goal: Goal, firsts: Array, lasts: Array, error: float) -> Fit:
    """For rows whose coefficients come from elsewhere, with that real error."""
    constants = fit(goal, firsts, lasts, 0)
    return replace(constants, errors=error / constants.rooms)
