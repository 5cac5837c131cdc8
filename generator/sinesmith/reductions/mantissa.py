"""A positive input as m 2^e, with m from 1 to 2. Logarithms and powers start with that."""

from functools import partial

import numpy as np

from sinesmith.formats import F32, I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.model import integers
from sinesmith.kernel.program import Body, Program, Routine
from sinesmith.problems.unary import Unary
from sinesmith.reductions.clamping import graph_of, guard, opened, trimmed
from sinesmith.steps.leading_zeros import zeros_of
from sinesmith.steps.words import (
    INFINITY_BITS,
    LEAST_NORMAL_BITS,
    MANTISSA,
    constant_result,
    lifter,
    normal_bits,
    word_of,
)

_NOTE = "x is m 2^e, with m from 1 to 2."


class Mantissa:
    """A position holds m: in Q31, or as the fraction of a float. It runs from `first` to `last`."""

    def __init__(self, problem: Unary) -> None:
        self.problem, graph, is_float = problem, graph_of(problem), problem.type is F32
        self.span = span = opened(graph, trimmed(graph), low=False)
        self.ends = np.array([span.first, span.last], np.int64)
        low, high = np.frexp(problem.inputs(self.ends) / problem.interval.one)[1] - 1
        self.exponents = integers(int(low), int(high) + 1)
        self._has_subnormals = is_float and span.first < LEAST_NORMAL_BITS
        is_lifted = self._has_subnormals and not problem.backend.target.fpu
        self._lifts = [lifter(problem.name)] if is_lifted else []
        self.bits, self.first = (MANTISSA, 0) if is_float else (31, 1 << 31)
        self.last = self.first + (1 << self.bits) - 1
        self.zeros = 0 if is_float else min(32 - span.last.bit_length(), 26)
        self.formula = f"(1 + (x - {self.first}) / 2^{self.bits})"  # of m, in the position

    @property
    def is_useful(self) -> bool:
        return not self.span.is_empty and self.span.first > 0 and len(self.exponents) > 1

    def guard(self, body: Body, word: Expr) -> None:
        guard(body, self.problem, self.span, word, partial(constant_result, self.problem.scale))

    def begin_with_bits(self) -> tuple[Body, Expr]:
        """Of a float: the body, and the bits as they would be if the exponent could go below 1."""
        body = Body("x", F32)
        word = word_of(body, body.parameter)
        signed, fence = ir.cast(word, I32), self.problem.fence
        if not self._has_subnormals or (self._lifts and not fence):
            self.guard(body, word)
            return body, body.let(
                "normal", normal_bits(word, *self._lifts)
            ) if self._lifts else signed
        # This comes before the guards, so that a compiler makes one test of them all.
        if self._lifts:
            lifted = ir.cast(
                self._lifts[0].call(ir.maximum(ir.bit_field(word, 0, MANTISSA), 1)), U32
            )
        else:
            lifted = ir.float_bits(ir.to_float(signed, 0)) - ir.named(
                "", 149 << MANTISSA, U32, "149 octaves"
            )
        is_rare = ir.less(signed, ir.float_pattern(2.0**-126, I32))
        if fence:
            is_rare = ir.less(INFINITY_BITS - LEAST_NORMAL_BITS - 1, word - LEAST_NORMAL_BITS)
        note = "A subnormal is its bits times 2^-149."
        bits = body.let(
            "normal", ir.cast(ir.select(is_rare, lifted, word, Odds.RARE), I32), note=note
        )
        self.guard(body, word)
        return body, bits

    def begin(self, by_zeros: bool = False) -> tuple[Body, Expr, Expr]:
        """The body; e, or else the leading zeros, which fall as it rises; and the position."""
        problem = self.problem
        if problem.type is F32:
            body, bits = self.begin_with_bits()
            e = body.let("e", (bits >> MANTISSA) - 127, note=_NOTE)
            fraction = ir.bit_field(ir.cast(bits, U32), 0, MANTISSA)
            return body, e, body.let("m", fraction, "less 1, in Q23")
        body = Body("x", problem.type)
        self.guard(body, word := word_of(body, body.parameter))
        count = zeros_of(body, problem, ir.cast(word, U32), self.span.last)
        zeros, e = body.let("zeros", count, note=_NOTE), ir.const(31 - problem.input_q)
        e = ir.cast(zeros, I32) if by_zeros else body.let("e", e - ir.cast(zeros, I32))
        return body, e, body.let("m", ir.cast(word, U32) << zeros, 31)

    def program(self, body: Body, result: Expr, *callees: Routine) -> Program:
        return self.problem.program(body, result, *self._lifts, *callees)
