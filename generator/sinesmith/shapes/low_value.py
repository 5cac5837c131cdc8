"""Linear tables with one word a row, in which the value sits below the slope.

Each part disturbs the other, and only tuning finds the words for which that does no harm.
"""

from collections.abc import Iterator

import numpy as np

from sinesmith.backends.work import Work, reading
from sinesmith.formats import I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, wrap
from sinesmith.kernel.program import Body, Column, Table
from sinesmith.shapes.base import Shape, Value
from sinesmith.shapes.horner import fitting_q
from sinesmith.shapes.packed import FOLLOW
from sinesmith.shapes.rows import Rows, RowShape, nearest


class _ValueBelow(RowShape):
    """The value has the low `bits`, in Q(value_q). The result is in Q(q), and at most `peak`."""

    _t_q: int

    def __init__(self, rows: Rows, q: int, bits: int, value_q: int) -> None:
        super().__init__(rows)
        self._q, self._bits, self._value_q = q, bits, value_q
        self._peak, self._slope_q = (
            int(self.goal.word_range(q)[1]),
            fitting_q(rows.sizes[1], 31 - bits),
        )
        self.work = reading(1, 4 * rows.count) + Work(("product",))

    def _take_t(self, t_q: int) -> None:
        self._t_q, self.truncation = t_q, float(abs(self.rows.cut(t_q)).max())
        self._predict(2.0**-self._value_q / 2 + 2.0**-self._slope_q / 4 + self.truncation)

    @property
    def _qs(self) -> tuple[int, ...]:
        return self._value_q, self._slope_q

    @property
    def _reals(self) -> tuple[Array, Array]:
        """Each row's value and slope, in their formats but not yet rounded."""
        values, slopes = self.rows.coefficients
        return np.ldexp(values, self._value_q), np.ldexp(slopes, self._slope_q)

    def _fetch(
        self, body: Body, name: str, position: Expr, words: Array, content: str
    ) -> tuple[Expr, Expr, Expr]:
        """The row's index, its word, and t."""
        note = f"{self.goal.title}. Each row has {content}."
        table = Table(f"{name}_table", note, (Column("word", I32, ""),), words[:, None])
        body.tables.append(table)
        found = self.rows.layout.find(body, name, position)
        t = body.let("t", found.offset(self._t_q), self._t_q)
        word = body.let("word", table.load(0, self.rows.backend.index(found.index)), note=FOLLOW)
        return found.index, word, t


class LowValue(_ValueBelow):
    """The result stays in the low bits, where a store of a short one finds it."""

    kind = "low value"

    def __init__(self, rows: Rows, q: int, bits: int) -> None:
        super().__init__(rows, q, bits, q)
        self._take_t(q - self._slope_q + 32 - bits)
        self._is_wide = rows.backend.rounds_products  # the rise is then the high word
        self.label = rows.label("linear, slope and value in one word")

    @property
    def is_writable(self) -> bool:
        return 0 < self._t_q < self._bits

    def _quantized(self) -> Array:
        values, slopes = self._reals
        values = np.clip(nearest(values + (0 if self._is_wide else 0.49)), -self._peak, self._peak)
        counted = wrap(values, 0, self._bits) / 2**self._bits if self._is_wide else 0
        return np.column_stack([values, nearest(slopes - counted)])

    def _begin(
        self, body: Body, name: str, position: Expr, numbers: Array
    ) -> tuple[Expr, Expr, Expr]:
        words = (numbers[:, 1] << self._bits) + wrap(numbers[:, 0], 0, self._bits)
        content = (
            f"a Q{self._q} value in its low {self._bits} bits, and a Q{self._slope_q} slope above"
        )
        return self._fetch(body, name, position, words, content)

    def _add_rise(self, body: Body, value: Expr, word: Expr, t: Expr) -> Expr:
        if self._is_wide:
            return ir.mul_round(word, t, value)
        slope = body.let("slope", word >> self._bits, self._slope_q)
        return value + ((slope * t) >> (32 - self._bits))

    def _write(self, body: Body, name: str, position: Expr, numbers: Array) -> Value:
        _, word, t = self._begin(body, name, position, numbers)
        total = ir.cast(body.let("total", self._add_rise(body, word, word, t)), U32)
        value = ir.bit_field(total, 0, self._bits, signed=True)
        return Value(body.let("value", value, self._q), self._q)

    def _write_unwrapped(self, body: Body, name: str, position: Expr, numbers: Array) -> Value:
        index, word, t = self._begin(body, name, position, numbers)
        body.tables.append(values := Table("values", "", (Column("", I32, ""),), numbers[:, :1]))
        return Value(self._add_rise(body, values.load(0, index), word, t), self._q)


class RaisedValue(_ValueBelow):
    """For a result from -1 to 1 that fills its word: shifting the value up drops the slope."""

    kind = "raised value"

    def __init__(self, rows: Rows, q: int, bits: int) -> None:
        super().__init__(rows, q, bits, bits - 2)
        self._take_t(q - self._slope_q)
        self.label = rows.label("linear, fall and value in one word")

    @property
    def is_writable(self) -> bool:
        return self._t_q > 0

    def _quantized(self) -> Array:
        """Neither end of a row may pass a peak, since that would wrap."""
        one, values, slopes = 1 << self._value_q, self._reals[0], nearest(self._reals[1])
        rises = slopes * 2.0 ** (self._value_q - self._slope_q)
        low, high = np.ceil(-one - np.minimum(rises, 0)), np.floor(one - np.maximum(rises, 0))
        return np.column_stack([nearest(np.clip(values, low, high)), slopes])

    def _write(self, body: Body, name: str, position: Expr, numbers: Array) -> Value:
        bits, q = self._bits, self._q
        content = (
            f"a Q{self._value_q} value in its low {bits} bits, and above that, in "
            f"Q{self._slope_q}, how far the row falls"
        )
        words = (-numbers[:, 1] << bits) + wrap(numbers[:, 0], 0, bits)
        _, word, t = self._fetch(body, name, position, words, content)
        drop, word = body.let("fall", word >> bits, self._slope_q) * t, ir.cast(word, U32)
        if self._peak < 1 << q:
            note = "1 does not fit, so a value of +-1 moves in by a last place."
            whole = self.rows.backend.hidden(ir.bit_field(word, self._value_q, 2, signed=True))
            drop += body.let("whole", whole, note=note)
        drop = ir.cast(body.let("drop", ir.opaque(drop), q), U32)
        return Value(body.let("value", ir.cast((word << (q - self._value_q)) - drop, I32), q), q)


def shapes(rows: Rows) -> Iterator[Shape]:
    goal = rows.goal
    if rows.degree != 1 or rows.count == 1 or not goal.is_tuned or goal.q is None:
        return
    low, peak = goal.word_range(goal.q)
    if low != -peak or peak > I32.high:
        return
    if goal.q >= 30 and (1 << goal.q) - peak in (0, 1):
        yield from (RaisedValue(rows, goal.q, bits) for bits in (20, 18, 21))
    elif peak < 1 << 24 and not goal.is_short:
        yield LowValue(rows, goal.q, max(int(peak).bit_length() + 1, 16))
