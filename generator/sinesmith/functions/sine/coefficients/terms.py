"""Coefficients as a text gave them, and what their labels say."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from sinesmith.specs.expression import ExpressionError

_NUMBERED = re.compile(r"(.*?)(?:\^|\*\*|[_\[(])?(\d{1,2})[\])]?")


@dataclass(frozen=True)
class Terms:
    values: tuple[Fraction, ...]
    powers: tuple[float, ...] | None = None  # where the text itself states them
    may_count: bool = False  # its labels run 0, 1, 2 or 1, 2, 3, so they may only count the terms


@dataclass(frozen=True)
class Labelled:
    label: str  # empty if there is none
    value: Fraction
    line: int


def label_parts(label: str) -> tuple[str, int | None]:
    """c3, SIN_K3, a[3] and x^3 each have a stem and a number. A bare x is x^1."""
    if label in ("x", "u"):
        return label, 1
    match = _NUMBERED.fullmatch(label)
    return (match[1].lower(), int(match[2])) if match and match[1] else (label, None)


def placed(items: Sequence[Labelled]) -> Terms:
    """Numbered labels decide the powers. Any others leave the terms in their order."""
    parts = [label_parts(item.label) for item in items]
    stems = [stem for stem, number in parts if number is not None]
    if not stems:
        return Terms(tuple(item.value for item in items))
    stem, numbered = max(stems, key=stems.count), {}
    for item, (own_stem, number) in zip(items, parts, strict=True):
        if number is None or own_stem != stem:
            what = repr(item.label) if item.label else "a number with no label"
            raise ExpressionError(item.line, f"{what} is not labelled as the other terms are")
        if number in numbered:
            raise ExpressionError(item.line, f"{item.label!r} is given twice")
        numbered[number] = item.value
    numbers = sorted(numbered)
    consecutive = numbers == list(range(numbers[0], numbers[0] + len(numbers))) and numbers[0] < 2
    return Terms(tuple(numbered[n] for n in numbers), tuple(map(float, numbers)), consecutive)
