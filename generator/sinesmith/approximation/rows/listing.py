"""The cores that may meet a task."""

from collections.abc import Iterator
from itertools import islice, product

from sinesmith.approximation import horner
from sinesmith.approximation.rows.core import Core, PackedCore, PlainCore, Rows
from sinesmith.approximation.rows.cutting import layouts
from sinesmith.approximation.rows.fitting import fit
from sinesmith.approximation.rows.layouts import Even
from sinesmith.approximation.rows.polynomials import Constant, PolynomialCore, Terms, terms_of
from sinesmith.approximation.rows.task import Task
from sinesmith.backends.base import Backend

_TABLE_DEGREE = 5  # above it, a core has one row or two
_MOST_DEGREE = 11
# A prediction adds the worst of every rounding. Few inputs may never meet them all at once.
_LUCK = 1.3
_MIXES = 2  # of products: the cheapest that pass


def cores(task: Task, backend: Backend, table_bytes: int, uneven: bool = True) -> Iterator[Core]:
    """Those that are predicted to fit its room, or nearly so."""
    limit = _LUCK if task.is_short else 1.02
    yield from _cores(task, backend, table_bytes, uneven, limit, None)
    if task.monotonic and not task.is_short:
        yield from _cores(task.mirrored(), backend, table_bytes, uneven, limit, task.last)


def _cores(
    task: Task, backend: Backend, table_bytes: int, uneven: bool, limit: float, mirror: int | None
) -> Iterator[Core]:
    table_bytes = min(table_bytes, backend.most_table_bytes)
    for degree in range(0 if task.q is not None else 1, _MOST_DEGREE + 1):
        most_rows = (
            max(min(table_bytes // (2 * degree + 2), task.most_rows), 1)
            if degree <= _TABLE_DEGREE
            else 2
        )
        single = 0
        for layout in layouts(task, degree, most_rows, uneven and 0 < degree <= _TABLE_DEGREE):
            rows = Rows(
                task, backend, layout, fit(task, layout.firsts, layout.lasts, degree), mirror
            )
            if rows.shapes.errors.max() <= limit:
                found = [core for core in _of_rows(rows, limit) if core.predicted <= limit]
                single += (
                    bool(found) and rows.count == 1 and rows.shapes.errors[0] < min(task.shares) / 4
                )
                yield from found
        if single and degree:  # a higher degree would only cost more
            return


def _packed(rows: Rows) -> Iterator[Core]:
    """With the slope's best width, and with 16 bits. Words in the task's own Q need no shift."""
    skipped = int(rows.layout.origins[0] >> rows.layout.bits[0])
    may_pad = isinstance(rows.layout, Even) and 3 * skipped <= rows.count
    for q in (99,) if (rows.task.q or 0) < 20 else (99, rows.task.q or 0):
        best = min(range(6, 16), key=lambda bits: PackedCore(rows, bits, 0, q).predicted)
        for bits, padding in product((best, 16), (0, skipped) if may_pad and skipped else (0,)):
            yield PackedCore(rows, bits, padding, q)


def _of_rows(rows: Rows, limit: float) -> Iterator[Core]:
    task, degree = rows.task, rows.degree
    if not degree:
        yield PlainCore(rows, task.q or 0)
        return
    if degree == 1 and rows.count > 1 and not (task.scaled or task.monotonic):
        yield from _packed(rows)
    shorts = {0} if rows.count == 1 else {0, *range(2, degree + 1, 2), degree + 1}
    may_centre = (
        degree > 1 and not task.monotonic and not any(rows.layout.origins % (1 << rows.layout.bits))
    )
    for centred in (False, True) if may_centre else (False,):
        terms = terms_of(rows, centred)
        constants = [Constant.IN_SUM]
        if task.wide_q is not None and (
            rows.shapes.rooms.min() < terms.sizes[0] * 2.0**-26
            or horner.fitting_q(terms.sizes[0]) < max(task.least_q, task.q or -64)
        ):
            constants += [Constant.AS_BASE, Constant.SPLIT]
        for constant in constants:
            odd = {1, 3} if constant is Constant.SPLIT else set()  # beside its own 16 bits
            for short in sorted(odd or shorts):
                if short <= (degree + 1 if constant is Constant.IN_SUM else degree):
                    yield from _of_terms(terms, short, constant, limit)


def _of_terms(terms: Terms, short: int, constant: Constant, limit: float) -> Iterator[Core]:
    *cheaper, finest = horner.arithmetics(terms.rows.backend, terms.rows.degree)
    best = PolynomialCore(terms, finest, short, constant)
    if terms.rows.backend.long_multiply:
        yield best
    if best.predicted > 4 * limit and best.predicted != float("inf"):
        return
    mixes = (PolynomialCore(terms, arithmetic, short, constant) for arithmetic in cheaper)
    passing = list(islice((core for core in mixes if core.predicted <= limit), _MIXES))
    yield from passing if passing or terms.rows.backend.long_multiply else [best]
