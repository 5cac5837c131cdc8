"""A script: the process in which a kernel's C runs, so that a crash or a hang ends only this.

It takes the library and the file of a shared job. For each line of input it serves that job once,
and answers with a line. It ends when its input does, even in the middle of a job.
"""

import ctypes
import mmap
import os
import queue
import signal
import sys
import threading
from pathlib import Path

from cffi import FFI

_STACK_BYTES = 16 << 20  # an oscillator's longest blocks lie on the stack
_NO_DIALOGS = 3  # SEM_FAILCRITICALERRORS and SEM_NOGPFAULTERRORBOX


def _serve(library: str, shared: str, requests: "queue.Queue[None]", answers: int) -> None:
    ffi = FFI()
    ffi.cdef("void sinesmith_serve(void *job);")
    try:
        serve = ffi.dlopen(library).sinesmith_serve  # type: ignore[attr-defined]
    except OSError as error:
        os.write(answers, f"{str(error).split(': ', 2)[-1]}\n".encode())
        return
    with Path(shared).open("r+b") as stream, mmap.mmap(stream.fileno(), 0) as memory:
        job = ffi.from_buffer(memory)
        while True:
            os.write(answers, b"\n")
            requests.get()
            serve(job)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    if sys.platform == "win32":  # a crash must end it, and not wait on a dialog
        ctypes.windll.kernel32.SetErrorMode(_NO_DIALOGS)
    answers = os.dup(1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # an edited kernel may print
    requests: queue.Queue[None] = queue.Queue()
    threading.stack_size(_STACK_BYTES)
    threading.Thread(target=_serve, args=(*sys.argv[1:], requests, answers), daemon=True).start()
    for _ in sys.stdin.buffer:
        requests.put(None)
    os._exit(0)


if __name__ == "__main__":
    main()
