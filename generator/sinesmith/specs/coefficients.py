"""Reads a polynomial as people really save it: lists, spreadsheets and formulas."""

import os
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from sinesmith.errors import InputError
from sinesmith.files import read_text
from sinesmith.specs.formula import NUMBER, expand, number

_MAX_TERMS = 16
_LABEL = re.compile(r"[A-Za-z][_^]?\d*")
_POWER_HEADINGS = ("power", "powers", "exponent", "degree", "order")


@dataclass(frozen=True)
class Terms:
    values: tuple[Fraction, ...]
    powers: tuple[float, ...] | None = None  # where the text itself states them


def read_terms(source: object, folder: Path = Path()) -> Terms:
    """Coefficients from a file's name, from inline text or from a sequence of numbers."""
    if not isinstance(source, str | os.PathLike):
        items = source if isinstance(source, Iterable) else [source]
        return _parse("\n".join(map(str, items)), "--coefficients")
    text = str(source)
    is_file = os.path.exists(folder / text)  # noqa: PTH110 (Path.exists raises on a long name)
    if text and (is_file or re.fullmatch(r"[^\s,;()]*\.[A-Za-z]{1,8}|[^\d]*", text)):
        # A wrong guess at a code page can only garble a heading, which is skipped.
        return _parse(read_text(folder / text, fallback="cp1252"), str(folder / text))
    return _parse(text, "--coefficients")


def _parse(text: str, origin: str) -> Terms:
    try:
        terms = _terms(_tidy(text))
    except ValueError as error:
        raise InputError(f"{origin}: {error}") from None
    if not 0 < len(terms.values) <= _MAX_TERMS:
        raise InputError(f"{origin}: found {len(terms.values)} numbers; expected 1 to {_MAX_TERMS}")
    return terms


def _tidy(text: str) -> str:
    """Plain ASCII signs and exponents, with comments gone and the lines kept."""
    superscripts = "[\u207b\u2070\u00b9\u00b2\u00b3\u2074-\u2079]+"
    text = unicodedata.normalize("NFKC", re.sub(superscripts, r"^\g<0>", text))
    text = re.sub("[\u2010-\u2015\u2212]", "-", re.sub("[\u200b-\u200f\ufeff]", "", text))
    text = re.sub("[\u00d7\u00b7\u22c5]", "*", text)
    text = re.sub(r"(?<=\d) ?[*x] ?10\^\(?(-?\d+)\)?", r"e\1", text)
    text = re.sub(r"/\*.*?\*/", lambda comment: "\n" * comment[0].count("\n"), text, flags=re.S)
    text = re.sub(r"(#(?![A-Z/0]+[!?]|N/A)|//|(?<!\d)%).*|^sep=.$|^```.*", "", text, flags=re.M)
    text = re.sub(r",\s*dtype=[\w.']+|\.\.\.|^\s*Columns? \d.*", "", text, flags=re.M)
    text = re.sub(r"\b(?:(?:np|numpy)\.)?(?:array|float\d+|mpf|poly1d)\(", "(", text)
    return re.sub(r"^[ \t]*[A-Za-z_][^=\n]{0,200}=", "", text, flags=re.M)  # p =, float c[3] =


def _terms(text: str) -> Terms:
    if re.search(r"[\d)]\s*\*?\s*\b[xu]\b\s*[-+*^]|\b[xu]\s*\*\s*[-(\d]|\d[xu]\s*[-+^]", text):
        formula = re.fullmatch(r"[-+*/^().\s\da-fA-FpPxXu]*", text.strip().rstrip(";"))
        if formula:
            powers, values = zip(*expand(formula[0]), strict=True)
            return Terms(values, tuple(map(float, powers)))
    scale = Fraction(1)
    if common := re.match(r"\s*(1\.0e[-+]\d+) \*\s*\n", text):  # MATLAB's common factor
        scale, text = number(common[1]), text[common.end() :]
    heading, rows = _rows(text)
    if any(word in _POWER_HEADINGS for word in heading[:2]) and len(heading) > 1:
        if any(len(row) < 2 for row in rows) and len(heading) == 2:
            raise ValueError("a row lacks its power or its coefficient")
    elif len(rows) == 1 and all(map(_LABEL.fullmatch, heading)) and len(heading) > len(rows[0]):
        raise ValueError(f"there are {len(heading)} headings, but {len(rows[0])} numbers")
    if len(rows) > 1 and any(len(row) > 1 for row in rows):
        if any(len(row) != len(rows[0]) for row in rows) or not _has_powers(heading, rows):
            return Terms(_wrapped_list(heading, rows, scale))
        column = 1 if heading[1:2] and heading[1] in _POWER_HEADINGS else 0
        return Terms(
            tuple(row[1 - column] for row in rows), tuple(float(row[column]) for row in rows)
        )
    return Terms(tuple(value * scale for row in rows for value in row))


def _has_powers(heading: list[str], rows: list[list[Fraction]]) -> bool:
    """Whether two columns are powers and coefficients, rather than one list on several lines."""
    if len(rows[0]) != 2:
        return False
    if any(word in _POWER_HEADINGS for word in heading):
        return True
    firsts = [row[0] for row in rows]
    odd = list(range(1, 2 * len(rows), 2))
    return firsts in (odd, odd[::-1])


def _wrapped_list(
    heading: list[str], rows: list[list[Fraction]], scale: Fraction
) -> tuple[Fraction, ...]:
    counted = all(row[0].denominator == 1 for row in rows) and any(row[0] for row in rows)
    if counted or len(heading) == len(rows[0]):
        raise ValueError(
            f"{len(rows)} rows of {len(rows[0])} numbers could be one list or a table; keep one "
            "row or one column, or head two columns 'power' and 'coefficient'"
        )
    return tuple(value * scale for row in rows for value in row)


def _rows(text: str) -> tuple[list[str], list[list[Fraction]]]:
    """The last heading above the numbers, and the numbers line by line."""
    heading: list[str] = []
    rows: list[list[Fraction]] = []
    for line_number, line in enumerate(_decimal_points(text).split("\n"), 1):
        if re.search(r"(^|[,;\t])\s*\([\d.]+\)", line) and text.count("(") < text.count("."):
            raise ValueError(f"line {line_number}: (brackets) may mean a minus; write the sign")
        if re.search(r"\d\s*([,;])\s*\1[\s,;]*[-+.\d]", line):
            raise ValueError(f"line {line_number}: a cell is empty; write 0 for a missing term")
        line = re.sub(r"(^|[,;\t(\[{]\s*)- +(?=[\d.])", r"\1-", line)
        cells = [cell for cell in re.split(r"""[\s,;|:\[\](){}"']+""", line) if cell]
        if not cells:
            continue
        worded = not re.match(r"[-+.\d]|(nan|inf)$", cells[0], re.I)
        # A word before the numbers labels them, as in "c3 -0.17", or else heads the file.
        labelled = worded and len(cells) > 1 and all(map(NUMBER.fullmatch, cells[1:]))
        is_data = labelled and ("." in line or _LABEL.fullmatch(cells[0]))
        if worded and not rows and not is_data:
            heading = [cell.lower() for cell in cells]
            continue
        if set(heading[:2]) & set(_POWER_HEADINGS) and len(heading) > 2 and not worded:
            cells = cells[:2] if "coefficient" in heading[:2] else cells  # notes may follow
        try:
            rows.append([number(cell) for cell in cells[labelled:]])
        except ValueError as error:
            raise ValueError(f"line {line_number}: {error}") from None
    return heading, rows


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
