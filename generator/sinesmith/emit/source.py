"""A kernel, or a bundle of them, as C files."""

import re
from collections.abc import Sequence
from dataclasses import replace

from sinesmith.backends.registry import backend_for
from sinesmith.emit import prose
from sinesmith.emit.expressions import Printer
from sinesmith.emit.helpers import helper_texts
from sinesmith.emit.loops import loop_text, worker_of
from sinesmith.emit.statements import body_of
from sinesmith.emit.templates import WIDTH, render
from sinesmith.emit.units import Unit
from sinesmith.emit.wrapping import wrapped
from sinesmith.formats import F32, I32, U32, Type
from sinesmith.functions.registry import functions_named
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.literals import literal
from sinesmith.kernel.model import Array, from_words
from sinesmith.kernel.program import Routine, Table
from sinesmith.specs.spec import command_line, file_names

_MOST_SUPPORT_LINES = 20  # beyond that they go into the header, and do not bury the arithmetic


def _pointers(type: Type, names: Sequence[str]) -> str:
    return ", ".join(f"{type.value} *{name}" for name in names)


def _signature(kernel: Kernel, entry: Entry) -> str:
    if entry.is_oscillator:
        pointers = _pointers(entry.scale.type, entry.outputs)
        return f"void {entry.symbol}({kernel.spec.name}_osc *osc, {pointers}, size_t count)"
    if entry.is_block:
        pointers = _pointers(entry.scale.type, entry.outputs)
        return f"void {entry.symbol}(const {entry.domain.type.value} *in, {pointers}, size_t count)"
    return _routine_signature(kernel.program.routine(entry.routine), entry)


def _routine_signature(routine: Routine, entry: Entry | None) -> str:
    output = routine.results[0].type
    argument = ", ".join(f"{p.type.value} {p.params[0]}" for p in routine.parameters)
    if entry and entry.status:
        return f"{entry.status.type} {entry.symbol}({argument}, {_pointers(output, entry.outputs)})"
    if entry is None and len(routine.results) > 1:
        return f"struct {routine.name}_pair {routine.name}({argument})"
    if entry is None or len(routine.results) == 1:
        return f"{output.value} {routine.name}({argument})"
    if entry.record:
        return f"{entry.record.name} {routine.name}({argument})"
    return f"void {routine.name}({argument}, {_pointers(output, entry.outputs)})"


def _routine(unit: Unit, routine: Routine, printer: Printer) -> dict[str, object]:
    owners = (
        (k, entry) for k in unit.kernels for entry in k.entries if entry.routine == routine.name
    )
    kernel, entry = next(owners, (unit.kernels[0], None))
    worker = worker_of(kernel, entry) if entry else ""
    return {
        "name": routine.name,
        "type": routine.results[0].type,
        "note": routine.note,
        "linkage": "inline" if entry and entry.prototype else routine.linkage,
        "signature": _routine_signature(routine, entry),
        "worker": worker,
        "worker_signature": _routine_signature(replace(routine, name=worker), entry),
        "parameter": routine.parameter.params[0],
        "entry": entry,
        "is_pair": not entry and len(routine.results) > 1,
        "body": body_of(routine, entry, printer),
    }


def _cells(values: Array, type: Type) -> list[str]:
    if type is U32:
        return [f"0x{value:08X}u" for value in values.tolist()]
    if type is F32:
        return [literal(value, F32) for value in from_words(values, F32).tolist()]
    suffix = "u" if type.low == 0 else ""
    return ["INT32_MIN" if value == I32.low else f"{value}{suffix}" for value in values.tolist()]


def _table(table: Table) -> dict[str, object]:
    columns = zip(table.columns, table.rows.T, strict=True)
    cells = [_cells(values, column.type) for column, values in columns]
    widths = [max(map(len, column)) for column in cells]
    rows = [", ".join(map(str.rjust, row, widths)) for row in zip(*cells, strict=True)]
    rows = [f"{{{row}}}," if len(cells) > 1 else f"{row}," for row in rows]
    across = 1 << max((WIDTH - 3) // (len(rows[0]) + 1), 1).bit_length() - 1
    return {
        "symbol": table.name,
        "note": table.note,
        "columns": table.columns,
        "count": len(rows),
        "lines": [" ".join(rows[start : start + across]) for start in range(0, len(rows), across)],
    }


def _part(kernel: Kernel) -> dict[str, object]:
    """What the banner and the oscillator's templates need of one kernel."""
    return {
        "name": kernel.spec.name,
        "method": kernel.method,
        "facts": prose.facts(kernel),
        "options": command_line(kernel.spec),
        "entries": kernel.entries,
        "setter": next((entry.setter for entry in kernel.entries if entry.setter), ""),
    }


def render_unit(unit: Unit) -> dict[str, str]:
    """File name -> text: a header and a source file, or one header that holds both."""
    spec, name, program, backend = unit.spec, unit.name, unit.program, backend_for(unit.spec)
    printer = Printer(program, name, backend)
    entries = [(k, entry, _signature(k, entry)) for k in unit.kernels for entry in k.entries]
    specs = [kernel.spec for kernel in unit.kernels]
    functions = (each for own in specs for each in functions_named(own.functions, own.max_error))
    values: dict[str, object] = {
        "first_with_struct": unit.first_with_struct,
        "name": name,
        "NAME": name.upper(),
        "unit": unit,
        "backend": backend,
        "folders": sorted({function.folder for function in functions if function.folder}),
        "parts": [_part(kernel) for kernel in unit.kernels],
        "public": "static inline " if spec.package == "header" else "",
        "entries": [{"entry": entry, "signature": signature} for _, entry, signature in entries],
        "fused": program.uses("fma"),
        "integer_math": any(
            not k.program.uses("fma") or len(k.periodic) < len(k.entries) for k in unit.kernels
        ),
        "routines": [_routine(unit, routine, printer) for routine in program.routines],
        "loops": [loop_text(unit, *each, backend) for each in entries if each[1].is_loop],
        "tables": [_table(table) for table in program.tables],
        "reads": sorted({column.type for table in program.tables for column in table.columns}),
    }
    is_sharing = program.compact and not backend.long_multiply
    helpers = helper_texts(printer.helpers, name, is_sharing, values)
    body = render("kernel/definitions.j2", **values)
    # The preamble defines only the macros that the rest turns out to use.
    macros = set(re.findall(rf"\b{name.upper()}_([A-Z_]+)\b", "".join([body, *helpers])))
    support = render("kernel/support.j2", **values, helpers=helpers, macros=macros)
    is_apart = spec.package != "header" and support.count("\n") > _MOST_SUPPORT_LINES
    values |= {"body": body, "support": support, "is_support_apart": is_apart}
    if spec.package == "header":
        files = {f"{name}.h": render("kernel/single_header.h.j2", **values)}
    else:
        texts = (render(f"kernel/kernel.{end}.j2", **values) for end in "ch")
        files = dict(zip(file_names(spec), texts, strict=True))
    return {file: wrapped(text) for file, text in files.items()}
