"""How a table divides the turn: which row a phase falls in, and where in that row."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sinesmith.curves import piecewise
from sinesmith.curves.piecewise import Rows
from sinesmith.kernel import ir
from sinesmith.kernel.ir import I32, U32, Body, Expr
from sinesmith.kernel.model import Array
from sinesmith.quantize import horner, recipe
from sinesmith.quantize.tuning import Pin, sample_phases
from sinesmith.quantize.wave import Wave

SPANS = {4: "whole", 2: "half", 1: "quarter"}


@dataclass(frozen=True)
class Segments:
    wave: Wave
    quarters: int  # of a turn that the table holds; a single quarter is counted from the peak
    steps: int  # rows a quarter turn; a power of two, unless `quarters` is 1
    centred: bool = False  # rows lie around their nodes, rather than after them

    @property
    def row_count(self) -> int:
        closed = self.quarters == 1 or (self.centred and self.quarters == 2)
        return self.quarters * self.steps + closed

    @property
    def edges(self) -> int:
        return (8 if self.centred else 4) * self.steps

    @property
    def reach(self) -> tuple[float, float]:
        return (-0.5, 0.5) if self.centred else (0, 1)

    @property
    def angle(self) -> float:
        """Of one step, in radians."""
        return math.pi / 2 / self.steps

    @property
    def fraction_bits(self) -> int:
        whole = self.steps.bit_length() - 1 if self._regular else 0
        return self.wave.phase_bits - 2 - whole

    @property
    def _regular(self) -> bool:
        return self.steps & (self.steps - 1) == 0

    @property
    def variable(self) -> horner.Variable:
        extra = self.centred
        return horner.Variable(self.reach[1], 15 + extra, 31 + extra, self.fraction_bits)

    def describe(self) -> str:
        return f"{SPANS[self.quarters]}-wave table of {self.row_count} rows"

    def term_size(self, power: int) -> float:
        """The largest Taylor coefficient of that power of t."""
        return self.wave.size * math.prod(self.angle / (i + 1) for i in range(power))

    def approximation(self, degree: int) -> float:
        return self.term_size(degree + 1) / (2 << 2 * degree)

    def pinned_rows(self, degree: int) -> Rows:
        half = piecewise.pinned_half_wave(self.steps, degree, self.centred)
        turn = half + tuple(tuple(-value for value in row) for row in half)
        first = 0 if self.quarters == 1 else -self.steps
        return tuple(turn[(first + row) % len(turn)] for row in range(self.row_count))

    def samples(self) -> tuple[Array, Array, Array]:
        """Phases to tune on, each with its row and its t."""
        quarter = self.wave.quarter
        end = self.quarters * quarter + (self.quarters == 1)
        phases = sample_phases(end, self.wave.phase_bits, 8 * self.steps)
        position = (quarter - phases if self.quarters == 1 else phases) * self.steps
        rows = (position + self.centred * quarter // 2) // quarter
        return phases, rows % self.row_count, np.asarray(position / quarter - rows)

    def pins(self) -> list[Pin]:
        values = (0, self.wave.peak, 0, -self.wave.peak)[: max(self.quarters, 2)]
        return [Pin(axis * self.wave.quarter, value) for axis, value in enumerate(values)]

    def write(self, body: Body) -> tuple[Expr, Callable[[int], Expr]]:
        """The row's index, and t in any Q format."""
        wave, low = self.wave, self.fraction_bits
        position, top = body.parameter, wave.phase_bits - (self.quarters == 2)
        if self.quarters == 1:
            offset = recipe.peak_offset(body, wave, wave.phase_bits - 2)
            position = body.let("distance", ir.cast(ir.absolute(offset), U32), wave.phase_bits - 2)
        if not self._regular:
            doubled = ir.const(2 * self.steps)
            halves = ir.mul_long(ir.cast(position, I32), doubled, low)
            if wave.phase_bits == 16:
                halves = (ir.cast(position, I32) * doubled) >> low
            index = ir.cast(halves + int(self.centred), U32) >> 1
            position = position * self.steps
        elif self.quarters == 1:
            index = (position + (self.centred << (low - 1))) >> low
        elif self.centred and self.quarters == 2:
            index = (ir.bit_field(position, 0, top) + (1 << (low - 1))) >> low
        else:
            moved = ir.cast(position, U32) + (1 << (low - 1)) if self.centred else position
            index = ir.bit_field(moved, low, top - low)
        which = "nearest row" if self.centred else "row"
        index = body.let("index", index, note=f"The {which}, and the offset t from it in rows.")

        def fraction(q: int) -> Expr:
            if self.centred and q == 32:
                return ir.cast(ir.cast(position, U32) << (32 - low), I32)
            width = min(q, low)
            bits = ir.bit_field(position, low - width, width, signed=self.centred)
            return ir.cast(bits, I32) << (q - width)

        return index, horner.named_formats(body, "t", fraction)

    def signed(self, body: Body, value: Expr) -> Expr:
        return value if self.quarters == 4 else recipe.with_sign(body, self.wave, value)

    def table_note(self, content: str) -> str:
        start = "the peak down to the zero crossing" if self.quarters == 1 else "phase 0"
        return f"A row for each 1/{4 * self.steps} of a turn, from {start}. {content}"
