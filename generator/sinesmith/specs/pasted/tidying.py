"""Takes typesetting, comments and library prefixes out of a text, and keeps its lines."""

import re
import unicodedata
from collections.abc import Callable

from sinesmith.specs.expression import ExpressionError

_SUPERSCRIPTS = "[\u207a\u207b\u2070\u00b9\u00b2\u00b3\u2074-\u2079\u02e3\u207f]"
_SIGNS = {
    "[\u200b-\u200f\ufeff]": "",
    "[\u2010-\u2015\u2212]": "-",
    "[\u00d7\u00b7\u22c5\u2217\u2219]": "*",
    "[\u00f7\u2044\u2215]": "/",
    "\u2248": "=",
    "\u2264": "<=",
    "\u2265": ">=",
    "\u2260": "!=",
    "\u03c0": " pi ",
}
_COMMENT = re.compile(r"/\*|//|#(?!define\b|[A-Z/0]+[!?]|N/A)|%|^```|\"\"\"", re.M)
_CLOSINGS = {"/*": "*/", '"""': '"""'}
_LIBRARY = r"(?:::)?\b(?:np|numpy|math|Math|Mathf|MathF|std|numbers|scipy|special)(?:\.|::)"


def _raised(superscripts: re.Match[str]) -> str:
    exponent = unicodedata.normalize("NFKC", superscripts[0]).replace("\u00b7", ".")
    return f"^({exponent})" if re.search("[xn]", exponent) else f"^{exponent}"


def plain_signs(text: str) -> str:
    """In ASCII, but for the letters of names."""
    text = re.sub(rf"{_SUPERSCRIPTS}+(?:[.,\u00b7]{_SUPERSCRIPTS}+)?", _raised, text)
    text = re.sub("([0-9]*)([\u00bc-\u00be\u2150-\u215e])", r"(0\1+\2)", text)  # as in 1 1/2
    text = unicodedata.normalize("NFKC", text)
    for typeset, plain in _SIGNS.items():
        text = re.sub(typeset, plain, text)
    return text


def without_comments(text: str, is_operator: Callable[[re.Match[str]], bool]) -> str:
    """Of C, Python and MATLAB. `is_operator` is asked of each // and %, which may start one."""
    kept, start, at = [], 0, 0
    while mark := _COMMENT.search(text, at):
        at = mark.end()
        if mark[0] in ("//", "%") and is_operator(mark):
            continue
        closing = _CLOSINGS.get(mark[0], "")
        end = (text + "\n").find(closing or "\n", at)
        if end < 0:
            raise ExpressionError(text.count("\n", 0, at) + 1, "a comment is never closed")
        kept += [text[start : mark.start()], "\n" * text.count("\n", at, end)]
        start = at = end + len(closing)
    return "".join([*kept, text[start:]])


def plain_code(text: str) -> str:
    """Of a text with no comments. A #define becomes an assignment."""
    text = re.sub(
        r"^[ \t]*#define[ \t]+(\w+(?:\(\w+\))?)[ \t]+(\S.*)", r"\1 = \2;", text, flags=re.M
    )
    text = re.sub(r"#define.*|\.\.\.|\\$", "", text, flags=re.M)
    return re.sub(_LIBRARY, "", text)
