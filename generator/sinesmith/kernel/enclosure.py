"""Range analysis: runs a program on enclosures, and marks the cells it cannot prove safe.

This is lemma 2 of docs/proof.md.
"""

from dataclasses import replace

import numpy as np

from sinesmith.formats import F32, I32, U32
from sinesmith.kernel.forms import Cells, Form, constant, greater, interval, lesser, select
from sinesmith.kernel.ir import Expr, Program
from sinesmith.kernel.model import Reader, from_words


def half_ulp(magnitude: Cells) -> Cells:
    """The most that rounding to float32 moves a number no larger than `magnitude`."""
    exponent = np.frexp(np.maximum(magnitude, 2.0**-125))[1]
    # Just above a power of two, the numbers below it can move further than those above.
    above = magnitude - np.ldexp(1.0, exponent - 1)
    return np.clip(above, np.ldexp(1.0, exponent - 26), np.ldexp(1.0, exponent - 25))


def _floor_shift(value: Form, count: Cells) -> Form:
    factor = np.ldexp(1.0, -np.asarray(count, np.int32))
    radius = np.maximum(1 - factor * 2.0**value.zeros, 0) / 2
    shifted = value.scaled(factor).rounded(radius, -radius)
    zeros = max(value.zeros - int(np.max(count)), 0)
    ends = {"low": np.floor(shifted.low), "high": np.floor(shifted.high)}
    return replace(shifted, zeros=zeros, **ends).tightened(True)


def _wrap(value: Form, low: int, bits: int) -> Form:
    span = 2.0**bits
    first, last = np.floor((value.low - low) / span), np.floor((value.high - low) / span)
    if not np.any(first) and not np.any(last):
        return value
    moved = value + constant(-first * span)
    wrapped = select(first == last, moved, interval(np.float64(low), low + span - 1))
    return replace(wrapped, zeros=min(value.zeros, bits)).tightened(True)


def _round_float(value: Form) -> Form:
    value = value.tightened(False)
    ends = (np.asarray(end, np.float32).astype(np.float64) for end in (value.low, value.high))
    low, high = ends
    return replace(value.rounded(half_ulp(value.magnitude)), low=low, high=high).tightened(False)


def _signed(value: Form, plus: Cells, minus: Cells) -> Form:
    """`value` where `plus`, its negative where `minus`, and either elsewhere."""
    either = interval(-value.magnitude, value.magnitude)
    return select(plus | minus, value.scaled(np.where(plus, 1.0, -1.0)), either)


