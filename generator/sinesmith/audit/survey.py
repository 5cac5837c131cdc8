"""Tries a function whose meaning is known, and finds the range over which it keeps to that."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sinesmith.audit import sampling
from sinesmith.audit.meaning import (
    FORMULA,
    LOGARITHMS,
    OF_TWO,
    POWER_LAWS,
    TAKING_ANGLES,
    UNBOUNDED,
    WAVES,
    Meaning,
    Window,
)
from sinesmith.audit.patterns import as_inputs
from sinesmith.audit.sandbox import Floats, Results, Sandbox
from sinesmith.audit.signatures import Function, ends_of
from sinesmith.formats import LARGEST_FLOAT, LEAST_NORMAL

Mask = NDArray[np.bool_]
_PATIENCE = 24
_LEAST_GROSS, _MOST_GROSS = 0.01, 0.12
_WILD = 16  # times the usual error
LEAST_JUMP = 1e-4  # as a share
_MISS, _FATAL_MISS = 3, 2000  # so many right results make up for a wrong one, in a range


@dataclass(frozen=True)
class Survey:
    """A **share** is an error beside the size of the result, less one last place of an integer."""

    function: Function
    meaning: Meaning
    inputs: Floats  # in the order of their positions
    results: Results
    is_exhaustive: bool = False

    @cached_property
    def positions(self) -> Floats:
        return sampling.positions_of(self.inputs)

    @property
    def ends(self) -> tuple[float, float]:
        """Where results may saturate. A sine swings evenly, so that it can be negated."""
        low, high = ends_of(self.function.columns[self.meaning.columns[0]].dtype)
        return (-high if low and self.meaning.kind in WAVES else low), high

    @property
    def grain(self) -> float:
        """A last place; of floats, 0."""
        return float(self.function.columns[self.meaning.columns[0]].dtype.kind != "f")

    @cached_property
    def got(self) -> Floats:
        return self.results.values[:, self.meaning.columns]

    @cached_property
    def truths(self) -> Floats:
        return self.meaning.truths(self.inputs)

    @cached_property
    def is_defined(self) -> Mask:
        return np.asarray(~np.isnan(self.truths).any(axis=1))

    @cached_property
    def sizes(self) -> Floats:
        """Of the true results, as far as the type holds them."""
        return np.asarray(abs(self.truths.clip(*self.ends)).max(axis=1))

    def signed_errors(self, got: Floats) -> Floats:
        """Of the worst wave, in C values. A failure's is infinite; with no truth, it is NaN."""
        errors = self.meaning.errors(got, self.truths, self.ends)
        errors = np.where(np.isnan(errors), np.inf, errors)
        worst = np.take_along_axis(errors, abs(errors).argmax(axis=1)[:, None], axis=1)[:, 0]
        is_underflow = (self.sizes < LEAST_NORMAL) & (abs(worst) < 2 * LEAST_NORMAL)
        is_overflow = (self.sizes > 0.999 * LARGEST_FLOAT) & np.isinf(got).any(axis=1)
        return np.where(self.is_defined, np.where(is_underflow | is_overflow, 0, worst), np.nan)

    @cached_property
    def errors(self) -> Floats:
        return abs(self.signed_errors(self.got))

    def within(self, window: Window) -> Mask:
        return (self.positions >= window.low) & (self.positions <= window.high) & self.is_defined

    @cached_property
    def core(self) -> Mask:
        """Its window, but for the tiny floats, which are many and tell little."""
        window = self.meaning.window
        is_tiny = abs(self.positions) < max(map(abs, window)) / 4096
        return np.asarray(self.within(window) & ~(is_tiny & (self.function.input.kind == "f")))

    @cached_property
    def is_relative(self) -> bool:
        """Whether its results span so many octaves that only their digits can matter."""
        if self.meaning.kind != FORMULA:
            return self.meaning.kind in UNBOUNDED
        values = self.truths[self.core]
        return bool(np.all(values * values[0] > 0) and abs(values).max() > 30 * abs(values).min())

    def shares(self, errors: Floats, is_gross: bool = False) -> Floats:
        """Near a pole of the tangent, a small error of the angle may explain a gross one."""
        kind, factor = self.meaning.kind, self.meaning.result.factor
        sizes: Floats | float = factor
        if self.is_relative:
            sizes = np.maximum(self.sizes, 4 * self.grain or LEAST_NORMAL)
        elif kind == "tan":
            sizes = np.maximum(self.sizes, factor)
            sizes = sizes * (sizes / factor if is_gross else 1)
        elif kind in LOGARITHMS:
            sizes = np.maximum(self.sizes / 8, factor)
        elif not (kind in TAKING_ANGLES or self.meaning.turn):
            sizes = max(float(self.sizes[self.core].max()), LEAST_NORMAL)
        with np.errstate(invalid="ignore", over="ignore"):
            return np.maximum(errors - self.grain, 0) / sizes

    @cached_property
    def usual_share(self) -> float:
        """The worst in its window, but for a few."""
        shares = np.sort(self.shares(self.errors)[self.core])
        return float(shares[int(0.97 * (len(shares) - 1))]) if len(shares) else math.inf

    @cached_property
    def gross_share(self) -> float:
        """Beyond this, a result is simply wrong."""
        return max(min(4 * self.usual_share, _MOST_GROSS), 1.5 * self.usual_share, _LEAST_GROSS)

    def _extent(self, is_right: Mask, around: Window, is_fatal: Mask | bool = False) -> Window:
        """Out from the middle of its window, as far as right results outweigh wrong ones."""
        if self.meaning.is_stated:
            return self.meaning.window
        scores = np.where(is_right, 1, np.where(self.is_defined, -_MISS, -1e-6))
        scores[is_fatal & ~is_right & self.is_defined] = -_FATAL_MISS
        scores[(self.positions < around.low) | (self.positions > around.high)] = -1e9
        middle = int(np.searchsorted(self.positions, sum(self.meaning.window) / 2))
        last = middle + int(np.cumsum(scores[middle:]).argmax())
        first = middle - int(np.cumsum(scores[middle::-1]).argmax())
        low, high = self.positions[[first, last]].tolist()
        # Next to 0, a result may be right by chance.
        is_stub = (
            low < 0 and self.meaning.window.low == 0 and -low < 0.05 * self.meaning.window.high
        )
        return Window(0 if is_stub and first else low, high)

    @cached_property
    def works(self) -> Window:
        """Where its results are of any use."""
        is_right = self.shares(self.errors, is_gross=True) <= self.gross_share
        # Further out, every float is a whole count of such angles.
        is_coarse = (
            self.meaning.input.angle in ("degrees", "turns") and self.function.input.kind == "f"
        )
        reach = 65536 * self.meaning.input.turn if is_coarse else math.inf
        if self.meaning.kind in OF_TWO:  # whose sum may overflow
            reach = LARGEST_FLOAT / 4
        low, high = self._extent(is_right, Window(-reach, reach))
        return Window(LEAST_NORMAL if 1e-44 < low < LEAST_NORMAL else low, high)

    @cached_property
    def _wild_share(self) -> float:
        """Results that are all but exact still have their last places."""
        least = self.shares(np.full(len(self.inputs), 4 * self.grain))[self.core].min() + 1e-6
        return min(_WILD * self.usual_share + float(least), self.gross_share)

    @cached_property
    def holds(self) -> Window:
        """Where its error is much as in its window.

        An error that creeps up ends that at once, unless the function has a natural end first.
        """
        shares, works = self.shares(self.errors), self.works
        worst = float(shares[self.core & (shares <= self._wild_share)].max(initial=0))
        is_creeping = (shares <= self._wild_share) | (self.meaning.kind in OF_TWO)
        near, middle, far = (
            self._extent(shares <= min(times * worst, self.gross_share), works, is_creeping)
            for times in (1.05, 2, 8)
        )
        is_periodic = self.meaning.kind in TAKING_ANGLES
        has_end = not is_periodic or max(map(abs, works)) <= 2 * self.meaning.input.turn
        has_end &= self.meaning.kind != "pow"
        natural = self.positions[self.is_defined][[0, -1]].tolist()

        def end(side: int) -> float:
            if has_end and math.isclose(works[side], natural[side], abs_tol=LEAST_NORMAL):
                return works[side]
            is_sudden = middle[side] == far[side] and 2 * worst < self.gross_share
            return far[side] if is_sudden and not is_periodic else near[side]

        return Window(end(0), end(1))

    @cached_property
    def held(self) -> Mask:
        return self.within(self.holds)

    @cached_property
    def wild(self) -> Mask:
        """Its bugs: the inputs in its range whose results stand out."""
        shares, is_gross = (
            self.shares(self.errors),
            self.shares(self.errors, True) > self.gross_share,
        )
        is_tame = self.within(self._extent(shares <= self._wild_share, self.holds))
        stands_out = (
            is_tame
            & (shares > max(self._wild_share, LEAST_JUMP))
            & (self.meaning.kind not in (FORMULA, "tan", *OF_TWO))
        )
        edges = np.flatnonzero(np.diff(stands_out, prepend=False, append=False)).reshape(-1, 2)
        for first, stop in edges.tolist():
            around = shares[[max(first - 1, 0), min(stop, len(shares) - 1)]]
            stands_out[first:stop] = shares[first:stop].max() > 4 * np.nanmax(around, initial=0)
        return np.asarray(self.held & (is_gross | stands_out))

    @property
    def sound(self) -> Mask:
        return self.held & ~self.wild


