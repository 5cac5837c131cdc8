"""--as: what the user says a function computes."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np

from sinesmith.audit import patterns, sampling
from sinesmith.audit.firmware import Firmware
from sinesmith.audit.meaning import (
    FORMULA,
    GIVING_ANGLES,
    ITSELF,
    OF_TWO,
    TAKING_ANGLES,
    WAVES,
    Meaning,
    Unit,
    Window,
)
from sinesmith.audit.recognition import MOST_MISFIT, best_fit
from sinesmith.audit.sandbox import sandbox_of
from sinesmith.audit.signatures import Function, ends_of
from sinesmith.audit.survey import Survey
from sinesmith.audit.usage import usage_of
from sinesmith.errors import InputError, unknown
from sinesmith.formats import Format, format_named
from sinesmith.options.table import OPTIONS
from sinesmith.specs.formula import calls_of, parse_formula
from sinesmith.specs.pasted.reading import read_formula

KEYS = ("input", "format", "angle", "amplitude", "offset", "domain", "max_error")
_OWN_OPTION = re.compile(rf"\s+--({'|'.join(KEYS).replace('_', '-')})(?:=|\s+)")
_WORDS = (*patterns.REACHES, *WAVES, ITSELF)
_PROBES = 96


@dataclass(frozen=True)
class Statement:
    name: str
    kind: str
    formula: str
    options: Mapping[str, Any]  # of KEYS, parsed
    readings: tuple[str, ...] = ()  # warnings


def read_statement(text: str, common: Mapping[str, object]) -> Statement:
    """Options that follow the formula are for that function alone."""
    name, equals, rest = text.partition("=")
    if not (equals and name.strip() and rest.strip()):
        raise InputError(f"--as takes NAME=FORMULA, NAME=sin or NAME=itself, and not {text!r}")
    formula, *pairs = _OWN_OPTION.split(rest.strip())
    given = dict(common) | dict(
        zip((k.replace("-", "_") for k in pairs[::2]), pairs[1::2], strict=True)
    )
    options = {
        key: OPTIONS[key].parse(key, value) for key, value in given.items() if value is not None
    }
    if formula.lower() in _WORDS:
        return Statement(name.strip(), formula.lower(), "", options)
    try:
        if re.fullmatch(r"\w\w+", formula):
            raise unknown("function", formula, _WORDS)
        plain, readings = read_formula(formula, Path())
        if calls_of("data", parse_formula(plain)):
            raise InputError("it takes no data(...)")
    except InputError as error:
        raise InputError(f"--as {name}: {str(error).removeprefix('--expression: ')}") from None
    return Statement(name.strip(), FORMULA, plain, options, tuple(readings))


def function_named(firmware: Firmware, name: str) -> Function:
    catalogue = firmware.catalogue
    found = [each for each in catalogue.functions if name in (each.full_name, each.place)]
    found = found or [each for each in catalogue.functions if each.name == name]
    if len(found) > 1:
        places = ", ".join(each.place for each in found)
        raise InputError(f"--as {name}: several functions have that name; give one of {places}")
    if name in catalogue.unseen and not found:
        raise InputError(f"--as {name}: it was inlined or discarded, so it has no code to run")
    if name in catalogue.own.values() and not found:
        raise InputError(f"--as {name}: it does not take one or two numbers and give numbers")
    if not found:
        names = [each.full_name for each in catalogue.functions]
        near = str(unknown("function", name, names)).partition(": choose from")[0]
        raise InputError(f"--as: {near}")
    return found[0]


def _number(text: str | None, dtype: np.dtype[Any], flag: str) -> Format | None:
    number = format_named(text) if text else None
    if number and number.is_float != (dtype.kind == "f"):
        raise InputError(f"{flag} {text} does not suit its C type")
    if number and not number.is_float and number.type.bits > 8 * dtype.itemsize:
        raise InputError(f"{flag} {text} is wider than its C type")
    return number


def _unit(number: Format | None, angle: str | None) -> Unit:
    """With no `angle`, of a plain number."""
    if match := re.fullmatch(r"phase(\d+)|counts:(\d+)", angle or ""):
        return Unit(1 << int(match[1]) if match[1] else int(match[2]), "turns")
    return Unit(number.one if number else 1, angle or "")


def _with_units(statement: Statement, function: Function) -> Meaning:
    """As for `generate`, the input has the result's format unless that cannot be."""
    options, kind, dtype = statement.options, statement.kind, function.columns[-1].dtype
    result = _number(options.get("format"), dtype, "--format")
    own = options.get("format") if function.input == dtype else None
    number = _number(options.get("input", own), function.input, "--input")
    angle, ends = options.get("angle", "radians"), ends_of(function.input)
    if number and not number.is_float:
        ends = (max(number.low, ends[0]), number.high)
    input = _unit(number, angle if kind in TAKING_ANGLES else None)
    meaning = Meaning(
        kind, Window(*ends), input, _unit(result, angle if kind in GIVING_ANGLES else None)
    )
    if kind in WAVES and dtype.kind != "f" and (not result or result.is_integer):
        low, high = (result.low, result.high) if result else ends_of(dtype)
        offset = 0 if low else high / 2
        meaning = replace(meaning, result=Unit(high - offset), offset=offset)
    if kind in WAVES:
        amplitude = Unit(options.get("amplitude", meaning.result.one))
        meaning = replace(meaning, result=amplitude, offset=options.get("offset", meaning.offset))
    return replace(meaning, formula=statement.formula)


