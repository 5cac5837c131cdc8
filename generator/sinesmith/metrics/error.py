"""The absolute error: the distance from the true value, as a share of full scale."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from sinesmith.formats import F32, Scale

UNITS = ("lsb", "%", "db", "bit")  # of a budget; all but the first are of the amplitude
SHARE_UNITS = UNITS[1:]
ANGLE_UNITS = {"deg": math.pi / 180, "rad": 1.0}  # further ones for an angle, each in radians


def rounded_up(bound: float, digits: int) -> float:
    """Shortened, and still a bound."""
    return float(Context(digits, ROUND_CEILING).create_decimal(repr(float(bound))))


def rounded_down(value: float) -> str:
    """A limit as text that promises no more than it."""
    return f"{float(Context(8, ROUND_FLOOR).create_decimal(repr(value))):.8g}"


def number_and_unit(text: str) -> tuple[float, str]:
    """Of a --max-error, as a Spec holds it."""
    unit = next((unit for unit in (*UNITS, *ANGLE_UNITS, "ulp") if text.endswith(unit)), "")
    return float(text.removesuffix(unit)), unit


def error_budget(text: str | None, scale: Scale) -> float:
    """What a --max-error allows. With none, that is infinite."""
    if text is None:
        return math.inf
    (number, unit), amplitude = number_and_unit(text), scale.amplitude / scale.full_scale
    match unit:
        case "lsb":
            return number / scale.full_scale
        case "%":
            return amplitude * number / 100
        case "db":
            return amplitude * _power(10, number / 20)
        case "bit":
            return amplitude * _power(2, -number)
    return number * ANGLE_UNITS.get(unit, 1)


def _power(base: int, exponent: float) -> float:
    """In decimal arithmetic, since the last bit of `pow` differs between computers."""
    return float(Context(20).power(base, Decimal(exponent)))


def error_option(error: float, scale: Scale) -> str:
    """A value for --max-error that is no less than `error`."""
    lsb = error * scale.full_scale
    value, unit = (lsb, "lsb") if scale.type is not F32 and lsb < 100 else (error, "")
    return f"{rounded_up(value, 3):g}{unit}"


def as_bound(last_places: float, scale: Scale) -> float:
    """Rounded up to five digits before it is scaled, so that 0.5lsb compares exactly."""
    return rounded_up(last_places, 5) / scale.full_scale


def _ceiling(value: float) -> str:
    return f"{rounded_up(value, 3):g}"


def plain_text(error: float, scale: Scale, units: Sequence[tuple[str, float]]) -> str:
    """Of an error in a result's real value; or in each of `units`, given as how many make 1."""
    texts = [f"{_ceiling(error * count)} {unit}".rstrip() for unit, count in units or [("", 1)]]
    if scale.type is not F32:
        last_places = f"{_ceiling(error * scale.full_scale * (1 - 2.0**-50))} LSB"
        texts = [last_places] if scale.full_scale == 1 and not units else [last_places, *texts]
    return f"{texts[0]} ({', '.join(texts[1:])})" if texts[1:] else texts[0]


def error_text(error: float, scale: Scale) -> str:
    if scale.type is F32:
        return _ceiling(error)
    lsb, shares = error * scale.full_scale, f"{_ceiling(error)} of full scale"
    if scale.amplitude != scale.full_scale:
        shares = f"{_ceiling(lsb / scale.amplitude)} of the amplitude, {shares}"
    return f"{_ceiling(lsb)} LSB ({shares})"
