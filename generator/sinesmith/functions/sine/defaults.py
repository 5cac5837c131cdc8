"""Settles what a user left open: the curve's options, and the budget."""

from pathlib import Path
from typing import Any

from sinesmith.backends.registry import backend_for
from sinesmith.errors import InputError
from sinesmith.formats import F32, Scale, format_named
from sinesmith.functions.sine.coefficients.powers import Reading, polynomial_of
from sinesmith.functions.sine.coefficients.reading import read_terms
from sinesmith.functions.sine.options import CURVE_OPTIONS, METHODS
from sinesmith.functions.sine.scales import scale_of
from sinesmith.specs.spec import Spec, angle_unit
from sinesmith.specs.values import flag

# With no budget and no curve: both more accurate and smaller than CMSIS-DSP.
_DEFAULT_BUDGETS = {"short": ("1lsb", 1088), "long": ("1e-06", 2048), "float": ("1e-05", 2048)}
_DEFAULT_SINCOS_BUDGETS = {**_DEFAULT_BUDGETS, "long": ("2e-09", 2400), "float": ("1.8e-07", 2300)}
_CMSIS_FUNCTIONS = {
    "q15": ("sin", "cos"),
    "q31": ("sin", "cos", "sincos"),
    "f32": ("sin", "cos", "sincos"),
}
# CMSIS-DSP tests its float sines for an SNR of 119 dB, and Zephyr's copy for 120, which leaves an
# RMS error of 6.6e-7. Rounding their angles to floats uses up to 1.5e-7 of that.
_CMSIS_F32_ERROR = "5e-07"
_ROUNDED_PHASE_ERROR = "4e-09"  # an angle that is rounded to a phase loses up to 1.5e-9 by that


def settle_curve(given: dict[str, Any], folder: Path) -> None:
    keys = [option.key for option in CURVE_OPTIONS if option.key in given]
    sources = [key for key in ("preset", "method", "coefficients") if key in given]
    if len(sources) > 1:
        raise InputError(f"{flag(sources[0])} and {flag(sources[1])} both name a curve; give one")
    if keys and not sources:
        if {"variable", "powers", "order"} & set(keys):
            raise InputError("--variable, --powers and --order describe --coefficients; give those")
        given["method"] = "table" if "segments" in given else "minimax"
    if "method" in given:
        owner, allowed = f"--method {given['method']}", ("method", *METHODS[given["method"]])
    elif "preset" in given:
        owner, allowed = "--preset", ("preset",)
    else:
        owner, allowed = "--coefficients", ("coefficients", "variable", "powers", "order")
    for key in keys:
        if key not in allowed:
            raise InputError(f"{flag(key)} does not apply to {owner}")
    if "coefficients" in given:
        _settle_terms(given, folder)


def _settle_terms(given: dict[str, Any], folder: Path) -> None:
    descending = given.pop("order", None) == "descending"
    reading = Reading(given.get("variable", "x"), given.get("powers"), descending)
    polynomial = polynomial_of(read_terms(given["coefficients"], folder), reading)
    given["powers"] = tuple(float(power) for power, _ in polynomial)
    given["coefficients"] = tuple(str(value) for _, value in polynomial)


def settle_interface(given: dict[str, Any]) -> None:
    number = format_named(given.get("format", Spec.format))
    if given.get("offset") == 0 and number.is_integer and not number.low:
        raise InputError(
            f"--offset 0 would take {number.name} below zero; leave it out for the middle of the "
            "range"
        )
    if "struct" in given:
        given.setdefault("functions", ("sincos",))
    if given.get("api") != "cmsis":
        return
    if number.name not in _CMSIS_FUNCTIONS:
        raise InputError(f"CMSIS-DSP has no sine in {number.name}; it has q15, q31 and f32")
    for function in given.setdefault("functions", _CMSIS_FUNCTIONS[number.name]):
        if function not in _CMSIS_FUNCTIONS[number.name]:
            raise InputError(f"CMSIS-DSP has no {function} in {number.name}")
    for key in ("angle", "input", "amplitude", "offset"):
        if key in given:
            raise InputError(f"--api cmsis fixes the angle unit and scale; drop {flag(key)}")
    for key in ("symbols", "struct"):
        if key in given:
            raise InputError(f"--api cmsis fixes the names and signatures; drop {flag(key)}")
    if given.get("package") == "cpp":
        raise InputError("--api cmsis has C linkage, as CMSIS-DSP has; drop --package cpp")


def settle_budget(given: dict[str, Any]) -> None:
    if given.keys() & {"preset", "method", "coefficients", "max_error", "min_sfdr"}:
        return
    spec = Spec(**given)
    scale, is_phase = scale_of(spec), angle_unit(spec).startswith("phase")
    kind = "float" if scale.type is F32 else "long" if scale.full_scale > 1 << 16 else "short"
    budgets = _DEFAULT_SINCOS_BUDGETS if "sincos" in spec.functions else _DEFAULT_BUDGETS
    error, most_bytes = budgets[kind]
    if (spec.api, kind) == ("cmsis", "float"):
        error = min(error, _CMSIS_F32_ERROR, key=float)
    if kind == "long" and (not is_phase or "sin3" in spec.functions):
        error = max(error, _ROUNDED_PHASE_ERROR, key=float)
    given["max_error"] = for_amplitude(error, scale)
    # More functions than these may not fit, and a limit that nobody gave must never fail.
    modest = {"sin", "cos", "sincos"}
    if backend_for(spec).word_bits < 32:
        modest = {"sin"} if is_phase or kind == "float" else set()
    if set(spec.functions) <= modest and not given.keys() & {"require", "optimize", "block"}:
        given.setdefault("max_bytes", most_bytes)


def for_amplitude(error: str, scale: Scale) -> str:
    """A share of full scale as the same share of the amplitude, but no finer than can be had."""
    if error.endswith("lsb"):
        if scale.amplitude <= 1 << 20:
            return error
        error = _DEFAULT_BUDGETS["long"][0]
    last_places = float(error) * scale.amplitude
    if scale.type is F32 or (scale.amplitude == scale.full_scale and last_places >= 1):
        return error
    return f"{max(last_places, 1):.4g}lsb"
