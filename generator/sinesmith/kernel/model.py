"""Runs a program on NumPy arrays, bit for bit as the C does."""

from collections.abc import Sequence
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from sinesmith.formats import F32, I32, U32, Type
from sinesmith.kernel.ir import Expr, Program

Array = NDArray[Any]  # int64 for every integer type, float32 for floats
Value = TypeVar("Value")
_CHUNK = 1 << 15  # keeps the intermediates in cache


class UnsafeError(ArithmeticError):
    """The C would overflow, shift too far or read outside a table."""


class Reader(Generic[Value]):
    """Walks a program. A subclass gives each operation a method, named after it."""

    def __init__(self, program: Program) -> None:
        self.program = program

    def run(self, name: str, argument: Value) -> list[Value]:
        routine = self.program.routine(name)
        scope = {routine.parameter.params[0]: argument}
        for step in routine.steps:
            scope[step.name] = self._read(step.value, scope)
        return [self._read(result, scope) for result in routine.results]

    def _read(self, expr: Expr, scope: dict[str, Value]) -> Value:
        if expr.op == "ref":
            return scope[expr.params[0]]
        return self.apply(expr, [self._read(arg, scope) for arg in expr.args])

    def apply(self, expr: Expr, args: Sequence[Value]) -> Value:
        if expr.op == "call":
            return self.run(expr.params[0], args[0])[0]
        value: Value = getattr(self, f"op_{expr.op}")(expr, *args)
        return value


def integers(*limits: int) -> Array:
    """`numpy.arange` in 64 bits. NumPy's default integer has only 32 on some computers."""
    return np.asarray(np.arange(*limits, dtype=np.int64))


def wrap(value: Array, low: int, bits: int) -> Array:
    mask = (1 << bits) - 1
    return ((value - low) & mask) + low if low else value & mask


