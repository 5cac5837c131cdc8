"""One expression as C. A step has 32 bits or fits 16, so the width of `int` never matters."""

from collections.abc import Sequence
from dataclasses import replace

from sinesmith.backends.base import Backend
from sinesmith.formats import F32, I32, U32
from sinesmith.kernel.ir import Expr, Odds, bits_float, bits_of, cast, const, float_bits
from sinesmith.kernel.literals import literal
from sinesmith.kernel.program import Program

_INFIX = {"add": "+", "sub": "-", "mul": "*", "shr": ">>", "shl": "<<", "quotient": "/", "xor": "^"}
_MEMBERS = ("first", "second")


def _float_as_bits(value: float) -> str:
    return f"0x{bits_of(value):X}u /* {value:.7g} */"


class Printer:
    """Prints the expressions of one program, and notes the helper functions that they call."""

    def __init__(self, program: Program, prefix: str, backend: Backend, is_plain: bool) -> None:
        """A kernel `is_plain` if it has no loops and no pointers, which need registers anyway."""
        self._is_plain = is_plain
        self._program, self._prefix = program, prefix
        self._backend = backend
        self._opened: set[str] = set()
        self.helpers: list[str] = []  # once for each use
        self._neighbours = _neighbours(program)
        # The plain tables that are read through a pointer.
        self.pointed = {table_symbol(prefix, load.params[0]) for load in self._neighbours}

    def start_routine(self) -> None:
        self._opened.clear()

    def text(self, expr: Expr) -> str:
        return self._print(expr)[0]

    def _operand(self, expr: Expr) -> str:
        text, compound = self._print(expr)
        return f"({text})" if compound else text

    def _helper(self, name: str, *args: Expr | str) -> tuple[str, bool]:
        self.helpers.append(name)
        words = (self.text(arg) if isinstance(arg, Expr) else arg for arg in args)
        return f"{self._prefix}_{name}({', '.join(words)})", False

    def _print(self, expr: Expr) -> tuple[str, bool]:
        """The text, and whether it needs brackets as an operand."""
        expr = self._backend.coax(expr)
        args, params = expr.args, expr.params
        match expr.op:
            case "const":
                return literal(params[0], expr.type), False
            case "ref":
                return params[0], False
            case "call" if len(params) > 1:
                return f"both.{_MEMBERS[params[1]]}", False
            case "call":
                return self._call(expr), False
            case "less" | "equal":
                return self._comparison(expr), True
            case "select":
                hinted = self.condition(expr)
                condition = f"({hinted})" if params[0] == Odds.EVEN else hinted
                then, otherwise = map(self._operand, args[1:])
                return f"{condition} ? {then} : {otherwise}", True
            case "clz" if params:
                width = params[0] if params[0] < 32 else ""
                return self._helper(f"{'even_clz' if params[1] > 1 else 'clz'}{width}", *args)
            case "quotient" if expr.type is F32:
                return self._helper("float_quotient", *args)
            case "aside" if not self._is_plain:
                return self._print(self._backend.positive_factor(args[0]))
            case "load":
                return self._load(expr), False
            case "load_pair":
                symbol = table_symbol(self._prefix, params[0])
                entry = f"{symbol}[{self.text(args[0])}]"
                return f"{self._prefix.upper()}_PAIR({symbol}, {entry})", False
            case "field":
                return self._field(expr)
            case "cast":
                return f"({expr.type.value}){self._operand(args[0])}", False
            case "add" | "sub" | "shr" if expr.type.bits < 32:  # C widens the operands
                b = args[1].params[0] if expr.op == "shr" else self._operand(args[1])
                return f"({expr.type.value})({self._operand(args[0])} {_INFIX[expr.op]} {b})", False
            case "shl" if expr.type is I32:  # shifting a negative number left is undefined
                return f"{self._operand(args[0])} * {1 << args[1].params[0]}", True
            case "shl" | "shr" if args[1].op == "const":
                return f"{self._operand(args[0])} {_INFIX[expr.op]} {args[1].params[0]}", True
            case "sub" if expr.type is I32 and args[0] == const(0):
                return f"-{self._operand(args[1])}", True
            case "add" | "sub" | "mul" if expr.type is F32:
                return self._helper(
                    "isolate", f" {_INFIX[expr.op]} ".join(map(self._operand, args))
                )
            case "add" | "sub" | "mul" | "shl" | "shr" | "quotient" | "xor":
                return f" {_INFIX[expr.op]} ".join(map(self._operand, args)), True
            case "negate_if" if expr.type in (I32, U32) and not self._backend.branches_on_signs:
                word = cast(args[1], U32) << (31 - params[0])
                flipped = Expr("flip", I32, (cast(args[0], I32), word))
                return self._print(cast(flipped, expr.type))
            case "ldexp":
                return self._print(bits_float(float_bits(args[0]) + (cast(args[1], U32) << 23)))
            case "confine" | "admit":
                return self._helper(expr.op, args[0], *map(_float_as_bits, params))
            case "abs" | "negate_if" | "min" | "max" | "scale_up":
                return self._choice(expr), True
            case "mul_long" if self._backend.long_multiply:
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
            case "to_float" if self._backend.target.fpu:
                return self._helper(f"scaled_q{params[0]}", *args)
            case "to_float" if len(params) > 1:
                return self._helper(f"exact_q{params[0]}", *args)
            case "to_fixed":
                return self._helper(f"to_q{params[0]}", *args)
            case "to_float":
                return self._helper(f"from_q{params[0]}", *args)
        return self._helper(expr.op, *args)

    def _call(self, expr: Expr) -> str:
        return f"{expr.params[0]}({', '.join(map(self.text, expr.args))})"

    def pair_step(self, results: Sequence[Expr]) -> tuple[str, str] | None:
        """The declaration and value of `both`, if these come from a routine with two results."""
        if results[0].op != "call" or len(results[0].params) == 1:
            return None
        return f"const struct {results[0].params[0]}_pair both =", self._call(results[0])

    def condition(self, choice: Expr) -> str:
        """With its odds, unless they are what compilers assume: that an early return is rare."""
        text, odds = self.text(choice.args[0]), Odds(choice.params[0])
        if odds is Odds.EVEN or (odds, choice.op) == (Odds.RARE, "exit"):
            return text
        return f"{self._prefix.upper()}_{odds.name}({text})"

    def _comparison(self, expr: Expr) -> str:
        """With any constant on the right, and in hexadecimal if it is long."""
        (a, b), sign = expr.args, "<" if expr.op == "less" else "=="
        if a.op == "const":
            a, b, sign = b, a, ">"
        if b.op == "const" and b.params[0] >= 1 << 20:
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
                return f"({value} > {limit >> shift}) ? {limit} : ({value} * {1 << shift})"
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

    def _load(self, expr: Expr) -> str:
        table = self._program.table(expr.params[0])
        column = table.columns[expr.params[1]]
        symbol = table_symbol(self._prefix, table.name)
        if len(table.columns) > 1:
            entry = f"{_row_name(table.name)}->{column.name}"
        else:
            entry = self._entry(symbol, expr)
        return f"{self._prefix.upper()}_READ_{column.type.name}({symbol}, {entry})"

    def _entry(self, symbol: str, load: Expr) -> str:
        """Entries that lie a constant apart are all reached from the address of the first."""
        index = load.args[0]
        if symbol not in self.pointed:
            return f"{symbol}[{self.text(index)}]"
        first, ahead = index.args if load in self._neighbours else (index, const(0, U32))
        return f"{symbol}_at({self.text(first)})[{self.text(ahead)}]"

    def row_step(self, expr: Expr) -> tuple[str, str] | None:
        """The declaration and value of `row`, if `expr` is the first load from a row."""
        expr = expr.args[0] if expr.op == "cast" else expr
        if expr.op != "load" or expr.params[0] in self._opened:
            return None
        table = self._program.table(expr.params[0])
        if len(table.columns) == 1:
            return None
        self._opened.add(table.name)
        symbol = table_symbol(self._prefix, table.name)
        head = f"const struct {symbol}_row *const {_row_name(table.name)} ="
        return head, f"{symbol}_at({self.text(expr.args[0])})"


def _neighbours(program: Program) -> set[Expr]:
    """The loads from a plain table that lie a constant ahead of another load of their routine.

    Only then is the index without that constant known to be in the table.
    """
    found: set[Expr] = set()
    lone: set[Expr] = set()
    for routine in program.routines:
        loads = {expr for expr in Program((routine,)).expressions() if expr.op == "load"}
        for load in (load for load in loads if len(program.table(load.params[0]).columns) == 1):
            (index,) = load.args
            if index.op == "add" and index.args[1].op == "const":
                (found if replace(load, args=index.args[:1]) in loads else lone).add(load)
    return found - lone


def _row_name(table_name: str) -> str:
    """A routine may read several tables."""
    return {"zones": "zone", "octants": "place"}.get(table_name.rpartition("_")[2], "row")


def table_symbol(prefix: str, name: str) -> str:
    return f"{prefix}_{name}" if name in ("table", "table_slopes") else name
