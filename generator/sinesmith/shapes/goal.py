"""What a reduction asks of a shape."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from sinesmith.kernel.forms import Cells
from sinesmith.kernel.model import Array, integers


@dataclass(frozen=True)
class Samples:
    positions: Array  # where the inputs really lie, which need not be whole
    values: Array
    blur: Cells = 0.0  # how far a position may lie from the word that the shape gets for it
    rooms: Array | None = None  # in place of the goal's, where the value does not decide them


@dataclass(frozen=True, eq=False, kw_only=True)
class Goal:
    """A real value for each position from `first` to `last`. A position is an unsigned word."""

    title: str  # of the value, for comments
    first: int
    last: int
    # For a column of positions in each row, the nearest ones of that row that some input has.
    sample: Callable[[Array], Samples]
    # The error that a value may have, before any last rounding; unless the samples give that.
    room: Callable[[Array], Cells] = lambda values: 0.0

    # The format of the value.
    q: int | None = None  # the shape rounds to this; with none, it gives all the bits that it has
    least_q: int = -64  # which should be at least these
    wide_q: int | None = None  # it may use all 32 bits of a word for this
    is_scaled: bool = False  # each row has an exponent of its own
    float_unit: float = 0.0  # if it is not 0, the shape takes position * this, and gives a float

    # What the value must keep to.
    limits: tuple[float, float] = (-math.inf, math.inf)  # it stays strictly between
    may_clamp: bool = False  # a step that stops it at the upper limit may be worth its price
    caps: Mapping[int, float] = field(default_factory=dict)  # a lower limit for that one's row
    pins: Mapping[int, float] = field(default_factory=dict)  # values that must be exact
    is_monotonic: bool = False

    # What is known of the positions and of the curve.
    zeros: int = 0  # low bits that no position has
    is_short: bool = False  # there are so few that the proof tries every one
    mirror: int | None = None  # the shape first subtracts its position from this
    is_periodic: bool = False  # the one after the last is the first again
    is_odd: bool = False  # about position 0
    may_be_constant: bool = False  # even if it is in floats
    is_smooth: bool = False  # uneven rows would gain nothing
    has_pinned_nodes: bool = False  # centred rows should lie around the pins, not between them
    landmarks: Array = field(default_factory=lambda: integers(0))  # dense where it is rough
    jumps: Array = field(default_factory=lambda: integers(0))  # the positions on both sides of each

    # How far to search.
    most_rows: int = 4096
    most_degree: int = 11
    shares: tuple[float, ...] = (0.85, 0.35)  # of the room, to give to the curve; falling
    # If it is given, a shape's integers are tuned, and it fails if its error stays above this.
    tuned_within: float | None = None  # infinite with no budget, and the room then means nothing

    @property
    def is_tuned(self) -> bool:
        return self.tuned_within is not None and not self.is_monotonic

    def word_range(self, q: int) -> tuple[float, float]:
        """The least and the greatest value within the limits, as integers in Q(q)."""
        low, high = (limit * 2.0**q for limit in self.limits)
        return (
            math.floor(low) + 1 if math.isfinite(low) else low,
            math.ceil(high) - 1 if math.isfinite(high) else high,
        )

    def mirrored(self) -> "Goal":
        """The same, of `last` less the position."""

        def sample(positions: Array) -> Samples:
            found = self.sample(self.last - positions)
            return replace(found, positions=self.last - found.positions)

        return replace(
            self,
            first=0,
            last=self.last - self.first,
            sample=sample,
            pins={self.last - position: value for position, value in self.pins.items()},
            caps={},  # a monotonic row stays between its ends
            landmarks=self.last - self.landmarks[::-1],
            jumps=self.last - self.jumps[::-1],
            mirror=self.last,
        )
