"""The public functions that a Spec asks for: their names and inputs."""

import math

from sinesmith.errors import InputError
from sinesmith.formats import F32, UNITS_PER_TURN, Domain, angle_domain, phase_domain
from sinesmith.functions.sine.scales import scale_of
from sinesmith.kernel.contract import Entry, Record
from sinesmith.metrics.error import rounded_down
from sinesmith.specs.spec import (
    Spec,
    angle_unit,
    far_angle,
    format_of,
    input_of,
    max_angle,
    symbols_of,
)

# How far each wave is ahead of the angle, in twelfths of a turn.
AHEAD = {"sin": 0, "cos": 3, "sin-120": -4, "sin+120": 4}
_WAVES = {
    "cos": ("cos",),
    "sincos": ("sin", "cos"),
    "quadrature": ("sin", "cos"),
    "sin3": ("sin", "sin-120", "sin+120"),
}
_OSCILLATORS = {"osc": "osc_fill", "quadrature": "osc_fill_quadrature"}
_PURPOSES = {
    "sin": "Sine of {}.",
    "cos": "Cosine of {}.",
    "sincos": "Sine and cosine of {}.",
    "sin3": "Three phases of {}: a is its sine, b lags a by 120 degrees, and c leads a by 120.",
    "shape": "Shapes a full-scale triangle wave, from -1 to 1, into a sine.",
    "osc": "Writes the next `count` samples of the sine, and advances the phase.",
    "quadrature": "Writes the next `count` samples of sine and cosine, and advances the phase.",
}
_POINTERS = {
    "sincos": ("sine", "cosine"),
    "sin3": ("a", "b", "c"),
    "osc": ("sine",),
    "quadrature": ("sine", "cosine"),
}
_MAX_TURNS = 2**18


def check_angle(spec: Spec) -> None:
    unit, number = angle_unit(spec), input_of(spec)
    if "shape" in spec.functions and not format_of(spec).spans_one:
        raise InputError(
            "shape takes a triangle from -1 to 1 in --format, so that must be q7, q15, q31 or "
            f"f32, not {spec.format}"
        )
    if unit not in UNITS_PER_TURN:
        if spec.input and not (unit.startswith("counts") and number.is_integer):
            raise InputError(
                f"--input is for radians, degrees or turns; {unit} has a type of its own"
            )
        if spec.max_angle is not None:
            raise InputError(f"--max-angle is for float angles; every {unit} value is valid")
    elif not number.is_float:
        if spec.max_angle is not None:
            raise InputError(f"--max-angle is for float angles; every {number.name} value is valid")
        if "odd" in spec.require and unit != "turns" and not number.type.low:
            raise InputError(f"--require odd needs negative angles, which {number.name} lacks")
        if unit == "turns" and number.one < 4:
            raise InputError(
                f"{number.name} cannot hold a quarter turn; give an --input such as q0.16, or "
                "--angle phase16"
            )
    elif max_angle(spec, "turns") > _MAX_TURNS:
        raise InputError(
            f"--max-angle may be at most {int(_MAX_TURNS * UNITS_PER_TURN[unit])} {unit}; "
            "floats beyond that are several degrees apart, so keep a phase32 instead"
        )


def check_rounding(spec: Spec) -> None:
    for entry in entries_of(spec) if spec.rounding else ():
        if not entry.domain.distinct:
            raise InputError(
                f"--rounding is for angles of up to 16 bits; for this {entry.function}, give "
                "--max-error instead"
            )
        if spec.rounding == "floor" and (entry.domain.per_turn or 1) % 3 == 0:
            amplitude = scale_of(spec).amplitude
            raise InputError(
                "--rounding floor cannot tell the sine of 30 degrees from the result below it; "
                f"give --expression '{amplitude:g}*sin(2*pi*x/{entry.domain.per_turn})' instead"
            )


