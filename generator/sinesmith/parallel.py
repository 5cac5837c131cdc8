"""Runs jobs on all the cores of this computer."""

import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from sinesmith.errors import ToolError

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")
_own_work: list[Callable[[Any], Any]] = []  # of a worker process


def _begin(work: Callable[[Any], Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the main process to report
    _own_work[:] = [work]


def _do(job: object) -> Any:
    return _own_work[0](job)


def _pool(work: Callable[[Any], Any], jobs: int) -> ProcessPoolExecutor | None:
    """None where one process will do, or where the system has no others to give."""
    affinity = getattr(os, "sched_getaffinity", None)
    workers = min(jobs, len(affinity(0)) if affinity else os.cpu_count() or 1, 32)
    try:
        return ProcessPoolExecutor(workers, None, _begin, (work,)) if workers > 1 else None
    except (ImportError, NotImplementedError, OSError):
        return None


def mapped(
    work: Callable[[Job], Outcome], jobs: Sequence[Job], title: str, batch: int = 1
) -> Iterator[Outcome]:
    """In order. Each process gets `work` only once, so that may hold much data."""
    if not (pool := _pool(work, -(-len(jobs) // batch))):
        yield from map(work, jobs)
        return
    try:
        yield from pool.map(_do, jobs, chunksize=batch)
    except BrokenProcessPool:
        raise ToolError(f"{title} was killed, perhaps for want of memory") from None
    finally:
        pool.shutdown(cancel_futures=True)
