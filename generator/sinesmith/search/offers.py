"""A Spec's candidates in the order of their prices. Of thousands, most are never priced."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

from sinesmith.backends.cost import Cost, estimate, table_bytes_of, weight_of
from sinesmith.backends.registry import backend_for
from sinesmith.functions.base import Candidate
from sinesmith.functions.registry import entries_of, function_of
from sinesmith.specs.spec import Spec, by_hand

ANY_SIZE = 1 << 24
TABLE_BYTES = 4096  # unless --max-bytes is given, or the curve is
# In one setting, a heavier core has not been seen to cost less than this share of the lightest
# one's code, or of its cycles plus this share of the extra weight.
_LEAST_SHARE, _LEAST_CYCLES_SHARE = 0.7, 0.8

Price = tuple[float, ...]


@dataclass(frozen=True)
class Offer:
    candidate: Candidate
    cost: Cost
    price: Price


def price_of(spec: Spec, optimize: str, candidate: Candidate, cost: Cost) -> Price:
    """Any that fit only without their margin come last, the smallest first."""
    doubtful = cost.most_bytes > (spec.max_bytes or math.inf)
    by_cycles = optimize == "speed" and not doubtful
    pair = (cost.cycles, cost.bytes) if by_cycles else (cost.bytes, cost.cycles)
    return (doubtful, candidate.fallback, *pair)


class _Market:
    def __init__(self, spec: Spec) -> None:
        self._spec, self._backend, self._entries = spec, backend_for(spec), entries_of(spec)
        self._table_bytes = ANY_SIZE if by_hand(spec) else spec.max_bytes or TABLE_BYTES
        self.candidates = list(function_of(spec).candidates(spec, self._table_bytes))
        self._costs: dict[int, Cost] = {}

    def cost(self, number: int) -> Cost:
        if number not in self._costs:
            sketch = self.candidates[number].sketch()
            self._costs[number] = estimate(sketch, self._entries, self._backend)
        return self._costs[number]

    def fits(self, cost: Cost) -> bool:
        most = self._spec.max_bytes or math.inf
        return cost.bytes <= most and cost.table_bytes <= self._table_bytes

    @cached_property
    def floors(self) -> dict[int, Cost]:
        """For each candidate, a cost that it is not below."""
        floors: dict[int, Cost] = {}
        settings: dict[Hashable, list[tuple[float, int, int]]] = defaultdict(list)
        uses = len({entry.routine for entry in self._entries})
        cores = {id(each.core): each.core for each in self.candidates if each.core}

        @cache
        def heft(core: int) -> tuple[float, int]:
            return weight_of(cores[core], self._backend), table_bytes_of(cores[core], self._backend)

        for number, candidate in enumerate(self.candidates):
            if candidate.core:
                settings[candidate.setting].append((*heft(id(candidate.core)), number))
            else:
                floors[number] = self.cost(number)
        for members in settings.values():
            least_weight, _, lightest = min(members)
            known = self.cost(lightest)
            code = int(_LEAST_SHARE * known.code_bytes)
            for weight, tables, number in members:
                cycles = known.cycles + _LEAST_SHARE * uses * (weight - least_weight)
                if self._spec.wait_states:  # which follow its constants, not its weight
                    cycles = 0
                floors[number] = Cost(_LEAST_CYCLES_SHARE * cycles - 1, code, tables, code + tables)
        return floors


@lru_cache(maxsize=1)
def _market(spec: Spec) -> _Market:
    return _Market(spec)


def ranked(
    spec: Spec,
    optimize: str,
    most_bytes: float = math.inf,
    is_wanted: Callable[[Candidate, Price], bool] = lambda candidate, price: True,
) -> Iterator[Offer]:
    """Those that fit, from the cheapest up. One is priced when its floor comes to the top.

    `is_wanted` is asked then, with the floor, and again with the price.
    """
    market = _market(spec)

    def places(number: int, cost: Cost, is_priced: bool) -> list[tuple[Price, bool, float, int]]:
        candidate = market.candidates[number]
        place = price_of(spec, optimize, candidate, cost), is_priced, candidate.predicted, number
        return [place] if market.fits(cost) and cost.bytes <= most_bytes else []

    queue = [place for pair in market.floors.items() for place in places(*pair, False)]
    heapq.heapify(queue)
    while queue:
        price, is_priced, _, number = heapq.heappop(queue)
        if not is_wanted(market.candidates[number], price):
            continue
        if is_priced:
            yield Offer(market.candidates[number], market.cost(number), price)
        else:
            for place in places(number, market.cost(number), True):
                heapq.heappush(queue, place)
