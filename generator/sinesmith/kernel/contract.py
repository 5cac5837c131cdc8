"""A finished kernel: its program, its public functions, and what each one promises."""

from dataclasses import dataclass

from sinesmith.formats import Domain, Scale
from sinesmith.kernel.ir import Program
from sinesmith.specs.spec import Spec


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
    is_oscillator: bool = False  # it fills blocks from a phase and a step of its own
    takes_triangle: bool = False  # its input rises and falls, where an angle would wrap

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
    sfdr_db: float  # of one turn at 65,536 evenly spaced phases
    properties: tuple[str, ...]  # of exact-axes, odd and monotonic
    edges: int  # the program changes segment only at multiples of 1/edges of a turn

    @property
    def max_error(self) -> float:
        """A bound for every input of every function, as a share of full scale."""
        return max(entry.max_error for entry in self.entries)
