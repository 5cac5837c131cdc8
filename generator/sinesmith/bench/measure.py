"""Bytes, instructions, cycles and error of one function, ours or a peer's, by one meter."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from sinesmith import tools
from sinesmith.backends.registry import backend_of
from sinesmith.bench.calling import outputs_of
from sinesmith.bench.meter import counted
from sinesmith.bench.simavr import simulate
from sinesmith.bench.subjects import Subject, peers_of
from sinesmith.checks import inputs
from sinesmith.checks.probes import kernel_arguments
from sinesmith.checks.references.registry import references_of
from sinesmith.checks.ulps import errors_in_ulps
from sinesmith.emit.manifest import Stored
from sinesmith.emulation.choosing import emulator_title, runnable
from sinesmith.emulation.image import link
from sinesmith.emulation.machine import Machine
from sinesmith.errors import InputError, ToolError
from sinesmith.formats import F32, LEAST_NORMAL, Domain
from sinesmith.kernel import model
from sinesmith.kernel.contract import Entry
from sinesmith.kernel.model import Array, integers
from sinesmith.specs.spec import Spec
from sinesmith.targets.cores import TARGETS, Target
from sinesmith.toolchains.compilers import GCC, for_target

ERROR_SAMPLES, _REMOTE_SAMPLES = 8192, 512


@dataclass(frozen=True)
class Measurement:
    origin: str
    function: str
    target: str
    bytes: int
    instructions: float | None  # a call or a sample, mean over a turn or the usual inputs
    cycles: float | None
    cycles_kind: str | None  # "modelled", "by llvm-mca", or "simulated" by simavr
    max_error: float
    error_kind: str  # "exhaustive" or "sampled"
    compared_with: str | None = None  # for a peer: our function
    max_relative_error: float | None = None  # of a function of numbers that gives floats
    least_bytes: int | None = None  # of a peer's builds; `bytes` is that of the fastest
    compiler: str = ""
    emulator: str = ""
    wait_states: int = 0
    max_ulps: float | None = None  # beside a kernel with such a budget


_Known = dict[tuple[str, Entry, str, int], Measurement]  # peers, by their core and its wait states


def _one_turn(domain: Domain) -> Domain:
    """Floats are measured within half a turn of zero."""
    if domain.limit is None:
        return domain
    return replace(domain, limit=min(domain.limit, domain.turn / 2))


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


def _ulps(entry: Entry, words: Array, outputs: Array) -> float | None:
    if not entry.max_ulps:
        return None
    arguments = model.arguments_of(entry.domain, words)
    errors = (
        errors_in_ulps(reference, model.from_words(column, F32), reference.values(*arguments))
        for column, reference in zip(outputs.T, references_of(entry), strict=True)
    )
    return max(float(abs(each).max()) for each in errors)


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
    entry, domain, backend = subject.entry, _one_turn(subject.entry.domain), backend_of(target)
    if not (backend.emulation or backend.simulator_chip):
        raise ToolError(
            f"bench has no emulator that counts the instructions of {target.core}; "
            "`sinesmith sweep` times a board, and --target rv32imc is the nearest to compare on"
        )
    if subject.wait_states and backend.no_wait_states:
        raise InputError(f"--wait-states does not suit {target.core}: {backend.no_wait_states}")
    compiler = subject.compiler_for(target)
    builds = ((*subject.arguments, *flags) for flags in subject.tunings)
    images = [link(target, arguments, [entry.symbol], compiler) for arguments in builds]
    timed = inputs.timed_words(domain)
    if domain.per_turn == domain.type.high + 1 and domain.type.low:  # a turn is [0, 1)
        timed &= domain.type.high
    if backend.emulation:
        counts = [(counted(subject, target, image, timed), image) for image in images]
        count, image = min(counts, key=lambda pair: (pair[0].cycles or 0, pair[0].instructions))
        instructions: float | None
        kind: str | None
        instructions, kind = (
            count.instructions / len(timed),
            backend.cycles_kind if count.cycles else None,
        )
        cycles = count.cycles and count.cycles / len(timed)
        if backend.emulation.remote:  # where each call is slow
            error_samples = min(error_samples, _REMOTE_SAMPLES)
        everything = domain.is_short and error_samples >= ERROR_SAMPLES
        words = _every_word(domain) if everything else inputs.spread(domain, error_samples)
        outputs = outputs_of(Machine(target, image), subject, words)
    else:
        cycles, outputs = simulate(subject, target, backend.simulator_chip or "", timed)
        image, words, instructions, kind, everything = images[0], timed, None, "simulated", False
    error, relative = _errors(entry, words, outputs)
    return Measurement(
        subject.origin,
        entry.symbol,
        target.core,
        bytes=image.bytes,
        instructions=instructions,
        cycles=cycles,
        cycles_kind=kind,
        max_error=error,
        error_kind="exhaustive" if everything else "sampled",
        max_relative_error=relative,
        least_bytes=min(each.bytes for each in images),
        compiler=compiler.name,
        emulator=emulator_title(target),
        wait_states=subject.wait_states,
        max_ulps=_ulps(entry, words, outputs),
    )


def subjects_of(stored: Stored, scratch: Path) -> list[Subject]:
    kernel, arguments = stored.kernel, kernel_arguments([stored])
    if not stored.sources:  # a single header: make its functions ordinary ones
        unit = scratch / f"{kernel.spec.name}.c"
        renamings = (rf"#define {entry.symbol} \w+$" for entry in kernel.entries)  # for CMSIS-DSP
        dropped = "|".join(("static inline ", *renamings))
        unit.write_text(re.sub(rf"(?m)^({dropped})", "", stored.paths[0].read_text()))
        arguments.append(unit)
    spec = kernel.spec
    fast = tuple(name for name in (spec.code_section, spec.table_section) if name)
    own = partial(Subject, "sinesmith", wait_states=spec.wait_states, fast_sections=fast)
    return [own(entry, ("-std=gnu11", *arguments)) for entry in kernel.entries]


def measured_peers(
    spec: Spec, entry: Entry, compiler: str = "gcc", known: _Known | None = None
) -> Iterator[Measurement]:
    """On the Spec's target, behind its wait states."""
    known, core = {} if known is None else known, runnable(TARGETS[spec.target])[0]
    with tempfile.TemporaryDirectory(prefix="sinesmith-") as scratch:
        for peer in peers_of(spec, entry, core, Path(scratch)):
            if (key := (peer.origin, peer.entry, core.name, spec.wait_states)) not in known:
                subject = replace(peer, compiler=compiler, wait_states=spec.wait_states)
                known[key] = measure(subject, core)
            yield replace(known[key], compared_with=entry.symbol)


