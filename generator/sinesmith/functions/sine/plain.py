"""A table of the sine's finished results, or of their magnitudes: the nearest row is the answer."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from sinesmith.formats import F32, I32, U32, Scale, type_holding
from sinesmith.functions.sine import folding
from sinesmith.functions.sine.interface import AHEAD
from sinesmith.functions.sine.levels import correctly_rounded
from sinesmith.functions.sine.truth import sine_of_ratio
from sinesmith.functions.sine.wave import SPANS, Core, Wave, core_program
from sinesmith.kernel import ir
from sinesmith.kernel.contract import Entry
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, integers, to_words
from sinesmith.kernel.program import Body, Column, Program, Table
from sinesmith.shapes.base import Shape

_MOST_ROWS = 1 << 16  # in a turn
_MOST_ODD_ROWS = 1 << 14  # where a product of the phase's top 16 bits must find the row


class PlainTable:
    """`quarters` of a turn of `rows`. It is `exact` if every input falls on a row.

    A whole wave holds finished results. A half or a quarter holds magnitudes of the wave.
    """

    def __init__(self, wave: Wave, scale: Scale, rows: int, quarters: int, exact: bool) -> None:
        self._wave, self._scale, self._rows, self._quarters = wave, scale, rows, quarters
        self._regular = rows.bit_count() == 1
        self._shift = wave.phase_bits - (rows.bit_length() - 1)
        self._rounds = not self._regular or not exact
        # A last row for the far end, where the index can reach it and does not wrap.
        closed = quarters == 1 or not self._regular or (self._rounds and quarters == 2)
        self._count = rows * quarters // 4 + (1 if closed else 0)
        self.is_finished = quarters == 4
        self._type = scale.type if self.is_finished else type_holding(0, wave.peak)
        if self._type is U32 and not self.is_finished:
            self._type = I32
        self.bytes = self._count * self._type.bits // 8
        self.error = 0.0 if exact else wave.size * math.pi / rows
        self.core = Core(
            label=f"{SPANS[quarters]}-wave table of {self._count} values, with no interpolation",
            build=self._build,
            is_odd=quarters == 1,
            is_finished=self.is_finished,
            edges=min(2 * rows, _MOST_ROWS) if self._regular else 4,
        )

    @cached_property
    def _values(self) -> Array:
        sines, _ = sine_of_ratio(integers(self._count), self._rows)
        return self._results(sines) if self.is_finished else self._magnitudes(sines)

    def _results(self, sines: Array) -> Array:
        results = correctly_rounded(self._scale, sines)
        return to_words(results, F32).astype(np.int64) if self._type is F32 else results

    def _magnitudes(self, sines: Array) -> Array:
        """With one guard bit, each is the value that rounds rightly under either sign."""
        wave, ideal = self._wave, self._wave.amplitude * sines
        nearest = np.rint(ideal)
        if wave.guard == 1:
            safe = 2 * np.floor(ideal / 2) + 1 if self._scale.offset % 1 else 2 * np.rint(ideal / 2)
            nearest = np.where(nearest == ideal, ideal, safe)
        return np.asarray(np.minimum(nearest, wave.peak), np.int64)

    def _index(self, body: Body) -> Expr:
        phase, bits, shift = body.parameter, self._wave.phase_bits, self._shift
        if self._quarters == 1:
            position = ir.cast(folding.from_zero(body, self._wave), U32)
        elif self._quarters == 2 or bits < phase.type.bits:
            position = ir.bit_field(phase, 0, bits - (1 if self._quarters == 2 else 0))
        else:
            position = ir.cast(phase, U32)
        if not self._regular:
            return ((position >> 16) * self._rows + (1 << 15)) >> 16
        if not self._rounds:
            return position >> shift
        if self._quarters == 4:
            return ir.bit_field(ir.cast(phase, U32) + (1 << (shift - 1)), shift, bits - shift)
        return (position + (1 << (shift - 1))) >> shift

    def _build(self, shape: Shape) -> Program:
        body, wave = self._wave.body(), self._wave
        content = "The result" if self.is_finished else f"The sine in Q{wave.q}"
        note = f"{content} at each 1/{self._rows} of a turn, from phase 0."
        table = Table("table", note, (Column("value", self._type, ""),), self._values[:, None])
        body.tables.append(table)
        index = body.let(
            "index", self._index(body), note="The nearest row." if self._rounds else ""
        )
        if self.is_finished:
            return core_program(body, ir.cast(table.load(0, index), self._type))
        magnitude = body.let("magnitude", table.load(0, index), wave.q)
        return core_program(body, folding.with_sign(body, wave, magnitude))


def rows_for_every_input(entries: tuple[Entry, ...], quarters: int) -> int | None:
    periods = [entry.domain.period or 0 for entry in entries]
    offsets = (12 // math.gcd(AHEAD[wave], 12) for entry in entries for wave in entry.waves)
    rows = math.lcm(*periods, *offsets, 4 // quarters)
    return rows if 0 < rows <= (_MOST_ROWS if rows.bit_count() == 1 else _MOST_ODD_ROWS) else None


def plain_tables(
    wave: Wave, scale: Scale, entries: tuple[Entry, ...], error: float
) -> Iterator[PlainTable]:
    """Of each span: a row for every input, and the two shortest tables that may keep to `error`."""
    for quarters in (4, 2, 1) if wave.guard or scale.is_whole else (4,):
        exact = rows_for_every_input(entries, quarters)
        if exact:
            yield PlainTable(wave, scale, exact, quarters, exact=True)
        sizes = (1 << bits for bits in range(2, min(wave.phase_bits, 17)))
        enough = [rows for rows in sizes if 0.95 * wave.size * math.pi / rows <= error]
        for rows in enough[:2]:
            yield PlainTable(wave, scale, rows, quarters, exact=False)
