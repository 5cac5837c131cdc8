"""Tells which language a formula is in, and rewrites what is peculiar to that one."""

import re
from enum import Enum

from sinesmith.specs.expression import NAME, ExpressionError
from sinesmith.specs.pasted.statements import FLOAT_TYPES, INTEGER_TYPES
from sinesmith.specs.pasted.tidying import plain_code, plain_signs, without_comments
from sinesmith.specs.pasted.vocabulary import takes_several


class Language(Enum):
    """Each with what gives it away. The first that is found counts."""

    SPREADSHEET = r"\A\s*="
    JAVASCRIPT = r"\bMath\.|=>|===|\b(?:let|var) \w+ =|\bfunction \w+\("
    PYTHON = r"\b(?:np|numpy|math)\.(?!h\b)|\b(?:def|lambda|elif) |\bif\b[^;{}\n]*(?:\belse\b|:$)"
    C = (
        rf"\b(?:{FLOAT_TYPES}|int|long|u?int\d+_t)\b *[)>\w]|\bstd::|\bM_PI"
        r"|\.\d*(?:[eE][-+]?\d+)?f\b"
        r"|\b(?:sin|cos|tan|exp|log|log10|pow|sqrt|fabs|fmod|round)f\(|#define|\breturn\b.*;"
    )
    MATLAB = r"\.\^|[^\d]\.[*/]|@\(|~=|\bfunction .*=|\belseif\b|\bend\b"
    PAPER = ""


_ARGUMENT = rf"\(?\s*({NAME})\s*\)?"
# Each pattern, with what takes its place.
_REWRITES = (
    (r"^[ \t]*(?:import|from|using|@\w+)\b.*", ""),
    (r"(?::|->)\s*(?:float|int|number|f32|f64)\b(?!\s*\()", ""),  # annotations
    (rf"(?:{NAME}\s*=\s*)?(?:lambda\b{_ARGUMENT}:|@{_ARGUMENT}|{_ARGUMENT}\s*=>)", r"f(\1\2\3):"),
    (rf"(?s)\bfunction\s+\[?({NAME})\]?\s*=\s*(\w+\(.*?\))(.*)", r"\2:\3\nreturn \1"),
    (r"\bstatic_cast<\s*([\w ]+?)\s*>", r"(\1)"),
    (r"(?<=\d)[_'](?=\d{3})", ""),
    (r"([!=]=)=", r"\1"),
    ("~=", "!="),
    (r"\band\b", "&&"),
    (r"\bor\b", "||"),
    (r"\b(?:where|with)\b:?", ";"),
    (r"(?<=\d) x (?=10\^)|(?<=\d)x(?=10\^)", "*"),
)


def _starts_comment(mark: re.Match[str]) -> bool:
    """Of a // or a %. An operator has an operand on each side, and words do not follow it."""
    text = mark.string
    before = text[text.rfind("\n", 0, mark.start()) + 1 : mark.start()]
    after = text[mark.end() : mark.end() + 400].partition("\n")[0]
    if mark[0] == "%" and before[-1:].isdigit() and re.match(r"\s*(?:[-+*/);,]|$)", after):
        return False  # a percentage
    if not re.search(r"[\w)\].]\s*$", before) or re.match(r"\s*[\w.]+ +(?!if\b|else\b)\w", after):
        return True
    if name := re.match(rf"\s*({NAME})(\.\w)?", after):
        return not name[2] and not re.search(rf"\b{name[1]}\b", text[: mark.start()])
    return not re.match(r"\s*[-(]*\s*[\w.]", after)


def _uncommented(text: str, notes: list[str]) -> tuple[str, Language]:
    code = without_comments(text, lambda mark: not _starts_comment(mark))
    language = next(each for each in Language if re.search(each.value, code, re.M))

    def is_operator(mark: re.Match[str]) -> bool:
        if mark[0] == "//" and language in (Language.C, Language.JAVASCRIPT):
            return False
        if mark[0] == "%" and language in (Language.C, Language.JAVASCRIPT, Language.PYTHON):
            return True
        if mark[0] == "%" and language is Language.MATLAB:
            return False
        if mark[0] == "//" and language is Language.PYTHON:
            return True
        is_comment, before = _starts_comment(mark), text[: mark.start()].rpartition("\n")[2]
        if is_comment and re.search(r"[\w)\]]\s*$", before):
            notes.append(f"what follows {mark[0]} is read as a comment, not as a divisor")
        elif not is_comment and mark[0] == "//":
            notes.append("// is read as a division that rounds down, not as a comment")
        return not is_comment

    return without_comments(text, is_operator), language


