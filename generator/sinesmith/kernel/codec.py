"""A Kernel as JSON values, and back. An expression is [op, type, [args], params...]."""

import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any, TypeVar, cast

import numpy as np

from sinesmith.formats import F32, U32, Type
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.program import Column, Program, Routine, Step, Table
from sinesmith.kernel.validation import check_program
from sinesmith.specs.spec import Spec

Value = TypeVar("Value")
_RELATIVE = ("max_relative_error", "error_floor")
_EARLIER_NAMES = {"veil": "barrier", "aside": "high_register", "early": "compute_now"}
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


def _interface(entry: Entry) -> dict[str, Any]:
    stored = {key: getattr(entry, key) for key in ("function", "symbol", "routine")}
    domain = {key: value for key, value in asdict(entry.domain).items() if key != "interval"}
    if interval := entry.domain.interval:
        domain["interval"] = [interval.one, interval.low, interval.high]
    return {**stored, "domain": domain, "scale": asdict(entry.scale), "waves": list(entry.waves)}


def _bounds(entry: Entry) -> dict[str, float]:
    relative = {
        key: getattr(entry, key) for key in _RELATIVE if entry.max_relative_error is not None
    }
    ulps = {"max_ulps": entry.max_ulps} if entry.max_ulps else {}
    return {"max_error": entry.max_error, **relative, **ulps}


def encode(kernel: Kernel) -> dict[str, Any]:
    return {
        "method": kernel.method,
        "sfdr_db": kernel.sfdr_db,
        "properties": kernel.properties,
        "edges": kernel.edges,
        "entries": [_interface(entry) | _bounds(entry) for entry in kernel.entries],
        "compact": kernel.program.compact,
        "routines": [
            {
                "name": routine.name,
                "linkage": routine.linkage,
                "note": routine.note,
                "parameters": [_expr_to(parameter) for parameter in routine.parameters],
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
    op = expect(op, str, "an operation")
    return Expr(_EARLIER_NAMES.get(op, op), Type(type), arguments, tuple(params))


def _step_from(data: Any) -> Step:
    name, value, unit, note = expect(data, list, "a step")
    name, unit, note = _texts([name, unit, note], "a step's text")
    return Step(name, _expr_from(value), unit, note)


def _routine_from(data: Any) -> Routine:
    if member(data, "linkage", str) not in ("public", "inline", "shared"):
        raise ValueError("a routine has an unknown linkage")
    is_early = "parameter" in data  # before format version 3
    parameters = [data["parameter"]] if is_early else member(data, "parameters", list)
    if not parameters:
        raise ValueError("a routine has no parameter")
    return Routine(
        member(data, "name", str),
        tuple(map(_expr_from, parameters)),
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
            type = U32 if column.type is F32 else column.type
            if not type.low <= expect(value, int, "a table's entry") <= type.high:
                raise ValueError("a table's entry does not fit its type")
    if not rows or not columns:
        raise ValueError("a table is empty")
    name, note = member(data, "name", str), member(data, "note", str)
    return Table(name, note, columns, np.array(rows, np.int64))


def _agrees(stored: Any, wanted: Any) -> bool:
    """An earlier format version may lack members of an object."""
    if not isinstance(wanted, dict):
        return bool(stored == wanted) and not isinstance(stored, bool)
    return isinstance(stored, dict) and all(
        key in wanted and _agrees(value, wanted[key]) for key, value in stored.items()
    )


def _entry_from(item: Any, wanted: Entry, max_error: float, shared_scale: Any) -> Entry:
    """Before format version 3, all functions shared one scale."""
    entry = replace(wanted, max_error=min(member(item, "max_error", float), max_error))
    if _RELATIVE[0] in item:
        relative, floor = (member(item, key, float) for key in _RELATIVE)
        entry = replace(entry, max_relative_error=relative, error_floor=floor)
    if wanted.max_ulps:
        entry = replace(entry, max_ulps=member(item, "max_ulps", float))
        if not 0.5 <= (entry.max_ulps or 0) <= wanted.max_ulps:
            raise ValueError("its bound in ulps is not one that its Spec asks for")
    interface = {key: value for key, value in item.items() if key not in _bounds(entry)}
    if not _agrees(interface.pop("scale", shared_scale), asdict(wanted.scale)):
        raise ValueError("its scale is not that of its Spec")
    if not _agrees(interface, _interface(wanted)):
        raise ValueError("its functions are not those of its Spec")
    return entry


def decode(data: Any, spec: Spec, entries: Sequence[Entry], max_error: float) -> Kernel:
    """`entries` are what the Spec asks for. Raises ValueError if `data` is damaged."""
    program = Program(
        tuple(map(_routine_from, member(data, "routines", list))),
        tuple(map(_table_from, member(data, "tables", list))),
        member(data, "compact", bool),
    )
    check_program(program)
    stored = member(data, "entries", list)
    if len(stored) != len(entries):
        raise ValueError("its functions are not those of its Spec")
    pairs = zip(stored, entries, strict=True)
    is_periodic = any(not entry.domain.interval for entry in entries)
    if not 4 <= member(data, "edges", int) <= 1 << 16:
        raise ValueError("the count of edges is out of range")
    return Kernel(
        spec,
        member(data, "method", str),
        program,
        tuple(_entry_from(item, entry, max_error, data.get("scale")) for item, entry in pairs),
        member(data, "sfdr_db", float) if is_periodic else None,
        _texts(member(data, "properties", list), "a property"),
        data["edges"],
    )
