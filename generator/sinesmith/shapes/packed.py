"""A linear table with one word a row: the slope sits in the low bits of the value."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from sinesmith.backends.work import Work, reading
from sinesmith.formats import I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, integers, wrap
from sinesmith.kernel.program import Body, Column, Table
from sinesmith.shapes.base import Shape, Value
from sinesmith.shapes.horner import fitting_q
from sinesmith.shapes.layouts import Even
from sinesmith.shapes.rows import Rows, RowShape, nearest

FOLLOW = "Follow the row's slope."


def _formats(rows: Rows, q: int, slope_bits: int) -> tuple[int, int]:
    """Of the slope and of t, whose product must fit the word's Q(q)."""
    slope_q = min(fitting_q(rows.sizes[1], slope_bits - 1), q - 1)
    return slope_q, min(q - slope_q, rows.exact_q)


class Packed(RowShape):
    """The word is in Q(q). Its low bits are the slope, and also count as part of the value.

    If it is `padded`, unused rows come first, so that the index needs no subtraction. If it has
    `intercepts`, the slope multiplies the whole position, so that no t need be cut from that.
    """

    def __init__(
        self, rows: Rows, q: int, slope_bits: int, padded: bool = False, intercepts: bool = False
    ) -> None:
        super().__init__(rows)
        self._q, self._bits, self._intercepts = q, slope_bits, intercepts
        self._slope_q, self._t_q = _formats(rows, q, slope_bits)
        self._layout, self._padding = rows.layout, 0
        if padded and isinstance(rows.layout, Even):
            self._layout = Even(replace(self.goal, first=0), rows.layout.bits)
            self._padding = rows.layout.skipped
        self._uses_halves = rows.backend.has("mul_halves") and slope_bits == 16 and self._t_q < 16
        slopes, self._cut = rows.coefficients[1], rows.cut(self._t_q)
        self._slopes = nearest(np.ldexp(slopes, self._slope_q))
        self._tilt = (slopes - self._slopes * 2.0**-self._slope_q) / 2
        value_rounding = 2.0 ** (slope_bits - q - 1)
        self._predict(value_rounding + abs(self._tilt) + abs(self._cut))
        if q - slope_bits == self.goal.q:  # with no spare bit, tuning can hide little of that
            share = min(0.85 * value_rounding / float(rows.fit.rooms.max()), self.rounding)
            self.approximation, self.rounding = self.approximation + share, self.rounding - share
        self.truncation = float(abs(self._cut).max())
        self._first = "intercept" if intercepts else "value"
        self.label = rows.label(f"linear, {self._first} and slope in one word")
        self.kind = ("packed", intercepts)
        self.work = reading(1, 4 * self._layout.count) + Work(("narrow", "sum"))

    @property
    def _qs(self) -> tuple[int, ...]:
        return self._q - self._bits, self._slope_q

    def _passed(self, slopes: Array) -> Array:
        """What each slope has added by the start of its row, in the word's last places."""
        if not self._intercepts:
            return 0 * slopes
        starts = nearest(self.rows.layout.origins)
        if self._uses_halves:  # which takes the position as signed
            starts = wrap(starts, -(1 << 15), 16)
        return np.asarray(slopes * (starts >> self._t_q) << (self._q - self._slope_q))

    def _low_bits(self, slopes: Array) -> Array:
        """Of the value at the start of each row."""
        return wrap(slopes + self._passed(slopes), -(1 << (self._bits - 1)), self._bits)

    def _quantized(self) -> Array:
        half = 0 if self.goal.q is None else 2.0 ** (self._q - self.goal.q - 1)
        starts = self.rows.coefficients[0] + self._moves + self._tilt + self._cut
        rest = np.ldexp(starts, self._q) + half - self._low_bits(self._slopes)
        return np.column_stack([nearest(np.ldexp(rest, -self._bits)), self._slopes])

    def _starts(self, numbers: Array) -> Array:
        return np.asarray((numbers[:, 0] << self._bits) + self._low_bits(numbers[:, 1]))

    @property
    def is_writable(self) -> bool:
        return self.goal.is_tuned or bool(abs(self._starts(self._numbers)).max() <= I32.high)

    def _table(self, name: str, words: Array) -> Table:
        note = (
            f"{self.goal.title}. Each row is a Q{self._q} {self._first} whose low {self._bits} "
            f"bits are also its Q{self._slope_q} slope."
        )
        if self._padding:
            note += f" The first {self._padding} are never read; they save a subtraction."
            words = np.concatenate([0 * integers(self._padding), words])
        return Table(f"{name}_table", note, (Column("word", I32, f"Q{self._q}"),), words[:, None])

    def _write(self, body: Body, name: str, position: Expr, numbers: Array) -> Value:
        return self._steps(body, name, position, numbers, wraps=self._intercepts)

    def _write_unwrapped(self, body: Body, name: str, position: Expr, numbers: Array) -> Value:
        return self._steps(body, name, position, numbers, wraps=False)

    def _steps(self, body: Body, name: str, position: Expr, numbers: Array, wraps: bool) -> Value:
        words = self._starts(numbers) - self._passed(numbers[:, 1])
        body.tables.append(table := self._table(name, wrap(words, I32.low, 32) if wraps else words))
        found, q = self._layout.find(body, name, position), self._q
        if self._intercepts:
            factor, note = ir.cast(position, I32), "Follow the row's line from 0; the sum may wrap."
        else:
            factor, note = body.let("t", found.offset(self._t_q), self._t_q), FOLLOW
        word = body.let("word", table.load(0, self.rows.backend.index(found.index)), q, note)
        if self._uses_halves:
            rise = body.let("rise", ir.mul_halves(word, factor), self._slope_q + self._t_q)
        else:
            slope = ir.bit_field(ir.cast(word, U32), 0, self._bits, signed=True)
            rise = body.let("slope", slope, self._slope_q) * factor
            rise = body.let("rise", rise, self._slope_q + self._t_q) if self._intercepts else rise
        type = U32 if wraps else I32
        total = ir.cast(word, type) + (ir.cast(rise, type) << (q - self._slope_q - self._t_q))
        return self._rounded(body, body.let("value", ir.cast(total, I32), q), q)


