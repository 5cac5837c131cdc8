"""Cuts a goal into rows that polynomials of one degree fit."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sinesmith.kernel.model import Array, integers
from sinesmith.shapes.fitting import Fit, fit, levelled
from sinesmith.shapes.goal import Goal
from sinesmith.shapes.layouts import Layout, Searched, Zoned

_FEW_ROWS = 32  # up to here, several layouts are fitted as quickly as one
_WORTH_LEVELLING = 2.5  # times the room
_MOST_ZONES = 256
_MOST_SEARCHED = 600  # rows, before they are merged
_UNEVEN_GAIN = 1.5  # times fewer rows, without which uneven ones are not worth their code


class EvenCuts:
    """The layouts of one kind, for each width of 2^bits. Each is fitted when it is first wanted."""

    def __init__(
        self, goal: Goal, kind: Callable[[Goal, int], Layout], degree: int, most_rows: int
    ) -> None:
        self._goal, self._kind, self._degree = goal, kind, degree
        widest = max(goal.last.bit_length(), goal.zeros + 1)
        if goal.has_pinned_nodes:
            widest = min(np.diff(sorted(goal.pins)).tolist()).bit_length() - 1
        self._widths = [
            bits
            for bits in range(widest, goal.zeros + min(degree, 1) - 1, -1)
            if self._count(bits) <= most_rows
        ]
        self._fitted: dict[int, tuple[Layout, Fit]] = {}
        self._fit([bits for bits in self._widths if self._count(bits) <= _FEW_ROWS])

    def _count(self, bits: int) -> int:
        return (self._goal.last >> bits) - (self._goal.first >> bits) + 1

    def _fit(self, widths: list[int]) -> None:
        layouts, start = [self._kind(self._goal, bits) for bits in widths], 0
        if not layouts:
            return
        firsts = np.concatenate([layout.firsts for layout in layouts])
        lasts = np.concatenate([layout.lasts for layout in layouts])
        together = fit(self._goal, firsts, lasts, self._degree)
        for bits, layout in zip(widths, layouts, strict=True):
            self._fitted[bits] = layout, together[start : start + layout.count]
            start += layout.count

    def __getitem__(self, bits: int) -> tuple[Layout, Fit]:
        if bits not in self._fitted:
            self._fit([bits])
        return self._fitted[bits]

    def _error(self, bits: int) -> float:
        return float(self[bits][1].errors.max())

    def widest(self, share: float) -> int | None:
        """The bits of the widest rows that keep to that share of the room."""
        error = 0.0
        for bits in self._widths:
            # Halving the rows of a smooth curve divides its error by 2^(degree + 1). Where even
            # twice that would not do, they need no fit. Rows of very few inputs may fit at once.
            error /= 2 ** (self._degree + 1)
            has_few_inputs = bits - self._goal.zeros <= 3
            if bits in self._fitted or has_few_inputs or error <= 2 * share:
                error = min(self._error(bits), 2.0**100)
                if error <= share:
                    return bits
        return None

    def one_row(self) -> tuple[Layout, Fit] | None:
        """Where one row just misses its share, but can be levelled until it fits."""
        goal, bits = self._goal, self._widths[0] if self._widths else 0
        is_plain = not (goal.is_monotonic or goal.is_scaled or goal.tuned_within or len(goal.jumps))
        if not (is_plain and self._degree and bits > goal.zeros + 3 and self._count(bits) == 1):
            return None
        layout, rough = self[bits]
        if not goal.shares[0] < rough.errors[0] < _WORTH_LEVELLING:
            return None
        level = levelled(goal, rough)
        return (layout, level) if level.errors[0] < 1 else None

    def whole_bytes(self, below: int) -> int | None:
        """The next narrower rows that start at a whole byte of the position."""
        return next((bits for bits in self._widths if bits < below and bits % 8 == 0), None)


@dataclass(frozen=True)
class _Leaves:
    """The widest aligned runs of 2^bits positions that fit, in order."""

    origins: Array
    bits: Array


def _errors_ahead(
    goal: Goal, degree: int, origins: Array, bits: int
) -> dict[int, tuple[Array, Array]]:
    """The errors of these runs and, while they are few, of their halves, and of theirs.

    For each width, it gives the origins and the errors.
    """
    runs = {bits: origins}
    while 2 * len(origins) <= _FEW_ROWS and bits > goal.zeros:
        bits -= 1
        origins = (origins[:, None] + [0, 1 << bits]).ravel()
        runs[bits] = origins = origins[
            (origins <= goal.last) & (origins + (1 << bits) > goal.first)
        ]
    firsts = np.concatenate([np.maximum(each, goal.first) for each in runs.values()])
    lasts = np.concatenate([np.minimum(each + (1 << b) - 1, goal.last) for b, each in runs.items()])
    ends = np.cumsum([len(each) for each in runs.values()])
    errors = np.split(fit(goal, firsts, lasts, degree).errors, ends[:-1])
    return {b: (each, own) for (b, each), own in zip(runs.items(), errors, strict=True)}


def _halved(goal: Goal, degree: int, most_rows: int) -> dict[float, _Leaves]:
    """For each share of the room that can be met: halve each row until it fits."""
    origins, found = integers(1), {share: np.zeros((2, 0), np.int64) for share in goal.shares}
    least_above = np.full(1, np.inf)  # the least error of the rows that each was cut from
    ahead: dict[int, tuple[Array, Array]] = {}
    for bits in range(max(goal.last.bit_length(), goal.zeros + 1), goal.zeros - 1, -1):
        inside = (origins <= goal.last) & (origins + (1 << bits) > goal.first)
        origins, least_above = origins[inside], least_above[inside]
        if bits not in ahead:
            ahead = _errors_ahead(goal, degree, origins, bits)
        errors = ahead[bits][1][np.searchsorted(ahead[bits][0], origins)]
        least = np.fmin(errors, least_above)
        for share in list(found):
            leaves = origins[(errors <= share) & (least_above > share)]
            found[share] = np.append(found[share], [leaves, np.full_like(leaves, bits)], axis=1)
            left = np.count_nonzero(least > share)
            if found[share].shape[1] + 2 * left > most_rows or (left and bits == goal.zeros):
                del found[share]
        if not (split := least > min(found, default=np.inf)).any():
            break
        origins = (origins[split, None] + [0, 1 << (bits - 1)]).ravel()
        least_above = np.repeat(least[split], 2)
    return {share: _Leaves(*both[:, both[0].argsort()]) for share, both in found.items()}


def _zoned(goal: Goal, leaves: _Leaves, row_bytes: int, most_rows: int) -> Zoned | None:
    """The one of fewest bytes."""
    options = []
    for zone_bits in range(goal.zeros + 1, goal.last.bit_length()):
        first, count = (
            goal.first >> zone_bits,
            (goal.last >> zone_bits) - (goal.first >> zone_bits) + 1,
        )
        if 1 < count <= _MOST_ZONES:
            row_bits = np.full(count, zone_bits, np.int64)
            zones = np.maximum((leaves.origins >> zone_bits) - first, 0).astype(np.intp)
            np.minimum.at(row_bits, zones, np.maximum(leaves.bits, goal.zeros + 1))
            if np.sum(1 << (zone_bits - row_bits)) <= 2 * most_rows:
                options.append(Zoned(goal, zone_bits, row_bits))
    return min(options, key=lambda z: z.bytes + row_bytes * z.count, default=None)


def _merged(goal: Goal, leaves: _Leaves, degree: int, share: float) -> Searched | None:
    """Join neighbours, the even pairs and the odd ones in turn, for as long as they fit."""
    firsts, idle, parity = np.maximum(leaves.origins, goal.first), 0, 0
    while idle < 2 and len(firsts) > 2:
        pairs = np.arange(parity, len(firsts) - 1, 2)
        lasts = np.append(firsts, goal.last + 1)[pairs + 2] - 1
        joined = pairs[fit(goal, firsts[pairs], lasts, degree).errors <= share]
        firsts, idle, parity = (
            np.delete(firsts, joined + 1),
            0 if len(joined) else idle + 1,
            1 - parity,
        )
    return Searched(goal, firsts) if len(firsts) > 1 else None


def uneven_layouts(goal: Goal, degree: int, most_rows: int) -> Iterator[Layout]:
    """Of each kind, the one with the fewest rows for each share of the room."""
    seen = set()
    for share, leaves in _halved(goal, degree, most_rows).items():
        bits = max(int(leaves.bits.min()), goal.zeros + 1)
        even_count = (goal.last >> bits) - (goal.first >> bits) + 1
        if even_count <= min(most_rows, _UNEVEN_GAIN * len(leaves.bits)):
            continue
        found: list[Layout | None] = [_zoned(goal, leaves, 3 * (degree + 1), most_rows)]
        if len(leaves.bits) <= _MOST_SEARCHED:
            found.append(_merged(goal, leaves, degree, share))
        for layout in found:
            if layout and (key := (layout.label, layout.firsts.tobytes())) not in seen:
                seen.add(key)
                yield layout