class _Model(Reader[Array]):
    def __init__(self, program: Program, checked: bool) -> None:
        super().__init__(program)
        self._checked = checked

    def _require(self, expr: Expr, value: Array, low: int, high: int) -> None:
        if self._checked and np.size(value) and (np.min(value) < low or np.max(value) > high):
            raise UnsafeError(f"{expr.op} leaves the range {low} to {high}")

    def _fit(self, expr: Expr, value: Array) -> Array:
        if expr.type is U32:
            return value & U32.high
        if expr.type is not F32:
            self._require(expr, value, I32.low, I32.high)
        return value

    def op_const(self, expr: Expr) -> Array:
        return self._fit(expr, np.array(expr.params[0], dtype_of(expr.type)))

    def op_add(self, expr: Expr, a: Array, b: Array) -> Array:
        return self._fit(expr, a + b)

    def op_sub(self, expr: Expr, a: Array, b: Array) -> Array:
        return self._fit(expr, a - b)

    def op_mul(self, expr: Expr, a: Array, b: Array) -> Array:
        return self._fit(expr, a * b)

    def op_shl(self, expr: Expr, value: Array, count: Array) -> Array:
        self._require(expr, count, 0, 31)
        return self._fit(expr, value << count)

    def op_shr(self, expr: Expr, value: Array, count: Array) -> Array:
        self._require(expr, count, 0, 31)
        return np.asarray(value >> count)

    def op_cast(self, expr: Expr, value: Array) -> Array:
        return wrap(value, expr.type.low, expr.type.bits)

    def op_field(self, expr: Expr, word: Array) -> Array:
        low, width = expr.params
        return wrap(word >> low, -(1 << (width - 1)) if expr.type is I32 else 0, width)

    def op_abs(self, expr: Expr, value: Array) -> Array:
        return self._fit(expr, np.abs(value))

    def op_negate_if(self, expr: Expr, value: Array, word: Array) -> Array:
        return self._fit(expr, np.where(word & (1 << expr.params[0]), -value, value))

    def op_min(self, _: Expr, value: Array, limit: Array) -> Array:
        return np.asarray(np.minimum(value, limit))

    def op_max(self, _: Expr, value: Array, limit: Array) -> Array:
        return np.asarray(np.maximum(value, limit))

    def op_confine(self, expr: Expr, value: Array) -> Array:
        limit = np.float32(expr.params[0])
        return np.where(abs(value) <= limit, value, np.copysign(limit, value))

    def op_admit(self, expr: Expr, value: Array) -> Array:
        least, most = map(np.float32, expr.params)
        return np.where((abs(value) >= least) & (abs(value) <= most), value, np.float32(0))

    def op_isolate(self, _: Expr, value: Array) -> Array:
        return value

    def op_scale_up(self, expr: Expr, value: Array) -> Array:
        return self._fit(expr, np.minimum(value << expr.params[0], expr.params[1]))

    def op_mul_long(self, expr: Expr, a: Array, b: Array) -> Array:
        return self._fit(expr, (a * b) >> expr.params[0])

    def op_mul_round(self, expr: Expr, a: Array, b: Array, *addend: Array) -> Array:
        return self._fit(expr, sum(addend, (a * b + (1 << 31)) >> 32))

    def op_mul_word(self, expr: Expr, a: Array, b: Array) -> Array:
        self._require(expr, b, -(1 << 15), (1 << 15) - 1)
        return np.asarray((a * b) >> 16)

    def op_mul_halves(self, expr: Expr, word: Array, b: Array) -> Array:
        self._require(expr, b, -(1 << 15), (1 << 15) - 1)
        return np.asarray(wrap(word, -(1 << 15), 16) * b)

    def op_divide(self, expr: Expr, a: Array, b: Array) -> Array:
        self._require(expr, b, 1, (1 << 24) - 1)
        self._require(expr, b - a, 1, 1 << 24)
        return np.asarray((a << 24) // b)

    def op_clz(self, expr: Expr, word: Array) -> Array:
        self._require(expr, word, 1, U32.high)
        return np.asarray(32 - np.frexp(word)[1], np.int64)

    def op_load(self, expr: Expr, index: Array) -> Array:
        table = self.program.table(expr.params[0])
        column, type = table.rows[:, expr.params[1]], table.columns[expr.params[1]].type
        self._require(expr, index, 0, len(column) - 1)
        if type is F32:
            column = from_words(column, F32)
        else:
            self._require(expr, column, type.low, type.high)
        return np.asarray(column.take(index.astype(np.intp, copy=False)))

    def op_float_bits(self, _: Expr, value: Array) -> Array:
        return value.view(np.uint32).astype(np.int64)

    def op_to_fixed(self, expr: Expr, value: Array) -> Array:
        scaled = np.nan_to_num(value.astype(np.float64) * 2.0 ** expr.params[0])
        return np.asarray(np.clip(scaled, I32.low, I32.high).astype(np.int64))

    def op_to_float(self, expr: Expr, value: Array) -> Array:
        return value.astype(np.float32) * np.float32(2.0 ** -expr.params[0])

    def op_fma(self, _: Expr, a: Array, b: Array, addend: Array) -> Array:
        return fused_multiply_add(a, b, addend)


def fused_multiply_add(a: Array, b: Array, addend: Array) -> Array:
    # The product is exact in a double. Rounding the sum to odd avoids a double rounding.
    product, other = a.astype(np.float64) * b.astype(np.float64), addend.astype(np.float64)
    total = product + other
    part = total - product
    lost = (product - (total - part)) + (other - part)
    inexact_even = (np.abs(lost) > 0) & ((total.view(np.int64) & 1) == 0)
    odd = np.where(inexact_even, np.nextafter(total, np.copysign(np.inf, lost)), total)
    return odd.astype(np.float32)


def dtype_of(type: Type) -> Any:
    return np.float32 if type is F32 else np.int64


def run(program: Program, name: str, inputs: Array, checked: bool = True) -> list[Array]:
    """The results of a routine for a flat array. If `checked`, may raise UnsafeError."""
    model = _Model(program, checked)
    inputs = inputs.astype(dtype_of(program.routine(name).parameter.type), copy=False)
    with np.errstate(all="ignore"):
        chunks = [
            model.run(name, inputs[start : start + _CHUNK])
            for start in range(0, max(len(inputs), 1), _CHUNK)
        ]
    return [np.concatenate(parts) for parts in zip(*chunks, strict=True)]


def from_words(words: Array, type: Type) -> Array:
    """Values of `type` from their bit patterns."""
    if type is F32:
        return words.astype(np.uint32).view(np.float32)
    return wrap(words.astype(np.int64), type.low, type.bits)


def to_words(values: Array, type: Type) -> NDArray[np.uint32]:
    if type is F32:
        return values.astype(np.float32).view(np.uint32)
    return wrap(values.astype(np.int64), 0, type.bits).astype(np.uint32)