def _with_mirror(survey: Survey) -> Survey:
    """Some functions take the magnitude of a negative x, for which they have no true value."""
    is_negative = (survey.positions < 0) & (-survey.positions <= survey.meaning.window.high)
    is_negative &= not survey.meaning.is_stated or survey.meaning.window.low < 0
    if survey.meaning.kind not in (*LOGARITHMS, "sqrt", "rsqrt") or not is_negative.any():
        return survey
    for mirror in (1, -1):
        other = replace(survey, meaning=replace(survey.meaning, mirror=mirror))
        is_telling = is_negative & (other.sizes > 4 * other.grain)
        is_right = other.shares(other.errors)[is_telling] <= survey.gross_share
        if is_right.size and is_right.mean() > 0.8:
            return other
    return survey


def _with_more(survey: Survey, sandbox: Sandbox, more: Floats) -> Survey:
    added, count = sandbox.results(survey.function, more), len(survey.inputs)
    inputs = np.concatenate([survey.inputs, more])
    order = np.argsort(sampling.positions_of(inputs), kind="stable")
    failures = survey.results.failures | {count + at: why for at, why in added.failures.items()}
    places, values = np.argsort(order), np.concatenate([survey.results.values, added.values])
    results = Results(values[order], {int(places[at]): why for at, why in failures.items()})
    return replace(survey, inputs=inputs[order], results=results)


