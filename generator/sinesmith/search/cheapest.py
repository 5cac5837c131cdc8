"""The search: finishes and proves the candidates from the cheapest up."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from sinesmith.backends.cost import cost_of
from sinesmith.functions.base import Candidate, Miss
from sinesmith.functions.blocks import with_blocks
from sinesmith.functions.registry import budget_of, function_of, parts_of
from sinesmith.kernel.contract import Kernel
from sinesmith.search.offers import Price, price_of, ranked
from sinesmith.specs.spec import Spec

_MAX_ATTEMPTS = 150
_MOST_UNPROVED = 3  # of a kind; each may take seconds
_FAR_SMALLER = 3  # times
# When a candidate misses, those of its family that promise over this many times its error are
# skipped. Predictions are within about a third of the truth, so none of them would pass.
_HOPELESS = {Miss.TOO_COARSE: 0.98, Miss.JUST_TOO_COARSE: 1.4, Miss.UNPROVED: 0.93}


def cheapest(spec: Spec) -> Kernel | None:
    floors = function_of(spec).floors(spec)
    if budget_of(spec) < floors.least_bound or (spec.min_sfdr and spec.min_sfdr > floors.sfdr_db()):
        return None
    return _best(spec, spec.optimize)


def far_smaller(kernel: Kernel) -> Kernel | None:
    """What --optimize size gives for the same budget, if that is a fraction of this kernel."""
    spec, most = kernel.spec, cost_of(kernel).bytes / _FAR_SMALLER
    if spec.optimize == "size" or len(parts_of(spec)) > 1:
        return None
    small = _best(spec, "size", most)
    return small if small and cost_of(small).bytes <= most else None


def _attempt(candidate: Candidate) -> Kernel | Miss:
    if isinstance(outcome := candidate.attempt(), Miss):
        return outcome
    return replace(outcome, entries=with_blocks(outcome.spec, outcome.entries))


def passing(spec: Spec) -> Iterator[Kernel]:
    """Every kernel that meets the Spec, in the order of their prices. This skips none."""
    tried = set()
    for offer in ranked(spec, spec.optimize):
        if offer.candidate.identity not in tried:
            tried.add(offer.candidate.identity)
            if isinstance(outcome := _attempt(offer.candidate), Kernel):
                yield outcome


class _Lessons:
    """What the misses so far say of the candidates to come."""

    def __init__(self) -> None:
        self._hopeless_above: dict[object, float] = {}  # by family
        self._tried: set[object] = set()
        self._unproved: Counter[object] = Counter()  # by kind

    def rule_out(self, candidate: Candidate) -> bool:
        return (
            candidate.identity in self._tried
            or candidate.predicted > self._hopeless_above.get(candidate.family, math.inf)
            or self._unproved[candidate.kind] == _MOST_UNPROVED
            or self._unproved.total() == 2 * _MOST_UNPROVED
        )

    def attempt(self, candidate: Candidate) -> Kernel | None:
        self._tried.add(candidate.identity)
        if isinstance(outcome := _attempt(candidate), Kernel):
            return outcome
        self._unproved[candidate.kind] += outcome is Miss.UNPROVED
        known = self._hopeless_above.get(candidate.family, math.inf)
        if outcome in _HOPELESS:
            self._hopeless_above[candidate.family] = min(
                known, _HOPELESS[outcome] * candidate.predicted
            )
        return None


def _best(spec: Spec, optimize: str, most_bytes: float = math.inf) -> Kernel | None:
    """True constants may cost more than their stand-ins, so the first to pass may not be it."""
    lessons, best = _Lessons(), None
    to_beat: Price = (math.inf,)
    attempts: Counter[float] = Counter()  # of those that surely fit, and of the others

    def is_wanted(candidate: Candidate, price: Price) -> bool:
        return price < to_beat and not lessons.rule_out(candidate)

    for offer in ranked(spec, optimize, most_bytes, is_wanted):
        if attempts[offer.price[0]] == _MAX_ATTEMPTS:
            continue
        attempts[offer.price[0]] += 1
        kernel = lessons.attempt(offer.candidate)
        if kernel and (cost := cost_of(kernel)).bytes <= (spec.max_bytes or math.inf):
            price = price_of(spec, optimize, offer.candidate, cost)
            if price < to_beat:
                best, to_beat = kernel, price
    return best
