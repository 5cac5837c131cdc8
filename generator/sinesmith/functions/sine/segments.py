"""How a table divides the turn: which row a phase falls in, and where in that row."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from sinesmith.approximation import horner
from sinesmith.approximation.numerics import Rows
from sinesmith.approximation.pieces import Pieces
from sinesmith.approximation.tuning import Pin, Targets
from sinesmith.formats import I32, U32
from sinesmith.functions.sine import folding
from sinesmith.functions.sine.curves import piecewise
from sinesmith.functions.sine.curves.shapes import Piecewise
from sinesmith.functions.sine.goal import sine_of_turns
from sinesmith.functions.sine.wave import Wave, sample_phases
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, integers
from sinesmith.kernel.program import Body

SPANS = {4: "whole", 2: "half", 1: "quarter"}


class Segments(Pieces):
    """`quarters` of a turn, each of `steps` rows. A single quarter is counted from the peak.

    `steps` is a power of two, unless `quarters` is 1.
    """

    def __init__(self, wave: Wave, quarters: int, steps: int, centred: bool) -> None:
        self.output = self.wave = wave
        self.quarters, self.steps, self.centred = quarters, steps, centred
        closed = quarters == 1 or (centred and quarters == 2)  # the far end has a row too
        self.row_count = quarters * steps + (1 if closed else 0)
        self.odd, self.edges = quarters == 1, (8 if centred else 4) * steps
        self._regular = steps & (steps - 1) == 0
        self.fraction_bits = wave.phase_bits - 2 - (steps.bit_length() - 1 if self._regular else 0)
        self._angle = math.pi / 2 / steps  # of one row, in radians

    def label(self, interpolation: str) -> str:
        return f"{SPANS[self.quarters]}-wave table of {self.row_count} rows, {interpolation}"

    def term_size(self, power: int) -> float:
        return self.wave.size * math.prod(self._angle / (i + 1) for i in range(power))

    def coefficient_size(self, power: int) -> float:
        return self.term_size(power) * (1 + self._angle**2)

    def rows(self, degree: int, joined: bool) -> Rows:
        if joined:
            return piecewise.joined_quarter_wave(self.steps, degree)
        half = piecewise.pinned_half_wave(self.steps, degree, self.centred)
        turn = half
        if self.quarters > 1:
            turn += tuple(tuple(-value for value in row) for row in half)
        first = 0 if self.quarters == 1 else -self.steps
        return tuple(turn[(first + row) % len(turn)] for row in range(self.row_count))

    def nodes(self) -> Array:
        places = integers(self.row_count + 1) + (self.steps if self.quarters == 1 else 0)
        # Chords lie inside the curve; lifting the nodes by half the sag centres the error.
        lifted = self.wave.amplitude * (1 + self._angle * self._angle / 16)
        return np.asarray(lifted * sine_of_turns(places / (4 * self.steps)))

    def row_ends(self) -> Array:
        width = self.wave.quarter // self.steps
        return np.asarray(self.wave.quarter - integers(1, self.steps + 1) * width)

    def _samples(self) -> tuple[Array, Array, Array]:
        """Phases to tune on, each with its row and its t."""
        quarter = self.wave.quarter
        end = quarter + 1 if self.quarters == 1 else self.quarters * quarter
        phases = sample_phases(end, self.wave.phase_bits, 8 * self.steps)
        position = (quarter - phases if self.quarters == 1 else phases) * self.steps
        rows = (position + (quarter // 2 if self.centred else 0)) // quarter
        return phases, rows % self.row_count, np.asarray(position / quarter - rows)

    def targets(self) -> Targets:
        phases, rows, _ = self._samples()
        values = (0, self.wave.peak, 0, -self.wave.peak)[: max(self.quarters, 2)]
        pins = [Pin(axis * self.wave.quarter, value) for axis, value in enumerate(values)]
        return Targets(phases, rows, self.wave.goal().at(phases), pins, (0,))

    def body(self) -> Body:
        return self.wave.body()

    def write(self, body: Body, columns: int = 1) -> tuple[Expr, Callable[[int], Expr]]:
        wave, low = self.wave, self.fraction_bits
        position, top = body.parameter, wave.phase_bits - (1 if self.quarters == 2 else 0)
        if self.quarters == 1:
            position = folding.from_peak(body, wave)
        if not self._regular:
            doubled = ir.const(2 * self.steps)
            halves = ir.mul_long(ir.cast(position, I32), doubled, low)
            if wave.phase_bits == 16:
                halves = (ir.cast(position, I32) * doubled) >> low
            index = ir.cast(halves + int(self.centred), U32) >> 1
            position = position * self.steps
        elif self.quarters == 1:
            index = (position + (1 << (low - 1) if self.centred else 0)) >> low
        elif self.centred and self.quarters == 2:
            index = (ir.bit_field(position, 0, top) + (1 << (low - 1))) >> low
        else:
            moved = ir.cast(position, U32) + (1 << (low - 1)) if self.centred else position
            index = ir.bit_field(moved, low, top - low)
        which = "nearest row" if self.centred else "row"
        note = f"The {which}, and the offset t from it in rows." if columns else ""
        index = body.let("index", index, note=note)

        def fraction(q: int) -> Expr:
            if self.centred and q == 32:
                return ir.cast(ir.cast(position, U32) << (32 - low), I32)
            width = min(q, low)
            bits = ir.bit_field(position, low - width, width, signed=self.centred)
            return ir.cast(bits, I32) << (q - width)

        return index, horner.named_formats(
            body, "t", fraction, first=partial(wave.backend.beside_row, columns=columns)
        )

    def finish(self, body: Body, value: Expr) -> Expr:
        return value if self.quarters == 4 else folding.with_sign(body, self.wave, value)

    def table_note(self, content: str) -> str:
        start = "the peak down to the zero crossing" if self.quarters == 1 else "phase 0"
        return f"A row for each 1/{4 * self.steps} of a turn, from {start}. {content}"


class GivenSegments(Segments):
    """The rows of a curve that the user chose."""

    def __init__(self, wave: Wave, curve: Piecewise) -> None:
        super().__init__(wave, 1, curve.steps, curve.centred)
        self._curve = curve

    def label(self, interpolation: str) -> str:
        return self._curve.label

    def rows(self, degree: int, joined: bool) -> Rows:
        return self._curve.rows

    def targets(self) -> Targets:
        phases, rows, t = self._samples()
        goal = self.wave.goal().at(phases)
        if not self._curve.least_error:
            own = np.zeros_like(t)
            for column in np.array(self._curve.rows, np.float64).T[::-1]:
                own = own * t + column[rows]
            goal = np.minimum(self.wave.amplitude * own, self.wave.peak)
        return Targets(phases, rows, goal, [Pin(0, 0)], (0,))
