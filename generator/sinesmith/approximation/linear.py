"""A linear table of values alone."""

import numpy as np

from sinesmith.approximation import horner, recipe
from sinesmith.approximation.pieces import Pieces
from sinesmith.approximation.tuning import outputs
from sinesmith.formats import I8, I16, I32, U32, type_holding
from sinesmith.kernel import ir
from sinesmith.kernel.model import Array
from sinesmith.kernel.program import Column, Program, Table

_NARROW_Q = 16  # up to here, a row's rise times 14 bits of t fits a word


class NodesRecipe(recipe.Recipe):
    """Values alone; the slope is the difference between neighbours.

    If it is `bytewise`, t has one byte, and no step has more than two.
    """

    def __init__(self, pieces: Pieces, bytewise: bool = False) -> None:
        self._pieces, self._bytewise = pieces, bytewise
        output, rise = pieces.output, pieces.term_size(1)
        if output.q <= _NARROW_Q:
            self._t_q = 8 if bytewise else min(pieces.fraction_bits, 14)
            self.rounding = output.lsb / 2
        else:  # the difference gives up as many bits as t has
            self._t_q = min(pieces.fraction_bits, (31 - horner.fitting_q(rise) + output.q + 1) // 2)
            self._t_q = max(self._t_q, 1)
            self.rounding = output.lsb * 2**self._t_q / 2
        if self._t_q < pieces.fraction_bits:
            self.truncation = rise * 2.0**-self._t_q / 2
        self.rounding += self.truncation
        widths = ", in 8 and 16 bits" if bytewise else ""
        self.label = pieces.label(f"linear between its values{widths}")
        self.family = ("nodes", bytewise)
        self.usable = not bytewise or (output.is_short and output.peak > I8.high and rise < 0.5)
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
        note = "Go toward the next value."
        if self._bytewise:
            pair = body.let("pair", table.load_pair(index), note=note)
            start = body.let("start", ir.cast(pair, I16), output.q)
            rise = body.let("rise", ir.cast(ir.cast(pair, U32) >> 16, I16) - start, output.q)
            value = body.let("value", start + ir.mul_byte(rise, fraction), output.q)
            return recipe.core_program(body, pieces.finish(body, value), table)
        start = body.let("start", table.load(0, index), output.q, note)
        rise = body.let("rise", table.load(0, index + 1) - start, output.q)
        if output.q <= _NARROW_Q:
            part = (rise * fraction + (1 << self._t_q >> 1)) >> self._t_q
        else:
            part = (rise >> self._t_q) * fraction
        value = body.let("value", start + part, output.q)
        return recipe.core_program(body, pieces.finish(body, value), table)
