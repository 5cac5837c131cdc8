"""One expression as C. A step has 32 bits or fits 16, so the width of `int` never matters."""

from sinesmith.backends.base import Backend
from sinesmith.formats import F32, I32, U32
from sinesmith.kernel.ir import (
    Expr,
    Odds,
    cast,
    float_pattern,
)
from sinesmith.kernel.literals import literal
from sinesmith.kernel.program import Program

_INFIX = {"add": "+", "sub": "-", "mul": "*", "shr": ">>", "shl": "<<", "quotient": "/", "xor": "^"}
_MEMBERS = ("first", "second")


def _constant(expr: Expr) -> str:
    """The bits of a float are in hexadecimal, with that float beside them."""
    value, meaning = expr.params[0], "".join(expr.params[2:])
    if not meaning:
        return literal(value, expr.type)
    is_pattern = " in Q" not in meaning and value > 0 and expr.type is I32
    return f"{f'0x{value:08X}' if is_pattern else literal(value, expr.type)} /* {meaning} */"


class Printer:
    """Prints the expressions of one program, and notes the helper functions that they call."""

    def __init__(self, program: Program, prefix: str, backend: Backend) -> None:
        self.program, self.prefix, self.backend = program, prefix, backend
        self.helpers: list[str] = []  # once for each use

    def width(self, expr: Expr) -> int:
        """Of its text, which this does not count as a use."""
        count, text = len(self.helpers), self.text(expr)
        del self.helpers[count:]
        return len(text)

    def text(self, expr: Expr) -> str:
        return self._print(expr)[0]

    def _operand(self, expr: Expr) -> str:
        text, compound = self._print(expr)
        return f"({text})" if compound else text

    def _helper(self, name: str, *args: Expr | str) -> tuple[str, bool]:
        self.helpers.append(name)
        words = (self.text(arg) if isinstance(arg, Expr) else arg for arg in args)
        return f"{self.prefix}_{name}({', '.join(words)})", False

    def _print(self, expr: Expr) -> tuple[str, bool]:
        """The text, and whether it needs brackets as an operand."""
        args, params = expr.args, expr.params
        match expr.op:
            case "const":
                return _constant(expr), False
            case "ref":
                return params[0], False
            case "call" if len(params) > 1:
                return f"both.{_MEMBERS[params[1]]}", False
            case "call":
                return f"{params[0]}({', '.join(map(self.text, args))})", False
            case "less" | "equal":
                return self._comparison(expr), True
            case "select":
                hinted = self.condition(expr)
                condition = f"({hinted})" if params[0] == Odds.EVEN else hinted
                then, otherwise = map(self._operand, args[1:])
                choice = f"{condition} ? {then} : {otherwise}"
                return (
                    (choice, True)
                    if expr.type.bits == 32
                    else (f"({expr.type.value})({choice})", False)
                )
            case "clz" if params:
                is_any_width = params[0] == 32 or self.backend.counts_zeros
                width = "" if is_any_width else params[0]
                return self._helper(f"{'even_clz' if params[1] > 1 else 'clz'}{width}", *args)
            case "quotient" if expr.type is F32:
                return self._helper("float_quotient", *args)
            case "root" if params:
                return self._helper("any_root", *args)
            case "fraction" | "root_by_digits":
                return self._helper(f"{expr.op}{params[0]}", *args)
            case "negative":
                return f"-{self._operand(args[0])}", True
            case "row":
                return f"&{params[0]}[{self.text(args[0])}]", False
            case "load":
                return self._load(expr), False
            case "load_pair":
                symbol = params[0]
                entry = f"{symbol}[{self.text(args[0])}]"
                return f"{self.prefix.upper()}_PAIR({symbol}, {entry})", False
            case "field":
                return self._field(expr)
            case "cast" if args[0].op == "load" and self._is_plain_short(args[0]):
                return f"({expr.type.value}){self._entry(args[0])}", False
            case "cast":
                return f"({expr.type.value}){self._operand(args[0])}", False
            case "add" | "sub" | "shl" | "shr" if expr.type.bits < 32:  # C widens the operands
                b = args[1].params[0] if expr.op in ("shl", "shr") else self._operand(args[1])
                return f"({expr.type.value})({self._operand(args[0])} {_INFIX[expr.op]} {b})", False
            case "shl" if expr.type is I32:  # shifting a negative number left is undefined
                return f"{self._operand(args[0])} * {1 << args[1].params[0]}", True
            case "shl" | "shr" if args[1].op == "const":
                return f"{self._operand(args[0])} {_INFIX[expr.op]} {args[1].params[0]}", True
            case "sub" if expr.type is I32 and args[0].params == (0,) and args[0].op == "const":
                return f"-{self._operand(args[1])}", True
            case "add" | "sub" | "mul" if expr.type is F32:
                return self._helper(
                    "isolate", f" {_INFIX[expr.op]} ".join(map(self._operand, args))
                )
            case "add" | "sub" | "mul" | "shl" | "shr" | "quotient" | "xor":
                return f" {_INFIX[expr.op]} ".join(map(self._operand, args)), True
            case "confine" | "admit":
                return self._helper(expr.op, args[0], *map(float_pattern, params))
            case "abs" | "negate_if" | "min" | "max" | "scale_up":
                return self._choice(expr), True
            case "mul_long" if self.backend.long_multiply:
                a, b = map(self._operand, args)
                return f"(int32_t)(((int64_t){a} * {b}) >> {params[0]})", False
            case "mul_long" if params[0] == 32:
                return self._helper("mul_high", *args)
            case "mul_long":
                return self._helper("mul_shift", *args, f"{params[0]}u")
            case "mul_round":
                return self._helper("mul_round_add" if len(args) == 3 else "mul_round", *args)
            case "to_float" if params[0] == 0:
                return f"(float){self._operand(args[0])}", False
            case "to_float" if self.backend.target.fpu:
                return self._helper(f"scaled_q{params[0]}", *args)
            case "to_float" if len(params) > 1:
                return self._helper(f"exact_q{params[0]}", *args)
            case "to_fixed" if self.backend.target.fpu:
                return self._helper(f"to_q{params[0]}", *args)
            case "to_fixed":
                return self._helper("to_fixed", *args, f"{params[0]}u")
            case "to_float":
                return self._helper(f"from_q{params[0]}", *args)
        return self._helper(expr.op, *args)

    def condition(self, choice: Expr) -> str:
        """With its odds, unless they are what compilers assume: that an early return is rare."""
        text, odds = self.text(choice.args[0]), Odds(choice.params[0])
        is_assumed = (odds, choice.op) == (Odds.RARE, "exit") and choice.args[1].op != "select"
        if odds is Odds.EVEN or is_assumed:
            return text
        return f"{self.prefix.upper()}_{odds.name}({text})"

    def _comparison(self, expr: Expr) -> str:
        """With any constant on the right, and in hexadecimal if it is long."""
        (a, b), sign = expr.args, "<" if expr.op == "less" else "=="
        if a.op == "const":
            a, b, sign = b, a, ">"
        if b.op == "const" and b.params[0] >= 1 << 20 and len(b.params) == 1:
            return f"{self._operand(a)} {sign} 0x{b.params[0]:08X}{'u' if b.type is U32 else ''}"
        return f"{self._operand(a)} {sign} {self._operand(b)}"

    def _choice(self, expr: Expr) -> str:
        value = self._operand(expr.args[0])
        match expr.op:
            case "abs":
                return f"({value} < 0) ? -{value} : {value}"
            case "negate_if":
                word, mask = self._operand(cast(expr.args[1], U32)), f"0x{1 << expr.params[0]:X}u"
                negated = f"-{value}" if expr.type.low else f"(0u - {value})"
                choice = f"(({word} & {mask}) != 0u) ? {negated} : {value}"
                return choice if expr.type.bits == 32 else f"({expr.type.value})({choice})"
            case "scale_up":
                shift, limit = expr.params
                most, highest = (literal(each, I32) for each in (limit >> shift, limit))
                return f"({value} > {most}) ? {highest} : ({value} * {1 << shift})"
        limit = self._operand(expr.args[1])
        choice = f"({value} {'<' if expr.op == 'min' else '>'} {limit}) ? {value} : {limit}"
        return choice if expr.type.bits == 32 else f"({expr.type.value})({choice})"

    def _field(self, expr: Expr) -> tuple[str, bool]:
        word, (low, width) = expr.args[0], expr.params
        text = self._operand(word) if word.type is U32 else f"(uint32_t){self._operand(word)}"
        if expr.type is I32:
            if low == 0 and width in (8, 16):
                return f"(int32_t)(int{width}_t){text}", False
            raised = f"({text} << {32 - low - width})" if low + width < 32 else text
            return f"(int32_t){raised} >> {32 - width}", True
        if low + width == word.type.bits:
            return f"{text} >> {low}", True
        return f"{f'({text} >> {low})' if low else text} & 0x{(1 << width) - 1:X}u", True

    @property
    def _reads_by_macro(self) -> bool:
        return self.backend.has_program_memory or bool(self.backend.word_flash)

    def _is_plain_short(self, load: Expr) -> bool:
        type = self.program.table(load.params[0]).columns[load.params[1]].type
        return type.bits < 32 and not self._reads_by_macro

    def _entry(self, load: Expr) -> str:
        """A load has an index; or a pointer to its row, and how far ahead of that it lies."""
        table, (place, *ahead) = self.program.table(load.params[0]), map(self.text, load.args)
        if len(table.columns) > 1:
            return f"{place}->{table.columns[load.params[1]].name}"
        return f"{place}[{ahead[0]}]" if ahead else f"{table.name}[{place}]"

    def _load(self, load: Expr) -> str:
        table, entry = self.program.table(load.params[0]), self._entry(load)
        if not self._reads_by_macro:
            return f"(int32_t){entry}" if self._is_plain_short(load) else entry
        type, symbol = table.columns[load.params[1]].type, table.name
        return f"{self.prefix.upper()}_READ_{type.name}({symbol}, {entry})"
