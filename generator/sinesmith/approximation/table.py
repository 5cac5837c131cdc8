"""A table with a short polynomial in each row."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from sinesmith.approximation import horner, recipe
from sinesmith.approximation.horner import Arithmetic
from sinesmith.approximation.pieces import Pieces
from sinesmith.approximation.tuning import Tuning, outputs, repaired, tune
from sinesmith.formats import I16, I32
from sinesmith.kernel import ir
from sinesmith.kernel.model import Array
from sinesmith.kernel.program import Column, Program, Table


class TableRecipe(recipe.Recipe):
    """The top `short` columns have 16 bits. Joined rows keep a monotonic function so.

    A linear table may keep its slopes `apart`, in an array that needs no address of a row.
    """

    def __init__(
        self,
        pieces: Pieces,
        arithmetic: Arithmetic,
        short: int,
        clamp: bool,
        joined: bool,
        apart: bool = False,
    ) -> None:
        self._pieces, self._clamp, self._joined, self._apart = pieces, clamp, joined, apart
        output, degree = pieces.output, len(arithmetic.products)
        self._types = [I16 if j > degree - short else I32 for j in range(degree + 1)]
        # From Q29 up few bits are spare, so the finest tables keep c0's fraction in its own column.
        # That takes rows which rise by little beside the amplitude.
        self._split = clamp and output.q >= 29 and pieces.term_size(1) < 0.6 * output.size
        sizes = [pieces.coefficient_size(j) for j in range(degree + 1)]
        columns = zip(sizes, self._types, strict=True)
        caps = [horner.fitting_q(size, type.bits - 1) for size, type in columns]
        if self._split:
            caps[0] = horner.fitting_q(sizes[1] * pieces.reach[1] + 2 * output.lsb)
        elif clamp:
            caps[0] = horner.fitting_q(output.size * 1.5 + output.lsb, self._types[0].bits - 1)
        else:
            caps[0] = horner.fitting_q(
                (output.peak + 0.99) * output.lsb, self._types[0].bits - 1, 1
            )
        caps[0] = min(caps[0], output.q + 30)
        variables, least_q = [pieces.variable] * degree, min(output.q, caps[0])
        self._plan = horner.Planner(
            output.backend, arithmetic, sizes, caps, variables, least_q
        ).best()
        self._split &= self._plan.q >= output.q
        self.is_narrow = {*arithmetic.products} == {"narrow"} and short >= degree - 1
        self.label = pieces.label(horner.DEGREES[degree])
        self.family = ("table", degree, pieces.centred, clamp, joined)
        self.approximation = pieces.approximation(degree) * (1.5 if joined else 1)
        self.rounding, self.truncation = self._plan.rounding, self._plan.truncation
        self.odd, self.edges = pieces.odd, pieces.edges

    def sketch(self) -> Program:
        return self._build(np.zeros((self._pieces.row_count, len(self._types)), np.int64))

    def finish(self, hopeless_above: float) -> tuple[Program, float]:
        pieces, output = self._pieces, self._pieces.output
        rows, targets = pieces.rows(len(self._types) - 1, self._joined), pieces.targets()
        if output.size != 1:
            rows = tuple(tuple(c * output.size for c in row) for row in rows)
        start = [self._plan.quantize(row, output.q) for row in rows]
        tuning = Tuning(
            build=self._build,
            coefficients=np.array(start, np.int64),
            weights=tuple(2.0 ** (output.q - q) for q in self._plan.coefficient_qs),
            powers=tuple(range(len(self._types))),
            reach=pieces.reach,
            targets=targets,
            peak=output.peak,
        )
        if self._joined:
            program = self._build(self._without_upturns(repaired(tuning)))
            error = float(abs(outputs(program, targets.inputs) - targets.goal).max())
        else:
            program, error = tune(tuning, hopeless_above / output.lsb)
        return program, error * output.lsb

    def _without_upturns(self, coefficients: Array) -> Array:
        """Flatten each row until it ends no lower than the next one starts."""
        output, nodes = self._pieces.output, self._pieces.row_ends()
        coefficients[:, 1] = np.minimum(coefficients[:, 1], 0)
        weight = 2.0 ** (output.q - self._plan.coefficient_qs[1])
        for _ in range(16):
            program = self._build(coefficients)
            jumps = np.maximum(outputs(program, nodes) - outputs(program, nodes + 1), 0)
            raised = coefficients[:-1, 1] + np.ceil(jumps / weight / 4).astype(np.int64)
            coefficients[:-1, 2:3] += np.maximum(raised, 0)[:, None]
            coefficients[:-1, 1] = np.minimum(raised, 0)
        return coefficients

    def _tables(self, coefficients: Array) -> list[Table]:
        guard = self._plan.q - self._pieces.output.q
        formats = zip(self._types, self._plan.coefficient_qs, strict=True)
        columns = [Column(f"c{j}", type, f"Q{q}") for j, (type, q) in enumerate(formats)]
        terms = ["c0", "c1 t", *(f"c{j} t^{j}" for j in range(2, len(columns)))]
        if self._split:
            base = np.clip(coefficients[:, 0] >> guard, 0, I32.high)
            fine = coefficients[:, 0] - (base << guard)
            coefficients = np.column_stack([base, fine, coefficients[:, 1:]])
            columns.insert(0, Column("base", I32, f"Q{self._pieces.output.q}"))
            terms.insert(0, "base")
        if self._apart:
            values, slopes = columns
            note = self._pieces.table_note(f"Each is c0 + c1 t; here is c0, in {values.note}.")
            return [
                Table("table", note, (values,), coefficients[:, :1]),
                Table("table_slopes", f"And c1, in {slopes.note}.", (slopes,), coefficients[:, 1:]),
            ]
        note = self._pieces.table_note(f"Each holds {' + '.join(terms)}.")
        return [Table("table", note, tuple(columns), coefficients)]

    def _build(self, coefficients: Array) -> Program:
        pieces, output, body = self._pieces, self._pieces.output, self._pieces.body()
        tables = self._tables(coefficients)
        index, t = pieces.write(body, len(tables[0].columns))
        t(self._plan.levels[-1].variable_q)
        entries = [
            body.let(column.name, table.load(number, index), column.note)
            for table in tables
            for number, column in enumerate(table.columns)
        ]
        terms = entries[self._split :]
        names = ["value", *(f"sum{j}" for j in range(1, len(terms)))]
        value = horner.write(body, self._plan, terms, lambda _, q: t(q), names, "Horner's rule.")
        if self._split:
            base, note = entries[0], "Add the base, and stop at the peak."
            rise = body.let("rise", value >> (self._plan.q - output.q), output.q, note)
            room = body.let("room", ir.const(output.peak) - base, output.q)
            value = body.let("magnitude", base + ir.minimum(rise, room), output.q)
        else:
            value = recipe.to_output(body, output, value, self._plan.q, self._clamp)
        return recipe.core_program(body, pieces.finish(body, value), *tables)


def table_recipes(
    pieces: Pieces, degree: int, clamp: bool, joined: bool = False
) -> Iterator[Iterator[TableRecipe]]:
    """For each row layout, its recipes from the cheapest arithmetic up."""
    layouts = {0, *range(2, degree + 1, 2)}
    if pieces.output.is_short and not clamp:
        layouts.add(degree + 1)
    may_part = degree == 1 and not clamp and pieces.output.backend.scales_indices
    for short, apart in product(sorted(layouts), (False, True) if may_part else (False,)):
        yield (
            TableRecipe(pieces, arithmetic, short, clamp, joined, apart)
            for arithmetic in horner.arithmetics(pieces.output.backend, degree)
        )
