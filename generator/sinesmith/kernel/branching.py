"""Where a routine changes its row or its way.

Each place where it reads a table, compares or clamps is a **site**, and gives each input a number:
the row, or the outcome.
"""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, Model, dtype_of
from sinesmith.kernel.program import Program
from sinesmith.kernel.subdivision import Runs

UNREACHED = -1
_CHOICES: dict[str, Callable[..., Array]] = {
    "less": np.less,
    "equal": np.equal,
    "min": np.less,
    "max": np.less,
}
_MANY_CELLS = 1024  # with fewer, splitting them blindly is quicker
_MARGIN = 12  # inputs on each side of a change, which an enclosure may not tell apart


class _Tracer(Model):
    """After `run`, `numbers` has each site's number for each input."""

    skips_unreached = False  # so that every run has the same sites

    def __init__(self, program: Program) -> None:
        super().__init__(program, checked=False)
        self.numbers: list[Array] = []

    def apply(self, expr: Expr, args: Sequence[Array]) -> Array:
        if expr.op in _CHOICES:
            self.numbers.append(np.where(self.live, _CHOICES[expr.op](*args), UNREACHED))
        elif expr.op == "load":
            last = len(self.program.table(expr.params[0]).rows) - 1
            self.numbers.append(np.where(self.live, np.clip(args[0], 0, last), UNREACHED))
        return super().apply(expr, args)


def site_numbers(program: Program, routine: str, arguments: list[Array]) -> Array:
    """One row for each site."""
    tracer = _Tracer(program)
    with np.errstate(all="ignore"):
        tracer.run(routine, *arguments)
    return np.array([np.broadcast_to(n, arguments[0].shape) for n in tracer.numbers], np.int64)


def cut_at_rows(
    program: Program, routine: str, arguments: Callable[[Array], list[Array]], cells: Runs
) -> Runs:
    """For a proof: a cell that has two ways is cut around their edge, and any other evenly.

    This only saves work, since any cut is sound.
    """

    def ways(places: Array) -> Array:
        """One number that stands for those of all sites."""
        inputs = zip(arguments(places), program.routine(routine).parameters, strict=True)
        numbers = site_numbers(program, routine, [x.astype(dtype_of(p.type)) for x, p in inputs])
        return reduce(lambda total, each: total * 4099 + each, numbers, 0 * places)

    if len(cells.first) < _MANY_CELLS:
        return cells.split()
    first_way, last_way = ways(cells.first), ways(cells.last)
    middle_way = ways((cells.first + cells.last) // 2)
    has_edge = (first_way != last_way) & ((middle_way == first_way) | (middle_way == last_way))
    if np.count_nonzero(has_edge) < _MANY_CELLS:
        return cells.split()
    others, cells, first_way = cells[~has_edge].split(), cells[has_edge], first_way[has_edge]
    low, high = cells.first, cells.last
    while (high - low).max() > _MARGIN:
        middle = (low + high) // 2
        is_before = ways(middle) == first_way
        low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
    low, high = np.maximum(low - _MARGIN, cells.first), np.minimum(high + _MARGIN, cells.last)
    parts = Runs(
        np.concatenate([others.first, cells.first, low, high + 1]),
        np.concatenate([others.last, low - 1, high, cells.last]),
    )
    return parts[parts.sizes > 0]
