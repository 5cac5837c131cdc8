"""Candidates in the order of their prices. Of thousands, most are never made, let alone priced."""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

from sinesmith.backends.base import Backend
from sinesmith.backends.cost import Cost, estimate
from sinesmith.backends.work import Work, least_price
from sinesmith.engine.reduction import Reduction
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.model import UnsafeError
from sinesmith.kernel.program import Program
from sinesmith.shapes.base import Family, Shape

# A shape can make the steps around it a little cheaper, as when two shifts merge into one.
_MERGED_STEPS = ("shift",)

Price = tuple[float, ...]


@dataclass(frozen=True)
class Candidate:
    reduction: Reduction
    shape: Shape

    @property
    def predicted(self) -> float:
        return self.shape.predicted + self.reduction.loses

    def program(self) -> Program:
        return self.reduction.build(self.shape)

    def kernel(self) -> Kernel:
        """Finish it and prove it. Raises UnsafeError if it does not pass."""
        self.shape.finish()
        kernel = self.reduction.prove(self.program(), self.shape)
        return replace(kernel, method=self.reduction.label + self.shape.label)


class Ranking:
    """It keeps what it has priced and proved, so a second search in another order is quick."""

    def __init__(
        self,
        reductions: Iterable[Reduction],
        entries: Sequence[Entry],
        backend: Backend,
        most_table_bytes: float,
        most_bytes: float = math.inf,
    ) -> None:
        self._reductions, self._entries, self._backend = list(reductions), entries, backend
        self._most_table_bytes, self.most_bytes = most_table_bytes, most_bytes
        self._is_loop = any(entry.is_loop for entry in entries)
        self._costs: dict[Candidate, Cost] = {}
        self._outcomes: dict[Candidate, Kernel | UnsafeError] = {}

    def kernel(self, candidate: Candidate) -> Kernel:
        """As the candidate's own method, but each proof is tried only once."""
        if candidate not in self._outcomes:
            try:
                self._outcomes[candidate] = candidate.kernel()
            except UnsafeError as error:
                self._outcomes[candidate] = error.with_traceback(None)
        if isinstance(outcome := self._outcomes[candidate], UnsafeError):
            raise outcome
        return outcome

    def cost_of(self, program: Program) -> Cost:
        return estimate(program, self._entries, self._backend)

    def cost(self, candidate: Candidate) -> Cost:
        if candidate not in self._costs:
            self._costs[candidate] = self.cost_of(candidate.program())
        return self._costs[candidate]

    def floor(self, reduction: Reduction, work: Work) -> Cost:
        """What the reduction costs at least, with any shape that does that work."""
        alone = self.cost(Candidate(reduction, reduction.blank))
        cycles, _ = least_price(work.repeated(reduction.uses), self._backend, self._is_loop)
        _, code = least_price(work.steps, self._backend, self._is_loop)
        saved_cycles, saved_code = least_price(_MERGED_STEPS, self._backend, self._is_loop)
        cycles += alone.cycles - reduction.uses * saved_cycles
        code = max(int(alone.code_bytes + code - saved_code), 0)
        tables = alone.table_bytes + work.table_bytes
        return Cost(cycles, code, tables, code + tables)

    def price(self, optimize: str, reduction: Reduction, cost: Cost) -> Price:
        """Any that fit only without their margin come last, the smallest first."""
        is_doubtful = cost.most_bytes > self.most_bytes
        by_cycles = optimize != "size" and not is_doubtful
        pair = (cost.cycles, cost.bytes) if by_cycles else (cost.bytes, cost.cycles)
        return (is_doubtful, reduction.is_fallback, *pair)

    def ranked(
        self,
        optimize: str,
        most_bytes: float = math.inf,
        is_wanted: Callable[[Price, Candidate | None], bool] = lambda price, candidate: True,
        most_cycles: float = math.inf,
    ) -> Iterator[tuple[Candidate, Price]]:
        """Those that fit, from the cheapest up.

        A family is opened, and a shape is priced, when its floor comes to the top. `is_wanted` is
        asked then with the floor, and again with the price.
        """
        queue: list[tuple[Price, bool, float, int, Reduction, Family | Shape]] = []
        serial = count()

        def push(reduction: Reduction, item: Family | Shape, cost: Cost, is_priced: bool) -> None:
            fits = cost.bytes <= min(most_bytes, self.most_bytes) and cost.cycles <= most_cycles
            if fits and cost.table_bytes <= self._most_table_bytes:
                price = self.price(optimize, reduction, cost)
                error = item.predicted + reduction.loses if isinstance(item, Shape) else 0
                heapq.heappush(queue, (price, is_priced, error, next(serial), reduction, item))

        for reduction in self._reductions:
            if reduction.shapes:
                push(reduction, reduction.shapes, self.floor(reduction, Work()), False)
            else:
                alone = self.cost(Candidate(reduction, reduction.blank))
                push(reduction, reduction.blank, alone, True)
        while queue:
            price, is_priced, _, _, reduction, item = heapq.heappop(queue)
            if isinstance(item, Family):
                for member in item.members if is_wanted(price, None) else ():
                    if isinstance(member, Family) or reduction.accepts(member):
                        push(reduction, member, self.floor(reduction, member.work), False)
            elif is_wanted(price, candidate := Candidate(reduction, item)):
                if is_priced:
                    yield candidate, price
                elif item.is_writable:
                    push(reduction, item, self.cost(candidate), True)
