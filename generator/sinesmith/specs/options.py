"""The options of `generate`, once: the command line, project files and Python all read this."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from sinesmith.errors import InputError, unknown
from sinesmith.specs.presets import PRESETS
from sinesmith.targets import TARGETS

MAX_DEGREE = 15
FUNCTIONS = ("sin", "cos", "sincos", "shape", "osc", "quadrature")
CONSTRAINTS = ("unit-peak", "flat-peak", "unit-slope", "no-overshoot", "through-zero")
# The variable of a user's polynomial -> its value at the peak.
QUARTER_TURNS = {"x": math.pi / 2, "u": 1.0, "turns": 0.25, "half-turns": 0.5, "degrees": 90.0}

# Method -> the options that it takes.
METHODS = {
    "minimax": ("degree", "constraints", "relative", "coefficient_bits"),
    "taylor": ("degree", "constraints"),
    "chebyshev": ("degree", "constraints"),
    "interpolate": ("degree", "constraints", "nodes"),
    "least-squares": ("degree", "constraints", "points"),
    "harmonic": ("degree", "constraints"),
    "fft": ("degree", "constraints", "points"),
    "smooth": ("degree",),
    "table": ("degree", "segments"),
    "parabolic": ("segments",),
    "power": ("exponent", "constraints"),
    "ratio": ("exponent", "bases"),
    "bhaskara": (),
}

Parser = Callable[[str, Any], Any]


def flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _words(value: object) -> list[Any]:
    if isinstance(value, str):
        return [word for word in re.split(r"[,\s]+", value) if word]
    return list(value) if isinstance(value, Iterable) else [value]


def _choice(choices: Iterable[str]) -> Parser:
    def parse(key: str, value: object) -> str:
        word = str(value).strip().lower().replace("_", "-")
        if word not in choices:
            raise unknown(flag(key), str(value), choices)
        return word

    return parse


def _choices(choices: tuple[str, ...]) -> Parser:
    def parse(key: str, value: object) -> tuple[str, ...]:
        chosen = {_choice(choices)(key, word) for word in _words(value)}
        return tuple(word for word in choices if word in chosen)

    return parse


def _real(key: str, value: object) -> float:
    """A finite number; also a fraction such as 8/3, e, or a multiple of pi."""
    text = str(value).strip().lower().replace("\u2212", "-")
    try:
        if text == "e":
            return math.e
        if match := re.fullmatch(r"([\d.]*)\s*\*?\s*pi(?:/(\d+))?", text):
            return float(match[1] or 1) * math.pi / int(match[2] or 1)
        number = float(Fraction(text)) if re.fullmatch(r"-?\d+/\d+", text) else float(text)
    except (ValueError, ZeroDivisionError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{flag(key)} takes a number, not {value!r}")
    return number


def _between(low: float, high: float) -> Parser:
    def parse(key: str, value: object) -> float:
        number = _real(key, value)
        if not low <= number <= high:
            raise InputError(f"{flag(key)} must be from {low:.10g} to {high:.10g}, not {value}")
        return number

    return parse


def _integer(low: int, high: int) -> Parser:
    def parse(key: str, value: object) -> int:
        number = _between(low, high)(key, value)
        if number != int(number):
            raise InputError(f"{flag(key)} takes a whole number, not {value}")
        return int(number)

    return parse


def _several(item: Parser) -> Parser:
    return lambda key, value: tuple(item(key, word) for word in _words(value))


def _boolean(key: str, value: object) -> bool:
    if str(value).lower() not in ("true", "false"):
        raise InputError(f"{flag(key)} is true or false, not {value!r}")
    return str(value).lower() == "true"


def _name(key: str, value: object) -> str:
    # The name only ever starts a longer identifier, but it also names files and libraries.
    keywords = (
        "auto break case char const continue default do double else enum extern float for goto "
        "if inline int long register restrict return short signed sizeof static struct switch "
        "typedef union unsigned void volatile while"
    )
    name = str(value)
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name) or name in keywords.split():
        raise InputError(
            f"name {name!r} is no usable C identifier: start with a letter, go on with up to 39 "
            "letters, digits and underscores, and avoid keywords"
        )
    if name.lower() in ("math", "stdint", "stddef", "string", "stdlib", "stdio", "arduino"):
        raise InputError(f"name {name!r} would hide the system header {name}.h; pick another")
    if name.lower().startswith("sinesmith_"):
        raise InputError("names that start with sinesmith_ belong to the test agent; pick another")
    return name


def _error(key: str, value: object) -> str:
    """Kept as text, since the size of an LSB depends on the format."""
    match = re.fullmatch(r"(.*?)\s*(lsbs?)?", str(value).strip().lower(), re.DOTALL)
    try:
        number = _real(key, match[1] if match else value)
    except InputError:
        raise InputError(f"--max-error takes a number like 1e-4 or 1lsb, not {value!r}") from None
    if number <= 0:
        raise InputError(f"--max-error must be above zero, not {value}")
    return repr(number).removesuffix(".0") + ("lsb" if match and match[2] else "")


def _powers(key: str, value: object) -> str | tuple[float, ...]:
    if isinstance(value, str) and value.strip().isalpha():
        return str(_choice(("odd", "even", "all"))(key, value))
    return tuple(_several(_between(0, MAX_DEGREE))(key, value))


@dataclass(frozen=True)
class Option:
    key: str
    metavar: str
    parse: Parser
    help: str


def _pick(key: str, choices: tuple[str, ...], help: str) -> Option:
    return Option(key, "|".join(choices), _choice(choices), help)


KERNEL_OPTIONS = (
    Option("name", "NAME", _name, "Prefix of the files and functions. Default: wave."),
    _pick("format", ("q15", "q31", "f32"), "Output format. Default: q15."),
    Option("target", "CORE", _choice(TARGETS), f"{', '.join(TARGETS)}. Default: portable."),
    Option("functions", "LIST", _choices(FUNCTIONS), f"{', '.join(FUNCTIONS)}. Default: sin."),
    Option(
        "angle",
        "UNIT",
        _choice(("phase16", "phase32", "radians", "turns", "degrees")),
        "phase16, phase32 or, for f32, radians, turns, degrees. Default: by format.",
    ),
    Option("max_angle", "A", _between(1e-3, 1e9), "Largest float angle. Default: 1024 radians."),
    Option("amplitude", "N", _integer(1, 2**31), "Peak value, fixed point. Default: full scale."),
    Option("offset", "N", _integer(-(2**31), 2**31), "Added to every output, fixed point."),
    _pick("api", ("native", "cmsis"), "cmsis: the names and angles of CMSIS-DSP."),
    Option(
        "package",
        "KIND",
        _choice(("source", "header", "cmake", "arduino", "zephyr")),
        "source (.c and .h), header (one file), cmake, arduino or zephyr.",
    ),
    Option("max_error", "E", _error, "Worst error: a share of full scale (1e-4), or 1lsb."),
    Option("min_sfdr", "DB", _between(1, 400), "Least spurious-free dynamic range."),
    Option("max_bytes", "N", _integer(1, 2**24), "Most flash, code and tables together."),
    _pick("optimize", ("speed", "size"), "What to minimise. Default: speed."),
    Option("require", "LIST", _choices(("odd", "monotonic")), "odd, monotonic."),
)

CURVE_OPTIONS = (
    Option("preset", "P", _choice(PRESETS), "A published curve; `compare` lists them."),
    Option("method", "M", _choice(METHODS), f"{', '.join(METHODS)}."),
    Option("degree", "N", _integer(1, MAX_DEGREE), "Odd: about zero. Even: about the peak."),
    Option("segments", "N", _integer(1, 1024), "Table rows (or nodes) in a quarter wave."),
    Option("constraints", "LIST", _choices(CONSTRAINTS), f"{', '.join(CONSTRAINTS)}."),
    Option("relative", "", _boolean, "minimax: level the relative error."),
    Option("coefficient_bits", "B", _integer(1, 48), "minimax: multiples of 2^-B, in u."),
    Option("nodes", "LIST", _several(_between(0, 1)), "interpolate: nodes in u, from 0 to 1."),
    Option("points", "N", _integer(2, 16384), "least-squares: grid size. fft: samples a cycle."),
    Option("exponent", "P", _between(1.25, 7), "power, ratio: the exponent."),
    Option("bases", "A,B", _several(_between(1e-3, 1e3)), "ratio: the sigmoid's two bases."),
    Option("coefficients", "FILE", lambda _, value: value, "Your polynomial: a file, or inline."),
    Option(
        "variable",
        "UNIT",
        _choice(QUARTER_TURNS),
        "Its variable: x (radians; default), u (1 at the peak), turns, half-turns or degrees.",
    ),
    Option("powers", "LIST", _powers, "Its powers: odd (default), even, all, or 1,3,5."),
    _pick("order", ("ascending", "descending"), "Its order. Default: ascending."),
)

OPTIONS = {option.key: option for option in KERNEL_OPTIONS + CURVE_OPTIONS}
