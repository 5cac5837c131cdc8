"""The options of `generate` that give a kernel the formats and the signature of a function."""

import math
import re
from typing import Any

import numpy as np

from sinesmith.audit.meaning import ITSELF, OF_TWO, TAKING_ANGLES, WAVES, Meaning, Unit
from sinesmith.audit.signatures import Function
from sinesmith.audit.survey import Survey
from sinesmith.errors import InputError
from sinesmith.formats import format_named, phase_domain
from sinesmith.specs.prototypes import Parameter, Prototype

Options = dict[str, Any]
_WAVE_NAMES = {"sincos": ("sine", "cosine"), "sin3": ("a", "b", "c")}


class _NoFormatError(Exception):
    """A unit is none that a format has."""


def _format(dtype: np.dtype[Any], one: float = 1) -> str:
    bits, fraction = 8 * dtype.itemsize, math.log2(one)
    if fraction % 1 or not 0 <= fraction <= bits * (dtype.kind != "f"):
        raise _NoFormatError
    if dtype.kind == "f" or one == 1:
        return f"{dtype.kind}{bits}"
    return format_named(f"{'u' * (dtype.kind == 'u')}q{bits - fraction:g}.{fraction:g}").name


def _angle(dtype: np.dtype[Any], unit: Unit) -> tuple[str, str | None]:
    """Its unit, and its format unless that is a phase."""
    bits = math.log2(unit.turn)
    is_phase = bits % 1 == 0 and 4 <= bits <= 32
    if is_phase and phase_domain(int(bits)).type.value == f"{dtype.name}_t":
        return f"phase{bits:g}", None
    try:
        return unit.angle, _format(dtype, unit.one)
    except _NoFormatError:
        if unit.turn % 1 or dtype.kind == "f":
            raise
        return f"counts:{unit.turn:.0f}", _format(dtype)


def _swing(dtype: np.dtype[Any], meaning: Meaning) -> Options:
    amplitude, offset = meaning.result.one, meaning.offset
    if dtype.kind == "f" or (dtype.kind == "i" and not offset and math.log2(amplitude) % 1 == 0):
        return {"format": _format(dtype, amplitude)}
    return {"format": _format(dtype), "amplitude": amplitude, "offset": offset or None}


def _angle_result(survey: Survey, dtype: np.dtype[Any]) -> Options:
    """Only an unsigned format wraps, so one that does in a signed type gets that."""
    meaning = survey.meaning
    is_negative = survey.sound & (survey.truths[:, 0] < -0.1 * meaning.result.factor)
    if is_negative.any() and np.median(survey.got[is_negative]) > 0:
        if dtype.kind == "f":
            raise InputError("its negative angles gain a turn, and those of a float kernel do not")
        dtype = np.dtype(f"<u{dtype.itemsize}")
    angle, number = _angle(dtype, meaning.result)
    return {"angle": angle, "format": number or _format(dtype)}


def _built_in(survey: Survey, dtype: np.dtype[Any]) -> Options:
    meaning, input = survey.meaning, survey.function.input
    options: Options = {"functions": meaning.kind}
    if meaning.kind in TAKING_ANGLES:
        options["angle"], options["input"] = _angle(input, meaning.input)
        is_int32_only = meaning.kind == "tan" and options["angle"].startswith("counts")
        if is_int32_only and options.pop("input") != "i32":
            raise _NoFormatError
    else:
        options["input"] = _format(input, meaning.input.one)
    if meaning.kind in WAVES:
        return options | _swing(dtype, meaning)
    if meaning.turn:
        return options | _angle_result(survey, dtype)
    return options | {"format": _format(dtype, meaning.result.one)}


def _factor(unit: Unit) -> str:
    if unit.angle in ("", "radians"):
        return f"{unit.one:.10g}"
    return f"({unit.turn:.10g}/(2*pi))"


