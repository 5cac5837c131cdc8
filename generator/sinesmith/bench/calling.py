"""Calls a subject on a machine, whatever its signature."""

import struct
from collections.abc import Sequence

import numpy as np

from sinesmith.bench.subjects import Subject
from sinesmith.emulation.cpu import SCRATCH
from sinesmith.emulation.machine import Machine
from sinesmith.formats import F32, U32
from sinesmith.kernel import model
from sinesmith.kernel.contract import Entry
from sinesmith.kernel.model import Array
from sinesmith.specs.prototypes import Prototype

_BLOCK = 256  # samples in one call of a function that takes arrays
_BUFFERS = [SCRATCH + 0x10, SCRATCH + 0x20000, SCRATCH + 0x40000]
_INPUTS = SCRATCH + 0x60000


def _filled(machine: Machine, subject: Subject, first: bytes, count: int) -> Array:
    """By a function whose first argument points at those bytes."""
    entry = subject.entry
    width, buffers = entry.scale.type.bits // 8, _BUFFERS[: len(entry.waves)]
    machine.write(_INPUTS, first)
    machine.call(entry.symbol, [_INPUTS, *buffers, count])
    blocks = (machine.read(buffer, width * count) for buffer in buffers)
    return np.column_stack([np.frombuffer(block, f"<u{width}") for block in blocks])


def _call_declared(
    machine: Machine, entry: Entry, prototype: Prototype, words: Sequence[int]
) -> list[int]:
    """A result of a wider type than the kernel's own has that in its low bytes."""
    type, parameters = entry.scale.type, prototype.parameters
    floats = len(words) if entry.domain.is_float and machine.passes_floats else 0
    if floats:
        parameters = tuple(sorted(parameters, key=lambda each: bool(each.mark)))
    values = [_BUFFERS[each.place] if each.mark else words[each.place] for each in parameters]
    result = machine.call(entry.symbol, values, floats, type is F32)
    if prototype.result != "void":
        return [result]
    width, addresses = type.bits // 8, _BUFFERS[: len(entry.waves)]
    if entry.record:
        places = np.argsort([output for _, output in entry.record.members])
        addresses = [_BUFFERS[0] + width * int(place) for place in places]
    return [int.from_bytes(machine.read(at, width), "little") for at in addresses]


def _call(machine: Machine, subject: Subject, words: Sequence[int]) -> list[int]:
    entry, type = subject.entry, subject.entry.scale.type
    width, in_float = type.bits // 8, entry.domain.is_float
    if entry.prototype and not (entry.record and entry.prototype.result != "void"):
        return _call_declared(machine, entry, entry.prototype, words)
    if entry.record:
        data = machine.call_for_pair(entry.symbol, words[0], in_float, type)
        places = np.argsort([output for _, output in entry.record.members])
        return [int.from_bytes(data[place * width :][:width], "little") for place in places]
    buffers = _BUFFERS[: len(entry.outputs)]
    if entry.status:  # which may write nothing
        machine.write(buffers[0], bytes(width))
    floats = len(words) if in_float else 0
    result = machine.call(entry.symbol, [*words, *buffers], floats, type is F32)
    return [int.from_bytes(machine.read(at, width), "little") for at in buffers] or [result]


def outputs_of(machine: Machine, subject: Subject, words: Array) -> Array:
    """As bits. An oscillator's `words` must be evenly spaced."""
    entry, type = subject.entry, subject.entry.domain.type
    if entry.is_oscillator:
        state = struct.pack("<II", words[0], (int(words[1]) - int(words[0])) % 2**32)
        return _filled(machine, subject, state, len(words))
    arguments = model.arguments_of(entry.domain, words)
    if subject.takes_arrays or entry.is_block:
        rows = np.column_stack([model.to_words(x, type) for x in arguments])
        parts = np.split(rows.astype(f"<u{type.bits // 8}"), range(_BLOCK, len(rows), _BLOCK))
        return np.concatenate([_filled(machine, subject, p.tobytes(), len(p)) for p in parts])
    # The caller extends a short argument.
    registers = (model.to_words(x, F32 if type is F32 else U32).tolist() for x in arguments)
    calls = (_call(machine, subject, row) for row in zip(*registers, strict=True))
    return np.array(list(calls), np.int64)
