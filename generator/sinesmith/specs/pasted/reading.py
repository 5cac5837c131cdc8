"""From --expression, which is a text or a file, to a plain formula in x."""

import os
import re
from contextlib import suppress
from pathlib import Path

from sinesmith.errors import InputError
from sinesmith.files import read_text
from sinesmith.specs.expression import ExpressionError
from sinesmith.specs.formula import nodes, parse_formula, written_formula
from sinesmith.specs.pasted.inlining import Inlining
from sinesmith.specs.pasted.languages import Language, plain_text
from sinesmith.specs.pasted.statements import Code
from sinesmith.specs.pasted.syntax import PastedParser
from sinesmith.specs.readings import (
    bracketed,
    comma_doubts,
    grouping_doubts,
    refuse_decimal_commas,
    refuse_increments,
)

_MOST_CHARACTERS = 100_000
_TYPESET = str.maketrans({"\u2212": "-", "\u00d7": "*", "\u00b7": "*"})
_FILE = r"[^*^()\n]*\.(?:c|cc|cpp|h|hpp|ino|py|js|ts|m|txt|md)"


def _if_plain(text: str) -> str | None:
    """On one line. Such a text has one reading in every version, and is kept as it was typed."""
    text = re.sub(r"(?<=[A-Za-z])(?=\u03c0)|(?<=\u03c0)(?=\w)", " ", text)
    text = " ".join(text.replace("\u03c0", "pi").translate(_TYPESET).split())
    with suppress(ExpressionError):
        if any(node.name == "x" for node in nodes(written_formula(text))):
            return text
    return None


def _translated(text: str) -> tuple[str, list[str]]:
    notes: list[str] = []
    plain, language = plain_text(text, notes)
    refuse_increments(plain)
    inlined = Inlining(Code(PastedParser(plain, language, notes)), language, notes)
    name = inlined.argument
    if re.search(rf"\d{re.escape(name)}\b", plain) and name in ("f", "F", "L"):
        notes.append(
            f"the {name} after a number is read as C's suffix; for a product, write 2*{name}"
        )
    doubts = [f"in --expression, {note}" for note in notes]
    if language in (Language.PAPER, Language.SPREADSHEET):
        doubts += comma_doubts(plain)
    return bracketed(inlined.formula), [*doubts, *grouping_doubts(inlined.formula)]


def read_formula(source: object, folder: Path) -> tuple[str, list[str]]:
    """With a warning for each part that has two readings. A file is relative to `folder`."""
    text, origin = str(source), "--expression"
    is_file = os.path.isfile(folder / text)  # noqa: PTH113 (Path.is_file raises on a long name)
    if isinstance(source, os.PathLike) or (
        (is_file or re.fullmatch(_FILE, text[:4096])) and not _if_plain(text)
    ):
        # A wrong guess at a code page can only garble a comment, or make an unknown name.
        text, origin = read_text(folder / text, fallback="cp1252"), str(folder / text)
    if len(text) > _MOST_CHARACTERS:
        raise InputError(f"{origin} has {len(text):,} characters; the most is {_MOST_CHARACTERS:,}")
    try:
        if origin == "--expression" and (formula := _if_plain(text)):
            refuse_increments(formula)
            refuse_decimal_commas(formula)
            doubts = [*grouping_doubts(written_formula(formula)), *comma_doubts(formula)]
        else:
            formula, doubts = _translated(text.replace("\r\n", "\n").replace("\r", "\n"))
    except ExpressionError as error:
        cause = str(error) if "\n" in text.strip() else error.cause
        raise InputError(f"{origin}: {cause}") from None
    except RecursionError:
        raise InputError(f"{origin}: this is nested too deeply") from None
    parse_formula(formula)
    return formula, list(dict.fromkeys(doubts))


def stored_formula(source: object) -> str:
    """That of a manifest, which is plain, and never the name of a file."""
    if not (formula := _if_plain(str(source))):
        raise InputError("its expression is no formula in x")
    return formula
