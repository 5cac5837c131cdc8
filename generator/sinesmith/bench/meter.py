"""A machine that counts the instructions it runs, and their modelled cycles."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import capstone
import unicorn

from sinesmith.bench.timing import MODELLED, Timing, timing
from sinesmith.emulation.image import Image
from sinesmith.emulation.machine import EXIT, Machine
from sinesmith.targets import Target


@dataclass(frozen=True)
class _Block:
    instructions: int
    cycles: int  # of all but the last
    last: Timing


class Meter(Machine):
    def __init__(self, target: Target, image: Image) -> None:
        super().__init__(target, image)
        self.modelled = target.core in MODELLED
        self.instructions = self.cycles = 0
        self._trace: list[tuple[int, int]] = []
        self._blocks: dict[tuple[int, int], _Block] = {}
        self._cpu.hook_add(unicorn.UC_HOOK_BLOCK, self._enter)

    def _enter(self, _: object, address: int, size: int, __: object) -> None:
        self._trace.append((address, size))

    def call(
        self, symbol: str, words: Sequence[int], float_in: bool = False, float_out: bool = False
    ) -> int:
        result = super().call(symbol, words, float_in, float_out)
        self._count()
        return result

    def _count(self) -> None:
        visited = [block for block in self._trace if block[0] != EXIT]
        for key, (following, _) in pairwise([*visited, (EXIT, 0)]):
            if key not in self._blocks:
                self._blocks[key] = self._decode(*key)
            block = self._blocks[key]
            last = block.last.falls_through if following == sum(key) else block.last.branches
            self.instructions += block.instructions
            self.cycles += block.cycles + last
        self._trace.clear()

    def _decode(self, address: int, size: int) -> _Block:
        code, count, offset = self.read(address, size), 0, 0
        if not self.modelled:  # only lengths are needed
            while offset < size:
                long = (
                    code[offset] & 3 == 3
                    if self._target.isa == "rv32"
                    else code[offset + 1] >= 0xE8
                )
                count, offset = count + 1, offset + (4 if long else 2)
            return _Block(count, 0, Timing(0, 0))
        decoder = capstone.Cs(
            capstone.CS_ARCH_ARM, capstone.CS_MODE_THUMB | capstone.CS_MODE_MCLASS
        )
        listing = list(decoder.disasm_lite(code, address))
        *body, last = (
            timing(self._target.core, name, operands) for _, _, name, operands in listing
        )
        if listing[-1][2] in ("b", "b.w", "bl", "bx", "blx"):  # taken, even to the next address
            last = Timing(last.branches, last.branches)
        return _Block(len(listing), sum(item.falls_through for item in body), last)
