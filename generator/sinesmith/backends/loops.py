"""The shape of the loop of a block or an oscillator, which both its C and its price follow."""

from dataclasses import dataclass

from sinesmith.backends.base import Backend
from sinesmith.kernel.lanes import straightened
from sinesmith.kernel.listing import Listing
from sinesmith.kernel.program import Program, Routine

# Most operations in a sample -> samples in a pass. A longer sample makes the loop's cost small.
_UNROLLS = {10: 8, 30: 4}


@dataclass(frozen=True)
class Loop:
    unroll: int  # samples in a pass, or vectors of them
    lanes: Routine | None = None

    @property
    def may_leave(self) -> bool:
        """Whether the lanes give up on rare inputs."""
        return bool(self.lanes and any(step.value.op == "exit" for step in self.lanes.steps))


def loop_of(program: Program, routine: str, backend: Backend) -> Loop:
    if program.compact or backend.word_bits < 32:
        return Loop(1)
    size = sum(node.op not in ("const", "table") for node in Listing(program, routine).nodes)
    unroll = next((count for most, count in _UNROLLS.items() if size <= most), 1)
    lanes = straightened(program, routine) if backend.lanes else None
    if lanes and backend.lanes:
        operations = {expr.op for expr in Program((lanes,)).expressions()}
        if operations <= backend.lanes.operations:
            return Loop(2 if unroll == 8 and not Loop(1, lanes).may_leave else 1, lanes)
    return Loop(unroll)
