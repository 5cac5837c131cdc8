"""Runs the search for a Spec of one function."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial

from sinesmith.backends.cost import cost_of
from sinesmith.backends.registry import backend_for
from sinesmith.backends.work import Work
from sinesmith.engine.ranking import Ranking
from sinesmith.engine.trying import all_passing, best_of
from sinesmith.functions.registry import as_public, budget_of, entries_of, function_of, parts_of
from sinesmith.kernel.contract import Kernel
from sinesmith.shapes.base import Family
from sinesmith.shapes.borrowed import Loan, borrowed
from sinesmith.specs.spec import Spec, table_limit

_FAR_SMALLER = 3  # times


@lru_cache(maxsize=1)
def _ranking(spec: Spec) -> Ranking:
    reductions, limits = (
        function_of(spec).reductions(spec),
        (table_limit(spec), spec.max_bytes or math.inf),
    )
    return Ranking(reductions, entries_of(spec), backend_for(spec), *limits)


def _finished(kernel: Kernel) -> Kernel:
    return replace(kernel, entries=as_public(kernel.spec, kernel.entries))


def cheapest(spec: Spec) -> Kernel | None:
    floors = function_of(spec).floors(spec)
    if budget_of(spec) < floors.least_bound or (spec.min_sfdr and spec.min_sfdr > floors.sfdr_db()):
        return None
    kernel = best_of(_ranking(spec), spec.optimize)
    return kernel and _finished(kernel)


def rivals_of(kernel: Kernel) -> dict[str, Kernel]:
    """What another --optimize gives for the same budget, where its user should know of that.

    A balanced kernel has the "fastest" and the "smallest". Any may have one that is far "smaller".
    """
    spec, most = kernel.spec, cost_of(kernel).bytes / _FAR_SMALLER
    if spec.optimize == "size" or len(parts_of(spec)) > 1:
        return {}
    ranking = _ranking(spec)
    if spec.optimize == "balanced":
        smallest = best_of(ranking, "size", cost_of(kernel).bytes - 1)
        found = {"fastest": best_of(ranking, "speed"), "smallest": smallest or kernel}
    else:
        smallest, found = best_of(ranking, "size", most), {}
    if smallest and ranking.cost_of(smallest.program).bytes <= most:
        found["smaller"] = smallest
    return {
        label: each if each is kernel else replace(_finished(each), loan=None)
        for label, each in found.items()
        if each
    }


def with_loan(kernel: Kernel, loan: Loan) -> Kernel | None:
    """The same function by another's shape, if that is proved to serve it."""
    spec, usable = kernel.spec, []
    for reduction in function_of(spec).reductions(spec):
        if reduction.goal and (shape := borrowed(loan, reduction.goal)):
            usable.append(replace(reduction, shapes=Family(Work(), partial(list, [shape]))))
    ranking = Ranking(usable, entries_of(spec), backend_for(spec), math.inf)
    found = best_of(ranking, "size" if spec.optimize == "size" else "speed")
    return found and replace(_finished(found), spec=spec, notes=kernel.notes, loan=None)


def passing(spec: Spec) -> Iterator[Kernel]:
    """Every kernel that meets the Spec, in the order of their prices."""
    return map(_finished, all_passing(_ranking(spec), spec.optimize))
