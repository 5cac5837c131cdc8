"""CMSIS-DSP's functions of numbers: as an interface to give ours, and as peers."""

from dataclasses import replace
from typing import Any

from sinesmith.errors import InputError
from sinesmith.formats import F32, Interval
from sinesmith.functions.base import Function, Peer
from sinesmith.kernel.contract import Entry, Status
from sinesmith.specs.spec import Spec
from sinesmith.specs.values import flag

# Function -> format -> the format of the result, and a budget that undercuts CMSIS-DSP.
_OFFERED = {
    "atan2": {"q15": ("q2.13", "1lsb"), "q31": ("q2.29", "7e-09"), "f32": ("f32", "4.2e-07")},
    "sqrt": {"q15": ("q15", "1lsb"), "q31": ("q31", "1lsb")},
}
_FAILURES = {
    "atan2": ("ARM_MATH_NANINF", "origin"),
    "sqrt": ("ARM_MATH_ARGUMENT_ERROR", "negative"),
}
# Function -> the name of its peer over arrays, and the format of the result for each of the input.
_OF_ARRAYS = {
    "hypot": ("cmplx_mag", {"q15": "q2.14", "q31": "q2.30"}),
    "log": ("vlog", {"q15": "q4.11", "q31": "q5.26"}),
}
_SOURCES = {
    "atan2": ("FastMathFunctions/arm_divide_{}.c", "BasicMathFunctions/arm_abs_{}.c"),
    "hypot": ("FastMathFunctions/arm_sqrt_q31.c",),
}


def settle(function: str, given: dict[str, Any]) -> None:
    name = given.get("format", Spec.format)
    if name not in _OFFERED.get(function, ()):
        raise InputError(
            f"--api cmsis has no {function} in {name}; beside the sines it has atan2 in q15, q31 "
            "and "
            "f32, and sqrt in q15 and q31"
        )
    for key in ("angle", "input", "symbols", "domain"):
        if key in given:
            raise InputError(f"--api cmsis fixes the names, signatures and units; drop {flag(key)}")
    if given.get("package") == "cpp":
        raise InputError("--api cmsis has C linkage, as CMSIS-DSP has; drop --package cpp")
    if not given.keys() & {"max_error", "max_relative_error"}:
        given["max_error"] = _OFFERED[function][name][1]


def result_format(spec: Spec) -> str:
    return _OFFERED[spec.functions[0]][spec.format][0]


def dressed(spec: Spec, entry: Entry) -> Entry:
    failure, fails_at = _FAILURES[entry.function]
    symbol = f"arm_{entry.function}_{spec.format}"
    when = "At (0, 0) it writes nothing" if fails_at == "origin" else "For a negative x it writes 0"
    return replace(
        entry,
        symbol=symbol,
        routine=symbol,
        outputs=("result",),
        status=Status("arm_status", "ARM_MATH_SUCCESS", failure, fails_at),
        purpose=f"{entry.purpose} {when}, and returns {failure}.",
    )


def peers(function: Function, ours: Entry, usual: tuple[float, float]) -> list[Peer]:
    """The one of the nearest format, if there is one."""
    type, own = ours.domain.type, ours.function
    name = "f32" if type is F32 else "q31" if type.bits == 32 else "q15"
    if name in _OFFERED.get(own, ()):
        (entry,) = function.entries(Spec(format=name, api="cmsis", functions=(own,)))
    elif own in _OF_ARRAYS and name in _OF_ARRAYS[own][1]:
        stem, results = _OF_ARRAYS[own]
        (entry,) = function.entries(Spec(format=results[name], input=name, functions=(own,)))
        entry = replace(entry, symbol=f"arm_{stem}_{name}")
    else:
        return []
    assert entry.domain.interval is not None
    whole = entry.domain.interval
    low, high = usual if type is F32 else whole.usual
    low = max(low, 1) if own == "log" else low
    entry = replace(
        entry, domain=replace(entry.domain, interval=Interval(whole.one, low, high, (low, high)))
    )
    group = "ComplexMathFunctions" if own == "hypot" else "FastMathFunctions"
    others = (source.format(name) for source in _SOURCES.get(own, ()) if type is not F32)
    return [Peer(entry, (f"{group}/{entry.symbol}.c", *others), takes_arrays=own in _OF_ARRAYS)]
