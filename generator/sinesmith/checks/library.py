"""Compiles the C files on disk for the host, and calls them through cffi in child processes."""

import contextlib
import sys
import tempfile
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from cffi import FFI

from sinesmith import tools
from sinesmith.checks.probes import (
    MOST_OUTPUTS,
    both_words,
    include_flags,
    probe_list,
    probe_source,
)
from sinesmith.checks.references.operations import OPERATIONS
from sinesmith.checks.references.registry import references_of
from sinesmith.checks.references.truths import TRUTHS
from sinesmith.checks.worker import StoppedError, Worker
from sinesmith.emit.manifest import Stored
from sinesmith.emit.templates import render
from sinesmith.errors import CheckError
from sinesmith.files import resource
from sinesmith.formats import F32, U32
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.model import Array, integers, to_words
from sinesmith.toolchains.compilers import Compiler, for_host

DEADLINE_S = 3.0  # for one call
_SUFFIXES = {"win32": "dll", "darwin": "dylib"}
_BATCH = 1 << 18
_BLOCK = 512  # inputs that the scan takes at once
_DECLARATIONS = f"""\
enum task {{ EVALUATE, SCAN, TRUTH }};

struct setup {{
    double limit, far_limit, slope, low, high, input_sign, output_sign, turn, relative, floor, bias;
    int reference, arguments, outputs, frees_outside;
    double parameters[{MOST_OUTPUTS}][8], table[{1 << 20}];
}};

struct findings {{
    double worst[2]; /* in the domain; and beyond it, or else beside the true value */
    uint32_t worst_word[2], wild_word;
    int wild;
}};

struct job {{
    enum task task;
    uint32_t probe, first, count;
    volatile uint32_t done;
    double values[2];
    struct setup setup;
    struct findings found;
    uint32_t inputs[{_BATCH}][2], outputs[{_BATCH}][{MOST_OUTPUTS}];
}};"""
_EVALUATE, _SCAN, _TRUTH = range(3)


@cache
def _ffi() -> FFI:
    ffi = FFI()
    ffi.cdef(_DECLARATIONS)
    return ffi


def _view(array: Any, dtype: type) -> Array:
    memory: Any = _ffi().buffer(array)
    return np.frombuffer(memory, dtype)


class Library:
    """Its methods may be called from several threads, and then use as many processes."""

    def __init__(self, kernels: Sequence[Stored], path: Path, deadline_s: float) -> None:
        self.probes = probe_list(kernels)
        self._path, self._deadline_s = path, deadline_s
        self._workers: list[Worker] = []
        self._idle: list[Worker] = []
        self._closed = False

    def close(self) -> None:
        self._closed = True
        for worker in self._workers:
            worker.close()

    @contextlib.contextmanager
    def _worker(self, task: int, probe: int) -> Iterator[Worker]:
        if self._closed:
            raise CheckError("the check was stopped")
        try:
            worker = self._idle.pop()
        except IndexError:
            self._workers.append(worker := Worker(_ffi(), self._path, self._deadline_s))
            worker.wait_until_loaded()
        worker.job.task, worker.job.probe = task, probe
        try:
            yield worker
        except BaseException:
            worker.close()
            raise
        self._idle.append(worker)

    def evaluate(self, probe: int, words: Array) -> Array:
        """Output bits: one row an input, one column an output."""
        entry = self.probes[probe][1]
        outputs = np.zeros((len(words), len(entry.waves)), np.uint32)
        with self._worker(_EVALUATE, probe) as worker:
            job = worker.job
            for start in range(0, len(words), _BATCH):
                batch = words[start : start + _BATCH]
                job.count = count = len(batch)
                _view(job.inputs, np.uint32)[: 2 * count] = both_words(batch).ravel()
                try:
                    worker.serve()
                except StoppedError as error:
                    word = batch[min(job.done, count - 1)]
                    raise CheckError(f"{entry.symbol} {error} at input 0x{word:X}") from None
                rows = _view(job.outputs, np.uint32).reshape(-1, MOST_OUTPUTS)
                outputs[start : start + count] = rows[:count, : len(entry.waves)]
        return outputs

    def _set_up(self, setup: Any, probe: int) -> None:
        entry = self.probes[probe][1]
        scale, domain = entry.scale, entry.domain
        setup.limit = float(np.float32(domain.limit or np.inf))
        setup.far_limit = float(np.float32(domain.far_limit or setup.limit))
        setup.slope = scale.amplitude * domain.radians_per_unit
        setup.low, setup.high, setup.outputs = scale.low, scale.high, len(entry.waves)
        signs = (-1 if type is F32 else -type.low for type in (domain.type, scale.type))
        setup.input_sign, setup.output_sign = signs
        setup.bias = 0.5 if entry.rounding == "floor" else 0
        setup.arguments, setup.turn = domain.arguments, scale.turn
        setup.relative, setup.floor = (
            entry.max_relative_error or 0,
            entry.error_floor * scale.full_scale,
        )
        for output, reference in enumerate(references_of(entry)):
            setup.reference = _reference_kinds(self.probes).index(reference.kind)
            setup.frees_outside = entry.is_unchecked or np.isnan(entry.outside).any().item()
            setup.parameters[output] = reference.parameters()
            table = reference.table()
            _view(setup.table, np.float64)[: len(table)] = table

    def scan(self, probe: int, first: int, count: int) -> list[int]:
        """The suspects in a run of whole blocks: the worst errors, and the first out of range."""
        try:
            with self._worker(_SCAN, probe) as worker:
                job = worker.job
                job.first, job.count = first, count
                self._set_up(job.setup, probe)
                worker.serve()
                found = job.found
                suspects = [found.worst_word[far] for far in (0, 1) if found.worst[far] > 0]
                return [*suspects, found.wild_word] if found.wild else suspects
        except StoppedError as error:
            block = first + job.done
            self.evaluate(probe, to_words(block + integers(_BLOCK), U32))  # to name the input
            symbol = self.probes[probe][1].symbol
            raise CheckError(f"{symbol} {error} just above input 0x{block:X}") from None

    def truth(self, probe: int, output: int, *arguments: float) -> float:
        """The reference that `scan` uses."""
        with self._worker(_TRUTH, probe) as worker:
            self._set_up(worker.job.setup, probe)
            worker.job.values, worker.job.first = list(arguments), output
            worker.serve()
            return float(worker.job.values[0])


