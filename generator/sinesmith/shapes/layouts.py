"""How a position finds its row: by a shift, through a table of zones, or by binary search."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

import numpy as np

from sinesmith.formats import I32, U8, U32, type_holding
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, integers
from sinesmith.kernel.program import Body, Column, Table
from sinesmith.shapes.goal import Goal


@dataclass(frozen=True)
class Found:
    index: Expr
    offset: Callable[[int], Expr]  # t, in any Q format


class Layout:
    """Row i has the positions from firsts[i] to lasts[i], and t = (position - origin) / width."""

    label = "rows"
    bytes = 0  # of its own tables
    is_centred = False  # t runs from -1/2 to 1/2, and not from 0 to 1
    row_width = 1.0  # it changes row only at multiples of this

    def __init__(self, goal: Goal, firsts: Array, origins: Array, widths: Array) -> None:
        self.goal, self.origins, self.widths = goal, origins, widths
        self.firsts, self.lasts = firsts, np.append(firsts[1:] - 1, goal.last)
        # For each row, the bits that t needs so as to lose none.
        self.exact_qs: Array = np.frexp(abs(widths) - 1)[1] - goal.zeros

    @property
    def count(self) -> int:
        return len(self.firsts)

    @property
    def reach(self) -> tuple[float, float]:
        return (-0.5, 0.5) if self.is_centred else (0, 1)

    def centred(self) -> "Layout":
        """The same rows, with t counted from the middle of each."""
        twin = copy(self)
        twin.is_centred, twin.origins = True, self.origins + self.widths / 2
        return twin

    def rows_of(self, positions: Array) -> Array:
        return np.asarray(np.searchsorted(self.lasts, positions) % self.count, np.int64)

    def find(self, body: Body, name: str, position: Expr) -> Found:
        """Add the steps and the tables that find the row. `name` starts the names of those."""
        raise NotImplementedError("these rows have no steps of their own")

    def _offset(self, word: Expr, bits: int, is_bare: bool = False) -> Callable[[int], Expr]:
        """From the low `bits` of a word, which has no higher ones if it `is_bare`."""

        def in_q(q: int) -> Expr:
            if q == 32:
                return ir.cast((ir.cast(word, U32) << (32 - bits)) + (1 << 31), I32)
            if is_bare:
                offset = ir.cast(ir.cast(word, U32) >> (bits - q), I32)
            else:
                width = min(q, bits)
                offset = ir.cast(ir.bit_field(word, bits - width, width), I32) << (q - width)
            return offset - (1 << (q - 1)) if self.is_centred else offset

        return in_q


def _aligned(first: int, last: int, bits: int) -> Array:
    return integers(first >> bits, (last >> bits) + 1) << bits


def _unmasked(position: Expr) -> tuple[Expr, int | None]:
    """The word of which a position is the low bits, and how many those are if not all 32."""
    if position.op == "field" and position.params[0] == 0:
        return position.args[0], position.params[1]
    return position, position.type.bits if position.type.bits < 32 else None


class Even(Layout):
    """Each row has 2^bits positions, and starts at a multiple of that."""

    def __init__(self, goal: Goal, bits: int) -> None:
        origins = _aligned(goal.first, goal.last, bits)
        firsts = np.maximum(origins, goal.first)
        super().__init__(goal, firsts, origins, np.full(len(origins), 2.0**bits))
        self.bits, self.skipped, self.row_width = bits, goal.first >> bits, 2.0**bits

    def find(self, body: Body, name: str, position: Expr) -> Found:
        (word, top), bits, count = _unmasked(position), self.bits, self.count
        if count == 1:
            is_bare = not self.skipped and word is position
            return Found(ir.const(0, U32), self._offset(word, bits, is_bare))
        if self.skipped == count and count.bit_count() == 1:
            index = ir.bit_field(word, bits, count.bit_length() - 1)
        else:
            index = (ir.bit_field(word, bits, top - bits) if top else word >> bits) + -self.skipped
        index = body.let("index", index, note="Find the row.")
        return Found(index, self._offset(word, bits))


class Nearest(Layout):
    """Each row lies around a multiple of 2^bits, where its t is 0."""

    is_centred = True

    def __init__(self, goal: Goal, bits: int) -> None:
        self.bits, half = bits, 1 << (bits - 1)
        origins = _aligned(0, goal.last if goal.is_periodic else goal.last + half, bits)
        firsts = origins - half if goal.is_periodic else np.maximum(origins - half, 0)
        super().__init__(goal, firsts, origins, np.full(len(origins), 2.0**bits))
        self.row_width = half
        if goal.is_periodic:  # the first row has the last positions too
            self.lasts[-1] -= half

    def find(self, body: Body, name: str, position: Expr) -> Found:
        (word, _), bits = _unmasked(position), self.bits
        moved = ir.cast(position, U32) + (1 << (bits - 1))
        if self.goal.is_periodic:
            index = ir.bit_field(moved, bits, self.goal.last.bit_length() - bits)
        else:
            index = moved >> bits
        index = body.let("index", index, note="Find the nearest row.")
        return Found(index, signed_offset(word, bits))


def signed_offset(word: Expr, bits: int) -> Callable[[int], Expr]:
    """The t of a row that lies around a multiple of 2^bits."""

    def in_q(q: int) -> Expr:
        if q == 32:
            return ir.cast(ir.cast(word, U32) << (32 - bits), I32)
        width = min(q, bits)
        return ir.bit_field(word, bits - width, width, signed=True) << (q - width)

    return in_q


class Zoned(Layout):
    """The top bits pick a zone, and the rows of each zone are even."""

    def __init__(self, goal: Goal, zone_bits: int, row_bits: Array) -> None:
        self._zone_bits, self._row_bits = zone_bits, row_bits
        self._starts = starts = _aligned(goal.first, goal.last, zone_bits)
        firsts, lasts = np.maximum(starts, goal.first), np.append(starts[1:] - 1, goal.last)
        counts = (lasts >> row_bits) - (firsts >> row_bits) + 1
        self._bases = np.cumsum(counts) - counts - (firsts >> row_bits)
        bits, bases = (np.repeat(a, counts.astype(np.intp)) for a in (row_bits, self._bases))
        origins = (integers(len(bits)) - bases) << bits
        super().__init__(goal, np.maximum(origins, goal.first), origins, 1.0 * (1 << bits))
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
        offset = body.let("offset", position << (ir.const(32, U32) - shift), 32)
        return Found(index, self._offset(offset, 32))


class Searched(Layout):
    """Rows that start anywhere."""

    label = "uneven rows"

    def __init__(self, goal: Goal, firsts: Array) -> None:
        lengths = np.diff(firsts, append=goal.last + 1)
        self._bits = np.frexp(np.maximum(lengths - 1, 1))[1].astype(np.int64)
        super().__init__(goal, firsts, firsts, 1.0 * (1 << self._bits))
        self._type = type_holding(0, int(firsts[-1]))
        self.bytes = len(firsts) * (self._type.bits // 8 + 1)

    def _tables(self, name: str) -> tuple[Table, Table]:
        start, shift = Column("start", self._type, ""), Column("shift", U8, "")
        notes = (
            "The first position of each row.",
            "The shift that makes an offset in each row fill a word.",
        )
        return (
            Table(f"{name}_starts", notes[0], (start,), self.firsts[:, None]),
            Table(f"{name}_shifts", notes[1], (shift,), 32 - self._bits[:, None]),
        )

    def find(self, body: Body, name: str, position: Expr) -> Found:
        starts, shifts = self._tables(name)
        body.tables += [starts, shifts]
        stride, note = 1 << ((self.count - 1).bit_length() - 1), "A binary search."
        upper = self.count - stride
        is_lower = ir.less(position, int(self.firsts[upper]))
        index = ir.select(is_lower, ir.const(0, U32), ir.const(upper, U32))
        while stride > 1:
            low = body.let(f"among{stride}", index, note=note)
            stride, note = stride // 2, ""
            is_lower = ir.less(position, ir.cast(starts.load(0, low + stride), U32))
            index = ir.select(is_lower, low, low + stride)
        index = body.let("index", index, note=note)
        inside = body.let("inside", position - ir.cast(starts.load(0, index), U32))
        offset = body.let("offset", inside << ir.cast(shifts.load(0, index), U32), 32)
        return Found(index, self._offset(offset, 32))
