"""The first inputs that every function gets, and what each built-in function would give for them.

A firmware may scale a number in any way, so each function has a row for every usual unit.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sinesmith.audit.meaning import (
    GIVING_ANGLES,
    LOGARITHMS,
    POWER_LAWS,
    TAKING_ANGLES,
    Meaning,
    Unit,
    Window,
)
from sinesmith.audit.sandbox import Floats
from sinesmith.audit.signatures import ends_of

Dtype = np.dtype[Any]
SAMPLES = 18  # in a row
_STEPS = 4  # of the ladder, in an octave
_TURNS_IN_AN_OCTAVE = 48
_LEAST_TURN = 24
_DIRECTIONS = 9
_FAN = (np.arange(_DIRECTIONS) + 0.4) * (math.pi / 2 / _DIRECTIONS)  # where no angle wraps


class Reach(NamedTuple):
    """Real inputs from 0 to `top`; or to both sides of 0."""

    top: float
    stride: int = 1  # in steps of the ladder
    is_even: bool = False
    is_part: bool = False  # too short to tell the function from its look-alikes


_OF_WAVES = (Reach(2 * math.pi), Reach(math.pi, 2, True), Reach(math.pi / 2, is_part=True))
_OVER_OCTAVES = (Reach(256, 3), Reach(1, 2))


def _of_powers(log: float) -> tuple[Reach, ...]:
    return Reach(2.5 / log), Reach(-3.5 / log), Reach(min(1, 1 / log), is_part=True)


REACHES = {
    **dict.fromkeys(("sin", "cos"), _OF_WAVES),
    "tan": (Reach(1.35), Reach(math.pi / 4, is_part=True)),
    **dict.fromkeys(("asin", "acos"), (Reach(1),)),
    "atan": (Reach(24, 2), Reach(1, is_part=True)),
    "tanh": (Reach(3), Reach(1, is_part=True)),
    **{"exp": _of_powers(1), "exp2": _of_powers(math.log(2)), "exp10": _of_powers(math.log(10))},
    **dict.fromkeys((*LOGARITHMS, *POWER_LAWS), _OVER_OCTAVES),
    **{"atan2": (Reach(1),), "hypot": (Reach(1),), "pow": (Reach(4),)},
}


def _ones(dtype: Dtype) -> list[float]:
    if dtype.kind == "f":
        return [1]
    bits = 8 * dtype.itemsize
    others = (one for one in (*(10**n for n in range(1, 7)), 255) if one < 1 << bits)
    return [*(1 << n for n in range(bits + 1)), *others]


@cache
def usual_units(dtype: Dtype, is_angle: bool) -> list[Unit]:
    if not is_angle:
        return list(map(Unit, _ones(dtype)))
    units = [Unit(one, name) for name in ("radians", "degrees", "turns") for one in _ones(dtype)]
    if dtype.kind == "f":
        return [*units, Unit(2, "turns")]
    return [unit for unit in units if _LEAST_TURN <= unit.turn <= 8 << 8 * dtype.itemsize]


def input_units(kind: str, dtype: Dtype) -> list[Unit]:
    """A float may be in decibels or in semitones."""
    further = {"exp10": (10, 20), "exp2": (12,)}.get(kind, ()) if dtype.kind == "f" else ()
    return [*usual_units(dtype, kind in TAKING_ANGLES), *map(Unit, further)]


def result_units(kind: str, dtype: Dtype) -> list[Unit]:
    further = (10, 20) if kind == "log10" and dtype.kind == "f" else ()
    return [*usual_units(dtype, kind in GIVING_ANGLES), *map(Unit, further)]


def as_inputs(values: Any, dtype: Dtype) -> Floats:
    """The nearest that the type has."""
    with np.errstate(all="ignore"):
        near = (
            np.float32(values) if dtype.kind == "f" else np.clip(np.rint(values), *ends_of(dtype))
        )
    return np.asarray(near, np.float64)


@cache
def ladder(dtype: Dtype) -> Floats:
    """Positive inputs in even ratios, none of which is meant to be a round number."""
    first, last = (-9, 11) if dtype.kind == "f" else (0, 8 * dtype.itemsize)
    steps = np.arange(first * _STEPS, last * _STEPS) + 0.93
    return np.unique(as_inputs(np.exp2(steps / _STEPS), dtype))


@cache
def first_inputs(dtype: Dtype, arguments: int) -> Floats:
    """Of one argument: the ladder and then its negative. Of two: a fan for each two octaves."""
    if arguments == 1:
        sides = [ladder(dtype), *([-ladder(dtype)] if dtype.kind != "u" else [])]
        return np.concatenate(sides)[:, None]
    radii, angles = ladder(dtype)[:: -2 * _STEPS][::-1, None], _FAN
    sides = [(radii * wave(angles)).ravel() for wave in (np.sin, np.cos)]
    return as_inputs(np.column_stack(sides), dtype)


@dataclass(frozen=True)
class Patterns:
    """Of one function."""

    meanings: list[Meaning]  # with no unit for the result yet
    are_parts: NDArray[np.bool_]
    places: NDArray[np.int64]  # a row for each: among the first inputs
    values: Floats  # the real ones there


def _units_to_try(kind: str, dtype: Dtype) -> list[Unit]:
    """An integer angle may have any turn, and these come near enough to each."""
    if kind in ("atan2", "hypot"):
        return [Unit()]
    units = input_units(kind, dtype)
    if kind in ("sin", "cos") and dtype.kind != "f":
        steps = range(5 * _TURNS_IN_AN_OCTAVE, min(8 * dtype.itemsize, 24) * _TURNS_IN_AN_OCTAVE)
        units = units + [Unit(2 ** (step / _TURNS_IN_AN_OCTAVE), "turns") for step in steps]
    return units


def _rungs(reach: Reach, unit: Unit, dtype: Dtype) -> tuple[Any, Window, bool] | None:
    """Their places, their window, and whether that is only a part. None, if they are too few."""
    rungs, top, most = ladder(dtype), abs(reach.top) * unit.factor, ends_of(dtype)[1]
    last = int(np.searchsorted(rungs, top, "right")) - 1
    is_negative = reach.is_even or reach.top < 0
    if last < 5 or top > (16 if reach.stride > 1 and not is_negative else 1.25) * rungs[-1]:
        return None
    if is_negative and dtype.kind == "u":
        return None
    count = SAMPLES // 2 if reach.is_even else SAMPLES
    places = np.maximum(last - reach.stride * np.arange(count), np.arange(count) % 4)
    sides = [places] * (reach.top > 0) + [places + len(rungs)] * is_negative
    window = Window(-min(top, most) * is_negative, min(top, most) * (reach.top > 0))
    return np.concatenate(sides), window, reach.is_part and top < 0.99 * most


def _fans(reach: Reach, unit: Unit, dtype: Dtype, kind: str) -> Iterator[tuple[Any, Window, bool]]:
    """Two neighbours at a time. Only the arguments of a power have a unit."""
    radii = np.hypot(*first_inputs(dtype, 2)[::_DIRECTIONS].T)
    for number, radius in enumerate(radii[1:]):
        if radius >= (0.5 if dtype.kind == "f" else 40) and (
            kind != "pow" or reach.top / 4 < radius / unit.one <= reach.top
        ):
            top = min(radius, ends_of(dtype)[1])
            yield np.arange(SAMPLES) + number * _DIRECTIONS, Window(radius / 4, top), False


@cache
def patterns_of(kind: str, dtype: Dtype, arguments: int) -> Patterns:
    inputs, rows = first_inputs(dtype, arguments), []
    for unit in _units_to_try(kind, dtype):
        for reach in (each for each in REACHES[kind] if unit.one % 1 == 0 or not each.is_part):
            found = (
                _fans(reach, unit, dtype, kind) if arguments == 2 else [_rungs(reach, unit, dtype)]
            )
            for places, window, is_part in filter(None, found):
                for is_swapped in (False, True) if kind in ("atan2", "pow") else (False,):
                    meaning = Meaning(kind, window, unit, is_swapped=is_swapped)
                    rows.append((meaning, is_part, places, meaning.truths(inputs[places])[:, 0]))
    meanings, are_parts, places, values = map(list, zip(*rows, strict=True)) if rows else ([],) * 4
    shape = (len(rows), SAMPLES)
    return Patterns(
        meanings,
        np.array(are_parts, bool),
        np.reshape(places, shape).astype(np.int64),
        np.reshape(values, shape),
    )
