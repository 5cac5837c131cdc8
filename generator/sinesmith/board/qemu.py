"""Boots firmware under QEMU, with its UART on a socket of this computer."""

import contextlib
import queue
import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from sinesmith import tools
from sinesmith.board.catalog import Board
from sinesmith.errors import ToolError

_UART = "socket,id=uart,host=127.0.0.1,port=0,server=on,wait=on,nodelay=on"
_START_S = 20


@contextlib.contextmanager
def booted(image: bytes, board: Board) -> Iterator[str]:
    """Yields the URL of the serial port."""
    program, *options = board.qemu
    command = [tools.find(program), "-display", "none", "-monitor", "none", "-chardev", _UART]
    watchdog = [sys.executable, "-I", "-S", str(Path(__file__).with_name("watchdog.py"))]
    with tempfile.TemporaryDirectory(prefix="sinesmith-", ignore_cleanup_errors=True) as scratch:
        (elf := Path(scratch) / "firmware.elf").write_bytes(image)
        with subprocess.Popen(
            [*watchdog, *command, *options, str(elf)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        ) as process:
            assert process.stdin is not None
            lines: queue.Queue[str] = queue.Queue()
            listener = threading.Thread(target=_listen, args=(process.stdout, lines), daemon=True)
            listener.start()
            try:
                yield _url(lines, program)
            finally:
                process.stdin.close()
                listener.join()


def _listen(output: IO[bytes], lines: queue.Queue[str]) -> None:
    for line in output:
        lines.put(line.decode(errors="replace"))
    lines.put("")


def _url(lines: queue.Queue[str], program: str) -> str:
    said = ""
    with contextlib.suppress(queue.Empty):
        while line := lines.get(timeout=_START_S):
            if match := re.search(r"waiting for connection.*(127\.0\.0\.1:\d+)", line):
                return f"socket://{match[1]}"
            said += line
    raise ToolError(f"{program} did not start: {' '.join(said.split()) or 'it gave no reason'}")
