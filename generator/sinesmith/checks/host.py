"""`verify`: the compiled C against the model and against mpmath."""

import os
import platform
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from sinesmith.checks import inputs
from sinesmith.checks.angle_inputs import cycle_words
from sinesmith.checks.judge import Judge, in_domain, shown
from sinesmith.checks.library import Library, compiled, trap_flags
from sinesmith.checks.probes import edited_files, source_digest
from sinesmith.checks.references.registry import references_of
from sinesmith.checks.results import FunctionResult, Progress, Result
from sinesmith.checks.target import check_on_target, obstacle
from sinesmith.emit.manifest import Stored
from sinesmith.emulation.choosing import emulator_title, lacking_emulator, runnable
from sinesmith.errors import ToolError
from sinesmith.kernel import model
from sinesmith.metrics import spectrum
from sinesmith.targets.cores import TARGETS, Target
from sinesmith.toolchains.choice import USUAL, Choice
from sinesmith.toolchains.compilers import builds_for, for_host, for_target, is_hosted, named

SAMPLES = 1 << 22
_EMULATED_SHARE = 32  # the target gets one sample for this many of the host's
_SCAN_WORDS = 1 << 22


def _shared_out(choice: Choice, targets: Sequence[Target]) -> tuple[Choice, Choice]:
    """For the host and for the targets: a compiler builds for them, unless it only can for this."""
    own = named(choice.cc) if choice.cc else None
    if own and is_hosted(own) and not any(builds_for(own, target) for target in targets):
        return choice, USUAL
    return USUAL, choice


def _core_to_run(target: Target, choice: Choice) -> tuple[Target, str]:
    """With a note, if it only stands in. What the user chose must run, or it is an error."""
    core, note = runnable(choice.core(target))
    if choice:
        for_target(core, choice)
        reason = obstacle(core, choice)
        if note and choice.names_core:
            reason = lacking_emulator(choice.core(target))
        if reason:
            raise ToolError(f"verify cannot run what your compiler or flags build: {reason}")
    return choice.core(core), note


def check_on_host(
    kernels: Sequence[Stored],
    exhaustive: bool,
    progress: Progress,
    samples: int = SAMPLES,
    choice: Choice = USUAL,
) -> Result:
    started = time.monotonic()
    tuned_for = [TARGETS[stored.kernel.spec.target] for stored in kernels]
    on_computer, on_core = _shared_out(choice, tuned_for)
    targets = [_core_to_run(target, on_core) for target in tuned_for]
    compiler = for_host(on_computer)
    # Billions of calls are worth the host's vector and FMA instructions.
    native = ["-march=native"] if platform.machine() in ("x86_64", "AMD64") else []
    flags = ["-O3", "-fno-trapping-math", *native] if exhaustive else ["-O2", *trap_flags(compiler)]
    with compiled(kernels, flags, compiler=compiler) as library:
        on_host = [
            check_function(library, probe, exhaustive, progress, samples)
            for probe in range(len(library.probes))
        ]
    functions, notes = [], [stood_in for _, stood_in in dict.fromkeys(targets) if stood_in]
    builders, emulators = [], []
    for stored, (target, _) in zip(kernels, targets, strict=True):
        spec = stored.kernel.spec
        own = [f for f in on_host if f.kernel == spec.name]
        for entry in stored.kernel.entries if exhaustive else ():
            if entry.domain.bits > 32:
                notes.append(
                    f"{entry.symbol} has 2^64 inputs, so it gets a sample; its bound is proved"
                )
        if reason := obstacle(target, on_core):
            what = f"the {target.core} build of {spec.name}, nor any assembly in it"
            notes.append(f"did not run {what}: {reason}")
        else:
            progress(f"{spec.name}, built for {target.core}", 0, 1)
            cross = for_target(target, on_core)
            own = check_on_target(stored, target, cross, own, samples // _EMULATED_SHARE)
            builders.append(cross.title)
            emulators.append(emulator_title(target))
        functions += own
    return Result(
        "host",
        source_digest(kernels).hex(),
        tuple(functions),
        time.monotonic() - started,
        edited=edited_files(kernels),
        notes=tuple(notes),
        host_compiler=compiler.title,
        compiler="; ".join(dict.fromkeys(builders)) or None,
        emulator="; ".join(dict.fromkeys(emulators)) or None,
    )


def check_function(
    library: Library, probe: int, exhaustive: bool, progress: Progress, samples: int
) -> FunctionResult:
    kernel, entry = library.probes[probe]
    judge = Judge(kernel, entry)
    progress(entry.symbol, 0, 1)
    words = inputs.words_for(kernel, entry, samples)
    judge.add(words, library.evaluate(probe, words))
    scanned = exhaustive and entry.domain.bits == 32
    if scanned:
        words = _scan(library, probe, progress)
        judge.add(words, library.evaluate(probe, words))
    result = judge.result()
    result = replace(result, exhaustive=result.exhaustive or (scanned and not result.unmeasured))
    phases = cycle_words(entry)
    if phases is None:
        return result
    cycle = np.nan_to_num(model.from_words(library.evaluate(probe, phases)[:, 0], entry.scale.type))
    return replace(result, sfdr_db=spectrum.sfdr_db(cycle), sinad_db=spectrum.sinad_db(cycle))


def _scan(library: Library, probe: int, progress: Progress) -> model.Array:
    """Try all 2^32 inputs in C. Returns the worst of each run, and any that left the range."""
    entry = library.probes[probe][1]
    if (
        not entry.formula
    ):  # which may cancel in doubles; the judge then counts what it cannot measure
        _check_reference(library, probe)
    starts, suspects = range(0, 1 << 32, _SCAN_WORDS), []
    pool = ThreadPoolExecutor(os.cpu_count())  # each thread waits for a process of its own
    try:
        runs = pool.map(lambda first: library.scan(probe, first, _SCAN_WORDS), starts)
        for done, words in enumerate(runs, 1):
            suspects += words
            progress(f"{entry.symbol}, all inputs", done, len(starts))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return np.array(suspects, np.uint32)


def _check_reference(library: Library, probe: int) -> None:
    entry = library.probes[probe][1]
    scale, words = entry.scale, inputs.trial_words(entry.domain, 4, 500)
    arguments = model.arguments_of(entry.domain, words[:: len(words) // 1000 + 1])
    arguments = [x[in_domain(entry, *arguments)] for x in arguments]
    for output, reference in enumerate(references_of(entry)):
        for size, *values in zip(
            abs(reference.values(*arguments)), *(x.tolist() for x in arguments), strict=True
        ):
            if not np.isfinite(size):
                continue
            error = abs(reference.error(library.truth(probe, output, *values), *values))
            close = (
                2e-15
                * max(scale.amplitude + abs(scale.offset), scale.full_scale, size)
                / scale.full_scale
            )
            if error > close:
                raise ToolError(f"the compiled reference disagrees with mpmath at {shown(values)}")
