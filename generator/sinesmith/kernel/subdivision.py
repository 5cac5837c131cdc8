"""Covers every input of a range with cells. This is lemma 3 of docs/proof.md.

A cell is enclosed as a whole. If that is not enough it is split, and once it is small its inputs
are simply tried.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sinesmith.kernel.forms import Cells
from sinesmith.kernel.model import Array, UnsafeError, integers

WAYS = 8
MOST_TRIED = 1 << 23
_SMALL_CELL = 64
# So few cells take hardly longer to enclose than one, so large ones are split again at once.
_FEW_CELLS, _LARGE_CELL = 4096, 4096
_BATCH = 512  # small cells, whose members then fit the processor's cache


class UnclosedError(UnsafeError):
    def __init__(self) -> None:
        super().__init__("the proof does not close")


@dataclass(frozen=True)
class Runs:
    """Cells of consecutive integers, both ends included."""

    first: Array
    last: Array

    @staticmethod
    def between(cuts: Array) -> "Runs":
        """From cuts[0] to below cuts[-1]."""
        if cuts.dtype != np.int64 or len(cuts) < 2 or np.any(cuts[1:] <= cuts[:-1]):
            raise ValueError("the cuts must be rising 64-bit integers, or the proof would be empty")
        return Runs(cuts[:-1], cuts[1:] - 1)

    def repeated(self, offsets: Array) -> "Runs":
        return Runs((offsets[:, None] + self.first).ravel(), (offsets[:, None] + self.last).ravel())

    def __getitem__(self, chosen: Cells | slice) -> "Runs":
        return Runs(self.first[chosen], self.last[chosen])

    @property
    def sizes(self) -> Array:
        return np.asarray(self.last - self.first + 1)

    def split(self) -> "Runs":
        """At multiples of a power of two, where the rows of a table mostly start."""
        bits = np.maximum(np.frexp(self.sizes - 1)[1].astype(np.int64) - 3, 0)[:, None]
        cuts = ((self.first[:, None] >> bits) + integers(WAYS + 2)) << bits
        cuts = np.clip(cuts, self.first[:, None], self.last[:, None] + 1)
        parts = Runs(cuts[:, :-1].ravel(), cuts[:, 1:].ravel() - 1)
        return parts[parts.sizes > 0]

    def members(self) -> Array:
        starts = np.cumsum(self.sizes) - self.sizes
        firsts = np.repeat(self.first - starts, self.sizes.astype(np.intp))
        return np.asarray(integers(len(firsts)) + firsts)


def subdivide(
    cells: Runs,
    unsettled: Callable[[Runs], Cells],
    attempt: Callable[[Array], None],
    most_cells: int,
    split: Callable[[Runs], Runs] = Runs.split,
) -> None:
    """Split until no cell is `unsettled`.

    The members of small cells go to `attempt`. Raises UnsafeError if that takes too much work.
    """
    tried = enclosed = 0
    while len(cells.first):
        small = cells.sizes <= _SMALL_CELL
        tried += int(cells.sizes[small].sum())
        enclosed += len(cells.first)
        if tried > MOST_TRIED or enclosed > 2 * most_cells + (1 << 20):
            raise UnclosedError
        few, cells = cells[small], cells[~small]
        for start in range(0, len(few.first), _BATCH):
            attempt(few[start : start + _BATCH].members())
        if not len(cells.first):
            return
        with np.errstate(all="ignore"):
            cells = cells[np.broadcast_to(unsettled(cells), cells.first.shape)]
        # A real fault shows in the model at once; that spares splitting its whole region.
        attempt(np.concatenate([cells.first, cells.last]))
        if len(cells.first) * WAYS > most_cells:
            raise UnclosedError
        cells = split(cells)
        while len(cells.first) * WAYS <= _FEW_CELLS and cells.sizes.max(initial=0) > _LARGE_CELL:
            cells = cells.split()
