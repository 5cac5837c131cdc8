"""Reads lists and spreadsheets: numbers in cells, with any headings and labels."""

import re
from dataclasses import dataclass
from fractions import Fraction

from sinesmith.functions.sine.coefficients import algebra
from sinesmith.functions.sine.coefficients.terms import Labelled, Terms, label_parts, placed
from sinesmith.specs.expression import LITERAL, ExpressionError, Parser

_CELL = re.compile(rf"[-+]?{LITERAL}(?:/{LITERAL}!?)?")
_NUMBERED = re.compile(r"[A-Za-z][_^]?\d+")
_LABEL = re.compile(r"[A-Za-z][_^]?\d*")
# A name that is multiplied, or a short one that is divided, added or subtracted.
ARITHMETIC = re.compile(
    r"[\w)\]]\s*\*+\s*[A-Za-z_(]|[A-Za-z_]\w*\s*\*(?!\*)|\b(?:pow|fma)f?\(|\breturn\b|\.[*^]"
    r"|(?<![A-Za-z.])[xutz](?:\^?\d+)?\s*(?:/\s*\d|[-+] |[-+][\d.xutz]|\()|"
    r"[\d.] ?[A-Za-z_]+\^\d"
)
_POWER_HEADINGS = ("power", "powers", "exponent", "degree", "order")


@dataclass(frozen=True)
class _Row:
    label: str
    values: list[Fraction]
    line: int


def read_list(text: str) -> Terms:
    scale = Fraction(1)
    factor = r"(\s*(?:\w+ =\s*)?)(1\.0e[-+]\d+) \*(?=\s*\n)"  # as MATLAB prints one
    if common := re.match(factor, text):
        scale, text = _number(common[2], 1), common[1] + text[common.end() :]
    heading, rows = _rows(_without_empty_columns(_decimal_points(_labels_as_cells(text))))
    widths = {len(row.values) for row in rows}
    if set(heading[:2]) & set(_POWER_HEADINGS) and len(heading) == 2 and 1 in widths:
        raise ValueError("a row lacks its power or its coefficient")
    if len(rows) > 1 and widths == {2} and _has_powers(heading, rows):
        column = 1 if heading[1:2] and heading[1] in _POWER_HEADINGS else 0
        values = tuple(row.values[1 - column] for row in rows)
        return Terms(values, tuple(float(row.values[column]) for row in rows))
    if len(rows) > 1 and widths != {1}:
        _check_is_one_list(heading, rows)
    labels = _labels(heading, rows)
    cells = [(value * scale, row.line) for row in rows for value in row.values]
    return placed([Labelled(label, *cell) for label, cell in zip(labels, cells, strict=True)])


def _labels(heading: list[str], rows: list[_Row]) -> list[str]:
    """One for each number: from the heading of a single row, or from the start of each row."""
    count = sum(len(row.values) for row in rows)
    if len(rows) == 1:
        numbered = [word for word in heading if label_parts(word)[1] is not None]
        if all(map(_LABEL.fullmatch, heading)) and len(heading) > count:
            raise ValueError(f"there are {len(heading)} headings, but {count} numbers")
        if len(numbered) == count > 1:
            return numbered
        if len(numbered) == len(heading) > 1:
            raise ValueError(f"there are {len(heading)} headings, but {count} numbers")
    if count == len(rows):
        return [row.label for row in rows]
    for row in rows[1:]:  # the first label may name the whole list
        if label_parts(row.label)[1] is not None:
            raise ExpressionError(row.line, f"{row.label!r} stands among rows of several numbers")
    return [""] * count


def _has_powers(heading: list[str], rows: list[_Row]) -> bool:
    """Whether two columns are powers and coefficients, rather than one list on several lines."""
    odd = list(range(1, 2 * len(rows), 2))
    firsts = [row.values[0] for row in rows]
    return any(word in _POWER_HEADINGS for word in heading) or firsts in (odd, odd[::-1])


def _check_is_one_list(heading: list[str], rows: list[_Row]) -> None:
    firsts = [row.values[0] for row in rows]
    counted = all(first.denominator == 1 for first in firsts) and any(firsts)
    if counted or len(heading) == len(rows[0].values):
        raise ValueError(
            f"{len(rows)} rows of {len(rows[0].values)} numbers could be one list or a table; keep "
            "one row or one column, or head two columns 'power' and 'coefficient'"
        )


def _number(cell: str, line: int) -> Fraction:
    if len(cell) > 400 or not _CELL.fullmatch(cell):
        raise ExpressionError(line, f"{cell[:40]!r} is not a number")
    try:
        return algebra.expand(Parser(cell).expression(), lambda *_: {}).get(0, Fraction(0))
    except ExpressionError:
        raise ExpressionError(line, f"{cell[:40]!r} is not a number") from None


def _labels_as_cells(text: str) -> str:
    """`const float c[3] = ` becomes `c3: `; or, where it names a list, nothing."""

    def cell(match: re.Match[str]) -> str:
        name = re.sub(r"\s*[\[(](\d+)[\])]", r"\1", match[1].strip()).split()[-1]
        opens_list = re.match(r"\s*[\[{]|[ \t]*\n", text[match.end() :])
        return "" if opens_list or not re.fullmatch(r"[\w^]+", name) else f"{name}: "

    return re.sub(r"^[ \t]*([A-Za-z_][^=\n,;]{0,200})=", cell, text, flags=re.M)


