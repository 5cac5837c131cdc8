"""Boots firmware under QEMU, with its UART on a pseudo-terminal."""

import contextlib
import os
import re
import select
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from sinesmith import tools
from sinesmith.board.catalog import Board
from sinesmith.board.firmware import firmware_files
from sinesmith.emit.manifest import Stored
from sinesmith.errors import InputError, ToolError

# Kills QEMU when our end of its input closes. That happens however we end, even by SIGKILL.
_WATCHDOG = '"$@" </dev/null & exec >/dev/null 2>&1; read _; kill -9 $!; wait'
_START_S = 20


@contextlib.contextmanager
def emulated(kernels: Sequence[Stored], board: Board) -> Iterator[str]:
    """Build, boot, and yield the name of the serial port."""
    if not board.qemu:
        raise InputError(f"QEMU has no machine for board {board.name}")
    program, *options = board.qemu
    command = [tools.find(program), "-display", "none", "-monitor", "none", *options]
    image = firmware_files(kernels, board).get("firmware.elf")
    if image is None:
        raise tools.missing("arduino-builder")
    with tempfile.TemporaryDirectory(prefix="sinesmith-") as scratch:
        elf = Path(scratch) / "firmware.elf"
        elf.write_bytes(image)
        with subprocess.Popen(
            ["/bin/sh", "-c", _WATCHDOG, "watchdog", *command, elf],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        ) as process:
            assert process.stdout is not None
            try:
                yield _terminal(process.stdout.fileno(), program)
            finally:
                process.communicate()


def _terminal(output: int, program: str) -> str:
    said, deadline = "", time.monotonic() + _START_S
    while select.select([output], [], [], max(deadline - time.monotonic(), 0))[0]:
        if not (data := os.read(output, 4096)):
            break
        said += data.decode(errors="replace")
        if match := re.search(r"redirected to (\S+)\s", said):
            return match[1]
    raise ToolError(f"{program} did not start: {' '.join(said.split()) or 'it gave no reason'}")
