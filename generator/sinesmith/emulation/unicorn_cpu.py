"""A core under Unicorn, in this process."""

from functools import cache
from importlib import import_module
from itertools import pairwise

import unicorn

from sinesmith.backends.base import Block, Emulation
from sinesmith.emulation.cpu import EXIT, SCRATCH, SCRATCH_BYTES, Cpu, CrashError, Memory

_MAX_INSTRUCTIONS = 2_000_000
_TRANSLATED_BYTES = 1 << 24  # or else each core would reserve 1 GB
_OF_KERNELS = Memory()
_ACCESSES = {
    unicorn.UC_MEM_READ_UNMAPPED: "read",
    **dict.fromkeys((unicorn.UC_MEM_WRITE_UNMAPPED, unicorn.UC_MEM_WRITE_PROT), "write"),
    **dict.fromkeys((unicorn.UC_MEM_FETCH_UNMAPPED, unicorn.UC_MEM_FETCH_PROT), "fetch"),
}


@cache
def _constant(arch: str, pattern: str, name: str) -> int:
    return int(getattr(import_module(f"unicorn.{arch.lower()}_const"), pattern.format(arch, name)))


class UnicornCpu(Cpu):
    def __init__(self, emulation: Emulation, traced: bool, memory: Memory = _OF_KERNELS) -> None:
        self._arch, self._stale, self._memory = emulation.arch, emulation.stale_after_reads, memory
        modes = (getattr(unicorn, f"UC_MODE_{mode}") for mode in emulation.modes)
        self._core = unicorn.Uc(getattr(unicorn, f"UC_ARCH_{emulation.arch}"), sum(modes))
        if emulation.model:
            self._core.ctl_set_cpu_model(_constant(self._arch, "UC_CPU_{}_{}", emulation.model))
        self._core.ctl_set_tcg_buffer_size(_TRANSLATED_BYTES)
        for span in memory.fixed:
            self._core.mem_map(span.start, len(span), unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        for span in (*memory.writable, range(memory.scratch, memory.scratch + SCRATCH_BYTES)):
            self._core.mem_map(span.start, len(span))
        for register, word in emulation.start:
            self.set(register, word)
        self._exit, self.most_instructions = memory.scratch + EXIT - SCRATCH, _MAX_INSTRUCTIONS
        self._blocks: list[tuple[int, int]] = []
        self._reads: list[int] = []
        self._refused = ("", 0)
        self._core.hook_add(unicorn.UC_HOOK_MEM_INVALID, self._refuse)
        if traced:
            self._core.hook_add(unicorn.UC_HOOK_BLOCK, self._entered)

    def _entered(self, _: object, address: int, size: int, __: object) -> None:
        if address != self._exit:
            self._blocks.append((address, size))

    def _read(self, _: object, __: int, address: int, *___: object) -> None:
        self._reads.append(address)
        self._clear_stale()

    def _clear_stale(self) -> None:
        for register, bits in self._stale:
            self.set(register, self.get(register) & ~bits)

    def _refuse(self, _: object, access: int, address: int, *__: object) -> bool:
        if any(address in span for span in self._memory.harmless):
            self._clear_stale()
            return True
        self._refused = (_ACCESSES.get(access, ""), address)
        return False

    def write(self, address: int, data: bytes) -> None:
        self._core.mem_write(address, data)

    def read(self, address: int, size: int) -> bytes:
        return bytes(self._core.mem_read(address, size))

    def set(self, register: str, word: int) -> None:
        self._core.reg_write(_constant(self._arch, "UC_{}_REG_{}", register), word)

    def get(self, register: str) -> int:
        return int(self._core.reg_read(_constant(self._arch, "UC_{}_REG_{}", register)))

    def run(self, address: int, seconds: float | None) -> bool:
        limit = {"timeout": int(seconds * 1e6)} if seconds else {"count": self.most_instructions}
        self._refused = ("", 0)
        try:
            self._core.emu_start(address, self._exit, **limit)
        except unicorn.UcError as error:
            raise CrashError(error, *self._refused) from None
        self._blocks += [(self._exit, 0)] if self._blocks else []
        return self.get("PC") == self._exit

    def saved(self) -> object:
        """Its registers. A run that has failed may leave it amid a conditional block."""
        return self._core.context_save()

    def restore(self, saved: object) -> None:
        """It forgets its trace, too."""
        self._core.context_restore(saved)
        self._blocks.clear()

    def trace(self) -> list[Block]:
        codes = {key: self.read(*key) for key in set(self._blocks) if key[1]}
        pairs = pairwise(self._blocks)
        return [Block(key[0], codes[key], after[0] != sum(key)) for key, after in pairs if key[1]]

    def watch_flash(self) -> list[int]:
        for span in (*self._memory.fixed, *self._memory.writable):
            self._core.hook_add(unicorn.UC_HOOK_MEM_READ, self._read, None, span[0], span[-1])
        return self._reads
