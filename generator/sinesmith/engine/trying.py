"""Finishes and proves candidates from the cheapest up, until none can beat one that has passed."""

import math
from collections import Counter
from collections.abc import Hashable, Iterator

from sinesmith.engine.ranking import Candidate, Price, Ranking
from sinesmith.kernel.claims import OverBudgetError, UnguardedError
from sinesmith.kernel.contract import Kernel
from sinesmith.kernel.model import UnsafeError
from sinesmith.kernel.subdivision import UnclosedError

SPARE_CYCLES, _SPARE_SHARE = 2, 0.2  # that a balanced kernel may take beyond the fastest
_MOST_ATTEMPTS = 150
_MOST_UNPROVED = 3  # in a group; each may take seconds
# After a miss, shapes of that kind are skipped if they promise over this many times its error.
# Predictions are within about a third of the truth, so none of them would pass.
_AFTER_MISS, _AFTER_NEAR_MISS, _AFTER_UNPROVED = 0.98, 1.4, 0.93


class _Attempts:
    """It remembers what the misses so far say of the candidates to come."""

    def __init__(self, ranking: Ranking) -> None:
        self._ranking = ranking
        self._hopeless_above: dict[Hashable, float] = {}
        self._tried: set[Hashable] = set()
        self._unproved: Counter[Hashable] = Counter()

    def is_new(self, candidate: Candidate) -> bool:
        """Some candidates differ only in what is called and what is copied."""
        return (candidate.shape, candidate.reduction.loses) not in self._tried

    def is_hopeful(self, candidate: Candidate) -> bool:
        group = candidate.reduction.group
        return (
            self.is_new(candidate)
            and candidate.predicted
            <= self._hopeless_above.get((group, candidate.shape.kind), math.inf)
            and self._unproved[group] < _MOST_UNPROVED
            and self._unproved.total() < 2 * _MOST_UNPROVED
        )

    def attempt(self, candidate: Candidate) -> Kernel | None:
        self._tried.add((candidate.shape, candidate.reduction.loses))
        try:
            return self._ranking.kernel(candidate)
        except OverBudgetError as error:
            factor = _AFTER_NEAR_MISS if error.is_near else _AFTER_MISS
        except UnguardedError:
            factor = -1
        except UnclosedError:
            factor = _AFTER_UNPROVED
            self._unproved[candidate.reduction.group] += 1
        except UnsafeError:  # which says nothing of the others
            return None
        kind = (candidate.reduction.group, candidate.shape.kind)
        known = self._hopeless_above.get(kind, math.inf)
        self._hopeless_above[kind] = min(known, factor * candidate.predicted)
        return None


def all_passing(ranking: Ranking, optimize: str) -> Iterator[Kernel]:
    """In the order of their prices. This skips none."""
    attempts = _Attempts(ranking)
    for candidate, _ in ranking.ranked(optimize):
        if attempts.is_new(candidate) and (kernel := attempts.attempt(candidate)):
            yield kernel


def _balanced_cycles(fastest: float) -> float:
    """The most that a balanced kernel may take. Half a cycle more is still the same whole count."""
    return max(round(fastest) + SPARE_CYCLES, fastest * (1 + _SPARE_SHARE)) + 0.5


def best_of(ranking: Ranking, optimize: str, most_bytes: float = math.inf) -> Kernel | None:
    if optimize != "balanced":
        return _cheapest(ranking, optimize, most_bytes, math.inf)
    if not (fastest := _cheapest(ranking, "speed", most_bytes, math.inf)):
        return None
    cost = ranking.cost_of(fastest.program)
    return _cheapest(ranking, "size", cost.bytes - 1, _balanced_cycles(cost.cycles)) or fastest


def _cheapest(
    ranking: Ranking, optimize: str, most_bytes: float, most_cycles: float
) -> Kernel | None:
    """Finished constants may cost more than the first ones, so the first to pass may not be it."""
    attempts, best = _Attempts(ranking), None
    to_beat: Price = (math.inf,)
    counts: Counter[float] = Counter()  # of those that surely fit, and of the others

    def is_wanted(price: Price, candidate: Candidate | None) -> bool:
        if price >= to_beat or counts[price[0]] == _MOST_ATTEMPTS:
            return False
        return candidate is None or attempts.is_hopeful(candidate)

    for candidate, price in ranking.ranked(optimize, most_bytes, is_wanted, most_cycles):
        counts[price[0]] += 1
        if not (kernel := attempts.attempt(candidate)):
            continue
        cost = ranking.cost_of(kernel.program)
        if cost.bytes <= min(ranking.most_bytes, most_bytes) and cost.cycles <= most_cycles:
            final_price = ranking.price(optimize, candidate.reduction, cost)
            if final_price < to_beat:
                best, to_beat = kernel, final_price
    return best
