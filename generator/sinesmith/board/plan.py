"""Which inputs a sweep asks of a board, and in what way."""

from dataclasses import dataclass

import numpy as np

from sinesmith.checks import inputs
from sinesmith.checks.inputs import Run
from sinesmith.formats import F32, Domain
from sinesmith.kernel.model import Array, to_words

_LISTED = 400
_MOST_STREAMED = 1 << 14  # of 32-bit inputs, by default
_FLOAT_OCTAVES = 12  # below the limit, where nearly all of a domain's angles lie


@dataclass(frozen=True)
class Plan:
    listed: Array
    streamed: list[Run]
    digested: list[Run]
    timed: list[Run]


def _spread(domain: Domain, count: int, start: int = 0) -> list[Run]:
    """Runs of `count` inputs in all. Another `start` gives other inputs."""
    if not domain.is_float:
        return [Run(start, inputs.GOLDEN_STEP, count)]
    top = int(to_words(np.array([domain.limit]), F32)[0]) - start
    share = count * 3 // 8
    downward = -((_FLOAT_OCTAVES << 23) // max(share, 1) | 1) & 0xFFFFFFFF
    any_pattern = Run(start, inputs.GOLDEN_STEP, count - 2 * share)
    return [Run(top, downward, share), Run(top | 1 << 31, downward, share), any_pattern]


def plan_for(domain: Domain, edges: int, affordable: int, points: int | None, digest: int) -> Plan:
    """`affordable` is how many samples the link has time for, unless `points` says otherwise."""
    timed = inputs.timed_runs(domain)
    if not domain.is_short:
        listed = np.unique(inputs.edge_words(domain, min(edges, 16), min(_LISTED, affordable // 8)))
        count = points or min(affordable - len(listed), _MOST_STREAMED)
        return Plan(listed, _spread(domain, count), _spread(domain, digest, start=1), timed)
    everything, nothing = Run(0, 1, 1 << domain.type.bits), np.zeros(0, np.uint32)
    if (points or affordable) >= everything.count:
        return Plan(nothing, [everything], [], timed)
    return Plan(
        nothing, _spread(domain, points or affordable), [everything] if digest else [], timed
    )
