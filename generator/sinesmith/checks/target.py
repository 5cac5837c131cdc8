"""The part of `verify` that runs a kernel as its target builds it, assembly and all."""

import struct
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from sinesmith import tools
from sinesmith.backends.registry import backend_of
from sinesmith.checks import inputs
from sinesmith.checks.judge import Judge
from sinesmith.checks.library import DEADLINE_S
from sinesmith.checks.probes import (
    MOST_OUTPUTS,
    both_words,
    kernel_arguments,
    probe_list,
    probe_source,
)
from sinesmith.checks.results import PASSED, FunctionResult
from sinesmith.checks.simulated import SimulatedLibrary
from sinesmith.emit.manifest import Stored
from sinesmith.emit.templates import render
from sinesmith.emulation.cpu import SCRATCH
from sinesmith.errors import CheckError, ToolError
from sinesmith.files import resource
from sinesmith.kernel.model import Array
from sinesmith.targets.cores import Target
from sinesmith.toolchains.choice import USUAL, Choice
from sinesmith.toolchains.compilers import Compiler, for_target

_BATCH = 1 << 13
_HEAD = struct.Struct("<3I")  # of the C's job: probe, count, done
_SLOWER = 8  # times, is a check under simavr
_ENTRY = "sinesmith_evaluate"


def obstacle(target: Target, choice: Choice = USUAL) -> str:
    """Why this computer cannot run a build for the target. Empty if it can."""
    backend = backend_of(target)
    if not (backend.emulation or backend.simulator_chip):
        return "Unicorn has no such core; `sinesmith sweep` runs the kernel under QEMU"
    try:
        if backend.emulation:
            tools.need_extra("bench")
        else:
            tools.find("simavr")
        for_target(target, choice)
    except ToolError as error:
        return str(error)
    return ""


def harness_source(kernels: Sequence[Stored]) -> str:
    return render("harness/target.c.j2", probes=probe_source(kernels), batch=_BATCH)


class EmulatedLibrary:
    """Like the host's `Library`. Given `objects` that hold the harness too, it only links them."""

    def __init__(
        self,
        kernels: Sequence[Stored],
        target: Target,
        objects: Sequence[Path] = (),
        deadline_s: float = DEADLINE_S,
        compiler: Compiler | None = None,
    ) -> None:
        from sinesmith.emulation.image import link

        self.probes, self._target, self._deadline_s = probe_list(kernels), target, deadline_s
        with tempfile.TemporaryDirectory(prefix="sinesmith-") as scratch:
            harness = Path(scratch) / "harness.c"
            harness.write_text(harness_source(kernels))
            sources = [f"-I{resource('firmware', 'agent')}", harness, *kernel_arguments(kernels)]
            self._image = link(target, objects or sources, [_ENTRY], compiler)

    def evaluate(self, probe: int, words: Array) -> Array:
        batches = [words[start : start + _BATCH] for start in range(0, len(words), _BATCH)]
        outputs = np.concatenate([self._batch(probe, batch) for batch in batches])
        return outputs[:, : len(self.probes[probe][1].waves)]

    def _batch(self, probe: int, words: Array) -> Array:
        from sinesmith.emulation.machine import Machine

        def progress() -> int:
            return int(_HEAD.unpack(machine.read(SCRATCH, _HEAD.size))[2])

        machine, done, fault = Machine(self._target, self._image), 0, ""
        machine.write(SCRATCH, _HEAD.pack(probe, len(words), 0) + both_words(words).tobytes())
        try:
            while not fault and not machine.run_for(_ENTRY, SCRATCH, self._deadline_s):
                if progress() == done:
                    fault = f"did not return within {self._deadline_s:g} s"
                done = progress()
        except CheckError:
            fault = "crashed"
        if fault:
            word, symbol = words[min(progress(), len(words) - 1)], self.probes[probe][1].symbol
            raise CheckError(
                f"{symbol}, built for {self._target.core}, {fault} at input 0x{word:X}"
            )
        outputs = machine.read(SCRATCH + _HEAD.size + 8 * _BATCH, 4 * MOST_OUTPUTS * len(words))
        return np.frombuffer(outputs, "<u4").reshape(-1, MOST_OUTPUTS)


def check_on_target(
    stored: Stored,
    target: Target,
    compiler: Compiler,
    on_host: Sequence[FunctionResult],
    samples: int,
) -> list[FunctionResult]:
    """The host's results for a kernel's functions, each with any fault that only the target has."""
    library: EmulatedLibrary | SimulatedLibrary
    if backend_of(target).emulation:
        library = EmulatedLibrary([stored], target, compiler=compiler)
    else:
        library, samples = SimulatedLibrary([stored], target, compiler), samples // _SLOWER
    results = []
    for probe, ((kernel, entry), result) in enumerate(zip(library.probes, on_host, strict=True)):
        judge, words = Judge(kernel, entry), inputs.words_for(kernel, entry, samples)
        judge.add(words, library.evaluate(probe, words))
        emulated = judge.result()
        if result.verdict == PASSED and emulated.verdict != PASSED:
            result = replace(emulated, detail=f"in the {target.core} build, {emulated.detail}")
        results.append(replace(result, emulated_inputs=emulated.inputs, emulated_core=target.core))
    return results
