"""Finds the kernel for a Spec, or explains which limit binds and what can be met instead."""

import math
from collections.abc import Iterator
from dataclasses import replace

from sinesmith.errors import BudgetError
from sinesmith.kernel.contract import Kernel, rounded_up
from sinesmith.kernel.cost import cost_of
from sinesmith.search.cheapest import TABLE_BYTES, cheapest
from sinesmith.search.floors import error_floor, least_error, most_sfdr_db
from sinesmith.specs.slips import slips
from sinesmith.specs.spec import FULL_SCALE, Spec, angle_unit, by_hand, error_budget

_ANY_SIZE = 1 << 24
_NEAR_ENOUGH = 1.1  # the error that a refusal offers is at most this times one that was refused


def find_kernel(spec: Spec) -> Kernel:
    kernel = cheapest(spec)
    if kernel is None:
        raise BudgetError(_explain(spec))
    return kernel


def error_option(error: float, spec: Spec) -> str:
    """A value for --max-error that is no less than `error`."""
    lsb = error * FULL_SCALE[spec.format]
    value, unit = (lsb, "lsb") if spec.format != "f32" and lsb < 100 else (error, "")
    return f"{rounded_up(value, 3):g}{unit}"


def cautions(kernel: Kernel) -> list[str]:
    """What its user should be warned of."""
    spec, cost = kernel.spec, cost_of(kernel)
    if spec.max_bytes is None or cost.most_bytes <= spec.max_bytes:
        return slips(spec)
    doubt = (
        f"the estimate of {cost.bytes} bytes fits --max-bytes {spec.max_bytes}, but with its "
        f"margin for the compiler it is {cost.most_bytes}, and no surer kernel exists; "
        "`sinesmith bench` gives the true size"
    )
    return [*slips(spec), doubt]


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
    if spec.require and cheapest(replace(without_sfdr, require=(), max_error="0.25")):
        return (
            f"this kernel cannot be shown to be {' and '.join(spec.require)}; drop --require, "
            "or choose by --max-error alone"
        )
    if by_hand(spec) and not spec.min_sfdr:
        return "this curve cannot be evaluated without overflow; its coefficients cancel too much"
    return f"no kernel was found for {' '.join(_limits(spec))}, nor for a looser budget"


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
    budget, unit = error_budget(spec), angle_unit(spec)
    if by_hand(spec):
        return " with this curve"
    if spec.min_sfdr and spec.min_sfdr > most_sfdr_db(spec) - 3:
        return f", since rounding to {spec.format} leaves larger spurs"
    if not spec.min_sfdr and budget is not None and budget < 1.1 * error_floor(spec):
        if "shape" in spec.functions and spec.format == "q31":
            return ", since the Q31 shaper loses the last bit of its input"
        return f", since rounding to {spec.format} alone loses about that much or more"
    if spec.require and cheapest(replace(spec, require=())):
        return f" with --require {','.join(spec.require)}"
    if spec.min_sfdr and unit in ("radians", "degrees"):
        return f", since the rounding of an angle in {unit} makes spurs of its own"
    return ""


def _least_error(spec: Spec) -> Kernel | None:
    """Its Spec has a --max-error that is near the least. None if that is not in the way."""
    if not (loose := cheapest(replace(spec, max_error="0.25"))):
        return None

    def meeting(error: float) -> Kernel | None:
        return cheapest(replace(spec, max_error=error_option(error, spec)))

    best = replace(loose, spec=replace(spec, max_error=error_option(loose.max_error, spec)))
    if by_hand(spec):
        return best
    refused, met = max(error_budget(spec) or 0, error_floor(spec)), loose.max_error
    # Climb in growing steps, since the answer is mostly near; then close in from both sides.
    error, step = max(least_error(spec), 1.05 * (error_budget(spec) or 0)), _NEAR_ENOUGH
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
    level = math.ceil(min(spec.min_sfdr or 0, most_sfdr_db(spec) - 2))
    for step in range(12):
        level -= 2 + step
        if level > 0 and (kernel := cheapest(replace(spec, min_sfdr=level))):
            return kernel
    return None