def bench(
    kernels: Sequence[Stored],
    target: str | None,
    peers: bool,
    compiler: str = "gcc",
    wait_states: int | None = None,
) -> list[Measurement]:
    """Each function, followed by its peers. The target and the wait states default to its own."""
    rows: list[Measurement] = []
    known: _Known = {}
    with tempfile.TemporaryDirectory(prefix="sinesmith-") as scratch:
        for stored in kernels:
            spec = stored.kernel.spec
            waits = spec.wait_states if wait_states is None else wait_states
            spec = replace(spec, target=target or spec.target, wait_states=waits)
            for subject in subjects_of(stored, Path(scratch)):
                ours = replace(subject, compiler=compiler, wait_states=waits)
                rows.append(measure(ours, runnable(TARGETS[spec.target])[0]))
                if peers:
                    rows += measured_peers(spec, subject.entry, compiler, known)
    return rows


def shortfalls(kernels: Sequence[Stored], target: str | None, peers: bool) -> Iterator[str]:
    """What `bench` leaves out on this computer, and why."""
    for name in dict.fromkeys(target or stored.kernel.spec.target for stored in kernels):
        core, stood_in = runnable(TARGETS[name])
        backend = backend_of(core)
        if stood_in:
            yield stood_in
        if lack := backend.lacks_model():
            yield f"{core.core} has no cycles here: {lack}"
        if peers and backend.c_library and for_target(core).kind != GCC:
            yield f"{backend.c_library} is left out: {tools.missing(f'{core.toolchain}gcc')}"
