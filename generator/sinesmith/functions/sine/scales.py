"""How far a sine swings in each format, and which amplitudes and offsets make sense."""

from dataclasses import replace

from sinesmith.errors import InputError
from sinesmith.formats import F32, I32, Format, Scale
from sinesmith.specs.spec import Spec, format_of


def _natural(number: Format) -> tuple[float, float]:
    """The amplitude and the offset, where none is given."""
    if not number.is_integer:
        return number.one, 0
    return (number.high, 0) if number.low else (number.high / 2, number.high / 2)


def _least(number: Format) -> int:
    """The most negative integer is never a result, so that any result can be negated."""
    return -number.high if number.low else 0


def scale_of(spec: Spec) -> Scale:
    number = format_of(spec)
    full_scale, centre = _natural(number)
    amplitude, offset = spec.amplitude or full_scale, spec.offset or centre
    offset -= 0.5 if spec.rounding == "floor" else 0  # the nearest to that is the floor
    peak, trough = min(amplitude, number.high - offset), max(-amplitude, _least(number) - offset)
    return Scale(number.type, full_scale, amplitude, peak, offset, trough)


def is_cut_off(scale: Scale) -> bool:
    """Whether it saturates by more than the last place that Q15 loses."""
    return min(scale.peak, -scale.trough) < scale.amplitude - 1


def check_scale(spec: Spec) -> None:
    number, scale = format_of(spec), scale_of(spec)
    if scale.type is F32:
        if spec.amplitude is not None or spec.offset:
            raise InputError("--amplitude and --offset are for fixed point and integers, not f32")
        if spec.max_error and spec.max_error.endswith("lsb"):
            raise InputError("f32 has no fixed LSB; give --max-error as a number, such as 1e-6")
        return
    asked = scale_of(replace(spec, rounding=None))
    if (asked.amplitude, asked.offset) != _natural(number):
        _check_reach(number, asked)
    if scale.amplitude > 1 << 31 or scale.peak > I32.high + 0.5:
        raise InputError(
            f"a sine in {spec.format} swings further than 32 bits hold; give an --amplitude and "
            "an --offset"
        )
    if scale.amplitude >= 1 << 30 and (scale.amplitude + scale.offset) % 1:
        raise InputError(
            "from 2^30 up, --amplitude and --offset must both be whole or both be halves"
        )
    if "odd" in spec.require and (not scale.is_whole or scale.peak != -scale.trough):
        raise InputError(
            f"--require odd cannot hold: from {scale.low} to {scale.high}, the results have no "
            "whole number at their middle about which to mirror"
            if not scale.is_whole
            else f"--require odd cannot hold, since {spec.format} cuts off the negative half"
        )


def _check_reach(number: Format, scale: Scale) -> None:
    if number.low == 0 and scale.offset == scale.amplitude == (number.high + 1) / 2 <= 1 << 15:
        return  # as 128 + 128 sin, whose peak is cut by one LSB, like that of Q15
    for reach in (scale.offset + scale.amplitude, scale.offset - scale.amplitude):
        if not _least(number) <= reach <= number.high:
            cure = "raise the offset" if reach < 0 == number.low else "lower the amplitude"
            raise InputError(
                f"--amplitude and --offset reach {reach:.11g}, but a sine in {number.name} ends at "
                f"{number.high if reach > 0 else _least(number)}; {cure}"
            )
