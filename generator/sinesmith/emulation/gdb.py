"""A client of GDB's remote protocol, for QEMU, OpenOCD and any other server."""

import contextlib
import queue
import re
import threading
from collections.abc import Callable
from typing import NamedTuple

_ANSWER_S = 20
_LEAST_PACKET, _PACKET_HEAD = 256, 32  # bytes; the head has the command, an address and a length
_INTERRUPT = b"\x03"


class LostError(Exception):
    """The server has gone, or does not answer."""


class RefusedError(Exception):
    """The server could not do what was asked."""


def _unpacked(packet: bytes) -> str:
    """A star repeats the character before it, and a brace marks one that was changed."""
    packet = re.sub(rb"(.)\*(.)", lambda m: m[1] * (m[2][0] - 28), packet, flags=re.S)
    return re.sub(rb"}(.)", lambda m: bytes([m[1][0] ^ 0x20]), packet, flags=re.S).decode("latin-1")


def attributes(tag: str) -> dict[str, str]:
    """Servers' XML is seldom well formed, so it is read tag by tag."""
    return {name: value for name, _, value in re.findall(r"""([\w-]+)=(["'])(.*?)\2""", tag)}


class _Register(NamedTuple):
    number: int
    size: int  # in bytes


def _registers_in(description: str) -> dict[str, _Register]:
    """One that states no number follows the one before it."""
    registers, number = {}, -1
    for each in map(attributes, re.findall(r"<reg\s[^>]*>", description)):
        number = int(each["regnum"]) if "regnum" in each else number + 1
        registers[each["name"].lower()] = _Register(number, -(-int(each.get("bitsize", 32)) // 8))
    return registers


def _decoded(answer: str, request: str) -> bytes:
    if not re.fullmatch("([0-9a-fA-F]{2})+", answer):
        raise RefusedError(request)
    return bytes.fromhex(answer)


class GdbClient:
    """Registers go by their names in the server's target.xml, in lower case."""

    def __init__(
        self,
        receive: Callable[[int], bytes],
        send: Callable[[bytes], object],
        answer_s: float = _ANSWER_S,
    ) -> None:
        """`receive` returns no bytes once the server has gone."""
        self._send_bytes, self._answer_s = send, answer_s
        self._packets: queue.Queue[str | None] = queue.Queue()
        self._is_running = self._is_awaited = False
        is_trusting = threading.Event()
        listening = (receive, send, is_trusting, self._packets)
        threading.Thread(target=_listen, args=listening, daemon=True).start()
        self._send(b"+")
        self._features = self.ask("qSupported:swbreak+;hwbreak+")
        # Else some servers hold each answer back for 40 ms, behind its acknowledgement.
        if "QStartNoAckMode+" in self._features and self.ask("QStartNoAckMode") == "OK":
            is_trusting.set()
        stated = re.search(r"PacketSize=([0-9a-fA-F]+)", self._features)
        self._chunk = ((int(stated[1], 16) if stated else _LEAST_PACKET) - _PACKET_HEAD) // 2 & -4
        self._resume = "vCont;c" if "c" in self.ask("vCont?").split(";") else "c"
        self.description = self.document("features", "target.xml")
        self._registers = _registers_in(self.description)

    def _send(self, data: bytes) -> None:
        try:
            self._send_bytes(data)
        except OSError as error:
            raise LostError(f"it closed the connection ({error.strerror})") from None

    def _request(self, text: str) -> None:
        self._send(f"${text}#{sum(text.encode()) % 256:02x}".encode())

    def _answer(self, seconds: float | None = None) -> str:
        """Raises queue.Empty after `seconds`, if they are given."""
        while True:
            try:
                packet = self._packets.get(timeout=seconds or self._answer_s)
            except queue.Empty:
                if seconds:
                    raise
                raise LostError(f"it gave no answer for {self._answer_s:g} s") from None
            if packet is None:
                self._packets.put(None)
                raise LostError("it closed the connection")
            if not re.fullmatch("O([0-9a-fA-F]{2})*", packet):  # which is text for a console
                return packet

    def ask(self, request: str) -> str:
        """It first settles what an interrupt of this program left open."""
        self.halt()
        if self._is_awaited:
            self._answer()
        while not self._packets.empty():  # such as the news of a stop that nothing asked for
            with contextlib.suppress(queue.Empty):
                self._answer(1e-3)
        self._request(request)
        self._is_awaited = True
        answer = self._answer()
        while request != "?" and re.fullmatch("[ST][0-9a-fA-F]{2}.*", answer):
            answer = self._answer()
        self._is_awaited = False
        return answer

    def _do(self, request: str) -> None:
        if self.ask(request) != "OK":
            raise RefusedError(request.partition(":")[0])

    def document(self, kind: str, name: str = "") -> str:
        """With those that it includes. Empty if the server has none."""
        text, part = "", "m" * (f"qXfer:{kind}:read+" in self._features)
        while part.startswith("m"):
            part = self.ask(f"qXfer:{kind}:read:{name}:{len(text):x},{self._chunk:x}")
            text += part[1:] if part.startswith(("m", "l")) else ""
        return re.sub(
            r"<xi:include[^>]*>", lambda tag: self.document(kind, attributes(tag[0])["href"]), text
        )

    def monitor(self, command: str) -> bool:
        """Whether the server took that command of its own."""
        answer = self.ask(f"qRcmd,{command.encode().hex()}")
        return bool(answer) and not re.fullmatch("E[0-9a-fA-F]{2}", answer)

    def write(self, address: int, data: bytes) -> None:
        for start in range(0, len(data), self._chunk):
            part = data[start : start + self._chunk]
            self._do(f"M{address + start:x},{len(part):x}:{part.hex()}")

    def read(self, address: int, size: int) -> bytes:
        data = b""
        while len(data) < size:
            request = f"m{address + len(data):x},{min(size - len(data), self._chunk):x}"
            data += _decoded(self.ask(request), request)
        return data

    def has(self, register: str) -> bool:
        return register in self._registers

    def get(self, register: str) -> bytes:
        """pyOCD's server gives them only all at once."""
        number, size = self._registers[register]
        if not (answer := self.ask(f"p{number:x}")):
            start = sum(each.size for each in self._registers.values() if each.number < number)
            answer = self.ask("g")[2 * start :][: 2 * size]
        return _decoded(answer, f"reading of {register}")

    def set(self, register: str, value: bytes) -> None:
        self._do(f"P{self._registers[register].number:x}={value.hex()}")

    def break_at(self, address: int) -> None:
        self._do(f"Z0,{address:x},2")

    def run(self, seconds: float) -> bool:
        """Says whether the core stopped by itself in that time. If not, it is stopped."""
        self._is_running = True
        self._request(self._resume)
        with contextlib.suppress(queue.Empty):
            self._await_stop(seconds)
            return True
        self.halt()
        return False

    def _await_stop(self, seconds: float | None) -> None:
        while (answer := self._answer(seconds)) == "OK":
            pass
        self._is_running = False
        if not answer.startswith(("S", "T")):
            raise RefusedError(self._resume)

    def halt(self) -> None:
        if self._is_running:
            self._send(_INTERRUPT)
            self._await_stop(None)


def _listen(
    receive: Callable[[int], bytes],
    send: Callable[[bytes], object],
    is_trusting: threading.Event,
    packets: queue.Queue[str | None],
) -> None:
    """It acknowledges at once, since some servers do nothing else until then."""
    pending = b""
    with contextlib.suppress(OSError, ValueError):
        while data := receive(1 << 16):
            pending = pending[-(1 << 20) :] + data
            while match := re.search(rb"\$([^#$]*)#..", pending, re.S):
                if not is_trusting.is_set():
                    send(b"+")
                packets.put(_unpacked(match[1]))
                pending = pending[match.end() :]
    packets.put(None)
