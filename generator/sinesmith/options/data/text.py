"""Cuts a text into cells: CSV with any separator, or columns as they are copied from a PDF."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from sinesmith.options.data.cells import (
    MOST_ROWS,
    UNIT,
    Row,
    TableError,
    is_number,
    row_of,
    too_many,
)

SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", SPACES)  # of two that suit equally, the first
_SAMPLE = 300  # lines
_REMARK = r"^[ \t]*\"?(?:#(?![A-Z/0]+[!?]|N/A)|//|%)+"
_FURNITURE = r"(?i)^(?:sep=.|[-=+|:_ \t]{3,}|\W*page \d+(?: *(?:of|/) *\d+)?\W*|```.*)$"


def _words(line: str) -> list[str]:
    """A unit or a bracket stays with the word before it, and a sign with the number after it."""
    words: list[str] = []
    for word in re.sub(r"(?<!\S)([-+]) (?=\d)", r"\1", line).split():
        if words and (word[0] in "([" or (UNIT.fullmatch(word) and is_number(words[-1]))):
            words[-1] += f" {word}"
        else:
            words.append(word)
    spread = re.split(r"\s{2,}", line.strip())
    return words if len(spread) < 2 or any(map(is_number, words)) else spread


def _rows(text: str, separator: str) -> Iterator[Row]:
    if separator == SPACES:
        yield from (Row(line, _words(words)) for line, words in enumerate(text.split("\n"), 1))
        return
    text = re.sub(r"(?m)^ *\|", "", text) if separator == "|" else text  # as in Markdown
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if re.search(rf"\n[-+]?\d[^\n]*[{separator}]", "".join(cells)):
                raise TableError("a quotation mark is never closed", line)
            yield row_of(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        raise TableError("a quotation mark is never closed, or this is no table", line) from None


def _merit(lines: list[str], separator: str) -> int:
    """Each row of numbers counts, and counts twice if no cell of it is part of a number.

    Only rows of one width do, so that the numbers in a note have no say.
    """
    merits: Counter[int] = Counter()
    for row in (row for line in lines for row in islice(_rows(line[:2000], separator), 1)):
        others = [cell for cell in row.cells if not is_number(cell)]
        if len(row.cells) - len(others) > 1:
            is_torn = any(re.fullmatch(r"[-+.,;|\d\s]*\d[.,;]?", cell) for cell in others)
            merits[len(row.cells)] += 1 if is_torn else 2
    return max(merits.values(), default=0)


def _without_remarks(text: str) -> str:
    """One that stands right above the numbers stays, since it may hold their headings."""
    start = re.search(r"(?m)^[ \t\"]*[-+.]?\d", text)
    above = text.rfind("\n", 0, max(start.start() - 1, 0)) + 1 if start else 0
    before, rest = text[:above], text[above:]
    is_first = not re.sub(f"(?m){_REMARK}.*", "", before).strip()
    if is_first and not re.match(rf"{_REMARK}.*?(?<![\w.])\d", rest):
        rest = re.sub(_REMARK, "", rest)
    text = re.sub(rf"(?m){_REMARK}.*|(?<=\d)[ \t]+(?:# |//).*", "", before + rest)
    return re.sub(_FURNITURE, "", text, flags=re.M)


def rows_of_text(text: str) -> tuple[list[Row], str]:
    """Those that hold anything, and their separator."""
    if sum(1 for _ in islice(re.finditer(r"(?m)^.*?\d", text), MOST_ROWS + 1)) > MOST_ROWS:
        raise too_many()
    text = _without_remarks(text)
    lines = [line for line in text.split("\n") if line]
    sample = lines[:: len(lines) // _SAMPLE + 1]
    separator = max(_SEPARATORS, key=lambda each: _merit(sample, each))
    return [row for row in _rows(text, separator) if row.cells], separator
