"""Rounding as a search: moves integer coefficients until the finished program is at its best."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from sinesmith.approximation.lll import reduced_moves
from sinesmith.approximation.numerics import mp
from sinesmith.kernel import model
from sinesmith.kernel.model import Array, UnsafeError, integers
from sinesmith.kernel.program import Program

_FORBIDDEN = 1e9


@dataclass(frozen=True)
class Pin:
    """An input whose output must be exact, and the column that is adjusted to make it so."""

    input: float
    output: float
    column: int = 0


@dataclass(frozen=True)
class Targets:
    """The inputs to tune on, and what each should give."""

    inputs: Array
    rows: Array  # of each input
    goal: Array
    pins: Sequence[Pin] = ()
    pinned_at: tuple[float, ...] = ()  # values of t where a pin may sit


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """Each row of `coefficients` decides the outputs at its own samples, and no others."""

    build: Callable[[Array], Program]  # its last routine is the one to tune
    coefficients: Array
    weights: tuple[float, ...]  # what a unit of each column adds to the output, at t = 1
    powers: tuple[int, ...]  # of t, for each column
    reach: tuple[float, float]  # of t
    targets: Targets
    peak: float  # that no output may exceed
    floor: float = 0.5  # the error of the last rounding, which no tuning removes
    final: Callable[[Array], Program] | None = None  # the same, but an output too large may wrap


def outputs(program: Program, inputs: Array, checked: bool = False) -> Array:
    return model.run(program, program.routines[-1].name, inputs, checked=checked)[0]


@cache
def _moves(
    weights: tuple[float, ...],
    powers: tuple[int, ...],
    reach: tuple[float, float],
    pinned_at: tuple[float, ...],
) -> list[tuple[Array, float]]:
    """Changes to a row that barely move its curve, with how far they do; some spare the pins."""
    count = 2 * len(powers) + max(powers)
    places = [reach[0] + (reach[1] - reach[0]) * mp.mpf(i) / count for i in range(count + 1)]
    shapes = [[w * t**p for t in places] for w, p in zip(weights, powers, strict=True)]
    stiff = [
        [*shape, *(1e9 * w * t**p for t in pinned_at)]
        for shape, w, p in zip(shapes, weights, powers, strict=True)
    ]
    moves = dict.fromkeys(map(tuple, reduced_moves(shapes) + reduced_moves(stiff)))
    sized = (
        (move, float(max(abs(mp.fdot(move, column)) for column in zip(*shapes, strict=True))))
        for move in moves
        if max(map(abs, move)) < 1 << 40
    )
    return [(np.array(move, np.int64), size) for move, size in sized]


def repaired(tuning: Tuning) -> Array:
    """The coefficients, moved no further than it takes to meet the pins and stay under the peak."""
    coefficients = tuning.coefficients.copy()
    for pin in tuning.targets.pins:
        chosen = tuning.targets.inputs == pin.input
        _shift_until(tuning, coefficients, pin.column, chosen, pin.output, pin.output)
    if tuning.powers[0] == 0:
        near_peak = abs(tuning.targets.goal) > 0.9 * tuning.peak
        for pin in tuning.targets.pins:
            near_peak &= (
                tuning.targets.rows != tuning.targets.rows[tuning.targets.inputs == pin.input]
            )
        _shift_until(tuning, coefficients, 0, near_peak, -tuning.peak, tuning.peak)
    return coefficients


def _shift_until(
    tuning: Tuning, coefficients: Array, column: int, chosen: Array, low: float, high: float
) -> None:
    """Bisect, in all rows at once, for the least change that puts the chosen outputs in range."""
    inputs, rows = tuning.targets.inputs[chosen], tuning.targets.rows[chosen]
    unit = integers(coefficients.shape[1]) == column

    def shortfall(change: Array) -> Array:
        values = outputs(tuning.build(coefficients + change[:, None] * unit), inputs)
        missing = np.clip(values, low, high) - values.astype(np.float64)
        above, below = np.zeros((2, len(coefficients)))
        np.minimum.at(above, rows, missing)
        np.maximum.at(below, rows, missing)
        return above + below

    too_little = np.zeros(len(coefficients), np.int64)
    needed = shortfall(too_little)
    signs = np.sign(needed).astype(np.int64)
    enough = np.ceil(2 * abs(needed) / tuning.weights[column]).astype(np.int64) + 2 * abs(signs)
    while np.any(enough - too_little > 1):
        middle = (too_little + enough + 1) // 2
        short = shortfall(signs * middle) * signs > 0
        too_little, enough = np.where(short, middle, too_little), np.where(short, enough, middle)
    coefficients[:, column] += signs * enough


def tune(tuning: Tuning, hopeless_above: float = np.inf) -> tuple[Program, float]:
    """A pattern search on all rows at once. Returns the program and its worst sampled error."""
    order = np.argsort(tuning.targets.rows, kind="stable")
    inputs, goal = tuning.targets.inputs[order], tuning.targets.goal[order]
    rows, starts = np.unique(tuning.targets.rows[order], return_index=True)
    pinned = [(np.flatnonzero(inputs == pin.input)[0], pin.output) for pin in tuning.targets.pins]

    def score(coefficients: Array) -> Array:
        try:  # one long polynomial has moves that keep its curve, yet overflow its inner sums
            values = outputs(tuning.build(coefficients), inputs, len(rows) == 1).astype(np.float64)
        except UnsafeError:
            return np.full(1, np.inf)
        errors = abs(values - goal) + _FORBIDDEN * np.maximum(abs(values) - tuning.peak, 0)
        for index, wanted in pinned:
            errors[index] += _FORBIDDEN * abs(values[index] - wanted)
        return np.maximum.reduceat(errors, starts)

    best = repaired(tuning)
    scores = score(best)
    error = float(abs(outputs(tuning.build(best), inputs) - goal).max())
    if error > hopeless_above:
        return (tuning.final or tuning.build)(best), error
    moves = _moves(tuning.weights, tuning.powers, tuning.reach, tuning.targets.pinned_at)
    stride = min(error / 3, 4 * (error - tuning.floor))
    tried: set[tuple[int, int]] = set()
    for _ in range(8):
        for number, (move, size) in enumerate(moves):
            times = max(round(stride / size), 1)
            if stride <= 0 or size > 2 * error or (number, times) in tried:
                continue
            tried.add((number, times))
            for sign in (times, -times):
                for _ in range(3):
                    trial = best + sign * move
                    trial_scores = score(trial)
                    better = trial_scores < scores
                    best[rows[better]] = trial[rows[better]]
                    worst_improved = better[scores.argmax()]
                    scores = np.minimum(scores, trial_scores)
                    if not worst_improved:
                        break
        stride /= 2
    return (tuning.final or tuning.build)(best), float(scores.max())
