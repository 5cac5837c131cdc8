"""A Kernel as JSON values, and back. An expression is [op, type, [args], params...]."""

import re
from dataclasses import asdict
from typing import Any

import numpy as np

from sinesmith.kernel.contract import Domain, Entry, Kernel, Scale
from sinesmith.kernel.ir import Column, Expr, Program, Routine, Step, Table, Type
from sinesmith.specs.spec import Spec


def _expr_to(expr: Expr) -> list[Any]:
    return [expr.op, expr.type, [_expr_to(arg) for arg in expr.args], *expr.params]


def _expr_from(data: list[Any]) -> Expr:
    op, type, args, *params = data
    return Expr(op, Type(type), tuple(map(_expr_from, args)), tuple(params))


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


def decode(data: dict[str, Any], spec: Spec, max_error: float) -> Kernel:
    """Raises LookupError, TypeError or ValueError if `data` is damaged."""
    routines = tuple(
        Routine(
            item["name"],
            _expr_from(item["parameter"]),
            tuple(Step(name, _expr_from(value), *rest) for name, value, *rest in item["steps"]),
            tuple(map(_expr_from, item["results"])),
            item["note"],
            item["linkage"],
        )
        for item in data["routines"]
    )
    tables = tuple(
        Table(
            item["name"],
            item["note"],
            tuple(Column(name, Type(type), note) for name, type, note in item["columns"]),
            np.array(item["rows"], np.int64),
        )
        for item in data["tables"]
    )
    entries = tuple(
        Entry(
            item["function"],
            item["symbol"],
            item["routine"],
            Domain(**{**item["domain"], "type": Type(item["domain"]["type"])}),
            tuple(item["waves"]),
            min(float(item["max_error"]), max_error),
        )
        for item in data["entries"]
    )
    if not entries or not all(re.fullmatch(r"\w+", e.symbol, re.ASCII) for e in entries):
        raise ValueError("a function's name is no C identifier")
    return Kernel(
        spec,
        str(data["method"]),
        Program(routines, tables, data["compact"]),
        Scale(**{**data["scale"], "type": Type(data["scale"]["type"])}),
        entries,
        float(data["sfdr_db"]),
        tuple(data["properties"]),
        int(data["edges"]),
    )