def _reference_kinds(probes: Sequence[tuple[Kernel, Entry]]) -> list[str]:
    return sorted({reference.kind for _, entry in probes for reference in references_of(entry)})


def trap_flags(compiler: Compiler | None = None) -> list[str]:
    """What turns undefined behaviour into a crash, with no library, if the compiler has it."""
    compiler = compiler or for_host()
    flags = ["-fsanitize=shift,bounds,object-size,signed-integer-overflow"]
    flags.append("-fsanitize-undefined-trap-on-error")
    try:
        tools.run([*compiler.command, *flags, "-E", "-xc", "-"], "asking", CheckError)
    except CheckError:
        return []
    return flags


def build_library(
    kernels: Sequence[Stored], compiler: Compiler, flags: Sequence[str], folder: Path, system: str
) -> Path:
    """`system` is as in sys.platform."""
    host = folder / "sinesmith_host.c"
    output = folder / f"kernels.{_SUFFIXES.get(system, 'so')}"
    host.with_name("sinesmith_probes.c").write_text(probe_source(kernels))
    text = render(
        "harness/host.c.j2",
        sources=dict.fromkeys(path.name for stored in kernels for path in stored.sources),
        probes=probe_list(kernels),
        declarations=_DECLARATIONS,
        references=_reference_kinds(probe_list(kernels)),
        operations=OPERATIONS.values(),
        libm_functions=TRUTHS.values(),
        block=_BLOCK,
    )
    host.write_text(text)
    command: list[str | Path] = [*compiler.command, *flags, *compiler.own_flags, "-shared", host]
    if system != "win32":
        command += ["-fPIC", "-fvisibility=hidden"]
    command += [f"-I{resource('firmware', 'agent')}", *include_flags(kernels)]
    tools.run([*command, "-o", output, "-lm"], "compiling the kernel", CheckError)
    return output


@contextlib.contextmanager
def compiled(
    kernels: Sequence[Stored],
    flags: Sequence[str] = ("-O2",),
    deadline_s: float = DEADLINE_S,
    compiler: Compiler | None = None,
) -> Iterator[Library]:
    with tempfile.TemporaryDirectory(prefix="sinesmith-", ignore_cleanup_errors=True) as scratch:
        path = build_library(kernels, compiler or for_host(), flags, Path(scratch), sys.platform)
        with contextlib.closing(Library(kernels, path, deadline_s)) as library:
            yield library
