"""The Spec: every option of `generate`, and what follows from them."""

from __future__ import annotations

import json
import math
import shlex
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import lru_cache
from typing import Any

from sinesmith.formats import UNITS_PER_TURN, Format, format_named
from sinesmith.specs.points import Points
from sinesmith.specs.prototypes import Prototype, read_prototype
from sinesmith.specs.values import flag

ANY_SIZE = 1 << 24
TABLE_BYTES = 4096  # unless --max-bytes is given, or the curve is
PLAIN_CURVE = "data(x)"  # the formula of --data alone
_DEFAULT_RADIANS, _FAR_RADIANS = 1024, 2**20


@dataclass(frozen=True)
class Spec:
    """A checked request for one kernel. Make one with `sinesmith.spec`."""

    name: str = "wave"
    format: str = "q15"
    target: str = "portable"
    functions: tuple[str, ...] = ("sin",)
    angle: str | None = None
    max_angle: float | None = None
    amplitude: float | None = None
    offset: float = 0
    api: str = "native"
    package: str = "source"
    max_error: str | None = None
    min_sfdr: float | None = None
    max_bytes: int | None = None
    optimize: str = "speed"
    require: tuple[str, ...] = ()
    preset: str | None = None
    method: str | None = None
    degree: int | None = None
    segments: int | None = None
    constraints: tuple[str, ...] = ()
    relative: bool = False
    coefficient_bits: int | None = None
    nodes: tuple[float, ...] = ()
    points: int | None = None
    exponent: float | None = None
    bases: tuple[float, ...] = ()
    coefficients: tuple[str, ...] = ()  # exact fractions, in ascending order of power
    variable: str | None = None
    powers: tuple[float, ...] = ()
    input: str | None = None
    symbols: tuple[str, ...] = ()  # each as function=name
    struct: str | None = None
    code_section: str | None = None
    table_section: str | None = None
    expression: str | None = None
    domain: tuple[float, ...] = ()  # both ends, in the input's real value
    max_relative_error: float | None = None
    wait_states: int = 0
    block: bool = False
    outside: str = "clamp"  # or nan, or unchecked; or the real results, as V or LOW,HIGH
    # The budgets above that nobody gave, each with its value. The search may change only these.
    defaults: tuple[tuple[str, object], ...] = field(default=(), compare=False)
    data: Points | None = None
    columns: tuple[str, ...] = ()
    interpolate: str = "linear"
    rounding: str | None = None
    bundle: str = field(default="", compare=False)  # of its project; it changes no arithmetic
    # What its user should know of how a pasted text or a file was read.
    readings: tuple[str, ...] = field(default=(), compare=False)


def is_default(spec: Spec, *keys: str) -> bool:
    """Whether each of these options is unset, or still has the default that it was given."""
    values = ((key, getattr(spec, key)) for key in keys)
    return all(value is None or (key, value) in spec.defaults for key, value in values)


def ulps_of(max_error: str | None) -> float:
    """Of a --max-error in ulps; otherwise 0."""
    return float(max_error[:-3]) if max_error and max_error.endswith("ulp") else 0


def by_hand(spec: Spec) -> bool:
    return bool(spec.preset or spec.method or spec.coefficients)


def has_budget(spec: Spec) -> bool:
    return bool(spec.max_error or spec.max_relative_error or spec.min_sfdr) and not by_hand(spec)


def angle_unit(spec: Spec) -> str:
    """By default radians where the input holds them, and else a phase as wide as the result."""
    number = input_of(spec)
    holds_radians = number.is_float or (
        not number.is_integer and number.low < -math.pi * number.one
    )
    return spec.angle or ("radians" if spec.input or holds_radians else f"phase{number.type.bits}")


def max_angle(spec: Spec, unit: str) -> float:
    """The largest float angle for which the bound holds, in `unit`."""
    if spec.max_angle is None:
        return _DEFAULT_RADIANS * (UNITS_PER_TURN[unit] / UNITS_PER_TURN["radians"])
    return spec.max_angle * (UNITS_PER_TURN[unit] / UNITS_PER_TURN[angle_unit(spec)])


def far_angle(spec: Spec, unit: str) -> float | None:
    """How far a float angle may outgrow the default domain. One that was stated ends there."""
    if spec.max_angle is not None:
        return None
    return _FAR_RADIANS * (UNITS_PER_TURN[unit] / UNITS_PER_TURN["radians"])


def format_of(spec: Spec) -> Format:
    return format_named(spec.format)


def input_of(spec: Spec) -> Format:
    return format_named(spec.input or spec.format)


@lru_cache(maxsize=16)
def _prototypes(symbols: tuple[str, ...]) -> dict[str, Prototype]:
    return {key: read_prototype(text) for key, text in (pair.split("=") for pair in symbols)}


def prototypes_of(spec: Spec) -> dict[str, Prototype]:
    return _prototypes(spec.symbols)


def symbols_of(spec: Spec) -> dict[str, str]:
    """The names of the routines. One that has a prototype is called by the public function."""
    return {
        function: given.name if given.is_plain else f"{spec.name}_{function}_one"
        for function, given in prototypes_of(spec).items()
    }


def file_stem(spec: Spec) -> str:
    return spec.bundle or spec.name


def file_names(spec: Spec) -> list[str]:
    """Of its C: the source, if it has one, and then the header."""
    ends = {"header": ("h",), "cpp": ("cpp", "h")}.get(spec.package, ("c", "h"))
    return [f"{file_stem(spec)}.{end}" for end in ends]


def stated(spec: Spec) -> dict[str, Any]:
    """The options that make this Spec again: all but those that would be the default anyway."""
    always = ["format", "target"]
    if spec.api != "native" or spec.symbols:  # which change the default
        always.append("functions")
    if has_budget(spec) and not spec.max_bytes:  # where the default is balanced
        always.append("optimize")
    return {
        option.name: getattr(spec, option.name)
        for option in fields(spec)
        if option.compare
        and (option.name in always or getattr(spec, option.name) != option.default)
    }


def command_line(spec: Spec) -> list[str]:
    """The options of the `generate` command that makes this Spec, each with its value."""

    def word(value: object) -> str:
        if isinstance(value, tuple):
            return ",".join(map(word, value))
        return str(value).removesuffix(".0") if isinstance(value, float) else str(value)

    options = stated(spec)
    if spec.functions == ("eval",):  # which --expression implies
        del options["functions"]
    if spec.rounding:
        del options["max_error"]
    if spec.data:
        options["data"] = spec.data.source or "FILE"
    if spec.expression == PLAIN_CURVE:
        del options["expression"]
    if spec.coefficients:
        options["coefficients"] = " ".join(map(_shortest, spec.coefficients))
    return [
        flag(key) if value is True else f"{flag(key)} {shlex.quote(word(value))}"
        for key, value in options.items()
    ]


def _shortest(fraction: str) -> str:
    decimal = repr(float(Fraction(fraction)))
    return decimal if Fraction(decimal) == Fraction(fraction) else fraction


def table_limit(spec: Spec) -> int:
    """The most bytes that its tables may take."""
    return ANY_SIZE if by_hand(spec) else spec.max_bytes or TABLE_BYTES


def request_text(spec: Spec) -> str:
    """All that a search depends on: the options, and which of them are only defaults."""
    request = [stated(spec), sorted(key for key, _ in spec.defaults), spec.readings]
    return json.dumps(request, sort_keys=True, default=lambda points: points.digest)