class Enclosure(Reader[Form]):
    """After `run`, `doubtful` marks the cells where some step was not shown to be safe."""

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.doubtful: Cells = np.False_

    def require(self, value: Form, low: float, high: float) -> None:
        self.doubtful = self.doubtful | ~((value.low >= low) & (value.high <= high))

    def _fit(self, expr: Expr, value: Form) -> Form:
        if expr.type is F32:
            return _round_float(value)
        value = value.tightened(True)
        if expr.type is U32:
            return _wrap(value, 0, 32)
        self.require(value, I32.low, I32.high)
        return value

    def _count(self, count: Form) -> tuple[Cells, Cells]:
        self.require(count, 0, 31)
        return np.clip(count.low, 0, 31).astype(np.int32), count.low == count.high

    def op_const(self, expr: Expr) -> Form:
        value = constant(expr.params[0])
        if expr.type is F32:
            return value
        self.require(value, expr.type.low, expr.type.high)
        return replace(value, zeros=max((expr.params[0] & -expr.params[0]).bit_length() - 1, 0))

    def op_add(self, expr: Expr, a: Form, b: Form) -> Form:
        return self._fit(expr, a + b)

    def op_sub(self, expr: Expr, a: Form, b: Form) -> Form:
        return self._fit(expr, a - b)

    def op_mul(self, expr: Expr, a: Form, b: Form) -> Form:
        return self._fit(expr, a * b)

    def op_shl(self, expr: Expr, value: Form, count: Form) -> Form:
        least, known = self._count(count)
        shifted = replace(value.scaled(np.ldexp(1.0, least)), zeros=value.zeros + int(least.min()))
        reach = value.magnitude * 2.0**31
        return self._fit(expr, select(known, shifted, interval(-reach, reach)))

    def op_shr(self, _: Expr, value: Form, count: Form) -> Form:
        least, known = self._count(count)
        shifted = _floor_shift(value, least)
        toward_zero = interval(np.minimum(shifted.low, 0), np.maximum(shifted.high, 0))
        return select(known, shifted, toward_zero)

    def op_cast(self, expr: Expr, value: Form) -> Form:
        return _wrap(value, expr.type.low, expr.type.bits)

    def op_field(self, expr: Expr, word: Form) -> Form:
        top = sum(expr.params)
        kept = _wrap(word, -(1 << (top - 1)) if expr.type is I32 else 0, top)
        return _floor_shift(kept, expr.params[0])

    def op_abs(self, expr: Expr, value: Form) -> Form:
        signed = _signed(value, value.low >= 0, value.high <= 0)
        return self._fit(expr, replace(signed, low=np.maximum(signed.low, 0)))

    def op_negate_if(self, expr: Expr, value: Form, word: Form) -> Form:
        bit = _floor_shift(_wrap(word, 0, expr.params[0] + 1), expr.params[0])
        signed = _signed(value, bit.high == 0, bit.low == 1)
        return signed if expr.type is F32 else self._fit(expr, signed)

    def op_min(self, _: Expr, value: Form, limit: Form) -> Form:
        return lesser(value, limit).tightened(True)

    def op_max(self, _: Expr, value: Form, limit: Form) -> Form:
        return greater(value, limit).tightened(True)

    def op_confine(self, expr: Expr, value: Form) -> Form:
        limit = constant(expr.params[0])
        return greater(lesser(value, limit), -limit).tightened(False)

    def op_isolate(self, _: Expr, value: Form) -> Form:
        return value

    def op_scale_up(self, expr: Expr, value: Form) -> Form:
        return self._fit(
            expr, lesser(value.scaled(2.0 ** expr.params[0]), constant(expr.params[1]))
        )

    def op_mul_long(self, expr: Expr, a: Form, b: Form) -> Form:
        return self._fit(expr, _floor_shift(a * b, expr.params[0]))

    def op_mul_round(self, expr: Expr, a: Form, b: Form, *addend: Form) -> Form:
        return self._fit(expr, sum(addend, _floor_shift(a * b + constant(2.0**31), 32)))

    def op_mul_word(self, _: Expr, a: Form, b: Form) -> Form:
        self.require(b, -(1 << 15), (1 << 15) - 1)
        return _floor_shift(a * b, 16)

    def op_mul_halves(self, expr: Expr, word: Form, b: Form) -> Form:
        self.require(b, -(1 << 15), (1 << 15) - 1)
        return self._fit(expr, _wrap(word, -(1 << 15), 16) * b)

    def op_divide(self, _: Expr, a: Form, b: Form) -> Form:
        self.require(b, 1, (1 << 24) - 1)
        self.require((b - a).tightened(True), 1, 1 << 24)
        # 1 / b = m (1 + d + d^2 + d^3 + d^4 / (1 - d)), with d = 1 - m b for any m
        guess = constant(1 / np.maximum(b.cubic[0], 1))
        one = constant(1.0)
        d = (one - guess * b).tightened(False)
        square = d.magnitude * d.magnitude
        tail = 2 * square * square / np.maximum(1 - d.high, 2.0**-50)
        inverse = guess * (one + d * (one + d * (one + d)) + interval(-tail, tail))
        quotient = (a * inverse).scaled(2.0**24).rounded(0.5, -0.5)
        return Form(quotient.cubic, 0.0, 2.0**24 - 1, quotient.roundings, quotient.rest).tightened(
            True
        )

    def op_clz(self, _: Expr, word: Form) -> Form:
        self.require(word, 1, U32.high)
        ends = (32.0 - np.frexp(np.maximum(end, 1))[1] for end in (word.high, word.low))
        return interval(*ends).tightened(True)

    def op_load(self, expr: Expr, index: Form) -> Form:
        table = self.program.table(expr.params[0])
        column, type = table.rows[:, expr.params[1]], table.columns[expr.params[1]].type
        column = from_words(column, F32).astype(np.float64) if type is F32 else column
        entries = interval(np.float64(column.min()), np.float64(column.max()))
        self.require(index, 0, len(column) - 1)
        self.require(entries, type.low, type.high)
        row = np.clip(index.low, 0, len(column) - 1).astype(np.int64)
        return select(index.low == index.high, constant(column[row]), entries)

    def op_float_bits(self, *_: object) -> Form:
        return interval(np.float64(0), np.float64(U32.high))

    def op_to_fixed(self, *_: object) -> Form:
        return interval(np.float64(I32.low), np.float64(I32.high))

    def op_to_float(self, expr: Expr, value: Form) -> Form:
        exact = value.scaled(2.0 ** -expr.params[0])
        return select(value.magnitude <= 1 << 24, exact, _round_float(exact))

    def op_fma(self, _: Expr, a: Form, b: Form, addend: Form) -> Form:
        return _round_float(a * b + addend)
