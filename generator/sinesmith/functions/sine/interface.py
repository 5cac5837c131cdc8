"""The public functions that a Spec asks for: their names, inputs and output scale."""

from sinesmith.errors import InputError
from sinesmith.formats import F32, U16, U32, UNITS_PER_TURN, Domain, Scale
from sinesmith.kernel.contract import Entry
from sinesmith.metrics.error import rounded_down
from sinesmith.specs.spec import Spec, angle_unit, far_angle, format_of, max_angle

_PHASES = {"phase16": Domain(U16, 1 << 16), "phase32": Domain(U32, 1 << 32)}
_PER_TURN = {"radians": None, "turns": 1, "degrees": 360}
_WAVES = {"cos": ("cos",), "sincos": ("sin", "cos"), "quadrature": ("sin", "cos")}
_OSCILLATORS = {"osc": "osc_fill", "quadrature": "osc_fill_quadrature"}
_PURPOSES = {
    "sin": "Sine of {}.",
    "cos": "Cosine of {}.",
    "sincos": "Sine and cosine of {}.",
    "shape": "Shapes a full-scale triangle wave, from -1 to 1, into a sine.",
    "osc": "Writes the next `count` samples of the sine, and advances the phase.",
    "quadrature": "Writes the next `count` samples of sine and cosine, and advances the phase.",
}
_POINTERS = {"sincos": ("sine", "cosine"), "osc": ("sine",), "quadrature": ("sine", "cosine")}
_MAX_TURNS = 2**18


def check(spec: Spec) -> None:
    _check_angle(spec)
    _check_scale(spec)


def _check_angle(spec: Spec) -> None:
    unit = angle_unit(spec)
    if unit not in UNITS_PER_TURN:
        if spec.max_angle is not None:
            raise InputError(f"--max-angle is for float angles; every {unit} value is valid")
    elif spec.format != "f32":
        raise InputError(f"--angle {unit} needs --format f32; use phase16 or phase32")
    elif max_angle(spec, "turns") > _MAX_TURNS:
        raise InputError(
            f"--max-angle may be at most {int(_MAX_TURNS * UNITS_PER_TURN[unit])} {unit}; "
            "floats beyond that are several degrees apart, so keep a phase32 instead"
        )


def _check_scale(spec: Spec) -> None:
    full_scale = format_of(spec).one
    if spec.format == "f32":
        if spec.amplitude is not None or spec.offset:
            raise InputError("--amplitude and --offset are for q15 and q31")
        if spec.max_error and spec.max_error.endswith("lsb"):
            raise InputError("f32 has no fixed LSB; give --max-error as a number, such as 1e-6")
    elif (spec.amplitude or full_scale, spec.offset) != (full_scale, 0):
        reach = (spec.amplitude or full_scale) + abs(spec.offset)
        if reach >= full_scale:
            raise InputError(
                f"--amplitude and --offset reach {reach}, but {spec.format} ends at "
                f"{full_scale - 1}; lower the amplitude"
            )


def scale_of(spec: Spec) -> Scale:
    full_scale = format_of(spec).one
    amplitude = spec.amplitude or full_scale
    peak = 1 if spec.format == "f32" else min(amplitude, full_scale - 1)
    return Scale(format_of(spec).type, full_scale, amplitude, peak, spec.offset)


def entries_of(spec: Spec) -> tuple[Entry, ...]:
    entries = []
    for function in spec.functions:
        symbol = routine = f"{spec.name}_{function}"
        if function in _OSCILLATORS:
            symbol, routine = f"{spec.name}_{_OSCILLATORS[function]}", f"{routine}_sample"
        elif spec.api == "cmsis":
            symbol = routine = f"arm_{function.replace('sincos', 'sin_cos')}_{spec.format}"
        domain = _domain(spec, function)
        entry = Entry(
            function,
            symbol,
            routine,
            domain,
            _WAVES.get(function, ("sin",)),
            purpose=_PURPOSES[function].format(_input_text(domain)),
            outputs=_POINTERS.get(function, ()),
            is_oscillator=function in _OSCILLATORS,
            takes_triangle=function == "shape",
        )
        entries.append(entry)
    return tuple(entries)


def _input_text(domain: Domain) -> str:
    if domain.is_float:
        return f"an angle in {domain.unit}, within +-{rounded_down(domain.limit or 0)}"
    turn = (domain.per_turn or 1).bit_length() - 1
    kind = f"a {domain.type.bits}-bit phase" if domain.type.low == 0 else "a signed angle"
    return f"{kind} ({1 << turn if turn <= 16 else f'2^{turn}'} is a turn)"


def _domain(spec: Spec, function: str) -> Domain:
    type, unit = format_of(spec).type, angle_unit(spec)
    if function in _OSCILLATORS:
        return _PHASES["phase32"]
    if function == "shape":
        return Domain(type, 4 * format_of(spec).one, 1.0 if type is F32 else None)
    if spec.api == "cmsis":
        if type is not F32:  # sin and cos take a turn as [0, 1); sin_cos takes it as [-1, 1)
            return Domain(type, format_of(spec).one * (2 if function == "sincos" else 1))
        unit = "degrees" if function == "sincos" else "radians"
    if unit in _PHASES:
        return _PHASES[unit]
    return Domain(F32, _PER_TURN[unit], max_angle(spec, unit), far_angle(spec, unit))


def phase_bits(entries: tuple[Entry, ...]) -> int:
    """The narrowest phase that loses nothing of any function's input."""
    short = (e.domain.is_short and (e.domain.per_turn or 0) <= 1 << 16 for e in entries)
    return 16 if all(short) else 32
