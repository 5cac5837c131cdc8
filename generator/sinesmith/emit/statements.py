"""The body of a routine as C statements, each of which does one thing and fits its line."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import count

from sinesmith.emit.expressions import Printer
from sinesmith.emit.templates import WIDTH, comment
from sinesmith.kernel import ir
from sinesmith.kernel.contract import Entry
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.program import Routine

# These leave a value as it is. Each is a macro of the same name, which takes a variable.
_HINTS = ("opaque", "high_register", "compute_now", "barrier")
_REPEATING = ("abs", "min", "max", "negate_if", "scale_up")  # their text has an operand twice
_CHOICES = ("select", *_REPEATING)
_CONDITIONS = ("less", "equal")
# The name for a part of a step that gets a statement of its own.
_NAMES = {
    **dict.fromkeys(("mul", "mul_long", "mul_round", "mul_round_sub", "mul_word"), "product"),
    **dict.fromkeys(("shl", "shr", "scale_up"), "shifted"),
    **dict.fromkeys(("negate_if", "flip"), "with_sign"),
    **dict.fromkeys(("to_float", "bits_float"), "as_float"),
    **{"select": "chosen", "min": "capped", "max": "raised", "abs": "magnitude", "add": "sum"},
    **{"sub": "difference", "load": "entry", "const": "factor", "float_bits": "pattern"},
    **{"clz": "zeros", "ref": "hidden", "row": "row"},
}
_RESERVED = ("both", "results")
_LONGEST_PART = 64  # columns


def _name_for(expr: Expr) -> str:
    if expr.op in ("cast", *_HINTS):
        return _name_for(expr.args[0])
    if expr.op == "call":
        return str(expr.params[0].rpartition("_")[2])
    if expr.op == "row":
        return {"zones": "zone", "octants": "place"}.get(expr.params[0].rpartition("_")[2], "row")
    return str(expr.params[1]) if _is_named(expr) else _NAMES.get(expr.op, "part")


def _is_named(expr: Expr) -> bool:
    return expr.op == "const" and any(expr.params[1:2])


def _is_simple(expr: Expr) -> bool:
    return _is_simple(expr.args[0]) if expr.op == "cast" else expr.op in ("ref", "const")


def _needs_statement(expr: Expr) -> bool:
    is_own = expr.op in (*_HINTS, *_CHOICES, "row") or _is_named(expr)
    return is_own or any(map(_needs_statement, expr.args))


def _parts(expr: Expr) -> Iterator[Expr]:
    """Those that are worked out whichever way a choice goes."""
    for arg in expr.args[:1] if expr.op == "select" else expr.args:
        if not _is_simple(arg) and arg.op not in (*_CONDITIONS, "cast"):
            yield arg
        yield from _parts(arg)


def _replaced(expr: Expr, old: Expr, new: Expr) -> Expr:
    if expr == old:
        return new
    return replace(expr, args=tuple(_replaced(arg, old, new) for arg in expr.args))


class _Writer:
    def __init__(self, routine: Routine, entry: Entry | None, printer: Printer) -> None:
        self._routine, self._entry, self._printer = routine, entry, printer
        self.lines: list[str] = []
        self._indent = 4
        self._known: dict[Expr, Expr] = {}  # the parts that have a variable in scope
        self._taken = {*_RESERVED, *(step.name for step in routine.steps)}
        self._taken |= {
            *(p.params[0] for p in routine.parameters),
            *(entry.outputs if entry else ()),
        }
        self._has_left = False

    def _line(self, text: str) -> None:
        self.lines.append(" " * self._indent + text)

    @contextmanager
    def _block(self, head: str) -> Iterator[None]:
        self._line(f"{head} {{")
        known, self._indent = dict(self._known), self._indent + 4
        yield
        self._known, self._indent = known, self._indent - 4

    def _is_branch(self, expr: Expr) -> bool:
        """Whether it is a choice that is too long, or too deep, for C's ?: operator."""
        if expr.op != "select":
            return False
        is_deep = any(map(_needs_statement, expr.args[1:]))
        return is_deep or self._printer.width(expr) > _LONGEST_PART

    def _variable(self, expr: Expr) -> Expr:
        """Give a part a statement of its own."""
        if expr not in self._known:
            names = (f"{_name_for(expr)}{number if number > 1 else ''}" for number in count(1))
            self._taken.add(name := next(each for each in names if each not in self._taken))
            self._declare(name, expr, "")
            self._known[expr] = ir.ref(name, expr.type)
        return self._known[expr]

    def _flat(self, expr: Expr, is_whole: bool = False) -> Expr:
        """With variables for the parts that need them. Only a whole statement may be a choice."""
        is_inner_choice = expr.op in _CHOICES and (not is_whole or self._is_branch(expr))
        if expr.op in (*_HINTS, "row") or _is_named(expr) or is_inner_choice:
            return self._variable(expr)
        args = [self._flat(arg, is_whole and expr.op == "cast") for arg in expr.args]
        for place in range(2 if expr.op in ("min", "max") else expr.op in _REPEATING):
            args[place] = args[place] if _is_simple(args[place]) else self._variable(args[place])
        return replace(expr, args=tuple(args))

    def _fitted(self, expr: Expr, taken: int) -> Expr:
        """Flat, and short enough for a line of which that many columns are taken."""
        expr, width = self._flat(expr, is_whole=True), self._printer.width
        while self._indent + taken + width(expr) > WIDTH:
            parts = [part for part in _parts(expr) if 12 < width(part) <= _LONGEST_PART]
            if not parts:
                break
            part = max(parts, key=width)
            expr = _replaced(expr, part, self._variable(part))
        return expr

    def _condition(self, choice: Expr) -> str:
        condition = self._fitted(choice.args[0], len(self._printer.prefix) + 14)
        return self._printer.condition(replace(choice, args=(condition, *choice.args[1:])))

    def _statement(self, head: str, expr: Expr, tail: str = "") -> None:
        text = self._printer.text(self._fitted(expr, len(head) + len(tail) + 1))
        self._line(f"{head}{text};{tail}")

    def _assign(self, name: str, expr: Expr) -> None:
        if not self._is_branch(expr):
            self._statement(f"{name} = ", expr)
            return
        with self._block(f"if ({self._condition(expr)})"):
            self._assign(name, expr.args[1])
        with self._block("} else"):
            self._assign(name, expr.args[2])
        self._line("}")

    def _declare_row(self, name: str, row: Expr) -> None:
        printer, table = self._printer, self._printer.program.table(row.params[0])
        type = f"struct {table.name}_row"
        type = type if len(table.columns) > 1 else table.columns[0].type.value
        row = replace(row, args=(self._flat(row.args[0]),))
        constness = "" if printer.backend.pins_rows else "const "
        self._line(f"const {type} *{constness}{name} = {printer.text(row)};")
        if printer.backend.pins_rows:
            self._line(f"{printer.prefix.upper()}_OPAQUE({name});")

    def _declare(self, name: str, expr: Expr, unit: str) -> None:
        hint = expr.op if expr.op in _HINTS else ""
        value = expr.args[0] if hint else expr
        if _is_named(value):
            value, unit = ir.const(value.params[0], value.type), value.params[2]
        head, tail = f"{expr.type.value} {name}", f" /* {unit} */" if unit else ""
        if expr.op == "row":
            self._declare_row(name, expr)
        elif self._is_branch(value):
            self._line(f"{head};{tail}")
            self._assign(name, value)
        else:
            self._statement(f"{'' if hint else 'const '}{head} = ", value, tail)
        if hint:
            self._line(f"{self._printer.prefix.upper()}_{hint.upper()}({name});")

    def _if(self, choice: Expr, then: Callable[[], None]) -> None:
        with self._block(f"if ({self._condition(choice)})"):
            then()
        self._line("}")

    def _return(self, expr: Expr) -> None:
        if self._entry and self._entry.status:
            self._statement("*result = ", expr)
            self._line(f"return {self._entry.status.success};")
        elif self._is_branch(expr):
            self._if(expr, lambda: self._return(expr.args[1]))
            self._return(expr.args[2])
        else:
            self._statement("return ", expr)

    def _leave(self, result: Expr) -> None:
        """Of a function that returns a status, the first early return is its failure."""
        status = self._entry.status if self._entry and not self._has_left else None
        self._has_left = True
        if count := len(self._routine.results[1:]):
            self._return_several((self._variable(result),) * (count + 1))
            if not (self._entry and self._entry.record):
                self._line("return;")
        elif not status:
            self._return(result)
        elif status.fails_at == "negative":
            self._statement("*result = ", result)
            self._line(f"return (x < 0) ? {status.failure} : {status.success};")
        else:
            self._line(f"return {status.failure};")

    def _return_several(self, results: tuple[Expr, ...]) -> None:
        entry = self._entry
        if not entry:
            texts = ", ".join(self._printer.text(self._flat(result)) for result in results)
            self._line(f"const struct {self._routine.name}_pair both = {{{texts}}};")
            self._line("return both;")
        elif entry.record:
            for member, place in entry.record.members:
                self._assign(f"results.{member}", results[place])
            self._line("return results;")
        elif all(result.op == "ref" for result in results) and len({*results}) == 1:
            for output in entry.outputs:
                self._assign(f"*{output}", results[0])
        else:  # all are worked out before any is stored, since a store might change an argument
            for output, result in zip(entry.outputs, results, strict=True):
                self._declare(f"{output[:3]}_result", result, "")
            for output in entry.outputs:
                self._line(f"*{output} = {output[:3]}_result;")

    def write(self) -> None:
        if self._entry and self._entry.record:  # before any variable can hide the name of its type
            self._line(f"{self._entry.record.name} results;")
        for step in self._routine.steps:
            if step.note:
                self.lines += [""] * bool(self.lines)
                self._line(comment(step.note, self._indent))
            if step.value.op == "exit":
                self._if(step.value, partial(self._leave, step.value.args[1]))
            else:
                self._declare(step.name, step.value, step.unit)
        (first, *others) = self._routine.results
        if first.op == "call" and first.params[1:]:
            callee = first.params[0]
            self._statement(f"const struct {callee}_pair both = ", replace(first, params=(callee,)))
        if others:
            self._return_several(self._routine.results)
        else:
            self._return(first)


def body_of(routine: Routine, entry: Entry | None, printer: Printer) -> str:
    """Of a routine that has been lowered."""
    writer = _Writer(routine, entry, printer)
    writer.write()
    return "\n".join(writer.lines)
