"""Settles what a user left open: the curve's options, and the budget."""

from pathlib import Path
from typing import Any

from sinesmith.backends.registry import backend_of
from sinesmith.errors import InputError
from sinesmith.formats import FORMATS
from sinesmith.functions.sine.coefficients.powers import Reading, polynomial_of
from sinesmith.functions.sine.coefficients.reading import read_terms
from sinesmith.functions.sine.options import CURVE_OPTIONS, METHODS
from sinesmith.specs.spec import Spec
from sinesmith.specs.values import flag
from sinesmith.targets import TARGETS

# With no budget and no curve: both more accurate and smaller than CMSIS-DSP.
_DEFAULT_BUDGETS = {"q15": ("1lsb", 1088), "q31": ("1e-06", 2048), "f32": ("1e-05", 2048)}
_DEFAULT_SINCOS_BUDGETS = {**_DEFAULT_BUDGETS, "q31": ("2e-09", 2400), "f32": ("1.8e-07", 2300)}
# CMSIS-DSP tests its float sines for an SNR of 119 dB, and Zephyr's copy for 120, which leaves an
# RMS error of 6.6e-7. Rounding their angles to floats uses up to 1.5e-7 of that.
_CMSIS_F32_ERROR = "5e-07"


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


def settle_budget(given: dict[str, Any]) -> None:
    number_format = given.get("format", "q15")
    if given.get("api") == "cmsis":
        offered = ("sin", "cos") if number_format == "q15" else ("sin", "cos", "sincos")
        for function in given.setdefault("functions", offered):
            if function not in offered:
                raise InputError(f"CMSIS-DSP has no {function} in {number_format}")
        for key in ("angle", "amplitude", "offset"):
            if key in given:
                raise InputError(f"--api cmsis fixes the angle unit and scale; drop {flag(key)}")
    if not given.keys() & {"preset", "method", "coefficients", "max_error", "min_sfdr"}:
        functions = set(given.get("functions", ()))
        budgets = _DEFAULT_SINCOS_BUDGETS if "sincos" in functions else _DEFAULT_BUDGETS
        error, most_bytes = budgets[number_format]
        if (given.get("api"), number_format) == ("cmsis", "f32"):
            error = min(error, _CMSIS_F32_ERROR, key=float)
        given["max_error"] = for_amplitude(error, number_format, given.get("amplitude"))
        # More functions than these may not fit, and a limit that nobody gave must never fail.
        backend = backend_of(TARGETS[given.get("target", Spec.target)])
        modest = {"sin", "cos", "sincos"} if backend.word_bits == 32 else {"sin"}
        if functions <= modest and not given.keys() & {"require", "optimize"}:
            given.setdefault("max_bytes", most_bytes)


def for_amplitude(error: str, number_format: str, amplitude: int | None) -> str:
    """A share of full scale as the same share of the amplitude, but no finer than one LSB."""
    if error.endswith("lsb") or amplitude in (None, FORMATS[number_format].one):
        return error
    return f"{max(float(error) * (amplitude or 0), 1):.4g}lsb"
