"""One sweep from end to end: reach the board, run, and store whatever came of it."""

import contextlib
import re
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sinesmith.board import qemu, records
from sinesmith.board.agent import Agent
from sinesmith.board.catalog import Board
from sinesmith.board.link import Link
from sinesmith.board.ports import open_port
from sinesmith.board.sweep import Sweep
from sinesmith.checks.results import Progress, Result
from sinesmith.emit.manifest import Stored
from sinesmith.errors import LinkError
from sinesmith.files import write_all

_QEMU_BAUD = 460_800  # roughly what an emulated UART achieves


@dataclass(frozen=True)
class Settings:
    baud: int = 115_200
    dtr: bool = True
    rts: bool = True
    timeout_s: float = 5
    points: int | None = None
    digest: int | None = None


def sweep_board(
    kernels: Sequence[Stored],
    where: Board | str,
    settings: Settings,
    output: Path | None,
    progress: Progress,
) -> Result:
    """`where` is a board to emulate, or a port."""
    started, under_qemu = time.monotonic(), isinstance(where, Board)

    def finish(complete: bool) -> tuple[Result, Path | None]:
        result = sweep.result(time.monotonic() - started, under_qemu, complete)
        if output is None:
            return result, None
        board = re.sub(r"[^\w-]", "_", result.board or "")
        stem = output / f"sweep-{board}{'' if complete else '-incomplete'}"
        write_all(records.files(stem, result, sweep.samples()))
        return result, stem.with_suffix(".csv")

    with contextlib.ExitStack() as stack:
        if isinstance(where, Board):
            progress(f"building and booting {where.name}", 0, 1)
            where = stack.enter_context(qemu.emulated(kernels, where))
        progress("waiting for the board", 0, 1)
        port = open_port(where, settings.baud, settings.dtr, settings.rts)
        stack.enter_context(contextlib.closing(port))
        # A busy host can starve an emulator for seconds, which is no fault of the link.
        link = Link(port, settings.baud, settings.timeout_s * (3 if under_qemu else 1))
        sweep = Sweep(kernels, Agent(link), progress)
        try:
            sweep.run(_QEMU_BAUD if under_qemu else settings.baud, settings.points, settings.digest)
        except (LinkError, KeyboardInterrupt) as error:
            if sweep.hello is None:
                raise
            result, kept = finish(complete=False)
            if kept and isinstance(error, LinkError):
                count = sum(function.streamed or 0 for function in result.functions)
                raise LinkError(f"{error}. The {count} samples received are in {kept}") from None
            raise
    return finish(complete=True)[0]
