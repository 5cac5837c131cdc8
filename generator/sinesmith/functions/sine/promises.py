"""Holds a finished program for the sine to all that its Spec demands."""

import math

from sinesmith.functions.sine import proof, properties
from sinesmith.functions.sine.frame import Frame
from sinesmith.functions.sine.wave import Core
from sinesmith.kernel.claims import OverBudgetError
from sinesmith.kernel.contract import Kernel
from sinesmith.kernel.model import UnsafeError
from sinesmith.kernel.program import Program
from sinesmith.kernel.subdivision import UnclosedError
from sinesmith.metrics.error import error_budget
from sinesmith.shapes.base import Shape
from sinesmith.specs.spec import Spec, by_hand


def kernel_of(
    spec: Spec, frame: Frame, core: Core, near: float, program: Program, shape: Shape
) -> Kernel:
    """Raises UnsafeError if it fails. A bound of up to `near` times the budget is a near miss."""
    edges = max(core.edges, round(2**frame.wave.phase_bits / shape.row_width))
    is_exact = all(properties.exact_on_axes(program, each, frame.scale) for each in frame.entries)
    if not (is_exact or by_hand(spec)):
        raise UnsafeError("it is not exact on the axes")
    proved, sines = frame.as_sines(program)
    bits = frame.wave.phase_bits
    cycles = [properties.one_cycle(proved, sine, bits, core.floats) for sine in sines]
    purity = properties.least_sfdr_db(frame, program, cycles)
    if purity < (spec.min_sfdr or -math.inf):
        raise OverBudgetError("its largest spur is too high")
    for sine, cycle in zip(sines, cycles, strict=True):
        if "odd" in spec.require and not properties.is_odd(frame, cycle, core.is_odd):
            raise UnsafeError("it is not exactly odd")
        if "monotonic" in spec.require and not properties.is_monotonic(
            frame, proved, sine, cycle, edges
        ):  # with few inputs, a finer curve may round to a monotonic one
            raise (OverBudgetError if bits <= 16 else UnsafeError)("the output turns back")
    try:
        bounded = [proof.with_bounds(frame, proved, sine, edges, core.floats) for sine in sines]
    except UnclosedError:  # which here comes of a fault in this one, such as an overflow
        raise UnsafeError("it is not shown to be safe") from None
    entries = tuple(max(same, key=lambda e: e.max_error) for same in zip(*bounded, strict=True))
    held = ("exact-axes", *spec.require) if is_exact else spec.require
    kernel = Kernel(spec, "", program, entries, purity, held, edges)
    if (share := kernel.max_error / error_budget(spec.max_error, frame.scale)) > 1:
        raise OverBudgetError("its bound is over the budget", is_near=share < near)
    return kernel
