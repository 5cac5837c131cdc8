"""Which angles to try, as bit patterns."""

import numpy as np

from sinesmith.checks.runs import GOLDEN_STEP, Run
from sinesmith.formats import F32, U32, Domain
from sinesmith.kernel.contract import Entry
from sinesmith.kernel.model import Array, integers, to_words
from sinesmith.metrics.spectrum import CYCLE

# Floats that have broken other sine routines: zeros, denormals, the tiny, the huge, infinity, NaN,
# and the neighbours of a quarter turn where an index wraps before its fraction does.
_AWKWARD = (0, 1, 0x007FFFFF, 0x00800000, 0x283424DC, 0x3F800000, 0x3FC90FDC, 0x3FC90FDD)
_EXTREME = (0x42040000, 0x447A0000, 0x4F000000, 0x7F7FFFFF, 0x7F800000, 0x7F800001, 0x7FC00000)


def timed_runs(domain: Domain) -> list[Run]:
    """About 256 inputs, evenly over a turn. `bench` and a board both time these."""
    if domain.limit is None:
        return [Run(0, GOLDEN_STEP, 256)]
    # Within half a turn of zero. Evenly spaced floats have evenly spaced bits in each octave.
    sizes = (integers(127) + 0.5) / 127 * min(domain.limit, domain.turn / 2)
    words = to_words(sizes, F32).astype(np.int64)
    runs = []
    for exponent in np.unique(words >> 23):
        octave = words[words >> 23 == exponent].tolist()
        step = (octave[-1] - octave[0]) // max(len(octave) - 1, 1)
        runs += [Run(octave[0] | sign, step, len(octave)) for sign in (0, 1 << 31)]
    return runs


def spread(domain: Domain, count: int) -> Array:
    """Evenly over the domain, with every low bit in play."""
    words = integers(count) * GOLDEN_STEP & 0xFFFFFFFF
    if domain.limit is not None:
        return to_words((words * 2.0**-31 - 1) * domain.limit, F32)
    return to_words(words >> (32 - domain.type.bits), domain.type)


def edge_words(domain: Domain, edges: int, most: int) -> Array:
    """Both sides of each multiple of 1/edges of a turn, outward from zero."""
    pitch = domain.turn / edges
    count = min(int((domain.limit or 2**domain.type.bits) / pitch) + 1, max(most // 10, 1))
    if domain.is_float:
        positive = to_words(integers(count) * pitch, F32).astype(np.int64)
        positive = np.maximum(positive[:, None] + integers(-2, 3), 0).ravel()
        limit = to_words(np.array([domain.limit, domain.far_limit or 0]), F32)
        positive = np.concatenate([_AWKWARD, _EXTREME, limit, positive])
        return np.concatenate([positive, positive | 1 << 31]).astype(np.uint32)
    places = np.rint(integers(count) * pitch).astype(np.int64)
    if domain.phase_bits is None:  # negative angles are no mere copy, and nor are the extremes
        places = np.concatenate([places[: count // 2], -places[: count // 2], [1 << 31]])
    return to_words((places[:, None] + integers(-2, 3)).ravel(), domain.type)


def trial_words(domain: Domain, edges: int, count: int) -> Array:
    """`count` of them and the edges, with repeats. Floats are of any pattern."""
    parts = [edge_words(domain, edges, count)]
    if domain.is_float:
        turn = Domain(F32, domain.per_turn, min(domain.turn, domain.limit or 0))
        octaves = (integers(512)[:, None] << 23) + integers(-1, 2)  # of both signs
        parts.append(to_words(octaves.ravel(), U32))
        patterns = integers(count // 2) * GOLDEN_STEP & 0xFFFFFFFF
        parts += [spread(domain, count // 2), spread(turn, count // 2), patterns.astype(np.uint32)]
    else:
        parts += [spread(domain, count), to_words(integers(domain.period or 0), domain.type)]
    return np.concatenate(parts)


def words_at(entry: Entry, turns: Array) -> Array:
    """The inputs nearest to phases from -1/2 to 1/2 turn; for a shaper, the triangle's values."""
    domain = entry.domain
    if entry.takes_triangle:
        turns = np.where(abs(turns) > 0.25, np.copysign(0.5, turns) - turns, turns)
    angles = turns * domain.turn
    if domain.limit is not None:
        return to_words(np.clip(angles, -domain.limit, domain.limit), F32)
    whole = np.floor(angles + 2.0**-20).astype(np.int64)
    if not domain.type.low:  # which has no negative angles, so take them a turn on
        whole = np.where(whole < 0, whole + round(domain.turn), whole)
    return to_words(np.clip(whole, domain.type.low, domain.type.high), domain.type)


def cycle_words(entry: Entry) -> Array | None:
    """One turn at evenly spaced phases, or None if the domain has no such inputs."""
    domain = entry.domain
    reach = domain.limit or 2.0 ** (domain.type.bits - 1)
    if domain.interval or (not entry.takes_triangle and reach * (1 + 2.0**-24) < domain.turn / 2):
        return None
    count = domain.period or CYCLE
    if not domain.is_float and (domain.per_turn or 1) % count and domain.turn < 1 << 28:
        return None  # rounding the angles would make spurs of its own
    return words_at(entry, (integers(count) - count // 2) / count)
