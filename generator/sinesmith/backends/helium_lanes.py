"""A straightened routine in Helium's intrinsics, over four lanes of 32 bits."""

from collections.abc import Mapping

from sinesmith.backends.base import Lanes
from sinesmith.formats import F32, I32, U32, Type
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.literals import literal
from sinesmith.kernel.program import Table

_INFIX = {"add": "+", "sub": "-", "mul": "*"}
_OPERATIONS = """const ref cast add sub mul shl shr field abs negate_if min max mul_long mul_round
mul_round_sub mul_word mul_halves clz less equal select exit load float_bits bits_float to_fixed
to_float fma isolate"""
_WIDTHS = {8: "b", 16: "h", 32: "w"}


def _wide(type: Type) -> Type:
    return type if type.bits == 32 else I32 if type.low else U32


def _suffix(type: Type) -> str:
    return {F32: "f32", I32: "s32", U32: "u32"}[_wide(type)]


def _vector(type: Type) -> str:
    return {F32: "float32x4_t", I32: "int32x4_t", U32: "uint32x4_t"}[_wide(type)]


class _Printer:
    def __init__(self, tables: Mapping[str, tuple[str, Table]], prefix: str) -> None:
        self._tables, self._prefix = tables, prefix

    def text(self, expr: Expr, type: Type | None = None) -> str:
        """As a vector of that type."""
        if type is None or _wide(type) is _wide(expr.type):
            return self._print(expr)[0]
        return f"({_vector(type)}){self._operand(expr)}"

    def _operand(self, expr: Expr, type: Type | None = None) -> str:
        if type is not None and _wide(type) is not _wide(expr.type):
            return self.text(expr, type)
        text, compound = self._print(expr)
        return f"({text})" if compound else text

    def _call(self, name: str, type: Type, *args: Expr | str) -> tuple[str, bool]:
        words = (self.text(arg, type) if isinstance(arg, Expr) else arg for arg in args)
        return f"{name}_{_suffix(type)}({', '.join(words)})", False

    def _binary(self, name: str, type: Type, a: Expr, b: Expr) -> tuple[str, bool]:
        """A constant stays in a core register, since there are only eight vectors."""
        if b.op == "const":
            return self._call(f"{name}_n", type, a, literal(b.params[0], type))
        return self._call(name, type, a, b)

    def _isolated(self, text: str) -> tuple[str, bool]:
        return f"{self._prefix}_isolate_lanes({text})", False

    def _print(self, expr: Expr) -> tuple[str, bool]:
        """The text, and whether it needs brackets as an operand."""
        type, args, params = _wide(expr.type), expr.args, expr.params
        match expr.op:
            case "const":
                return self._call("vdupq_n", type, literal(params[0], type))
            case "ref":
                return params[0], False
            case "cast" if expr.type.bits < 32:
                field = ir.bit_field(ir.cast(args[0], U32), 0, expr.type.bits, type is I32)
                return self._print(field)
            case "cast" | "float_bits" | "bits_float":
                return self._operand(args[0], type), False
            case "add" | "sub" | "mul":
                return self._arithmetic(expr)
            case "shl" | "shr":
                return self._shift(expr)
            case "field":
                return self._field(expr)
            case "abs":
                return self._call("vabsq", I32, *args)
            case "min" | "max":
                return self._call(f"v{expr.op}q", type, *args)
            case "negate_if":
                value, is_set = self.text(args[0], I32), self.text(ir.less(args[1], 0))
                return f"({_vector(type)})vnegq_m_s32({value}, {value}, {is_set})", False
            case "less" | "equal":
                (a, b), name = args, "vcmpeqq" if expr.op == "equal" else "vcmpltq"
                if a.op == "const" or (name, _wide(a.type)) == ("vcmpltq", U32):
                    return self._above(b, a)
                return self._binary(name, _wide(a.type), a, b)
            case "select":
                return self._call("vpselq", type, *args[1:], self.text(args[0]))
            case "clz":
                count = self._call("vclzq", U32, *args)[0]
                return (f"{count} & ~1u", True) if params and params[1] > 1 else (count, False)
            case "load":
                return self._load(expr), False
            case "to_fixed" | "to_float":
                kinds, source = ("s32_f32", F32) if type is I32 else ("f32_s32", I32)
                return self._converted(kinds, self.text(args[0], source), params[0])
            case "fma":
                return self._isolated(self._fma(*args)[0])
            case "isolate":
                return self._isolated(self.text(args[0]))
        return self._product(expr)

    def _fma(self, a: Expr, b: Expr, addend: Expr) -> tuple[str, bool]:
        if addend.op == "const":
            return self._call("vfmasq_n", F32, a, b, literal(addend.params[0], F32))
        if b.op == "const":
            return self._call("vfmaq_n", F32, addend, a, literal(b.params[0], F32))
        return self._call("vfmaq", F32, addend, a, b)

    def _converted(self, kinds: str, value: str, q: int) -> tuple[str, bool]:
        if q > 32:  # which only a float result has
            return f"vcvtq_n_{kinds}({value}, 32) * (1.0f / {1 << (q - 32)}.0f)", True
        return f"vcvtq_n_{kinds}({value}, {q})" if q else f"vcvtq_{kinds}({value})", False

    def _above(self, a: Expr, b: Expr) -> tuple[str, bool]:
        """a > b. There is no unsigned "below", and a constant must be on the right."""
        type = _wide(a.type)
        if a.op == "const" and type is I32:
            return self._binary("vcmpltq", type, b, a)
        if a.op == "const":
            return f"vpnot({self._binary('vcmpcsq', type, b, a)[0]})", False
        return self._binary("vcmphiq" if type is U32 else "vcmpgtq", type, a, b)

    def _arithmetic(self, expr: Expr) -> tuple[str, bool]:
        (a, b), type = expr.args, _wide(expr.type)
        if a.op == "const" and expr.op != "sub":
            a, b = b, a
        if b.op == "const" or type is F32:
            text = self._binary(f"v{expr.op}q", type, a, b)
            return self._isolated(text[0]) if type is F32 else text
        return f"{self._operand(a, type)} {_INFIX[expr.op]} {self._operand(b, type)}", True

    def _shift(self, expr: Expr) -> tuple[str, bool]:
        (value, count), type = expr.args, _wide(expr.type)
        if count.op == "const":
            return self._call(f"v{expr.op}q_n", type, value, str(count.params[0]))
        signed = self.text(count, I32)
        return self._call(
            "vshlq", type, value, signed if expr.op == "shl" else f"vnegq_s32({signed})"
        )

    def _field(self, expr: Expr) -> tuple[str, bool]:
        word, (low, width) = expr.args[0], expr.params
        above = 32 - low - width if expr.type is I32 or low + width < word.type.bits else 0
        raised = ir.cast(ir.cast(word, U32) << above, expr.type)
        return self._print(raised >> (low + above))

    def _product(self, expr: Expr) -> tuple[str, bool]:
        a, b, *rest = (ir.cast(arg, I32) for arg in expr.args)
        match expr.op:
            case "mul_round" if rest:
                return self._print(rest[0] + ir.mul_round(a, b))
            case "mul_round":
                return self._call("vrmulhq", I32, a, b)
            case "mul_round_sub":
                negated = self._call("vnegq", I32, b)[0]
                return (
                    f"{self._operand(rest[0])} + {self._call('vrmulhq', I32, a, negated)[0]}",
                    True,
                )
            case "mul_word":
                return self._call("vmulhq", I32, a, b << 16)
            case "mul_halves":
                low_a, low_b = (ir.bit_field(ir.cast(x, U32), 0, 16, signed=True) for x in (a, b))
                return self._print(low_a * low_b)
        high, shift = Expr("mul_long", I32, (a, b), (32,)), expr.params[0]
        if shift == 32:
            return self._call("vmulhq", I32, a, b)
        if shift > 32:
            return self._print(high >> (shift - 32))
        low = (ir.cast(a, U32) * ir.cast(b, U32)) >> shift
        return self._print(ir.cast((ir.cast(high, U32) << (32 - shift)) + low, I32))

    def _load(self, expr: Expr) -> str:
        (symbol, table), index = self._tables[expr.params[0]], ir.cast(expr.args[0], U32)
        column = table.columns[expr.params[1]]
        name, suffix = f"vldr{_WIDTHS[column.type.bits]}q_gather", _suffix(column.type)
        if len(table.columns) > 1:
            size = table.row_bytes
            offset = index << size.bit_length() - 1 if size.bit_count() == 1 else index * size
            read = f"{name}_offset_{suffix}(&{symbol}[0].{column.name}, {self.text(offset)})"
        else:
            kind = "offset" if column.type.bits == 8 else "shifted_offset"
            read = f"{name}_{kind}_{suffix}({symbol}, {self.text(index)})"
        return read if _wide(column.type) is expr.type else f"({_vector(expr.type)}){read}"


class HeliumLanes(Lanes):
    count, operations, header = 4, frozenset(_OPERATIONS.split()), "arm_mve.h"
    condition = "defined(__ARM_FEATURE_MVE) && ((__ARM_FEATURE_MVE & 2) != 0)"

    def type(self, type: Type) -> str:
        return _vector(type)

    def text(self, expr: Expr, tables: Mapping[str, tuple[str, Table]], prefix: str) -> str:
        return _Printer(tables, prefix).text(expr)

    def leaving(self, step: Expr, tables: Mapping[str, tuple[str, Table]], prefix: str) -> str:
        is_usual = step.params[0] == Odds.USUAL
        return f"{self.text(step.args[0], tables, prefix)} != {'0xFFFFu' if is_usual else '0u'}"

    def load(self, type: Type, pointer: str) -> str:
        return f"vldr{_WIDTHS[type.bits]}q_{_suffix(type)}({pointer})"

    def store(self, type: Type, pointer: str, vector: str) -> str:
        return f"vstr{_WIDTHS[type.bits]}q_{_suffix(type)}({pointer}, {vector})"
