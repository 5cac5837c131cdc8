"""exp and exp2 in ulps with no long product, by Gal's accurate table.

x is n steps of 1/128 or 1/64 of an octave, plus a small rest. Each step's row has a multiplier of
only 10 bits, and what that lacks is added to the rest. Two terms of its series then give the power
of that.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from sinesmith.approximation.numerics import Real, mp
from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.program import Body, Column, Program, Table
from sinesmith.problems.unary import Unary
from sinesmith.reductions.clamping import graph_of, guard, trimmed
from sinesmith.shapes.base import Shape
from sinesmith.steps.floats import subnormal_float
from sinesmith.steps.routines import call, called, gathered, inline
from sinesmith.steps.words import MANTISSA, constant_result, word_of

_MULTIPLIER_Q, _MULTIPLIER_BITS = 9, 11
_ONE = 1 << MANTISSA
_FAR = 133  # the exponent field of 64


@dataclass(frozen=True)
class _Steps:
    """An octave has 2^bits steps."""

    problem: Unary
    is_natural: bool
    bits: int

    @property
    def _fine_q(self) -> int:
        """In which a step just fills a word."""
        return 32 + self.bits

    @property
    def _first(self) -> int:
        """The least exponent field whose digits that format holds."""
        return 150 - self._fine_q

    @cached_property
    def _table(self) -> Table:
        def row(power: Real) -> int:
            multiplier = int(mp.nint(mp.ldexp(power, _MULTIPLIER_Q)))
            lack = mp.log((power + 2.0**-24) / mp.ldexp(multiplier, -_MULTIPLIER_Q))
            return (int(mp.nint(lack * 2**30)) << _MULTIPLIER_BITS) + multiplier

        powers = (mp.power(2, mp.ldexp(step, -self.bits)) for step in range(1 << self.bits))
        note = (
            f"For each step: 2^(step / {1 << self.bits}) in Q9, in the low 11 bits. Above them, in "
            "Q30, is the logarithm of what that lacks, with half an ulp added."
        )
        rows = np.array([[row(power)] for power in powers], np.int64)
        return Table(f"{self.problem.name}_table", note, (Column("", I32, ""),), rows)

    def _split(self, body: Body, coarse: Expr, fine: Expr, is_far: bool) -> tuple[Expr, Expr]:
        """n, and the rest in Q30. They come from x in Q10, and from a fine x that has wrapped."""
        coarse = body.let("coarse", coarse, 10)
        fine, note = (
            body.let(
                "fine", self.problem.backend.between_products(fine, 2), f"Q{self._fine_q}, wrapped"
            ),
            "x is n steps, plus a rest.",
        )
        if not self.is_natural:
            ln2 = ir.named("ln2", int(mp.nint(mp.ln2 * 2**31)), I32, "Q31")
            n = body.let("n", (coarse + (512 >> self.bits)) >> (10 - self.bits), note=note)
            return n, body.let("rest", ir.mul_long(ir.cast(fine, I32), ln2) >> (self.bits + 1), 30)
        rate, shift = int(mp.nint(2**14 / mp.ln2)), 24 - self.bits
        # Half a step, and half of what Q10 cuts off, as a constant that fits an instruction.
        rounding = ((1 << shift) + rate) >> 11 << 10
        n = (coarse * rate + rounding) >> shift
        if is_far:  # where that product would overflow
            n = (((coarse * (rate - (1 << 14)) + rounding) >> 14) + coarse) >> (shift - 14)
        n = body.let("n", n, note=note)
        step = ir.named("step", int(mp.nint(mp.ln2 * 2**32)), U32, f"Q{self._fine_q}")
        rest = ir.cast(fine - ir.cast(n, U32) * step, I32) >> (self._fine_q - 30)
        return n, body.let("rest", rest, 30)

    def _power(self, body: Body, n: Expr, rest: Expr) -> tuple[Expr, Expr, Expr]:
        """The exponent's field less 1; the mantissa; and that as the bits need it."""
        word = body.let("word", self._table.load(0, ir.bit_field(ir.cast(n, U32), 0, self.bits)))
        u = body.let("u", rest + (word >> _MULTIPLIER_BITS), 30, "e^u is about 1 + u + u^2 / 2.")
        short = body.let("short_u", u >> 8, 22)
        higher = (short * short) >> 15
        if self.bits < 7:
            half_square = body.let("half_square", higher, 30)
            note = "Wide steps need u^3 / 6 as well, but 3/4 of that is enough."
            higher = body.let("higher", half_square + ((half_square * short) >> 24), 30, note)
        multiplier = ir.cast(ir.bit_field(ir.cast(word, U32), 0, _MULTIPLIER_BITS), I32)
        multiplier = body.let("multiplier", multiplier, _MULTIPLIER_Q)
        rise = body.let("rise", multiplier * ((u + higher) >> 2), 37)
        power = body.let("power", (multiplier << 14) + (rise >> 14), MANTISSA)
        finer = ir.minimum((rise - (1 << 12)) >> 13, 0) + _ONE
        fitted = ir.select(ir.less(_ONE, power), power, finer, Odds.USUAL)
        fitted = body.let("fitted", fitted, note="Just below 1, the floats are twice as dense.")
        return body.let("field", (n >> self.bits) + 126), power, fitted

    def _usual(self) -> Program:
        body = Body("bits", U32)
        octave, mantissa = body.take("octave", U32), _signed_mantissa(body)
        coarse = mantissa >> (ir.const(140 - self._first, U32) - octave)
        parts = self._split(body, coarse, ir.cast(mantissa, U32) << octave, is_far=False)
        field, _, fitted = self._power(body, *parts)
        note = f"For an |x| below 64 that lies this many octaves above 2^{self._first - 127}."
        return inline(body, f"{self.problem.name}_usual", _packed(field, fitted), note)

    def _unusual(self) -> Program:
        body = Body("bits", U32)
        exponent = body.let("exponent", ir.bit_field(body.parameter, MANTISSA, 8))
        body.leave(ir.less(exponent, 102), ir.const(1, F32), "This near to 0, it is 1.")
        mantissa = _signed_mantissa(body)
        fine = ir.select(
            ir.less(exponent, self._first),
            ir.cast(mantissa >> (ir.const(self._first, U32) - exponent), U32),
            ir.cast(mantissa, U32) << (exponent - self._first),
        )
        coarse = (mantissa >> 7) >> (ir.const(_FAR, U32) - exponent)
        if not self.is_natural:  # whose x goes on past 128
            coarse = mantissa >> ir.minimum(ir.const(140, U32) - exponent, 31)
        field, power, fitted = self._power(body, *self._split(body, coarse, fine, is_far=True))
        subnormal = subnormal_float(field, ir.cast(power, U32) << 1)
        body.leave(ir.less(field, 1), subnormal, "It underflows gradually.")
        name = f"{self.problem.name}_far"
        return called(inline(body, name, _packed(field, fitted), "For any other x."))

    def build(self, shape: Shape) -> Program:
        problem, body, usual, far = self.problem, Body("x", F32), self._usual(), self._unusual()
        bits = word_of(body, body.parameter)
        body.tables.append(self._table)
        octave = body.let("octave", ir.bit_field(bits, MANTISSA, 8) - self._first)
        body.leave(ir.less(octave, _FAR - self._first), call(usual, bits, octave), odds=Odds.USUAL)
        span = trimmed(graph_of(problem))
        guard(body, problem, span, bits, partial(constant_result, problem.scale))
        return gathered(usual, far, problem.program(body, call(far, bits)))


def _signed_mantissa(body: Body) -> Expr:
    digits = ir.cast(ir.bit_field(body.parameter, 0, MANTISSA) + _ONE, I32)
    return body.let("mantissa", ir.negate_if(digits, body.parameter, 31), MANTISSA)


def _packed(field: Expr, mantissa: Expr) -> Expr:
    return ir.bits_float((ir.cast(field, U32) << MANTISSA) + ir.cast(mantissa, U32))


def reductions(problem: Unary, is_natural: bool) -> Iterator[Reduction]:
    for bits in (7, 6) if problem.interval.low <= -64 and problem.interval.high >= 64 else ():
        label, steps = (
            f"a table of {1 << bits} short multipliers",
            _Steps(problem, is_natural, bits),
        )
        yield problem.reduction(label, None, steps.build, problem.examine)