def _in_domain(meaning: Meaning, statement: Statement, function: Function) -> Meaning:
    """A phase or a count is its own real value."""
    one = 1 if re.match("phase|counts", statement.options.get("angle", "")) else meaning.input.one
    low, high = (end * one for end in statement.options["domain"])
    if function.input.kind != "f":
        least, most = ends_of(function.input)
        low, high = max(math.ceil(low), least), min(math.floor(high), most)
    if not low < high:
        raise InputError("its --domain has fewer than two inputs")
    window = Window(0, max(-low, high)) if meaning.kind in OF_TWO else Window(low, high)
    return replace(meaning, window=window, is_stated=True)


def _windows(meaning: Meaning, function: Function) -> Iterator[Window]:
    """From the widest down."""
    low, high = meaning.window
    top = 128.0 if function.input.kind == "f" else high
    top = min(top, meaning.input.turn or top)
    while top >= (0.5 if function.input.kind == "f" else 16):
        yield Window(top / 4 if meaning.kind in OF_TWO else 0, top)
        yield from [Window(-top, 0)] if low < 0 and meaning.kind not in OF_TWO else []
        top /= 2


def _fitted(meaning: Meaning, function: Function, firmware: Firmware) -> Meaning:
    """With the order of its arguments and results, and a window, in which it holds."""
    orders = permutations(range(len(function.columns)), len(WAVES.get(meaning.kind, "x")))
    ways = [(columns, swap) for columns in orders for swap in {False, meaning.kind in OF_TWO}]
    for window in [meaning.window] if meaning.is_stated else _windows(meaning, function):
        for columns, is_swapped in ways:
            tried = replace(meaning, window=window, columns=columns, is_swapped=is_swapped)
            inputs = sampling.evenly(function, tried, _PROBES)
            results = sampling.outward(sandbox_of(firmware), function, inputs, 0, _PROBES)
            survey = Survey(function, tried, inputs, results)
            is_enough = survey.core.sum() > _PROBES // 4 and np.ptp(survey.truths[survey.core]) > 0
            if is_enough and survey.usual_share < 2 * MOST_MISFIT:
                return tried
    raise InputError(
        f"it does not follow {meaning.word} in those formats; check --input, --format, --angle "
        "and --domain"
    )


def _table_end(meaning: Meaning, function: Function, firmware: Firmware) -> float:
    """The last input for which it reads only what it reads for its first, or what it names."""
    usage, sandbox = usage_of(firmware), sandbox_of(firmware)

    def pieces(x: float) -> set[object]:
        return set(map(usage.at, sandbox.reads(function, np.array([[x]]))))

    own = pieces(0) | usage.needed_by(filter(None, [usage.at(function.address)]))
    beyond = (x for x in range(int(meaning.window.high) + 1) if not pieces(x) <= own)
    return next(beyond, meaning.window.high + 1) - 1


def _as_itself(meaning: Meaning, function: Function, firmware: Firmware) -> Meaning:
    if (
        function.input.kind == "f"
        or meaning.window.high - meaning.window.low >= sampling.MOST_TRIED
    ):
        raise InputError("itself is for an integer of up to 16 bits, or of so few in a --domain")
    if (
        not meaning.is_stated
        and (end := _table_end(meaning, function, firmware)) < meaning.window.high
    ):
        meaning = replace(meaning, window=Window(0, end))
    inputs = np.arange(meaning.window.low, meaning.window.high + 1, dtype=np.float64)[:, None]
    results = sandbox_of(firmware).results(function, inputs, patience=1)
    for row, cause in results.failures.items():
        raise InputError(f"for {inputs[row, 0]:.0f}, {cause}; give a --domain")
    if len(inputs) < 2 or not np.isfinite(results.values).all():
        raise InputError("it gives no curve of numbers; give a --domain")
    return replace(meaning, own_results=results.values[:, 0] / meaning.result.one, is_stated=True)


def _stated(statement: Statement, function: Function, firmware: Firmware) -> Meaning:
    kind, options = statement.kind, statement.options
    if (kind in OF_TWO) != (len(function.arguments) == 2):
        raise InputError(
            f"it has {len(function.arguments)} arguments, unlike {statement.formula or kind}"
        )
    if kind in (FORMULA, ITSELF) and len(function.columns) > 1:
        raise InputError("it has several results, and a curve has one")
    if kind in (FORMULA, ITSELF) or options.keys() - {"domain", "max_error"}:
        meaning = _with_units(statement, function)
    else:
        fit = best_fit(
            sandbox_of(firmware), function, ["sin" if len(WAVES.get(kind, "")) > 1 else kind]
        )
        meaning = _with_units(statement, function) if isinstance(fit, str) else fit.meaning
        if not isinstance(fit, str) and "domain" not in options:
            return meaning
    meaning = _in_domain(meaning, statement, function) if "domain" in options else meaning
    return (_as_itself if kind == ITSELF else _fitted)(meaning, function, firmware)


def stated_meaning(statement: Statement, function: Function, firmware: Firmware) -> Meaning:
    try:
        return _stated(statement, function, firmware)
    except InputError as error:
        raise InputError(f"--as {statement.name}: {error}") from None
