"""A linear table of values alone. Neighbouring rows share a node, and a slope is a difference."""

from collections.abc import Iterator

import numpy as np

from sinesmith.backends.work import Work, reading
from sinesmith.formats import I8, I16, I32, U32, type_holding
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, integers
from sinesmith.kernel.program import Body, Column, Table
from sinesmith.shapes.base import Shape, Value
from sinesmith.shapes.layouts import Searched
from sinesmith.shapes.rows import Rows, RowShape, nearest
from sinesmith.shapes.tuning import Tuning, require_within

_AMPLE = 32  # last places
_T_BITS = 14  # are enough for a value of 16 bits


def _real_nodes(rows: Rows) -> Array:
    """Where two rows meet, their lines end at nearly one value. The node takes their mean."""
    starts, ends = rows.coefficients[0], rows.coefficients.sum(axis=0)
    nodes = np.concatenate([starts[:1], (starts[1:] + ends[:-1]) / 2, ends[-1:]])
    for position, value in rows.goal.pins.items():
        nodes[:-1][rows.layout.origins == position] = value
    return nodes


class Nodes(RowShape):
    """The nodes are in Q(q). If it is `bytewise`, t has one byte, and no step has more than two."""

    def __init__(self, rows: Rows, q: int, bytewise: bool = False) -> None:
        super().__init__(rows)
        self._q, self._is_bytewise, self._reals = q, bytewise, _real_nodes(rows)
        rise_bits = int(1.02 * rows.sizes[1] * 2.0**q + 2).bit_length()
        self._t_q = 8 if bytewise else min(rows.exact_q, _T_BITS)
        self._is_narrow = rise_bits + self._t_q <= 31
        noise = 2.0**-q / (2 if q == self.goal.q else 1)
        if not self._is_narrow:  # the difference gives up as many bits as t has
            self._t_q = max(min(rows.exact_q, (rise_bits + 1) // 2), 1)
            noise *= 2**self._t_q
        # With room to spare, a step is saved by leaving the product cut short.
        self._half = 0 if rows.fit.rooms.min() > _AMPLE * 2.0**-q else 1 << self._t_q >> 1
        noise += 2.0**-q / 2 * (not self._half)
        self.truncation = float(abs(rows.cut(self._t_q)).max())
        self._reals = np.clip(self._reals, *self.goal.limits)
        self._predict(noise + 2 * abs(rows.cut(self._t_q)))
        self.approximation = self._error_between_nodes()
        self.label = rows.label("linear between its values" + ", in 8 and 16 bits" * bytewise)
        self.kind = ("nodes", bytewise)
        self.work = reading(1 if bytewise else 2, rows.count) + Work(("product", "sum"))

    def _error_between_nodes(self) -> float:
        """As a share of the room. Its lines are not the fitted ones, so this takes samples."""
        layout, nodes = self.rows.layout, self._reals
        positions = layout.firsts + (layout.lasts - layout.firsts) * integers(5)[:, None] // 4
        samples = self.goal.sample(positions)
        t = (samples.positions - layout.origins) / layout.widths
        errors = nodes[:-1] + np.diff(nodes) * t - np.clip(samples.values, *self.goal.limits)
        return float((abs(errors) / self.rows.fit.rooms).max())

    @property
    def _qs(self) -> tuple[int, ...]:
        return (self._q,)

    def _quantized(self) -> Array:
        low, high = self.goal.word_range(self._q)
        nodes = nearest(np.clip(np.ldexp(self._reals, self._q), low, high))
        if not self._is_narrow:  # the last step down to the lower limit must not round past it
            unit = 1 << self._t_q
            for row in np.flatnonzero(nodes[1:] == low):
                nodes[row] = (nodes[row] - low + unit // 2) // unit * unit + low
        return nodes[:, None]

    @property
    def is_writable(self) -> bool:
        nodes, type = self._numbers[:, 0], I16 if self._is_bytewise else I32
        is_long_enough = not self._is_bytewise or abs(nodes).max() > I8.high
        both = np.concatenate([nodes, np.diff(nodes)])
        return bool(is_long_enough and type.low <= both.min() and both.max() <= type.high)

    def _finished(self, tuning: Tuning) -> Array:
        """A node serves two rows, so it cannot be tuned for one."""
        if self.goal.tuned_within is not None:
            expected = self.predicted * float(self.rows.fit.rooms.max())
            require_within(self.goal, tuning.error(self._numbers), expected)
        return self._numbers

    def _write(self, body: Body, name: str, position: Expr, numbers: Array) -> Value:
        q, t_q = self._q, self._t_q
        type = I16 if self._is_bytewise else type_holding(min(numbers.min(), -1), numbers.max())
        if type is I32 and numbers.min() >= 0 and numbers.max() < 1 << 16:
            type = type_holding(0, numbers.max())
        note = f"{self.goal.title}, in Q{q}. Each row runs from its own value to the next."
        body.tables.append(table := Table(f"{name}_table", note, (Column("", type, ""),), numbers))
        found, note = self.rows.layout.find(body, name, position), "Go toward the next value."
        t = body.let("t", self.rows.backend.between_products(found.offset(t_q), 1), t_q)
        if self._is_bytewise:
            pair = body.let("pair", table.load_pair(found.index), note=note)
            start = body.let("start", ir.cast(pair, I16), q)
            rise = body.let("rise", ir.cast(ir.cast(pair, U32) >> 16, I16) - start, q)
            part = ir.mul_byte(rise, t)
        else:
            start = body.let("start", table.load(0, found.index), q, note)
            rise = body.let("rise", table.load(0, found.index + 1) - start, q)
            part = (rise * t + self._half) >> t_q if self._is_narrow else (rise >> t_q) * t
        return self._rounded(body, body.let("value", start + part, q), q)


def shapes(rows: Rows) -> Iterator[Shape]:
    goal = rows.goal
    if rows.degree != 1 or rows.count == 1 or goal.is_scaled or isinstance(rows.layout, Searched):
        return
    # For a smooth goal, parabolas take a fraction of the bytes that nodes of 32 bits would.
    own_q = goal.q if goal.tuned_within is not None or not goal.is_smooth else None
    for q in dict.fromkeys(q for q in (own_q, rows.short_q) if q is not None):
        yield Nodes(rows, q)
    if rows.backend.has("mul_byte") and rows.short_q is not None:
        yield Nodes(rows, rows.short_q, bytewise=True)
