"""A positive input as m 2^e, with m from 1 to 2. Logarithms and powers start with that."""

from dataclasses import replace
from functools import partial

import numpy as np

from sinesmith.formats import F32, I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.model import from_places, integers
from sinesmith.kernel.program import Body, Program, Routine
from sinesmith.problems.unary import Unary
from sinesmith.reductions.clamping import graph_of, guard, opened, trimmed
from sinesmith.reductions.symmetry import Symmetry, folded
from sinesmith.steps.leading_zeros import zeros_of
from sinesmith.steps.words import (
    INFINITY_BITS,
    LEAST_NORMAL_BITS,
    MANTISSA,
    constant_result,
    lifter,
    magnitude,
    normal_bits,
    word_of,
)

_NOTE = "x is m 2^e, with m from 1 to 2."


class Mantissa:
    """A position holds m: in Q31, or as the fraction of a float. It runs from `first` to `last`."""

    def __init__(self, problem: Unary, is_odd: bool = False) -> None:
        """If the function `is_odd`, all this is of |x|, and the sign is put back last."""
        self.problem, self._is_odd, is_float = problem, is_odd, problem.type is F32
        graph = folded(problem, Symmetry(-1)) if is_odd else graph_of(problem)
        self.span = span = opened(graph, trimmed(graph), low=False, high=not is_odd)
        self.ends = np.array([span.first, span.last], np.int64)
        sizes = from_places(self.ends, F32) if is_float else self.ends
        low, high = np.frexp(sizes.astype(np.float64) / problem.interval.one)[1] - 1
        self.reach = sorted(graph.truth(self.ends)[0] / problem.one)  # of the real results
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

    def word(self, body: Body) -> Expr:
        """That of x, or of |x|."""
        word = word_of(body, body.parameter)
        return body.let("size", magnitude(body.parameter, word)) if self._is_odd else word

    def _signed_word(self, body: Body) -> Expr:
        x = body.parameter
        return ir.ref("bits", U32) if x.type is F32 else ir.cast(x, I32)

    def _constant(self, body: Body, value: float) -> Expr:
        """A result beyond the span. -0 counts as 0."""
        scale, (least, most) = self.problem.scale, self.problem.limits
        if not self._is_odd or not value:
            return constant_result(scale, value)
        word = self._signed_word(body)
        is_negative = ir.less(1 << 31, word) if word.type is U32 else ir.less(word, 0)
        other = constant_result(scale, least if value == most else -value)
        return ir.select(is_negative, other, constant_result(scale, value))

    def guard(self, body: Body, word: Expr) -> None:
        subject = "|x|" if self._is_odd else "x"
        guard(body, self.problem, self.span, word, partial(self._constant, body), subject)

    def begin_with_bits(self) -> tuple[Body, Expr]:
        """Of a float: the body, and the bits as they would be if the exponent could go below 1."""
        body = Body("x", F32)
        word = self.word(body)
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
        self.guard(body, word := self.word(body))
        count = zeros_of(body, problem, ir.cast(word, U32), self.span.last)
        zeros, e = body.let("zeros", count, note=_NOTE), ir.const(31 - problem.input_q)
        e = ir.cast(zeros, I32) if by_zeros else body.let("e", e - ir.cast(zeros, I32))
        return body, e, body.let("m", ir.cast(word, U32) << zeros, 31)

    def _signed(self, body: Body, size: Expr) -> Expr:
        word = size if size.type is F32 else ir.cast(size, I32)
        return ir.cast(ir.negate_if(word, self._signed_word(body), 31), size.type)

    def program(self, body: Body, result: Expr, *callees: Routine) -> Program:
        """The sign also goes on any early return that follows the guards."""
        if self._is_odd:
            start = next(
                (n for n, step in enumerate(body.steps) if step.name == "m"), len(body.steps)
            )
            for place, step in list(enumerate(body.steps))[start:]:
                if step.value.op == "exit":
                    condition, size = step.value.args
                    exit = replace(step.value, args=(condition, self._signed(body, size)))
                    body.steps[place] = replace(step, value=exit)
            result = self._signed(body, body.let("result", result))
        return self.problem.program(body, result, *self._lifts, *callees)