def check_outside(spec: Spec) -> None:
    is_of_floats = all(e.domain.is_float and e.scale.type is F32 for e in entries_of(spec))
    if spec.outside != "clamp" and (spec.outside != "nan" or not is_of_floats or spec.block):
        raise InputError(
            f"--outside {spec.outside} does not apply to {', '.join(spec.functions)} here; a sine "
            "takes only nan, from a float angle to f32, with no oscillator and no --block"
        )


def check_names(spec: Spec) -> None:
    if spec.struct and "sincos" not in spec.functions:
        raise InputError("--struct is what sincos returns; add sincos to --functions")


def entries_of(spec: Spec) -> tuple[Entry, ...]:
    return tuple(_entry(spec, function) for function in spec.functions)


def _entry(spec: Spec, function: str) -> Entry:
    names, domain, setter = symbols_of(spec), _domain(spec, function), ""
    symbol = routine = names.get(function, f"{spec.name}_{function}")
    if function in _OSCILLATORS:
        symbol = names.get(function, f"{spec.name}_{_OSCILLATORS[function]}")
        routine = f"{spec.name}_{function}_sample"
        setter = names.get("set_frequency", f"{spec.name}_osc_set_frequency")
    elif spec.api == "cmsis":
        symbol = routine = f"arm_{function.replace('sincos', 'sin_cos')}_{spec.format}"
    return Entry(
        function,
        symbol,
        routine,
        domain,
        scale_of(spec),
        _WAVES.get(function, ("sin",)),
        purpose=_PURPOSES[function].format(_input_text(spec, domain)),
        outputs=_POINTERS.get(function, ()),
        record=_record(spec.struct) if spec.struct and function == "sincos" else None,
        outside=(math.nan,) * 2 if spec.outside == "nan" else (),
        setter=setter,
        takes_triangle=function == "shape",
    )


def _record(text: str) -> Record:
    name, members = text.split(":")
    pairs = (member.split("=") for member in members.split(","))
    return Record(name, tuple((member, _WAVES["sincos"].index(wave)) for wave, member in pairs))


def _input_text(spec: Spec, domain: Domain) -> str:
    unit, number = angle_unit(spec), input_of(spec)
    if domain.is_float:
        return f"an angle in {domain.unit}, within +-{rounded_down(domain.limit or 0)}"
    if unit in UNITS_PER_TURN and spec.api != "cmsis":
        return (
            f"an angle in whole {unit}"
            if number.is_integer
            else f"a {number.title} angle in {unit}"
        )
    bits = domain.phase_bits or 0
    turn = f"{f'2^{bits}' if bits > 16 else domain.per_turn} is a turn"
    if domain.type.low:
        return f"a signed angle ({turn})"
    if unit.startswith("counts") and spec.input:
        return f"an unsigned angle ({turn})"
    ignored = "; higher bits are ignored" if bits < domain.type.bits else ""
    return f"{'an' if bits in (8, 11, 18) else 'a'} {bits}-bit phase ({turn}{ignored})"


def _domain(spec: Spec, function: str) -> Domain:
    number, unit = format_of(spec), angle_unit(spec)
    if function in _OSCILLATORS:
        return phase_domain(32)
    if function == "shape":
        return Domain(number.type, 4 * number.one, 1.0 if number.is_float else None)
    if spec.api == "cmsis":
        if not number.is_float:  # sin and cos take a turn as [0, 1); sin_cos takes it as [-1, 1)
            return Domain(number.type, number.one * (2 if function == "sincos" else 1))
        unit = "degrees" if function == "sincos" else "radians"
    domain = angle_domain(unit, input_of(spec))
    if spec.input and unit.startswith("counts"):
        return Domain(input_of(spec).type, domain.per_turn)
    if domain.is_float:
        return Domain(F32, domain.per_turn, max_angle(spec, unit), far_angle(spec, unit))
    return domain


def phase_bits(entries: tuple[Entry, ...]) -> int:
    """The narrowest phase that loses nothing of any function's input, nor of its waves' offsets."""
    if any(AHEAD[wave] % 3 for entry in entries for wave in entry.waves):
        return 32
    widest = max(entry.domain.phase_bits or 32 for entry in entries)
    return widest if widest <= 16 else 32
