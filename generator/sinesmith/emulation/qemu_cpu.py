"""A core under QEMU, driven by the remote protocol of GDB."""

import contextlib
import re
import shutil
import subprocess
import tempfile
import weakref
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from sinesmith import tools
from sinesmith.backends.base import Backend, Block, Remote
from sinesmith.emulation.cpu import EXIT, STACK, Cpu, CrashError
from sinesmith.emulation.gdb import GdbClient, LostError, RefusedError
from sinesmith.errors import ToolError

_FAULT, _BOOT = EXIT + 0x400, EXIT + 0x800
_BOOT_S, _CALL_S = 20, 3


def _stop(process: subprocess.Popen[bytes], folder: Path) -> None:
    process.kill()
    process.wait()
    for stream in filter(None, (process.stdin, process.stdout)):
        stream.close()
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
        assert self._process.stdin is not None and self._process.stdout is not None
        with self._talking():
            self._gdb = GdbClient(self._process.stdout.read, self._process.stdin.write)
            for address in (EXIT, _FAULT):
                self._gdb.break_at(address)
        self.write(0, (_FAULT | self._code_bit).to_bytes(4, "little") * remote.vectors)
        self.write(_BOOT, remote.boot)
        ends = {backend.emulation.stack: STACK, backend.emulation.link: EXIT | self._code_bit}
        for register, word in {**remote.start, **ends}.items():
            self.set(register, word)
        self.run(_BOOT, _BOOT_S)

    @contextlib.contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except LostError:
            command = " ".join(self._remote.command)
            raise ToolError(f"{command} does not answer; is QEMU 6.2 or later?") from None
        except RefusedError as error:
            raise ToolError(f"the emulated board refused the debugger's {error}") from None

    def write(self, address: int, data: bytes) -> None:
        with self._talking():
            self._gdb.write(address, data)

    def read(self, address: int, size: int) -> bytes:
        with self._talking():
            return self._gdb.read(address, size)

    def _place_of(self, register: str) -> tuple[str, int]:
        return self._remote.halves.get(register, (register.lower(), 0))

    def set(self, register: str, word: int) -> None:
        name, place = self._place_of(register)
        with self._talking():
            whole = bytearray(self._gdb.get(name) if register in self._remote.halves else 4)
            whole[4 * place : 4 * place + 4] = word.to_bytes(4, "little")
            self._gdb.set(name, bytes(whole))

    def get(self, register: str) -> int:
        name, place = self._place_of(register)
        with self._talking():
            return int.from_bytes(self._gdb.get(name)[4 * place :][:4], "little")

    def run(self, address: int, seconds: float | None) -> bool:
        for register in self._remote.start.keys() - self._arguments:  # as left by a stop
            self.set(register, self._remote.start[register])
        self.set("PC", address & ~self._code_bit)
        with self._talking():
            self._gdb.run(seconds or _CALL_S)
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
