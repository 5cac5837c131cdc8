"""Linear tables with one word a row: value and slope packed together, or values alone."""

import numpy as np

from sinesmith.curves.numerics import mp
from sinesmith.kernel import ir
from sinesmith.kernel.ir import I16, I32, U32, Column, Program, Table
from sinesmith.kernel.model import Array, integers
from sinesmith.quantize import horner, recipe
from sinesmith.quantize.segments import Segments
from sinesmith.quantize.tuning import Tuning, outputs, tune
from sinesmith.quantize.wave import sine_of_turns


class PackedRecipe(recipe.Recipe):
    """Q15 only. The slope sits in the low bits of a Q31 value, and counts as part of it."""

    def __init__(self, segments: Segments, slope_bits: int) -> None:
        self._segments, self._slope_bits = segments, slope_bits
        self._slope_q = horner.fitting_q(segments.term_size(1), slope_bits - 1)
        self._t_q = min(31 - self._slope_q, segments.fraction_bits)
        self.label = f"{segments.describe()}, linear, value and slope in one word"
        self.family = ("packed",)
        self.approximation = segments.approximation(1)
        cut = self._t_q < segments.fraction_bits
        self.truncation = segments.term_size(1) * 2.0**-self._t_q / 2 * cut
        self.rounding = 2.0 ** (slope_bits - 32) + 2.0**-self._slope_q / 4 + self.truncation
        self.odd, self.edges = segments.quarters == 1, segments.edges

    @property
    def usable(self) -> bool:
        return self._t_q > 0

    def sketch(self) -> Program:
        return self._build(np.zeros((self._segments.row_count, 2), np.int64))

    def finish(self, hopeless_above: float) -> tuple[Program, float]:
        segments, wave, bits = self._segments, self._segments.wave, self._slope_bits
        start = []
        for value, slope in segments.pinned_rows(1):
            low = int(mp.nint(mp.ldexp(slope * wave.size, self._slope_q)))
            word = mp.ldexp(value * wave.size, 31) + 0x8000
            start.append((int(mp.nint((word - low) / (1 << bits))), low))
        phases, rows, _ = segments.samples()
        weights = (2.0 ** (bits - 16), 2.0 ** (15 - self._slope_q))
        goal = wave.goal().at(phases)
        shape = (weights, (0, 1), segments.reach)
        pins = (wave.peak, segments.pins(), (0,))
        tuning = Tuning(self._build, np.array(start, np.int64), *shape, phases, rows, goal, *pins)
        program, error = tune(tuning, hopeless_above / wave.lsb)
        return program, error * wave.lsb

    def _build(self, coefficients: Array) -> Program:
        segments, body, bits = self._segments, self._segments.wave.body(), self._slope_bits
        note = segments.table_note(
            f"Each is a Q31 value whose low {bits} bits are also its Q{self._slope_q} slope."
        )
        words = (coefficients[:, :1] << bits) + coefficients[:, 1:]
        table = Table("table", note, (Column("word", I32, "Q31"),), words)
        index, t = segments.write(body)
        fraction = t(self._t_q)
        word = body.let("word", table.load(0, index), 31, "Follow the row's slope.")
        if segments.wave.target.dsp and bits == 16 and self._t_q < 16:
            rise = body.let("rise", ir.mul_halves(word, fraction), self._slope_q + self._t_q)
        else:
            slope = ir.bit_field(ir.cast(word, U32), 0, bits, signed=True)
            rise = body.let("slope", slope, self._slope_q) * fraction
        value = body.let("value", word + (rise << (31 - self._slope_q - self._t_q)), 31)
        rounded = recipe.to_output(body, segments.wave, value, 31, clamp=False)
        return recipe.core_program(body, segments.signed(body, rounded), table)


class NodesRecipe(recipe.Recipe):
    """Values alone; the slope is the difference between neighbours."""

    def __init__(self, segments: Segments) -> None:
        self._segments = segments
        wave, rise = segments.wave, segments.term_size(1)
        if wave.q == 15:
            self._t_q = min(segments.fraction_bits, 14)
            self.rounding = wave.lsb / 2
        else:  # the difference gives up as many bits as t has
            self._t_q = min(segments.fraction_bits, (31 - horner.fitting_q(rise) + wave.q + 1) // 2)
            self._t_q = max(self._t_q, 1)
            self.rounding = wave.lsb * 2**self._t_q / 2
        cut = self._t_q < segments.fraction_bits
        self.truncation = rise * 2.0**-self._t_q / 2 * cut
        self.rounding += self.truncation
        self.label = f"{segments.describe()}, linear between its values"
        self.family = ("nodes",)
        self.approximation = 1.5 * segments.approximation(1)
        self.odd, self.edges = segments.quarters == 1, segments.edges

    def sketch(self) -> Program:
        return self._build(np.zeros(self._segments.row_count + 1, np.int64))

    def finish(self, hopeless_above: float) -> tuple[Program, float]:
        segments, wave = self._segments, self._segments.wave
        places = integers(segments.row_count + 1) + segments.steps * (segments.quarters == 1)
        # Chords lie inside the curve; lifting the nodes by half the sag centres the error.
        lifted = wave.amplitude * (1 + segments.angle * segments.angle / 16)
        nodes = np.rint(lifted * sine_of_turns(places / (4 * segments.steps)))
        nodes = np.clip(nodes, -wave.peak, wave.peak).astype(np.int64)
        if wave.q > 15:  # the last step down to the trough must not round past it
            unit = 1 << self._t_q
            for row in np.flatnonzero(nodes[1:] == -wave.peak):
                nodes[row] = (nodes[row] + wave.peak + unit // 2) // unit * unit - wave.peak
        program, phases = self._build(nodes), segments.samples()[0]
        error = abs(outputs(program, phases) - wave.goal().at(phases)).max()
        return program, float(error) * wave.lsb

    def _build(self, nodes: Array) -> Program:
        segments, wave, body = self._segments, self._segments.wave, self._segments.wave.body()
        note = segments.table_note(f"Each is a Q{wave.q} value; the last ends the row before it.")
        column = Column("value", I16 if wave.q == 15 else I32, f"Q{wave.q}")
        table = Table("table", note, (column,), nodes[:, None])
        index, t = segments.write(body)
        fraction = t(self._t_q)
        start = body.let("start", table.load(0, index), wave.q, "Go toward the next value.")
        rise = body.let("rise", table.load(0, index + 1) - start, wave.q)
        if wave.q == 15:
            part = (rise * fraction + (1 << self._t_q >> 1)) >> self._t_q
        else:
            part = (rise >> self._t_q) * fraction
        value = body.let("value", start + part, wave.q)
        return recipe.core_program(body, segments.signed(body, value), table)
