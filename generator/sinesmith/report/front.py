"""The front of `explore` as one self-contained page."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from sinesmith.emit.templates import render
from sinesmith.metrics.error import rounded_up
from sinesmith.search.pareto import Point

if TYPE_CHECKING:
    from sinesmith.bench.measure import Measurement

_MARGIN = 0.08  # of an axis, at each end


@dataclass(frozen=True)
class Mark:
    name: str
    error: float
    cycles: float
    bytes: int
    command: str = ""  # which a peer lacks
    sfdr_db: float | None = None


class Axis:
    """Logarithmic."""

    def __init__(self, values: Sequence[float]) -> None:
        self.values = sorted(set(values))
        self._low, self._high = (
            math.log10(self.values[0]) - 0.02,
            math.log10(self.values[-1]) + 0.02,
        )

    def share(self, value: float) -> float:
        return (math.log10(value) - self._low) / (self._high - self._low)

    def percent(self, value: float) -> float:
        return round(100 * (_MARGIN + (1 - 2 * _MARGIN) * self.share(value)), 2)

    @property
    def ticks(self) -> list[int]:
        digits = (1, 2, 5) if self._high - self._low < 2.2 else (1,)
        round_numbers = (digit * 10**power for power in range(8) for digit in digits)
        return [tick for tick in round_numbers if 2 < self.percent(tick) < 98]


def _peer_mark(peer: Measurement, like: Point) -> Mark:
    error = peer.max_ulps or (like.max_relative_error and peer.max_relative_error) or peer.max_error
    cycles = round(peer.cycles or peer.instructions or 1, 1)
    name = f"{peer.origin} {peer.function}"
    return Mark(name, float(f"{max(error, 1e-12):.3g}"), cycles, peer.least_bytes or peer.bytes)


def front_page(points: Sequence[Point], peers: Sequence[Measurement], title: str) -> str:
    ours = [
        Mark(
            p.method,
            rounded_up(max(p.bound, 1e-12), 3),
            p.estimated_cycles,
            p.estimated_bytes,
            p.command,
            p.sfdr_db,
        )
        for p in points
    ]
    marks = sorted(ours, key=lambda m: m.bytes) + [_peer_mark(peer, points[0]) for peer in peers]
    return render(
        "front.html.j2",
        title=title,
        marks=marks,
        bound_name=points[0].bound_name,
        across=Axis([mark.bytes for mark in marks]),
        up=Axis([mark.cycles for mark in marks]),
        errors=Axis([mark.error for mark in ours]),
        sizes=Axis([mark.bytes for mark in ours]),
    )
