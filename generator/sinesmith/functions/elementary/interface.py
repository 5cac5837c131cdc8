"""The formats around a function of numbers: its interval, its result, and their words."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sinesmith.errors import InputError
from sinesmith.formats import (
    F32,
    LARGEST_FLOAT,
    UNITS_PER_TURN,
    Format,
    Interval,
    Scale,
    format_holding,
    format_named,
    phase_domain,
)
from sinesmith.functions.elementary import cmsis
from sinesmith.kernel.contract import Entry
from sinesmith.specs.spec import Spec, format_of, input_of

_DEFAULT_ANGLES = {"q15": "phase16", "q31": "phase32"}
_LEAST_TURN = 4  # last places, so that each axis has one


@dataclass(frozen=True)
class Result:
    scale: Scale
    q: int  # the fractional bits of its own unit
    gain: str  # last places in a real 1, or in a radian, as a formula
    title: str
    angle_unit: str = ""  # as in --angle, if it is an angle

    @property
    def units(self) -> tuple[tuple[str, float], ...]:
        """Those in which its errors are told."""
        if self.angle_unit in ("degrees", "turns"):
            return (self.angle_unit, UNITS_PER_TURN[self.angle_unit] / (2 * math.pi)), (
                "radians",
                1,
            )
        return (("radians", 1),) if self.angle_unit else ()


def _ends(number: Format) -> tuple[float, float]:
    return (-LARGEST_FLOAT, LARGEST_FLOAT) if number.is_float else (number.low, number.high)


def number_result(spec: Spec) -> Result:
    number = format_of(spec)
    (low, high), one = _ends(number), number.one
    scale = Scale(number.type, one, one, high, 0, low)
    return Result(scale, one.bit_length() - 1, str(one), number.title)


def _phase_result(unit: str) -> Result:
    bits = int(unit.removeprefix("phase"))
    turn = 1 << bits
    per_radian = turn / (2 * math.pi)
    scale = Scale(phase_domain(bits).type, per_radian, per_radian, turn - 1, 0, 0, turn)
    title = f"a phase (2^{bits} is a turn, and negative angles wrap)"
    return Result(scale, bits, f"{turn}/(2*pi)", title, unit)


def angle_result(spec: Spec, may_be_negative: bool) -> Result:
    """A negative angle wraps in an unsigned format that holds a whole turn."""
    if spec.api == "cmsis":
        spec = Spec(format=cmsis.result_format(spec), angle="radians")
    number, unit = format_of(spec), spec.angle or _DEFAULT_ANGLES.get(spec.format, "radians")
    if unit.startswith("phase"):
        return _phase_result(unit)
    if unit.startswith("counts:"):
        turn: float = int(unit.removeprefix("counts:"))
        if not number.is_integer or number.low < 0 or number.high < turn - 1:
            number = format_named("i32")
        title = f"{'signed ' if number.low else ''}counts ({turn} is a turn)"
    else:
        turn = UNITS_PER_TURN[unit] * number.one
        title = f"{'whole' if number.is_integer else number.title} {unit}"
    per_radian, gain = turn / (2 * math.pi), f"{int(turn)}/(2*pi)"
    if unit == "radians":
        per_radian, gain = number.one, str(number.one)
    low, high = _ends(number)
    scale = Scale(number.type, per_radian, per_radian, high, 0, low)
    if may_be_negative and not low and _LEAST_TURN <= turn <= high + 1:
        scale = replace(scale, peak=math.ceil(turn) - 1, turn=turn)
        title += ", in which negative angles gain a turn"
    return Result(scale, number.one.bit_length() - 1, gain, title, unit)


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
            wider = format_holding(first, last, number, 0) or format_named("f32")
            raise InputError(
                f"--domain {first:.10g},{last:.10g} leaves {number.name}, which holds "
                f"{least / number.one:.10g} to {most / number.one:.10g}; give an input format that "
                f"holds it, such as --input {wider.name}"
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


def _beyond(entry: Entry) -> str:
    if entry.clamps:
        return "beyond that, x counts as the nearer end"
    if entry.is_unchecked:
        return "it is unchecked: any other input is safe, but may give any value"
    if not entry.outside:
        return "beyond that, the result is safe, but has no bound"
    below, above = (
        f"{each / 2**entry.result_q:.9g}".replace("nan", "NaN") for each in entry.outside
    )
    if below == above:
        return f"any other input gives {below}"
    nans = "; NaN gives one of those" if entry.domain.is_float else ""
    return f"below that the result is {below}, and above it {above}{nans}"


def remarks(spec: Spec, entry: Entry, result: Result, promise: str) -> tuple[tuple[str, str], ...]:
    number, scale, interval = input_of(spec), result.scale, entry.domain.interval
    assert interval is not None
    ends = f"from {interval.low / interval.one:.9g} to {interval.high / interval.one:.9g}"
    domain, is_alone, is_usual = [], entry.domain.arguments == 1, spec.outside == "clamp"
    if spec.domain or not is_usual or (number.high < number.type.high and not number.is_float):
        domain.append(f"{'x' if is_alone else 'each argument'} {ends}; {_beyond(entry)}")
    if number.is_float and is_usual:
        domain.append(
            f"{'NaN gives' if is_alone else 'NaN and infinities give'} some finite number"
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
