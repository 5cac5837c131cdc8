"""A kernel as C files."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from sinesmith.backends.registry import backend_for
from sinesmith.emit import prose
from sinesmith.emit.expressions import Printer, table_symbol
from sinesmith.emit.loops import loop_text, worker_of
from sinesmith.emit.templates import WIDTH, render
from sinesmith.formats import F32, U32, Type
from sinesmith.functions.registry import functions_named
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.literals import literal
from sinesmith.kernel.model import Array, from_words
from sinesmith.kernel.program import Routine, Step, Table
from sinesmith.specs.spec import command_line, file_names

# In the order of their definitions, each with the helpers that it calls.
_HELPERS = {
    "float_bits": (),
    "bits_float": (),
    "confine": ("float_bits", "bits_float"),
    "admit": ("float_bits", "bits_float"),
    "isolate": (),
    "opaque": (),
    "veil": (),
    "aside": (),
    "early": (),
    "high_half": (),
    "flip": (),
    "clz": (),
    "even_clz": (),
    "scale": ("float_bits", "bits_float"),
    "float_quotient": (),
    "root": ("float_bits", "bits_float"),
    "to_q": ("float_bits",),
    "from_q": ("bits_float",),
    "exact_q": ("bits_float",),
    "scaled_q": ("bits_float",),
    "fma": ("float_bits", "bits_float", "isolate"),
    "divide": (),
    "mul_byte": (),
    "mul_halves": (),
    "mul_word": (),
    "mul_high": (),
    "mul_shift": ("mul_high",),
    "mul_round": (),
    "mul_round_add": (),
    "mul_round_sub": (),
}


@dataclass(frozen=True)
class _Helper:
    kind: str
    name: str  # its kind, and any Q format or width
    shared: bool

    @property
    def adds(self) -> bool:
        return self.kind.endswith("_add")

    @property
    def template(self) -> str:
        return self.kind.removesuffix("_add").removeprefix("even_").replace("exact_", "from_")

    @property
    def exact(self) -> bool:
        return self.kind.startswith("exact_")

    @property
    def even(self) -> bool:
        return self.kind.startswith("even_")

    @property
    def q(self) -> int:
        return int(self.name.removeprefix(self.kind) or 0)


def _helpers(uses: list[str], kernel: Kernel) -> list[_Helper]:
    counts = Counter(uses)
    for name, count in list(counts.items()):
        counts.update(dict.fromkeys(_HELPERS[name.rstrip("0123456789")], count))
    sharing = kernel.program.compact and not backend_for(kernel.spec).long_multiply
    return [
        _Helper(kind, name, shared=sharing and kind == "mul_high" and count > 1)
        for kind in _HELPERS
        for name, count in sorted(counts.items())
        if name.rstrip("0123456789") == kind
    ]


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


def _lines(step: Step, printer: Printer) -> Iterator[dict[str, object]]:
    if step.value.op == "exit":
        condition, result = printer.condition(step.value), printer.text(step.value.args[1])
        yield {"note": step.note, "condition": condition, "value": result}
        return
    note = step.note
    if row := printer.row_step(step.value):
        yield {"note": note, "head": row[0], "value": row[1], "tail": "", "fits": True}
        note = ""
    head, value = f"const {step.value.type.value} {step.name} =", printer.text(step.value)
    tail = f" /* {step.unit} */" if step.unit else ""
    fits = len(f"    {head} {value};{tail}") <= WIDTH
    yield {"note": note, "head": head, "value": value, "tail": tail, "fits": fits}


def _routine(kernel: Kernel, routine: Routine, printer: Printer) -> dict[str, object]:
    entry = next((entry for entry in kernel.entries if entry.routine == routine.name), None)
    worker = worker_of(kernel, entry) if entry else ""
    printer.start_routine()
    steps = [line for step in routine.steps for line in _lines(step, printer)]
    if pair := printer.pair_step(routine.results):
        steps.append({"note": "", "head": pair[0], "value": pair[1], "tail": "", "fits": True})
    return {
        "name": routine.name,
        "type": routine.results[0].type,
        "note": routine.note,
        "linkage": routine.linkage,
        "signature": _routine_signature(routine, entry),
        "worker": worker,
        "worker_signature": _routine_signature(replace(routine, name=worker), entry),
        "parameter": routine.parameter.params[0],
        "entry": entry,
        "steps": steps,
        "results": [printer.text(result) for result in routine.results],
    }


def _cells(values: Array, type: Type) -> list[str]:
    if type is U32:
        return [f"0x{value:08X}u" for value in values.tolist()]
    if type is F32:
        return [literal(value, F32) for value in from_words(values, F32).tolist()]
    return [f"{value}u" if type.low == 0 else literal(value, type) for value in values.tolist()]


def _table(table: Table, prefix: str) -> dict[str, object]:
    columns = zip(table.columns, table.rows.T, strict=True)
    cells = [_cells(values, column.type) for column, values in columns]
    widths = [max(map(len, column)) for column in cells]
    rows = [", ".join(map(str.rjust, row, widths)) for row in zip(*cells, strict=True)]
    rows = [f"{{{row}}}," if len(cells) > 1 else f"{row}," for row in rows]
    across = 1 << max((WIDTH - 3) // (len(rows[0]) + 1), 1).bit_length() - 1
    return {
        "symbol": table_symbol(prefix, table.name),
        "note": table.note,
        "columns": table.columns,
        "count": len(rows),
        "lines": [" ".join(rows[start : start + across]) for start in range(0, len(rows), across)],
    }


def render_kernel(kernel: Kernel) -> dict[str, str]:
    """File name -> text: a header and a source file, or one header that holds both."""
    spec, program, backend = kernel.spec, kernel.program, backend_for(kernel.spec)
    printer = Printer(program, spec.name, backend, not any(e.outputs for e in kernel.entries))
    routines = [_routine(kernel, routine, printer) for routine in program.routines]
    looped = (entry for entry in kernel.entries if entry.is_loop)
    loops = [loop_text(kernel, entry, _signature(kernel, entry), backend) for entry in looped]
    helpers = _helpers(printer.helpers, kernel)
    values: dict[str, object] = {
        "name": spec.name,
        "NAME": spec.name.upper(),
        "kernel": kernel,
        "backend": backend,
        "folders": [
            function.folder
            for function in functions_named(spec.functions, spec.max_error)
            if function.folder
        ],
        "facts": prose.facts(kernel),
        "command": ["sinesmith generate", *command_line(spec)],
        "public": "static inline " if spec.package == "header" else "",
        "entries": [
            {
                "entry": entry,
                "signature": _signature(kernel, entry),
            }
            for entry in kernel.entries
        ],
        "setter": next((entry.setter for entry in kernel.entries if entry.setter), ""),
        "fused": program.uses("fma"),
        "integer_math": not program.uses("fma") or len(kernel.periodic) < len(kernel.entries),
        "routines": routines,
        "loops": loops,
        "tables": [_table(table, spec.name) for table in program.tables],
        "reads": sorted({column.type for table in program.tables for column in table.columns}),
        "pointed": printer.pointed,
        "helpers": helpers,
    }
    # The preamble defines only the macros that the rest turns out to use.
    body = render("kernel/definitions.j2", **values)
    values |= {"body": body, "macros": set(re.findall(rf"\b{spec.name.upper()}_([A-Z]+)\b", body))}
    if spec.package == "header":
        files = {f"{spec.name}.h": render("kernel/single_header.h.j2", **values)}
    else:
        texts = (render(f"kernel/kernel.{end}.j2", **values) for end in "ch")
        files = dict(zip(file_names(spec), texts, strict=True))
    return {name: re.sub(r"\n{3,}", "\n\n", text) for name, text in files.items()}
