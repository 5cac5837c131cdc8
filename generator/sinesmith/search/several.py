"""Finds the kernels of a project, on all the cores of this computer."""

import os
import signal
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial

from sinesmith.errors import InputError, ToolError
from sinesmith.kernel.contract import Kernel
from sinesmith.search.budget import find_kernel
from sinesmith.search.cheapest import rivals_of
from sinesmith.specs.spec import Spec

Found = tuple[Kernel, dict[str, Kernel]]  # a kernel, and its rivals


def _find(with_rivals: bool, spec: Spec) -> Found:
    try:
        kernel = find_kernel(spec)
    except InputError as error:
        raise InputError(f"in kernel {spec.name!r}: {error}") from None
    return kernel, rivals_of(kernel) if with_rivals else {}


def _pool(jobs: int) -> ProcessPoolExecutor | None:
    """None where one process will do, or where the system has no others to give."""
    affinity = getattr(os, "sched_getaffinity", None)
    workers = min(jobs, len(affinity(0)) if affinity else os.cpu_count() or 1, 32)
    ignoring = (signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the main process to report
    try:
        return ProcessPoolExecutor(workers, None, signal.signal, ignoring) if workers > 1 else None
    except (ImportError, NotImplementedError, OSError):
        return None


def find_all(specs: list[Spec], with_rivals: bool) -> Iterator[Found]:
    """In order. The first that fails raises InputError, with its name."""
    find = partial(_find, with_rivals)
    if not (pool := _pool(len(specs))):
        yield from map(find, specs)
        return
    try:
        yield from pool.map(find, specs)
    except BrokenProcessPool:
        raise ToolError("a search was killed, perhaps for want of memory") from None
    finally:
        pool.shutdown(cancel_futures=True)
