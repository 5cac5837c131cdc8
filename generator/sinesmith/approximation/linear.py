"""Linear tables with one word a row: value and slope packed together, or values alone."""

import numpy as np

from sinesmith.approximation import horner, recipe
from sinesmith.approximation.numerics import mp
from sinesmith.approximation.pieces import Pieces
from sinesmith.approximation.tuning import Tuning, outputs, tune
from sinesmith.backends.base import Backend
from sinesmith.formats import I32, U32, type_holding
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array
from sinesmith.kernel.program import Body, Column, Program, Table

_NARROW_Q = 16  # up to here, a row's rise times 14 bits of t fits a word


def packed_rise(
    body: Body, backend: Backend, word: Expr, slope_bits: int, slope_q: int, t: Expr, t_q: int
) -> Expr:
    """t times the slope in the low bits of `word`."""
    if backend.has("mul_halves") and slope_bits == 16 and t_q < 16:
        return body.let("rise", ir.mul_halves(word, t), slope_q + t_q)
    return (
        body.let("slope", ir.bit_field(ir.cast(word, U32), 0, slope_bits, signed=True), slope_q) * t
    )


class PackedRecipe(recipe.Recipe):
    """The slope sits in low bits that the output drops, and counts as part of the value."""

    def __init__(self, pieces: Pieces, slope_bits: int) -> None:
        self._pieces, self._slope_bits = pieces, slope_bits
        self._q = 31 if pieces.output.peak < 1 << pieces.output.q else 30  # of the word
        self._slope_q = horner.fitting_q(pieces.term_size(1), slope_bits - 1)
        self._t_q = min(self._q - self._slope_q, pieces.fraction_bits)
        self.label = pieces.label("linear, value and slope in one word")
        self.family = ("packed",)
        self.approximation = pieces.approximation(1)
        if self._t_q < pieces.fraction_bits:
            self.truncation = pieces.term_size(1) * 2.0**-self._t_q / 2
        self.rounding = (
            2.0 ** (slope_bits - self._q - 1) + 2.0**-self._slope_q / 4 + self.truncation
        )
        self.odd, self.edges = pieces.odd, pieces.edges

    @property
    def usable(self) -> bool:
        return self._t_q > 0 and self._slope_bits <= self._q - self._pieces.output.q

    def sketch(self) -> Program:
        return self._build(np.zeros((self._pieces.row_count, 2), np.int64))

    def finish(self, hopeless_above: float) -> tuple[Program, float]:
        pieces, output, bits = self._pieces, self._pieces.output, self._slope_bits
        start = []
        for value, slope in pieces.rows(1, joined=False):
            low = int(mp.nint(mp.ldexp(slope * output.size, self._slope_q)))
            word = mp.ldexp(value * output.size, self._q) + (1 << (self._q - output.q - 1))
            start.append((int(mp.nint((word - low) / (1 << bits))), low))
        tuning = Tuning(
            build=self._build,
            coefficients=np.array(start, np.int64),
            weights=(2.0 ** (bits + output.q - self._q), 2.0 ** (output.q - self._slope_q)),
            powers=(0, 1),
            reach=pieces.reach,
            targets=pieces.targets(),
            peak=output.peak,
        )
        program, error = tune(tuning, hopeless_above / output.lsb)
        return program, error * output.lsb

    def _build(self, coefficients: Array) -> Program:
        pieces, body, bits = self._pieces, self._pieces.body(), self._slope_bits
        note = pieces.table_note(
            f"Each is a Q{self._q} value whose low {bits} bits are also its Q{self._slope_q} slope."
        )
        words = (coefficients[:, :1] << bits) + coefficients[:, 1:]
        table = Table("table", note, (Column("word", I32, f"Q{self._q}"),), words)
        index, t = pieces.write(body)
        fraction = t(self._t_q)
        word = body.let("word", table.load(0, index), self._q, "Follow the row's slope.")
        backend = pieces.output.backend
        rise = packed_rise(body, backend, word, bits, self._slope_q, fraction, self._t_q)
        value = body.let("value", word + (rise << (self._q - self._slope_q - self._t_q)), self._q)
        rounded = recipe.to_output(body, pieces.output, value, self._q, clamp=False)
        return recipe.core_program(body, pieces.finish(body, rounded), table)


class NodesRecipe(recipe.Recipe):
    """Values alone; the slope is the difference between neighbours."""

    def __init__(self, pieces: Pieces) -> None:
        self._pieces = pieces
        output, rise = pieces.output, pieces.term_size(1)
        if output.q <= _NARROW_Q:
            self._t_q = min(pieces.fraction_bits, 14)
            self.rounding = output.lsb / 2
        else:  # the difference gives up as many bits as t has
            self._t_q = min(pieces.fraction_bits, (31 - horner.fitting_q(rise) + output.q + 1) // 2)
            self._t_q = max(self._t_q, 1)
            self.rounding = output.lsb * 2**self._t_q / 2
        if self._t_q < pieces.fraction_bits:
            self.truncation = rise * 2.0**-self._t_q / 2
        self.rounding += self.truncation
        self.label = pieces.label("linear between its values")
        self.family = ("nodes",)
        self.approximation = 1.5 * pieces.approximation(1)
        self.odd, self.edges = pieces.odd, pieces.edges

    def sketch(self) -> Program:
        return self._build(np.zeros(self._pieces.row_count + 1, np.int64))

    def finish(self, hopeless_above: float) -> tuple[Program, float]:
        pieces, output = self._pieces, self._pieces.output
        nodes = np.rint(pieces.nodes())
        nodes = np.clip(nodes, -output.peak, output.peak).astype(np.int64)
        if output.q > _NARROW_Q:  # the last step down to the trough must not round past it
            unit = 1 << self._t_q
            for row in np.flatnonzero(nodes[1:] == -output.peak):
                nodes[row] = (nodes[row] + output.peak + unit // 2) // unit * unit - output.peak
        program, targets = self._build(nodes), pieces.targets()
        error = abs(outputs(program, targets.inputs) - targets.goal).max()
        return program, float(error) * output.lsb

    def _build(self, nodes: Array) -> Program:
        pieces, output, body = self._pieces, self._pieces.output, self._pieces.body()
        note = pieces.table_note(f"Each is a Q{output.q} value; the last ends the row before it.")
        column = Column(
            "value",
            type_holding(-output.peak, output.peak) if output.is_short else I32,
            f"Q{output.q}",
        )
        table = Table("table", note, (column,), nodes[:, None])
        index, t = pieces.write(body)
        fraction = t(self._t_q)
        start = body.let("start", table.load(0, index), output.q, "Go toward the next value.")
        rise = body.let("rise", table.load(0, index + 1) - start, output.q)
        if output.q <= _NARROW_Q:
            part = (rise * fraction + (1 << self._t_q >> 1)) >> self._t_q
        else:
            part = (rise >> self._t_q) * fraction
        value = body.let("value", start + part, output.q)
        return recipe.core_program(body, pieces.finish(body, value), table)
