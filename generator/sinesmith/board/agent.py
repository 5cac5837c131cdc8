"""The agent's commands, as typed methods."""

import re
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sinesmith.board.frames import MAX_FRAME
from sinesmith.board.link import Command, Link
from sinesmith.checks.runs import Run
from sinesmith.errors import LinkError
from sinesmith.kernel.model import Array

PROTOCOL_VERSION = 1
_LISTED_BYTES = 48  # so that a request fits the 64-byte receive buffer of an Arduino
_FRAME_SAMPLES, _MOST_FRAMES = 240, 32  # bytes of samples in a frame, and frames in a burst
_TIMINGS = 3
_TOUCHY_BYTES = b"\n\r\n\x11\x13\x03\x04\x1a\x7f\x80\xff"  # what terminals and bridges act on


@dataclass(frozen=True)
class Hello:
    emulated: bool
    source_digest: bytes
    board: str
    core: str
    timer: str  # empty if the board has none
    compiler: str = ""  # which older firmware does not name


@dataclass(frozen=True)
class Probe:
    number: int
    outputs: int
    output_bytes: int
    input_bytes: int = 4

    @property
    def sample_bytes(self) -> int:
        return self.outputs * self.output_bytes

    def request(self, run: Run) -> bytes:
        second = struct.pack("<II", *run.second) if run.second else b""
        return struct.pack("<BIII", self.number, run.start, run.step, run.count) + second

    def samples(self, data: bytes) -> Array:
        if len(data) % self.sample_bytes:
            raise _malformed()
        words = np.frombuffer(data, f"<u{self.output_bytes}").astype(np.uint32)
        return words.reshape(-1, self.outputs)


@dataclass(frozen=True)
class Timing:
    ticks_per_call: float
    is_steady: bool  # as a count of cycles is, and the clock of an emulator's host is not


Sink = Callable[[Array, Array], None]  # takes input words and their samples


def _malformed() -> LinkError:
    return LinkError("the board's reply is intact but malformed; rebuild and flash its firmware")


class Agent:
    def __init__(self, link: Link, reply_bytes: int | None = None) -> None:
        """`reply_bytes` is all that the board can send for one request, if that has a limit."""
        frames = (reply_bytes - 2) // MAX_FRAME if reply_bytes else _MOST_FRAMES
        self.link, self._burst_bytes = link, min(frames, _MOST_FRAMES) * _FRAME_SAMPLES

    def hello(self) -> Hello:
        # Without the zero, this frame would start with a line feed. A link that translates line
        # ends must get as far as the echo, which can name that fault.
        reply = self.link.ask(Command.HELLO, b"\0")
        if reply[:1] != bytes([PROTOCOL_VERSION]):
            raise LinkError(
                f"the firmware speaks protocol version {reply[0] if reply else 0}, and this "
                f"sinesmith speaks {PROTOCOL_VERSION}; rebuild and flash the firmware"
            )
        texts = [re.sub(rb"[^ -~]", b"?", text).decode() for text in reply[10:].split(b"\0")]
        if len(texts) < 4:
            raise _malformed()
        return Hello(bool(reply[1] & 1), reply[2:10], texts[0] or "custom", *texts[1:4])

    def check_transparent(self) -> None:
        """Fail now, with the cause, on a link that would spoil some frames for ever."""
        if self.link.ask(Command.ECHO, _TOUCHY_BYTES) != _TOUCHY_BYTES:
            raise _malformed()

    def listed(self, probe: Probe, words: Array, sink: Sink) -> None:
        most = _LISTED_BYTES // probe.input_bytes
        for start in range(0, len(words), most):
            batch = words[start : start + most]
            request = bytes([probe.number]) + batch.astype(f"<u{probe.input_bytes}").tobytes()
            samples = probe.samples(self.link.ask(Command.LIST, request))
            if len(samples) != len(batch):
                raise _malformed()
            sink(batch, samples)

    def stream(self, probe: Probe, run: Run, sink: Sink) -> None:
        """Each sample reaches `sink` once, in order unless frames had to be asked for again."""
        size = self._burst_bytes // probe.sample_bytes
        for start in range(0, run.count, size):
            self._burst(probe, run.part(start, size), sink)

    def _burst(self, probe: Probe, run: Run, sink: Sink) -> None:
        """Ask for the first gap until none is left. Late frames of earlier tries fill gaps too."""
        words, missing = run.words(), np.ones(run.count, bool)
        tries: dict[int, int] = {}  # tag -> where in the run that request started
        self.link.expect_progress()
        while missing.any():
            first = int(missing.argmax())
            end = first + int(np.append(missing[first:], False).argmin())
            if tries:
                self.link.retries += 1
            request = probe.request(run.part(first, end - first))
            for start, reply in self.link.attempt(Command.SWEEP, request, tries, first):
                at, samples = start + int.from_bytes(reply[:4], "little"), probe.samples(reply[4:])
                if not 0 < len(samples) <= run.count - at:
                    raise _malformed()
                span = slice(at, at + len(samples))
                if missing[span].any():
                    sink(words[span][missing[span]], samples[missing[span]])
                    missing[span] = False
                    self.link.expect_progress()
                if not missing[end - 1]:
                    break

    def _numbers(self, command: Command, request: bytes, count: int, work_s: float) -> list[int]:
        reply = self.link.ask(command, request, work_s)
        if len(reply) != 4 * count:
            raise _malformed()
        return list(struct.unpack(f"<{count}I", reply))

    def digest(self, probe: Probe, run: Run, work_s: float) -> int:
        """The CRC-32 of the samples that `stream` would send."""
        return self._numbers(Command.DIGEST, probe.request(run), 1, work_s)[0]

    def timing(self, probe: Probe, runs: Sequence[Run]) -> Timing:
        """The least of a few tries, since a cold cache or an interrupt can only add time."""
        ticks, is_steady = 0, True
        for request in map(probe.request, runs):
            tries = (self._numbers(Command.TIME, request, 2, 0.5) for _ in range(_TIMINGS))
            busy, idle = map(sorted, zip(*tries, strict=True))
            ticks += busy[0] - idle[0]
            is_steady &= busy[0] == busy[1] and idle[0] == idle[1] > 0
        return Timing(max(ticks, 0) / sum(run.count for run in runs), is_steady)
