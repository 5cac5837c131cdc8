"""What a core is asked to compute."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from sinesmith.kernel.forms import Cells
from sinesmith.kernel.model import Array, integers


@dataclass(frozen=True)
class Samples:
    positions: Array  # where the inputs really lie, which need not be whole
    values: Array
    blur: Cells = 0.0  # how far a position may lie from the word that the core gets for it


@dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    """A real value for each unsigned word, or position, from `first` to `last`."""

    title: str  # of the value, for comments
    first: int
    last: int
    # For a column of positions in each row, the nearest ones of that row that some input has.
    sample: Callable[[Array], Samples]
    room: Callable[[Array], Cells]  # the error that a value may have, before any last rounding
    q: int | None = None  # the core rounds to this; with none, it gives all the bits that it has
    least_q: int = -64  # which should be at least these
    wide_q: int | None = None  # it may use all 32 bits of a word for this
    limits: tuple[float, float] = (-math.inf, math.inf)  # it stays strictly between
    caps: Mapping[int, float] = field(default_factory=dict)  # a lower ceiling for that one's row
    pins: Mapping[int, float] = field(default_factory=dict)  # values that must be exact
    landmarks: Array = field(default_factory=lambda: integers(0))  # dense where it is rough
    jumps: Array = field(default_factory=lambda: integers(0))  # the positions on both sides of each
    most_rows: int = 4096
    zeros: int = 0  # low bits that no position has
    scaled: bool = False  # each row has an exponent of its own
    monotonic: bool = False
    is_short: bool = False  # every input will be tried, so luck counts and no proof is needed
    shares: tuple[float, ...] = (0.85, 0.35)  # of the room, to give to the curve

    def mirrored(self) -> "Task":
        """Of `last` less the position."""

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
        )
