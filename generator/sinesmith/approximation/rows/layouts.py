"""How a position finds its row: by a shift, through a table of zones, or by binary search."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sinesmith.approximation.rows.task import Task
from sinesmith.formats import I32, U8, U32, type_holding
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, integers
from sinesmith.kernel.program import Body, Column, Table


@dataclass(frozen=True)
class Found:
    """A row's index, and a word whose low `bits` hold the offset in that row."""

    index: Expr
    word: Expr
    bits: int
    is_bare: bool = False  # it has no higher bits

    def offset(self, centred: bool) -> Callable[[int], Expr]:
        """In any Q format. It runs from 0 to 1, or from -1/2 to 1/2."""

        def in_q(q: int) -> Expr:
            if q == 32:
                return ir.cast((self.word << (32 - self.bits)) + (1 << 31), I32)
            if self.is_bare:
                offset = ir.cast(self.word >> (self.bits - q), I32)
            elif q <= self.bits:
                offset = ir.cast(ir.bit_field(self.word, self.bits - q, q), I32)
            else:
                offset = ir.cast((self.word << (32 - self.bits)) >> (32 - q), I32)
            return offset - (1 << (q - 1)) if centred else offset

        return in_q


class Layout(ABC):
    """Row i starts at origins[i], and t is 1 after 2^bits[i] positions."""

    label: str
    bytes = 0  # of its own tables

    def __init__(self, task: Task, origins: Array, bits: Array) -> None:
        self.origins, self.bits = origins, bits
        self.firsts = np.maximum(origins, task.first)
        self.lasts = np.append(origins[1:] - 1, task.last)

    @abstractmethod
    def find(self, body: Body, name: str, position: Expr) -> Found: ...


def _aligned(first: int, last: int, bits: int) -> Array:
    return integers(first >> bits, (last >> bits) + 1) << bits


class Even(Layout):
    label = "rows"

    def __init__(self, task: Task, bits: int) -> None:
        origins = _aligned(task.first, task.last, bits)
        super().__init__(task, origins, np.full(len(origins), bits, np.int64))

    def find(self, body: Body, name: str, position: Expr) -> Found:
        bits, count, index = int(self.bits[0]), len(self.origins), ir.const(0, U32)
        skipped = int(self.origins[0] >> bits)
        if count > 1 and skipped == count and count.bit_count() == 1:
            index = body.let("index", ir.bit_field(position, bits, count.bit_length() - 1))
        elif count > 1:
            index = body.let("index", (position >> bits) + -skipped)
        return Found(index, position, bits, is_bare=count == 1 and not skipped)


class Zoned(Layout):
    """The top bits pick a zone, and the rows of each zone are even."""

    def __init__(self, task: Task, zone_bits: int, row_bits: Array) -> None:
        self._zone_bits, self._row_bits = zone_bits, row_bits
        self._starts = starts = _aligned(task.first, task.last, zone_bits)
        firsts, lasts = np.maximum(starts, task.first), np.append(starts[1:] - 1, task.last)
        counts = (lasts >> row_bits) - (firsts >> row_bits) + 1
        self._bases = np.cumsum(counts) - counts - (firsts >> row_bits)
        bits, bases = (np.repeat(a, counts.astype(np.intp)) for a in (row_bits, self._bases))
        super().__init__(task, (integers(len(bits)) - bases) << bits, bits)
        self.label = f"rows in {len(starts)} zones"
        self.bytes = self._table("").bytes

    def _table(self, name: str) -> Table:
        base_type = type_holding(min(int(self._bases.min()), -1), int(self._bases.max()))
        columns = (
            Column("base", base_type, "added to the shifted position"),
            Column("shift", U8, "log2 of the width of its rows"),
        )
        note = f"Where the rows lie, for each 2^{self._zone_bits} positions."
        return Table(f"{name}_zones", note, columns, np.column_stack([self._bases, self._row_bits]))

    def find(self, body: Body, name: str, position: Expr) -> Found:
        body.tables.append(table := self._table(name))
        zone = (position >> self._zone_bits) + -int(self._starts[0] >> self._zone_bits)
        note = "Each zone has rows of its own width."
        shift = body.let("shift", ir.cast(table.load(1, zone), U32), note=note)
        base = body.let("row_base", ir.cast(table.load(0, zone), I32))
        index = body.let("index", ir.cast(ir.cast(position >> shift, I32) + base, U32))
        return Found(index, body.let("offset", position << (ir.const(32, U32) - shift), 32), 32)


class Searched(Layout):
    """Rows that start anywhere."""

    label = "uneven rows"

    def __init__(self, task: Task, firsts: Array) -> None:
        widths = np.diff(firsts, append=task.last + 1)
        super().__init__(task, firsts, np.frexp(np.maximum(widths - 1, 1))[1].astype(np.int64))
        self._type = type_holding(0, int(firsts[-1]))
        self.bytes = len(firsts) * (self._type.bits // 8 + 1)

    def find(self, body: Body, name: str, position: Expr) -> Found:
        note = "The first position of each row."
        starts = Table(
            f"{name}_starts", note, (Column("start", self._type, ""),), self.origins[:, None]
        )
        note = "The shift that makes an offset in each row fill a word."
        shifts = Table(f"{name}_shifts", note, (Column("shift", U8, ""),), 32 - self.bits[:, None])
        body.tables += [starts, shifts]
        stride = 1 << ((len(self.origins) - 1).bit_length() - 1)
        upper = len(self.origins) - stride
        is_lower = ir.less(position, int(self.origins[upper]))
        index, note = (
            ir.select(is_lower, ir.const(0, U32), ir.const(upper, U32)),
            "A binary search.",
        )
        while stride > 1:
            low, note, stride = body.let(f"among{stride}", index, note=note), "", stride // 2
            is_lower = ir.less(position, ir.cast(starts.load(0, low + stride), U32))
            index = ir.select(is_lower, low, low + stride)
        index = body.let("index", index, note=note)
        inside = body.let("inside", position - ir.cast(starts.load(0, index), U32))
        offset = body.let("offset", inside << ir.cast(shifts.load(0, index), U32), 32)
        return Found(index, offset, 32)
