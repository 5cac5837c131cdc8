"""Which inputs a function is tried on. The choice is fixed, so that runs can be compared."""

import math

import numpy as np

from sinesmith.audit.meaning import LOGARITHMS, OF_TWO, POWER_LAWS, TAKING_ANGLES, Meaning
from sinesmith.audit.patterns import as_inputs
from sinesmith.audit.sandbox import Floats, Results, Sandbox
from sinesmith.audit.signatures import Function, ends_of

MOST_TRIED = 1 << 16
_GOLDEN, _SILVER = 0.6180339887498949, 0.41421356237309515
_NEIGHBOURS = np.arange(-2, 3)


def scattered(count: int, step: float = _GOLDEN) -> Floats:
    """From 0 to 1."""
    return (np.arange(count) + 0.5) * step % 1


def positions_of(inputs: Floats) -> Floats:
    """Where each lies along the range: of two arguments, the larger magnitude."""
    return inputs[:, 0] if inputs.shape[1] == 1 else abs(inputs).max(axis=1)


def _pairs(function: Function, meaning: Meaning, sizes: Floats) -> Floats:
    """One of each size, in all directions. The base of a power is positive."""
    angles = scattered(len(sizes), _SILVER) * (2 * math.pi)
    pairs = np.column_stack([np.sin(angles), np.cos(angles)])
    pairs *= (sizes / abs(pairs).max(axis=1))[:, None]
    if function.input.kind == "u":
        pairs = abs(pairs)
    elif meaning.kind == "pow":
        base = int(meaning.is_swapped)
        pairs[:, base] = abs(pairs[:, base])
    return as_inputs(pairs, function.input)


def between(function: Function, meaning: Meaning, low: float, high: float, count: int) -> Floats:
    positions = low + (np.arange(count) + scattered(count)) / count * (high - low)
    if meaning.kind in OF_TWO:
        return _pairs(function, meaning, positions)
    return as_inputs(positions, function.input)[:, None]


def evenly(function: Function, meaning: Meaning, count: int) -> Floats:
    """Over its window; and, for a function of many octaves, over those too."""
    low, high = meaning.window
    if meaning.kind not in (*LOGARITHMS, *POWER_LAWS) or high <= 0:
        return between(function, meaning, low, high, count)
    least = max(low, high / 512, function.input.kind != "f")
    octaves = as_inputs(np.geomspace(least, high, count // 2), function.input)[:, None]
    return np.concatenate([between(function, meaning, least, high, count // 2), octaves])


def _of_every_size(function: Function, in_an_octave: int) -> Floats:
    """Floats get more of them where firmware has its numbers."""
    spans = [(0, 8 * function.input.itemsize, in_an_octave)]
    if function.input.kind == "f":
        spans = [(-149, 128, in_an_octave // 8), (-8, 14, in_an_octave)]
    parts = (low + scattered((high - low) * count) * (high - low) for low, high, count in spans)
    return np.asarray(np.exp2(np.concatenate(list(parts))))


def _edges(function: Function, meaning: Meaning) -> Floats:
    """Around 0, 1, the powers of two, the ends of the type, and the axes of an angle."""
    dtype, one = function.input, meaning.input.one
    marks = [0, one, *meaning.window, *ends_of(dtype), *np.exp2(np.arange(-8, 32))]
    if meaning.kind in TAKING_ANGLES:
        marks += [eighth * meaning.input.turn / 8 for eighth in range(17)]
    if meaning.kind == "sqrt" and dtype.kind != "f":
        marks += list(np.rint(np.geomspace(2, 65535, 200)) ** 2)
    centres = as_inputs([*marks, *(-each for each in marks), 2.0**-126], dtype)
    floats = abs(centres).clip(max=2.0**127).astype(np.float32)
    steps = np.spacing(floats) if dtype.kind == "f" else np.ones(1)
    return np.asarray((centres[:, None] + steps[:, None] * _NEIGHBOURS).ravel())


def _of_one(function: Function, meaning: Meaning) -> Floats:
    dtype, (low, high), sizes = function.input, meaning.window, _of_every_size(function, 48)
    top = max(-low, high)
    parts = [evenly(function, meaning, 2000)[:, 0], sizes, -sizes, _edges(function, meaning)]
    parts += [between(function, meaning, -top * times, top * times, 1200)[:, 0] for times in (1, 8)]
    if dtype.kind != "f":
        parts.append(between(function, meaning, *ends_of(dtype), 1000)[:, 0])
        if high - low <= MOST_TRIED:
            parts.append(np.arange(math.ceil(low), high + 1))
    values = np.unique(as_inputs(np.concatenate(parts), dtype))
    return values[np.isfinite(values), None]


def _of_two(function: Function, meaning: Meaning) -> Floats:
    dtype, sizes = function.input, _of_every_size(function, 64)
    marks = np.array([0, 1, 2, 3, meaning.input.one, 100, *meaning.window, ends_of(dtype)[1]])
    marks = np.concatenate([marks, -marks, [ends_of(dtype)[0]]])
    some = sizes[::16]
    parts = [
        evenly(function, meaning, 3000),
        _pairs(function, meaning, sizes),
        np.column_stack([np.repeat(marks, len(marks)), np.tile(marks, len(marks))]),
        *(
            np.column_stack([some * a, some * b])
            for a, b in ((1, 1), (1, -1), (0, 1), (0, -1), (1, 0), (-1, 0), (-1e-3, -1), (1, 1e-3))
        ),
    ]
    return np.unique(as_inputs(np.concatenate(parts), dtype), axis=0)


def survey_inputs(function: Function, meaning: Meaning) -> tuple[Floats, bool]:
    """In the order of their positions; and whether they are all that there are."""
    dtype, count = function.input, len(function.arguments)
    is_short = dtype.kind != "f" and 256 ** (dtype.itemsize * count) <= MOST_TRIED
    if is_short:
        every = np.arange(ends_of(dtype)[0], ends_of(dtype)[1] + 1)
        inputs = np.stack(np.meshgrid(*[every] * count), axis=-1).reshape(-1, count)
    else:
        inputs = (_of_one if count == 1 else _of_two)(function, meaning)
    return inputs[np.argsort(positions_of(inputs), kind="stable")], is_short


def non_numbers(function: Function, meaning: Meaning) -> Floats:
    """NaN and the infinities, beside an ordinary other argument."""
    values, usual = [math.nan, math.inf, -math.inf], meaning.window.high / 2
    if function.input.kind != "f":
        return np.zeros((0, len(function.arguments)))
    if len(function.arguments) == 1:
        return np.array(values)[:, None]
    return np.array([pair for each in values for pair in ((each, usual), (usual, each))])


def outward(
    sandbox: Sandbox, function: Function, inputs: Floats, pivot: float, patience: int
) -> Results:
    """From the magnitude `pivot` up and down, to either side of 0.

    A function that fails for some in a row is taken to do so for all beyond them, which saves the
    time of its endless loops.
    """
    positions, failures = positions_of(inputs), dict[int, str]()
    values = np.full((len(inputs), len(function.columns)), np.nan)
    order = np.argsort(abs(positions), kind="stable")
    for side in (order[positions[order] >= 0], order[positions[order] < 0]):
        is_above = abs(positions[side]) >= pivot
        for rows in filter(len, (side[is_above], side[~is_above][::-1])):
            found = sandbox.results(function, inputs[rows], patience)
            done = len(found.values)
            values[rows[:done]] = found.values
            failures |= {int(rows[at]): cause for at, cause in found.failures.items()}
            failures |= dict.fromkeys(rows[done:].tolist(), found.failures.get(done - 1, ""))
    return Results(values, failures)
