"""The search: prices every candidate, then finishes and proves them from the cheapest up."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile

from sinesmith.backends.cost import Cost, cost_of, estimate
from sinesmith.backends.registry import backend_for
from sinesmith.functions.base import Candidate, Miss
from sinesmith.functions.registry import budget_of, function_of, parts_of
from sinesmith.kernel.contract import Kernel
from sinesmith.specs.spec import Spec, by_hand

TABLE_BYTES = 4096  # unless --max-bytes is given, or the curve is
_MAX_ATTEMPTS = 150
_MOST_UNPROVED = 3  # of a kind; each may take seconds
_FAR_SMALLER = 3  # times
# When a candidate proves too coarse, so are those of its family that promise over this share of its
# error. Tuning has luck, so that may skip one that would just have passed, for a dearer one.
_HOPELESS_SHARE = 0.93


@dataclass(frozen=True)
class _Offer:
    candidate: Candidate
    cost: Cost


@lru_cache(maxsize=1)
def _priced(spec: Spec) -> list[_Offer]:
    """Those that fit."""
    function, backend = function_of(spec), backend_for(spec)
    entries, max_bytes = function.entries(spec), spec.max_bytes or math.inf
    table_bytes = 1 << 24 if by_hand(spec) else spec.max_bytes or TABLE_BYTES
    offers = (
        _Offer(candidate, estimate(candidate.sketch(), entries, backend))
        for candidate in function.candidates(spec, table_bytes)
    )
    return [o for o in offers if o.cost.bytes <= max_bytes and o.cost.table_bytes <= table_bytes]


def _ranked(spec: Spec, optimize: str) -> list[_Offer]:
    """Any that fit only without their margin come last, the smallest first."""

    def rank(offer: _Offer) -> tuple[float, ...]:
        cycles, size = offer.cost.cycles, offer.cost.bytes
        doubtful = offer.cost.most_bytes > (spec.max_bytes or math.inf)
        price = (cycles, size) if optimize == "speed" and not doubtful else (size, cycles)
        return (doubtful, offer.candidate.fallback, *price, offer.candidate.predicted)

    return sorted(_priced(spec), key=rank)


def cheapest(spec: Spec) -> Kernel | None:
    floors = function_of(spec).floors(spec)
    if budget_of(spec) < floors.least_bound or (spec.min_sfdr and spec.min_sfdr > floors.sfdr_db()):
        return None
    return _first_to_pass(_ranked(spec, spec.optimize), spec.max_bytes or math.inf)


def far_smaller(kernel: Kernel) -> Kernel | None:
    """What --optimize size gives for the same budget, if that is a fraction of this kernel."""
    spec, most = kernel.spec, cost_of(kernel).bytes / _FAR_SMALLER
    if spec.optimize == "size" or len(parts_of(spec)) > 1:
        return None
    offers = takewhile(lambda offer: offer.cost.bytes <= most, _ranked(spec, "size"))
    small = _first_to_pass(offers, spec.max_bytes or math.inf)
    return small if small and cost_of(small).bytes <= most else None


def _first_to_pass(offers: Iterable[_Offer], max_bytes: float) -> Kernel | None:
    too_coarse: dict[object, float] = {}
    tried: set[object] = set()
    attempts: Counter[bool] = Counter()  # of those that surely fit, and of the others
    unproved: Counter[object] = Counter()
    doubtful = None
    for offer in offers:
        candidate, sure = offer.candidate, offer.cost.most_bytes <= max_bytes
        hopeless = candidate.predicted > too_coarse.get(candidate.family, math.inf)
        hopeless |= (
            unproved[candidate.kind] == _MOST_UNPROVED or unproved.total() == 2 * _MOST_UNPROVED
        )
        if hopeless or candidate.identity in tried or attempts[sure] == _MAX_ATTEMPTS:
            continue
        if doubtful and not sure:
            break
        tried.add(candidate.identity)
        attempts[sure] += 1
        outcome = candidate.attempt()
        unproved[candidate.kind] += outcome is Miss.UNPROVED
        if outcome is Miss.TOO_COARSE or outcome is Miss.UNPROVED:
            too_coarse[candidate.family] = _HOPELESS_SHARE * candidate.predicted
        elif isinstance(outcome, Kernel) and (cost := cost_of(outcome)).bytes <= max_bytes:
            if not sure or cost.most_bytes <= max_bytes:
                return outcome
            doubtful = doubtful or outcome  # its true constants cost more than the stand-ins
    return doubtful
