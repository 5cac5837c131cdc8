"""`sweep`: a board's samples against the model and against mpmath."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sinesmith.board.agent import Agent, Hello, Probe, Timing
from sinesmith.board.plan import plan_for
from sinesmith.checks.inputs import masked
from sinesmith.checks.judge import Judge, expected_words
from sinesmith.checks.probes import edited_files, probe_list, source_digest
from sinesmith.checks.results import DIFFERS, INCOMPLETE, PASSED, FunctionResult, Progress, Result
from sinesmith.checks.runs import Run
from sinesmith.emit.manifest import Stored
from sinesmith.errors import CheckError
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.model import Array
from sinesmith.specs.spec import file_stem

FAST_BAUD = 460_800  # roughly what an emulated UART achieves, or a debug probe
_STREAM_S = 13  # of line time, by default
_DIGEST_S = 5  # after which the default digests of 32-bit inputs stop
_DIGEST_INPUTS = 1 << 20
_DIGEST_REQUEST_S = 0.25
_FEW = 64  # where bisection ends and samples are fetched
_TIMED_BLOCK = 8  # samples in a timed call


@dataclass(frozen=True)
class Load:
    """Some of the kernels, and what puts their firmware on the board."""

    kernels: Sequence[Stored]
    begin: Callable[[], None] = lambda: None


@dataclass(frozen=True)
class Connection:
    """A board that can be asked, and what is known of it beforehand."""

    agent: Agent
    baud: int
    loads: Sequence[Load] = ()  # by default it has all the kernels already
    has_timer: bool = True
    is_emulated: bool = False
    emulator: str | None = None  # QEMU or Unicorn, whose timers do not count cycles
    compiler: str | None = None
    notes: tuple[str, ...] = ()
    is_in_ram: bool = False


@dataclass(frozen=True)
class Samples:
    kernel: Kernel
    entry: Entry
    words: Array
    outputs: Array


class _FunctionSweep:
    def __init__(
        self, agent: Agent, number: int, kernel: Kernel, entry: Entry, progress: Progress
    ) -> None:
        self._agent, self._kernel, self._entry, self._progress = agent, kernel, entry, progress
        self.probe = Probe(
            number, len(entry.waves), entry.scale.type.bits // 8, max(entry.domain.bits // 8, 4)
        )
        self._words: list[Array] = [np.zeros(0, np.uint32)]
        self._outputs = [np.zeros((0, len(entry.waves)), np.uint32)]
        self._streamed = self._planned = self._digested = 0
        self._bad_digest = self._finished = False
        self.timing: Timing | None = None

    def _keep(self, words: Array, outputs: Array) -> None:
        self._words.append(masked(self._entry.domain, words))
        self._outputs.append(outputs)
        self._streamed += len(words)
        self._progress(f"{self._entry.symbol}, streaming", self._streamed, self._planned)

    def run(
        self, line_bytes: int, points: int | None, digest: int, digest_s: float, timer: bool
    ) -> None:
        affordable = max(line_bytes // self.probe.sample_bytes, 64)
        plan = plan_for(self._kernel, self._entry, affordable, points, digest)
        self._planned = len(plan.listed) + sum(run.count for run in plan.streamed)
        self._agent.listed(self.probe, plan.listed, self._keep)
        for run in plan.streamed:
            self._agent.stream(self.probe, run, self._keep)
        limit_s = (
            digest_s / max(len(plan.digested), 1) if not self._entry.domain.is_short else np.inf
        )
        for run in plan.digested:
            self._digest(run, limit_s)
        if timer:
            self.timing = self._agent.timing(self.probe, plan.timed)
        self._finished = True

    def _agrees(self, run: Run) -> bool:
        expected = expected_words(self._kernel, self._entry, run.words())
        crc = zlib.crc32(expected.astype(f"<u{self.probe.output_bytes}").tobytes())
        return self._agent.digest(self.probe, run, 3 * _DIGEST_REQUEST_S) == crc

    def _digest(self, run: Run, limit_s: float) -> None:
        """In requests that grow until they keep the board busy for a moment."""
        clock = self._agent.link.clock
        done, size, deadline = 0, 256, clock() + limit_s
        while done < run.count and clock() < deadline and not self._bad_digest:
            part, started = run.part(done, size), clock()
            if not self._agrees(part):
                self._bisect(part)
            if clock() - started < _DIGEST_REQUEST_S / 2:
                size = min(2 * size, 1 << 18)
            done += part.count
            self._digested += part.count
            self._progress(f"{self._entry.symbol}, digests", done, run.count)

    def _bisect(self, run: Run) -> None:
        self._bad_digest = True
        while run.count > _FEW:
            first = run.part(0, run.count // 2)
            run = run.part(first.count, run.count) if self._agrees(first) else first
        self._planned += run.count
        self._agent.stream(self.probe, run, self._keep)

    def samples(self) -> Samples:
        words, outputs = np.concatenate(self._words), np.concatenate(self._outputs)
        order = np.argsort(words, kind="stable")
        return Samples(self._kernel, self._entry, words[order], outputs[order])

    def result(self) -> FunctionResult:
        judge, samples = Judge(self._kernel, self._entry), self.samples()
        judge.add(samples.words, samples.outputs)
        samples_a_call = _TIMED_BLOCK if self._entry.is_loop else 1
        result = replace(
            judge.result(),
            streamed=self._streamed,
            digested=self._digested,
            ticks_per_call=self.timing.ticks_per_call / samples_a_call if self.timing else None,
        )
        if self._bad_digest and result.verdict != DIFFERS:
            detail = "a digest differed but its samples do not: the board is not repeatable"
            return replace(result, verdict=DIFFERS, detail=detail)
        if result.verdict == PASSED and not self._finished:
            return replace(result, verdict=INCOMPLETE)
        return result


class Sweep:
    """What has been received stays available if `run` raises."""

    def __init__(
        self, kernels: Sequence[Stored], connection: Connection, progress: Progress
    ) -> None:
        self._connection, self._agent, self._kernels = connection, connection.agent, kernels
        self._loads = connection.loads or [Load(kernels)]
        self._by_load = [
            [
                _FunctionSweep(self._agent, number, kernel, entry, progress)
                for number, (kernel, entry) in enumerate(probe_list(load.kernels))
            ]
            for load in self._loads
        ]
        self._functions = [function for own in self._by_load for function in own]
        self._digests = [source_digest(load.kernels) for load in self._loads]
        self._digest, self._edited = source_digest(kernels), edited_files(kernels)
        self.hello: Hello | None = None

    def _greet(self, load: int) -> Hello:
        hello, digest = self._agent.hello(), self._digests[load]
        if hello.source_digest != digest:
            raise CheckError(
                f"stale firmware: {hello.board} runs source {hello.source_digest.hex()}, but the "
                f"folder holds {digest.hex()}; run `sinesmith firmware` and flash it again"
            )
        return hello

    def connect(self) -> Hello:
        self._loads[0].begin()
        hello = self._greet(0)
        self._agent.check_transparent()
        self.hello = hello if self._connection.has_timer else replace(hello, timer="")
        return self.hello

    def run(self, points: int | None, digest: int | None) -> None:
        hello, count = self.hello or self.connect(), len(self._functions)
        line_bytes = _STREAM_S * self._connection.baud // 10 // count
        digests = (_DIGEST_INPUTS, _DIGEST_S / count) if digest is None else (digest, np.inf)
        for load, functions in enumerate(self._by_load):
            if load:
                self._loads[load].begin()
            for function in functions:
                function.run(line_bytes, points, *digests, bool(hello.timer))
            self._greet(load)  # it is still the same firmware

    def samples(self) -> list[Samples]:
        return [function.samples() for function in self._functions]

    @property
    def counts_cycles(self) -> bool:
        """Whether its timer is a true one. That of an emulator must show it."""
        assert self.hello is not None
        if not self.hello.timer.endswith("cycles") or self._connection.emulator:
            return False
        is_steady = all(each.timing and each.timing.is_steady for each in self._functions)
        return is_steady or not (self._connection.is_emulated or self.hello.emulated)

    def result(self, seconds: float, complete: bool) -> Result:
        assert self.hello is not None
        functions, known = [function.result() for function in self._functions], self._connection
        if not complete and functions[-1].verdict == PASSED:
            functions[-1] = replace(functions[-1], verdict=INCOMPLETE)
        return Result(
            "board",
            self._digest.hex(),
            tuple(functions),
            seconds,
            self.hello.board,
            self.hello.core,
            known.is_emulated or self.hello.emulated,
            self.hello.timer or None,
            self._agent.link.retries,
            self._edited,
            notes=(*known.notes, *self._notes(functions)),
            compiler=known.compiler or self.hello.compiler or None,
            emulator=known.emulator,
        )

    def _notes(self, functions: Sequence[FunctionResult]) -> tuple[str, ...]:
        return tuple(
            f"{result.function} has a name of the C library, so another may have run: if the "
            f"firmware is linked with --wrap={result.function}, as by the Pico SDK, see the top of "
            f"{file_stem(kernel.spec)}.c"
            for result, (kernel, _) in zip(functions, probe_list(self._kernels), strict=True)
            if kernel.spec.api == "libm" and result.verdict == DIFFERS
        )
