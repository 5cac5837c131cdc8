"""A core with a polynomial in each row, evaluated by Horner's rule."""

from dataclasses import dataclass
from enum import Enum
from functools import partial

import numpy as np

from sinesmith.approximation import horner
from sinesmith.approximation.horner import Arithmetic, Variable
from sinesmith.approximation.rows.core import Core, Rows, Value
from sinesmith.formats import I16, I32, U32, type_holding
from sinesmith.kernel import ir, model
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, integers
from sinesmith.kernel.program import Body, Column, Program, Table


class Constant(Enum):
    """Where a row keeps its constant term."""

    IN_SUM = "in the sum, as any other"
    AS_BASE = "as a base that fills a word, and is added last"
    SPLIT = "as such a base, with its further bits in the sum"


@dataclass(frozen=True)
class Terms:
    """The real coefficients of all rows, and the size of each partial sum."""

    rows: Rows
    centred: bool
    values: Array
    sizes: list[float]
    rise: float  # of the sum without its constant


def terms_of(rows: Rows, centred: bool) -> Terms:
    layout, values = rows.layout, rows.coefficients(centred)
    places = layout.firsts + (layout.lasts - layout.firsts) * integers(17)[:, None] / 16
    t = np.ldexp(places - layout.origins, -layout.bits.astype(np.int32)) - centred / 2
    total, sizes, rise = 0 * t, [], 0.0
    for term in values[::-1]:
        rise, total = abs(total * t).max(), total * t + term
        sizes.append(float(max(abs(total).max(), abs(term).max(), rise)))
    return Terms(rows, centred, values, sizes[::-1], float(rise))


