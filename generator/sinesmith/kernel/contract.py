"""A finished kernel: its program, its public functions, and what each one promises."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sinesmith.formats import LEAST_NORMAL, Domain, Scale
from sinesmith.kernel.program import Program
from sinesmith.metrics.spectrum import CYCLE
from sinesmith.specs.points import Points
from sinesmith.specs.prototypes import Prototype
from sinesmith.specs.spec import Spec


@dataclass(frozen=True)
class Record:
    """A struct that a function returns."""

    name: str
    members: tuple[tuple[str, int], ...]  # as declared: each name, and which output it holds


@dataclass(frozen=True)
class Status:
    """What a function returns in place of its result, which then goes through a pointer.

    The inputs that fail must all take the routine's first early return.
    """

    type: str
    success: str
    failure: str
    fails_at: str  # "origin", where it writes nothing; or "negative"


@dataclass(frozen=True)
class Entry:
    """One public function."""

    function: str  # as in --functions
    symbol: str
    routine: str  # computes one call, or one sample of an oscillator
    domain: Domain
    scale: Scale
    waves: tuple[str, ...]  # the true function of each output, as the checks name it
    max_error: float = 0.0  # as a share of full scale
    # With a relative budget, no error passes both this share of the true value and `error_floor`.
    max_relative_error: float | None = None
    error_floor: float = 0.0
    max_ulps: float | None = None  # with such a budget; it then has C's special values too
    formula: str = ""  # its true function, where the name of that does not say it all
    points: Points | None = None  # of data() in that
    rounding: str = ""  # floor or nearest, if each result is exactly that of the truth
    result_q: int = 0  # of a function of numbers: the fractional bits of its result's own unit
    gain: str = "1"  # and its last places in a real 1, or in a radian, as a formula
    remarks: tuple[tuple[str, str], ...] = ()  # its other promises, each with a label
    # Of an angle's errors: the user's unit first and radians last, each with its count in a radian.
    units: tuple[tuple[str, float], ...] = ()
    is_narrowed: bool = False  # it has no bound for some inputs of its type
    # Its results below and above its interval, in last places, unless it clamps or is unchecked.
    outside: tuple[float, ...] = ()
    is_unchecked: bool = False  # beyond its interval it is safe, but may give any value
    status: Status | None = None
    purpose: str = ""  # the comment above its declaration
    outputs: tuple[str, ...] = ()  # the C names of the pointers that it writes through
    record: Record | None = None  # it returns this, in place of using those pointers
    prototype: Prototype | None = None  # the user's own, with every type filled in
    setter: str = ""  # of an oscillator: the function that sets its frequency
    takes_triangle: bool = False  # its input rises and falls, where an angle would wrap
    is_block: bool = False  # it runs the routine of the entry before it, over arrays

    @property
    def is_oscillator(self) -> bool:
        """It fills blocks from a phase and a step of its own."""
        return bool(self.setter)

    @property
    def clamps(self) -> bool:
        """Whether an input beyond its interval counts as the nearer end."""
        return self.domain.arguments == 1 and not (self.outside or self.is_unchecked)

    @property
    def is_users(self) -> bool:
        """Whether it is a curve of the user's own."""
        return self.function == "eval"

    @property
    def is_loop(self) -> bool:
        return self.is_oscillator or self.is_block

    @property
    def title(self) -> str:
        """Its name as its callers write it."""
        return self.prototype.full_name if self.prototype else self.symbol

    @property
    def c_names(self) -> list[str]:
        """All that it declares."""
        return [
            name
            for name in (self.symbol, self.setter, self.record.name if self.record else "")
            if name
        ]

    def allowed(self, sizes: Any) -> Any:
        """The bound where the true values have these magnitudes, all as shares of full scale."""
        if self.max_relative_error is None:
            return self.max_error + 0 * sizes
        least = LEAST_NORMAL / self.scale.full_scale
        relative = np.where(sizes < least, least, self.max_relative_error * sizes)
        return np.minimum(np.maximum(relative, self.error_floor), self.max_error)

    @property
    def basis(self) -> str:
        """How `max_error` was established."""
        return "exhaustive" if self.domain.is_short and self.domain.arguments == 1 else "proved"


@dataclass(frozen=True)
class Kernel:
    """Generated code. `spec`, `method`, `sfdr_db` and the three bounds are public."""

    spec: Spec
    method: str
    program: Program
    entries: tuple[Entry, ...]
    sfdr_db: (
        float | None
    )  # of a periodic function's turn, at `spectrum_points` evenly spaced phases
    properties: tuple[str, ...]  # of exact-axes, odd and monotonic
    edges: int = 4  # a periodic function changes segment only at multiples of 1/edges of a turn
    notes: tuple[str, ...] = field(default=(), compare=False)  # warnings for its user
    request: str = field(default="", compare=False)  # what it was found for; see `request_text`
    loan: Any = field(default=None, compare=False, repr=False)  # its shape, until a search ends

    @property
    def max_error(self) -> float:
        """A bound for every input of every function, as a share of full scale."""
        return max(entry.max_error for entry in self.entries)

    @property
    def max_relative_error(self) -> float | None:
        """The same beside the true value, if the Spec has such a budget."""
        bounds = [entry.max_relative_error for entry in self.entries]
        return max((bound for bound in bounds if bound is not None), default=None)

    @property
    def max_ulps(self) -> float | None:
        """The same in ulps of the true value, if the Spec has such a budget."""
        return max((entry.max_ulps for entry in self.entries if entry.max_ulps), default=None)

    @property
    def periodic(self) -> list[Entry]:
        """The functions of an angle."""
        return [entry for entry in self.entries if not entry.domain.interval]

    @property
    def spectrum_points(self) -> int:
        """Every angle of a turn, where there are no more than 65,536."""
        return min(entry.domain.period or CYCLE for entry in self.periodic)
