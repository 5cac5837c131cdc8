"""Frames on a byte stream: COBS(payload, CRC-32), ended by a zero byte."""

import zlib

from cobs import cobs

MAX_FRAME = 255  # on the wire, with its zero
_USB_PACKET = 64


def encode(payload: bytes) -> bytes:
    """With a zero in front too, which ends whatever noise came before."""
    return b"\0" + bytes(cobs.encode(payload + zlib.crc32(payload).to_bytes(4, "little"))) + b"\0"


def transfer(payload: bytes) -> bytes:
    """A frame and a spare zero or two: bridges hold back a last byte, or a last full USB packet."""
    data = encode(payload) + b"\0"
    return data if len(data) % _USB_PACKET else data + b"\0"


def decode(frame: bytes) -> bytes | None:
    """The payload of a frame without its zero, or None if it is damaged."""
    try:
        data = bytes(cobs.decode(frame))
    except cobs.DecodeError:
        return None
    payload, crc = data[:-4], int.from_bytes(data[-4:], "little")
    return payload if payload and zlib.crc32(payload) == crc else None


def was_translated(frame: bytes) -> bool:
    """Whether a damaged frame is whole again once a change of line ends is undone."""
    undone = (frame.replace(b"\r\n", b"\n"), frame.replace(b"\r\n", b"\r"))
    return any(decode(candidate) for candidate in undone if candidate != frame)


class Splitter:
    """Cuts a stream into frames, however its bytes arrive, in bounded memory."""

    def __init__(self) -> None:
        self._pending = b""

    @property
    def is_mid_frame(self) -> bool:
        return bool(self._pending)

    def feed(self, data: bytes) -> list[bytes]:
        *frames, rest = (self._pending + data).split(b"\0")
        if data and decode(rest):  # whole but for its zero, which some bridges hold back
            frames, rest = [*frames, rest], b""
        self._pending = rest[: 4 * MAX_FRAME]
        return [frame for frame in frames if frame]
