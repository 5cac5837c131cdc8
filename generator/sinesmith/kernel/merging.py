"""One program from several, with one copy of each table and routine that they share."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

from sinesmith.kernel.ir import Expr
from sinesmith.kernel.program import Program, Routine, Table


def merged(programs: Sequence[Program]) -> Program:
    tables: dict[Hashable, Table] = {}
    routines: dict[Hashable, Routine] = {}
    names: dict[
        tuple[bool, str], str
    ] = {}  # of each routine and table: that of the copy that stays

    def renamed(expr: Expr) -> Expr:
        expr = replace(expr, args=tuple(map(renamed, expr.args)))
        if expr.op not in ("call", "load", "load_pair"):
            return expr
        return replace(expr, params=(names[expr.op == "call", expr.params[0]], *expr.params[1:]))

    for program in programs:
        for table in program.tables:
            kept = tables.setdefault((table.columns, table.rows.tobytes()), table)
            names[False, table.name] = kept.name
        for routine in program.routines:
            routine = routine.mapped(renamed)
            content = routine.name if routine.linkage == "public" else replace(routine, name="")
            names[True, routine.name] = routines.setdefault(content, routine).name
    return Program(tuple(routines.values()), tuple(tables.values()), programs[0].compact)
