"""A table with no interpolation: each row is the rounded value itself."""

from collections.abc import Iterator

import numpy as np

from sinesmith.backends.work import Work, reading
from sinesmith.formats import I32, U32, type_holding
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array
from sinesmith.kernel.program import Body, Column, Table
from sinesmith.shapes.base import Shape, Value
from sinesmith.shapes.rows import Rows, RowShape, nearest


class Plain(RowShape):
    kind = "plain"

    def __init__(self, rows: Rows, q: int) -> None:
        super().__init__(rows)
        self._q, self.label = q, rows.label("with no interpolation")
        self.work = reading(1, rows.count) if rows.count > 1 else Work()
        self._predict(0.0)

    @property
    def _qs(self) -> tuple[int, ...]:
        return (self._q,)

    def _quantized(self) -> Array:
        return nearest(np.ldexp(self.rows.coefficients[0] + self._moves, self._q))[:, None]

    @property
    def is_writable(self) -> bool:
        low, high = self._numbers.min(), self._numbers.max()
        return bool(low >= I32.low and high <= (I32 if low < 0 else U32).high)

    def _write(self, body: Body, name: str, position: Expr, numbers: Array) -> Value:
        if self.rows.count == 1:  # the position still appears, so that no parameter is unused
            return Value(ir.cast(position * 0, I32) + int(numbers[0, 0]), self._q)
        column = Column("value", type_holding(numbers.min(), numbers.max()), "")
        note = f"{self.goal.title}, in Q{self._q}."
        body.tables.append(table := Table(f"{name}_table", note, (column,), numbers))
        index = self.rows.layout.find(body, name, position).index
        return Value(body.let("value", table.load(0, index), self._q), self._q)


def shapes(rows: Rows) -> Iterator[Shape]:
    if rows.degree == 0 and rows.goal.q is not None:
        yield Plain(rows, rows.goal.q)
