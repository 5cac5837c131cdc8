"""The arrays of a C, Python or JSON text, as rows."""

import re
from dataclasses import dataclass, field
from itertools import groupby

from sinesmith.options.data.cells import MOST_ROWS, Row, TableError, too_many
from sinesmith.specs.expression import LITERAL, literal_value
from sinesmith.specs.pasted.tidying import without_comments

_START = re.compile(
    r"(?:(\w+)\"?((?:\s*\[[^\]\n]*\])*)(?: +PROGMEM)?\s*[=:]\s*(?:[\w.]+\()?|^[ \t]*)"
    r"(?=[{\[(][{\[(\s]*(?:[-+]?\.?\d[^,\n]*|\w+\([^()]*\)[^,\n]*),)",
    re.M,
)
_PIECE = re.compile(r"[{\[(]|[}\])]|,|[^\s,{}\[\]()](?:[^,{}\[\]()]|\([^()]*\))*")


@dataclass
class _Array:
    name: str
    rows: list[Row] = field(default_factory=list)  # one for each inner pair of brackets
    items: list[tuple[int, str]] = field(default_factory=list)  # the others, each with its line


def _cell(text: str, line: int) -> str:
    """In decimal."""
    if re.fullmatch(r"[-+]?0\d+", text):
        raise TableError(f"{text} is octal in C; write it without the leading 0", line)
    if number := re.fullmatch(rf"([-+]?)\s*(?=0[xX]|\d+[uUlL])({LITERAL})[uUlL]*", text):
        return f"{number[1]}{float(literal_value(number[2]))!r}"
    return text


def _read(text: str, start: re.Match[str], line: int) -> tuple[_Array, int]:
    """And where it ends."""
    array, depth, at = _Array(start[1] or ""), 0, start.end()
    cells: list[str] = []
    for piece in _PIECE.finditer(text, at):
        line, at = line + text.count("\n", at, piece.start()), piece.start()
        word = piece[0].strip()
        if word in "{[(":
            depth, cells = depth + 1, []
        elif word in "}])":
            depth -= 1
            if not depth:
                return array, piece.end()
            array.rows += [Row(line, cells)] if cells else []
            cells = []
        elif word != "," and depth > 1:
            cells.append(_cell(word, line))
        elif word != ",":
            array.items.append((line, _cell(word, line)))
        if max(len(array.rows), len(array.items), len(cells)) > MOST_ROWS:
            raise too_many()
    raise TableError("an array is never closed", line)


def _as_columns(arrays: list[_Array], notes: list[str]) -> list[Row]:
    """Arrays of plain numbers. One alone has its index for the input."""
    first = arrays[0]
    if other := next((each for each in arrays if len(each.items) != len(first.items)), None):
        sizes = f"{first.name} has {len(first.items)} numbers, but {other.name} {len(other.items)}"
        raise TableError(f"{sizes}; keep only the arrays of one curve, or add #NAME to the file")
    if len(arrays) == 1:
        if {len([*items]) for _, items in groupby(first.items, lambda item: item[0])} == {2}:
            raise TableError("the array may hold pairs or single results; put each pair in { }")
        notes.append("it is one array of numbers, so the input is their index, from 0")
        index = _Array("index", items=[(line, str(n)) for n, (line, _) in enumerate(first.items)])
        arrays = [index, first]
    across = zip(*(each.items for each in arrays), strict=True)
    rows = (Row(items[-1][0], [cell for _, cell in items]) for items in across)
    return [Row(0, [each.name for each in arrays]), *rows]


def rows_of_arrays(text: str, wanted: str, notes: list[str]) -> list[Row] | None:
    """None if the text is no code. `wanted` names one of several arrays."""
    if not re.search(r"[{\[(]\s*[-+]?\.?\d[^,\n]{0,400},|{\s*{", text):
        return None
    text, arrays, at, line = without_comments(text, lambda mark: mark[0] == "%"), [], 0, 1
    outside = []
    while start := _START.search(text, at):
        line += text.count("\n", at, start.end())
        outside.append(text[at : start.start()])
        array, at = _read(text, start, line)
        line += text.count("\n", start.end(), at)
        arrays.append(array)
        if len(arrays) > MOST_ROWS:
            raise too_many()
    if not arrays or re.search(r"(?m)^[ \t\"]*[-+]?\d", "\n".join([*outside, text[at:]])):
        return None
    if len(arrays) > 1 and not any(each.name or each.rows for each in arrays):  # rows by themselves
        return [Row(each.items[0][0], [cell for _, cell in each.items]) for each in arrays]
    names = ", ".join(each.name for each in arrays[:20])
    arrays = [each for each in arrays if wanted in ("", each.name)]
    if arrays and not any(each.rows for each in arrays):
        return _as_columns(arrays, notes)
    if len(arrays) != 1:
        raise TableError(f"its arrays are {names}; add one to the file's name, as #NAME")
    for line, cell in arrays[0].items:
        raise TableError(f"{cell[:40]!r} stands among the rows", line)
    return arrays[0].rows
