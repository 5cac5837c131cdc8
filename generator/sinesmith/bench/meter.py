"""Counts the instructions that a machine has run, and their cycles."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from sinesmith.backends.base import Backend
from sinesmith.emulation.cpu import Cpu


@dataclass(frozen=True)
class Count:
    instructions: int
    cycles: float | None


@cache
def _instructions(backend: Backend, code: bytes) -> int:
    count = 0
    while code:
        count, code = count + 1, code[backend.instruction_bytes(code) :]
    return count


def counted(backend: Backend, cpu: Cpu, wait_states: int, fast: Sequence[range]) -> Count:
    """Outside the `fast` memory, each word of data waits, and so does each branch that is taken.

    Code that runs straight on is fetched ahead. There is no cache.
    """
    trace = cpu.trace()
    instructions = sum(_instructions(backend, block.code) for block in trace)
    if not backend.cycles_kind:
        return Count(instructions, None)
    places = [*cpu.reads(), *(block.address for block in trace if block.branches)]
    waits = sum(not any(place in span for span in fast) for place in places) if wait_states else 0
    return Count(instructions, backend.cycles(trace) + wait_states * waits)
