"""Options that are valid, but probably not what was meant."""

import math
from collections.abc import Iterator

from sinesmith.formats import F32, UNITS_PER_TURN
from sinesmith.functions.sine.scales import is_cut_off, scale_of
from sinesmith.metrics.error import UNITS, error_budget
from sinesmith.specs.spec import Spec, angle_unit, input_of

_USELESS = 0.25  # an error that nobody wants, as a share of the amplitude
_COARSE = 0.01


def slips(spec: Spec) -> list[str]:
    """Each names the likely intent."""
    found = [*_of_error(spec), *_of_angle(spec), *_of_input(spec), *_of_scale(spec)]
    if spec.min_sfdr is not None and spec.min_sfdr <= 24:
        found.append(
            f"--min-sfdr {spec.min_sfdr:g} is in dB; for {spec.min_sfdr:g} bits, "
            f"did you mean {round(6.02 * spec.min_sfdr)}?"
        )
    return found


def _of_scale(spec: Spec) -> Iterator[str]:
    scale = scale_of(spec)
    if spec.amplitude == 1:
        yield (
            "--amplitude 1 is one LSB, so the output has three values; for full scale, leave it out"
        )
    elif scale.amplitude == 1 and spec.format != "f32":
        yield (
            f"{spec.format} has no fractional bits, so the output has three values; did you mean "
            f"i{scale.type.bits}?"
        )
    if is_cut_off(scale):
        cure = f"q{scale.type.bits - 1}" if scale.type.low else f"u{scale.type.bits}"
        ends = " to ".join(f"{end / scale.full_scale:.3g}" for end in (scale.trough, scale.peak))
        yield (
            f"in {spec.format} the sine saturates, and runs only from {ends}; did you mean {cure}?"
        )


def _of_input(spec: Spec) -> Iterator[str]:
    unit, number = angle_unit(spec), input_of(spec)
    if unit in UNITS_PER_TURN and not number.is_float and spec.input is None:
        turns = 2**number.type.bits / number.one / UNITS_PER_TURN[unit]
        if turns < 1 or (unit == "radians" and number.is_integer):
            held = f"span only {turns:.2g} of a turn" if turns < 1 else "are whole numbers"
            yield (
                f"the angle is {number.name}, as the result is, so its {unit} {held}; did you "
                "mean to give --input?"
            )


def _of_error(spec: Spec) -> Iterator[str]:
    if spec.max_error is None:
        return
    scale = scale_of(spec)
    if spec.max_error.endswith(UNITS):
        last_places = error_budget(spec.max_error, scale) * scale.full_scale
        share = last_places / scale.amplitude
        if share >= _USELESS and (scale.type is F32 or last_places > 1):
            yield (
                f"--max-error {spec.max_error} allows {share:.0%} of the amplitude, so nearly any "
                "curve meets it"
            )
        return
    error, full_scale, amplitude = float(spec.max_error), scale.full_scale, scale.amplitude
    share = error * full_scale / amplitude
    start = f"--max-error {spec.max_error} is a share of full scale"
    if error >= _USELESS and share >= _USELESS:
        meant = (
            f"{error / 100:g}, which is {error:g} %" if spec.format == "f32" else f"{error:g}lsb"
        )
        decibels = f" For {error:g} dB, give --min-sfdr {error:g}." if error >= 40 else ""
        yield f"{start}, so nearly any curve meets it; did you mean {meant}?{decibels}"
    elif share > _COARSE and amplitude <= full_scale / 2:
        yield (
            f"{start}, and allows {100 * share:.3g} % of the amplitude; for that share of the "
            f"amplitude, did you mean {max(error * amplitude, 1):.3g}lsb?"
        )


def _of_angle(spec: Spec) -> Iterator[str]:
    unit, limit = angle_unit(spec), spec.max_angle
    if not {"sin", "cos", "sincos", "sin3"} & set(spec.functions):
        if limit is not None or spec.angle not in (None, "phase32"):
            yield (
                f"--angle and --max-angle do nothing for {' and '.join(spec.functions)}; "
                "did you mean to add sin to --functions?"
            )
    elif limit is not None and unit != "degrees" and limit in (45, 90, 180, 270, 360, 720):
        cure = f"{math.radians(limit):.5g}" if spec.api == "cmsis" else "--angle degrees"
        yield f"--max-angle {limit:g} is in {unit}; for degrees, did you mean {cure}?"
    elif limit is not None and unit != "radians" and _is_near_multiple_of_pi(limit):
        yield f"--max-angle {limit:.4g} is in {unit}; did you mean --angle radians?"


def _is_near_multiple_of_pi(value: float) -> bool:
    return any(abs(value / (times * math.pi) - 1) < 0.004 for times in (0.5, 1, 2, 4))