def _as_formula(survey: Survey, dtype: np.dtype[Any]) -> Options:
    """Of the C values themselves."""
    meaning = survey.meaning
    if meaning.kind in OF_TWO or len(meaning.columns) > 1:
        raise InputError(f"no kernel has its units: it {meaning.units}")
    x = f"{'abs(x)' if meaning.mirror else 'x'}/{_factor(meaning.input)}".removesuffix("/1")
    value = {"rsqrt": f"1/sqrt({x})", "recip": f"1/({x})"}.get(meaning.kind, f"{meaning.kind}({x})")
    if meaning.formula:
        value = f"({re.sub(r'(?<![A-Za-z_])x(?![A-Za-z_0-9])', f'({x})', meaning.formula)})"
    value = f"{_factor(meaning.result)}*{value}".removeprefix("1*")
    value = f"{meaning.offset:g} + {value}" if meaning.offset else value
    formula = f"sign(x)*{value}" if meaning.mirror < 0 else value
    return {
        "expression": formula,
        "input": _format(survey.function.input),
        "format": _format(dtype),
    }


def formats_of(survey: Survey) -> Options:
    """Raises InputError if no kernel can have them."""
    function, meaning = survey.function, survey.meaning
    dtype = function.columns[meaning.columns[0]].dtype
    if np.float64 in (dtype, function.input):
        raise InputError("it has doubles in its signature, and kernels have only floats")
    if len(meaning.columns) < len(function.columns):
        raise InputError(f"it gives more than its {meaning.word}, such as a status")
    if meaning.mirror and meaning.kind != "sqrt":
        raise InputError(
            "it takes the magnitude of x, and no kernel does; if x is never negative, say "
            f"--as NAME={meaning.kind} with its --domain"
        )
    try:
        if meaning.mirror:
            raise _NoFormatError
        if meaning.kind == ITSELF or meaning.formula:
            input = _format(function.input, meaning.input.one)
            curve = {"expression": meaning.formula or None, "input": input}
            return curve | {"format": _format(dtype, meaning.result.one)}
        return _built_in(survey, dtype)
    except _NoFormatError:
        return _as_formula(survey, dtype)


def _parameters(function: Function, meaning: Meaning) -> list[Parameter]:
    names = ["angle" if meaning.kind in TAKING_ANGLES else "x"]
    if meaning.kind in OF_TWO:
        names = ["y", "x"] if (meaning.kind == "atan2") != meaning.is_swapped else ["x", "y"]
    waves = _WAVE_NAMES.get(meaning.kind, ("result",))
    outputs = [waves[meaning.columns.index(column)] for column in range(len(waves))]
    if any(each.type.is_struct for each in function.parameters):
        outputs = ["pair"]
    return [
        Parameter((outputs if each.mark else names).pop(0), each.type.spelling, each.mark)
        for each in function.parameters
    ]


def signature_of(survey: Survey, is_in_cpp: bool) -> tuple[str, str | None]:
    """Its whole declaration, as --symbols takes it; and its --struct."""
    function, meaning = survey.function, survey.meaning
    types = filter(None, [function.returns, *(each.type for each in function.parameters)])
    structs, struct = [each for each in types if each.is_struct], None
    if structs and (meaning.kind != "sincos" or [len(each.members) for each in structs] != [2]):
        raise InputError("of the kernels, only sincos has a struct in its signature")
    if structs:
        members = enumerate(structs[0].members)
        pairs = (f"{'cos' if meaning.columns.index(n) else 'sin'}={m.name}" for n, m in members)
        struct = f"{structs[0].spelling}:{','.join(pairs)}"
    if function.returns and any(each.mark for each in function.parameters):
        raise InputError("it both returns a result and writes one, and no kernel does")
    if not re.fullmatch(r"(\w*::)*\w+", function.full_name, re.ASCII):
        raise InputError("its name is none that a plain function can have")
    prototype = Prototype(
        function.name,
        tuple(filter(None, function.scopes)) * function.is_cpp,
        function.returns.spelling if function.returns else "void",
        tuple(_parameters(function, meaning)),
        has_c_linkage=is_in_cpp and not function.is_cpp,
    )
    return str(prototype), struct
