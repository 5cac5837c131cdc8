"""Cuts a task into rows that polynomials of one degree fit."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sinesmith.approximation.rows.fitting import fit
from sinesmith.approximation.rows.layouts import Even, Layout, Searched, Zoned
from sinesmith.approximation.rows.task import Task
from sinesmith.kernel.model import Array, integers

_MOST_ZONES = 256
_MOST_SEARCHED = 600  # rows, before they are merged
_UNEVEN_GAIN = 1.5  # times fewer rows, without which uneven ones are not worth their code


@dataclass(frozen=True)
class _Leaves:
    """The widest aligned runs of 2^bits positions that fit, in order."""

    origins: Array
    bits: Array


def _halved(task: Task, degree: int, most_rows: int) -> dict[float, _Leaves]:
    """For each share of the room that can be met: halve each row until it fits."""
    origins, found = integers(1), {share: np.zeros((2, 0), np.int64) for share in task.shares}
    least_above = np.full(1, np.inf)  # the least error of the rows that each was cut from
    for bits in range(max(task.last.bit_length(), task.zeros + 1), task.zeros - 1, -1):
        inside = (origins <= task.last) & (origins + (1 << bits) > task.first)
        origins, least_above = origins[inside], least_above[inside]
        firsts, lasts = (
            np.maximum(origins, task.first),
            np.minimum(origins + (1 << bits) - 1, task.last),
        )
        errors = fit(task, firsts, lasts, degree).errors
        least = np.fmin(errors, least_above)
        for share in list(found):
            leaves = origins[(errors <= share) & (least_above > share)]
            found[share] = np.append(found[share], [leaves, np.full_like(leaves, bits)], axis=1)
            left = np.count_nonzero(least > share)
            if found[share].shape[1] + 2 * left > most_rows or (left and bits == task.zeros):
                del found[share]
        if not (split := least > min(found, default=np.inf)).any():
            break
        origins = (origins[split, None] + [0, 1 << (bits - 1)]).ravel()
        least_above = np.repeat(least[split], 2)
    return {share: _Leaves(*both[:, both[0].argsort()]) for share, both in found.items()}


def _zoned(task: Task, leaves: _Leaves, row_bytes: int, most_rows: int) -> Zoned | None:
    """The one of fewest bytes."""
    options = []
    for zone_bits in range(task.zeros + 1, task.last.bit_length()):
        first, count = (
            task.first >> zone_bits,
            (task.last >> zone_bits) - (task.first >> zone_bits) + 1,
        )
        if 1 < count <= _MOST_ZONES:
            row_bits = np.full(count, zone_bits, np.int64)
            zones = np.maximum((leaves.origins >> zone_bits) - first, 0).astype(np.intp)
            np.minimum.at(row_bits, zones, np.maximum(leaves.bits, task.zeros + 1))
            if np.sum(1 << (zone_bits - row_bits)) <= 2 * most_rows:
                options.append(Zoned(task, zone_bits, row_bits))
    return min(options, key=lambda z: z.bytes + row_bytes * len(z.origins), default=None)


def _merged(task: Task, leaves: _Leaves, degree: int, share: float) -> Searched | None:
    """Join neighbours, the even pairs and the odd ones in turn, for as long as they fit."""
    firsts, idle, parity = np.maximum(leaves.origins, task.first), 0, 0
    while idle < 2 and len(firsts) > 2:
        pairs = np.arange(parity, len(firsts) - 1, 2)
        lasts = np.append(firsts, task.last + 1)[pairs + 2] - 1
        joined = pairs[fit(task, firsts[pairs], lasts, degree).errors <= share]
        firsts, idle, parity = (
            np.delete(firsts, joined + 1),
            0 if len(joined) else idle + 1,
            1 - parity,
        )
    return Searched(task, firsts) if len(firsts) > 1 else None


def layouts(task: Task, degree: int, most_rows: int, uneven: bool) -> Iterator[Layout]:
    """Of each kind, the one with the fewest rows for each share of the room."""
    seen = set()
    for share, leaves in _halved(task, degree, most_rows).items():
        bits = max(int(leaves.bits.min()), task.zeros + min(degree, 1))
        count = (task.last >> bits) - (task.first >> bits) + 1
        found: list[Layout | None] = [Even(task, bits)] if count <= most_rows else []
        if uneven and (count > _UNEVEN_GAIN * len(leaves.bits) or not found):
            found.append(_zoned(task, leaves, 3 * (degree + 1), most_rows))
            if len(leaves.bits) <= _MOST_SEARCHED:
                found.append(_merged(task, leaves, degree, share))
        for layout in found:
            if layout and (key := (layout.label, layout.origins.tobytes())) not in seen:
                seen.add(key)
                yield layout
