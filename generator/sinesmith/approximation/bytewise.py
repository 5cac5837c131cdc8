"""Tables in steps of 8 and 16 bits, for cores whose products are of bytes."""

from functools import partial

import numpy as np

from sinesmith.approximation import horner, recipe
from sinesmith.approximation.numerics import mp
from sinesmith.approximation.pieces import Pieces
from sinesmith.approximation.tuning import Tuning, tune
from sinesmith.formats import I8, I16, I32, U8, U32, Type
from sinesmith.kernel import ir
from sinesmith.kernel.model import Array, wrap
from sinesmith.kernel.program import Column, Program, Table

T_BITS = 8


class BytewiseRecipe(recipe.Recipe):
    """A polynomial in a t of one byte, for an output of up to 16 bits.

    If it is `fine`, the row's rise is summed with guard bits, and then added to a base.
    """

    def __init__(self, pieces: Pieces, degree: int, fine: bool) -> None:
        self._pieces, self._degree, output = pieces, degree, pieces.output
        spare = horner.fitting_q(pieces.coefficient_size(1), 15) - output.q
        self._guard = min(spare, 7) if fine else 0
        self._q, self._fine = output.q + self._guard, fine
        self.label = pieces.label(f"{horner.DEGREES[degree]}, in 8 and 16 bits")
        self.family, self.approximation = ("bytewise", degree, fine), pieces.approximation(degree)
        if pieces.fraction_bits > T_BITS:
            self.truncation = pieces.term_size(1) * 2.0**-T_BITS / 2
        self.rounding = 2.0**-self._q * (degree + 1 if fine else degree) / 2 + self.truncation
        self.odd, self.edges = pieces.odd, pieces.edges

    @property
    def usable(self) -> bool:
        output = self._pieces.output
        least_q = output.q + 2 if self._fine else output.q
        fits = horner.fitting_q(self._pieces.coefficient_size(1), 15) >= least_q
        return output.is_short and fits

    def sketch(self) -> Program:
        return self._build(np.zeros((self._pieces.row_count, self._degree + 1), np.int64))

    def finish(self, hopeless_above: float) -> tuple[Program, float]:
        pieces, output = self._pieces, self._pieces.output
        rows = pieces.rows(self._degree, joined=False)
        start = np.array(
            [[int(mp.nint(mp.ldexp(c * output.size, self._q))) for c in row] for row in rows],
            np.int64,
        )
        start[:, 0] += (1 << self._guard) // 2
        tuning = Tuning(
            build=partial(self._build, wraps=False),
            final=self._build,
            coefficients=start,
            weights=(2.0**-self._guard,) * (self._degree + 1),
            powers=tuple(range(self._degree + 1)),
            reach=pieces.reach,
            targets=pieces.targets(),
            peak=output.peak,
        )
        program, error = tune(tuning, hopeless_above / output.lsb)
        return program, error * output.lsb

    def _type(self, power: int) -> Type:
        size = self._pieces.coefficient_size(power)
        return I8 if horner.fitting_q(size, 7, headroom=1.2) >= self._q and self._fine else I16

    def _table(self, coefficients: Array) -> Table:
        """Its first two numbers share a word, which one run of loads then reads."""
        (first, slopes, *bends), q = coefficients.T, self._pieces.output.q
        base = np.clip(first >> self._guard, I16.low, I16.high) if self._fine else first
        name = "base" if self._fine else "c0"
        columns = {
            Column("word", I32, f"c1 in Q{self._q}, above {name} in Q{q}"): (slopes << 16)
            + wrap(base, 0, 16)
        }
        if self._fine:
            columns[Column("c0", U8, f"Q{self._q}")] = first - (base << self._guard)
        for j, values in enumerate(bends, 2):
            columns[Column(f"c{j}", self._type(j), f"Q{self._q}")] = values
        terms = [
            *(["base"] if self._fine else []),
            "c0",
            "c1 t",
            *(f"c{j} t^{j}" for j in range(2, len(bends) + 2)),
        ]
        note = f"Each holds {' + '.join(terms)}"
        note += "." if len(columns) > 1 else f", with c1 in its high half; both are in Q{q}."
        return Table(
            "table",
            self._pieces.table_note(note),
            tuple(columns),
            np.column_stack(list(columns.values())),
        )

    def _build(self, coefficients: Array, wraps: bool = True) -> Program:
        pieces, body, table = self._pieces, self._pieces.body(), self._table(coefficients)
        index, t = pieces.write(body)
        fraction, note = t(T_BITS), "Horner's rule."
        word = body.let("word", table.load(0, index))
        low = ir.cast(word, I16)
        if not wraps:  # the same, where a value that is too large shows as that
            values = Table("values", "", (Column("value", I32, ""),), coefficients[:, :1])
            body.tables.append(values)
            low = low if self._fine else values.load(0, index)
        entries = {"c1": body.let("c1", ir.cast(ir.cast(word, U32) >> 16, I16), self._q)}
        name = "base" if self._fine else "c0"
        entries[name] = body.let(name, low, pieces.output.q)
        for number, column in enumerate(table.columns[1:], 1):
            entries[column.name] = body.let(
                column.name, ir.cast(table.load(number, index), I16), self._q
            )
        total = entries[f"c{self._degree}"]
        for j in reversed(range(self._degree)):
            total = entries[f"c{j}"] + ir.mul_byte(total, fraction)
            name = f"sum{j}" if j else "rise" if self._fine else "value"
            total, note = body.let(name, total, self._q, note), ""
        if self._fine:
            total = body.let("value", entries["base"] + (total >> self._guard), pieces.output.q)
        return recipe.core_program(body, pieces.finish(body, total), table, *body.tables)
