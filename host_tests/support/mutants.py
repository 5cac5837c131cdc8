"""Small changes to generated C: each operator, constant, loop bound and instruction."""

import re
from dataclasses import dataclass, replace

from sinesmith.emit.manifest import Stored

OPERATORS = {
    "+": "-", "-": "+", "*": "+", "/": "*", "%": "/", "&": "|", "|": "&", "^": "|", "&&": "||",
    "<<": ">>", ">>": "<<", "<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "==",
    "+=": "-=", "-=": "+=", "|=": "&=", "%=": "/=", "<<=": ">>=", ">>=": "<<=",
}  # fmt: skip
LOOP_BOUNDS = {"<": "<=", "!=": "<="}
INSTRUCTIONS = {
    "smmlar": "smmlsr", "smmlsr": "smmlar", "smmulr": "smmul", "smulbb": "smulbt", "vfma": "vfms",
    "uxth": "sxth", "asrs": "lsrs", "lsrs": "asrs", "adds": "subs", "adcs": "adds", "movs": "mvns",
    "muls": "ands", "s32": "u32",
}  # fmt: skip
_NUMBER = r"(?<![\w%.])(?:0x[0-9A-F]+|\d+\.\d+(?:e[-+]\d+)?|\d+)"


@dataclass(frozen=True)
class Mutant:
    file: int  # its place among the kernel's paths
    row: int
    line: str  # as changed
    label: str  # the line with [old -> new] in it, and no kernel's name
    in_assembly: bool


def _other_number(text, in_table):
    if "." in text:
        return repr(float(text) * 1.001 or 1.0)
    value = int(text, 0)
    changed = value // 2 + 9999 if in_table else value + 1
    if "x" not in text and value.bit_count() > 4 and value >> 20:  # its last place may not show
        changed = changed if in_table else value - (value >> 10)
    return f"0x{changed:X}" if "x" in text else str(changed)


def _changes(code, in_table):
    for match in re.finditer(_NUMBER, code):
        if not re.search(r"\[\d+\] \w+_TABLE", code):  # the initialiser fixes a table's length
            yield match, _other_number(match[0], in_table)
    if '"' in code:
        for match in re.finditer(rf"\b(?:{'|'.join(INSTRUCTIONS)})\b", code):
            yield match, INSTRUCTIONS[match[0]]
        return
    for match in re.finditer(r"(?<= )[-+*/%&|^<>=!]{1,3}(?= |$)", code):
        if match[0] in OPERATORS:
            yield match, OPERATORS[match[0]]
        if match[0] in LOOP_BOUNDS and code.lstrip().startswith("for "):
            yield match, LOOP_BOUNDS[match[0]]
    for match in re.finditer(r"(?<=[ (])[-~](?=[\w(])|\+\+", code):
        if not in_table:
            yield match, " += 2u" if match[0] == "++" else ""


def mutants(text, name, file):
    """Of a table, those of the entries on its middle line. Directives are left alone."""
    blanked = _code_only(text)
    lines, table_rows = text.split("\n"), {}
    for table in re.finditer(r"_TABLE = \{\n(.*?)\n\};", blanked, re.S):
        first, count = blanked.count("\n", 0, table.start(1)), table[1].count("\n") + 1
        table_rows |= {first + index: index == count // 2 for index in range(count)}
    for row, code in enumerate(blanked.split("\n")):
        if not table_rows.get(row, True):
            continue
        for match, new in _changes(code.rstrip(), row in table_rows):
            start, end = match.span()
            label = f"{code[:start]}[{match[0]} -> {new}]{code[end:]}"
            label = re.sub(rf"\b{name}_", "", " ".join(label.split()), flags=re.I)
            line = lines[row][:start] + new + lines[row][end:]
            yield Mutant(file, row, line, label, '"' in code)


def _code_only(text):
    """With comments and directives as spaces."""
    for pattern in (r"(?s)/\*.*?\*/", r"(?m)^#(?:.*\\\n)*.*", r'extern "C"'):
        text = re.sub(pattern, lambda match: re.sub(".", " ", match[0]), text)
    return text


def planted(stored, mutant, name, folder):
    """The kernel's files with that change, under another name, so that many link together."""
    old = stored.kernel.spec.name

    def renamed(text):
        return re.sub(
            rf"\b({old}|{old.upper()})(?=_|\.h)",
            lambda m: name if m[0] == old else name.upper(),
            text,
        )

    for path in stored.paths:
        lines = path.read_text().split("\n")
        if path == stored.paths[mutant.file]:
            lines[mutant.row] = mutant.line
        (folder / f"{name}{path.suffix}").write_text(renamed("\n".join(lines)))
    kernel = stored.kernel
    entries = tuple(
        replace(
            entry,
            symbol=renamed(entry.symbol),
            setter=renamed(entry.setter),
            record=entry.record and replace(entry.record, name=renamed(entry.record.name)),
        )
        for entry in kernel.entries
    )
    kernel = replace(kernel, spec=replace(kernel.spec, name=name), entries=entries)
    return Stored(kernel, folder, {f"{name}{p.suffix}": "" for p in stored.paths}, stored.version)
