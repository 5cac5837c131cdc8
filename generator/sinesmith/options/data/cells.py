"""The rows of a file, and the numbers in their cells."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from sinesmith.specs.points import MOST_POINTS

MOST_ROWS = MOST_POINTS + 5000  # with titles, notes and the headings of each page
UNIT = re.compile(
    "(?=.)[kKMGm\u03bcunp]?(?:\u03a9|[Oo]hms?|[VAFHWKCRgms%]|Hz|Pa|bar|lu?x|rpm|psi|ppm|dB[a-zA-Z]*"
    "|\u00b0 ?[CF]?|deg ?[A-Za-z]*)?"
)
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[.,]?[0-9](?:[0-9.,'\u2019]| (?=[0-9]{3}(?![0-9])))*)"
    r"(?:(?:[eEdD]| ?[*x] ?10\^)(?P<exponent>[-+]?[0-9]+))?"
    rf"(?<![,'])f?(?: ?(?P<unit>{UNIT.pattern}))?"
)
_MARKS = {".": ",", ",": "."}  # each decimal mark, with the mark that then groups thousands
_STYLES = {
    mark: re.compile(rf"(?:\d*|[1-9]\d{{0,2}}(?:[{other}'\u2019 ]\d{{3}})+)(?:[{mark}]\d*)?")
    for mark, other in _MARKS.items()
}


class Row(NamedTuple):
    line: int
    cells: Sequence[str]  # with no empty ones at the end

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class TableError(ValueError):
    def __init__(self, cause: str, line: int = 0) -> None:
        super().__init__(f"line {line}: {cause}" if line else cause)


def too_many() -> TableError:
    return TableError(f"it has more than {MOST_POINTS:,} points; keep every tenth, say")


def row_of(line: int, cells: Sequence[str]) -> Row:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return Row(line, cells)


def _marks_of(number: re.Match[str]) -> list[str]:
    """The decimal marks that it may have been written with."""
    return [mark for mark, style in _STYLES.items() if style.fullmatch(number["digits"])]


def is_number(cell: str) -> bool:
    number = _NUMBER.fullmatch(cell) if len(cell) < 400 else None
    return bool(number and _marks_of(number))


def sure_marks(cells: Sequence[str]) -> dict[str, int]:
    """Each decimal mark that some number can only have been written with, and the first such."""
    found: dict[str, int] = {}
    for place, cell in enumerate(cells):
        if is_number(cell) and len(marks := _marks_of(_parsed(cell))) == 1:
            found.setdefault(marks[0], place)
    return found


def _parsed(cell: str) -> re.Match[str]:
    number = _NUMBER.fullmatch(cell)
    assert number is not None
    return number


def value_and_unit(cell: str, mark: str) -> tuple[float, str]:
    """Of a number that has that decimal mark."""
    number = _parsed(cell)
    digits = re.sub(rf"[^\d{mark}]", "", number["digits"]).replace(",", ".")
    value = float(f"{number['sign']}{digits}e{number['exponent'] or 0}") + 0.0
    return (value if abs(value) < 1e100 else math.inf), number["unit"] or ""
