"""Proves a routine free of undefined behaviour, for inputs whose results do not matter.

No float is unsafe in C, however wrong it is. Only the steps on integers can be.
"""

from sinesmith.kernel import model
from sinesmith.kernel.claims import Claim
from sinesmith.kernel.enclosure import Enclosure
from sinesmith.kernel.forms import Cells
from sinesmith.kernel.model import Array
from sinesmith.kernel.program import Program
from sinesmith.kernel.subdivision import Runs, subdivide

_MOST_CELLS = 1 << 16


def prove_safe(program: Program, claim: Claim, cells: Runs) -> None:
    """Raises UnsafeError if it cannot."""

    def attempt(places: Array) -> None:
        if len(places):
            model.run(program, claim.routine, *claim.arguments(places), any_floats=True)

    def unsettled(cells: Runs) -> Cells:
        enclosure = Enclosure(program, any_floats=True)
        enclosure.run(claim.routine, *claim.forms(cells, enclosure))
        return enclosure.doubtful

    if claim.is_short:
        attempt(cells.members())
    else:
        subdivide(cells, unsettled, attempt, _MOST_CELLS)
