"""Makes a Spec: checks the options against each other, and settles the defaults."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sinesmith.errors import InputError, unknown
from sinesmith.specs.coefficients.powers import Reading, polynomial_of
from sinesmith.specs.coefficients.reading import read_terms
from sinesmith.specs.options import CURVE_OPTIONS, METHODS, OPTIONS, flag
from sinesmith.specs.presets import PRESETS
from sinesmith.specs.spec import FULL_SCALE, UNITS_PER_TURN, Spec, angle_unit, max_angle

MAX_TURNS = 2**18

# With no budget and no curve: both more accurate and smaller than CMSIS-DSP.
_DEFAULT_BUDGETS = {"q15": ("1lsb", 1088), "q31": ("1e-06", 2048), "f32": ("1e-05", 2048)}
_DEFAULT_SINCOS_BUDGETS = {**_DEFAULT_BUDGETS, "q31": ("2e-09", 2400), "f32": ("1.8e-07", 2300)}
# CMSIS-DSP tests its float sines for an SNR of 119 dB, and Zephyr's copy for 120, which leaves an
# RMS error of 6.6e-7. Rounding their angles to floats uses up to 1.5e-7 of that.
_CMSIS_F32_ERROR = "5e-07"


def parse_spec(options: Mapping[str, object], folder: Path = Path()) -> Spec:
    """Check `options`, with dashes or underscores in its keys. Files are relative to `folder`."""
    given: dict[str, Any] = {}
    for raw_key, value in options.items():
        key = raw_key.strip().lower().replace("-", "_")
        if key not in OPTIONS:
            dashed = "_" not in raw_key
            raise unknown("key", raw_key, (k.replace("_", "-") if dashed else k for k in OPTIONS))
        if key in given:
            raise InputError(f"{flag(key)} is given twice")
        if value is not None:
            given[key] = OPTIONS[key].parse(key, value)
    if given.get("functions") == ():
        raise InputError("--functions names no function")
    if given.get("relative") is False:
        del given["relative"]
    _settle_curve(given, folder)
    _settle_defaults(given)
    spec = Spec(**given)
    _check_angle(spec)
    _check_scale(spec)
    return spec


def curve_settings(spec: Spec) -> Spec:
    """The Spec that a preset stands for; any other Spec as it is."""
    return parse_spec(PRESETS[spec.preset]) if spec.preset else spec


def _settle_curve(given: dict[str, Any], folder: Path) -> None:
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


def _settle_defaults(given: dict[str, Any]) -> None:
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
        modest = {"sin"} if given.get("target") == "avr" else {"sin", "cos", "sincos"}
        if functions <= modest and not given.keys() & {"require", "optimize"}:
            given.setdefault("max_bytes", most_bytes)


def for_amplitude(error: str, number_format: str, amplitude: int | None) -> str:
    """A share of full scale as the same share of the amplitude, but no finer than one LSB."""
    if error.endswith("lsb") or amplitude in (None, FULL_SCALE[number_format]):
        return error
    return f"{max(float(error) * (amplitude or 0), 1):.4g}lsb"


def _check_angle(spec: Spec) -> None:
    unit = angle_unit(spec)
    if unit not in UNITS_PER_TURN:
        if spec.max_angle is not None:
            raise InputError(f"--max-angle is for float angles; every {unit} value is valid")
    elif spec.format != "f32":
        raise InputError(f"--angle {unit} needs --format f32; use phase16 or phase32")
    elif max_angle(spec, "turns") > MAX_TURNS:
        raise InputError(
            f"--max-angle may be at most {int(MAX_TURNS * UNITS_PER_TURN[unit])} {unit}; "
            "floats beyond that are several degrees apart, so keep a phase32 instead"
        )


def _check_scale(spec: Spec) -> None:
    full_scale = FULL_SCALE[spec.format]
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
