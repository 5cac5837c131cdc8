"""Searches for a kernel that beats some functions, and else for the nearest trade."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from sinesmith.audit import requests
from sinesmith.audit.contest import NO_KERNEL, Contest, Showing
from sinesmith.audit.interface import Options
from sinesmith.audit.meaning import ITSELF
from sinesmith.audit.subject import Subject
from sinesmith.errors import InputError
from sinesmith.functions.registry import parts_of
from sinesmith.kernel.contract import Kernel
from sinesmith.options.parsing import parse_spec
from sinesmith.search.budget import find_kernel
from sinesmith.search.cheapest import cheapest

_SHARES = (1, 0.5)  # of the original's error. The second is for a kernel that is worse by chance.
_MARGINS = (1.25, 1)  # the search allows for a compiler's whims, so a larger limit may fit too


@dataclass(frozen=True)
class Offer:
    options: Options
    kernel: Kernel
    showings: tuple[Showing, ...]
    slowness: float  # the most that its cycles are of an original's
    largeness: float  # the same of its bytes
    is_finer: bool

    @property
    def fault(self) -> str:
        return next((each.fault for each in self.showings if each.fault), "")

    def wins(self, optimize: str) -> bool:
        """For speed or for size, a gain in that may cost the other."""
        gains = {"speed": self.slowness, "size": self.largeness}
        is_better = self.is_finer or min(gains.values()) < 1
        return not self.fault and (
            (max(gains.values()) <= 1 and is_better) or gains.get(optimize, 1) < 1
        )


@dataclass(frozen=True)
class Outcome:
    offer: Offer | None = None  # the winner, or else the nearest
    reason: str = ""  # why there is none


def _found(options: Options, folder: Path) -> Kernel | None:
    """A refusal would search long for its advice, so the plain search goes first."""
    spec = parse_spec(options, folder)
    return find_kernel(spec) if all(map(cheapest, parts_of(spec))) else None


@dataclass(frozen=True, eq=False)
class Challenge:
    contest: Contest
    optimize: str
    is_in_cpp: bool
    folder: Path  # for the points of a function that is its own truth

    def judged(
        self,
        options: Options,
        kernel: Kernel,
        subjects: Sequence[Subject],
        beside: Sequence[Kernel] = (),
    ) -> Offer:
        """In a file of its own, or in one that has all of those `beside`."""
        contest = self.contest
        showings = contest.showings(
            contest.built(beside or [kernel], subjects[0].function), subjects
        )
        pairs = [(own.figures, its.figures) for own, its in zip(showings, subjects, strict=True)]
        slowness = max(ours.cycles / theirs.cycles for ours, theirs in pairs)
        largeness = pairs[0][0].bytes / max(contest.freed(subjects)[1], 1)
        is_finer = any(ours.max_error < 0.95 * theirs.max_error for ours, theirs in pairs)
        return Offer(options, kernel, tuple(showings), slowness, largeness, is_finer)

    def _offer(self, options: Options, subjects: Sequence[Subject]) -> Offer | None:
        options = requests.with_short_symbols(options, parse_spec(options, self.folder))
        kernel = _found(options, self.folder)
        return self.judged(options, kernel, subjects) if kernel else None

    def _requests(self, name: str, subjects: Sequence[Subject], share: float) -> dict[str, Options]:
        common: Options = {"name": name, "target": self.contest.firmware.abi.tuned_for}
        common |= {"package": "cpp"} if self.is_in_cpp else {}
        if subjects[0].meaning.kind == ITSELF:
            common["data"] = f"{name}.csv"
        each = [requests.requests_of(subject, self.is_in_cpp, share) for subject in subjects]
        labels = (label for label in each[0] if all(label in own for own in each))
        found = {label: requests.merged([own[label] for own in each]) for label in labels}
        return {label: common | options for label, options in found.items() if options}

    def _further(self, first: Offer, size: int) -> Iterator[Options]:
        """Ways to trade what the balanced kernel has to spare for what it lacks."""
        if first.slowness <= 1 or first.largeness <= 1:
            yield from ({"max_bytes": math.ceil(size * share)} for share in _MARGINS if size >= 24)
        if (first.largeness > 1 and first.slowness <= 1) or self.optimize == "size":
            yield {"optimize": "size"}
        if first.slowness > 1 and (first.largeness <= 1 or self.optimize == "speed"):
            yield {"optimize": "speed"}

    def _offers(self, name: str, subjects: Sequence[Subject], label: str) -> Iterator[Offer]:
        for share in _SHARES:
            request = self._requests(name, subjects, share)[label]
            if not (first := self._offer(request, subjects)):
                return
            yield first
            is_too_rough = any(each.is_too_rough for each in first.showings)
            if not first.fault:
                for more in self._further(first, self.contest.freed(subjects)[1]):
                    found = self._offer(request | more, subjects)
                    is_too_rough |= bool(found and found.showings[0].is_too_rough)
                    yield from filter(None, [found])
            if not is_too_rough or "rounding" in request:
                return

    def outcome(self, name: str, subjects: Sequence[Subject]) -> Outcome:
        """One that loses in nothing goes before one that only --optimize lets through."""
        offers: list[Offer] = []
        try:
            labels, refusals = list(self._requests(name, subjects, 1)), []
        except InputError as error:
            return Outcome(reason=str(error))
        for label in labels:
            try:
                for offer in self._offers(name, subjects, label):
                    if offer.wins("balanced"):
                        return Outcome(offer)
                    offers.append(offer)
            except InputError as error:
                refusals.append(f"no kernel can take its place: {re.sub('; .*', '', str(error))}")
        sound = [offer for offer in offers if not offer.fault]
        if winners := [offer for offer in sound if offer.wins(self.optimize)]:
            return Outcome(min(winners, key=lambda offer: len(offer.showings[0].changes)))
        if sound:
            return Outcome(
                min(sound, key=lambda o: (max(o.slowness, 1) * max(o.largeness, 1), o.slowness))
            )
        if len(refusals) == len(labels) > 0:
            return Outcome(self._with_usual_budget(name, subjects), refusals[-1])
        nearest = min(offers, key=lambda offer: offer.showings[0].is_too_rough, default=None)
        return Outcome(nearest or self._with_usual_budget(name, subjects), NO_KERNEL)

    def _with_usual_budget(self, name: str, subjects: Sequence[Subject]) -> Offer | None:
        """What its user would get for giving up some accuracy."""
        request = self._requests(name, subjects, 1).get("plain", {})
        strict = (*requests.BUDGET_KEYS, "rounding")
        loose = {key: value for key, value in request.items() if key not in strict}
        with suppress(InputError):
            return self._offer(loose, subjects) if loose and len(subjects) == 1 else None
        return None
