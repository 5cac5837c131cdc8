"""Which inputs a sweep asks of a board, and in what way."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from sinesmith.checks import inputs
from sinesmith.checks.boundaries import boundary_words
from sinesmith.checks.runs import GOLDEN_STEP, SILVER_STEP, Run, runs_through
from sinesmith.formats import F32, Domain
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.model import Array, from_places, to_places, to_words, words_of

_LISTED = 400
_MOST_STREAMED = 1 << 14  # of 32-bit inputs, by default
_FLOAT_OCTAVES = 12  # below the limit, where nearly all of a domain's angles lie


@dataclass(frozen=True)
class Plan:
    listed: Array
    streamed: list[Run]
    digested: list[Run]
    timed: list[Run]


def _of_numbers(domain: Domain, count: int, start: int) -> list[Run]:
    """Half are of any pattern. The others cross the usual inputs, of either sign, at two scales."""
    assert domain.interval is not None
    low, high = to_places(np.array(domain.interval.usual), domain.type).tolist()
    sides = [
        (max(near, 0), far, sign)
        for near, far, sign in ((low, high, 1), (-1 - high, -1 - low, -1))
        if far > max(near, 0)
    ]
    runs, share = [], count // (4 * len(sides) or 4)
    for (near, far, sign), is_small in product(sides, (False, True)) if share else ():
        if domain.is_float and not is_small:
            near = max(near, far - (_FLOAT_OCTAVES << 23))
        elif is_small and not domain.is_float:
            far = near + max((far - near) >> (domain.type.bits // 2), 1)
        step = (far - near) // share or 1
        places = near + start + np.array([0, step], np.int64)
        first = from_places(places if sign > 0 else -1 - places, domain.type)
        second = from_places(far - np.array([0, step // 2], np.int64), domain.type)
        runs.append(
            replace(
                runs_through(words_of(domain, *[first, second][: domain.arguments]))[0], count=share
            )
        )
    other = (start, SILVER_STEP) if domain.bits > 32 else None
    return [*runs, Run(start, GOLDEN_STEP, count - share * len(runs), other)]


def _spread(domain: Domain, count: int, start: int = 0) -> list[Run]:
    """Runs of `count` inputs in all. Another `start` gives other inputs."""
    if domain.interval:
        return _of_numbers(domain, count, start)
    if not domain.is_float:
        return [Run(start, GOLDEN_STEP, count)]
    top = int(to_words(np.array([domain.limit]), F32)[0]) - start
    share = count * 3 // 8
    downward = -((_FLOAT_OCTAVES << 23) // max(share, 1) | 1) & 0xFFFFFFFF
    any_pattern = Run(start, GOLDEN_STEP, count - 2 * share)
    return [Run(top, downward, share), Run(top | 1 << 31, downward, share), any_pattern]


def plan_for(
    kernel: Kernel, entry: Entry, affordable: int, points: int | None, digest: int
) -> Plan:
    """`affordable` is how many samples the link has time for, unless `points` says otherwise.

    Both sides of every row edge and guard are listed, unless every input is tried anyway.
    """
    domain, timed = entry.domain, inputs.timed_runs(entry.domain)
    if domain.is_short:
        everything, nothing = Run(0, 1, 1 << domain.bits), np.zeros(0, np.uint32)
        if (points or affordable) >= everything.count:
            return Plan(nothing, [everything], [], timed)
        if digest:
            return Plan(nothing, _spread(domain, points or affordable), [everything], timed)
    listed = boundary_words(kernel.program, entry.routine, domain)
    if not domain.is_short:
        awkward = inputs.edge_words(domain, min(kernel.edges, 16), min(_LISTED, affordable // 8))
        listed = np.union1d(listed, awkward)
    count = points or min(max(affordable - len(listed), affordable // 4), _MOST_STREAMED)
    digested = _spread(domain, digest, start=1) if digest else []
    return Plan(listed, _spread(domain, count), digested, timed)
