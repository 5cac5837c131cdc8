"""A finished kernel: its program, its public functions, and what each one promises."""

from dataclasses import dataclass

from sinesmith.formats import Domain, Scale
from sinesmith.kernel.ir import Program
from sinesmith.metrics.spectrum import CYCLE
from sinesmith.specs.spec import Spec


@dataclass(frozen=True)
class Record:
    """A struct that a function returns."""

    name: str
    members: tuple[tuple[str, int], ...]  # as declared: each name, and which output it holds


@dataclass(frozen=True)
class Entry:
    """One public function."""

    function: str  # as in --functions
    symbol: str
    routine: str  # computes one call, or one sample of an oscillator
    domain: Domain
    waves: tuple[str, ...]  # the true function of each output, as the checks name it
    max_error: float = 0.0  # as a share of full scale
    purpose: str = ""  # the comment above its declaration
    outputs: tuple[str, ...] = ()  # the C names of the pointers that it writes through
    record: Record | None = None  # it returns this, in place of using those pointers
    setter: str = ""  # of an oscillator: the function that sets its frequency
    takes_triangle: bool = False  # its input rises and falls, where an angle would wrap

    @property
    def is_oscillator(self) -> bool:
        """It fills blocks from a phase and a step of its own."""
        return bool(self.setter)

    @property
    def c_names(self) -> list[str]:
        """All that it declares."""
        return [
            name
            for name in (self.symbol, self.setter, self.record.name if self.record else "")
            if name
        ]

    @property
    def basis(self) -> str:
        """How `max_error` was established."""
        return "exhaustive" if self.domain.is_short else "proved"


@dataclass(frozen=True)
class Kernel:
    """Generated code. `spec`, `method`, `max_error` and `sfdr_db` are public."""

    spec: Spec
    method: str
    program: Program
    scale: Scale
    entries: tuple[Entry, ...]
    sfdr_db: float  # of one turn, at `spectrum_points` evenly spaced phases
    properties: tuple[str, ...]  # of exact-axes, odd and monotonic
    edges: int  # the program changes segment only at multiples of 1/edges of a turn

    @property
    def max_error(self) -> float:
        """A bound for every input of every function, as a share of full scale."""
        return max(entry.max_error for entry in self.entries)

    @property
    def spectrum_points(self) -> int:
        """Every angle of a turn, where there are no more than 65,536."""
        return min(entry.domain.period or CYCLE for entry in self.entries)