def _closer(survey: Survey) -> Floats:
    """Inputs around the worst that are known, and around the ends of its range."""
    errors = np.nan_to_num(np.where(survey.sound, survey.errors, 0))
    shares = np.nan_to_num(survey.shares(errors))
    chosen = [*np.argsort(errors)[-4:], *np.argsort(shares)[-4:]]
    if survey.meaning.kind in OF_TWO:
        moves = np.column_stack([sampling.scattered(32, step) - 0.5 for step in (0.618, 0.414)])
        near = [survey.inputs[at] + moves * survey.positions[at] / 64 for at in chosen]
    else:
        chosen += [*np.searchsorted(survey.positions, [*survey.works, *survey.holds])]
        sides = (survey.positions[[max(at - 1, 0), min(at + 1, len(errors) - 1)]] for at in chosen)
        near = [np.linspace(low, high, 18)[1:-1, None] for low, high in sides]
    more = np.unique(as_inputs(np.concatenate(near), survey.function.input), axis=0)
    return np.asarray(more[np.isfinite(more).all(axis=1)])


def surveyed(sandbox: Sandbox, function: Function, meaning: Meaning) -> Survey:
    inputs, is_exhaustive = sampling.survey_inputs(function, meaning)
    pivot = max(map(abs, meaning.window)) / (512 if meaning.kind in POWER_LAWS else 8)
    results = sampling.outward(sandbox, function, inputs, pivot, _PATIENCE)
    survey = Survey(function, meaning, inputs, results, is_exhaustive)
    if survey.usual_share < _MOST_GROSS * 2:
        survey = _with_mirror(survey)
        for _ in range(0 if is_exhaustive else 3):
            survey = _with_more(survey, sandbox, _closer(survey))
    return survey
