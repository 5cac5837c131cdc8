"""One program from several, with one copy of each table and routine that they share."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace

from sinesmith.kernel.ir import Expr
from sinesmith.kernel.program import Program, Routine, Table


def content_of(table: Table) -> Hashable:
    return tuple((column.name, column.type) for column in table.columns), table.rows.tobytes()


def renamed(expr: Expr, routines: dict[str, str], tables: dict[str, str]) -> Expr:
    expr = replace(expr, args=tuple(renamed(arg, routines, tables) for arg in expr.args))
    if expr.op not in ("call", "load", "load_pair", "row"):
        return expr
    name = expr.params[0]
    name = (routines if expr.op == "call" else tables).get(name, name)
    return replace(expr, params=(name, *expr.params[1:]))


def merged(programs: Sequence[Program], named: Collection[str] = ()) -> Program:
    """A routine that is public, or is `named`, keeps its own copy."""
    tables: dict[Hashable, Table] = {}
    routines: dict[Hashable, Routine] = {}
    # For each routine and table, the name of the copy that stays.
    kept_routines: dict[str, str] = {}
    kept_tables: dict[str, str] = {}
    for program in programs:
        for table in program.tables:
            kept_tables[table.name] = tables.setdefault(content_of(table), table).name
        for routine in program.routines:
            routine = routine.mapped(lambda expr: renamed(expr, kept_routines, kept_tables))
            is_own = routine.linkage == "public" or routine.name in named
            content = routine.name if is_own else replace(routine, name="")
            kept_routines[routine.name] = routines.setdefault(content, routine).name
    return Program(tuple(routines.values()), tuple(tables.values()), programs[0].compact)
