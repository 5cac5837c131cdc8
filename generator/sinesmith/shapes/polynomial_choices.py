"""Which polynomials in fixed point are worth trying for some rows."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import product

from sinesmith.backends.work import Work
from sinesmith.shapes import horner
from sinesmith.shapes.base import Family, Shape, is_promising
from sinesmith.shapes.horner import Arithmetic, fitting_q
from sinesmith.shapes.layouts import Searched
from sinesmith.shapes.polynomial import Constant, Polynomial, Storage, fetching
from sinesmith.shapes.rows import Rows


def _constants(rows: Rows, is_clamped: bool) -> list[Constant]:
    """A base is for a value that needs nearly all the bits of its word."""
    goal, size = rows.goal, rows.sizes[0]
    if is_clamped:
        is_fine = (goal.q or 0) >= 29 and rows.rise < 0.6 * size and rows.count > 1
        return [Constant.SPLIT if is_fine else Constant.IN_SUM]
    is_fine = rows.fit.rooms.min() < size * 2.0**-26
    is_wide = fitting_q(size) < (goal.least_q if goal.q is None else goal.q)
    return [*Constant] if goal.wide_q is not None and (is_fine or is_wide) else [Constant.IN_SUM]


def _short_counts(rows: Rows, constant: Constant, is_clamped: bool) -> list[int]:
    """Those that leave no gap in a row."""
    degree = rows.degree
    if rows.count == 1:
        return [int(constant is Constant.SPLIT)]
    if constant is Constant.SPLIT and not is_clamped:  # whose c0 has 16 bits too
        return list(range(1, min(degree, 3) + 1, 2))
    all_short = [degree + 1] if constant is Constant.IN_SUM and not is_clamped else []
    return [*range(0, degree + 1, 2), *all_short]


def storages(rows: Rows) -> Iterator[Storage]:
    goal = rows.goal
    for is_clamped in (False, True) if goal.may_clamp else (False,):
        may_part = rows.degree == 1 and rows.count > 1 and rows.backend.scales_indices
        for constant in _constants(rows, is_clamped):
            is_plain = constant is Constant.IN_SUM and not is_clamped and not goal.is_scaled
            partings = (False, True) if may_part and is_plain else (False,)
            for short, is_apart in product(_short_counts(rows, constant, is_clamped), partings):
                yield Storage(short, constant, is_clamped, is_apart)


def _if_promising(rows: Rows, arithmetic: Arithmetic, storage: Storage) -> Iterator[Shape]:
    if is_promising(shape := Polynomial(rows, arithmetic, storage), rows.goal):
        yield shape


def _most_rounding(rows: Rows) -> float:
    """A real error beyond which no arithmetic is promising."""
    return 2 * float((rows.fit.rooms * (1.3 - 0.95 * rows.fit.errors)).max())


def mixes(rows: Rows, storage: Storage, arithmetics: Iterable[Arithmetic]) -> Iterator[Family]:
    """A family for each of those mixes of products that may be fine enough."""
    most, fetch = _most_rounding(rows), fetching(rows, storage)
    reach, top = rows.layout.reach[1], rows.degree
    for j in range(top + 1 - storage.short, top + 1):
        most -= 2.0 ** -fitting_q(rows.sizes[j], 15) / 2 * reach**j / 2
    for arithmetic in arithmetics:
        if horner.least_rounding(arithmetic, rows.sizes, rows.variables) <= most:
            work = fetch + Work(arithmetic.least_steps(rows.backend))
            yield Family(work, partial(_if_promising, rows, arithmetic, storage))


def shapes(rows: Rows) -> Iterator[Family]:
    goal, products = rows.goal, Work(("product",) * rows.degree)
    arithmetics = list(horner.arithmetics(rows.backend, rows.degree))
    may_centre = not (
        goal.is_monotonic or goal.has_pinned_nodes or isinstance(rows.layout, Searched)
    )
    for each in (rows, rows.centred()) if may_centre and rows.degree > 1 else (rows,):
        for storage in storages(each) if rows.degree else ():
            yield Family(
                products + fetching(each, storage), partial(mixes, each, storage, arithmetics)
            )
