"""What every kind of core offers, and the two whose rows are one word."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from sinesmith.approximation import horner
from sinesmith.approximation.packed import packed_rise
from sinesmith.approximation.rows.fitting import Shapes
from sinesmith.approximation.rows.layouts import Even, Layout
from sinesmith.approximation.rows.task import Task
from sinesmith.backends.base import Backend
from sinesmith.formats import I32, U32, type_holding
from sinesmith.kernel import ir
from sinesmith.kernel.forms import Cells
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array
from sinesmith.kernel.program import Body, Column, Table


@dataclass(frozen=True)
class Rows:
    """A task, cut and fitted."""

    task: Task
    backend: Backend
    layout: Layout
    shapes: Shapes
    mirror: int | None = None  # the core subtracts its position from this

    @property
    def count(self) -> int:
        return len(self.layout.origins)

    @property
    def degree(self) -> int:
        return len(self.shapes.terms) - 1

    @property
    def exact_q(self) -> int:
        """Of t: with fewer bits it loses some."""
        return max(int(self.layout.bits.max()) - self.task.zeros, 1)

    def coefficients(self, centred: bool) -> Array:
        widths = np.ldexp(1.0, self.layout.bits.astype(np.int32))
        return self.shapes.in_rows(self.layout.origins + (widths / 2 if centred else 0.0), widths)

    def is_cut(self, q: int) -> Array:
        """For each row, whether a t in Q(q) loses bits."""
        return np.asarray(self.layout.bits - self.task.zeros > q)

    def within_limits(self, noise: Cells) -> tuple[Array, float]:
        """How far each row must move to stay inside them, and then the worst share of the room."""
        shapes, (low, high) = self.shapes, self.task.limits
        ceilings = np.full(self.count, high)
        for position, cap in self.task.caps.items():
            ceilings[np.searchsorted(self.layout.lasts, position)] = min(cap, high)
        margin = noise + 0.05 * shapes.errors * shapes.rooms  # the samples may miss the very peak
        moves = np.maximum(low - shapes.lows + margin, 0) - np.maximum(
            shapes.highs + margin - ceilings, 0
        )
        moves *= not self.task.monotonic  # whose rows stay between their ends
        return moves, float(np.max(shapes.errors + (noise + abs(moves)) / shapes.rooms))

    def label(self, kind: str) -> str:
        return f"table of {self.count} {self.layout.label}, {kind}"


@dataclass(frozen=True)
class Value:
    """An integer in Q(q); with an exponent, times 2 to that."""

    word: Expr
    q: int
    exponent: Expr | None = None


class Core(ABC):
    label: str
    predicted: float  # as a share of the room; infinite if it cannot be built
    family: tuple[object, ...]  # within a family, a higher prediction never does better

    def __init__(self, rows: Rows) -> None:
        self.rows = rows

    def write(self, body: Body, name: str, position: Expr) -> Value:
        """Add its steps and tables. `name` starts the names of those."""
        if self.rows.mirror is not None:
            note = "From the far end, all the terms of a row move the same way."
            position = body.let("back", ir.const(self.rows.mirror, U32) - position, note=note)
        return self._write(body, name, position)

    def finish(self) -> None:  # noqa: B027
        """Make any last changes to its numbers. They are not needed to price it."""

    @abstractmethod
    def _write(self, body: Body, name: str, position: Expr) -> Value: ...

    def _rounded(self, body: Body, value: Expr, q: int) -> Value:
        """From a sum in Q(q) that has the rounding added already."""
        wanted = self.rows.task.q
        if wanted is None or wanted == q:
            return Value(value, q)
        if wanted > q and I32.high + 1 < self.rows.task.limits[1] * 2.0**wanted < np.inf:
            value = ir.cast(value, U32)
        return Value(
            body.let("rounded" if q > wanted else "scaled", value >> (q - wanted), wanted), wanted
        )


class PlainCore(Core):
    """Each row is the rounded value itself."""

    def __init__(self, rows: Rows, q: int) -> None:
        super().__init__(rows)
        moves, self.predicted = rows.within_limits(0.0)
        self._q, self._values = (
            q,
            np.rint(np.ldexp(rows.shapes.terms[0] + moves, q)).astype(np.int64),
        )
        if (
            self._values.min() < I32.low
            or self._values.max() > (I32 if self._values.min() < 0 else U32).high
        ):
            self.predicted = np.inf
        self.label, self.family = rows.label("with no interpolation"), ("plain",)

    def _write(self, body: Body, name: str, position: Expr) -> Value:
        if self.rows.count == 1:  # the position still appears, so that no parameter is unused
            return Value(ir.cast(position * 0, I32) + int(self._values[0]), self._q)
        column = Column("value", type_holding(self._values.min(), self._values.max()), "")
        note = f"{self.rows.task.title}, in Q{self._q}."
        body.tables.append(table := Table(f"{name}_table", note, (column,), self._values[:, None]))
        index = self.rows.layout.find(body, name, position).index
        return Value(body.let("value", table.load(0, index), self._q), self._q)


class PackedCore(Core):
    """A row's slope sits in the low bits of its value, and counts as part of that."""

    def __init__(self, rows: Rows, slope_bits: int, padding: int = 0, most_q: int = 99) -> None:
        """That many unused rows come first, so that the index needs no subtraction."""
        super().__init__(rows)
        task, (starts, slopes) = rows.task, rows.coefficients(centred=False)
        size = max(abs(starts).max(), abs(starts + slopes).max())
        self._q = q = min(
            horner.fitting_q(min(1.02 * size, max(map(abs, task.limits)) * 0.999999), headroom=1),
            most_q,
        )
        self._bits, self._slope_q = (
            slope_bits,
            min(horner.fitting_q(abs(slopes).max(), slope_bits - 1), q - 1),
        )
        self._t_q = min(q - self._slope_q, rows.exact_q)
        cut = rows.is_cut(self._t_q) * slopes * 2.0**-self._t_q / 2
        low = np.rint(np.ldexp(slopes, self._slope_q))
        tilt = (slopes - np.ldexp(low, -self._slope_q)) / 2
        moves, self.predicted = rows.within_limits(
            2.0 ** (slope_bits - q - 1) + abs(tilt) + abs(cut)
        )
        half = 0 if task.q is None else 2.0 ** (q - task.q - 1)
        high = np.rint(np.ldexp(np.ldexp(starts + moves + tilt + cut, q) + half - low, -slope_bits))
        self._words = np.pad((np.ldexp(high, slope_bits) + low).astype(np.int64), (padding, 0))
        self._padding = padding
        if q < max(task.least_q, task.q or -64) or abs(self._words).max() > I32.high:
            self.predicted = np.inf
        self.label, self.family = rows.label("linear, value and slope in one word"), ("packed",)

    def _write(self, body: Body, name: str, position: Expr) -> Value:
        rows, q, bits = self.rows, self._q, self._bits
        note = (
            f"{rows.task.title}. Each row is a Q{q} value whose low {bits} bits are also its "
            f"Q{self._slope_q} slope."
        )
        if self._padding:
            note += f" The first {self._padding} are never read; they save a subtraction."
        table = Table(f"{name}_table", note, (Column("word", I32, f"Q{q}"),), self._words[:, None])
        body.tables.append(table)
        layout = (
            Even(replace(rows.task, first=0), int(rows.layout.bits[0]))
            if self._padding
            else rows.layout
        )
        found = layout.find(body, name, position)
        t = body.let("t", found.offset(centred=False)(self._t_q), self._t_q)
        word = body.let("word", table.load(0, found.index), q, "Follow the row's slope.")
        rise = packed_rise(body, rows.backend, word, bits, self._slope_q, t, self._t_q)
        return self._rounded(
            body, body.let("value", word + (rise << (q - self._slope_q - self._t_q)), q), q
        )
