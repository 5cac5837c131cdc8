"""Finds the kernel for a Spec, or explains which limit binds and what can be met instead."""

import math
from collections.abc import Iterator
from dataclasses import replace

from sinesmith.backends.cost import cost_of
from sinesmith.backends.registry import backend_for
from sinesmith.errors import BudgetError
from sinesmith.formats import F32
from sinesmith.functions.registry import budget_of, function_of
from sinesmith.kernel.contract import Kernel
from sinesmith.metrics.error import error_option
from sinesmith.search.cheapest import TABLE_BYTES, cheapest
from sinesmith.specs.headers import is_system_header
from sinesmith.specs.spec import Spec, by_hand

_ANY_SIZE = 1 << 24
_NEAR_ENOUGH = 1.1  # the error that a refusal offers is at most this times one that was refused


def find_kernel(spec: Spec) -> Kernel:
    kernel = cheapest(spec)
    if kernel is None:
        raise BudgetError(_explain(spec))
    return kernel


def cautions(kernel: Kernel) -> list[str]:
    """What its user should be warned of."""
    spec, cost = kernel.spec, cost_of(kernel)
    slips = function_of(spec).slips(spec)
    if is_system_header(spec.name) and spec.package not in ("cmake", "zephyr"):
        slips.append(
            f"{spec.name}.h hides the system's <{spec.name.lower()}.h> if its folder is given "
            "with -I; use -iquote, or another --name"
        )
    if spec.code_section and not backend_for(spec).target.multiplier:
        slips.append(
            f"{spec.target} multiplies in a routine of the compiler's, which --code-section "
            "cannot move"
        )
    if spec.table_section and not kernel.program.tables:
        slips.append("this kernel has no table, so --table-section places nothing")
    if spec.max_bytes is None or cost.most_bytes <= spec.max_bytes:
        return slips
    doubt = (
        f"the estimate of {cost.bytes} bytes fits --max-bytes {spec.max_bytes}, but with its "
        f"margin for the compiler it is {cost.most_bytes}, and no surer kernel exists; "
        "`sinesmith bench` gives the true size"
    )
    return [*slips, doubt]


def _explain(spec: Spec) -> str:
    """Relax one limit at a time. Every budget that is named has been searched for and met."""
    unlimited = replace(spec, max_bytes=_ANY_SIZE, optimize="size")
    if kernel := cheapest(unlimited):
        return _of_bytes(spec, kernel)
    without_sfdr = replace(unlimited, min_sfdr=None)
    if spec.max_error and not (spec.min_sfdr and cheapest(without_sfdr)):
        if nearest := _least_error(without_sfdr):
            dropped = " with no --min-sfdr" if spec.min_sfdr else ""
            return (
                f"no such kernel reaches {spec.max_error}{_because(without_sfdr)}; the nearest is "
                f"--max-error {nearest.spec.max_error}{_room_for(nearest, spec)}{dropped}"
            )
    elif spec.min_sfdr and (nearest := _most_sfdr(unlimited)):
        return (
            f"no such kernel reaches {spec.min_sfdr:g} dB{_because(unlimited)}; the nearest is "
            f"--min-sfdr {nearest.spec.min_sfdr:g}{_room_for(nearest, spec)}"
        )
    if spec.require and cheapest(replace(without_sfdr, require=(), max_error=_loosest(spec))):
        return (
            f"this kernel cannot be shown to be {' and '.join(spec.require)}; drop --require, "
            "or choose by --max-error alone"
        )
    if by_hand(spec) and not spec.min_sfdr:
        return "this curve cannot be evaluated without overflow; its coefficients cancel too much"
    return f"no kernel was found for {' '.join(_limits(spec))}, nor for a looser budget"


def _loosest(spec: Spec) -> str:
    """A budget that any kernel meets."""
    scale = function_of(spec).scale(spec)
    quarter = max(scale.amplitude, scale.full_scale) / 4
    return error_option(
        (quarter if scale.type is F32 else max(quarter, 2)) / scale.full_scale, scale
    )