def _slope_widths(rows: Rows, q: int) -> list[int]:
    """The most accurate, and 16, which is quick to extend. Tuning may make up for others."""

    def noise(bits: int) -> float:
        slope_q, t_q = _formats(rows, q, bits)
        cut = rows.sizes[1] * 2.0**-t_q / 2 if t_q < rows.exact_q else 0
        return 2.0 ** (bits - q - 1) + 2.0**-slope_q / 4 + cut

    widths = range(16, 5, -1)
    found = [min(widths, key=noise), 16]
    if rows.goal.is_tuned and rows.goal.q is not None:
        found += [bits for bits in widths if _formats(rows, q, bits)[1] == rows.exact_q][:1]
        found = [bits for bits in found if bits <= q - rows.goal.q]  # or it cannot meet its pins
    return list(dict.fromkeys(found))


def shapes(rows: Rows) -> Iterator[Shape]:
    goal, layout = rows.goal, rows.layout
    if rows.degree != 1 or rows.count == 1 or goal.is_scaled or goal.is_monotonic:
        return
    size = min(1.02 * rows.sizes[0], max(map(abs, goal.limits)) * 0.999999)
    finest = fitting_q(size, headroom=1)
    if finest < (goal.least_q if goal.q is None else goal.q):
        return
    may_pad = isinstance(layout, Even) and 0 < 3 * layout.skipped <= rows.count
    has_intercepts = isinstance(layout, Even) and goal.is_tuned and goal.last < 1 << 16
    # Words in the goal's own format need no shift, if that leaves the slope enough bits.
    for q in dict.fromkeys([finest, goal.q if goal.q and goal.q >= 20 else finest]):
        for bits, padded in product(_slope_widths(rows, q), (False, True)[: 1 + may_pad]):
            yield Packed(rows, q, bits, padded)
            if has_intercepts and not goal.zeros and _formats(rows, q, bits)[1] == rows.exact_q:
                yield Packed(rows, q, bits, padded, intercepts=True)
