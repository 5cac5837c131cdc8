"""A core under Unicorn, in this process."""

from importlib import import_module
from itertools import pairwise

import unicorn

from sinesmith.backends.base import Block, Emulation
from sinesmith.emulation.cpu import EXIT, SCRATCH, Cpu, CrashError

_FLASH_BYTES, _RAM_BYTES = 0x200000, 0x80000
_MAX_INSTRUCTIONS = 2_000_000


class UnicornCpu(Cpu):
    def __init__(self, emulation: Emulation, traced: bool) -> None:
        self._arch, self._stale = emulation.arch, emulation.stale_after_reads
        self._constants = import_module(f"unicorn.{emulation.arch.lower()}_const")
        modes = (getattr(unicorn, f"UC_MODE_{mode}") for mode in emulation.modes)
        self._core = unicorn.Uc(getattr(unicorn, f"UC_ARCH_{emulation.arch}"), sum(modes))
        self._core.mem_map(0, _FLASH_BYTES)
        self._core.mem_map(SCRATCH, _RAM_BYTES)
        self._blocks: list[tuple[int, int]] = []
        self._reads: list[int] = []
        if traced:
            self._core.hook_add(unicorn.UC_HOOK_BLOCK, self._entered)

    def _entered(self, _: object, address: int, size: int, __: object) -> None:
        if address != EXIT:
            self._blocks.append((address, size))

    def _read(self, _: object, __: int, address: int, *___: object) -> None:
        self._reads.append(address)
        for register, bits in self._stale:
            self.set(register, self.get(register) & ~bits)

    def write(self, address: int, data: bytes) -> None:
        self._core.mem_write(address, data)

    def read(self, address: int, size: int) -> bytes:
        return bytes(self._core.mem_read(address, size))

    def _number(self, register: str) -> int:
        return int(getattr(self._constants, f"UC_{self._arch}_REG_{register}"))

    def set(self, register: str, word: int) -> None:
        self._core.reg_write(self._number(register), word)

    def get(self, register: str) -> int:
        return int(self._core.reg_read(self._number(register)))

    def run(self, address: int, seconds: float | None) -> bool:
        limit = {"timeout": int(seconds * 1e6)} if seconds else {"count": _MAX_INSTRUCTIONS}
        try:
            self._core.emu_start(address, EXIT, **limit)
        except unicorn.UcError as error:
            raise CrashError(error) from None
        self._blocks += [(EXIT, 0)] if self._blocks else []
        return self.get("PC") == EXIT

    def trace(self) -> list[Block]:
        codes = {key: self.read(*key) for key in set(self._blocks) if key[1]}
        pairs = pairwise(self._blocks)
        return [Block(key[0], codes[key], after[0] != sum(key)) for key, after in pairs if key[1]]

    def watch_flash(self) -> list[int]:
        self._core.hook_add(unicorn.UC_HOOK_MEM_READ, self._read, begin=0, end=_FLASH_BYTES)
        return self._reads
