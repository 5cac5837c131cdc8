"""The one description of the arithmetic: routines of named steps, and their tables."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from sinesmith.formats import I32, Type
from sinesmith.kernel.ir import Expr, Odds, ref


@dataclass(frozen=True)
class Column:
    name: str
    type: Type
    note: str


@dataclass(frozen=True)
class Table:
    name: str
    note: str
    columns: tuple[Column, ...]
    rows: NDArray[np.int64] = field(compare=False)  # a float as its bits

    @property
    def row_bytes(self) -> int:
        """The size of the C struct, with its padding."""
        size = 0
        for width in (column.type.bits // 8 for column in self.columns):
            size += width + -size % width
        return size + -size % max(column.type.bits // 8 for column in self.columns)

    @property
    def bytes(self) -> int:
        return self.row_bytes * len(self.rows)

    def load(self, column: int, index: Expr) -> Expr:
        """Entries of fewer than 32 bits come out widened."""
        type = self.columns[column].type if self.columns[column].type.bits == 32 else I32
        return Expr("load", type, (index,), (self.name, column))

    def load_pair(self, index: Expr) -> Expr:
        """Of a plain table of 16 bits: an entry in the low half, and the next in the high one."""
        return Expr("load_pair", I32, (index,), (self.name, 0))


@dataclass(frozen=True)
class Step:
    name: str
    value: Expr
    unit: str = ""  # such as Q15
    note: str = ""


@dataclass(frozen=True)
class Routine:
    name: str
    parameters: tuple[Expr, ...]
    steps: tuple[Step, ...]
    results: tuple[Expr, ...]
    note: str = ""
    linkage: str = "public"  # or static: "inline" at each use, or "shared" by all

    @property
    def parameter(self) -> Expr:
        return self.parameters[0]

    def mapped(self, change: Callable[[Expr], Expr]) -> Routine:
        """With that change to the value of each step, and to each result."""
        steps = tuple(replace(step, value=change(step.value)) for step in self.steps)
        return replace(self, steps=steps, results=tuple(map(change, self.results)))

    def call(self, *arguments: Expr) -> Expr:
        return Expr("call", self.results[0].type, arguments, (self.name,))

    def calls(self, *arguments: Expr) -> list[Expr]:
        """One for each result. A routine that has several may be called once in each caller."""
        if len(self.results) == 1:
            return [self.call(*arguments)]
        results = enumerate(self.results)
        return [Expr("call", r.type, arguments, (self.name, place)) for place, r in results]


@dataclass(frozen=True)
class Program:
    routines: tuple[Routine, ...]  # callees first
    tables: tuple[Table, ...] = ()
    compact: bool = False  # helpers are called rather than copied, and loops stay rolled

    def expressions(self) -> Iterator[Expr]:
        """All of them, with all their parts."""
        pending = [step.value for routine in self.routines for step in routine.steps]
        pending += [result for routine in self.routines for result in routine.results]
        while pending:
            yield (expr := pending.pop())
            pending += expr.args

    def uses(self, op: str) -> bool:
        return any(expr.op == op for expr in self.expressions())

    def routine(self, name: str) -> Routine:
        return next(routine for routine in self.routines if routine.name == name)

    def table(self, name: str) -> Table:
        return next(table for table in self.tables if table.name == name)


class Body:
    """Collects the steps of a routine as it is written."""

    def __init__(self, name: str, type: Type) -> None:
        self.parameter = ref(name, type)
        self.steps: list[Step] = []
        self.tables: list[Table] = []
        self._others: list[Expr] = []

    def take(self, name: str, type: Type) -> Expr:
        """A further parameter."""
        self._others.append(ref(name, type))
        return self._others[-1]

    def leave(self, condition: Expr, result: Expr, note: str = "", odds: Odds = Odds.RARE) -> None:
        """Return early, with that for each result. The steps after this need to be safe only
        where it does not.
        """
        self.steps.append(
            Step("", Expr("exit", result.type, (condition, result), (int(odds),)), "", note)
        )

    def let(self, name: str, value: Expr, unit: int | str = "", note: str = "") -> Expr:
        """Name a value, with a number if need be. An integer `unit` counts its fractional bits."""
        taken, stem = {self.parameter.params[0], *(step.name for step in self.steps)}, name
        for number in range(2, len(taken) + 2):
            if name not in taken:
                break
            name = f"{stem}_{number}"
        self.steps.append(Step(name, value, f"Q{unit}" if isinstance(unit, int) else unit, note))
        return ref(name, value.type)

    def routine(
        self, name: str, *results: Expr, note: str = "", linkage: str = "public"
    ) -> Routine:
        parameters = (self.parameter, *self._others)
        return Routine(name, parameters, tuple(self.steps), results, note, linkage)


def without_dead_steps(routine: Routine) -> Routine:
    needed: set[str] = set()

    def need(expr: Expr) -> None:
        needed.update(expr.params if expr.op == "ref" else ())
        for arg in expr.args:
            need(arg)

    kept = []
    for result in routine.results:
        need(result)
    for step in reversed(routine.steps):
        if step.value.op == "exit" or step.name in needed:
            need(step.value)
            kept.append(step)
    return replace(routine, steps=tuple(reversed(kept)))
