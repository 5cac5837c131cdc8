"""Readers of single option values. Each takes the option's key, for its message."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from sinesmith.errors import InputError, unknown

ValueParser = Callable[[str, Any], Any]


def flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def words(value: object) -> list[Any]:
    if isinstance(value, str):
        return [word for word in re.split(r"[,\s]+", value) if word]
    return list(value) if isinstance(value, Iterable) else [value]


def choice(offered: Iterable[str]) -> ValueParser:
    def parse(key: str, value: object) -> str:
        word = str(value).strip().lower().replace("_", "-")
        if word not in offered:
            raise unknown(flag(key), str(value), offered)
        return word

    return parse


def choices(offered: tuple[str, ...]) -> ValueParser:
    def parse(key: str, value: object) -> tuple[str, ...]:
        chosen = {choice(offered)(key, word) for word in words(value)}
        return tuple(word for word in offered if word in chosen)

    return parse


def real(key: str, value: object) -> float:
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


def between(low: float, high: float) -> ValueParser:
    def parse(key: str, value: object) -> float:
        number = real(key, value)
        if not low <= number <= high:
            raise InputError(f"{flag(key)} must be from {low:.10g} to {high:.10g}, not {value}")
        return number

    return parse


def integer(low: int, high: int) -> ValueParser:
    def parse(key: str, value: object) -> int:
        number = between(low, high)(key, value)
        if number != int(number):
            raise InputError(f"{flag(key)} takes a whole number, not {value}")
        return int(number)

    return parse


def several(item: ValueParser) -> ValueParser:
    return lambda key, value: tuple(item(key, word) for word in words(value))


def boolean(key: str, value: object) -> bool:
    if str(value).lower() not in ("true", "false"):
        raise InputError(f"{flag(key)} is true or false, not {value!r}")
    return str(value).lower() == "true"


@dataclass(frozen=True)
class Option:
    key: str
    metavar: str
    parse: ValueParser
    help: str


def pick(key: str, offered: tuple[str, ...], help: str) -> Option:
    return Option(key, "|".join(offered), choice(offered), help)