class PolynomialCore(Core):
    """The top `short` coefficients have 16 bits."""

    def __init__(
        self, terms: Terms, arithmetic: Arithmetic, short: int, constant: Constant
    ) -> None:
        super().__init__(rows := terms.rows)
        task, degree, extra = rows.task, rows.degree, int(terms.centred)
        self._terms, self._constant = terms, constant
        self._types = [I16 if j > degree - short else I32 for j in range(degree + 1)]
        caps = [
            horner.fitting_q(s, t.bits - 1) for s, t in zip(terms.sizes, self._types, strict=True)
        ]
        out_q, least_q = task.q, task.least_q if task.q is None else task.q
        if constant is not Constant.IN_SUM:
            assert task.wide_q is not None
            out_q = least_q = task.wide_q
            most = out_q + (15 if constant is Constant.SPLIT else 0)
            caps[0] = min(horner.fitting_q(terms.rise + 2.0**-out_q), most)
        elif out_q is not None:
            caps[0] = min(
                horner.fitting_q(terms.sizes[0] + 2.0**-out_q, self._types[0].bits - 1), out_q + 30
            )
        variables = [Variable(1 - extra / 2, 15 + extra, 31 + extra, rows.exact_q)] * degree
        self._plan = plan = horner.Planner(
            rows.backend, arithmetic, terms.sizes, caps, variables, min(least_q, caps[0])
        ).best()
        self._out_q = plan.q if out_q is None else out_q
        # The last product's own cut is part of the last rounding, which the room has left out.
        noise = plan.rounding - plan.truncation
        outer = plan.levels[0]
        if out_q is not None and plan.q >= out_q and (outer.product != "narrow" or outer.shift > 0):
            noise -= 2.0**-plan.q / 2 if outer.shift >= 0 and outer.product != "round" else 0
        steepness = abs(terms.values[1:]).sum(axis=0)
        is_cut = rows.is_cut(min(level.variable_q for level in plan.levels))
        cut = plan.truncation * is_cut * steepness / max(steepness.max(), 2.0**-300)
        self._moves, self.predicted = rows.within_limits(noise + cut)
        self._numbers = self._quantized()
        lowest = {Constant.AS_BASE: least_q, Constant.SPLIT: least_q + 1}.get(
            constant, least_q - 16
        )
        if (
            plan.q < lowest
            or not self._fits()
            or not all(-16 < x.shift < 32 and x.sum_q - x.kept_q < 32 for x in plan.levels)
        ):
            self.predicted = np.inf
        self.family = ("polynomial", degree, constant)
        self.label = f"polynomial of degree {degree}"
        if rows.count > 1:
            self.label = rows.label(horner.DEGREES[degree] if degree < 6 else f"of degree {degree}")

    @property
    def _half(self) -> float:
        """What rounds the sum. A full word for the caller to round is cut instead."""
        guard = max(self._plan.q - self._out_q, 0)
        return (2.0**guard - 1) / 2 if self.rows.task.q is not None or not self._has_base else -0.5

    @property
    def _has_base(self) -> bool:
        return self._constant is not Constant.IN_SUM

    def _quantized(self) -> Array:
        plan, values = self._plan, self._terms.values.copy()
        values[0] += self._moves
        for j, level in enumerate(plan.levels):  # a t that is cut short is low by half a place
            values[j] += (
                self.rows.is_cut(level.variable_q) * values[j + 1] * 2.0**-level.variable_q / 2
            )
        biases = np.array(plan.biases(plan.q))[:, None]
        biases[0] += self._half
        scaled = np.ldexp(values, np.array(plan.coefficient_qs, np.int32)[:, None])
        # A sum of nothing is not truncated, and so needs no bias for that.
        is_last = np.roll(np.cumsum(abs(values[::-1]), axis=0)[::-1] == 0, -1, axis=0)
        biases = np.where(is_last, (integers(len(values)) == 0)[:, None] * self._half, biases)
        return np.asarray(np.rint(np.clip(scaled + biases, -(2.0**62), 2.0**62)), np.int64)

    def _columns(self, numbers: Array) -> dict[Column, Array]:
        qs = self._plan.coefficient_qs
        columns = {Column(f"c{j}", self._types[j], f"Q{qs[j]}"): numbers[j] for j in range(len(qs))}
        if self._has_base:
            guard = max(qs[0] - self._out_q, 0)
            del columns[next(iter(columns))]
            type = (
                U32
                if self.rows.shapes.lows.min() >= 0
                or self.rows.task.limits[0] >= -(2.0**-self._out_q)
                else I32
            )
            base = numbers[0] >> guard
            columns = {
                Column("base", type, f"Q{self._out_q}"): base & U32.high if type is U32 else base
            } | columns
            if self._constant is Constant.SPLIT:
                columns[Column("c0", I16, f"Q{qs[0]}")] = numbers[0] - (base << guard)
        if self.rows.task.scaled:
            exponents = self.rows.shapes.exponents
            type = type_holding(min(exponents.min(), -1), exponents.max())
            columns[Column("exponent", type, "of 2")] = exponents
        return columns

    def _fits(self) -> bool:
        columns = self._columns(self._numbers).items()
        return all(c.type.low <= cells.min() and cells.max() <= c.type.high for c, cells in columns)

    def _sum(
        self, body: Body, name: str, position: Expr, numbers: Array
    ) -> tuple[Expr, dict[str, Expr]]:
        """Horner's sum, and the row's entries by name."""
        rows, columns = self.rows, self._columns(numbers)
        found, note = rows.layout.find(body, name, position), "Horner's rule."
        offset, hidden = found.offset(self._terms.centred), rows.backend.positive_factor
        first = partial(rows.backend.beside_row, columns=len(columns) if rows.count > 1 else 0)
        t = horner.named_formats(
            body, "t", lambda q: hidden(offset(q)) if q == 31 else offset(q), first=first
        )
        for level in reversed(self._plan.levels):
            t(level.variable_q)
        if rows.count == 1:
            entries = {
                c.name: ir.const(cells[0], U32 if c.type is U32 else I32)
                for c, cells in columns.items()
            }
            note = f"{rows.task.title}, by Horner's rule."
        else:
            table = Table(
                f"{name}_table",
                self._note(list(columns)),
                tuple(columns),
                np.column_stack(list(columns.values())),
            )
            body.tables.append(table)
            entries = {
                c.name: body.let(
                    c.name, table.load(i, found.index), c.note if c.note[0] == "Q" else ""
                )
                for i, c in enumerate(columns)
            }
        terms = [entries.get(f"c{j}", ir.const(0)) for j in range(rows.degree + 1)]
        names = ["rise" if self._has_base else "value", *(f"sum{j}" for j in range(1, len(terms)))]
        return horner.write(body, self._plan, terms, lambda _, q: t(q), names, note), entries

    def _note(self, columns: list[Column]) -> str:
        names = sorted({column.name for column in columns} - {"exponent"})
        powers = {"base": "", "c0": "", "c1": " t"}
        total = " + ".join(name + powers.get(name, f" t^{name[1:]}") for name in names)
        total = f"({total}) 2^exponent" if self.rows.task.scaled else total
        reach = "-1/2 to 1/2" if self._terms.centred else "0 to 1"
        return f"{self.rows.task.title}. Each row holds {total}, for t from {reach}."

    def _write(self, body: Body, name: str, position: Expr) -> Value:
        total, entries = self._sum(body, name, position, self._numbers)
        if self._has_base:
            rise = ir.cast(total >> (self._plan.q - self._out_q), entries["base"].type)
            return Value(body.let("value", entries["base"] + rise, self._out_q), self._out_q)
        if self.rows.task.scaled:
            return Value(total, self._plan.q, entries["exponent"])
        return self._rounded(body, total, self._plan.q)

    def _products(self, positions: Array) -> Array:
        """The sum without its constant."""
        body, numbers = Body("position", U32), self._numbers.copy()
        numbers[0] = 0
        routine = body.routine("sum", self._sum(body, "", body.parameter, numbers)[0])
        return model.run(Program((routine,), tuple(body.tables)), "sum", positions, checked=False)[
            0
        ]

    def _wanted(self, values: Array) -> Array:
        return np.asarray(np.rint(np.ldexp(values, self._plan.q) + self._half), np.int64)

    def finish(self) -> None:
        layout, shapes = self.rows.layout, self.rows.shapes
        if self.rows.task.monotonic:
            self._keep_between_ends()
        for position, value in self.rows.task.pins.items():
            row = np.searchsorted(layout.lasts, position)
            wanted = self._wanted(np.ldexp([value], -int(shapes.exponents[row])))
            self._numbers[0, row] = (wanted - self._products(np.array([position], np.int64)))[0]

    def _keep_between_ends(self) -> None:
        """Flatten each row until it stays between the true values at its ends."""
        rows, numbers = self.rows, self._numbers
        start, end = self._wanted(rows.shapes.ends)
        way = np.where(end >= start, 1, -1)
        if not rows.task.is_short:
            numbers[1:] = way * np.maximum(way * numbers[1:], 0)
        for attempt in range(12):
            first, last = map(self._products, rows.shapes.reached)
            excess = np.maximum(way * (last - first) - abs(end - start), 0)
            if not excess.any():
                break
            kept = 1 - np.minimum(excess * 1.5**attempt / np.maximum(abs(last - first), 1), 1)
            numbers[1:] = np.trunc(numbers[1:] * kept)
        numbers[0] = start - first + (end - start - (last - first)) // 2
