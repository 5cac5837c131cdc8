"""A Kernel as JSON values, and back. An expression is [op, type, [args], params...]."""

import math
from dataclasses import asdict
from typing import Any, TypeVar, cast

import numpy as np

from sinesmith.kernel.contract import Domain, Entry, Kernel, Scale
from sinesmith.kernel.ir import Column, Expr, Program, Routine, Step, Table, Type
from sinesmith.kernel.validation import check_program
from sinesmith.specs.spec import Spec

Value = TypeVar("Value")
_KINDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a finite number",
    str: "a line of text",
    list: "a list",
    dict: "an object",
}


def _expr_to(expr: Expr) -> list[Any]:
    return [expr.op, expr.type, [_expr_to(arg) for arg in expr.args], *expr.params]


def encode(kernel: Kernel) -> dict[str, Any]:
    return {
        "method": kernel.method,
        "sfdr_db": kernel.sfdr_db,
        "properties": kernel.properties,
        "edges": kernel.edges,
        "scale": asdict(kernel.scale),
        "entries": [asdict(entry) for entry in kernel.entries],
        "compact": kernel.program.compact,
        "routines": [
            {
                "name": routine.name,
                "linkage": routine.linkage,
                "note": routine.note,
                "parameter": _expr_to(routine.parameter),
                "steps": [[s.name, _expr_to(s.value), s.unit, s.note] for s in routine.steps],
                "results": [_expr_to(result) for result in routine.results],
            }
            for routine in kernel.program.routines
        ],
        "tables": [
            {
                "name": table.name,
                "note": table.note,
                "columns": [[column.name, column.type, column.note] for column in table.columns],
                "rows": table.rows.tolist(),
            }
            for table in kernel.program.tables
        ],
    }


def expect(value: Any, kind: type[Value], what: str) -> Value:
    """A JSON value of that kind: a finite number, a printable text, and so on."""
    if kind is float and type(value) is int:
        value = float(value)
    fits = type(value) is kind
    if fits and kind is float:
        fits = math.isfinite(value)
    elif fits and kind is str:
        fits = value.isprintable()
    if not fits:
        raise ValueError(f"{what} is {repr(value)[:30]}, not {_KINDS[kind]}")
    return cast(Value, value)


def member(data: Any, key: str, kind: type[Value]) -> Value:
    if key not in expect(data, dict, f"what holds {key!r}"):
        raise ValueError(f"{key!r} is missing")
    return expect(data[key], kind, repr(key))


def _texts(values: Any, what: str) -> tuple[str, ...]:
    return tuple(expect(value, str, what) for value in expect(values, list, what))


def _expr_from(data: Any) -> Expr:
    op, type, args, *params = expect(data, list, "an expression")
    arguments = tuple(map(_expr_from, expect(args, list, "a list of arguments")))
    return Expr(expect(op, str, "an operation"), Type(type), arguments, tuple(params))


def _step_from(data: Any) -> Step:
    name, value, unit, note = expect(data, list, "a step")
    name, unit, note = _texts([name, unit, note], "a step's text")
    return Step(name, _expr_from(value), unit, note)


def _routine_from(data: Any) -> Routine:
    if member(data, "linkage", str) not in ("public", "inline", "shared"):
        raise ValueError("a routine has an unknown linkage")
    return Routine(
        member(data, "name", str),
        _expr_from(member(data, "parameter", list)),
        tuple(map(_step_from, member(data, "steps", list))),
        tuple(map(_expr_from, member(data, "results", list))),
        member(data, "note", str),
        data["linkage"],
    )


def _table_from(data: Any) -> Table:
    texts = (_texts(column, "a column") for column in member(data, "columns", list))
    columns = tuple(Column(name, Type(type), note) for name, type, note in texts)
    rows = member(data, "rows", list)
    for row in rows:
        if len(expect(row, list, "a table's row")) != len(columns):
            raise ValueError("a table's row has the wrong length")
        for value, column in zip(row, columns, strict=True):
            if not column.type.low <= expect(value, int, "a table's entry") <= column.type.high:
                raise ValueError("a table's entry does not fit its type")
    if not rows or not columns:
        raise ValueError("a table is empty")
    name, note = member(data, "name", str), member(data, "note", str)
    return Table(name, note, columns, np.array(rows, np.int64))


def _entry_from(data: Any, max_error: float) -> Entry:
    domain = member(data, "domain", dict)
    optional = {"per_turn": int, "limit": float, "far_limit": float}
    numbers: dict[str, Any] = {
        key: None if domain.get(key) is None else member(domain, key, kind)
        for key, kind in optional.items()
    }
    return Entry(
        member(data, "function", str),
        member(data, "symbol", str),
        member(data, "routine", str),
        Domain(Type(member(domain, "type", str)), **numbers),
        _texts(member(data, "waves", list), "a wave"),
        min(member(data, "max_error", float), max_error),
    )


def decode(data: Any, spec: Spec, max_error: float) -> Kernel:
    """Raises ValueError, with the cause, if `data` is damaged."""
    program = Program(
        tuple(map(_routine_from, member(data, "routines", list))),
        tuple(map(_table_from, member(data, "tables", list))),
        member(data, "compact", bool),
    )
    check_program(program)
    scale = member(data, "scale", dict)
    sizes = (member(scale, key, int) for key in ("full_scale", "amplitude", "peak", "offset"))
    if not 4 <= member(data, "edges", int) <= 1 << 16:
        raise ValueError("the count of edges is out of range")
    return Kernel(
        spec,
        member(data, "method", str),
        program,
        Scale(Type(member(scale, "type", str)), *sizes),
        tuple(_entry_from(entry, max_error) for entry in member(data, "entries", list)),
        member(data, "sfdr_db", float),
        _texts(member(data, "properties", list), "a property"),
        data["edges"],
    )
