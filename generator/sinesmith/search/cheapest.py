"""The search: prices every candidate, then finishes and proves them from the cheapest up."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import takewhile

from sinesmith.backends.cost import Cost, cost_of, estimate
from sinesmith.backends.registry import backend_for
from sinesmith.functions.base import Candidate, Miss
from sinesmith.functions.blocks import with_blocks
from sinesmith.functions.registry import budget_of, entries_of, function_of, parts_of
from sinesmith.kernel.contract import Kernel
from sinesmith.specs.spec import Spec, by_hand

TABLE_BYTES = 4096  # unless --max-bytes is given, or the curve is
_MAX_ATTEMPTS = 150
_MOST_UNPROVED = 3  # of a kind; each may take seconds
_FAR_SMALLER = 3  # times
# When a candidate misses, those of its family that promise over this many times its error are
# skipped. Predictions are within about a third of the truth, so none of them would pass.
_HOPELESS = {Miss.TOO_COARSE: 0.98, Miss.JUST_TOO_COARSE: 1.4, Miss.UNPROVED: 0.93}


@dataclass(frozen=True)
class _Offer:
    candidate: Candidate
    cost: Cost


@lru_cache(maxsize=1)
def _priced(spec: Spec) -> list[_Offer]:
    """Those that fit."""
    function, backend = function_of(spec), backend_for(spec)
    entries, max_bytes = entries_of(spec), spec.max_bytes or math.inf
    table_bytes = 1 << 24 if by_hand(spec) else spec.max_bytes or TABLE_BYTES
    offers = (
        _Offer(candidate, estimate(candidate.sketch(), entries, backend))
        for candidate in function.candidates(spec, table_bytes)
    )
    return [o for o in offers if o.cost.bytes <= max_bytes and o.cost.table_bytes <= table_bytes]


def _price(spec: Spec, optimize: str, offer: _Offer) -> tuple[float, ...]:
    """Any that fit only without their margin come last, the smallest first."""
    cycles, size = offer.cost.cycles, offer.cost.bytes
    doubtful = offer.cost.most_bytes > (spec.max_bytes or math.inf)
    price = (cycles, size) if optimize == "speed" and not doubtful else (size, cycles)
    return (doubtful, offer.candidate.fallback, *price)


def _ranked(spec: Spec, optimize: str) -> list[_Offer]:
    return sorted(_priced(spec), key=lambda o: (_price(spec, optimize, o), o.candidate.predicted))


def cheapest(spec: Spec) -> Kernel | None:
    floors = function_of(spec).floors(spec)
    if budget_of(spec) < floors.least_bound or (spec.min_sfdr and spec.min_sfdr > floors.sfdr_db()):
        return None
    return _best(spec, spec.optimize, _ranked(spec, spec.optimize))


def far_smaller(kernel: Kernel) -> Kernel | None:
    """What --optimize size gives for the same budget, if that is a fraction of this kernel."""
    spec, most = kernel.spec, cost_of(kernel).bytes / _FAR_SMALLER
    if spec.optimize == "size" or len(parts_of(spec)) > 1:
        return None
    offers = takewhile(lambda offer: offer.cost.bytes <= most, _ranked(spec, "size"))
    small = _best(spec, "size", offers)
    return small if small and cost_of(small).bytes <= most else None


def _attempt(candidate: Candidate) -> Kernel | Miss:
    if isinstance(outcome := candidate.attempt(), Miss):
        return outcome
    return replace(outcome, entries=with_blocks(outcome.spec, outcome.entries))


def passing(spec: Spec) -> Iterator[Kernel]:
    """Every kernel that meets the Spec, in the order of their prices. This skips none."""
    tried = set()
    for offer in _ranked(spec, spec.optimize):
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


def _best(spec: Spec, optimize: str, offers: Iterable[_Offer]) -> Kernel | None:
    """True constants may cost more than their stand-ins, so the first to pass may not be it."""
    lessons, best = _Lessons(), None
    to_beat: tuple[float, ...] = (math.inf,)
    attempts: Counter[float] = Counter()  # of those that surely fit, and of the others
    for offer in offers:
        if (price := _price(spec, optimize, offer)) >= to_beat:
            break
        if lessons.rule_out(offer.candidate) or attempts[price[0]] == _MAX_ATTEMPTS:
            continue
        attempts[price[0]] += 1
        kernel = lessons.attempt(offer.candidate)
        if kernel and (cost := cost_of(kernel)).bytes <= (spec.max_bytes or math.inf):
            price = _price(spec, optimize, _Offer(offer.candidate, cost))
            if price < to_beat:
                best, to_beat = kernel, price
    return best
