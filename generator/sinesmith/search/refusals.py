"""Why no kernel meets a Spec. Every budget that a refusal names has been searched for and met."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from sinesmith.backends.cost import Cost, cost_of
from sinesmith.errors import BudgetError
from sinesmith.formats import F32
from sinesmith.functions.registry import budget_of, function_of
from sinesmith.kernel.contract import Kernel
from sinesmith.metrics.error import error_option, rounded_up
from sinesmith.search.cheapest import cheapest
from sinesmith.specs.spec import ANY_SIZE, TABLE_BYTES, Spec, by_hand, ulps_of
from sinesmith.specs.values import flag

_LEAST_SHARE = 1.2e-7  # of a float: two of its roundings
_NEAR_ENOUGH = 1.1  # the error that a refusal offers is at most this times one that was refused


@dataclass(frozen=True)
class Refusal:
    cause: str
    changes: Mapping[str, Any] = field(default_factory=dict)  # to the Spec, which give a kernel
    cure: str = ""  # those in words, unless their options alone say enough

    def __str__(self) -> str:
        options = " ".join(
            f"{flag(key)} {value:g}" if isinstance(value, float) else f"{flag(key)} {value}"
            for key, value in self.changes.items()
            if value
        )
        dropped = [flag(key) for key, value in self.changes.items() if not value]
        cure = f"the nearest is {options}" + "".join(f" with no {each}" for each in dropped)
        if not options:
            cure = f"drop {' and '.join(dropped)}"
        return f"{self.cause}; {self.cure or cure}" if self.changes else self.cause


class RefusalError(BudgetError):
    def __init__(self, refusal: Refusal) -> None:
        super().__init__(str(refusal))
        self.refusal = refusal

    def __reduce__(self) -> tuple[Any, ...]:
        return RefusalError, (self.refusal,)


def of_any_size(spec: Spec) -> Spec:
    return replace(spec, max_bytes=ANY_SIZE, optimize="size")


@lru_cache(maxsize=1)
def smallest_of(spec: Spec) -> Kernel | None:
    return cheapest(of_any_size(spec))


def refusal_of(spec: Spec) -> Refusal:
    """For one function. It relaxes one limit at a time, and then all of them."""
    unlimited = of_any_size(spec)
    if kernel := smallest_of(spec):
        return _of_bytes(spec, kernel)
    if spec.rounding and not spec.require:
        free = replace(spec, rounding=None, max_error="1lsb")
        further = {} if cheapest(free) else refusal_of(free).changes
        changes = {"max_error": "1lsb", **further, "rounding": None}
        return Refusal("no kernel was found that is exact in these formats", changes)
    if not spec.rounding and (refusal := _of_budget(spec, unlimited)):
        return refusal
    if spec.require:
        cause = f"this kernel cannot be shown to be {' and '.join(spec.require)}"
        free = replace(spec, require=())
        further = {} if cheapest(free) else refusal_of(free).changes
        return Refusal(cause, {**further, "require": ()})
    if by_hand(spec) and not spec.min_sfdr:
        return Refusal(
            "this curve cannot be evaluated without overflow; its coefficients cancel too much"
        )
    return Refusal(f"no kernel was found for {' '.join(_limits(spec))}, nor for a looser budget")


def _of_budget(spec: Spec, unlimited: Spec) -> Refusal | None:
    if ulps := ulps_of(spec.max_error):
        return _of_ulps(unlimited, spec, ulps)
    if spec.max_relative_error:
        return _of_relative(unlimited, spec)
    without_sfdr = replace(unlimited, min_sfdr=None)
    if spec.max_error and not (spec.min_sfdr and cheapest(without_sfdr)):
        if not (nearest := _least_error(without_sfdr)):
            return _by_a_relative_budget(without_sfdr, spec)
        changes: dict[str, Any] = {"max_error": nearest.spec.max_error, **_room_for(nearest, spec)}
        changes |= {"min_sfdr": None} if spec.min_sfdr else {}
        return Refusal(f"no such kernel reaches {spec.max_error}{_because(without_sfdr)}", changes)
    if spec.min_sfdr and (nearest := _most_sfdr(unlimited)):
        changes = {"min_sfdr": nearest.spec.min_sfdr, **_room_for(nearest, spec)}
        return Refusal(f"no such kernel reaches {spec.min_sfdr:g} dB{_because(unlimited)}", changes)
    return None


def _by_a_relative_budget(unlimited: Spec, spec: Spec) -> Refusal | None:
    """For results of so many sizes that no absolute budget serves them."""
    for share in (1e-6, 1e-3) if "max_relative_error" in function_of(spec).options else ():
        if kernel := _meeting(unlimited, max_relative_error=share):
            cause = f"no such kernel reaches {spec.max_error}{_because(unlimited)}"
            return Refusal(cause, {"max_relative_error": share, **_room_for(kernel, spec)})
    return None


def _of_ulps(unlimited: Spec, spec: Spec, ulps: float) -> Refusal | None:
    for count in (math.floor(ulps * factor) + 1 for factor in (1, 2, 8)):
        if kernel := cheapest(replace(unlimited, max_error=f"{count}ulp")):
            changes = {"max_error": f"{count}ulp", **_room_for(kernel, spec)}
            return Refusal(f"no such kernel reaches {spec.max_error}", changes)
    return None


def _loosest(spec: Spec) -> str:
    """A budget that any kernel meets."""
    scale, span = function_of(spec).scale(spec), function_of(spec).floors(spec).span
    quarter = span * scale.full_scale / 16 or max(scale.amplitude, scale.full_scale) / 4
    return error_option(
        (quarter if scale.type is F32 else max(quarter, 2)) / scale.full_scale, scale
    )


def _of_relative(unlimited: Spec, spec: Spec) -> Refusal | None:
    asked = f"no such kernel reaches {' or '.join(_errors(spec))}"
    if spec.require and cheapest(replace(unlimited, require=())):
        asked += _with_requirements(spec)
    is_fixed = function_of(spec).scale(spec).type is not F32
    if is_fixed and not spec.max_error and (kernel := _meeting(unlimited, max_error="1lsb")):
        room = _room_for(kernel, spec)
        options = "--max-error 1lsb" + "".join(f" --max-bytes {most}" for most in room.values())
        return Refusal(
            f"{asked}, since a small result has few digits in fixed point",
            {"max_error": "1lsb", **room},
            f"add {options}, and either will do",
        )
    share = max(1.5 * (spec.max_relative_error or 0), 0.0 if is_fixed else _LEAST_SHARE, 2e-9)
    step = 1.5
    while share < 0.1:
        if kernel := _meeting(unlimited, max_relative_error=rounded_up(share, 2)):
            looser = {"max_relative_error": rounded_up(share, 2)}
            return Refusal(asked, {**looser, **_room_for(kernel, spec)})
        share, step = share * step, step * step
    if kernel := _least_error(unlimited):
        changes = {"max_error": kernel.spec.max_error, **_room_for(kernel, spec)}
        return Refusal(f"{asked}, since its smallest results cannot keep their digits", changes)
    return None


def _meeting(spec: Spec, **changes: Any) -> Kernel | None:
    return cheapest(replace(spec, **changes))


def _errors(spec: Spec) -> list[str]:
    relative = (
        [f"--max-relative-error {spec.max_relative_error:g}"] if spec.max_relative_error else []
    )
    return [f"--max-error {spec.max_error}", *relative] if spec.max_error else relative


def _limits(spec: Spec) -> Iterator[str]:
    """But for the bytes. They are named since they may be defaults that nobody typed."""
    yield from [f"--rounding {spec.rounding}"] if spec.rounding else _errors(spec)
    if spec.min_sfdr:
        yield f"--min-sfdr {spec.min_sfdr:g}"
    if spec.require:
        yield f"--require {','.join(spec.require)}"


def _of_bytes(spec: Spec, smallest: Kernel) -> Refusal:
    cost, limits = cost_of(smallest), " ".join(_limits(spec))
    kernel = f"no kernel for {limits}" if limits else "no kernel for this curve"
    if spec.max_bytes:
        limit = f"fits {spec.max_bytes} bytes"
    else:
        limit = f"has tables within {TABLE_BYTES} bytes, which is the limit with no --max-bytes"
    return too_large(f"{kernel} {limit}", cost)


def too_large(cause: str, least: Cost) -> Refusal:
    cure = (
        f"the nearest is --max-bytes {least.bytes} by the estimate, or {least.most_bytes} with its "
        "margin"
    )
    return Refusal(cause, {"max_bytes": least.most_bytes}, cure)


def _room_for(kernel: Kernel, spec: Spec) -> dict[str, int]:
    """The --max-bytes that the kernel needs, if that is more than the Spec allows."""
    return {} if fits(kernel, spec) else {"max_bytes": cost_of(kernel).most_bytes}


def fits(kernel: Kernel, spec: Spec) -> bool:
    cost = cost_of(kernel)
    return cost.bytes <= spec.max_bytes if spec.max_bytes else cost.table_bytes <= TABLE_BYTES


def _with_requirements(spec: Spec) -> str:
    cause = function_of(spec).floors(spec).requirement_cause
    return f" with --require {','.join(spec.require)}" + (f", since {cause}" if cause else "")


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
        return _with_requirements(spec)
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
    asked = budget_of(spec) if spec.max_error else 0
    refused = max(asked, floors.error)
    # Climb in growing steps, since the answer is mostly near; then close in from both sides.
    error, step = max(floors.practical_error, 1.05 * asked), _NEAR_ENOUGH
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
