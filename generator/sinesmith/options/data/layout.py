"""Finds the table among the rows of a file: its headings, its columns and its rows of numbers."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from sinesmith.options.data.cells import UNIT, Row, TableError, is_number

_SAMPLE = 1000  # rows
_LIKE_A_VALUE = re.compile(r"(?i)\W*(?:\d.*|n/?a|nan|inf\w*|null|none|div/0!|value!|ref!)?")


def _number_columns(row: Row) -> tuple[int, ...]:
    return tuple(column for column, cell in enumerate(row.cells) if is_number(cell))


def _of_numbers(rows: Sequence[Row]) -> list[Row]:
    """A sample of those that have two or more."""
    return [row for row in rows[:: len(rows) // _SAMPLE + 1] if len(_number_columns(row)) > 1]


def _is_damaged(row: Row, columns: Sequence[int]) -> bool:
    """Whether a row is more like a point with a fault than like a heading."""
    first, numbers = row.cell(columns[0]), [is_number(row.cell(column)) for column in columns]
    return numbers[0] or (any(numbers) and bool(first and _LIKE_A_VALUE.fullmatch(first)))


def _bare(heading: str) -> str:
    return re.sub(r"\s*[(\[].*", "", heading).casefold()


class Layout:
    """Columns count from 0. If the rows `are_spaced`, only its count of words places a cell."""

    def __init__(self, rows: list[Row], are_spaced: bool) -> None:
        self._are_spaced, self.word = are_spaced, "column"
        self._survey(rows)
        if len(sample := _of_numbers(rows)) == 2 and len(self.columns) > max(2, len(self.headings)):
            self._transpose(sample)
        self._stack()

    def _survey(self, rows: list[Row]) -> None:
        if len(sample := _of_numbers(rows)) < 2:
            raise TableError("found no two columns of numbers with two rows or more")
        patterns = Counter(map(_number_columns, sample))
        usual = patterns.most_common(1)[0][0]
        counts = Counter(column for pattern in patterns.elements() for column in pattern)
        self.columns = sorted({*usual, *(c for c, n in counts.items() if 3 * n > len(sample))})
        self._width = Counter(len(row.cells) for row in sample).most_common(1)[0][0]
        first = next(n for n, row in enumerate(rows) if {*usual} <= {*_number_columns(row)})
        while first and _is_damaged(rows[first - 1], usual):
            first -= 1
        self._above, self.rows = rows[:first], rows[first:]
        self.headings = self._headings()

    def _headings(self) -> list[str]:
        """Units may stand in a row of their own."""
        near = [row.cells for row in self._above[-2:] if len(row.cells) > 1]
        if self._are_spaced:
            near = [cells for cells in near if len(cells) == self._width]
        if len(near) == 2 and all(_bare(c) in ("", "-") or UNIT.fullmatch(c) for c in near[1]):
            return [
                f"{name} ({unit.strip('()[]')})" if unit.strip("-") else name
                for name, unit in zip_longest(*near, fillvalue="")
            ]
        is_last = near and near[-1] is self._above[-1].cells
        return [" ".join(cell.split()) for cell in near[-1]] if is_last else []

    def _transpose(self, pair: list[Row]) -> None:
        """The inputs are in one row, and the results in the other."""
        starts = [_number_columns(row)[0] for row in pair]
        if not self._are_spaced:  # where the labels may differ in their count of words
            starts = [min(starts)] * 2
        labels = [" ".join(row.cells[:n]) for row, n in zip(pair, starts, strict=True)]
        across = zip_longest(
            *(row.cells[n:] for row, n in zip(pair, starts, strict=True)), fillvalue=""
        )
        self._survey([Row(pair[0].line, labels), *(Row(pair[1].line, each) for each in across)])
        self.headings, self.word = labels, "row"

    def _stack(self) -> None:
        """A datasheet sets the parts of a long table side by side, under the same headings."""
        named = [column for column, heading in enumerate(self.headings) if heading]
        again = [c for c in named if self.headings[c] == self.headings[named[0]]]
        period = again[1] - again[0] if len(again) > 1 else 0
        if period > 1 and all(self.headings[c] == self.headings[c % period] for c in named):
            self.rows = [
                Row(row.line, row.cells[start : start + period])
                for row in self.rows
                for start in range(0, len(self.headings), period)
                if any(row.cells[start : start + period]) and (start == 0 or _number_columns(row))
            ]
            self.headings, self._width = self.headings[:period], period
            self.columns = [column for column in self.columns if column < period]

    def heading(self, column: int) -> str:
        return self.headings[column] if column < len(self.headings) else ""

    def label(self, column: int) -> str:
        heading = self.heading(column)
        return f"{self.word} {column + 1}" + (f" {heading[:40]!r}" if heading else "")

    def _matches(self, word: str) -> list[int]:
        """By its number, by its whole heading, by that without its unit, or by a part of it."""
        if re.fullmatch(r"[0-9]{1,5}", word) and int(word) - 1 in self.columns:
            return [int(word) - 1]
        small = word.casefold()
        whole = [c for c in self.columns if self.heading(c) == word]
        whole = whole or [
            c for c in self.columns if small in (self.heading(c).casefold(), _bare(self.heading(c)))
        ]
        return whole or [
            c for c in self.columns if small in self.heading(c).casefold() and not word.isdigit()
        ]

    def chosen(self, wanted: Sequence[str]) -> tuple[int, int]:
        """Those of the input and of the result. A heading may hold commas, and so come in parts."""
        if not wanted and len(self.columns) == 2:
            first, second = self.columns
            is_reversed = (_bare(self.heading(first)), _bare(self.heading(second))) == ("y", "x")
            return (second, first) if is_reversed else (first, second)
        for cut in range(1, len(wanted)):
            x, y = (self._matches(",".join(part).strip()) for part in (wanted[:cut], wanted[cut:]))
            if len(x) == len(y) == 1 and x != y:
                return x[0], y[0]
        firsts = {c: self.rows[0].cell(c)[:20].removesuffix("e0") for c in self.columns[:20]}
        listed = ", ".join(f"{self.label(c)} (from {first})" for c, first in firsts.items())
        cause = (
            f"--columns {','.join(wanted)} does not name two"
            if wanted
            else "give --columns X,Y to choose the input and the result"
        )
        raise TableError(f"{cause}, by heading or by number; it has {listed}")

    def _check_width(self, row: Row) -> None:
        if self._are_spaced:
            fits = len(row.cells) == self._width or len(_number_columns(row)) == len(self.columns)
            cure = "is one missing, or does a space group thousands?"
        else:
            fits = not any(map(is_number, row.cells[len(self.headings) or self._width :]))
            cure = "is a decimal comma taken for a separator?"
        if not fits:
            raise TableError(f"its numbers do not match the columns; {cure}", row.line)

    def _pass_over(self, row: Row, x: int, y: int, notes: list[str]) -> None:
        """A heading or a note. It is never one that may be a damaged point."""
        if is_number(row.cell(x)) or is_number(row.cell(y)):
            other = y if is_number(row.cell(x)) else x
            if other == y or _LIKE_A_VALUE.fullmatch(row.cell(x)):
                raise self._no_number(row, other)
            notes.append(
                f"line {row.line}, which starts {row.cells[0][:20]!r}, is taken for no point"
            )

    def _no_number(self, row: Row, column: int) -> TableError:
        found = (
            f"has {row.cell(column)[:40]!r}, which is no number" if row.cell(column) else "is empty"
        )
        label = self.label(column) if row not in self._above else f"{self.word} {column + 1}"
        return TableError(
            f"{label} {found}; mend the line, or start it with # if it is a note",
            row.line,
        )

    def points(self, x: int, y: int, notes: list[str]) -> Iterator[Row]:
        """The rows that hold one. Any other among them is refused, but for repeated headings."""
        is_point = [is_number(row.cell(x)) and is_number(row.cell(y)) for row in self.rows]
        last = max((n for n, each in enumerate(is_point) if each), default=len(self.rows))
        for row in self._above[-1:]:
            self._pass_over(row, x, y, notes)
        repeated = {tuple(row.cells) for row in self._above} | {tuple(self.headings)}
        for place, row in enumerate(self.rows):
            if is_point[place]:
                self._check_width(row)
                yield row
            elif place > last:
                self._pass_over(row, x, y, notes)
            elif tuple(row.cells) not in repeated:
                raise self._no_number(row, y if is_number(row.cell(x)) else x)
