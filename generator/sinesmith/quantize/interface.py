"""The public functions that a Spec asks for: their names, inputs and output scale."""

from sinesmith.kernel.contract import Domain, Entry, Scale
from sinesmith.kernel.ir import F32, I16, I32, U16, U32
from sinesmith.specs.spec import FULL_SCALE, Spec, angle_unit, far_angle, max_angle

_TYPES = {"q15": I16, "q31": I32, "f32": F32}
_PHASES = {"phase16": Domain(U16, 1 << 16), "phase32": Domain(U32, 1 << 32)}
_PER_TURN = {"radians": None, "turns": 1, "degrees": 360}
_WAVES = {"cos": ("cos",), "sincos": ("sin", "cos"), "quadrature": ("sin", "cos")}
_OSCILLATORS = {"osc": "osc_fill", "quadrature": "osc_fill_quadrature"}


def scale_of(spec: Spec) -> Scale:
    full_scale = FULL_SCALE[spec.format]
    amplitude = spec.amplitude or full_scale
    peak = 1 if spec.format == "f32" else min(amplitude, full_scale - 1)
    return Scale(_TYPES[spec.format], full_scale, amplitude, peak, spec.offset)


def entries_of(spec: Spec) -> tuple[Entry, ...]:
    entries = []
    for function in spec.functions:
        symbol = routine = f"{spec.name}_{function}"
        if function in _OSCILLATORS:
            symbol, routine = f"{spec.name}_{_OSCILLATORS[function]}", f"{routine}_sample"
        elif spec.api == "cmsis":
            symbol = routine = f"arm_{function.replace('sincos', 'sin_cos')}_{spec.format}"
        waves = _WAVES.get(function, ("sin",))
        entries.append(Entry(function, symbol, routine, _domain(spec, function), waves))
    return tuple(entries)


def _domain(spec: Spec, function: str) -> Domain:
    type, unit = _TYPES[spec.format], angle_unit(spec)
    if function in _OSCILLATORS:
        return _PHASES["phase32"]
    if function == "shape":
        return Domain(type, 4 * FULL_SCALE[spec.format], 1.0 if type is F32 else None)
    if spec.api == "cmsis":
        if type is not F32:  # sin and cos take a turn as [0, 1); sin_cos takes it as [-1, 1)
            return Domain(type, FULL_SCALE[spec.format] << (function == "sincos"))
        unit = "degrees" if function == "sincos" else "radians"
    if unit in _PHASES:
        return _PHASES[unit]
    return Domain(F32, _PER_TURN[unit], max_angle(spec, unit), far_angle(spec, unit))


def phase_bits(entries: tuple[Entry, ...]) -> int:
    """The narrowest phase that loses nothing of any function's input."""
    short = (e.domain.type.bits == 16 and (e.domain.per_turn or 0) <= 1 << 16 for e in entries)
    return 16 if all(short) else 32
