"""Finds the kernel for a Spec, or explains which budget can be met instead."""

import math
from dataclasses import replace

from sinesmith.errors import BudgetError
from sinesmith.kernel.contract import Kernel, rounded_up
from sinesmith.kernel.cost import estimate
from sinesmith.search.cheapest import cheapest, most_sfdr_db
from sinesmith.specs.spec import FULL_SCALE, Spec, by_hand, error_budget
from sinesmith.targets import TARGETS

# The least error worth asking for.
LEAST_ERROR = {"q15": 0.5 / 2**15, "q31": 0.55 / 2**31, "f32": 3.1e-8}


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


def _explain(spec: Spec) -> str:
    """Relax one limit at a time. Every budget that is named has been searched for and met."""
    unlimited = replace(spec, max_bytes=None, optimize="size")
    if spec.max_bytes and (kernel := cheapest(unlimited)):
        needed = estimate(kernel.program, kernel.entries, TARGETS[spec.target]).most_bytes
        return f"no such kernel fits {spec.max_bytes} bytes; the nearest is --max-bytes {needed}"
    also = " (with no --max-bytes)" if spec.max_bytes else ""
    if spec.max_error and (error := _least_error(replace(unlimited, min_sfdr=None))):
        also += " (with no --min-sfdr)" if spec.min_sfdr else ""
        return f"no such kernel reaches {spec.max_error}; the nearest is --max-error {error}{also}"
    if spec.min_sfdr and (level := _most_sfdr(unlimited)):
        return (
            f"no such kernel reaches {spec.min_sfdr:g} dB; the nearest is --min-sfdr {level}{also}"
        )
    if spec.require:
        return (
            f"this kernel cannot be shown to be {' and '.join(spec.require)}; drop --require, "
            "or choose by --max-error alone"
        )
    return "this curve cannot be evaluated without overflow; its coefficients cancel too much"


def _least_error(spec: Spec) -> str | None:
    """None if the error budget is not what stands in the way."""
    if cheapest(spec) or not (loose := cheapest(replace(spec, max_error="0.25"))):
        return None
    if by_hand(spec):
        return error_option(loose.max_error, spec)
    error = max(LEAST_ERROR[spec.format], 1.05 * (error_budget(spec) or 0))
    for step in range(24):
        if cheapest(replace(spec, max_error=error_option(error, spec))):
            break
        error *= 1.1 + step / 4
    return error_option(error, spec)


def _most_sfdr(spec: Spec) -> int | None:
    if by_hand(spec):
        kernel = cheapest(replace(spec, min_sfdr=None))
        return math.floor(kernel.sfdr_db) if kernel else None
    level = math.ceil(min(spec.min_sfdr or 0, most_sfdr_db(spec) - 2))
    for step in range(12):
        level -= 2 + step
        if level > 0 and cheapest(replace(spec, min_sfdr=level)):
            return level
    return None
