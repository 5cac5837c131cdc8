"""Runs a program on NumPy arrays, bit for bit as the C does."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sinesmith.formats import F32, I32, LARGEST_FLOAT, LEAST_NORMAL, U32, Domain, Type
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.program import Program
from sinesmith.kernel.reader import Reader

Array = NDArray[Any]  # int64 for every integer type, float32 for floats
MOST_SCALING = 600  # powers of two
_CHUNK = 1 << 14  # keeps the intermediates in cache


class UnsafeError(ArithmeticError):
    """The C would overflow, shift too far or read outside a table."""


def integers(*limits: int) -> Array:
    """`numpy.arange` in 64 bits. NumPy's default integer has only 32 on some computers."""
    return np.asarray(np.arange(*limits, dtype=np.int64))


def wrap(value: Array, low: int, bits: int) -> Array:
    mask = (1 << bits) - 1
    if low == I32.low and bits == 32:  # which a conversion does in fewer passes
        return np.asarray(value, np.int64).astype(np.int32).astype(np.int64)
    return ((value - low) & mask) + low if low else value & mask


class Model(Reader[Array]):
    def __init__(self, program: Program, checked: bool, any_floats: bool = False) -> None:
        super().__init__(program, any_floats)
        self._checked = checked

    def may_be(self, condition: Array, outcome: bool) -> Array:
        return np.asarray(condition == outcome)

    def _require(self, expr: Expr, value: Array, low: float, high: float) -> None:
        if not self._checked or not value.size or self.is_lax(expr):
            return
        least, most = (value.min(), value.max()) if value.ndim else (value.item(),) * 2
        if low <= least and most <= high:
            return
        if np.any(self.live & ~((value >= low) & (value <= high))):
            raise UnsafeError(f"{expr.op} leaves the range {low} to {high}")

    def _fit(self, expr: Expr, value: Array) -> Array:
        if expr.type is F32:
            return value
        if not expr.type.low:
            return value & expr.type.high
        self._require(expr, value, expr.type.low, expr.type.high)
        return value

    def op_const(self, expr: Expr) -> Array:
        return self._fit(expr, np.array(expr.params[0], dtype_of(expr.type)))

    def op_add(self, expr: Expr, a: Array, b: Array) -> Array:
        return self._fit(expr, a + b)

    def op_sub(self, expr: Expr, a: Array, b: Array) -> Array:
        return self._fit(expr, a - b)

    def op_xor(self, _: Expr, a: Array, b: Array) -> Array:
        return np.asarray((a ^ b) & U32.high)

    def op_mul(self, expr: Expr, a: Array, b: Array) -> Array:
        return self._fit(expr, a * b)

    def op_shl(self, expr: Expr, value: Array, count: Array) -> Array:
        self._require(expr, count, 0, 31)
        return self._fit(expr, value << count)

    def op_shr(self, expr: Expr, value: Array, count: Array) -> Array:
        self._require(expr, count, 0, 31)
        return np.asarray(value >> count)

    def op_cast(self, expr: Expr, value: Array) -> Array:
        source = expr.args[0]
        is_known = source.op == "field" and source.params[1] < expr.type.bits
        if is_known and expr.type.low <= source.type.low:  # so it changes nothing
            return value
        return wrap(value, expr.type.low, expr.type.bits)

    def op_field(self, expr: Expr, word: Array) -> Array:
        low, width = expr.params
        return wrap(
            word >> low if low else word, -(1 << (width - 1)) if expr.type is I32 else 0, width
        )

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

    op_opaque = op_high_register = op_compute_now = op_barrier = op_isolate

    def op_scale_up(self, expr: Expr, value: Array) -> Array:
        return self._fit(expr, np.minimum(value << expr.params[0], expr.params[1]))

    def op_mul_long(self, expr: Expr, a: Array, b: Array) -> Array:
        return self._fit(expr, (a * b) >> expr.params[0])

    def op_mul_round(self, expr: Expr, a: Array, b: Array, *addend: Array) -> Array:
        return self._fit(expr, sum(addend, (a * b + (1 << 31)) >> 32))

    def op_mul_round_sub(self, expr: Expr, a: Array, b: Array, minuend: Array) -> Array:
        return self.op_mul_round(expr, -a, b, minuend)

    def op_mul_word(self, expr: Expr, a: Array, b: Array) -> Array:
        self._require(expr, b, -(1 << 15), (1 << 15) - 1)
        return np.asarray((a * b) >> 16)

    def op_mul_halves(self, expr: Expr, word: Array, b: Array) -> Array:
        return np.asarray(wrap(word, -(1 << 15), 16) * wrap(b, -(1 << 15), 16))

    def op_mul_byte(self, _: Expr, a: Array, b: Array) -> Array:
        return np.asarray((a * b + 128) >> 8)

    def op_divide(self, expr: Expr, a: Array, b: Array) -> Array:
        self._require(expr, b, 1, (1 << 24) - 1)
        self._require(expr, b - a, 1, 1 << 24)
        return np.asarray((a << 24) // b)

    def op_quotient(self, expr: Expr, a: Array, b: Array) -> Array:
        if expr.type is F32:
            return np.asarray(a / b)
        self._require(expr, b, 1, U32.high)
        return np.asarray(a // np.maximum(b, 1))

    def op_root(self, expr: Expr, value: Array) -> Array:
        if not expr.params:
            self._require(expr, value, LEAST_NORMAL, LARGEST_FLOAT)
        return np.asarray(np.sqrt(value))

    def op_fixed_root(self, expr: Expr, value: Array) -> Array:
        return self.op_to_fixed(expr, np.sqrt(value))

    def op_fraction(self, expr: Expr, a: Array, b: Array) -> Array:
        self._require(expr, b, 1, I32.high)
        self._require(expr, b - a, 0, I32.high)
        unit = 1 << expr.params[0]
        return np.asarray(np.minimum(a * unit // np.maximum(b, 1), unit - 1))

    def op_root_by_squares(self, _: Expr, word: Array) -> Array:
        return _floor_root(word)

    def op_root_by_digits(self, expr: Expr, word: Array) -> Array:
        return np.asarray(_floor_root(word << 30) >> (31 - expr.params[0]))

    def op_root_by_bits(self, expr: Expr, word: Array) -> Array:
        self._require(expr, word, 0, I32.high)
        return _floor_root((word & I32.high) << 31)

    def op_root_by_division(self, expr: Expr, word: Array) -> Array:
        self._require(expr, word, 1 << 30, U32.high)
        return _floor_root(word << 30)

    def op_clz(self, expr: Expr, word: Array) -> Array:
        width, step = expr.params or (32, 1)
        self._require(expr, word, 1, (1 << width) - 1)
        return np.asarray(32 - np.frexp(word)[1], np.int64) & -int(step)

    def op_less(self, _: Expr, a: Array, b: Array) -> Array:
        return np.asarray(a < b)

    def op_equal(self, _: Expr, a: Array, b: Array) -> Array:
        return np.asarray(a == b)

    def op_select(self, _: Expr, condition: Array, then: Array, otherwise: Array) -> Array:
        return np.where(condition, then, otherwise)

    def op_load(self, expr: Expr, index: Array) -> Array:
        table = self.program.table(expr.params[0])
        column, type = table.rows[:, expr.params[1]], table.columns[expr.params[1]].type
        self._require(expr, index, 0, len(column) - 1)
        if type is F32:
            column = from_words(column, F32)
        else:
            self._require(expr, column, type.low, type.high)
        return np.asarray(column.take(index.astype(np.intp, copy=False), mode="clip"))

    def op_float_bits(self, _: Expr, value: Array) -> Array:
        return value.view(np.uint32).astype(np.int64)

    def op_bits_float(self, _: Expr, word: Array) -> Array:
        return from_words(np.asarray(word), F32)

    def op_scale(self, expr: Expr, value: Array, exponent: Array) -> Array:
        self._require(expr, exponent, -MOST_SCALING, MOST_SCALING)
        size = np.ldexp(abs(value).astype(np.float64), np.asarray(exponent, np.int32))
        scaled = np.copysign(np.clip(size, LEAST_NORMAL, LARGEST_FLOAT), value)
        return np.where(value == 0, value, scaled.astype(np.float32))

    def op_ldexp(self, expr: Expr, value: Array, exponent: Array) -> Array:
        bits = self.op_float_bits(expr, np.asarray(value))
        for field in (bits >> 23 & 0xFF, (bits >> 23 & 0xFF) + exponent):
            self._require(expr, field, 1, 254)
        return from_words(np.asarray(bits + (exponent << 23)), F32)

    def op_to_fixed(self, expr: Expr, value: Array) -> Array:
        scaled = np.nan_to_num(value.astype(np.float64) * 2.0 ** expr.params[0])
        return np.asarray(np.clip(scaled, I32.low, I32.high).astype(np.int64))

    def op_to_float(self, expr: Expr, value: Array) -> Array:
        if expr.params[0]:  # a core with no FPU takes its magnitude
            self._require(expr, abs(value), 0, 1 << expr.params[0] if expr.params[1:] else I32.high)
        return value.astype(np.float32) * np.float32(2.0 ** -expr.params[0])

    def op_fma(self, _: Expr, a: Array, b: Array, addend: Array) -> Array:
        return fused_multiply_add(a, b, addend)

    def op_mul_add(self, _: Expr, a: Array, b: Array, addend: Array) -> Array:
        return np.asarray(a * b + addend)


def _floor_root(value: Array) -> Array:
    """Of up to 2^62. A double's root is within 1 of it."""
    near = np.sqrt(value.astype(np.float64)).astype(np.int64)
    return np.asarray(near - (near * near > value) + ((near + 1) * (near + 1) <= value))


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


def run(
    program: Program, name: str, *inputs: Array, checked: bool = True, any_floats: bool = False
) -> list[Array]:
    """The results of a routine, for a flat array of each argument.

    If `checked`, it may raise UnsafeError.
    """
    model, chunks = Model(program, checked, any_floats), []
    parameters = zip(program.routine(name).parameters, inputs, strict=True)
    arguments = [values.astype(dtype_of(p.type), copy=False) for p, values in parameters]
    with np.errstate(all="ignore"):
        for start in range(0, max(len(inputs[0]), 1), _CHUNK):
            chunk = [values[start : start + _CHUNK] for values in arguments]
            shape, results = chunk[0].shape, model.run(name, *chunk)
            chunks.append([r if r.shape == shape else np.broadcast_to(r, shape) for r in results])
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


def arguments_of(domain: Domain, words: Array) -> list[Array]:
    """A function's arguments from one word, in which the first has the low bits."""
    shifts = range(0, domain.bits, domain.type.bits)
    return [from_words(words.astype(np.int64) >> shift, domain.type) for shift in shifts]


def words_of(domain: Domain, *arguments: Array) -> Array:
    """Such words; a pair of 32-bit arguments takes 64 bits."""
    dtype: Any = np.uint64 if domain.bits > 32 else np.uint32
    parts = (to_words(values, domain.type).astype(dtype) for values in arguments)
    return np.asarray(sum(part << dtype(i * domain.type.bits) for i, part in enumerate(parts)))


def to_places(values: Array, type: Type) -> Array:
    """Inputs numbered in their order. An integer is its own place, and -0.0 is at -1."""
    if type is not F32:
        return values.astype(np.int64)
    words = to_words(values, F32).astype(np.int64)
    return np.where(words > I32.high, I32.high - words, words)


def from_places(places: Array, type: Type) -> Array:
    return (
        from_words(np.where(places < 0, I32.high - places, places), F32) if type is F32 else places
    )
