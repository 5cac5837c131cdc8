"""A core under QEMU, driven by the remote protocol of GDB."""

import queue
import re
import shutil
import subprocess
import tempfile
import threading
import weakref
from itertools import pairwise
from pathlib import Path
from typing import IO

from sinesmith import tools
from sinesmith.backends.base import Backend, Block, Remote
from sinesmith.emulation.cpu import EXIT, STACK, Cpu, CrashError
from sinesmith.errors import ToolError

_FAULT, _BOOT = EXIT + 0x400, EXIT + 0x800
_CHUNK = 2000  # bytes of memory that fit a packet
_ANSWER_S, _CALL_S = 20, 3


def _listen(stream: IO[bytes], packets: queue.Queue[bytes | None]) -> None:
    pending = b""
    with stream:
        while data := stream.read(1 << 16):
            pending += data
            while match := re.search(rb"\$([^#]*)#..", pending):
                packets.put(match[1])
                pending = pending[match.end() :]
    packets.put(None)


def _stop(process: subprocess.Popen[bytes], folder: Path) -> None:
    process.kill()
    process.wait()
    assert process.stdin is not None
    process.stdin.close()
    shutil.rmtree(folder, ignore_errors=True)


class QemuCpu(Cpu):
    def __init__(self, backend: Backend, remote: Remote, traced: bool) -> None:
        assert backend.emulation is not None
        self._backend, self._remote, self._code_bit = backend, remote, backend.emulation.code_bit
        command = [tools.find(remote.command[0]), *remote.command[1:], "-S", "-gdb", "stdio"]
        command += ["-display", "none", "-monitor", "none", "-serial", "none"]
        self._log = Path(tempfile.mkdtemp(prefix="sinesmith-")) / "trace"
        if traced:
            command += ["-d", "exec,nochain", "-D", str(self._log), *_one_at_a_time(command[0])]
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, bufsize=0
        )
        weakref.finalize(self, _stop, self._process, self._log.parent)
        self._packets: queue.Queue[bytes | None] = queue.Queue()
        listening = (self._process.stdout, self._packets)
        threading.Thread(target=_listen, args=listening, daemon=True).start()
        self._ask("qXfer:features:read:target.xml:0,1")  # without which it hides some registers
        self.write(0, (_FAULT | self._code_bit).to_bytes(4, "little") * remote.vectors)
        self.write(_BOOT, remote.boot)
        for address in (EXIT, _FAULT):
            self._ask(f"Z0,{address:x},2")
        ends = {backend.emulation.stack: STACK, backend.emulation.link: EXIT | self._code_bit}
        for register, word in {**remote.start, **ends}.items():
            self.set(register, word)
        self.run(_BOOT, _ANSWER_S)

    def _send(self, data: bytes) -> None:
        assert self._process.stdin is not None
        try:
            self._process.stdin.write(data)
        except OSError:
            raise self._lost() from None

    def _lost(self) -> ToolError:
        return ToolError(f"{' '.join(self._remote.command)} does not answer; is QEMU 6.2 or later?")

    def _answer(self, seconds: float) -> str:
        if (packet := self._packets.get(timeout=seconds)) is None:
            raise self._lost()
        return packet.decode()

    def _ask(self, request: str, seconds: float = _ANSWER_S) -> str:
        """If no answer comes in time, it stops the core and takes the answer to that."""
        self._send(f"+${request}#{sum(request.encode()) % 256:02x}".encode())
        try:
            return self._answer(seconds)
        except queue.Empty:
            self._send(b"\x03")
        try:
            return self._answer(_ANSWER_S)
        except queue.Empty:
            raise self._lost() from None

    def write(self, address: int, data: bytes) -> None:
        for start in range(0, len(data), _CHUNK):
            part = data[start : start + _CHUNK]
            if self._ask(f"M{address + start:x},{len(part):x}:{part.hex()}") != "OK":
                raise ToolError(f"the emulated board has no memory at {address + start:#x}")

    def read(self, address: int, size: int) -> bytes:
        starts = range(0, size, _CHUNK)
        parts = (self._ask(f"m{address + at:x},{min(size - at, _CHUNK):x}") for at in starts)
        return bytes.fromhex("".join(parts))

    def set(self, register: str, word: int) -> None:
        number, place = self._remote.registers[register]
        whole = bytearray.fromhex(self._ask(f"p{number:x}"))
        whole[4 * place : 4 * place + 4] = word.to_bytes(4, "little")
        self._ask(f"P{number:x}={whole.hex()}")

    def get(self, register: str) -> int:
        number, place = self._remote.registers[register]
        return int.from_bytes(bytes.fromhex(self._ask(f"p{number:x}"))[4 * place :][:4], "little")

    def run(self, address: int, seconds: float | None) -> bool:
        for register in self._remote.start.keys() - self._arguments:  # as left by a stop
            self.set(register, self._remote.start[register])
        self.set("PC", address & ~self._code_bit)
        self._ask("c", seconds or _CALL_S)
        if (stop := self.get("PC")) == _FAULT:
            raise CrashError("a fault")
        return stop == EXIT

    @property
    def _arguments(self) -> tuple[str, ...]:
        assert self._backend.emulation is not None
        return self._backend.emulation.arguments

    def trace(self) -> list[Block]:
        found = re.findall(r"^Trace .*\[\w+/(\w+)/", self._log.read_text(), re.M)
        addresses = [at for word in found if (at := int(word, 16)) < EXIT]
        codes = {at: self.read(at, 4) for at in set(addresses)}
        codes = {at: code[: self._backend.instruction_bytes(code)] for at, code in codes.items()}
        pairs = pairwise([*addresses, EXIT])
        return [Block(at, codes[at], after != at + len(codes[at])) for at, after in pairs]


def _one_at_a_time(program: str) -> list[str]:
    """The options that make its log name every instruction."""
    if "one-insn-per-tb" in tools.run([program, "-help"], program).stdout:
        return ["-accel", "tcg,one-insn-per-tb=on"]
    return ["-singlestep"]
