"""What a budget in ulps, and --api libm, mean for the other options."""

from typing import Any

from sinesmith.backends.registry import backend_of
from sinesmith.errors import InputError
from sinesmith.functions.sine.options import CURVE_OPTIONS
from sinesmith.specs.spec import Spec, ulps_of
from sinesmith.specs.values import flag
from sinesmith.targets.cores import TARGETS

DEFAULT_BUDGET = "2ulp"
SINES = ("sin", "cos", "sincos")
_WITHOUT = ("sin3", "shape", "osc", "quadrature")
_FOREIGN = ("max_relative_error", "min_sfdr", "amplitude", "offset", "struct")


def _settle_libm(given: dict[str, Any]) -> None:
    if not ulps_of(given.setdefault("max_error", DEFAULT_BUDGET)):
        raise InputError(f"--api libm takes a budget in ulps, not --max-error {given['max_error']}")
    given.setdefault("functions", SINES)
    if "symbols" in given:
        raise InputError("--api libm fixes the names; drop --symbols")
    if given.get("package") in ("header", "cpp"):
        raise InputError(
            f"--api libm needs external functions with C linkage; drop --package {given['package']}"
        )
    target = TARGETS[given.get("target", Spec.target)]
    if not backend_of(target).float_suffix:
        raise InputError(
            f"--api libm does not suit {target.name}, whose <math.h> makes sinf a name for sin; "
            f"use --max-error {given['max_error']} alone"
        )


def settle_ulps(given: dict[str, Any]) -> None:
    """Does nothing for any other kind of budget."""
    if given.get("api") == "libm":
        _settle_libm(given)
    if not ulps_of(given.get("max_error")):
        return
    asked = "--api libm" if given.get("api") == "libm" else "a budget in ulps"
    for key, only in (("format", "f32"), ("input", "f32"), ("angle", "radians")):
        if given.get(key, only) != only:
            raise InputError(f"{asked} is for {flag(key)} {only}, not {given[key]}")
    given.pop("angle", None)
    given["format"] = "f32"
    if "expression" in given:
        raise InputError(f"{asked} is for the built-in functions; try --max-relative-error 2e-7")
    refused = [flag(key) for key in (*_FOREIGN, *(o.key for o in CURVE_OPTIONS)) if key in given]
    refused += [f"--functions {name}" for name in _WITHOUT if name in given.get("functions", ())]
    if given.get("api") == "cmsis":
        refused.append("--api cmsis")
    if "monotonic" in given.get("require", ()):
        refused.append("--require monotonic")
    if given.get("outside", "nan") != "nan":  # which is what lies beyond its domain anyway
        refused.append(f"--outside {given['outside']}")
    if refused:
        raise InputError(f"{refused[0]} does not go with {asked}")
