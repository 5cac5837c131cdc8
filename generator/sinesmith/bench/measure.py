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
from sinesmith.formats import F32, LEAST_NORMAL, U32, Domain
from sinesmith.kernel import model
from sinesmith.kernel.contract import Entry
from sinesmith.kernel.model import Array, integers
from sinesmith.targets.cores import TARGETS, Target

ERROR_SAMPLES = 8192
_BLOCK = 256  # samples in one call of a function that takes arrays
_BUFFERS = [SCRATCH + 0x10, SCRATCH + 0x20000, SCRATCH + 0x40000]


@dataclass(frozen=True)
class Measurement:
    origin: str
    function: str
    target: str
    bytes: int
    instructions: float | None  # a call or a sample, mean over a turn or the usual inputs
    cycles: float | None
    cycles_kind: str | None  # "modelled", or "simulated" by simavr
    max_error: float
    error_kind: str  # "exhaustive" or "sampled"
    compared_with: str | None = None  # for a peer: our function
    max_relative_error: float | None = None  # of a function of numbers that gives floats


def _one_turn(domain: Domain) -> Domain:
    """Floats are measured within half a turn of zero."""
    if domain.limit is None:
        return domain
    return replace(domain, limit=min(domain.limit, domain.turn / 2))


def _run(machine: Machine, subject: Subject, words: Array) -> Array:
    """Output bits. An oscillator's `words` must be evenly spaced."""
    entry, type = subject.entry, subject.entry.scale.type
    width, buffers = type.bits // 8, _BUFFERS[: len(entry.waves)]
    if entry.is_oscillator:
        machine.write(
            SCRATCH, struct.pack("<II", words[0], (int(words[1]) - int(words[0])) % 2**32)
        )
        machine.call(entry.symbol, [SCRATCH, *buffers, len(words)])
        blocks = (machine.read(buffer, width * len(words)) for buffer in buffers)
        return np.column_stack([np.frombuffer(block, f"<u{width}") for block in blocks])
    arguments = model.arguments_of(entry.domain, words)
    if subject.takes_arrays and len(words) > _BLOCK:
        return np.concatenate(
            [_run(machine, subject, words[at : at + _BLOCK]) for at in range(0, len(words), _BLOCK)]
        )
    if subject.takes_arrays:
        machine.write(
            _BUFFERS[1],
            np.column_stack(arguments).astype(f"<i{entry.domain.type.bits // 8}").tobytes(),
        )
        machine.call(entry.symbol, [_BUFFERS[1], _BUFFERS[0], len(words)])
        return np.frombuffer(machine.read(_BUFFERS[0], width * len(words)), f"<u{width}")[:, None]
    # The caller extends a short argument.
    registers = (
        model.to_words(x, F32 if entry.domain.is_float else U32).tolist() for x in arguments
    )
    return np.array(
        [_call(machine, subject, row) for row in zip(*registers, strict=True)], np.int64
    )


def _call(machine: Machine, subject: Subject, words: Sequence[int]) -> list[int]:
    entry, type = subject.entry, subject.entry.scale.type
    width, in_float = type.bits // 8, entry.domain.is_float
    if entry.record:
        data = machine.call_for_pair(entry.symbol, words[0], in_float, type)
        places = np.argsort([output for _, output in entry.record.members])
        return [int.from_bytes(data[place * width :][:width], "little") for place in places]
    buffers = _BUFFERS[: len(entry.outputs)]
    if entry.status:  # which may write nothing
        machine.write(buffers[0], bytes(width))
    result = machine.call(entry.symbol, [*words, *buffers], in_float * len(words), type is F32)
    return [int.from_bytes(machine.read(at, width), "little") for at in buffers] or [result]


