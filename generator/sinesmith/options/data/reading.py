"""From --data, which is a file or a list of pairs, to its points."""

import math
import os
import re
from collections.abc import Iterable, Sequence
from itertools import islice, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from sinesmith.errors import InputError
from sinesmith.files import is_zip, read_text
from sinesmith.options.data.arrays import rows_of_arrays
from sinesmith.options.data.cells import UNIT, Row, TableError, sure_marks, too_many, value_and_unit
from sinesmith.options.data.layout import Layout
from sinesmith.options.data.text import SPACES, rows_of_text
from sinesmith.options.data.workbook import rows_of_workbook
from sinesmith.specs.expression import ExpressionError
from sinesmith.specs.pasted.tidying import plain_signs
from sinesmith.specs.points import MOST_POINTS, Points

_MOST_BYTES = 40_000_000
_MOST_SLIPS = 5


class _Point(NamedTuple):
    x: float
    y: float
    line: int


def _decimal_mark(rows: list[Row], column: int, separator: str, notes: list[str]) -> str:
    """Of one column. Where 1,234 or 1.234 leaves that open, the other columns may tell."""
    cells = [row.cells[column] for row in rows]
    own = sure_marks(cells)
    if len(own) == 2:
        first, second = sorted(own.values())
        cause = (
            f"{cells[second]} has another decimal mark than {cells[first]} above it; use one kind"
        )
        raise TableError(cause, rows[second].line)
    marks = own or sure_marks([cell for row in rows[:1000] for cell in row.cells])
    doubtful = next((n for n, cell in enumerate(cells) if re.search("[.,]", cell)), None)
    if len(marks) == 1 or doubtful is None:
        return next(iter(marks), ".")
    cell, line = cells[doubtful], rows[doubtful].line
    mark = "," if "," in cell else "."
    if mark == "," and separator != ";":
        cause = (
            f"the comma of {cell} may mark decimals or thousands; save the numbers with no commas"
        )
        raise TableError(cause, line)
    if separator == ";" or (
        separator != "," and not all("." in each or each == "0" for each in cells)
    ):
        notes.append(
            f"in {cell} on line {line}, {mark!r} is read as a decimal mark, not as one of thousands"
        )
    return mark


def _values(rows: list[Row], column: int, mark: str) -> tuple[list[float], str]:
    """And their one unit, which stands behind each or in the next column."""
    values, units = [], []
    for row in rows:
        value, unit = value_and_unit(row.cells[column], mark)
        beside = row.cell(column + 1)
        units.append(unit or (beside if UNIT.fullmatch(beside) and len(beside) > 1 else ""))
        if units[-1] != units[0]:
            found, first = (repr(each) if each else "no unit" for each in (units[-1], units[0]))
            cause = f"{row.cells[column]} has {found}, but line {rows[0].line} has {first}"
            raise TableError(f"{cause}; give the whole column in one unit", row.line)
        values.append(value)
    return values, units[0]


def _rows_of(path: Path, part: str, notes: list[str]) -> tuple[list[Row], str, str]:
    """With their separator, and what the place of a row is called."""
    if is_zip(path):
        rows, title = rows_of_workbook(path, part)
        return rows, "\t", f"sheet {title!r}, rows"
    text = read_text(path, _MOST_BYTES, fallback="cp1252")
    if text.startswith("%PDF") or "\0" in text.strip("\0\n"):
        raise TableError("it is no text; copy the table out of it, or save that as CSV")
    text = re.sub(r"(?<=\d)[\u2009\u202f](?=\d{3})", "'", text)
    text = plain_signs(text.strip("\0").replace("\f", "\n"))
    if (arrays := rows_of_arrays(text, part, notes)) is not None:
        return arrays, ",", "lines"
    if part:
        raise TableError(f"it has no sheet or array for #{part} to name")
    return *rows_of_text(text), "lines"


def _of_file(
    name: str, folder: Path, wanted: Sequence[str], notes: list[str]
) -> tuple[list[_Point], str]:
    """And their origin."""
    file, _, part = name.rpartition("#")
    if not file or os.path.exists(folder / name):  # noqa: PTH110 (Path.exists raises on a long name)
        file, part = name, ""
    rows, separator, places = _rows_of(folder / file, part, notes)
    layout = Layout(rows, are_spaced=separator == SPACES)
    chosen = layout.chosen([plain_signs(word) for word in wanted])
    rows, columns, labels = list(layout.points(*chosen, notes)), [], []
    for column in chosen:
        values, unit = _values(rows, column, _decimal_mark(rows, column, separator, notes))
        columns.append(values)
        labels.append(layout.label(column) + (f" in {unit}" if unit else ""))
    lines = [row.line for row in rows]
    origin = f"{places} {min(lines)} to {max(lines)}, {labels[1]} against {labels[0]}"
    return list(map(_Point, *columns, lines)), origin


def _of_pairs(pairs: Any) -> list[_Point]:
    """The line of each is its number."""
    try:
        listed = enumerate(islice(pairs, MOST_POINTS + 1), 1)
        return [_Point(float(x) + 0.0, float(y) + 0.0, line) for line, (x, y) in listed]
    except (TypeError, ValueError, OverflowError):
        raise TableError("it takes the name of a file, or pairs of numbers") from None


def _in_order(points: list[_Point]) -> list[_Point]:
    """With each point once."""
    for point in points:
        if not all(math.isfinite(each) and abs(each) < 1e100 for each in point[:2]):
            raise TableError("a number is too large, or no number", point.line)
    points = sorted({point[:2]: point for point in reversed(points)}.values())
    for one, other in pairwise(points):
        if one.x == other.x:
            first, second = sorted((one, other), key=lambda point: point.line)
            results = f"the result {second.y:.10g}, but {first.y:.10g} on line {first.line}"
            raise TableError(f"the input {one.x:.10g} has {results}", second.line)
    if len(points) > MOST_POINTS:
        raise too_many()
    if len(points) < 2:
        raise TableError("a curve needs two points or more")
    return points


def _slips(points: list[_Point]) -> Iterable[str]:
    from sinesmith.options.data.slips import lone_points

    found = lone_points([point.x for point in points], [point.y for point in points])
    for at, expected in islice(found, _MOST_SLIPS):
        x, y, line = points[at]
        yield (
            f"line {line} has {y:.10g} at {x:.10g}, far off the {expected:.4g} that its neighbours "
            "suggest; is it a slip in typing?"
        )


def _joined(points: list[_Point], source: str, origin: str) -> Points:
    return Points(tuple(p.x for p in points), tuple(p.y for p in points), source, origin)


def read_points(source: object, columns: Sequence[str], folder: Path) -> tuple[Points, list[str]]:
    """With warnings. A file is relative to `folder`; FILE#NAME is one sheet or array of it."""
    name = os.fsdecode(source) if isinstance(source, str | os.PathLike) else ""
    notes: list[str] = []
    try:
        if columns and not name:
            raise TableError("pairs have no --columns to choose from")
        points, origin = _of_file(name, folder, columns, notes) if name else (_of_pairs(source), "")
        points = _in_order(points)
    except (TableError, ExpressionError) as error:
        raise InputError(f"{folder / name if name else '--data'}: {error}") from None
    notes += _slips(points)
    return _joined(points, name, origin), [f"in {name or '--data'}, {note}" for note in notes]


def stored_points(record: object) -> Points:
    """Those of a manifest, which never names a file to open."""
    if not isinstance(record, dict) or not isinstance(record.get("points"), list):
        raise ValueError("its data has no points")
    points = _in_order(_of_pairs(record["points"]))
    return _joined(points, str(record.get("source", "")), str(record.get("origin", "")))
