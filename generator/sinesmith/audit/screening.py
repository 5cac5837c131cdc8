"""The first look at a function: which rows of the patterns its results follow, at any scale."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sinesmith.audit import patterns
from sinesmith.audit.meaning import UNBOUNDED, WAVES, Meaning, Unit
from sinesmith.audit.sandbox import Floats
from sinesmith.audit.signatures import Function

_MOST_MISFIT, _MOST_OF_A_PART = 0.16, 0.03
_LEAST_BEND = 0.015
_LEAST_SPAN = 5  # last places
_ROWS_KEPT, _WILD_SAMPLES = 12, 2


class Likeness(NamedTuple):
    misfit: float
    meaning: Meaning  # whose result has the unit that least squares gave
    is_part: bool
    leeway: float  # the share by which the true unit may differ from that


def sizes_of(kind: str, values: Floats) -> Floats:
    """What a misfit is a share of, for real values. The last axis has the samples."""
    if kind in UNBOUNDED:
        return abs(values)
    largest = np.nan_to_num(abs(values)).max(axis=-1, keepdims=True)
    return np.maximum(abs(values), 1 if kind == "tan" else largest)


def near(units: Iterable[Unit], wanted: Unit, within: float) -> list[Unit]:
    factor = wanted.factor
    return [unit for unit in units if abs(unit.factor / factor - 1) < within]


def _fitted(
    kind: str, values: Floats, got: Floats, grain: float, has_offset: bool
) -> tuple[Floats, Floats, Floats]:
    """For each row: the misfit but for the wildest samples, the factor and the offset."""
    is_defined, sizes = np.isfinite(values), sizes_of(kind, values)
    is_used = is_defined & np.isfinite(got)
    values, got = np.where(is_used, values, 0), np.where(is_used, got, 0)
    weights = np.where(is_used & (sizes > 0), sizes**-2.0, 0)
    if kind in UNBOUNDED and grain:  # a small result has few digits
        weights *= np.minimum(abs(got) / 16, 1) ** 2

    def total(terms: Floats | float) -> Floats:
        return np.asarray((weights * terms).sum(axis=1, keepdims=True))

    for _ in range(2):
        x0, y0 = (total(each) / total(1) if has_offset else 0.0 for each in (values, got))
        factors = total((values - x0) * (got - y0)) / total((values - x0) ** 2)
        offsets = y0 - factors * x0
        misses = (abs(got - offsets - factors * values) - grain) / (factors * sizes)
        misses = np.where(is_used, misses, np.where(is_defined, np.inf, -np.inf))
        misfits = np.sort(misses, axis=1)[:, -1 - _WILD_SAMPLES, None]
        weights = np.where(misses > misfits, 0, weights)
    is_sound = (factors > 0) & (np.ptp(got, axis=1, keepdims=True) > _LEAST_SPAN * grain)
    doubts = 0.1 * grain / abs(got).max(axis=1, keepdims=True)  # more digits are more telling
    return np.where(is_sound, np.maximum(misfits, 0) + doubts, np.inf), factors, offsets


def _bends(x: Floats, got: Floats, grain: float) -> Floats:
    """How far each row is from its nearest straight line, as a share of its span."""
    got = np.where(np.isfinite(got), got, np.nanmedian(got, axis=1, keepdims=True))
    x, y = (each - each.mean(axis=1, keepdims=True) for each in (x, got))
    slopes = (x * y).sum(axis=1, keepdims=True) / (x * x).sum(axis=1, keepdims=True)
    return np.asarray((abs(y - slopes * x).max(axis=1) - grain) / np.ptp(got, axis=1))


def likenesses(kind: str, function: Function, column: int, got: Floats) -> Iterator[Likeness]:
    """`got` has that result for each of the first inputs. An integer sine may have any swing."""
    rows = patterns.patterns_of(kind, function.input, len(function.arguments))
    dtype, grain = function.columns[column].dtype, float(function.columns[column].dtype.kind != "f")
    is_free = kind in WAVES and bool(grain)
    misfits, factors, offsets = _fitted(kind, rows.values, got[rows.places], grain, is_free)
    leeways = 0.07 + grain / np.nan_to_num(abs(got[rows.places])).max(axis=1, initial=_LEAST_SPAN)
    for is_part, most in ((False, _MOST_MISFIT), (True, _MOST_OF_A_PART)):
        (own,) = np.nonzero((rows.are_parts == is_part) & (misfits[:, 0] < most))
        if not is_free and len(own):
            usual = np.array([unit.factor for unit in patterns.result_units(kind, dtype)])
            own = own[abs(usual / factors[own] - 1).min(axis=1) < leeways[own]]
        if len(own) and len(function.arguments) == 1:  # many curves are straight over a stretch
            x = patterns.first_inputs(function.input, 1)[rows.places[own], 0]
            own = own[_bends(x, got[rows.places[own]], grain) > _LEAST_BEND]
        for row in own[np.argsort(misfits[own, 0], kind="stable")][:_ROWS_KEPT].tolist():
            result, offset = Unit(float(factors[row, 0])), float(offsets[row, 0])
            meaning = replace(rows.meanings[row], result=result, offset=offset, columns=(column,))
            yield Likeness(float(misfits[row, 0]), meaning, is_part, float(leeways[row]))
