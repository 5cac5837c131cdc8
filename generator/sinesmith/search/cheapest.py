"""Runs the search for a Spec of one function."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from sinesmith.backends.cost import cost_of
from sinesmith.backends.registry import backend_for
from sinesmith.engine.ranking import Ranking
from sinesmith.engine.trying import all_passing, best_of
from sinesmith.functions.blocks import with_blocks
from sinesmith.functions.registry import budget_of, entries_of, function_of, parts_of
from sinesmith.kernel.contract import Kernel
from sinesmith.specs.spec import Spec, table_limit

_FAR_SMALLER = 3  # times


@lru_cache(maxsize=1)
def _ranking(spec: Spec) -> Ranking:
    reductions, limits = (
        function_of(spec).reductions(spec),
        (table_limit(spec), spec.max_bytes or math.inf),
    )
    return Ranking(reductions, entries_of(spec), backend_for(spec), *limits)


def _with_blocks(kernel: Kernel) -> Kernel:
    return replace(kernel, entries=with_blocks(kernel.spec, kernel.entries))


def cheapest(spec: Spec) -> Kernel | None:
    floors = function_of(spec).floors(spec)
    if budget_of(spec) < floors.least_bound or (spec.min_sfdr and spec.min_sfdr > floors.sfdr_db()):
        return None
    kernel = best_of(_ranking(spec), spec.optimize)
    return kernel and _with_blocks(kernel)


def far_smaller(kernel: Kernel) -> Kernel | None:
    """What --optimize size gives for the same budget, if that is a fraction of this kernel."""
    spec, most = kernel.spec, cost_of(kernel).bytes / _FAR_SMALLER
    if spec.optimize == "size" or len(parts_of(spec)) > 1:
        return None
    small = best_of(_ranking(spec), "size", most)
    small = small and _with_blocks(small)
    return small if small and cost_of(small).bytes <= most else None


def passing(spec: Spec) -> Iterator[Kernel]:
    """Every kernel that meets the Spec, in the order of their prices."""
    return map(_with_blocks, all_passing(_ranking(spec), spec.optimize))
