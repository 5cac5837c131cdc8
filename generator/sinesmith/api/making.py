"""Specs, designs and kernels. None of these needs a compiler."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sinesmith.api import Folder
from sinesmith.emit.folder import plan_changes
from sinesmith.emit.manifest import read_folder
from sinesmith.errors import InputError, unknown
from sinesmith.formats import F32
from sinesmith.functions.design import Design
from sinesmith.functions.sine.curves.analysis import analyse
from sinesmith.functions.sine.curves.methods import solve_curve
from sinesmith.kernel import model
from sinesmith.kernel.contract import Kernel
from sinesmith.options.parsing import parse_spec
from sinesmith.search.budget import cautions, find_kernel
from sinesmith.specs.spec import Spec, by_hand, stated


def spec(**options: object) -> Spec:
    """Check a request. The keywords are the options of `sinesmith generate`, with underscores.

    >>> spec(format="q15", target="cortex-m0", max_error="1lsb").max_error
    '1lsb'
    """
    return parse_spec(options)


def _checked(request: Spec) -> Spec:
    """A Spec may also have been built or changed directly."""
    again = parse_spec(stated(request))
    return replace(again, defaults=request.defaults, readings=request.readings or again.readings)


def design(request: Spec) -> Design:
    """The real-valued curve of a Spec with a preset, a method, coefficients or an expression."""
    if request.expression:
        from sinesmith.functions.expression.design import minimax_fit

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
