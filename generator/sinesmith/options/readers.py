"""Readers of the options that have a syntax of their own, in the spellings that people type."""

import re
from collections.abc import Mapping
from decimal import ROUND_FLOOR, Context, Decimal

from sinesmith.errors import InputError, unknown
from sinesmith.formats import UNITS_PER_TURN, format_named
from sinesmith.functions.names import FUNCTIONS
from sinesmith.metrics.error import ANGLE_UNITS, UNITS
from sinesmith.specs.formula import FUNCTIONS as FORMULA_FUNCTIONS
from sinesmith.specs.function_names import same_function
from sinesmith.specs.prototypes import read_prototype
from sinesmith.specs.values import between, choice, flag, integer, real, with_unit, words

_FORMAT_ALIASES = {"float": "f32", "float32": "f32", "single": "f32", "fix16": "q16.16"}
_FORMAT_EXAMPLES = ("q7", "q15", "q31", "f32", "q16.16", "uq1.15", "i16", "u8", "u12")
_ANGLE_ALIASES = {
    "rad": "radians",
    "deg": "degrees",
    "radian": "radians",
    "degree": "degrees",
    "turn": "turns",
}
_ANGLE_EXAMPLES = ("phase8", "phase16", "phase32", "counts:4000", *UNITS_PER_TURN)
_ANGLE_SPELLINGS = {"degree": "deg", "\u00b0": "deg", "\u00ba": "deg", "radian": "rad"}
_ANGLE_SPELLINGS |= {unit: unit for unit in ANGLE_UNITS}
PACKAGES = ("source", "header", "cpp", "cmake", "arduino", "zephyr")


def number_format(key: str, value: object) -> str:
    word = str(value).strip().lower().removesuffix("_t")
    word = re.sub(r"^(u?)int(?=\d)", lambda match: match[1] or "i", _FORMAT_ALIASES.get(word, word))
    if word in ("double", "f64", "float64"):
        raise InputError(f"{flag(key)} {value}: there is no double; the widest are f32 and q31")
    try:
        return format_named(word).name
    except KeyError:
        raise unknown(flag(key), str(value), _FORMAT_EXAMPLES) from None
    except ValueError as error:
        raise InputError(f"{flag(key)} {value}: {error}") from None


def angle(key: str, value: object) -> str:
    word = str(value).strip().lower()
    if match := re.fullmatch(r"phase[-_]?(\d{1,9})", word):
        return f"phase{integer(4, 32)('angle phaseN', match[1])}"
    if match := re.fullmatch(r"counts?\s*[:=]\s*(.*)", word):
        return f"counts:{integer(4, 2**31)('angle counts:N', match[1])}"
    if (word := _ANGLE_ALIASES.get(word, word)) not in UNITS_PER_TURN:
        raise unknown(flag(key), str(value), _ANGLE_EXAMPLES)
    return word


def package(key: str, value: object) -> str:
    word = str(value).strip().lower()
    return str(choice(PACKAGES)(key, {"platformio": "arduino", "c++": "cpp"}.get(word, value)))


def error(key: str, value: object) -> str:
    """Kept as text, since the size of a unit depends on the format and the amplitude."""
    try:
        number, unit = with_unit(key, value, ("dbc", "ulps", "ulp", *UNITS, *_ANGLE_SPELLINGS))
    except InputError:
        examples = "1e-4, 1lsb, 2ulp, 0.01%, -90dB, 16bit or 0.1deg"
        raise InputError(f"--max-error takes a number like {examples}, not {value!r}") from None
    unit = _ANGLE_SPELLINGS.get(unit, unit)
    if unit.startswith("ulp"):
        if number < 1:
            raise InputError(f"--max-error {value} cannot be had; the finest is 1ulp")
        unit = "ulp"
    elif unit.startswith("db"):  # an error lies below the amplitude, with or without the sign
        number, unit = -abs(number), "db"
    elif number <= 0:
        raise InputError(f"--max-error must be above zero, not {value}")
    if unit in ("db", "bit") and abs(number) > 1000:
        raise InputError(f"--max-error {value} is beyond every format")
    return repr(number).removesuffix(".0") + unit


def share(key: str, value: object) -> float:
    """As a plain number, in percent, in parts per million, in dB or in bits.

    Many dB say how far the error lies below the value, and few say how far its level may be off.
    Whichever is the stricter is what was meant.
    """
    try:
        text = re.sub(r"^\s*(\u00b1|\+/?-)", "", str(value))
        number, unit = with_unit(key, text, ("%", "ppm", "db", "bit"))
    except InputError:
        raise InputError(
            f"{flag(key)} takes a number like 1e-6, 0.1%, 5ppm, -120dB or 20bit, not {value!r}"
        ) from None
    if unit in ("db", "bit"):
        size = Decimal(min(abs(number), 1000))
        number = float(Context(20).power(*((10, -size / 20) if unit == "db" else (2, -size))))
        if unit == "db":
            number = min(number, float(Context(6, ROUND_FLOOR).plus(10 ** (size / 20) - 1)))
    number = float(Decimal(repr(number)) / {"%": 100, "ppm": 10**6}.get(unit, 1))
    if not 0 < number < 1:
        raise InputError(f"{flag(key)} must be above 0 and below 1 (100%), not {value}")
    return number


