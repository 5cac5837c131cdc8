"""Breaks the lines of a C file that are still too long, as long names can make any."""

import re

from sinesmith.emit.templates import WIDTH, comment

_STRING = r'"(?:\\.|[^"\\])*"'
_BREAK = re.compile(
    rf"{_STRING}|/\*.*?\*/|(?P<gap>(?<=[,;=?:&|+*-]) |(?<=\w\))\s(?=\()| (?=__attr))"
)


def _gap_in(line: str, start: int, end: int) -> int | None:
    """Of the spaces between those columns, the last one within the fewest brackets."""
    gaps = [m.start() for m in _BREAK.finditer(line) if m["gap"] and start < m.start() <= end]
    late = [gap for gap in gaps if gap > end // 2] or gaps
    return max(
        late, key=lambda at: (line.count(")", 0, at) - line.count("(", 0, at), at), default=None
    )


def _broken(line: str, is_directive: bool, is_continued: bool = False) -> list[str]:
    if len(line) <= WIDTH:
        return [line]
    if line.endswith(" \\"):
        *parts, last = _broken(line[:-2], is_directive, is_continued)
        return [*parts, last + " \\"]
    indent = len(line) - len(line.lstrip())
    if remark := re.fullmatch(r"\s*(.*?) ?/\* ((?:(?!\*/).)*) \*/", line):
        above = " " * indent + comment(remark[2], indent)
        if not is_continued:
            return [above, *(_broken(" " * indent + remark[1], is_directive) if remark[1] else ())]
    if line.startswith("/* ") and ". " in line:  # the banner's first line
        head, _, rest = line.partition(". ")
        return [f"{head}.", f" * {rest}"]
    if line.lstrip().startswith(("* ", "/*")):  # a word of a comment, which cannot be broken
        return [line]
    gap = _gap_in(line, indent + 4, WIDTH - 2) or line.find("(", indent + 4, WIDTH - 2) + 1
    if not gap and (gap := line.rfind(" ", indent + 4, WIDTH - 2)) < 0:
        return [line]
    rest = " " * (indent if is_continued else indent + 4) + line[gap:].lstrip()
    return [line[:gap] + " \\" * is_directive, *_broken(rest, is_directive, is_continued=True)]


def wrapped(text: str) -> str:
    lines, is_continued = [], False
    for line in re.sub(r"\n{3,}", "\n\n", text).split("\n"):
        lines += _broken(line, line.startswith("#") or is_continued, is_continued)
        is_continued = line.endswith("\\")
    return "\n".join(lines)
