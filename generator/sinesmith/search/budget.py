"""Finds the kernel for a Spec, or explains which limit binds and what can be met instead."""

import math
from collections.abc import Iterator
from dataclasses import replace

from sinesmith.backends.cost import cost_of
from sinesmith.backends.registry import backend_for
from sinesmith.errors import BudgetError
from sinesmith.formats import F32
from sinesmith.functions.registry import budget_of, function_of, parts_of
from sinesmith.kernel.contract import Kernel
from sinesmith.metrics.error import error_option, rounded_up
from sinesmith.search.cheapest import cheapest
from sinesmith.search.joining import joined
from sinesmith.search.offers import TABLE_BYTES
from sinesmith.specs.headers import is_system_header
from sinesmith.specs.spec import Spec, by_hand, ulps_of

_ANY_SIZE = 1 << 24
_LEAST_SHARE = 1.2e-7  # of a float: two of its roundings
_NEAR_ENOUGH = 1.1  # the error that a refusal offers is at most this times one that was refused


def find_kernel(spec: Spec) -> Kernel:
    if len(parts_of(spec)) > 1:
        return joined(spec, _find_part)
    kernel = cheapest(spec)
    if kernel is None:
        raise BudgetError(_explain(spec))
    return kernel


def _find_part(part: Spec) -> Kernel:
    try:
        return find_kernel(part)
    except BudgetError as error:
        raise BudgetError(f"for {', '.join(part.functions)}: {error}") from None


def cautions(kernel: Kernel) -> list[str]:
    """What its user should be warned of."""
    spec, cost = kernel.spec, cost_of(kernel)
    slips = [slip for part in parts_of(spec) for slip in function_of(part).slips(part)]
    if is_system_header(spec.name) and spec.package not in ("cmake", "zephyr"):
        slips.append(
            f"{spec.name}.h hides the system's <{spec.name.lower()}.h> if its folder is given "
            "with -I; use -iquote, or another --name"
        )
    multiplies = any(map(kernel.program.uses, ("mul", "mul_word", "mul_long", "mul_round")))
    if spec.code_section and multiplies and not backend_for(spec).target.multiplier:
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
    if ulps := ulps_of(spec.max_error):
        return _of_ulps(unlimited, spec, ulps)
    without_sfdr = replace(unlimited, min_sfdr=None)
    if spec.max_relative_error and (words := _of_relative(unlimited, spec)):
        return words
    if (
        spec.max_error
        and not spec.max_relative_error
        and not (spec.min_sfdr and cheapest(without_sfdr))
    ):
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


def _of_ulps(unlimited: Spec, spec: Spec, ulps: float) -> str:
    for count in (math.floor(ulps * factor) + 1 for factor in (1, 2, 8)):
        if kernel := cheapest(replace(unlimited, max_error=f"{count}ulp")):
            nearest = f"--max-error {count}ulp{_room_for(kernel, spec)}"
            return f"no such kernel reaches {spec.max_error}; the nearest is {nearest}"
    return f"no kernel was found for --max-error {spec.max_error}"


def _loosest(spec: Spec) -> str:
    """A budget that any kernel meets."""
    scale, span = function_of(spec).scale(spec), function_of(spec).floors(spec).span
    quarter = span * scale.full_scale / 16 or max(scale.amplitude, scale.full_scale) / 4
    return error_option(
        (quarter if scale.type is F32 else max(quarter, 2)) / scale.full_scale, scale
    )


def _of_relative(unlimited: Spec, spec: Spec) -> str:
    """Empty if no looser budget helps."""
    asked = f"no such kernel reaches {' or '.join(_errors(spec))}"
    if spec.require and cheapest(replace(unlimited, require=())):
        asked += f" with --require {','.join(spec.require)}"
    is_fixed = function_of(spec).scale(spec).type is not F32
    if (
        is_fixed
        and not spec.max_error
        and (kernel := cheapest(replace(unlimited, max_error="1lsb")))
    ):
        cause = "since a small result has few digits in fixed point"
        return (
            f"{asked}, {cause}; add --max-error 1lsb{_room_for(kernel, spec)}, and either will do"
        )
    share, step = (
        max(1.5 * (spec.max_relative_error or 0), 0.0 if is_fixed else _LEAST_SHARE, 2e-9),
        1.5,
    )
    while share < 0.1:
        looser = replace(unlimited, max_relative_error=rounded_up(share, 2))
        if kernel := cheapest(looser):
            return (
                f"{asked}; the nearest is --max-relative-error "
                f"{looser.max_relative_error:g}{_room_for(kernel, spec)}"
            )
        share, step = share * step, step * step
    return ""


def _errors(spec: Spec) -> list[str]:
    relative = (
        [f"--max-relative-error {spec.max_relative_error:g}"] if spec.max_relative_error else []
    )
    return [f"--max-error {spec.max_error}", *relative] if spec.max_error else relative


def _limits(spec: Spec) -> Iterator[str]:
    """But for the bytes. They are named since they may be defaults that nobody typed."""
    yield from _errors(spec)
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
        return cheapest(replace(spec, max_error=error_option(error, loose.entries[0].scale)))

    best, met = loose, budget_of(loose.spec)
    if (
        by_hand(spec) or not loose.entries[0].domain.interval
    ):  # its own bound is then as good a budget
        met = loose.max_error
        best = replace(
            loose, spec=replace(spec, max_error=error_option(met, loose.entries[0].scale))
        )
    if by_hand(spec):
        return best
    floors = function_of(spec).floors(spec)
    refused = max(budget_of(spec), floors.error)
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
        return kernel and replace(
            kernel, spec=replace(spec, min_sfdr=math.floor(kernel.sfdr_db or 0))
        )
    level = math.ceil(min(spec.min_sfdr or 0, function_of(spec).floors(spec).sfdr_db() - 2))
    for step in range(12):
        level -= 2 + step
        if level > 0 and (kernel := cheapest(replace(spec, min_sfdr=level))):
            return kernel
    return None
