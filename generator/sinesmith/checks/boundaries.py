"""The inputs on both sides of every row edge and every guard, found in the program itself.

A few inputs in four billion may be all that reach a narrow row, so no spread of them can be trusted
to. For each number that a site passes on the way from one input to another, bisection finds the
two neighbours between which it does. `kernel/branching.py` says what a site is.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np

from sinesmith.formats import F32, Domain
from sinesmith.kernel import model
from sinesmith.kernel.branching import UNREACHED, site_numbers
from sinesmith.kernel.model import Array, from_places, integers, to_places
from sinesmith.kernel.program import Program

_MOST_PASSES = 6  # a guard hides the sites behind it until its own edge has been found
_SEEDS = 1 << 12

Line = Callable[[Array], list[Array]]  # from places to a function's arguments


def _crossings(numbers: Array) -> Iterator[tuple[int, int]]:
    """For each number, upward and downward: it, and the step of fewest numbers that passes it."""
    lows, highs = np.minimum(numbers[:-1], numbers[1:]), np.maximum(numbers[:-1], numbers[1:])
    for way in (1, -1):
        steps = np.flatnonzero((np.diff(numbers) * way > 0) & (lows != UNREACHED))
        steps = steps[np.unique(lows[steps] << 32 | highs[steps], return_index=True)[1]]
        passing = np.full(max(int(numbers.max()), 0) + 1, -1)
        for step in steps[np.argsort((lows - highs)[steps], kind="stable")].tolist():
            passing[lows[step] + 1 : highs[step] + 1] = step
        yield from ((number, step) for number, step in enumerate(passing.tolist()) if step >= 0)


def _along(program: Program, routine: str, line: Line, seeds: Array) -> Array:
    """The places on both sides of each boundary on one line of inputs."""
    found = integers(0)
    for _ in range(_MOST_PASSES):
        places = np.union1d(seeds, found)
        traced = site_numbers(program, routine, line(places))
        distinct = {row.tobytes(): site for site, row in enumerate(traced)}.values()
        jobs = [(site, *each) for site in distinct for each in _crossings(traced[site])]
        if not jobs:
            break
        sites, wanted, steps = np.array(jobs, np.int64).T
        low, high, was_below = places[steps], places[steps + 1], traced[sites, steps] < wanted
        while len(open := np.flatnonzero(high - low > 1)):
            middle = (low[open] + high[open]) >> 1
            there = site_numbers(program, routine, line(middle))[sites[open], integers(len(open))]
            is_before = (there < wanted[open]) == was_below[open]
            low[open[is_before]], high[open[~is_before]] = middle[is_before], middle[~is_before]
        sides = np.union1d(low, high)
        if np.isin(sides, places).all():
            return np.asarray(sides)
        found = np.union1d(found, sides)
    return found


def _seeds(domain: Domain) -> Array:
    """Places over the whole type, at each power of two, and over the inputs that are of use."""
    type = domain.type
    low, high = (-(1 << 31), (1 << 31) - 1) if type is F32 else (type.low, type.high)
    shares = integers(_SEEDS) * 0.6180339887 % 1
    octaves = integers(256) << 23 if type is F32 else 1 << integers(type.bits)
    reach = min(domain.limit or domain.turn, domain.turn)
    first, last = domain.interval.usual if domain.interval else (0, reach)
    parts = [
        low + (shares * (high - low)).astype(np.int64),
        to_places(first + shares * (last - first), type),
        np.concatenate([octaves, octaves - 1, -octaves, -octaves - 1, [low, high]]),
    ]
    return np.unique(np.clip(np.concatenate(parts), low, high))


def _lines(domain: Domain) -> Iterator[Line]:
    """Of two arguments, each runs through its range while the other keeps one of a few sizes."""
    type = domain.type
    if domain.arguments == 1:
        yield lambda places: [from_places(places, type)]
        return
    sizes = (0, 1, 1e-39, 1e37) if type is F32 else (0, 1, 1 << type.bits // 2, type.high)
    for size in (*sizes, -sizes[2]) if type is F32 or type.low else sizes:
        for order in (1, -1):

            def line(places: Array, size: float = size, order: int = order) -> list[Array]:
                fixed = np.full(len(places), size, model.dtype_of(type))
                return [from_places(places, type), fixed][::order]

            yield line


@lru_cache(maxsize=32)
def _found(program: Program, _rows: bytes, routine: str, domain: Domain) -> Array:
    seeds = _seeds(domain)
    sides = (line(_along(program, routine, line, seeds)) for line in _lines(domain))
    return np.unique(np.concatenate([model.words_of(domain, *each) for each in sides]))


def boundary_words(program: Program, routine: str, domain: Domain) -> Array:
    """As bit patterns."""
    rows = b"".join(table.rows.tobytes() for table in program.tables)  # programs compare without
    return _found(program, rows, routine, domain)
