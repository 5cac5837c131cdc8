"""The formats around a function of numbers: its interval, its result, and their words."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sinesmith.errors import InputError
from sinesmith.formats import (
    F32,
    I32,
    LARGEST_FLOAT,
    UNITS_PER_TURN,
    Format,
    Interval,
    Scale,
    phase_domain,
)
from sinesmith.functions.common import cmsis
from sinesmith.functions.common.problem import Problem
from sinesmith.metrics.error import UNITS
from sinesmith.specs.spec import Spec, format_of, input_of

_DEFAULT_ANGLES = {"q15": "phase16", "q31": "phase32"}


@dataclass(frozen=True)
class Result:
    scale: Scale
    q: int  # the fractional bits of its own unit
    gain: str  # last places in a real 1, or in a radian, as a formula
    title: str


def _ends(number: Format) -> tuple[float, float]:
    return (-LARGEST_FLOAT, LARGEST_FLOAT) if number.is_float else (number.low, number.high)


def result_of(spec: Spec, is_angle: bool) -> Result:
    number, turn = format_of(spec), 0
    if spec.api == "cmsis":
        return result_of(Spec(format=cmsis.result_format(spec), angle="radians"), is_angle)
    type, one, (low, high), title = number.type, number.one, _ends(number), number.title
    unit = (spec.angle or _DEFAULT_ANGLES.get(spec.format, "radians")) if is_angle else ""
    per_turn = int(UNITS_PER_TURN[unit]) * one if unit in ("degrees", "turns") else 0
    if unit.startswith("phase"):
        one = turn = per_turn = 1 << int(unit.removeprefix("phase"))
        type, low, high = phase_domain(turn.bit_length() - 1).type, 0, turn - 1
        title = f"a phase (2^{turn.bit_length() - 1} is a turn, and negative angles wrap)"
    elif unit.startswith("counts:"):
        type, one, low, high, per_turn = (
            I32,
            1,
            I32.low,
            I32.high,
            int(unit.removeprefix("counts:")),
        )
        title = f"signed counts ({per_turn} is a turn)"
    elif unit:
        title = f"{'whole' if number.is_integer else title} {unit}"
    full_scale = per_turn / (2 * math.pi) if per_turn else one
    gain = f"{per_turn}/(2*pi)" if per_turn else str(one)
    return Result(
        Scale(type, full_scale, full_scale, high, 0, low, turn), one.bit_length() - 1, gain, title
    )


def _inward(value: float, number: Format, toward: float) -> float:
    """The nearest input at `value` or on that side of it."""
    if not number.is_float:
        return math.ceil(value * number.one) if toward > value else math.floor(value * number.one)
    near = np.float32(min(max(value, -LARGEST_FLOAT), LARGEST_FLOAT))
    is_outside = (float(near) - value) * (toward - value) < 0
    return float(
        np.nextafter(near, np.float32(math.copysign(np.inf, toward - value)))
        if is_outside
        else near
    )


def interval_of(spec: Spec, usual: tuple[float, float]) -> Interval:
    number = input_of(spec)
    low, high = least, most = _ends(number)
    if spec.domain:
        first, last = spec.domain
        # The next number above a format's range, such as the 1 of Q15, is taken for its top.
        if (
            first * number.one < least * (1 + 1e-6)
            or last * number.one > most * (1 + 1e-6 if number.is_float else 1) + 1
        ):
            raise InputError(
                f"--domain {first:.10g},{last:.10g} leaves {number.name}, which holds "
                f"{least / number.one:.10g} to {most / number.one:.10g}; give an --input that "
                "holds it"
            )
        low, high = (
            max(_inward(first, number, last), least),
            min(_inward(last, number, first), most),
        )
        if low >= high:
            raise InputError(
                f"--domain {first:.10g},{last:.10g} has fewer than two inputs in {number.name}"
            )
    start, end = max(usual[0] * number.one, low), min(usual[1] * number.one, high)
    is_own = spec.domain or start >= end
    return Interval(number.one, low, high, (low, high) if is_own else (start, end))


def remarks(
    spec: Spec, interval: Interval, arguments: int, result: Result, promise: str
) -> tuple[tuple[str, str], ...]:
    number, scale = input_of(spec), result.scale
    ends = f"from {interval.low / interval.one:.9g} to {interval.high / interval.one:.9g}"
    domain = []
    if spec.domain or (number.high < number.type.high and not number.is_float):
        beyond = (
            "x counts as the nearer end"
            if arguments == 1
            else "the result is safe, but has no bound"
        )
        domain.append(f"{'x' if arguments == 1 else 'each argument'} {ends}; beyond that, {beyond}")
    if number.is_float:
        domain.append(
            f"{'NaN gives' if arguments == 1 else 'NaN and infinities give'} some finite number"
        )
    output = [result.title]
    if not scale.turn:
        output[0] += (
            ", never infinite"
            if scale.type is F32
            else f", saturating at {scale.low} and {scale.high}"
        )
    if promise:
        output.append(promise)
    output += [{"odd": "exactly odd"}.get(word, word) for word in spec.require]
    return (*([("Domain", "; ".join(domain))] if domain else []), ("Output", "; ".join(output)))


def slips(name: str, spec: Spec, problem: Problem, budget: float, is_angle: bool) -> Iterator[str]:
    """Options that are valid, but probably not what was meant."""
    scale, (low, high) = problem.scale, problem.reach
    span = (high - low) / scale.full_scale
    if problem.saturated > 0.45:
        cure = (
            "an --angle, or another --format"
            if is_angle
            else "a --format with more range, or a --domain"
        )
        yield (
            f"{name} saturates in {spec.format} for {problem.saturated:.0%} of its usual inputs; "
            f"did you mean {cure}?"
        )
    elif is_angle and scale.full_scale == 1 and scale.type is not F32:
        yield (
            f"{name} gives whole radians in {spec.format}; did you mean an --angle, such as "
            "degrees or phase8?"
        )
    elif spec.max_error and not spec.max_error.endswith(UNITS) and budget >= span / 4 > 0:
        meant = "" if scale.type is F32 else f"; did you mean {spec.max_error}lsb?"
        unit = "radians" if is_angle else "the result's real value"
        yield f"--max-error {spec.max_error} is in {unit}, and {name} spans only {span:.3g}{meant}"
    if (spec.max_relative_error or 0) >= 0.25:
        share = spec.max_relative_error
        yield (
            f"--max-relative-error {share:g} is a share, not a percentage; did you mean {share:g}%?"
        )
