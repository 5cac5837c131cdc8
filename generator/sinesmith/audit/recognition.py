"""Tells what a function computes from what it gives, and never from its name."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import permutations, product

import numpy as np

from sinesmith.audit import patterns
from sinesmith.audit.meaning import LOGARITHMS, OF_TWO, POWER_LAWS, UNBOUNDED, WAVES, Meaning, Unit
from sinesmith.audit.sampling import evenly, outward
from sinesmith.audit.sandbox import Floats, Sandbox
from sinesmith.audit.screening import Likeness, likenesses, near, sizes_of
from sinesmith.audit.signatures import Function, ends_of

# A misfit is a share of the result's size.
MOST_MISFIT, _MOST_OF_A_PART = 0.075, 0.025
_SURE, _SURE_OF_A_PART = 0.012, 1e-3
_CLIPPERS = ("tanh", "atan")  # any soft clipper is rather like these
_LOOK_ALIKES = (*_CLIPPERS, "asin", "acos", "tan")  # and any gentle bend like the others
# Another unit of their input is only another unit of their result, or an offset.
_OF_ANY_UNIT = (*POWER_LAWS, *LOGARITHMS, *OF_TWO)
_SHORT_LIST, _CLOSE_SAMPLES = 4, 120
# A unit that is no power of two must fit so many times better; and one that is no usual one at all.
_DECIMAL, _UNUSUAL = 1.5, 4
UNRECOGNISED = "it follows no built-in function"


@dataclass(frozen=True)
class Fit:
    meaning: Meaning
    misfit: float
    excess: float  # the misfit beyond a last place
    handicap: float = 1
    is_part: bool = False
    has_own_scale: bool = False  # it fits far better with constants that are no usual ones

    @property
    def doubt(self) -> str:
        """Why it is not to be named so. Empty if nothing speaks against that."""
        kind = self.meaning.kind
        low, high = (f"{end / self.meaning.input.one + 0.0:.3g}" for end in self.meaning.window)
        if self.has_own_scale:
            return f"it is like {kind}, but has a scale of its own; give its formula with --as"
        if self.is_part and self.excess > _SURE_OF_A_PART:
            return (
                f"it is like {kind} only from {low} to {high}; if that is what it is for, say "
                f"--as NAME={kind} --domain {low},{high}"
            )
        if kind in _LOOK_ALIKES and self.excess > _SURE:
            return (
                f"it is within {self.excess:.1%} of {kind}, and may be a curve of its own"
                f"{', such as a soft clipper' * (kind in _CLIPPERS)}; if it is meant as {kind}, "
                f"say --as NAME={kind}"
            )
        return ""


def _handicap(unit: Unit) -> float:
    return 1 if math.log2(unit.one) % 1 == 0 else _DECIMAL


class _CloseLook:
    """At one likeness, over its whole window."""

    def __init__(self, sandbox: Sandbox, function: Function, likeness: Likeness) -> None:
        self._function, self._rough, self._is_part = function, likeness.meaning, likeness.is_part
        self._dtype = function.columns[self._rough.columns[0]].dtype
        self._leeway = likeness.leeway
        self._grain = float(self._dtype.kind != "f")
        inputs = evenly(function, self._rough, _CLOSE_SAMPLES)
        self._all = sandbox.results(function, inputs, patience=8).values
        self._inputs, self._got = inputs[: len(self._all)], self._all[:, self._rough.columns[0]]

    def _misfit(self, meaning: Meaning, grain: float = 0) -> float:
        """The worst but for a few."""
        truths, factor = meaning.truths(self._inputs), meaning.result.factor
        sizes = sizes_of(meaning.kind, (truths - meaning.offset).T / factor).T * factor
        errors = meaning.errors(self._all[:, meaning.columns], truths, ends_of(self._dtype))
        shares = (abs(errors) - grain) / np.maximum(sizes, 4 * self._grain)
        shares = np.nan_to_num(shares[np.isfinite(truths)], nan=1e9, posinf=1e9)
        return float(np.quantile(shares, 0.95)) if len(shares) > 8 else math.inf

    def _freed(self, meaning: Meaning) -> Meaning | None:
        """With the input's unit, the result's and an offset by least squares."""
        for _ in range(3):
            plain, unit = replace(meaning, result=Unit(), offset=0), meaning.input
            stretched = replace(plain, input=unit._replace(one=unit.one * (1 + 1e-5)))
            values, moved = (each.truths(self._inputs)[:, 0] for each in (plain, stretched))
            sizes = sizes_of(meaning.kind, values) + 1e-30
            misses = abs(self._got - meaning.truths(self._inputs)[:, 0]) / sizes
            misses = np.nan_to_num(misses + 0 * moved, nan=np.inf, posinf=np.inf)
            used = np.argsort(misses)[: int(0.96 * np.isfinite(misses).sum())]
            if len(used) < 8:
                return None
            slopes = (moved - values) * 1e5 * (meaning.kind not in _OF_ANY_UNIT)
            basis = np.column_stack([values, slopes, np.ones(len(values))])
            weighted = basis[used] / sizes[used, None], self._got[used] / sizes[used]
            gain, stretch, offset = np.linalg.lstsq(*weighted, rcond=1e-4)[0].tolist()
            if not abs(stretch) < 0.6 * gain:
                return None
            unit = unit._replace(one=unit.one * (1 + stretch / gain))
            meaning = replace(meaning, input=unit, result=Unit(gain), offset=offset)
        return meaning

    def _swings(self, free: Meaning) -> Iterator[tuple[float, float, float]]:
        """Amplitudes with their offsets and handicaps. A peak that no result reaches may wrap."""
        if not self._grain:
            yield 1, 0, 1
            return
        is_centred = abs(free.offset) < 0.04 * free.result.one
        for size, _ in near(patterns.usual_units(self._dtype, False), free.result, 0.04):
            peak = size if is_centred else 2 * size
            may_wrap = peak in (128, 256, 4096, 32768, 65536 * (not is_centred))
            yield size, size * (not is_centred), 1.2 if may_wrap and self._got.max() < peak else 1
            lesser = [(size - 1, 0.0)] if is_centred else [(size - 1, size), (size - 0.5,) * 2]
            yield from ((amplitude, offset, 1.1) for amplitude, offset in lesser)
        offset = 0 if is_centred else round(2 * free.offset) / 2
        yield round(free.result.one + offset) - offset, offset, _UNUSUAL

    def _waves(self, free: Meaning) -> Iterator[tuple[Meaning, float]]:
        usual = near(patterns.input_units(free.kind, self._function.input), free.input, 0.04)
        turns = [(unit, _handicap(unit)) for unit in usual]
        if self._function.input.kind != "f":
            turns.append((Unit(round(free.input.turn), "turns"), _UNUSUAL))
        for (turn, first), (amplitude, offset, second) in product(turns, list(self._swings(free))):
            yield replace(free, input=turn, result=Unit(amplitude), offset=offset), first * second

    def _others(self) -> Iterator[tuple[Meaning, float]]:
        """A decimal unit is on both sides, or beside plain integers."""
        rough, units = self._rough, patterns.result_units(self._rough.kind, self._dtype)
        for result in near(units, rough.result, self._leeway):
            handicap = max(_handicap(rough.input), _handicap(result))
            is_mixed = len({rough.input.one, result.one} - {1}) > 1
            if handicap == 1 or not is_mixed or result.angle or rough.input.angle:
                yield self._simplified(replace(rough, result=result)), handicap

    def _simplified(self, meaning: Meaning) -> Meaning:
        """Of the units that mean the same for a power of x, the same on both sides are best."""
        if (power := POWER_LAWS.get(meaning.kind)) is None:
            return meaning
        inputs, results = (
            patterns.usual_units(t, False) for t in (self._function.input, self._dtype)
        )
        factor = meaning.result.one / meaning.input.one**power
        same = [
            (a, b) for a in inputs for b in results if math.isclose(b.one / a.one**power, factor)
        ]
        input, result = min(same, key=lambda pair: (pair[0] != pair[1], min(pair), max(pair)))
        return replace(meaning, input=input, result=result)

    def _with_other_waves(self, meaning: Meaning) -> Meaning:
        columns = [n for n, each in enumerate(self._function.columns) if each.dtype == self._dtype]
        several = (
            replace(meaning, kind=kind, columns=order)
            for kind in ("sin3", "sincos")
            for order in permutations(columns, len(WAVES[kind]))
        )
        return next((m for m in several if self._misfit(m, self._grain) < MOST_MISFIT), meaning)

    def fits(self) -> Iterator[Fit]:
        kind, most = self._rough.kind, _MOST_OF_A_PART if self._is_part else MOST_MISFIT
        free = self._freed(self._rough) if kind != "atan2" else None
        least = self._misfit(free) if free and kind not in WAVES else math.inf
        found = (self._waves(free) if free else ()) if kind in WAVES else self._others()
        for meaning, handicap in found:
            if (excess := self._misfit(meaning, self._grain)) < most:
                meaning = self._with_other_waves(meaning) if kind in WAVES else meaning
                has_own_scale = excess > max(12 * least, 3e-3)
                yield Fit(
                    meaning, self._misfit(meaning), excess, handicap, self._is_part, has_own_scale
                )


def _obstacle(sandbox: Sandbox, function: Function, inputs: Floats, got: Floats) -> str:
    """Of a function whose pointer is for more than a result."""
    if not any(each.mark for each in function.parameters):
        return ""
    some = np.flatnonzero(np.isfinite(got).all(axis=1))[::16]
    again = sandbox.results(function, inputs[some], filler=0x3F).values
    if (again != got[some]).any(axis=1).sum() > 0.6 * len(some):
        return "it reads what a pointer points to, or leaves that unwritten"
    return ""


def _agreement(fit: Fit, function: Function, inputs: Floats, got: Floats) -> float:
    """The share of the first inputs that it explains."""
    meaning, dtype = fit.meaning, function.columns[fit.meaning.columns[0]].dtype
    truths = meaning.truths(inputs)
    errors = meaning.errors(got[:, meaning.columns], truths, ends_of(dtype))
    sizes = abs(truths) if meaning.kind in UNBOUNDED else meaning.result.factor
    return float(np.mean(abs(errors) <= (dtype.kind != "f") + MOST_MISFIT * sizes))


def _best(fits: list[Fit], function: Function, inputs: Floats, got: Floats) -> Fit:
    """Several may fit over their own windows, so it counts first how far each holds."""
    kind = min((-len(fit.meaning.columns), fit.is_part) for fit in fits)
    fits = [fit for fit in fits if (-len(fit.meaning.columns), fit.is_part) == kind]
    shares = [_agreement(fit, function, inputs, got) for fit in fits]
    least = 0.85 * max(shares)
    fits = [fit for fit, share in zip(fits, shares, strict=True) if share >= least]
    if any(fit.excess <= 0 for fit in fits):  # what is left of its misfit is only rounding
        fits = [fit for fit in fits if fit.excess <= _SURE]
    return min(fits, key=lambda fit: max(fit.misfit, 1e-9) * fit.handicap)


def _short_list(found: Iterable[Likeness]) -> list[Likeness]:
    """Of one function: the best, and the best of those with a usual unit."""
    ranked = sorted(found, key=lambda each: (each.is_part, each.misfit))
    usual = [each for each in ranked if each.meaning.input.one % 1 == 0]
    return list(dict.fromkeys([*ranked[:1], *usual[:_SHORT_LIST]]))


def best_fit(sandbox: Sandbox, function: Function, kinds: Iterable[str] = ()) -> Fit | str:
    """Among those kinds, or among all. Otherwise, why there is none."""
    inputs = patterns.first_inputs(function.input, len(function.arguments))
    results = outward(sandbox, function, inputs, 1, patience=3)
    usual = max(results.failures.values(), key=[*results.failures.values()].count, default="")
    if np.isfinite(results.values).any(axis=1).sum() < 6:
        return usual or UNRECOGNISED
    if obstacle := _obstacle(sandbox, function, inputs, results.values):
        return obstacle
    suiting = [k for k in kinds or patterns.REACHES if (k in OF_TWO) == (inputs.shape[1] == 2)]
    with np.errstate(all="ignore"):
        found = (
            _short_list(likenesses(kind, function, column, got))
            for column, got in enumerate(results.values.T)
            if np.nanmin(got, initial=np.inf) < np.nanmax(got, initial=-np.inf)
            for kind in suiting
        )
        short_list = [each for own in found for each in own]
        fits = [fit for each in short_list for fit in _CloseLook(sandbox, function, each).fits()]
        return _best(fits, function, inputs, results.values) if fits else usual or UNRECOGNISED
