"""A table with a short polynomial in each row."""

from collections.abc import Iterator

import numpy as np

from sinesmith.curves import piecewise
from sinesmith.curves.piecewise import Rows
from sinesmith.curves.shapes import Piecewise
from sinesmith.kernel import ir
from sinesmith.kernel.ir import I16, I32, Column, Program, Table
from sinesmith.kernel.model import Array, integers
from sinesmith.quantize import horner, recipe
from sinesmith.quantize.horner import Arithmetic
from sinesmith.quantize.segments import Segments
from sinesmith.quantize.tuning import Pin, Tuning, outputs, repaired, tune

_DEGREES = ("", "linear", "quadratic", "cubic", "quartic", "quintic")


class TableRecipe(recipe.Recipe):
    """The top `short` columns have 16 bits. Without a `curve`, the rows are fitted here."""

    def __init__(
        self,
        segments: Segments,
        arithmetic: Arithmetic,
        short: int,
        clamp: bool,
        joined: bool = False,
        curve: Piecewise | None = None,
    ) -> None:
        self._segments, self._clamp, self._joined, self._curve = segments, clamp, joined, curve
        wave, degree = segments.wave, len(arithmetic.products)
        self._types = [I16 if j > degree - short else I32 for j in range(degree + 1)]
        # Q31 has no spare bits, so its finest tables keep the fraction of c0 in its own column.
        self._split = clamp and wave.q == 31 and segments.steps > 2
        sizes = [segments.term_size(j) * (1 + segments.angle**2) for j in range(degree + 1)]
        columns = zip(sizes, self._types, strict=True)
        caps = [horner.fitting_q(size, type.bits - 1) for size, type in columns]
        if self._split:
            caps[0] = horner.fitting_q(sizes[1] * segments.reach[1] + 2 * wave.lsb)
        elif clamp:
            caps[0] = horner.fitting_q(wave.size * 1.5 + wave.lsb, self._types[0].bits - 1)
        else:
            caps[0] = horner.fitting_q((wave.peak + 0.99) * wave.lsb, self._types[0].bits - 1, 1)
        caps[0] = min(caps[0], wave.q + 30)
        variables, least_q = [segments.variable] * degree, min(wave.q, caps[0])
        self._plan = horner.Planner(wave.target, arithmetic, sizes, caps, variables, least_q).best()
        self._split &= self._plan.q >= wave.q
        self.label = curve.label if curve else f"{segments.describe()}, {_DEGREES[degree]}"
        self.family = ("table", degree, segments.centred, clamp, joined)
        self.approximation = segments.approximation(degree) * (1.5 if joined else 1)
        self.rounding, self.truncation = self._plan.rounding, self._plan.truncation
        self.odd, self.edges = segments.quarters == 1, segments.edges

    def sketch(self) -> Program:
        return self._build(np.zeros((self._segments.row_count, len(self._types)), np.int64))

    def _rows(self) -> Rows:
        segments, degree = self._segments, len(self._types) - 1
        if self._curve:
            return self._curve.rows
        if self._joined:
            return piecewise.joined_quarter_wave(segments.steps, degree)
        return segments.pinned_rows(degree)

    def finish(self, hopeless_above: float) -> tuple[Program, float]:
        segments, wave, curve = self._segments, self._segments.wave, self._curve
        rows = self._rows()
        start = [self._plan.quantize([value * wave.size for value in row], wave.q) for row in rows]
        phases, row_of, t = segments.samples()
        goal, pins = wave.goal().at(phases), segments.pins()
        if curve:
            pins = [Pin(0, 0)]
            if not curve.least_error:
                own = np.zeros_like(t)
                for column in np.array(rows, np.float64).T[::-1]:
                    own = own * t + column[row_of]
                goal = np.minimum(wave.amplitude * own, wave.peak)
        tuning = Tuning(
            self._build,
            np.array(start, np.int64),
            tuple(2.0 ** (wave.q - q) for q in self._plan.coefficient_qs),
            tuple(range(len(self._types))),
            segments.reach,
            phases,
            row_of,
            goal,
            wave.peak,
            pins,
            (0,),
        )
        if self._joined:
            program = self._build(self._without_upturns(repaired(tuning)))
            return program, float(abs(outputs(program, phases) - goal).max()) * wave.lsb
        program, error = tune(tuning, hopeless_above / wave.lsb)
        return program, error * wave.lsb

    def _without_upturns(self, coefficients: Array) -> Array:
        """Flatten each row until it ends no lower than the next one starts."""
        wave, steps = self._segments.wave, self._segments.steps
        nodes = wave.quarter - integers(1, steps + 1) * (wave.quarter // steps)
        coefficients[:, 1] = np.minimum(coefficients[:, 1], 0)
        weight = 2.0 ** (wave.q - self._plan.coefficient_qs[1])
        for _ in range(16):
            program = self._build(coefficients)
            jumps = np.maximum(outputs(program, nodes) - outputs(program, nodes + 1), 0)
            raised = coefficients[:-1, 1] + np.ceil(jumps / weight / 4).astype(np.int64)
            coefficients[:-1, 2:3] += np.maximum(raised, 0)[:, None]
            coefficients[:-1, 1] = np.minimum(raised, 0)
        return coefficients

    def _table(self, coefficients: Array) -> Table:
        guard = self._plan.q - self._segments.wave.q
        formats = zip(self._types, self._plan.coefficient_qs, strict=True)
        columns = [Column(f"c{j}", type, f"Q{q}") for j, (type, q) in enumerate(formats)]
        terms = ["c0", "c1 t", *(f"c{j} t^{j}" for j in range(2, len(columns)))]
        if self._split:
            base = np.clip(coefficients[:, 0] >> guard, 0, I32.high)
            fine = coefficients[:, 0] - (base << guard)
            coefficients = np.column_stack([base, fine, coefficients[:, 1:]])
            columns.insert(0, Column("base", I32, "Q31"))
            terms.insert(0, "base")
        note = self._segments.table_note(f"Each holds {' + '.join(terms)}.")
        return Table("table", note, tuple(columns), coefficients)

    def _build(self, coefficients: Array) -> Program:
        segments, wave, body = self._segments, self._segments.wave, self._segments.wave.body()
        table = self._table(coefficients)
        index, t = segments.write(body)
        t(self._plan.levels[-1].variable_q)
        entries = [
            body.let(column.name, table.load(number, index), column.note)
            for number, column in enumerate(table.columns)
        ]
        terms = entries[self._split :]
        names = ["value", *(f"sum{j}" for j in range(1, len(terms)))]
        value = horner.write(body, self._plan, terms, lambda _, q: t(q), names, "Horner's rule.")
        if self._split:
            base, note = entries[0], "Add the base, and stop at the peak."
            rise = body.let("rise", value >> (self._plan.q - wave.q), 31, note)
            room = body.let("room", ir.const(wave.peak) - base, 31)
            value = body.let("magnitude", base + ir.minimum(rise, room), 31)
        else:
            value = recipe.to_output(body, wave, value, self._plan.q, self._clamp)
        return recipe.core_program(body, segments.signed(body, value), table)


def table_recipes(
    segments: Segments,
    degree: int,
    clamp: bool,
    joined: bool = False,
    curve: Piecewise | None = None,
) -> Iterator[Iterator[recipe.Recipe]]:
    """For each row layout, its recipes from the cheapest arithmetic up."""
    whole_rows = (degree + 1,) if segments.wave.q == 15 and not clamp else ()
    for short in sorted({0, *range(2, degree + 1, 2), *whole_rows}):
        yield (
            TableRecipe(segments, arithmetic, short, clamp, joined, curve)
            for arithmetic in horner.arithmetics(segments.wave.target, degree)
        )
