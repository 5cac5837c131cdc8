"""The agent in RAM, as a port: each request runs the core until it has answered."""

import random
import struct

from sinesmith.board.debugging.chip import answers
from sinesmith.board.debugging.debugger import THUMB_STATE, AccessError, Debugger
from sinesmith.board.debugging.images import Image
from sinesmith.errors import InputError, LinkError

_HEAD = struct.Struct("<5I")  # as in firmware/boards/in_ram/board.c
_ANSWERED, _STACK_OVERFLOW = 1, 2
_CANARIES = struct.pack("<I", 0x5A17C0DE) * 8
_FAULTS = {3: "HardFault", 4: "MemManage fault", 5: "BusFault", 6: "UsageFault", 7: "SecureFault"}
_WAS_RESET = (
    "the chip was reset during the sweep. A watchdog that its option bytes start is the usual "
    "cause; make it a software one, or stop it while debugging"
)


class Mailbox:
    def __init__(self, chip: Debugger, timeout_s: float) -> None:
        self._chip, self._timeout_s, self._reply = chip, timeout_s, b""

    def load(self, image: Image) -> None:
        """All that it will use is written and read back, since RAM may be absent, or mirrored."""
        noise = random.Random(image.address).randbytes
        parts = {
            image.address: image.code + noise(len(image.replies)),
            image.mailbox.start: noise(len(image.mailbox)),
        }
        try:
            for address, data in parts.items():
                self._chip.write(address, data)
            is_there = all(self._chip.read(at, len(data)) == data for at, data in parts.items())
        except AccessError as error:
            if not answers(self._chip):
                raise LinkError(str(error)) from None
            is_there = False
        if not is_there:
            raise InputError(
                f"the chip has no RAM, or too little, from {image.address:#x} to "
                f"{image.mailbox[-1]:#x}; give the place of its RAM with --ram ADDRESS,SIZE"
            )
        self._image = image
        self._chip.set("pc", image.vectors[2])
        self._chip.set("xpsr", THUMB_STATE)

    def write(self, request: bytes) -> None:
        try:
            self._reply += self._exchange(request)
        except AccessError as error:
            raise LinkError(str(error)) from None

    def read(self, _size: int) -> bytes:
        reply, self._reply = self._reply, b""
        return reply

    def _exchange(self, request: bytes) -> bytes:
        chip, image = self._chip, self._image
        if chip.is_running() or chip.get("pc") not in image.span:
            raise LinkError(_WAS_RESET)
        head = _HEAD.pack(image.replies.start, len(image.replies), 0, 0, len(request))
        chip.write(image.mailbox.start, head + request + bytes(-len(request) % 4))
        stack, start, stop = image.vectors
        chip.set("sp", stack)
        chip.set("pc", start)
        has_stopped = chip.run(stop, self._timeout_s)
        *_, size, ending, _ = _HEAD.unpack(chip.read(image.mailbox.start, _HEAD.size))
        has_outgrown = ending == _STACK_OVERFLOW
        if size and not ending:  # it began to answer, and went astray
            has_outgrown = _CANARIES not in chip.read(image.mailbox.start, len(image.mailbox))
        if not has_stopped or ending != _ANSWERED or size > len(image.replies):
            raise LinkError(self._diagnosis(has_stopped, has_outgrown))
        return chip.read(image.replies.start, size + -size % 4)[:size]

    def _diagnosis(self, has_stopped: bool, has_outgrown: bool) -> str:
        image, place = self._image, self._chip.get("pc")
        fault = _FAULTS.get(self._chip.get("xpsr") & 0x1FF)
        if not fault and place not in image.span:
            return _WAS_RESET
        if has_outgrown:
            return "the stack outgrew its share of RAM; if the chip has more, say so with --ram"
        if fault:
            return (
                f"the core took a {fault}: the kernel faults on this chip, or code cannot run from "
                f"{image.address:#x}, and needs another --ram"
            )
        if has_stopped:
            return f"the core was halted at {place:#x}; is another debugger on it?"
        return f"the kernel hangs: the core was still at {place:#x} after {self._timeout_s:g} s"
