"""A table in steps of 8 and 16 bits, for cores whose products are of bytes."""

from collections.abc import Iterator

import numpy as np

from sinesmith.backends.work import Work, reading
from sinesmith.formats import I8, I16, I32, U8, U32, Type
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, wrap
from sinesmith.kernel.program import Body, Column, Table
from sinesmith.shapes import horner
from sinesmith.shapes.base import Shape, Value
from sinesmith.shapes.rows import Rows, RowShape, nearest

_T_BITS = 8


class Bytewise(RowShape):
    """Each row is a polynomial in a t of one byte, and gives 16 bits in Q(value_q).

    With `guard` bits, the row's rise is summed more finely, and then added to a base.
    """

    def __init__(self, rows: Rows, value_q: int, guard: int) -> None:
        super().__init__(rows)
        self._value_q, self._guard, self._q, degree = value_q, guard, value_q + guard, rows.degree
        noise = 2.0**-self._q * (degree + bool(guard)) / 2
        if value_q != self.goal.q:  # so its own last rounding is not the one that the room leaves
            noise += 2.0**-value_q / 2
        self.truncation = float(abs(rows.cut(_T_BITS)).max())
        self._predict(noise + abs(rows.cut(_T_BITS)))
        self.label = rows.label(f"{horner.DEGREES[degree]}, in 8 and 16 bits")
        self.kind = ("bytewise", degree, bool(guard))
        self.work = reading(1, 4 * rows.count) + Work(("byte", "sum") * degree)

    @property
    def _qs(self) -> tuple[int, ...]:
        return (self._q,) * (self.rows.degree + 1)

    def _quantized(self) -> Array:
        values = self.rows.coefficients.copy()
        values[0] += self._moves + (0 if self.goal.is_tuned else self.rows.cut(_T_BITS))
        numbers = nearest(np.ldexp(values, self._q)).T.copy()
        numbers[:, 0] += (1 << self._guard) // 2
        return numbers

    def _type(self, power: int) -> Type:
        fits_a_byte = horner.fitting_q(self.rows.sizes[power], 7, headroom=1.2) >= self._q
        return I8 if fits_a_byte and self._guard else I16

    def _table(self, name: str, numbers: Array) -> Table:
        """Its first two numbers share a word, which one run of loads then reads."""
        (first, slopes, *bends), q = numbers.T, self._q
        base = np.clip(first >> self._guard, I16.low, I16.high) if self._guard else first
        low_half = f"{'base' if self._guard else 'c0'} in Q{self._value_q}"
        word = Column("word", I32, f"c1 in Q{q}, above {low_half}")
        columns = {word: (slopes << 16) + wrap(base, 0, 16)}
        if self._guard:
            columns[Column("c0", U8, f"Q{q}")] = first - (base << self._guard)
        for j, values in enumerate(bends, 2):
            columns[Column(f"c{j}", self._type(j), f"Q{q}")] = values
        total = "base + " * bool(self._guard) + horner.sum_text(self.rows.degree)
        note = f"{self.goal.title}. Each row holds {total}"
        note += "." if len(columns) > 1 else f", with c1 in its high half; both are in Q{q}."
        return Table(f"{name}_table", note, tuple(columns), np.column_stack(list(columns.values())))

    def _write(self, body: Body, name: str, position: Expr, numbers: Array) -> Value:
        return self._steps(body, name, position, numbers, wraps=True)

    def _write_unwrapped(self, body: Body, name: str, position: Expr, numbers: Array) -> Value:
        return self._steps(body, name, position, numbers, wraps=False)

    def _steps(self, body: Body, name: str, position: Expr, numbers: Array, wraps: bool) -> Value:
        body.tables.append(table := self._table(name, numbers))
        found, q = self.rows.layout.find(body, name, position), self._q
        t = body.let("t", found.offset(_T_BITS), _T_BITS)
        word = body.let("word", table.load(0, found.index))
        low = ir.cast(word, I16)
        if not wraps and not self._guard:
            body.tables.append(whole := Table("c0", "", (Column("", I32, ""),), numbers[:, :1]))
            low = whole.load(0, found.index)
        entries = {"c1": body.let("c1", ir.cast(ir.cast(word, U32) >> 16, I16), q)}
        low_name = "base" if self._guard else "c0"
        entries[low_name] = body.let(low_name, low, self._value_q)
        for number, column in enumerate(table.columns[1:], 1):
            entry = ir.cast(table.load(number, found.index), I16)
            entries[column.name] = body.let(column.name, entry, q)
        total, note = entries[f"c{self.rows.degree}"], "Horner's rule."
        for j in reversed(range(self.rows.degree)):
            label = f"sum{j}" if j else "rise" if self._guard else "value"
            total, note = body.let(label, entries[f"c{j}"] + ir.mul_byte(total, t), q, note), ""
        if self._guard:
            total = body.let("value", entries["base"] + (total >> self._guard), self._value_q)
        return self._rounded(body, total, self._value_q)


def shapes(rows: Rows) -> Iterator[Shape]:
    goal, q = rows.goal, rows.short_q if rows.backend.has("mul_byte") else None
    if q is None or rows.degree not in (1, 2) or rows.count == 1 or rows.layout.is_centred:
        return
    if goal.is_scaled or goal.is_monotonic:
        return
    spare_bits = horner.fitting_q(max(rows.sizes[1], rows.rise), 15) - q
    if spare_bits >= 0:
        yield Bytewise(rows, q, 0)
    if spare_bits >= 2:
        yield Bytewise(rows, q, min(spare_bits, 7))
