"""Runs a firmware's functions under Unicorn, with no peripherals and no RAM to write."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import count

import numpy as np
from numpy.typing import NDArray

from sinesmith.audit.calling import Call
from sinesmith.audit.firmware import MISSING_BYTES, Firmware
from sinesmith.audit.signatures import Function
from sinesmith.audit.usage import usage_of
from sinesmith.backends.base import Block
from sinesmith.backends.registry import backend_of
from sinesmith.bench.meter import instructions_in
from sinesmith.emulation.cpu import EXIT, SCRATCH, SCRATCH_BYTES, STACK, CrashError, Memory
from sinesmith.emulation.unicorn_cpu import UnicornCpu
from sinesmith.errors import InputError

Floats = NDArray[np.float64]
MOST_INSTRUCTIONS, _MOST_OF_INIT = 200_000, 1_000_000_000
LOOPS = f"it does not return within {MOST_INSTRUCTIONS:,} instructions"
_MOST_PRICED = 300_000  # instructions at once. The memory of llvm-mca grows with them.
_PAGE = 0x1000
_ERRNO = ("errno", "impure_data", "_impure_data")
_SPARE = 0x71000000  # few chips have memory here, so a stray access is unlikely to meet the stack
_LEAST_PERIPHERAL = 0x10000


@dataclass(frozen=True)
class Results:
    values: Floats  # one row an input, and one column a result; NaN where the call failed
    failures: dict[int, str]  # by row


@dataclass(frozen=True)
class Timing:
    mean: float
    worst: float


def _pages(spans: list[range]) -> Iterator[range]:
    merged: list[list[int]] = []
    for start, stop in sorted((s.start & -_PAGE, -(-s.stop // _PAGE) * _PAGE) for s in spans):
        if merged and start <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], stop)
        else:
            merged.append([start, stop])
    return (range(*each) for each in merged)


class _Core:
    """One emulator, with the image loaded."""

    def __init__(self, firmware: Firmware, memory: Memory, traced: bool = False) -> None:
        self.emulation = backend_of(firmware.abi.target).emulation_for(firmware.abi)
        self.cpu, self._scratch = UnicornCpu(self.emulation, traced, memory), memory.scratch
        self.cpu.most_instructions = MOST_INSTRUCTIONS
        for section in (each for each in firmware.sections if each.data):
            self.cpu.write(section.span.start, section.data)
        if self.emulation.global_pointer:
            self.cpu.set(
                self.emulation.global_pointer, firmware.address_of("__global_pointer$") or 0
            )
        self._fresh = self.cpu.saved()

    def start_afresh(self) -> None:
        self.cpu.restore(self._fresh)

    def returns_from(self, address: int) -> bool:
        emulation, moved = self.emulation, self._scratch - SCRATCH
        self.cpu.set(emulation.stack, STACK + moved)
        self.cpu.set(emulation.link, EXIT + moved | emulation.code_bit)
        return self.cpu.run(address | emulation.code_bit, None)


class Sandbox:
    def __init__(self, firmware: Firmware) -> None:
        self._firmware, self._backend = firmware, backend_of(firmware.abi.target)
        pages = tuple(_pages([each.span for each in firmware.sections]))
        starts = (start % (1 << 32) for start in count(_SPARE, 1 << 24))
        scratch = next(
            start
            for start in starts
            if all(span.stop <= start or start + SCRATCH_BYTES <= span.start for span in pages)
        )
        errno = (each for each in firmware.symbols if each.name in _ERRNO)
        harmless = tuple(range(each.address, each.address + 4) for each in errno)
        self._memory = Memory(pages, (), scratch, harmless)
        has_model = self._backend.cycles_kind and not self._backend.lacks_model()
        self.cycles_kind = self._backend.cycles_kind if has_model else "instructions"

    @cached_property
    def _plain(self) -> _Core:
        return _Core(self._firmware, self._memory)

    @cached_property
    def _traced(self) -> _Core:
        return _Core(self._firmware, self._memory, traced=True)

    @cached_property
    def _watched(self) -> tuple[_Core, list[int]]:
        core = _Core(self._firmware, self._memory)
        return core, core.cpu.watch_flash()

    def _cause(self, error: CrashError) -> str:
        firmware, address = self._firmware, error.address
        piece = usage_of(firmware).at(address) if error.access == "write" else None
        if missing := firmware.missing.get(address & -MISSING_BYTES):
            return f"it needs {missing}, which these sources do not define"
        if piece and piece.section.is_writable:
            return f"it keeps state: it writes {piece.name}"
        if error.access in ("read", "write") and address >= _LEAST_PERIPHERAL and not piece:
            return f"it {error.access}s a register, or memory outside the image, at {address:#010x}"
        if error.access:
            return f"it faults on a {error.access} at {address:#010x}"
        if firmware.abi.stands_in_for:
            return (
                f"it faults, perhaps on an instruction that only a {firmware.abi.stands_in_for} has"
            )
        return "it faults on a trap, or on an instruction that the emulator lacks"

    def _calls(self, core: _Core, function: Function, call: Call, inputs: Floats) -> Iterator[str]:
        """Makes each call, and yields why it failed, or nothing."""
        for row in call.words_of(inputs):
            call.prepare(core.cpu, row)
            try:
                cause = "" if core.returns_from(function.address) else LOOPS
            except CrashError as error:
                cause = self._cause(error)
            yield cause
            if cause:
                core.start_afresh()

    def _call(self, function: Function, filler: int = 0) -> Call:
        return Call(function, self._plain.emulation, self._memory.scratch, filler)

    def results(
        self, function: Function, inputs: Floats, patience: int = 1 << 30, filler: int = 0
    ) -> Results:
        """It stops short after that many failures in a row. Pointers first point at `filler`."""
        call, core, failures, in_a_row = self._call(function, filler), self._plain, {}, 0
        rows: list[bytes] = []
        for number, cause in enumerate(self._calls(core, function, call, inputs)):
            rows.append(call.taken(core.cpu))
            in_a_row = in_a_row + 1 if cause else 0
            if cause:
                failures[number] = cause
            if in_a_row >= patience:
                core.start_afresh()
                break
        values = call.values_of(rows)
        values[list(failures)] = np.nan
        return Results(values, failures)

    def _cycles(self, trace: Sequence[Block]) -> float:
        if self.cycles_kind == "instructions":
            return instructions_in(self._backend, trace)
        return self._backend.cycles(trace)

    def timing(self, function: Function, inputs: Floats) -> Timing | None:
        """Of the calls that return, or of a share of long ones. The worst is the longest."""
        core, traces = self._traced, []
        core.start_afresh()
        for cause in self._calls(core, function, self._call(function), inputs):
            traces += [] if cause else [core.cpu.trace()]
            core.start_afresh()
        if not traces:
            return None
        lengths = [instructions_in(self._backend, trace) for trace in traces]
        longest, some = traces[int(np.argmax(lengths))], traces[:: sum(lengths) // _MOST_PRICED + 1]
        mean = self._cycles([block for trace in some for block in trace]) / len(some)
        return Timing(mean, max(self._cycles(longest), mean))

    def reads(self, function: Function, inputs: Floats) -> set[int]:
        """The addresses in the image from which those calls take data."""
        core, addresses = self._watched
        addresses.clear()
        for _ in self._calls(core, function, self._call(function), inputs):
            pass
        return set(addresses)

    def after(self, name: str, address: int) -> Firmware:
        """The firmware, with its RAM as that function leaves it."""
        core = _Core(self._firmware, replace(self._memory, fixed=(), writable=self._memory.fixed))
        core.cpu.most_instructions = _MOST_OF_INIT
        try:
            if not core.returns_from(address):
                raise InputError(f"--init {name} does not return; name what fills the tables alone")
        except CrashError as error:
            cause = self._cause(error)
            raise InputError(f"--init {name}: {cause}; name what fills the tables alone") from None
        sections = tuple(
            replace(each, data=core.cpu.read(each.span.start, len(each.span)))
            if each.is_writable
            else each
            for each in self._firmware.sections
        )
        initialisers = (*self._firmware.initialisers, address)
        return replace(self._firmware, sections=sections, initialisers=initialisers)


@lru_cache(maxsize=2)
def sandbox_of(firmware: Firmware) -> Sandbox:
    return Sandbox(firmware)
