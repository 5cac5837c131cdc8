"""What --outside means for a function: its interval, and its results beyond that."""

import math
from dataclasses import replace

import numpy as np

from sinesmith.errors import InputError
from sinesmith.formats import F32, Interval
from sinesmith.functions.elementary.interface import Result
from sinesmith.specs.spec import Spec, input_of


def defined_part(
    spec: Spec, name: str, interval: Interval, defined: tuple[float, float]
) -> Interval:
    """Unless it clamps, the inputs for which a function has no value are outside as well."""
    if spec.outside == "clamp":
        return interval
    low, high = (
        max(interval.low, defined[0] * interval.one),
        min(interval.high, defined[1] * interval.one),
    )
    if not input_of(spec).is_float:
        low, high = math.ceil(low), math.floor(high)
    if low >= high:
        raise InputError(f"{name} is defined for fewer than two inputs of this --domain")
    usual = max(interval.usual[0], low), min(interval.usual[1], high)
    return replace(
        interval, low=low, high=high, usual=usual if usual[0] < usual[1] else (low, high)
    )


def results_outside(spec: Spec, result: Result) -> tuple[float, ...]:
    """Below the interval and above it, in last places. None, if it clamps or is unchecked."""
    scale, one = result.scale, 2**result.q
    if spec.outside in ("clamp", "unchecked"):
        return ()
    if spec.outside == "nan":
        if scale.type is not F32:
            raise InputError(
                f"--outside nan needs a float result, and {result.title} has no NaN; give a value "
                f"that no true result has, such as --outside {scale.low / one:.10g}"
            )
        return math.nan, math.nan
    found = []
    for value in map(float, spec.outside.split(",")):
        if not scale.low - 0.5 <= value * one < scale.high + 0.5:
            raise InputError(
                f"--outside {value:.10g} does not fit the result, which holds "
                f"{scale.low / one:.10g} to {scale.high / one:.10g}"
            )
        found.append(
            float(np.float32(value)) if scale.type is F32 else math.floor(value * one + 0.5)
        )
    return found[0], found[-1]
