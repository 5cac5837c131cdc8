"""The wave that a core must produce."""

from dataclasses import dataclass

import numpy as np

from sinesmith.approximation.recipe import Output
from sinesmith.formats import phase_domain
from sinesmith.functions.sine.goal import SineGoal
from sinesmith.kernel.model import Array, integers
from sinesmith.kernel.program import Body


@dataclass(frozen=True)
class Wave(Output):
    """An integer sine of a phase."""

    phase_bits: int
    guard: int = 0  # of its q bits, those that lie below the result's unit

    @property
    def quarter(self) -> int:
        return 1 << (self.phase_bits - 2)

    def body(self) -> Body:
        return Body("phase", phase_domain(self.phase_bits).type)

    def goal(self) -> SineGoal:
        return SineGoal(2.0**-self.phase_bits, self.amplitude, -self.peak, self.peak)


def sample_phases(end: int, phase_bits: int, edges: int) -> Array:
    """Every 16-bit phase below `end`; or a spread of 32-bit ones, with both sides of each edge."""
    if phase_bits == 16:
        return integers(end)
    count = max(8192, (12 * edges * end) >> 32)
    index = integers(count)
    spread = index * end // count + index * 0x9E3779B1 % (end // count)
    cuts = (integers(edges + 1) << 32) // edges
    phases = np.unique(np.concatenate([spread, cuts - 1, cuts, cuts + 1]))
    return np.asarray(phases[(phases >= 0) & (phases < end)])