def _without_empty_columns(text: str) -> str:
    """A column that is empty in every row, and in the heading, says nothing."""
    lines = text.split("\n")
    for mark in ",;":
        table = {n: line.split(mark) for n, line in enumerate(lines) if line.count(mark) > 1}
        if len(table) > 1 and len({len(cells) for cells in table.values()}) == 1:
            columns = zip(*table.values(), strict=True)
            kept = [any(cell.strip(' "') for cell in column) for column in columns]
            for n, cells in table.items():
                lines[n] = mark.join(cell for cell, keep in zip(cells, kept, strict=True) if keep)
    return "\n".join(lines)


def _cells(words: str, line: int, text: str) -> list[str]:
    """With any label first."""
    if re.search(r"(^|[,;\t])\s*\([\d.]+\)", words) and text.count("(") < text.count("."):
        raise ExpressionError(line, "(brackets) may mean a minus; write the sign")
    if re.search(r"\d\s*([,;])\s*\1[\s,;]*[-+.\d]", words):
        raise ExpressionError(line, "a cell is empty; write 0 for a missing term")
    words = re.sub(r"(^|[,;:\t(\[{]\s*)- +(?=[\d.])", r"\1-", words)
    cells = [cell for cell in re.split(r"""[\s,;|:\[\](){}"']+""", words) if cell]
    if len(cells) == 2 and _CELL.fullmatch(cells[0]) and _NUMBERED.fullmatch(cells[1]):
        return cells[::-1]
    return cells


def _without_notes(cells: list[str], heading: list[str]) -> list[str]:
    """Words may follow the numbers, under a heading of their own."""
    if set(heading[:2]) & set(_POWER_HEADINGS) and "coefficient" in heading[:2]:
        return cells[:2] if len(heading) > 2 and _CELL.fullmatch(cells[0]) else cells
    kept = len(heading) - 1
    has_column = kept > 1 and not _LABEL.fullmatch(heading[-1]) and len(cells) > kept
    if has_column and _CELL.fullmatch(cells[kept - 1]) and all(map(str.isalpha, cells[kept:])):
        return cells[:kept]
    return cells


def _rows(text: str) -> tuple[list[str], list[_Row]]:
    """The last heading above the numbers, and the numbers line by line."""
    heading: list[str] = []
    rows: list[_Row] = []
    skipped: dict[str, int] = {}  # the stem of a heading's first word, if numbered, and its line
    for line, words in enumerate(text.split("\n"), 1):
        if not (cells := _cells(words, line, text)):
            continue
        cells = _without_notes(cells, heading)
        worded = not re.match(r"[-+.\d]|(nan|inf)$", cells[0], re.I)
        # A word before the numbers labels them, as in "c3 -0.17", or else heads the file.
        labelled = worded and len(cells) > 1 and all(map(_CELL.fullmatch, cells[1:]))
        stem, number = label_parts(cells[0])
        is_data = re.search("[./]", words) or number is not None or _LABEL.fullmatch(cells[0])
        if worded and not rows and not (labelled and is_data):
            _check_is_heading(words, cells, line)
            heading = [cell.lower() for cell in cells]
            if number is not None:
                skipped[stem] = line
            continue
        if labelled and stem in skipped:
            raise ExpressionError(skipped[stem], "a term has a label, but no number")
        label, numbers = (cells[0], cells[1:]) if labelled else ("", cells)
        rows.append(_Row(label, [_number(cell, line) for cell in numbers], line))
    if not rows:
        raise ValueError("found no numbers")
    return heading, rows


def _check_is_heading(words: str, cells: list[str], line: int) -> None:
    """A line that may hold a term is never skipped."""
    decimals = [cell for cell in cells if _CELL.fullmatch(cell) and "." in cell]
    has_label = any(map(_NUMBERED.fullmatch, cells))
    has_term = decimals and (
        has_label or decimals[-1].startswith("-") or re.search(r"[*+^]", words)
    )
    if has_term or ARITHMETIC.search(words):
        cause = f"{words.strip()[:40]!r} is neither a heading nor a row of numbers"
        raise ExpressionError(line, f"{cause}; if it is a note, start it with #")


def _decimal_points(text: str) -> str:
    """Turn decimal commas into points, where that is the only reading."""
    unlabelled = re.sub(r"(?<![\d.])[A-Za-z_][\w.]*", " ", text)  # so c3,0.5 and v1.2 say nothing
    inner_commas = re.findall(r"[-\d.,eE+]*\d,\d[-\d.,eE+]*", unlabelled)
    if not inner_commas:
        return text
    if re.search(r"\.\d", unlabelled):
        if any(re.fullmatch(r"-?\d+,\d{2,}([eE][-+]?\d+)?[,]?", run) for run in inner_commas):
            raise ValueError("decimal commas and decimal points are mixed; use one kind")
        return text
    quoted = all(f'"{run}"' in text for run in inner_commas)
    single = all(run.rstrip(",").count(",") == 1 for run in inner_commas)
    if single and (quoted or ";" in text or len(inner_commas) > 1):
        return re.sub(r"(?<=\d),(?=\d)", ".", text)
    if "/" in text:
        return text
    raise ValueError(
        f"in {inner_commas[0][:40]!r} a comma could be a decimal comma or a separator; "
        "use decimal points, or separate the numbers with semicolons"
    )
