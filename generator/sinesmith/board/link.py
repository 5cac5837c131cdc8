"""Numbered requests over a port that may lose, change or delay any byte."""

import secrets
import struct
import time
from collections import Counter
from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import Protocol, TypeVar

from sinesmith.board import frames
from sinesmith.errors import LinkError

_REPLY_FLAG = 0x80
_TAG_STEP = 0x9E3779B1  # changes every byte, so a byte that the link spoils is not sent again
_HEADER = struct.Struct("<BI")
_TRANSLATION = (
    "the link translates line ends (0A arrives as 0D 0A); put the port and any bridge in raw "
    "mode, and send bytes with no newline handling"
)
_HOLDING_BACK = (
    "the link holds back the end of each reply until the next one comes; turn off the buffering "
    "of its bridge or driver, or flush it after each poll of the agent"
)
_PATIENCE_S = 0.25  # for a reply to start
_EAGER_TRIES = 3  # of a handshake, before and after a silence
_MOST_STALLS = 12

Note = TypeVar("Note")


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
        self,
        port: Port,
        baud: int,
        timeout_s: float,
        clock: Callable[[], float] = time.monotonic,
        is_emulated: bool = False,
    ) -> None:
        self._port, self.clock, self._is_emulated = port, clock, is_emulated
        self._frame_s = frames.MAX_FRAME * 10 / baud
        self._timeout_s = timeout_s + 4 * self._frame_s
        self._splitter = frames.Splitter()
        self._tag = secrets.randbits(32)  # so that replies to an earlier run never match
        self._heard: Counter[str] = Counter()  # since the last useful reply
        self._connected = False
        self._deadline = 0.0
        self._unread = b""
        self._stalls = 0  # requests in a row that found a frame waiting for its end
        self.retries = 0

    def ask(self, command: Command, arguments: bytes = b"", work_s: float = 0) -> bytes:
        """Repeat a request until it is answered. A late answer to an earlier try is as good."""
        self.expect_progress(work_s)
        tries: dict[int, None] = {}
        while True:
            for _, reply in self.attempt(command, arguments, tries, None, work_s):
                return reply
            if self._connected:
                self.retries += 1
            elif not self._heard and len(tries) == _EAGER_TRIES:
                self._keep_quiet(command)

    def _keep_quiet(self, command: Command) -> None:
        """Until nearly the deadline, in case each of our bytes keeps a bootloader waiting."""
        until = self._deadline - _EAGER_TRIES * (_PATIENCE_S + 2 * self._frame_s)
        while self.clock() < until and not self._unread:
            self._unread = self._io(command, self._port.read, 4096)

    def _read(self, command: Command) -> bytes:
        data, self._unread = self._unread, b""
        return data or self._io(command, self._port.read, 4096)

    def expect_progress(self, work_s: float = 0) -> None:
        self._deadline = self.clock() + self._timeout_s + work_s
        self._heard.clear()

    def attempt(
        self,
        command: Command,
        arguments: bytes,
        tries: dict[int, Note],
        note: Note,
        work_s: float = 0,
    ) -> Iterator[tuple[Note, bytes]]:
        """Send a request once, and enter its tag in `tries` with `note`.

        Until the line falls quiet, yields the replies to any of `tries`, each with its note.
        """
        stalled = self._splitter.is_mid_frame
        self._stalls = self._stalls if stalled else 0
        self._tag = (self._tag + _TAG_STEP) & 0xFFFFFFFF or _TAG_STEP
        tries[self._tag] = note
        request = frames.transfer(_HEADER.pack(command, self._tag) + arguments)
        self._io(command, self._port.write, request)
        patience = quiet = _PATIENCE_S + 2 * self._frame_s + work_s
        last_byte = last_frame = self.clock()
        # The second limit is for a board that chatters without ever answering.
        while self.clock() < min(last_byte + quiet, last_frame + 1 + patience):
            if self.clock() > self._deadline:
                raise LinkError(self._diagnosis(command))
            if data := self._read(command):
                self._heard["bytes"] += len(data)
                last_byte = self.clock()
            for frame in self._splitter.feed(data):
                reply = self._unpack(frame)
                if stalled:
                    stalled, self._stalls = False, self._stalls + 1 if reply else 0
                    if self._stalls == _MOST_STALLS:
                        raise LinkError(_HOLDING_BACK)
                if reply is None:
                    quiet = 0.03 + self._frame_s  # probably the answer, so do not wait long
                    continue
                kind, tag, content = reply
                quiet, last_frame = patience, self.clock()
                if tag in tries and kind == Command.REFUSAL:
                    raise LinkError(
                        f"the board refused {command.name}; rebuild and flash its firmware"
                    )
                if tag in tries and kind == command:
                    self._connected = True
                    yield tries[tag], content

    def _io(self, command: Command, action: Callable[..., object], argument: object) -> bytes:
        try:
            result = action(argument)
        except OSError as error:
            if self._is_emulated:
                raise LinkError(f"the emulator ended during {command.name} ({error})") from None
            raise LinkError(
                f"the port failed during {command.name} ({error}); is the cable unplugged, or "
                "has another program taken the port?"
            ) from None
        return result if isinstance(result, bytes) else b""

    def _unpack(self, frame: bytes) -> tuple[int, int, bytes] | None:
        """A reply's command, tag and data. Signs of trouble are only counted."""
        payload = frames.decode(frame)
        if payload is None or len(payload) < _HEADER.size:
            self._heard.update(damaged=1, translated=frames.was_translated(frame))
            return None
        kind, tag = _HEADER.unpack_from(payload)
        if kind < _REPLY_FLAG or not tag:  # our own request; or the board's word of a damaged one
            self._heard["echoed" if tag else "damaged"] += 1
            return None
        return kind - _REPLY_FLAG, tag, payload[_HEADER.size :]

    def _diagnosis(self, command: Command) -> str:
        heard = self._heard
        if self._is_emulated:
            cause = "the kernel hangs or faults on it"
            if not self._connected:
                cause = "the firmware does not start, as its compiler and flags built it"
            return f"the emulated board is silent during {command.name}: {cause}"
        if heard["translated"] > 1:
            return _TRANSLATION
        if heard["echoed"]:
            return "the port only echoes what is sent: TX is looped to RX, or a terminal is there"
        if command is Command.ECHO and heard["bytes"]:
            return (
                "the link changes control bytes: it translates line ends, or uses XON/XOFF; "
                "put the port and any bridge in raw mode"
            )
        if self._connected and not heard["damaged"] and heard["bytes"] < frames.MAX_FRAME:
            return (
                f"the board went silent during {command.name}: it lost power or its cable, or the "
                "kernel hangs or faults on it"
            )
        if self._connected:
            return "the line is too noisy for a frame to get through; check the cable and ground"
        if heard["bytes"]:
            return (
                f"{heard['bytes']} bytes came, but no intact frame: the baud rate is wrong, the "
                "link is noisy or not raw (it translates line ends, or uses XON/XOFF), "
                "or the board runs other firmware (see `sinesmith firmware`)"
            )
        return (
            "the board is silent, with no answer to the handshake: check that the firmware is "
            "flashed, that TX and RX are crossed, and try --dtr/--no-dtr and --rts/--no-rts"
        )
