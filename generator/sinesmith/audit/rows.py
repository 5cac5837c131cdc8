"""The outcome of an audit for each function, in figures and in words."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from sinesmith.audit.challenge import Challenge, Offer
from sinesmith.audit.contest import Showing
from sinesmith.audit.figures import Figures, footprint
from sinesmith.audit.findings import shown
from sinesmith.audit.meaning import OF_TWO
from sinesmith.audit.signatures import Function
from sinesmith.audit.subject import Subject
from sinesmith.audit.usage import usage_of
from sinesmith.audit.verdicts import Verdict
from sinesmith.specs.spec import command_line

REPLACE, KEEP, UNKNOWN = "replace", "keep", "unknown"


@dataclass(frozen=True)
class Row:
    function: Function
    verdict: str
    reason: str
    subject: Subject | None = None
    figures: Figures | None = None
    offer: Offer | None = None
    showing: Showing | None = None
    findings: tuple[str, ...] = ()
    together_with: tuple[str, ...] = ()  # its bytes are theirs too, on both sides
    unused: tuple[str, ...] = ()  # the user's other definitions that go with it

    def error_text(self, figures: Figures) -> str:
        assert self.subject is not None
        meaning = self.subject.meaning
        if figures.max_relative_error is not None:
            return f"{figures.max_relative_error:.2g} relative"
        if self.subject.survey.grain:
            places = figures.max_error * meaning.result.factor
            return f"{places:{'.3g' if places < 999 else '.0f'}} LSB"
        return f"{figures.max_error:.2g}{' rad' * bool(meaning.turn)}"

    @property
    def range_text(self) -> str:
        """Where its error was measured, and on which inputs."""
        assert self.subject is not None
        survey, meaning = self.subject.survey, self.subject.meaning
        holds, works = (
            " to ".join(shown([end if end % 1 == 0 else float(f"{end:.3g}")]) for end in window)
            for window in (survey.holds, survey.works)
        )
        subject = "the larger argument" if meaning.kind in OF_TWO else "x"
        count = f"{len(survey.inputs):,} inputs"
        tried = (
            f"all {count} tried" if survey.is_exhaustive else f"sampled at {count}, with the edges"
        )
        further = f", and roughly from {works}" * (works != holds)
        return f"{subject} from {holds}{further}; {tried}"

    def document(self) -> dict[str, Any]:
        """As --json has it."""
        function, subject, figures = self.function, self.subject, self.figures
        keys = ("max_error", "max_relative_error", "worst_input", "cycles", "worst_cycles", "bytes")
        found: dict[str, Any] = {"name": function.full_name, "place": function.place}
        found |= {"computes": subject and subject.meaning.word, **dict.fromkeys(keys)}
        found |= {"verdict": self.verdict, "reason": self.reason, "findings": self.findings}
        if subject and figures:
            survey = subject.survey
            found |= _figures(figures, survey.function) | {
                "units": subject.meaning.units,
                "range": _as_c_values(survey.holds, function),
                "usable_range": _as_c_values(survey.works, function),
                "error_kind": "exhaustive" if survey.is_exhaustive else "sampled",
                "inputs": len(survey.inputs),
                "rounding": subject.duties.rounding or None,
            }
        if self.offer and self.showing:
            found["replacement"] = _figures(self.showing.figures, function) | {
                "options": " ".join(command_line(self.offer.kernel.spec)),
                "changes": self.showing.changes,
                "together_with": self.together_with,
                "unused": self.unused,
            }
        return found


def _as_c_values(values: tuple[float, ...], function: Function) -> list[float]:
    return [each + 0.0 if function.input.kind == "f" else int(each) for each in values]


def _figures(figures: Figures, function: Function) -> dict[str, Any]:
    inputs = _as_c_values(figures.worst_input, function)
    return vars(figures) | {"worst_input": inputs if len(inputs) > 1 else inputs[0]}


def _times(ratio: float, less: str, more: str) -> str:
    if ratio == 1:
        return ""
    word, factor = (less, 1 / ratio) if ratio < 1 else (more, ratio)
    return (
        f"{factor:.1f} times {word}" if factor >= 1.5 else f"{max(abs(ratio - 1), 0.01):.0%} {word}"
    )


def _reason(subject: Subject, theirs: Figures, ours: Figures, offer: Offer, is_win: bool) -> str:
    cycles = _times(ours.cycles / theirs.cycles, "fewer cycles", "more cycles")
    size = _times(offer.largeness, "fewer bytes", "more bytes")
    errors = [each.max_relative_error or each.max_error for each in (ours, theirs)]
    error = "less error" * (errors[0] < 0.95 * errors[1])
    if errors[0] > errors[1]:
        error = "more error" + ", as --max-error allows" * bool(subject.max_error)
    *others, last = [*filter(None, (cycles, size, error))] or ["just the same figures"]
    listed = f"{', '.join(others)} and {last}" if others else last
    return f"{'the kernel' if is_win else 'the nearest kernel'} has {listed}"


def _followers(challenge: Challenge, verdict: Verdict, subject: Subject) -> Iterator[str]:
    """What else its replacement would touch, or miss."""
    usage, own = usage_of(challenge.contest.firmware), {s.function for s in verdict.subjects}
    piece = usage.at(subject.function.address)
    for other in (each for each in challenge.contest.recognised if each not in own):
        if piece in usage.needed_by(filter(None, [usage.at(other.address)])):
            yield f"{other.full_name} calls it, so the results of that change too"
    if subject.function.is_also_inlined:
        yield "it may also be inlined, and a call would cost more there"


def rows_of(challenge: Challenge, verdict: Verdict) -> Iterator[Row]:
    firmware, offer = challenge.contest.firmware, verdict.outcome.offer
    pieces, size = challenge.contest.freed(verdict.subjects)
    names = [each.function.full_name for each in verdict.subjects]
    usage, starts = usage_of(firmware), {each.function.address for each in verdict.subjects}
    named = {
        use for piece in pieces if usage.is_own(piece) for use in piece.uses if not use.is_code
    }
    if firmware.initialisers:  # whose tables the code may reach from a neighbour's address
        read = footprint(firmware, [(each.function, each.survey) for each in verdict.subjects]).read
        named |= {piece for piece in read if piece.section.is_writable}
    unused = {
        firmware.catalogue.own.get(piece.start, piece.name)
        for piece in pieces
        if piece.start not in starts and not piece.is_inner
        if usage.is_own(piece) or piece in named
    }
    for number, subject in enumerate(verdict.subjects):
        function, figures = subject.function, replace(subject.figures, bytes=size)
        reason = verdict.outcome.reason.replace("NAME", function.full_name)
        row = Row(function, KEEP, reason, subject, figures, findings=subject.findings)
        if offer:
            showing = offer.showings[number]
            trade = _reason(subject, figures, showing.figures, offer, verdict.is_win)
            reason = "; ".join(filter(None, (offer.fault, trade)))
            others = tuple(name for name in names if name != function.full_name)
            row = replace(row, reason=reason, offer=offer, showing=showing, together_with=others)
        if offer and row.showing and verdict.is_win:
            changes = (*row.showing.changes, *_followers(challenge, verdict, subject))
            showing = replace(row.showing, changes=changes)
            row = replace(row, verdict=REPLACE, showing=showing, unused=tuple(sorted(unused)))
        yield row
