"""A chip behind a GDB server: OpenOCD, J-Link's, pyOCD's, QEMU and the like."""

import contextlib
import re
import socket
from collections.abc import Iterator

from sinesmith.board.debugging.debugger import THUMB_STATE, AccessError, Debugger, Region
from sinesmith.emulation.gdb import GdbClient, LostError, RefusedError, attributes
from sinesmith.errors import InputError, LinkError

_AIRCR, _SYSTEM_RESET = 0xE000ED0C, 0x05FA0004
_LEAST_ANSWER_S = 5


def _connected(address: str, seconds: float) -> socket.socket:
    match = re.fullmatch(r"(?:\[?(.*?)\]?:)?(\d{1,5})", address.strip())
    if not match or not 0 < int(match[2]) < 65536:
        raise InputError(f"--gdb takes HOST:PORT, such as localhost:3333, and not {address!r}")
    try:
        line = socket.create_connection((match[1] or "localhost", int(match[2])), seconds)
    except (OSError, UnicodeError) as error:
        raise LinkError(
            f"no GDB server answers at {address} ({getattr(error, 'strerror', '') or error}); "
            "start one first. OpenOCD and pyOCD listen on port 3333, and J-Link's on 2331"
        ) from None
    line.settimeout(None)
    line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return line


class GdbDebugger(Debugger):
    def __init__(self, address: str, timeout_s: float) -> None:
        seconds = max(timeout_s, _LEAST_ANSWER_S)
        self._address, self._line = address, _connected(address, seconds)
        self._stop: int | None = None  # where QEMU has its breakpoint
        try:
            self._gdb = GdbClient(self._receive, self._line.sendall, seconds)
            self._gdb.ask("?")
            if self._gdb.ask("qqemu.sstepbits").startswith("ENABLE"):
                self.emulator = "QEMU"
        except LostError as error:
            self.close()
            raise LinkError(
                f"the server at {address} took no debugger: {error}. Is that its port for GDB, and "
                "is no other debugger on it? If its log says that the chip is locked, note that "
                "unlocking erases flash"
            ) from None
        if "m-profile" not in self._gdb.description:
            self.close()
            raise InputError(
                f"the server at {address} describes no Cortex-M; sweep other cores with --port"
            )

    def _receive(self, size: int) -> bytes:
        """Linux would put off its acknowledgement, and a server the rest of its answer."""
        data = self._line.recv(size)
        if hasattr(socket, "TCP_QUICKACK"):
            self._line.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
        return data

    @contextlib.contextmanager
    def _talking(self, refusal: type[Exception] = LinkError) -> Iterator[None]:
        try:
            yield
        except LostError as error:
            raise LinkError(
                f"the GDB server at {self._address} is lost: {error}; is the cable unplugged?"
            ) from None
        except RefusedError:
            raise refusal(
                f"the GDB server at {self._address} cannot reach the chip; is the cable unplugged, "
                "or is the chip locked, or held in reset?"
            ) from None

    def _reset(self) -> bool:
        """Whether the server could. Each has its own words for it."""
        if self.emulator:
            return self._gdb.monitor("system_reset")
        monitor = self._gdb.monitor
        return monitor("reset halt") or (monitor("reset") and monitor("halt"))

    def reset_and_halt(self) -> None:
        with self._talking():
            if not self._reset():
                self.notes = ("the server did not reset the chip, so it was only halted",)

    def regions(self) -> list[Region]:
        with self._talking():
            tags = map(attributes, re.findall(r"<memory\s[^>]*>", self._gdb.document("memory-map")))
        places = ((int(tag["start"], 0), int(tag["length"], 0), tag["type"]) for tag in tags)
        return [Region(range(start, start + size), kind == "ram") for start, size, kind in places]

    def read(self, address: int, size: int) -> bytes:
        with self._talking(AccessError):
            return self._gdb.read(address, size)

    def write(self, address: int, data: bytes) -> None:
        with self._talking(AccessError):
            self._gdb.write(address, data)

    def _named(self, register: str) -> str:
        others = {"xpsr": "cpsr", "sp": "r13", "pc": "r15"}
        return register if self._gdb.has(register) else others[register]

    def get(self, register: str) -> int:
        with self._talking():
            return int.from_bytes(self._gdb.get(self._named(register)), "little")

    def set(self, register: str, word: int) -> None:
        with self._talking():
            self._gdb.set(self._named(register), word.to_bytes(4, "little"))

    def run(self, stop: int, seconds: float) -> bool:
        """Only QEMU needs a breakpoint, since it takes a BKPT for a fault."""
        with self._talking():
            if self.emulator and stop != self._stop:
                self._forget_stop()
                self._gdb.break_at(stop)
                self._stop = stop
            return self._gdb.run(seconds)

    def _forget_stop(self) -> None:
        if self._stop is not None:
            self._gdb.ask(f"z0,{self._stop:x},2")
            self._stop = None

    def restart(self) -> None:
        with self._talking():
            self._forget_stop()
            if self.emulator:
                self._reset()
                if not self.get("xpsr") & THUMB_STATE:
                    return  # it has no firmware, and would end at the first fault
            elif not self._gdb.monitor("reset"):
                self.set_word(_AIRCR, _SYSTEM_RESET)
            with contextlib.suppress(LostError):  # some servers end here, with no answer
                self._gdb.ask("D")

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._line.shutdown(socket.SHUT_RDWR)
        self._line.close()