def _of_spreadsheet(text: str) -> str:
    text = re.sub(r"(?:'[^']*'|\w+)!(?=\$?[A-Za-z])|\$|_xlfn\.", "", text.strip()[1:]).upper()
    return re.sub(r"(?<![<>])=", "==", text).replace("<>", "!=").replace("\n", " ")


def _comma_places(text: str) -> list[int]:
    """Of each comma between digits that cannot be there to part arguments or elements."""
    lists: list[bool] = []  # for each open bracket, whether it may hold a list
    places: list[int] = []
    parted: list[int] = []  # those within a list
    uses_semicolons = False
    for match in re.finditer(rf"({NAME}|=)?\s*([(\[{{])|[)\]}}]|;|(?<=\d),(?=\d)", text):
        word, opening = match[1] or "", match[2]
        if opening:
            lists.append(takes_several(word) if opening == "(" else word == "=")
        elif match[0] == ";":
            uses_semicolons |= any(lists)
        elif match[0] == ",":
            (parted if lists and lists[-1] else places).append(match.start())
        elif lists:
            lists.pop()
    return places + parted if uses_semicolons else places


def _with_decimal_points(text: str, notes: list[str]) -> str:
    places, has_points = set(_comma_places(text)), bool(re.search(r"\d\.\d", text))

    def rewritten(number: re.Match[str]) -> str:
        if number.start() + number[0].index(",") not in places:
            return number[0]
        may_be_grouped = re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?", number[0])
        is_grouped = may_be_grouped and (has_points or number[0].count(",") > 1)
        plain = number[0].replace(",", "" if is_grouped else ".")
        if plain.count(".") > 1:
            line = text.count("\n", 0, number.start()) + 1
            raise ExpressionError(line, f"{number[0][:40]} is no number")
        if may_be_grouped:
            notes.append(f"{number[0]} is read as {plain}")
        return plain

    return re.sub(r"(?<![\d.])\d[\d.]*(?:,\d[\d.]*)+", rewritten, text)


def plain_text(text: str, notes: list[str]) -> tuple[str, Language]:
    """With its lines kept. Where it could be read in two ways, that is added to `notes`."""
    text = plain_signs(text)
    if directive := re.search(r"^\s*#\s*(if|ifdef|elif|else)\b[ \t]*\w*$", text, re.M):
        line = text.count("\n", 0, directive.end()) + 1
        raise ExpressionError(line, f"#{directive[1]} leaves open which lines count; take it out")
    text, language = _uncommented(text, notes)
    text = re.sub(r"\b(?:Math\.(?=[A-Z][A-Z\d_]*\b)|math\.(?=tau\b))", "M_", text)
    text = plain_code(_of_spreadsheet(text) if language is Language.SPREADSHEET else text)
    for pattern, plain in _REWRITES:
        text = re.sub(pattern, plain, text, flags=re.M)
    text = re.sub(rf"\b{NAME}(?:(?:\.|->|::){NAME})+", lambda m: re.sub(r"\W+", "_", m[0]), text)
    if language is Language.C:
        text = re.sub(r"(?i)\b(\d+|0x[\da-f]+)(?:ul*|ll|lu)\b", r"\1", text)
        return re.sub(
            rf"\((?:const +)?(?:\w+ +)?({INTEGER_TYPES}|{FLOAT_TYPES}) *\)", r"(\1)", text
        ), language
    if language in (Language.SPREADSHEET, Language.PAPER):
        text = re.sub(
            r"(\d[\d.]*)%(?=\s*(?:[-+*/);,]|$))",
            r"(\1/100)",
            _with_decimal_points(text, notes),
            flags=re.M,
        )
    return text, language
