"""Bytes, instructions, cycles and error of one function, ours or a peer's, by one meter."""

import re
import struct
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sinesmith.backends.registry import backend_of
from sinesmith.bench.meter import Meter
from sinesmith.bench.simavr import simulate
from sinesmith.bench.subjects import Subject, peers_of
from sinesmith.checks import inputs
from sinesmith.checks.probes import kernel_arguments
from sinesmith.checks.references.registry import references_of
from sinesmith.emit.manifest import Stored
from sinesmith.emulation.image import link
from sinesmith.emulation.machine import SCRATCH, Machine
from sinesmith.errors import ToolError
from sinesmith.formats import F32, Domain
from sinesmith.kernel import model
from sinesmith.kernel.model import Array, integers
from sinesmith.targets.cores import TARGETS, Target

ERROR_SAMPLES = 8192
_BUFFERS = [SCRATCH + 0x10, SCRATCH + 0x20000, SCRATCH + 0x40000]


@dataclass(frozen=True)
class Measurement:
    origin: str
    function: str
    target: str
    bytes: int
    instructions: float | None  # a call or a sample, mean over a turn
    cycles: float | None
    cycles_kind: str | None  # "modelled", or "simulated" by simavr
    max_error: float
    error_kind: str  # "exhaustive" or "sampled"
    compared_with: str | None = None  # for a peer: our function


def _one_turn(domain: Domain) -> Domain:
    """Floats are measured within half a turn of zero."""
    if domain.limit is None:
        return domain
    return replace(domain, limit=min(domain.limit, domain.turn / 2))


def _run(machine: Machine, subject: Subject, words: Array) -> Array:
    """Output bits. An oscillator's `words` must be evenly spaced."""
    entry, type = subject.entry, subject.scale.type
    width, buffers = type.bits // 8, _BUFFERS[: len(entry.waves)]
    if entry.is_oscillator:
        machine.write(
            SCRATCH, struct.pack("<II", words[0], (int(words[1]) - int(words[0])) % 2**32)
        )
        machine.call(entry.symbol, [SCRATCH, *buffers, len(words)])
        blocks = (machine.read(buffer, width * len(words)) for buffer in buffers)
        return np.column_stack([np.frombuffer(block, f"<u{width}") for block in blocks])
    if not entry.domain.is_float:  # the caller extends a short argument
        words = model.from_words(words, entry.domain.type) & 0xFFFFFFFF
    return np.array([_call(machine, subject, word) for word in words.tolist()], np.int64)


def _call(machine: Machine, subject: Subject, word: int) -> list[int]:
    entry, type = subject.entry, subject.scale.type
    width, in_float = type.bits // 8, entry.domain.is_float
    if entry.record:
        data = machine.call_for_pair(entry.symbol, word, in_float, type)
        places = np.argsort([output for _, output in entry.record.members])
        return [int.from_bytes(data[place * width :][:width], "little") for place in places]
    buffers = _BUFFERS[: len(entry.outputs)]
    result = machine.call(entry.symbol, [word, *buffers], in_float, type is F32)
    return [int.from_bytes(machine.read(at, width), "little") for at in buffers] or [result]


def _error(subject: Subject, words: Array, outputs: Array) -> float:
    entry, scale = subject.entry, subject.scale
    values = model.from_words(words, entry.domain.type)
    errors = (
        model.from_words(column, scale.type) - reference.values(values)
        for column, reference in zip(outputs.T, references_of(entry, scale), strict=True)
    )
    return max(float(abs(error).max()) for error in errors) / scale.full_scale


def measure(subject: Subject, target: Target, error_samples: int = ERROR_SAMPLES) -> Measurement:
    entry, domain = subject.entry, _one_turn(subject.entry.domain)
    if not (backend_of(target).emulation or backend_of(target).simulator_chip):
        raise ToolError(
            f"bench has no emulator that counts the instructions of {target.core}; "
            "`sinesmith sweep` times a board, and --target rv32imc is the nearest to compare on"
        )
    image = link(target, subject.arguments, [entry.symbol])
    timed = inputs.timed_words(domain)
    if domain.per_turn == domain.type.high + 1 and domain.type.low:  # a turn is [0, 1)
        timed &= domain.type.high
    label = (subject.origin, entry.symbol, target.core, image.bytes)
    if chip := backend_of(target).simulator_chip:
        cycles, outputs = simulate(subject, target, chip, timed)
        error = _error(subject, timed, outputs)
        return Measurement(*label, None, cycles, "simulated", error, "sampled")
    counter = Meter(target, image)
    _run(counter, subject, timed)
    everything = domain.is_short and error_samples >= ERROR_SAMPLES
    words = integers(1 << domain.type.bits) if everything else inputs.spread(domain, error_samples)
    error = _error(subject, words, _run(Machine(target, image), subject, words))
    mean = counter.cycles / len(timed) if backend_of(target).is_modelled else None
    kind = "exhaustive" if everything else "sampled"
    return Measurement(
        *label, counter.instructions / len(timed), mean, "modelled" if mean else None, error, kind
    )


def subjects_of(stored: Stored, scratch: Path) -> list[Subject]:
    kernel, arguments = stored.kernel, kernel_arguments([stored])
    if not stored.sources:  # a single header: make its functions ordinary ones
        unit = scratch / f"{kernel.spec.name}.c"
        unit.write_text(re.sub(r"(?m)^static inline ", "", stored.paths[0].read_text()))
        arguments.append(unit)
    return [
        Subject("sinesmith", entry, kernel.scale, ("-std=gnu11", *arguments))
        for entry in kernel.entries
    ]


def bench(kernels: Sequence[Stored], target: str | None, peers: bool) -> list[Measurement]:
    """Each function, followed by its peers."""
    rows: list[Measurement] = []
    known: dict[tuple[str, str], Measurement] = {}
    with tempfile.TemporaryDirectory(prefix="sinesmith-") as scratch:
        for stored in kernels:
            core = TARGETS[target or stored.kernel.spec.target]
            for subject in subjects_of(stored, Path(scratch)):
                rows.append(measure(subject, core))
                for peer in (
                    peers_of(stored.kernel, subject.entry, core, Path(scratch)) if peers else ()
                ):
                    key = (peer.entry.symbol, core.name)
                    known[key] = known.get(key) or measure(peer, core)
                    rows.append(replace(known[key], compared_with=subject.entry.symbol))
    return rows
