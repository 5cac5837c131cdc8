"""A child process that runs compiled C on a job in shared memory, under a deadline."""

import contextlib
import mmap
import os
import queue
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from typing import IO, Any

from cffi import FFI

from sinesmith.errors import CheckError

_START_S = 60


class StoppedError(Exception):
    """The C crashed or hung. The message says which."""


class Worker:
    """`job` is a `struct job` of `ffi`. The C must keep raising its member `done`."""

    def __init__(self, ffi: FFI, library: Path, deadline_s: float) -> None:
        self._deadline_s = deadline_s
        descriptor, shared = tempfile.mkstemp(dir=library.parent)
        with os.fdopen(descriptor, "r+b") as stream:
            stream.truncate(ffi.sizeof("struct job"))
            self._memory = ffi.from_buffer(mmap.mmap(stream.fileno(), 0))
        self.job: Any = ffi.cast("struct job *", self._memory)
        self._process = subprocess.Popen(
            [sys.executable, Path(__file__).with_name("child.py"), library, shared],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )
        self._answers: queue.Queue[bytes] = queue.Queue()
        threading.Thread(target=self._listen, args=(self._process.stdout,), daemon=True).start()

    def _listen(self, answers: IO[bytes]) -> None:
        with answers:
            for line in answers:
                self._answers.put(line)
        self._answers.put(b"")

    def wait_until_loaded(self) -> None:
        try:
            answer = self._answers.get(timeout=_START_S)
        except queue.Empty:
            answer = b"it never returned"
        if answer not in (b"\n", b"\r\n"):
            cause = answer.decode(errors="replace").strip() or "its process ended"
            raise CheckError(f"loading the kernel failed: {cause}")

    def serve(self) -> None:
        assert self._process.stdin is not None
        self.job.done = done = 0
        with contextlib.suppress(OSError, ValueError):  # it is dead, as the answer will show
            self._process.stdin.write(b"\n")
        while True:
            try:
                answer = self._answers.get(timeout=self._deadline_s)
                break
            except queue.Empty:
                if self.job.done == done:
                    raise StoppedError(f"did not return within {self._deadline_s:g} s") from None
                done = self.job.done
        if not answer:
            raise StoppedError("crashed, or met undefined behaviour,")

    def close(self) -> None:
        assert self._process.stdin is not None
        self._process.kill()
        self._process.wait()
        self._process.stdin.close()
