"""A polynomial in fixed point, for one row or for each row of a table, by Horner's rule."""

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from sinesmith.backends.work import Work, reading_row
from sinesmith.formats import I16, I32, U32, type_holding
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, integers
from sinesmith.kernel.program import Body, Column, Table
from sinesmith.shapes import horner
from sinesmith.shapes.base import Value
from sinesmith.shapes.horner import Arithmetic, fitting_q
from sinesmith.shapes.rows import Rows, RowShape, nearest
from sinesmith.shapes.tuning import Tuning

_AMPLE = 32  # last places of room


class Constant(Enum):
    """Where a row keeps its constant term."""

    IN_SUM = "in the sum, as any other"
    AS_BASE = "as a base that fills a word, and is added last"
    SPLIT = "as such a base, with its further bits in the sum"


@dataclass(frozen=True)
class Storage:
    """How the coefficients are kept."""

    short: int = 0  # this many of the highest have 16 bits
    constant: Constant = Constant.IN_SUM
    is_clamped: bool = False  # a last step stops the value at the goal's upper limit
    is_apart: bool = False  # each column is an array of its own, and needs no address of a row


class Polynomial(RowShape):
    def __init__(self, rows: Rows, arithmetic: Arithmetic, storage: Storage) -> None:
        super().__init__(rows)
        goal, degree, self._storage = self.goal, rows.degree, storage
        self._has_base = storage.constant is not Constant.IN_SUM
        self._types = [I16 if j > degree - storage.short else I32 for j in range(degree + 1)]
        out_q = goal.wide_q if self._has_base and goal.wide_q is not None else goal.q
        self._least_q = goal.least_q if out_q is None else out_q
        caps = (self._finest_q(out_q), *map(self._column_q, range(1, degree + 1)))
        is_roomy = out_q is not None and rows.fit.rooms.min() > _AMPLE * 2.0**-out_q
        is_roomy &= goal.tuned_within != np.inf and storage.constant is not Constant.SPLIT
        if is_roomy and arithmetic.products[0] == "high":  # so no guard bit is worth a last shift
            caps = (min(caps[0], self._least_q), *caps[1:])
        self._plan = plan = horner.best_plan(
            rows.backend, arithmetic, rows.sizes, caps, rows.variables, min(self._least_q, caps[0])
        )
        self._out_q = plan.q if out_q is None else out_q
        self._predict(self._noise(is_rounded=out_q is not None))
        self.truncation = plan.truncation + max(variable.noise for variable in rows.variables)
        self.kind = ("polynomial", rows.powers, storage.constant, storage.is_clamped)
        self.label = rows.polynomial_label
        last_steps = ("shift",) * (plan.q != self._out_q) + ("sum",) * (
            self._has_base + storage.is_clamped
        )
        self.work = Work(plan.steps + last_steps) + fetching(rows, storage)

    def _column_q(self, power: int) -> int:
        return fitting_q(self.rows.sizes[power], self._types[power].bits - 1)

    def _finest_q(self, out_q: int | None) -> int:
        """The most fractional bits that the whole sum can have."""
        rows, bits = self.rows, self._types[0].bits - 1
        if out_q is None:
            return self._column_q(0)
        if self._has_base:
            most = out_q + (15 if self._storage.constant is Constant.SPLIT else 0)
            return min(fitting_q(rows.rise + 2.0**-out_q), most)
        finest = fitting_q(rows.sizes[0] + 2.0**-out_q, bits)
        if self.goal.tuned_within is not None and rows.count > 1 and not self._storage.is_clamped:
            peak = max(map(abs, self.goal.word_range(out_q)))  # which tuning keeps it to
            finest = max(finest, fitting_q((peak + 0.99) * 2.0**-out_q, bits, headroom=1))
        return min(finest, out_q + 30)

    def _noise(self, is_rounded: bool) -> Array:
        """For each row, the real error of the arithmetic."""
        plan, rows, outer = self._plan, self.rows, self._plan.levels[0]
        noise = plan.rounding - plan.truncation
        is_cut = outer.shift > 0 if outer.product == "narrow" else outer.shift >= 0
        if is_rounded and plan.q >= self._out_q and is_cut and outer.product != "round":
            noise -= 2.0**-plan.q / 2  # that cut is the last rounding, which the room leaves out
        loses_bits = rows.is_cut(min(level.variable_q for level in plan.levels))
        steepness = rows.steepness / max(rows.steepness.max(), 2.0**-300)
        return np.asarray(noise + plan.truncation * (loses_bits | (rows.count == 1)) * steepness)

    @property
    def is_writable(self) -> bool:
        plan, constant = self._plan, self._storage.constant
        spare = {Constant.IN_SUM: -16, Constant.AS_BASE: 0, Constant.SPLIT: 1}[constant]
        if plan.q < self._least_q + spare or not plan.has_valid_shifts:
            return False
        columns = list(self._columns(self._numbers).items())
        if self.goal.tuned_within is not None:  # which brings the first within the limits
            columns = columns[1:]
        return all(c.type.low <= cells.min() and cells.max() <= c.type.high for c, cells in columns)

    @property
    def _qs(self) -> tuple[int, ...]:
        return self._plan.coefficient_qs

    @property
    def _half(self) -> float:
        """What rounds the sum. A full word for the caller to round is cut instead."""
        guard = max(self._plan.q - self._out_q, 0)
        return (2.0**guard - 1) / 2 if self.goal.q is not None or not self._has_base else -0.5

    def _quantized(self) -> Array:
        plan, values = self._plan, self.rows.coefficients.copy()
        values[0] += self._moves
        for j, level in enumerate(() if self.goal.is_tuned else plan.levels):
            q = level.variable_q  # a t that is cut short is low by half a place
            values[j] += self.rows.is_cut(q) * values[j + 1] * 2.0**-q / 2
        biases = np.array(plan.biases(plan.q))[:, None]
        biases[0] += self._half
        # A sum of nothing is not truncated, and so needs no bias for that.
        is_last = np.roll(np.cumsum(abs(values[::-1]), axis=0)[::-1] == 0, -1, axis=0)
        biases = np.where(is_last, (integers(len(values)) == 0)[:, None] * self._half, biases)
        return nearest(np.ldexp(values, np.array(self._qs, np.int32)[:, None]) + biases).T.copy()

    def _base_columns(self, constants: Array) -> dict[Column, Array]:
        goal, guard = self.goal, max(self._plan.q - self._out_q, 0)
        base = constants >> guard
        if self._storage.is_clamped:
            base = np.minimum(base, int(goal.word_range(self._out_q)[1]))
            columns = {Column("base", I32, f"Q{self._out_q}"): base}
        elif self.rows.fit.lows.min() >= 0 or goal.limits[0] >= -(2.0**-self._out_q):
            columns = {Column("base", U32, f"Q{self._out_q}"): base & U32.high}
        else:
            columns = {Column("base", I32, f"Q{self._out_q}"): base}
        if (
            self._storage.constant is Constant.SPLIT
        ):  # 16 bits fill the gap that an odd count leaves
            type = I16 if self._storage.short % 2 else I32
            columns[Column("c0", type, f"Q{self._plan.q}")] = constants - (base << guard)
        return columns

    def _columns(self, numbers: Array) -> dict[Column, Array]:
        formats = zip(self._types, self._qs, strict=True)
        columns = {
            Column(f"c{j}", type, f"Q{q}"): numbers[:, j] for j, (type, q) in enumerate(formats)
        }
        if self._has_base:
            columns = self._base_columns(numbers[:, 0]) | dict(list(columns.items())[1:])
            columns = dict(sorted(columns.items(), key=lambda item: -item[0].type.bits))
        if self.goal.is_scaled:
            exponents = self.rows.fit.exponents
            type = type_holding(min(exponents.min(), -1), exponents.max())
            columns[Column("exponent", type, "of 2")] = exponents
        return columns

    def _tables(self, name: str, columns: dict[Column, Array]) -> list[Table]:
        total = horner.sum_text(self.rows.degree)
        if self._has_base:
            is_split = self._storage.constant is Constant.SPLIT
            total = f"base + {total if is_split else total.removeprefix('c0 + ')}"
        total = f"({total}) 2^exponent" if self.goal.is_scaled else total
        reach = "-1/2 to 1/2" if self.rows.layout.is_centred else "0 to 1"
        note = f"{self.goal.title}. Each row holds {total}, for t from {reach}."
        if not self._storage.is_apart:
            cells = np.column_stack(list(columns.values()))
            return [Table(f"{name}_table", note, tuple(columns), cells)]
        (c0, values), (c1, slopes) = columns.items()
        return [
            Table(f"{name}_table", f"{note} Here is c0, in {c0.note}.", (c0,), values[:, None]),
            Table(f"{name}_table_slopes", f"And c1, in {c1.note}.", (c1,), slopes[:, None]),
        ]

    def _sum(
        self, body: Body, name: str, position: Expr, numbers: Array
    ) -> tuple[Expr, dict[str, Expr]]:
        """Horner's sum, and the row's entries by name."""
        rows, columns = self.rows, self._columns(numbers)
        tables = self._tables(name, columns) if rows.count > 1 else []
        width = len(tables[0].columns) if tables else rows.degree + 1
        index, variable = rows.find(body, name, position, self._plan, width)
        body.tables += tables
        entries = {
            column.name: body.let(
                column.name, table.load(i, index), column.note.removeprefix("of 2")
            )
            for table in tables
            for i, column in enumerate(table.columns)
        }
        for column, cells in () if tables else columns.items():
            type = U32 if column.type is U32 else I32
            entries[column.name] = ir.named(column.name, cells[0], type, column.note)
        terms = [entries.get(f"c{j}", ir.const(0)) for j in range(rows.degree + 1)]
        names = ["rise" if self._has_base else "value", *(f"sum{p}" for p in rows.powers[1:])]
        pause = None if tables else rows.backend.between_products
        total = horner.write(body, self._plan, terms, variable, names, rows.horner_note, pause)
        return total, entries

    def _write(self, body: Body, name: str, position: Expr, numbers: Array) -> Value:
        total, entries = self._sum(body, name, position, numbers)
        if self.goal.is_scaled:
            return Value(total, self._plan.q, entries["exponent"])
        if not self._has_base:
            return self._rounded(body, total, self._plan.q, self._storage.is_clamped)
        base, q = entries["base"], self._out_q
        rise = ir.cast(total >> (self._plan.q - q), base.type)
        if self._storage.is_clamped:
            rise = body.let("whole_rise", rise, q, "Add the base, and stop at the peak.")
            room = body.let("room", ir.const(self.goal.word_range(q)[1]) - base, q)
            rise = ir.minimum(rise, room)
        return Value(body.let("value", base + rise, q), q)

    def _finished(self, tuning: Tuning) -> Array:
        if self.goal.is_monotonic:
            self._keep_between_ends(tuning)
        return super()._finished(tuning)

    def _keep_between_ends(self, tuning: Tuning) -> None:
        """Flatten each row until it stays between the true values at its ends."""

        def write(body: Body, name: str, position: Expr, numbers: Array) -> Value:
            without_constant = numbers * (integers(numbers.shape[1]) > 0)
            return Value(self._sum(body, name, position, without_constant)[0], self._plan.q)

        rises, fit, numbers = replace(tuning, write=write), self.rows.fit, self._numbers
        ends = np.ldexp(fit.ends, self._out_q)
        if not self._storage.is_clamped:
            ends = np.clip(ends, *self.goal.word_range(self._out_q))
        start, end = nearest(np.ldexp(ends, self._plan.q - self._out_q) + self._half)
        way = np.where(end >= start, 1, -1)
        if not self.goal.is_short:
            numbers[:, 1:] = way[:, None] * np.maximum(way[:, None] * numbers[:, 1:], 0)
        for attempt in range(12):
            first, last = (nearest(rises.values(numbers, each)) for each in fit.reached)
            excess = np.maximum(way * (last - first) - abs(end - start), 0)
            if not excess.any():
                break
            kept = 1 - np.minimum(excess * 1.5**attempt / np.maximum(abs(last - first), 1), 1)
            numbers[:, 1:] = np.trunc(numbers[:, 1:] * kept[:, None])
        numbers[:, 0] = start - first + (end - start - (last - first)) // 2


def fetching(rows: Rows, storage: Storage) -> Work:
    """The work of getting t and the coefficients."""
    if rows.count == 1:
        return Work(("constant",) * rows.degree)
    is_split = storage.constant is Constant.SPLIT
    halves = storage.short + (is_split and storage.short % 2)
    words = rows.degree + 1 + is_split - halves
    table_bytes = rows.count * (4 * words + 2 * halves) + rows.layout.bytes
    return reading_row(words, halves, table_bytes) + Work(
        ("shift",) if storage.is_apart else ("shift", "address")
    )
