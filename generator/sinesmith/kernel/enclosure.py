"""Range analysis: runs a program on enclosures, and marks the cells it cannot prove safe.

This is lemma 2 of docs/proof.md.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sinesmith.formats import F32, I32, LARGEST_FLOAT, LEAST_NORMAL, U32
from sinesmith.kernel.forms import Cells, Form, constant, greater, interval, lesser, line, select
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import MOST_SCALING, Array, from_words
from sinesmith.kernel.program import Program
from sinesmith.kernel.reader import Reader
from sinesmith.kernel.roundings import (
    float_of_bits,
    floor_shift,
    inverse,
    round_float,
    square_root,
    with_sign,
    wrapped_to,
)

_INFINITY = 255 << 23  # its bits
_KEEP_A_LINE = ("abs", "add", "sub", "mul")


class Enclosure(Reader[Form]):
    """After `run`, `doubtful` marks the cells where some step was not shown to be safe."""

    def __init__(self, program: Program, any_floats: bool = False) -> None:
        super().__init__(program, any_floats)
        self.doubtful: Cells = np.False_
        self._inputs: list[tuple[Form, Form]] = []  # each float input, with its bits
        # The input, and its multiples and sums with constants. Such a value is a NaN just
        # where the input is, and it overflows to the infinity of its own sign.
        self._lines: list[Form] = []
        self._is_nan: Cells = np.False_
        self._last_wrap = (constant(0.0),) * 2  # an unsigned word, and what it was before that

    def float_input(self, first: Array, last: Array) -> Form:
        """The floats from one place to another, in one octave.

        An infinity or a NaN counts as the number that its bits would be with a wider exponent.
        """
        negative = first < 0
        ends = [np.where(negative, -1 - end, end) for end in (first, last)]
        exponent = np.maximum(ends[0] >> 23, 1)
        ulp = np.ldexp(np.where(negative, -1.0, 1.0), (exponent - 150).astype(np.int32))
        value = line(*((end - ((exponent - 1) << 23)) * ulp for end in ends))
        places = line(first.astype(np.float64), last.astype(np.float64))
        bits = select(negative, constant(I32.high) - places, places).tightened(True)
        self._inputs.append((value, bits))
        self._lines.append(value)
        self._is_nan = np.maximum(*ends) > _INFINITY  # a cell has either no NaN, or only those
        return value

    def apply(self, expr: Expr, args: Sequence[Form]) -> Form:
        if self.is_lax(expr):
            return interval(np.float64(np.nan), np.float64(np.nan))  # nothing is known of it
        value = super().apply(expr, args)
        if expr.type is F32 and expr.op in _KEEP_A_LINE and self._keeps_a_line(expr, args):
            self._lines.append(value)
        return value

    def _keeps_a_line(self, expr: Expr, args: Sequence[Form]) -> bool:
        pairs = zip(expr.args, args, strict=True)
        varying = [form for arg, form in pairs if arg.op != "const" or not arg.params[0]]
        if expr.op == "mul":  # which might bring a value back that has overflowed
            return len(varying) == 1 and any(varying[0] is each for each, _ in self._inputs)
        return len(varying) == 1 and self._is_line(varying[0])

    def _is_line(self, value: Form) -> bool:
        return any(value is each for each in self._lines)

    def may_be(self, condition: Form, outcome: bool) -> Cells:
        return ~(condition.high <= 0) if outcome else ~(condition.low >= 1)

    def require(self, value: Form, low: Cells, high: Cells) -> None:
        is_outside = ~((value.low >= low) & (value.high <= high))
        if is_outside.any():
            self.doubtful = self.doubtful | (self.live & is_outside)

    def _fit(self, expr: Expr, value: Form) -> Form:
        if expr.type is F32:
            return round_float(value)
        value = value.tightened(True)
        if not expr.type.low:
            wrapped = wrapped_to(value, 0, expr.type.bits)
            self._last_wrap = (wrapped, value if expr.type is U32 else wrapped)
            return wrapped
        self.require(value, expr.type.low, expr.type.high)
        return value

    def _count(self, count: Form) -> tuple[Cells, Cells]:
        self.require(count, 0, 31)
        return np.fmin(np.fmax(count.low, 0), 31).astype(np.int32), count.low == count.high

    def op_const(self, expr: Expr) -> Form:
        value = constant(expr.params[0])
        if expr.type is F32:
            return value
        self.require(value, expr.type.low, expr.type.high)
        return replace(value, zeros=max((expr.params[0] & -expr.params[0]).bit_length() - 1, 0))

    def op_add(self, expr: Expr, a: Form, b: Form) -> Form:
        return self._fit(expr, a + b)

    def op_sub(self, expr: Expr, a: Form, b: Form) -> Form:
        if expr.type is not F32:
            return self._fit(expr, a - b)
        is_exact = (b.high <= 2 * a.low) & (a.high <= 2 * b.low)  # by Sterbenz's lemma
        return select(is_exact, (a - b).tightened(False), round_float(a - b))

    def op_xor(self, _: Expr, a: Form, b: Form) -> Form:
        """It sets no bit above the highest of either."""
        for word in (a, b):
            self.require(word, 0, U32.high)
        bits = np.frexp(np.maximum(a.high, b.high))[1]
        return interval(np.zeros(np.shape(bits)), np.ldexp(1.0, bits) - 1).tightened(True)

    def op_mul(self, expr: Expr, a: Form, b: Form) -> Form:
        if expr.type is U32:  # a small negative number as itself, so that the doubles stay exact
            a = select(a.low > U32.high - 2**16, wrapped_to(a, I32.low, 32), a)
        factor = expr.args[1]
        if expr.type is F32 and factor.op == "const" and np.frexp(factor.params[0])[0] == 0.5:
            exact = a.scaled(np.float64(factor.params[0]))  # a power of two, within normal floats
            is_normal = np.maximum(exact.low, -exact.high) >= LEAST_NORMAL
            return select(is_normal & (exact.magnitude <= LARGEST_FLOAT), exact, round_float(a * b))
        return self._fit(expr, a * b)

    def op_shl(self, expr: Expr, value: Form, count: Form) -> Form:
        least, known = self._count(count)
        if expr.type is U32:  # wrap first, while the doubles still hold every bit
            value = wrapped_to(value, 0, 32 - least)
        shifted = replace(value.scaled(np.ldexp(1.0, least)), zeros=value.zeros + int(least.min()))
        if known.all():
            return self._fit(expr, shifted)
        reach = value.magnitude * 2.0**31
        return self._fit(expr, select(known, shifted, interval(-reach, reach)))

    def op_shr(self, _: Expr, value: Form, count: Form) -> Form:
        least, known = self._count(count)
        shifted = floor_shift(value, least)
        if known.all():
            return shifted
        toward_zero = interval(np.minimum(shifted.low, 0), np.maximum(shifted.high, 0))
        return select(known, shifted, toward_zero)

    def op_cast(self, expr: Expr, value: Form) -> Form:
        """A word that has just wrapped may be a small signed one, which loses nothing."""
        whole = self._last_wrap[1] if value is self._last_wrap[0] else value
        return wrapped_to(whole, expr.type.low, expr.type.bits)

    def op_field(self, expr: Expr, word: Form) -> Form:
        top = sum(expr.params)
        kept = wrapped_to(word, -(1 << (top - 1)) if expr.type is I32 else 0, top)
        return floor_shift(kept, expr.params[0])

    def op_abs(self, expr: Expr, value: Form) -> Form:
        signed = with_sign(value, value.low >= 0, value.high <= 0)
        size = replace(signed, low=np.maximum(signed.low, 0))
        return size if expr.type is F32 else self._fit(expr, size)

    def op_negate_if(self, expr: Expr, value: Form, word: Form) -> Form:
        bit = floor_shift(wrapped_to(word, 0, expr.params[0] + 1), expr.params[0])
        signed = with_sign(value, bit.high == 0, bit.low == 1)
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

    op_opaque = op_high_register = op_compute_now = op_barrier = op_isolate

    def op_scale_up(self, expr: Expr, value: Form) -> Form:
        return self._fit(
            expr, lesser(value.scaled(2.0 ** expr.params[0]), constant(expr.params[1]))
        )

    def op_mul_long(self, expr: Expr, a: Form, b: Form) -> Form:
        return self._fit(expr, floor_shift(a * b, expr.params[0]))

    def op_mul_round(self, expr: Expr, a: Form, b: Form, *addend: Form) -> Form:
        return self._fit(expr, sum(addend, floor_shift(a * b + constant(2.0**31), 32)))

    def op_mul_round_sub(self, expr: Expr, a: Form, b: Form, minuend: Form) -> Form:
        return self.op_mul_round(expr, -a, b, minuend)

    def op_mul_word(self, _: Expr, a: Form, b: Form) -> Form:
        self.require(b, -(1 << 15), (1 << 15) - 1)
        return floor_shift(a * b, 16)

    def op_mul_halves(self, expr: Expr, word: Form, b: Form) -> Form:
        return self._fit(expr, wrapped_to(word, -(1 << 15), 16) * wrapped_to(b, -(1 << 15), 16))

    def op_mul_byte(self, _: Expr, a: Form, b: Form) -> Form:
        return floor_shift(a * b + constant(128.0), 8)

    def op_divide(self, _: Expr, a: Form, b: Form) -> Form:
        self.require(b, 1, (1 << 24) - 1)
        self.require((b - a).tightened(True), 1, 1 << 24)
        quotient = (a * inverse(b)).scaled(2.0**24).rounded(0.5, -0.5)
        return Form(quotient.cubic, 0.0, 2.0**24 - 1, quotient.roundings, quotient.rest).tightened(
            True
        )

    def op_quotient(self, expr: Expr, a: Form, b: Form) -> Form:
        """Only of floats. A quotient of words is part of a reduction, which has a lemma."""
        self.require(b, LEAST_NORMAL, LARGEST_FLOAT if expr.type is F32 else 0)
        exact = a * inverse(b)
        self.require(exact, LEAST_NORMAL, LARGEST_FLOAT)
        return round_float(exact)

    def op_root(self, _: Expr, value: Form) -> Form:
        self.require(value, LEAST_NORMAL, LARGEST_FLOAT)
        return round_float(square_root(value))

    def op_root_by_digits(self, _: Expr, word: Form) -> Form:
        """Each integer root is the whole of a reduction that has a lemma."""
        return interval(np.float64(0), np.float64(I32.high))

    op_root_by_squares = op_root_by_bits = op_root_by_division = op_root_by_digits

    def op_clz(self, expr: Expr, word: Form) -> Form:
        width, step = expr.params or (32, 1)
        self.require(word, 1, (1 << width) - 1)
        ends = (32 - np.frexp(np.maximum(end, 1))[1] for end in (word.high, word.low))
        return interval(*(np.float64(step) * (end // step) for end in ends)).tightened(True)

    def op_less(self, _: Expr, a: Form, b: Form) -> Form:
        return interval(1.0 * (a.high < b.low), 1.0 * ~(a.low >= b.high))

    def op_equal(self, _: Expr, a: Form, b: Form) -> Form:
        apart = (a.low > b.high) | (a.high < b.low)
        return interval(1.0 * ((a.low >= b.high) & (a.high <= b.low)), 1.0 * ~apart)

    def op_select(self, _: Expr, condition: Form, then: Form, otherwise: Form) -> Form:
        either = interval(
            np.minimum(then.low, otherwise.low), np.maximum(then.high, otherwise.high)
        )
        return select(condition.low >= 1, then, select(condition.high <= 0, otherwise, either))

    def op_load(self, expr: Expr, index: Form) -> Form:
        table = self.program.table(expr.params[0])
        column, type = table.rows[:, expr.params[1]], table.columns[expr.params[1]].type
        column = from_words(column, F32).astype(np.float64) if type is F32 else column
        entries = interval(np.float64(column.min()), np.float64(column.max()))
        self.require(index, 0, len(column) - 1)
        self.require(entries, type.low, type.high)
        row = np.clip(np.nan_to_num(index.low), 0, len(column) - 1).astype(np.int64)
        return select(index.low == index.high, constant(column[row]), entries)

    def op_float_bits(self, _: Expr, value: Form) -> Form:
        """They are known of an input, of one value, and of a positive cell within one octave."""
        for known, bits in self._inputs:
            if known is value:
                return bits
        anything = interval(np.float64(0), np.float64(U32.high))
        own = constant(np.asarray(value.low, np.float32).view(np.uint32))
        bits = select((value.low == value.high) & (value.low != 0), own, anything)
        exponent = np.frexp(value.low)[1]
        in_one = (value.low >= LEAST_NORMAL) & (value.high <= np.ldexp(1.0, exponent))
        in_one &= (value.low < value.high) & (value.high <= LARGEST_FLOAT) & ~self._is_nan
        if not np.any(in_one):
            return bits
        steps = value.scaled(np.ldexp(1.0, 24 - exponent)) + constant((exponent + 125) * 2.0**23)
        return select(in_one, steps.tightened(True), bits)

    def op_bits_float(self, expr: Expr, word: Form) -> Form:
        is_negative = word.low >= 2**31
        size = select(is_negative, (word - constant(2.0**31)).tightened(True), word)
        self.require(size, 0, _INFINITY if expr.params else _INFINITY - 1)
        value = float_of_bits(size)
        return select(is_negative, -value, value)

    def op_scale(self, _: Expr, value: Form, exponent: Form) -> Form:
        self.require(exponent, -MOST_SCALING, MOST_SCALING)
        power = np.clip(np.nan_to_num(exponent.low), -MOST_SCALING, MOST_SCALING).astype(np.int32)
        exact, largest = value.scaled(np.ldexp(1.0, power)), constant(LARGEST_FLOAT)
        # Raising a magnitude to the least normal float moves it by less than the gap that it has.
        least = np.maximum(np.maximum(exact.low, -exact.high), 0)
        gap = np.where(value.magnitude > 0, np.maximum(LEAST_NORMAL - least, 0), 0)
        raised = replace(exact + interval(-gap, gap), rises=exact.rises, falls=exact.falls)
        scaled = greater(lesser(raised, largest), -largest)
        known = (exponent.low == exponent.high) | (value.magnitude == 0)
        return select(known, scaled, interval(-largest.high, largest.high))

    def op_ldexp(self, _: Expr, value: Form, exponent: Form) -> Form:
        power = np.clip(np.nan_to_num(exponent.low), -MOST_SCALING, MOST_SCALING).astype(np.int32)
        self.require(exponent, power, power)
        scaled = value.scaled(np.ldexp(1.0, power))
        for each in (value, scaled):
            self.require(with_sign(each, each.low > 0, each.high < 0), LEAST_NORMAL, LARGEST_FLOAT)
        return scaled

    def _in_fixed_point(self, source: Form, value: Form, q: int) -> Form:
        """`value` is a NaN where its `source` is."""
        exact, anything = value.scaled(2.0**q), interval(-(2.0**31), 2.0**31 - 1)
        is_whole = np.maximum(exact.low, -exact.high) >= 2**23  # as every float is from there up
        toward_zero = np.where(exact.low >= 0, -0.5, np.where(exact.high <= 0, 0.5, 0))
        cut = exact.rounded(~is_whole * (1 - abs(toward_zero)), ~is_whole * toward_zero)
        cut = replace(cut, low=np.trunc(exact.low), high=np.trunc(exact.high), zeros=0)
        fits = exact.magnitude < 2**31
        if np.all(fits & ~self._is_nan) or not self._is_line(source):
            return select(fits, cut, anything).tightened(True)
        least, most = constant(I32.low), constant(I32.high)
        cut = select(exact.low >= 2**31, most, greater(lesser(cut, most), least))
        cut = select(exact.high <= -(2**31), least, cut)
        return select(self._is_nan, constant(0.0), cut).tightened(True)

    def op_to_fixed(self, expr: Expr, value: Form) -> Form:
        return self._in_fixed_point(value, value, expr.params[0])

    def op_fixed_root(self, expr: Expr, value: Form) -> Form:
        near_zero = interval(np.float64(0), np.sqrt(abs(value.high)) * (1 + 2.0**-22))
        root = select(value.low >= LEAST_NORMAL, round_float(square_root(value)), near_zero)
        root = select(value.high <= 0, constant(0.0), root)
        return self._in_fixed_point(value, root, expr.params[0])

    def op_fraction(self, expr: Expr, a: Form, b: Form) -> Form:
        """It is part of a reduction that has a lemma, so only its range is given."""
        self.require(b, 1, I32.high)
        self.require((b - a).tightened(True), 0, I32.high)
        return interval(np.float64(0), np.float64(2.0 ** expr.params[0] - 1))

    def op_to_float(self, expr: Expr, value: Form) -> Form:
        if expr.params[0]:
            most = 1 << expr.params[0] if expr.params[1:] else I32.high
            self.require(value, -most, most)
        exact = value.scaled(2.0 ** -expr.params[0])
        return select(value.magnitude <= 1 << 24, exact, round_float(exact))

    def op_fma(self, _: Expr, a: Form, b: Form, addend: Form) -> Form:
        return select(a.magnitude == 0, addend, round_float(a * b + addend))

    def op_mul_add(self, _: Expr, a: Form, b: Form, addend: Form) -> Form:
        return round_float(round_float(a * b) + addend)
