"""A machine that counts the instructions it runs, and their modelled cycles."""

from collections.abc import Sequence
from itertools import pairwise

import unicorn

from sinesmith.backends.base import Block
from sinesmith.backends.registry import backend_of
from sinesmith.emulation.image import Image
from sinesmith.emulation.machine import EXIT, Machine
from sinesmith.targets.cores import Target


class Meter(Machine):
    def __init__(self, target: Target, image: Image) -> None:
        super().__init__(target, image)
        self._backend = backend_of(target)
        self.instructions = self.cycles = 0
        self._trace: list[tuple[int, int]] = []
        self._blocks: dict[tuple[int, int], Block] = {}
        self._cpu.hook_add(unicorn.UC_HOOK_BLOCK, self._enter)

    def _enter(self, _: object, address: int, size: int, __: object) -> None:
        self._trace.append((address, size))

    def call(
        self, symbol: str, words: Sequence[int], float_in: int = 0, float_out: bool = False
    ) -> int:
        result = super().call(symbol, words, float_in, float_out)
        self._count()
        return result

    def _count(self) -> None:
        visited = [block for block in self._trace if block[0] != EXIT]
        for key, (following, _) in pairwise([*visited, (EXIT, 0)]):
            if key not in self._blocks:
                self._blocks[key] = self._backend.block(self.read(*key), key[0])
            block = self._blocks[key]
            self.instructions += block.instructions
            self.cycles += block.falls_through if following == sum(key) else block.branches
        self._trace.clear()
