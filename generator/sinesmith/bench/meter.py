"""Counts the instructions that a subject runs, and their cycles."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from sinesmith.backends.base import Backend, Block
from sinesmith.backends.registry import backend_of
from sinesmith.bench.calling import outputs_of
from sinesmith.bench.subjects import Subject
from sinesmith.emulation.image import Image
from sinesmith.emulation.machine import Machine
from sinesmith.errors import ToolError
from sinesmith.kernel.model import Array
from sinesmith.targets.cores import Target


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


def instructions_in(backend: Backend, trace: Sequence[Block]) -> int:
    return sum(_instructions(backend, block.code) for block in trace)


def _waits(
    subject: Subject, machine: Machine, image: Image, words: Array, trace: list[Block]
) -> int:
    """Outside fast memory, each word of data waits, and so does each branch that is taken.

    Code that runs straight on is fetched ahead. There is no cache.
    """
    reads = machine.cpu.watch_flash()
    outputs_of(machine, subject, words)
    if machine.cpu.trace() != trace:
        raise ToolError("Unicorn runs this code differently while its reads are counted")
    fast = [image.spans[name] for name in subject.fast_sections if name in image.spans]
    places = [*reads, *(block.address for block in trace if block.branches)]
    return sum(not any(place in span for span in fast) for place in places)


def counted(subject: Subject, target: Target, image: Image, words: Array) -> Count:
    backend, machine = backend_of(target), Machine(target, image, traced=True)
    outputs_of(machine, subject, words)
    trace = machine.cpu.trace()
    instructions = instructions_in(backend, trace)
    if not backend.cycles_kind or backend.lacks_model():
        return Count(instructions, None)
    cycles = backend.cycles(trace)
    if subject.wait_states:
        watched = Machine(target, image, traced=True)
        cycles += subject.wait_states * _waits(subject, watched, image, words, trace)
    return Count(instructions, cycles)
