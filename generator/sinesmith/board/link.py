"""Numbered requests over a port that may lose, change or delay any byte."""

import secrets
import struct
import time
from collections import Counter
from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import Protocol

from sinesmith.board import frames
from sinesmith.errors import LinkError

_REPLY_FLAG = 0x80
_TAG_STEP = 0x9E3779B1  # changes every byte, so a byte that the link spoils is not sent again
_HEADER = struct.Struct("<BI")
_TRANSLATION = (
    "the link translates line ends (0A arrives as 0D 0A); put the port and any bridge in raw "
    "mode, and send bytes with no newline handling"
)


class Command(IntEnum):
    HELLO = 1
    ECHO = 2
    SWEEP = 3
    LIST = 4
    DIGEST = 5
    TIME = 6
    REFUSAL = 0x7F


class Port(Protocol):
    def read(self, size: int, /) -> bytes:
        """What has arrived, after a short wait."""

    def write(self, data: bytes, /) -> object: ...


class Link:
    """Gives up once `timeout_s` passes with no useful reply."""

    def __init__(
        self, port: Port, baud: int, timeout_s: float, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._port, self.clock = port, clock
        self._frame_s = frames.MAX_FRAME * 10 / baud
        self._timeout_s = timeout_s + 4 * self._frame_s
        self._splitter = frames.Splitter()
        self._tag = secrets.randbits(32)  # so that replies to an earlier run never match
        self._heard: Counter[str] = Counter()  # since the last useful reply
        self._connected = False
        self._deadline = 0.0
        self.retries = 0

    def ask(self, command: Command, arguments: bytes = b"", work_s: float = 0) -> bytes:
        """Repeat a request until it is answered. A late answer to an earlier try is as good."""
        self.expect_progress(work_s)
        tags: set[int] = set()
        while True:
            for reply in self.attempt(command, arguments, work_s, tags):
                return reply
            self.retries += self._connected

    def expect_progress(self, work_s: float = 0) -> None:
        self._deadline = self.clock() + self._timeout_s + work_s
        self._heard.clear()

    def attempt(
        self, command: Command, arguments: bytes, work_s: float = 0, tags: set[int] | None = None
    ) -> Iterator[bytes]:
        """Send a request once, and yield its replies until the line falls quiet.

        `tags` gathers the tags of all tries whose replies count.
        """
        self._tag = (self._tag + _TAG_STEP) & 0xFFFFFFFF or _TAG_STEP
        tags = set() if tags is None else tags
        tags.add(self._tag)
        self._io(
            command, self._port.write, frames.encode(_HEADER.pack(command, self._tag) + arguments)
        )
        patience = quiet = 0.25 + 2 * self._frame_s + work_s
        last_byte = last_reply = self.clock()
        # The second limit is for a board that chatters without ever answering.
        while self.clock() < min(last_byte + quiet, last_reply + 1 + patience):
            if self.clock() > self._deadline:
                raise LinkError(self._diagnosis(command))
            data = self._io(command, self._port.read, 4096)
            if data:
                self._heard["bytes"] += len(data)
                last_byte = self.clock()
            for frame in self._splitter.feed(data):
                reply = self._sort(frame, command, tags)
                if reply is not None:
                    self._connected, last_reply = True, self.clock()
                    yield reply
                elif self._heard["damaged"] or self._heard["refused"]:
                    quiet = 0.03 + self._frame_s

    def _io(self, command: Command, action: Callable[..., object], argument: object) -> bytes:
        try:
            result = action(argument)
        except OSError as error:
            raise LinkError(
                f"the port failed during {command.name} ({error}); is the cable unplugged, or "
                "has another program taken the port?"
            ) from None
        return result if isinstance(result, bytes) else b""

    def _sort(self, frame: bytes, command: Command, tags: set[int]) -> bytes | None:
        """The data of a reply to this request. Anything else is only counted."""
        payload = frames.decode(frame)
        if payload is None or len(payload) < _HEADER.size:
            self._heard.update(damaged=1, translated=frames.was_translated(frame))
            return None
        kind, tag = _HEADER.unpack_from(payload)
        if kind == command | _REPLY_FLAG and tag in tags:
            return payload[_HEADER.size :]
        if kind == Command.REFUSAL | _REPLY_FLAG and tag in tags:
            raise LinkError(f"the board refused {command.name}; rebuild and flash its firmware")
        self._heard.update(echoed=kind < _REPLY_FLAG, refused=kind == Command.REFUSAL | _REPLY_FLAG)
        return None

    def _diagnosis(self, command: Command) -> str:
        heard = self._heard
        if heard["translated"] > 1:
            return _TRANSLATION
        if heard["echoed"]:
            return "the port only echoes what is sent: TX is looped to RX, or a terminal is there"
        if command is Command.ECHO and heard["bytes"]:
            return (
                "the link changes control bytes: it translates line ends, or uses XON/XOFF; "
                "put the port and any bridge in raw mode"
            )
        if self._connected and not heard["bytes"]:
            return (
                f"the board went silent during {command.name}: it lost power or its cable, or the "
                "kernel hangs or faults on it"
            )
        if self._connected:
            return "the line is too noisy for a frame to get through; check the cable and ground"
        if heard["bytes"]:
            return (
                f"{heard['bytes']} bytes came, but no intact frame: the baud rate is wrong, the "
                "line is too noisy, or the board runs other firmware (see `sinesmith firmware`)"
            )
        return (
            "the board is silent, with no answer to the handshake: check that the firmware is "
            "flashed, that TX and RX are crossed, and try --dtr/--no-dtr and --rts/--no-rts"
        )
