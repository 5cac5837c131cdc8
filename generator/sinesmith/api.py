"""The public functions. Import them from `sinesmith`."""

import os
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sinesmith.board.catalog import board_named
from sinesmith.board.runner import Settings, sweep_folder
from sinesmith.checks.host import check_on_host
from sinesmith.checks.results import Progress, Result
from sinesmith.emit.folder import plan_changes
from sinesmith.emit.manifest import read_folder
from sinesmith.errors import InputError, unknown
from sinesmith.formats import F32
from sinesmith.functions.design import Design
from sinesmith.functions.expression.design import minimax_fit
from sinesmith.functions.sine.curves.analysis import analyse
from sinesmith.functions.sine.curves.methods import solve_curve
from sinesmith.kernel import model
from sinesmith.kernel.contract import Kernel
from sinesmith.options.parsing import parse_spec
from sinesmith.search.budget import cautions, find_kernel
from sinesmith.specs.spec import Spec, by_hand, stated

Folder = str | os.PathLike[str]


def _quiet(_doing: str, _done: int, _total: int) -> None:
    pass


def spec(**options: object) -> Spec:
    """Check a request. The keywords are the options of `sinesmith generate`, with underscores.

    >>> spec(format="q15", target="cortex-m0", max_error="1lsb").max_error
    '1lsb'
    """
    return parse_spec(options)


def _checked(request: Spec) -> Spec:
    """A Spec may also have been built or changed directly."""
    return parse_spec(stated(request))


def design(request: Spec) -> Design:
    """The real-valued curve of a Spec with a preset, a method, coefficients or an expression."""
    if request.expression:
        return minimax_fit(_checked(replace(request, method="minimax"))).design
    if not by_hand(request):
        raise InputError("design needs a curve: give a preset, a method or coefficients")
    return analyse(solve_curve(_checked(request)))


def generate(request: Spec, folder: Folder | None = None) -> Kernel:
    """Find the cheapest kernel that meets the Spec; with a folder, write its C and manifest.

    A likely slip in the Spec, or a doubt about its byte limit, is a UserWarning.
    """
    kernel = find_kernel(_checked(request))
    for text in cautions(kernel):
        warnings.warn(text, stacklevel=2)
    if folder is not None:
        plan_changes([kernel], Path(folder)).apply()
    return kernel


def load(folder: Folder) -> dict[str, Kernel]:
    """The kernels of a folder, by name."""
    return {stored.kernel.spec.name: stored.kernel for stored in read_folder(Path(folder))}


def evaluate(kernel: Kernel, angles: ArrayLike, function: str | None = None) -> NDArray[Any]:
    """What the C returns, bit for bit, without a compiler.

    `function` is one of the kernel's, by default its first. The result has the shape of `angles`;
    several outputs, as of sincos, add a leading axis. Two arguments are given as such an axis, in
    the order of the C. Integers wrap as they do in C.
    """
    entries = {entry.function: entry for entry in kernel.entries}
    if function is not None and function not in entries:
        raise unknown("function", function, entries)
    entry, values = entries[function or kernel.entries[0].function], np.asarray(angles)
    if values.size and values.dtype.kind not in ("iuf" if entry.domain.is_float else "iu"):
        kind = "numbers" if entry.domain.is_float else "integers"
        raise InputError(f"{entry.symbol} takes {kind}, not {values.dtype}")
    count = entry.domain.arguments
    if count > 1 and values.shape[:1] != (count,):
        raise InputError(f"{entry.symbol} takes {count} arguments; give them as a pair")
    with np.errstate(over="ignore", invalid="ignore"):
        flat = values.ravel().astype(model.dtype_of(entry.domain.type))
    inputs = flat if entry.domain.is_float else model.from_words(flat, entry.domain.type)
    outputs = np.array(
        model.run(kernel.program, entry.routine, *inputs.reshape(count, -1), checked=False)
    )
    type = entry.scale.type
    dtype = np.float32 if type is F32 else np.dtype(type.value.removesuffix("_t"))
    leading = (len(entry.waves),) if len(entry.waves) > 1 else ()
    return outputs.astype(dtype).reshape(leading + values.shape[count - 1 :])


def verify(folder: Folder, *, exhaustive: bool = False, progress: Progress = _quiet) -> Result:
    """Compile the folder's C for the host, and hold it against the model and mpmath.

    A failed check is a result, not an exception. `progress(doing, done, total)` is called often.
    """
    return check_on_host(read_folder(Path(folder)), exhaustive, progress)


def sweep(
    folder: Folder,
    *,
    port: str | None = None,
    board: str | None = None,
    baud: int = 115_200,
    dtr: bool = True,
    rts: bool = True,
    timeout_s: float = 5,
    points: int | None = None,
    digest: int | None = None,
    output: Folder | None = None,
    progress: Progress = _quiet,
) -> Result:
    """Check the kernels on the board at `port` or, with no port, on `board` under QEMU.

    `points` inputs of each function are streamed and `digest` more are checksummed. With `output`,
    the CSV, JSON and JUnit files go into that folder, also when the link dies (LinkError).
    """
    if port is not None and board is not None:
        raise InputError("a board is chosen only under QEMU; on a port it says what it is")
    if not 50 <= baud <= 100_000_000 or not 0 < timeout_s <= 3600:
        raise InputError("the baud rate must be from 50 to 10^8, and the timeout up to 3600 s")
    if not 1 <= (1 if points is None else points) <= 1 << 24 or not 0 <= (digest or 0) <= 1 << 32:
        raise InputError("points must be from 1 to 2^24, and digest from 0 to 2^32")
    settings = Settings(baud, dtr, rts, timeout_s, points, digest)
    where = board_named(board) if board else port
    return sweep_folder(Path(folder), where, settings, Path(output) if output else None, progress)
