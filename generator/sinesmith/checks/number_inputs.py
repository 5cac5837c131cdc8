"""Which numbers, or pairs of them, to try, as bit patterns."""

import math

import numpy as np

from sinesmith.checks.runs import GOLDEN_STEP, SILVER_STEP, Run, runs_through
from sinesmith.formats import F32, Domain, Interval
from sinesmith.kernel.model import (
    Array,
    dtype_of,
    from_places,
    from_words,
    integers,
    to_places,
    words_of,
)

_STEPS = (GOLDEN_STEP, SILVER_STEP)
# Where an exponential leaves the floats; and zeros of a sine, last the float nearest to one.
_HARD_FLOATS = [88.72283, -87.33655, -103.97208, *(k * math.pi / 2 for k in (1, 2, 3, 4))]
_HARD_FLOATS.append(16367173 * 2.0**72)


def interval_of(domain: Domain) -> Interval:
    assert domain.interval is not None
    return domain.interval


def _as_inputs(values: Array, domain: Domain) -> Array:
    return np.asarray(values if domain.is_float else np.rint(values), dtype_of(domain.type))


def _patterns(count: int, argument: int) -> Array:
    return np.asarray((integers(count) + 1) * _STEPS[argument] & 0xFFFFFFFF)


def evenly(domain: Domain, count: int, phase: float = 0.5) -> Array:
    """Over the usual inputs. The step has few bits, so that floats too are evenly spaced."""
    low, high = interval_of(domain).usual
    grain = 2.0 ** (math.frexp((high - low) / count)[1] - 10)
    grain = grain if domain.is_float or grain > 1 else 1
    step = (high - low) / count // grain * grain or (high - low) / count
    return _as_inputs(
        math.ceil(low / grain + phase * step // grain) * grain + integers(count) * step, domain
    ).clip(*_as_inputs(np.array([low, high]), domain))


def timed_runs(domain: Domain) -> list[Run]:
    if domain.arguments == 1:
        return runs_through(words_of(domain, evenly(domain, 256)))
    first, second = np.repeat(evenly(domain, 16, 0.3), 16), np.tile(evenly(domain, 16, 0.6), 16)
    return runs_through(words_of(domain, first, second))


def _between(domain: Domain, low: float, high: float, count: int) -> list[Array]:
    shares = (_patterns(count, argument) / 2**32 for argument in range(domain.arguments))
    return [_as_inputs(low + share * (high - low), domain) for share in shares]


def spread(domain: Domain, count: int) -> Array:
    """Over the usual inputs, with every low bit in play."""
    return words_of(domain, *_between(domain, *interval_of(domain).usual, count))


def _edges(domain: Domain) -> Array:
    """Around 0, 1, the ends of the domain and of the type; then around each power of two."""
    type, interval = domain.type, interval_of(domain)
    marks = np.array([0, interval.one, -interval.one, interval.low, interval.high])
    marks = np.append(marks, _HARD_FLOATS) if type is F32 else marks
    if type is F32:
        powers = np.append([255, 1], integers(2, 255) * 97 % 253 + 2) << 23
        powers = np.append(powers, 1 << integers(23))  # of the subnormals
    else:
        powers = 1 << integers(type.bits + 1)[::-1]
    negated = -powers - 1 if type is F32 else -powers
    centres = np.concatenate([to_places(marks, type), np.column_stack([powers, negated]).ravel()])
    places = (centres[:, None] + [0, -1, 1, -2, 2]).ravel()
    places = places if type is F32 else np.clip(places, type.low, type.high)
    return from_places(places[np.sort(np.unique(places, return_index=True)[1])], type)


def edge_words(domain: Domain, edges: int, most: int) -> Array:
    """Of two arguments, each edge with each: the axes, the diagonals and the tiny vectors."""
    values = _edges(domain)
    if domain.arguments == 1:
        return words_of(domain, values[:most])
    values = values[: max(math.isqrt(most), 1)]
    return words_of(domain, np.repeat(values, len(values)), np.tile(values, len(values)))


def _of_all_sizes(domain: Domain, count: int) -> list[Array]:
    """Two arguments are mostly of about one size, since all others lie next to an axis."""
    type, found = domain.type, []
    for argument in range(domain.arguments):
        words, apart = (
            _patterns(count, argument),
            integers(count) % 7 * (integers(count) % 2 == argument),
        )
        if type is F32:
            exponents = np.maximum(integers(count) % 255 - apart**2 % 29, 0)
            found.append(from_words(words & 0x807FFFFF | exponents << 23, F32))
        else:
            whole = from_words(words >> (32 - type.bits), type)
            found.append(
                whole >> np.minimum(integers(count) // 14 % type.bits + apart, type.bits - 1)
            )
    return found


def trial_words(domain: Domain, edges: int, count: int) -> Array:
    """About `count`, with repeats: of any pattern, of any size, and over the domain."""
    interval, share = interval_of(domain), count // 4
    patterns = (
        _patterns(share, argument) >> (32 - domain.type.bits)
        for argument in range(domain.arguments)
    )
    sized, ends = (
        _of_all_sizes(domain, share),
        to_places(np.array([interval.low, interval.high]), domain.type),
    )
    inside = (
        ends[0] + (_patterns(share, a) / 2**32 * (ends[1] - ends[0])).astype(np.int64)
        for a in range(domain.arguments)
    )
    parts = [
        edge_words(domain, edges, max(count // 8, 2600)),
        words_of(domain, *(from_words(words, domain.type) for words in patterns)),
        words_of(domain, *sized),
        words_of(domain, *(from_places(places, domain.type) for places in inside)),
        spread(domain, share),
    ]
    if domain.arguments == 2:
        side = sized[0][: share // 8]
        parts += [
            words_of(domain, a, b)
            for a, b in (
                (side, side),
                (side, -side),
                (side, np.zeros_like(side)),
                (np.zeros_like(side), side),
            )
        ]
    return np.concatenate(parts)
