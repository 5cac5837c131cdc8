"""Readers of single option values. Each takes the option's key, for its message."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from sinesmith.errors import InputError, unknown
from sinesmith.specs.expression import Node, Parser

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
    """A finite number; also 0x400, e, or arithmetic such as 8/3, 2^-12 and 2pi."""
    text = str(value).strip().lower().replace("\u2212", "-")
    try:
        number = float(int(text, 16)) if re.fullmatch(r"-?0x[\da-f]+", text) else _number(text)
    except (ValueError, ArithmeticError, LookupError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{flag(key)} takes a number, not {value!r}")
    return number


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        parser = Parser(text)
        node = parser.expression()
        if parser.peek().kind != "end":
            raise
        return _value(node)


def _value(node: Node) -> float:
    match node.op, [_value(arg) for arg in node.args]:
        case "number", []:
            return float(node.value)
        case "name", []:
            return {"pi": math.pi, "e": math.e}[node.name]
        case "negative", [value]:
            return -value
        case "power", [base, exponent]:
            return math.pow(base, exponent)
        case "product", [first, *others]:
            for arg, value in zip(node.args[1:], others, strict=True):
                first = first / _value(arg.args[0]) if arg.op == "inverse" else first * value
            return first
        case "inverse", [value]:
            return 1 / value
    raise ValueError(f"{node.op} has no place in a number")


def with_unit(key: str, value: object, units: Iterable[str]) -> tuple[float, str]:
    """The number, and which of `units` follows it, if any. A unit may end in a plural s."""
    pattern = rf"(.*?)\s*(?:({'|'.join(map(re.escape, units))})s?)?"
    match = re.fullmatch(pattern, str(value).strip().lower(), re.DOTALL)
    assert match is not None
    return real(key, match[1]), match[2] or ""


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


def half(low: int, high: int) -> ValueParser:
    def parse(key: str, value: object) -> float:
        number = float(between(low, high)(key, value))
        if number % 0.5:
            raise InputError(f"{flag(key)} takes a whole number or a half, not {value}")
        return number if number % 1 else int(number)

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


def as_given(_key: str, value: object) -> object:
    """For a value that is read later, since it may name a file."""
    return value