def _limits(spec: Spec) -> Iterator[str]:
    """But for the bytes. They are named since they may be defaults that nobody typed."""
    if spec.max_error:
        yield f"--max-error {spec.max_error}"
    if spec.min_sfdr:
        yield f"--min-sfdr {spec.min_sfdr:g}"
    if spec.require:
        yield f"--require {','.join(spec.require)}"


def _of_bytes(spec: Spec, smallest: Kernel) -> str:
    cost, limits = cost_of(smallest), " ".join(_limits(spec))
    kernel = f"no kernel for {limits}" if limits else "no kernel for this curve"
    if cost.bytes <= (spec.max_bytes or math.inf) and (
        spec.max_bytes or cost.table_bytes <= TABLE_BYTES
    ):
        return "the search for a fast kernel gave up; the nearest is --optimize size"
    if spec.max_bytes:
        limit = f"fits {spec.max_bytes} bytes"
    else:
        limit = f"has tables within {TABLE_BYTES} bytes, which is the limit with no --max-bytes"
    return (
        f"{kernel} {limit}; the nearest is --max-bytes {cost.bytes} by the estimate, "
        f"or {cost.most_bytes} with its margin"
    )


def _room_for(kernel: Kernel, spec: Spec) -> str:
    """The --max-bytes that the kernel needs, if that is more than the Spec allows."""
    cost = cost_of(kernel)
    fits = cost.bytes <= spec.max_bytes if spec.max_bytes else cost.table_bytes <= TABLE_BYTES
    return "" if fits else f" --max-bytes {cost.most_bytes}"


def _because(spec: Spec) -> str:
    """What stands in the way of a Spec's one budget, where that is not the search's own reach."""
    floors = function_of(spec).floors(spec)
    if by_hand(spec):
        return " with this curve"
    if spec.min_sfdr and spec.min_sfdr > floors.sfdr_db() - 3:
        return f", since {floors.sfdr_floor_cause}"
    if not spec.min_sfdr and budget_of(spec) < 1.1 * floors.error:
        return f", since {floors.error_cause}"
    if spec.require and cheapest(replace(spec, require=())):
        return f" with --require {','.join(spec.require)}"
    return f", since {floors.sfdr_cause}" if spec.min_sfdr and floors.sfdr_cause else ""


def _least_error(spec: Spec) -> Kernel | None:
    """Its Spec has a --max-error that is near the least. None if that is not in the way."""
    if not (loose := cheapest(replace(spec, max_error=_loosest(spec)))):
        return None

    def meeting(error: float) -> Kernel | None:
        return cheapest(replace(spec, max_error=error_option(error, loose.scale)))

    best = replace(loose, spec=replace(spec, max_error=error_option(loose.max_error, loose.scale)))
    if by_hand(spec):
        return best
    floors = function_of(spec).floors(spec)
    refused, met = max(budget_of(spec), floors.error), loose.max_error
    # Climb in growing steps, since the answer is mostly near; then close in from both sides.
    error, step = max(floors.practical_error, 1.05 * budget_of(spec)), _NEAR_ENOUGH
    while met > _NEAR_ENOUGH * refused:
        if kernel := meeting(error):
            best, met = kernel, error
        else:
            refused, step = error, step * step
        error = min(refused * step, math.sqrt(refused * met))
    return best


def _most_sfdr(spec: Spec) -> Kernel | None:
    """Its Spec has a --min-sfdr that is near the most."""
    if by_hand(spec):
        kernel = cheapest(replace(spec, min_sfdr=None))
        return kernel and replace(kernel, spec=replace(spec, min_sfdr=math.floor(kernel.sfdr_db)))
    level = math.ceil(min(spec.min_sfdr or 0, function_of(spec).floors(spec).sfdr_db() - 2))
    for step in range(12):
        level -= 2 + step
        if level > 0 and (kernel := cheapest(replace(spec, min_sfdr=level))):
            return kernel
    return None
