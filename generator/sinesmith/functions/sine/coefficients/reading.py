"""From --coefficients to its terms: finds the text, tidies it, and picks a reader."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from sinesmith.errors import InputError
from sinesmith.files import read_text
from sinesmith.functions.sine.coefficients.code import read_code
from sinesmith.functions.sine.coefficients.lists import ARITHMETIC, read_list
from sinesmith.functions.sine.coefficients.terms import Terms
from sinesmith.specs.pasted.tidying import plain_code, plain_signs, without_comments

_MAX_TERMS = 16
_MAX_LINE = 20_000


def read_terms(source: object, folder: Path = Path()) -> Terms:
    """Coefficients from a file's name, from inline text or from a sequence of numbers."""
    if not isinstance(source, str | os.PathLike):
        items = source if isinstance(source, Iterable) else [source]
        return _parse("\n".join(map(str, items)), "--coefficients")
    text = str(source)
    is_file = os.path.exists(folder / text)  # noqa: PTH110 (Path.exists raises on a long name)
    if text and (is_file or re.fullmatch(r"[^\s,;()]*\.[A-Za-z]{1,8}|[^\d*^]*", text)):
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
    if max(map(abs, terms.values)) > 1e12:
        raise InputError(f"{origin}: a number is too large for a coefficient")
    return terms


def _terms(text: str) -> Terms:
    """Each reader refuses what it cannot place, so the other may have a try."""
    first, second = (read_code, read_list) if ARITHMETIC.search(text) else (read_list, read_code)
    try:
        return first(text)
    except ValueError as error:
        is_code = re.search(r"[=/!^*]", text) and not re.search(r"\d,\d", text)  # decimal commas
        if second is read_code and not is_code:
            raise
        try:
            return second(text)
        except ValueError:
            raise error from None


def _tidy(text: str) -> str:
    """Plain ASCII signs and exponents, with comments and casts gone and the lines kept."""
    if max(map(len, text.split("\n"))) > _MAX_LINE:
        raise ValueError("a line is far too long; is it the right file?")
    text = re.sub(r"(?<=\d) ?[*x] ?10\^(?:\((-?\d+)\)|(-?\d+))", r"e\1\2", plain_signs(text))
    text = plain_code(without_comments(text, _is_percentage))
    text = re.sub(r"^sep=.$|\((?:float|double|float32_t)\)", "", text, flags=re.M)
    text = re.sub(r",\s*dtype=[\w.']+|^\s*Columns? \d.*", "", text, flags=re.M)
    return re.sub(r"\b(?:array|float\d+|mpf|poly1d)\(", "(", text)


def _is_percentage(mark: re.Match[str]) -> bool:
    return mark[0] == "%" and mark.string[mark.start() - 1 : mark.start()].isdigit()
