"""The wave that the sine's core must give, and the core itself: from a phase to that wave."""

from collections.abc import Callable
from dataclasses import dataclass, field

from sinesmith.backends.base import Backend
from sinesmith.formats import phase_domain
from sinesmith.functions.sine.half_turns import HalfTurns
from sinesmith.functions.sine.truth import sine_of_turns
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array
from sinesmith.kernel.program import Body, Program
from sinesmith.shapes.base import Blank, Family, Shape
from sinesmith.shapes.goal import Goal, Samples

SPANS = {4: "whole", 2: "half", 1: "quarter"}
# Rows far finer than the room needs may let narrower products do.
_SHARES = (1.1, 0.27, 0.07, 0.017, 0.004)


@dataclass(frozen=True)
class Wave:
    """An integer sine of a phase, in units of 2^-q as `amplitude` and `peak` are."""

    backend: Backend
    q: int
    amplitude: int  # what the real-valued 1 becomes
    peak: int  # no magnitude may exceed it
    phase_bits: int
    guard: int = 0  # of its q bits, those that lie below the result's unit

    @property
    def lsb(self) -> float:
        return 2.0**-self.q

    @property
    def size(self) -> float:
        """The amplitude as a share of full scale."""
        return self.amplitude * self.lsb

    @property
    def is_short(self) -> bool:
        """Whether it fits 16 signed bits, and has no more fractional ones."""
        return self.q <= 15 and self.peak < 1 << 15

    @property
    def quarter(self) -> int:
        return 1 << (self.phase_bits - 2)

    def body(self) -> Body:
        return Body("phase", phase_domain(self.phase_bits).type)

    def goal(self, quarters: int, room: float, ceiling: float, from_peak: bool = False) -> Goal:
        """That many quarters of a turn. One alone has both its ends."""
        start, limit = 0.25 if from_peak else 0, (self.peak + 0.5) * self.lsb

        def sample(positions: Array) -> Samples:
            turns = positions * 2.0**-self.phase_bits + start
            return Samples(1.0 * positions, self.size * sine_of_turns(turns))

        on_axes = (0, self.size, 0, -self.size)[from_peak:][: max(quarters, 2)]
        origin = "the peak down to the zero crossing" if from_peak else "phase 0"
        return Goal(
            title=f"The sine over a {SPANS[quarters]} turn, from {origin}",
            first=0,
            last=self.quarter if quarters == 1 else quarters * self.quarter - 1,
            sample=sample,
            room=lambda _: room,
            q=self.q,
            limits=(-limit, limit),
            pins={axis * self.quarter: value for axis, value in enumerate(on_axes)},
            is_short=self.phase_bits == 16,
            is_periodic=quarters == 4,
            is_smooth=True,
            has_pinned_nodes=True,
            most_rows=2048 * quarters + 1,
            most_degree=5,
            shares=_SHARES,
            tuned_within=ceiling,
        )


@dataclass(frozen=True, kw_only=True)
class Core:
    """The steps from a phase to the wave, around a shape or without one."""

    label: str
    build: Callable[[Shape], Program]
    shapes: Family | None = None
    blank: Shape = field(default_factory=Blank)
    is_odd: bool = True  # by construction, given that it is 0 at 0
    gives_pairs: bool = False  # it returns the cosine beside the sine
    is_finished: bool = False  # it returns the function's result, rather than the wave
    edges: int = 4  # with no shape, it changes row only at multiples of 1/edges of a turn
    floats: HalfTurns | None = None  # it takes a float angle from this reduction, not a phase


def core_program(body: Body, *results: Expr) -> Program:
    return Program((body.routine("core", *results),), tuple(body.tables))
