"""A finished kernel: its program, its public functions, and what each one promises."""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context

from sinesmith.kernel.ir import F32, Program, Type
from sinesmith.specs.spec import Spec


def rounded_up(bound: float, digits: int) -> float:
    """Shortened, and still a bound."""
    return float(Context(digits, ROUND_CEILING).create_decimal(repr(float(bound))))


@dataclass(frozen=True)
class Domain:
    """The inputs of a public function."""

    type: Type
    per_turn: int | None  # input units in a turn; None for radians
    limit: float | None = None  # of a float's magnitude, for the bound
    far_limit: float | None = None  # up to here the error passes the bound by two ulps at most

    @property
    def turn(self) -> float:
        return self.per_turn or 2 * math.pi

    @property
    def radians_per_unit(self) -> float:
        return 2 * math.pi / self.turn

    @property
    def is_float(self) -> bool:
        return self.type is F32


@dataclass(frozen=True)
class Scale:
    """The true output is offset + amplitude * wave, with the swing clipped to +-peak."""

    type: Type
    full_scale: int
    amplitude: int
    peak: int
    offset: int = 0


@dataclass(frozen=True)
class Entry:
    """One public function."""

    function: str  # as in --functions
    symbol: str
    routine: str  # computes one call, or one sample of an oscillator
    domain: Domain
    waves: tuple[str, ...]  # "sin" or "cos", for each output
    max_error: float = 0.0  # as a share of full scale

    @property
    def is_oscillator(self) -> bool:
        return self.function in ("osc", "quadrature")

    @property
    def basis(self) -> str:
        """How `max_error` was established."""
        return "exhaustive" if self.domain.type.bits == 16 else "proved"


@dataclass(frozen=True)
class Kernel:
    """A generated sine. `spec`, `method`, `max_error` and `sfdr_db` are public."""

    spec: Spec
    method: str
    program: Program
    scale: Scale
    entries: tuple[Entry, ...]
    sfdr_db: float  # of one turn at 65,536 evenly spaced phases
    properties: tuple[str, ...]  # of exact-axes, odd and monotonic
    edges: int  # the program changes segment only at multiples of 1/edges of a turn

    @property
    def max_error(self) -> float:
        """A bound for every input of every function, as a share of full scale."""
        return max(entry.max_error for entry in self.entries)
