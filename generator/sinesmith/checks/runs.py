"""Inputs in even steps, which a board can make by itself."""

from dataclasses import dataclass

import numpy as np

from sinesmith.formats import U32
from sinesmith.kernel.model import Array, integers, to_words

GOLDEN_STEP = 0x9E3779B1  # odd, and near 2^32 / phi: its multiples spread evenly and never repeat
SILVER_STEP = 0x6A09E667  # near 2^32 (sqrt(2) - 1), for a second argument


@dataclass(frozen=True)
class Run:
    """The input words start, start + step, ..., modulo 2^32."""

    start: int
    step: int
    count: int
    second: tuple[int, int] | None = None  # the start and step of a second 32-bit argument

    def words(self) -> Array:
        words = to_words(self.start + integers(self.count) * self.step, U32)
        if self.second is None:
            return words
        return np.asarray(
            words | Run(*self.second, self.count).words().astype(np.uint64) << np.uint64(32)
        )

    def part(self, offset: int, count: int) -> "Run":
        def moved(start: int, step: int) -> tuple[int, int]:
            return (start + offset * step) & U32.high, step

        second = self.second and moved(*self.second)
        return Run(*moved(self.start, self.step), min(count, self.count - offset), second)


def runs_through(words: Array) -> list[Run]:
    """Few runs that give just these words, in order."""
    lanes = (
        np.column_stack([words.astype(np.uint64) >> np.uint64(s) for s in (0, 32)]).astype(np.int64)
        & U32.high
    )
    steps, runs, start = (np.diff(lanes, axis=0, append=lanes[-1:]) & U32.high).tolist(), [], 0
    while start < len(words):
        end = start + 1
        while end < len(words) and steps[end - 1] == steps[start]:
            end += 1
        (first, second), (step, second_step) = lanes[start].tolist(), steps[start]
        runs.append(
            Run(first, step, end - start, (second, second_step) if words.itemsize == 8 else None)
        )
        start = end
    return runs