def _errors(entry: Entry, words: Array, outputs: Array) -> tuple[float, float | None]:
    """The worst, and that beside the true value."""
    arguments, worst, relative = model.arguments_of(entry.domain, words), 0.0, None
    for column, reference in zip(outputs.T, references_of(entry), strict=True):
        truths = reference.values(*arguments)
        errors = abs(reference.errors(model.from_words(column, entry.scale.type), truths))
        worst = max(worst, float(np.nanmax(errors, initial=0)))
        if entry.domain.interval and entry.scale.type is F32:
            normal = abs(truths) >= LEAST_NORMAL
            relative = float(
                np.max(errors[normal] * entry.scale.full_scale / abs(truths[normal]), initial=0)
            )
    return worst, relative


def _every_word(domain: Domain) -> Array:
    """A peer may be for less than its type holds."""
    words = integers(1 << domain.bits)
    if not domain.interval:
        return words
    inside = [
        (x >= domain.interval.low) & (x <= domain.interval.high)
        for x in model.arguments_of(domain, words)
    ]
    return np.asarray(words[np.all(inside, axis=0)])


def measure(subject: Subject, target: Target, error_samples: int = ERROR_SAMPLES) -> Measurement:
    entry, domain = subject.entry, _one_turn(subject.entry.domain)
    if not (backend_of(target).emulation or backend_of(target).simulator_chip):
        raise ToolError(
            f"bench has no emulator that counts the instructions of {target.core}; "
            "`sinesmith sweep` times a board, and --target rv32imc is the nearest to compare on"
        )
    images = [
        link(target, (*subject.arguments, *flags), [entry.symbol]) for flags in subject.tunings
    ]
    timed = inputs.timed_words(domain)
    if domain.per_turn == domain.type.high + 1 and domain.type.low:  # a turn is [0, 1)
        timed &= domain.type.high
    label = (subject.origin, entry.symbol, target.core)
    if chip := backend_of(target).simulator_chip:
        cycles, outputs = simulate(subject, target, chip, timed)
        error, relative = _errors(entry, timed, outputs)
        return Measurement(
            *label, images[0].bytes, None, cycles, "simulated", error, "sampled", None, relative
        )
    meters = [Meter(target, image) for image in images]
    for meter in meters:
        _run(meter, subject, timed)
    counter, image = min(
        zip(meters, images, strict=True), key=lambda pair: (pair[0].cycles, pair[0].instructions)
    )
    everything = domain.is_short and error_samples >= ERROR_SAMPLES
    words = _every_word(domain) if everything else inputs.spread(domain, error_samples)
    error, relative = _errors(entry, words, _run(Machine(target, image), subject, words))
    mean = counter.cycles / len(timed) if backend_of(target).is_modelled else None
    return Measurement(
        *label,
        bytes=image.bytes,
        instructions=counter.instructions / len(timed),
        cycles=mean,
        cycles_kind="modelled" if mean else None,
        max_error=error,
        error_kind="exhaustive" if everything else "sampled",
        max_relative_error=relative,
    )


def subjects_of(stored: Stored, scratch: Path) -> list[Subject]:
    kernel, arguments = stored.kernel, kernel_arguments([stored])
    if not stored.sources:  # a single header: make its functions ordinary ones
        unit = scratch / f"{kernel.spec.name}.c"
        unit.write_text(re.sub(r"(?m)^static inline ", "", stored.paths[0].read_text()))
        arguments.append(unit)
    return [Subject("sinesmith", entry, ("-std=gnu11", *arguments)) for entry in kernel.entries]


def bench(kernels: Sequence[Stored], target: str | None, peers: bool) -> list[Measurement]:
    """Each function, followed by its peers."""
    rows: list[Measurement] = []
    known: dict[tuple[Entry, str], Measurement] = {}
    with tempfile.TemporaryDirectory(prefix="sinesmith-") as scratch:
        for stored in kernels:
            core = TARGETS[target or stored.kernel.spec.target]
            for subject in subjects_of(stored, Path(scratch)):
                rows.append(measure(subject, core))
                for peer in (
                    peers_of(stored.kernel, subject.entry, core, Path(scratch)) if peers else ()
                ):
                    key = (peer.entry, core.name)
                    known[key] = known.get(key) or measure(peer, core)
                    rows.append(replace(known[key], compared_with=subject.entry.symbol))
    return rows