def domain(key: str, value: object) -> tuple[float, ...]:
    """As LO,HI, also in brackets; or LO..HI, LO:HI, or +-HI."""
    ends = words(value)
    if isinstance(value, str):
        text = value.strip().replace("\u00b1", "+-")
        text = text[1:-1] if re.fullmatch(r"\[.*\]|\([^()]*[,;][^()]*\)", text) else text
        ends = re.split(r"[,;:]|\.\.|\sto\s", text)
        if len(ends) == 1:
            ends = [f"-({text[2:]})", text[2:]] if text.startswith("+-") else text.split()
    if len(ends) != 2:
        raise InputError(f"--domain takes two numbers, as in 0,127 or -pi,pi; not {value!r}")
    low, high = (real(key, end) for end in ends)
    if not low < high:
        raise InputError(f"--domain must rise, but {low:.10g} is not below {high:.10g}")
    return low + 0.0, high + 0.0


def columns(key: str, value: object) -> tuple[str, ...]:
    """A heading may hold spaces, and even commas, which the reader of the table sorts out."""
    parts = value.split(",") if isinstance(value, str) else [str(each) for each in words(value)]
    if len(parts) < 2 or not all(map(str.strip, parts)):
        raise InputError(
            f"--columns takes those of the input and the result, as 3,1; not {value!r}"
        )
    return tuple(parts)


def outside(key: str, value: object) -> str:
    """A word; or one real result, or one for each side."""
    parts = words(re.sub(r"^\s*[\[(]|[\])]\s*$", "", value) if isinstance(value, str) else value)
    if len(parts) == 1 and (word := str(parts[0]).lower()) in ("clamp", "nan", "unchecked"):
        return word
    try:
        numbers = [real(key, part) + 0.0 for part in parts]
    except InputError:
        numbers = []
    if len(numbers) not in (1, 2):
        raise InputError(
            "--outside takes clamp, nan, unchecked, a finite number, or two as LOW,HIGH; "
            f"not {value!r}"
        )
    return ",".join(repr(number).removesuffix(".0") for number in numbers)


def decibels(key: str, value: object) -> float:
    """A spur at -90 dBc is an SFDR of 90 dB."""
    return float(between(1, 400)(key, abs(with_unit(key, value, ("dbc", "db"))[0])))


def size(key: str, value: object) -> int:
    """A kilobyte is 1024 bytes, as on a data sheet."""
    is_hex = str(value).strip().lower().startswith("0x")
    number, unit = with_unit(key, value, ("byte",) if is_hex else ("kib", "kb", "k", "byte", "b"))
    return int(
        integer(1, 2**24)(key, int(number * 1024) if unit.startswith("k") else f"{number:.12g}")
    )


def _function(key: str, value: object, offered: tuple[str, ...]) -> str:
    word = str(value).strip().lower().replace("_", "-")
    if word in offered:
        return word
    cure = f"choose from {', '.join(offered)}"
    if meant := same_function(word, offered):
        cure = f"did you mean {meant!r}?"
    elif FORMULA_FUNCTIONS.get(meant := same_function(word, FORMULA_FUNCTIONS) or "") == (1, 1):
        cure = f"it is not built in, so give it as --expression '{meant}(x)'"
    raise InputError(f"unknown {flag(key)} {str(value)!r}: {cure}")


def functions(key: str, value: object) -> tuple[str, ...]:
    chosen = {_function(key, word, FUNCTIONS) for word in words(value)}
    return tuple(name for name in FUNCTIONS if name in chosen)


def symbols(key: str, value: object) -> tuple[str, ...]:
    """From sin=my_sin,cos=my_cos, or from a table of a project file."""
    if isinstance(value, Mapping):
        value = [f"{function}={name}" for function, name in value.items()]
    names: dict[str, str] = {}
    if isinstance(value, str):
        text = re.sub(r"\s*=\s*", "=", value)
        value = filter(None, re.split(r"\s*,(?![^(]*\))\s*|\s+(?=[\w-]+=)", text.strip()))
    for word in words(value):
        function, equals, name = str(word).partition("=")
        if not equals:
            raise InputError(f"--symbols takes pairs such as sin=my_sin, not {word!r}")
        function = _function(key, function, (*FUNCTIONS, "set-frequency")).replace("-", "_")
        if function in names or name in names.values():
            raise InputError(f"--symbols has {function if function in names else name} twice")
        names[function] = str(given := read_prototype(name))
        if function == "set_frequency" and not given.is_plain:
            raise InputError(f"{flag(key)} takes only a plain name for set_frequency")
    return tuple(f"{function}={name}" for function, name in sorted(names.items()))
