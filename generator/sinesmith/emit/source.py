"""A kernel as C files."""

import re
from collections import Counter
from dataclasses import dataclass

from sinesmith.emit import prose
from sinesmith.emit.expressions import Printer, literal, table_symbol
from sinesmith.emit.templates import WIDTH, render
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.ir import U32, Routine, Table
from sinesmith.specs.spec import command_line
from sinesmith.targets import TARGETS

# In the order of their definitions, each with the helpers that it calls.
_HELPERS = {
    "float_bits": (),
    "bits_float": (),
    "confine": ("float_bits", "bits_float"),
    "admit": ("float_bits", "bits_float"),
    "isolate": (),
    "opaque": (),
    "flip": (),
    "clz": (),
    "to_q": ("float_bits",),
    "from_q": ("clz", "bits_float"),
    "fma": ("float_bits", "bits_float", "isolate"),
    "divide": (),
    "mul_halves": (),
    "mul_word": (),
    "mul_high": (),
    "mul_shift": ("mul_high",),
    "mul_round": (),
    "mul_round_add": (),
}


@dataclass(frozen=True)
class _Helper:
    template: str
    name: str
    q: int
    shared: bool


def _helpers(uses: list[str], kernel: Kernel) -> list[_Helper]:
    counts = Counter(uses)
    for name, count in list(counts.items()):
        counts.update(dict.fromkeys(_HELPERS[name.rstrip("0123456789")], count))
    sharing = kernel.program.compact and not TARGETS[kernel.spec.target].long_multiply
    return [
        _Helper(
            kind, name, int(name[len(kind) :] or 0), sharing and kind == "mul_high" and count > 1
        )
        for kind in _HELPERS
        for name, count in sorted(counts.items())
        if name.rstrip("0123456789") == kind
    ]


def _signature(kernel: Kernel, entry: Entry) -> str:
    output = kernel.scale.type.value
    if entry.is_oscillator:
        buffers = ("sine", "cosine")[: len(entry.waves)]
        pointers = ", ".join(f"{output} *{buffer}" for buffer in buffers)
        return f"void {entry.symbol}({kernel.spec.name}_osc *osc, {pointers}, size_t count)"
    return _routine_signature(kernel.program.routine(entry.routine))


def _routine_signature(routine: Routine) -> str:
    output, parameter = routine.results[0].type.value, routine.parameter
    argument = f"{parameter.type.value} {parameter.params[0]}"
    if len(routine.results) == 1:
        return f"{output} {routine.name}({argument})"
    return f"void {routine.name}({argument}, {output} *sine, {output} *cosine)"


def _routine(routine: Routine, printer: Printer) -> dict[str, object]:
    steps = []
    for step in routine.steps:
        if row := printer.row_step(step.value):
            steps.append({"note": "", "head": row[0], "value": row[1], "tail": "", "fits": True})
        head, value = f"const {step.value.type.value} {step.name} =", printer.text(step.value)
        tail = f" /* {step.unit} */" if step.unit else ""
        fits = len(f"    {head} {value};{tail}") <= WIDTH
        steps.append({"note": step.note, "head": head, "value": value, "tail": tail, "fits": fits})
    return {
        "note": routine.note,
        "linkage": routine.linkage,
        "signature": _routine_signature(routine),
        "steps": steps,
        "results": [printer.text(result) for result in routine.results],
    }


def _table(table: Table, prefix: str) -> dict[str, object]:
    cells = [
        [
            f"0x{value:08X}u" if column.type is U32 else literal(value, column.type)
            for value in values
        ]
        for column, values in zip(table.columns, table.rows.T.tolist(), strict=True)
    ]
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
    spec, program, target = kernel.spec, kernel.program, TARGETS[kernel.spec.target]
    printer = Printer(program, spec.name, target)
    routines = [_routine(routine, printer) for routine in program.routines]
    helpers = _helpers(printer.helpers, kernel)
    values: dict[str, object] = {
        "name": spec.name,
        "NAME": spec.name.upper(),
        "kernel": kernel,
        "target": target,
        "error": prose.kernel_bound_text(kernel),
        "output": prose.output_text(kernel),
        "command": ["sinesmith generate", *command_line(spec)],
        "public": "static inline " if spec.package == "header" else "",
        "entries": [
            {
                "entry": entry,
                "signature": _signature(kernel, entry),
                "purpose": prose.purpose_text(entry),
            }
            for entry in kernel.entries
        ],
        "oscillates": any(entry.is_oscillator for entry in kernel.entries),
        "domain": prose.domain_text(kernel),
        "integer_math": not program.uses("fma"),
        "routines": routines,
        "tables": [_table(table, spec.name) for table in program.tables],
        "reads": sorted({column.type for table in program.tables for column in table.columns}),
        "helpers": helpers,
    }
    # The preamble defines only the macros that the rest turns out to use.
    body = render("kernel/definitions.j2", **values)
    values |= {"body": body, "macros": set(re.findall(rf"\b{spec.name.upper()}_([A-Z]+)\b", body))}
    if spec.package == "header":
        files = {f"{spec.name}.h": render("kernel/single_header.h.j2", **values)}
    else:
        files = {f"{spec.name}.{end}": render(f"kernel/kernel.{end}.j2", **values) for end in "ch"}
    return {name: re.sub(r"\n{3,}", "\n\n", text) for name, text in files.items()}
