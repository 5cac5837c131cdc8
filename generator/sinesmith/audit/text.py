"""The cells and the sentences of an audit, for the terminal and for the page."""

from collections.abc import Iterator, Sequence

from sinesmith.audit.duties import ROUNDINGS
from sinesmith.audit.figures import Figures
from sinesmith.audit.findings import shown
from sinesmith.audit.rows import REPLACE, Row
from sinesmith.audit.run import Audit

_MOST_CALLERS, _WIDEST_FORMULA = 6, 24
SOFT_DOUBLES = (
    "These compute in doubles, which this core does in software. A constant with no f, such as "
    "0.5, or sin in place of sinf, is the usual cause; -Wdouble-promotion finds many"
)


def time_word(audit: Audit) -> str:
    return "instructions" if audit.cycles_kind == "instructions" else "cycles"


def heading(audit: Audit) -> tuple[str, ...]:
    time = time_word(audit)
    theirs = ("function", "computes", "worst error", "at", f"{time} (worst)", "bytes")
    return (*theirs, "kernel's error", time, "bytes", "verdict")


def _cycles(figures: Figures) -> str:
    return f"{figures.cycles:.0f} ({figures.worst_cycles:.0f})"


def cells(row: Row) -> tuple[object, ...]:
    """Of a function that was recognised."""
    assert row.subject is not None and row.figures is not None
    word, theirs, ours = row.subject.meaning.word, row.figures, row.showing and row.showing.figures
    word = word if len(word) <= _WIDEST_FORMULA else f"{word[: _WIDEST_FORMULA - 3]}..."
    at = shown(each if each % 1 == 0 else float(f"{each:.4g}") for each in theirs.worst_input)
    own = (row.function.full_name, word, row.error_text(theirs), at, _cycles(theirs), theirs.bytes)
    kernel = (row.error_text(ours), _cycles(ours), ours.bytes) if ours else (None,) * 3
    return (*own, *kernel, row.verdict)


def details(row: Row) -> Iterator[tuple[str, str]]:
    """Each with a label."""
    assert row.subject is not None
    units, rounding = row.subject.meaning.units, row.subject.duties.rounding
    yield from [("units", f"it {units}")] if units else []
    yield "range", row.range_text
    yield from [("rounds", f"exactly {ROUNDINGS[rounding]}")] if rounding else []
    yield from (("found", text) for text in row.findings)
    together = f"; the bytes on both sides include {', '.join(row.together_with)}"
    yield row.verdict, row.reason + together * bool(row.together_with)
    if row.showing and row.verdict == REPLACE:
        yield from (("change", text) for text in row.showing.changes)


def some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_CALLERS} more" * (len(names) > _MOST_CALLERS)
    return ", ".join(names[:_MOST_CALLERS]) + more


def library_cells(audit: Audit) -> list[tuple[object, ...]]:
    return [
        (each.name, each.cycles and f"{each.cycles:.0f}", each.bytes, some(each.callers))
        for each in audit.linked
        if each.callers
    ]


def deletions(audit: Audit) -> Iterator[str]:
    """The definitions that the bundle takes the place of, and those that nothing needs then."""
    wins = [row for row in audit.rows if row.verdict == REPLACE]
    for row in wins:
        function = row.function
        static = ", which is static: declare it without that word" * (function.binding == "local")
        yield f"{function.full_name}{f' at {function.place}' * bool(function.place)}{static}"
    if unused := sorted({name for row in wins for name in row.unused}):
        yield f"{', '.join(unused)}, which nothing else needs"


def method(audit: Audit) -> str:
    kind = "are counted" if audit.cycles_kind == "instructions" else f"are {audit.cycles_kind}"
    return (
        f"All ran under emulation of a {audit.core}. The {time_word(audit)} {kind}, as a mean over "
        "the usual inputs. Bytes leave out what other code needs too."
    )
