"""The first steps of a function of two numbers: their magnitudes, in order and aligned."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sinesmith.formats import F32, I32, U32, Type
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, from_places, integers
from sinesmith.kernel.program import Body, Routine
from sinesmith.problems.base import Problem
from sinesmith.steps.leading_zeros import zeros_of
from sinesmith.steps.words import (
    LEAST_NORMAL_BITS,
    MANTISSA,
    lifter,
    magnitude,
    normal_bits,
    word_of,
)


@dataclass(frozen=True)
class Pair:
    """The magnitudes of both arguments. Floats sort as their bits do."""

    type: Type
    signs: Expr | None
    first_is_larger: Expr  # 1 or 0
    small: Expr
    large: Expr


def begin(
    names: str, problem: Problem, signs_of: Callable[[Expr, Expr], Expr] | None = None
) -> tuple[Body, Pair]:
    """`signs_of` makes one word of both arguments' signs, while those are still at hand."""
    type, hidden, signs = problem.entry.domain.type, problem.backend.hidden, None
    body = Body(names[0], type)
    inputs = dict(zip(names, (body.parameter, body.take(names[1], type)), strict=True))
    words = [word_of(body, value, f"{name}_bits") for name, value in inputs.items()]
    if signs_of:
        signs = body.let("signs", hidden(signs_of(*(ir.cast(word, U32) for word in words))))
    sizes = (magnitude(value, word) for value, word in zip(inputs.values(), words, strict=True))
    a, b = (
        body.let(f"{name}_size", size if type is F32 else hidden(size))
        for name, size in zip(names, sizes, strict=True)
    )
    if type is U32:
        order = ir.select(ir.less(b, a), ir.const(1, U32), ir.const(0, U32))
        small, large = ir.minimum(a, b), ir.maximum(a, b)
    else:
        if type is I32:
            b = body.let(
                "held", b - (b >> 31), note="2^31 becomes one less, so that the difference fits."
            )
        excess = body.let("excess", ir.cast(b - a, I32), note="Sort them, with no branch.")
        swap = body.let("swap", ir.cast(ir.minimum(excess, 0), U32))
        order, small, large = ir.cast(excess, U32) >> 31, a + swap, b - swap
    small, large = body.let("smaller", small), body.let("larger", large)
    return body, Pair(type, signs, order, small, large)


@dataclass(frozen=True)
class Normal:
    """A magnitude that is not 0, in the units of its type, is word * 2^(sign * k + offset)."""

    word: Expr  # its top bit is set
    k: Expr
    sign: int
    offset: int
    mantissa: Expr | None = None  # of a float, the word's 24 bits

    def with_top(self, bit: int) -> Expr:
        return (
            self.word >> (31 - bit) if self.mantissa is None else self.mantissa << (bit - MANTISSA)
        )

    @property
    def exponent(self) -> Expr:
        k = ir.cast(self.k, I32)
        return k + self.offset if self.sign > 0 else ir.const(self.offset) - k


def lifts(name: str, type: Type) -> list[Routine]:
    return [lifter(name, takes_zero=True)] if type is F32 else []


def normal(body: Body, problem: Problem, label: str, pair: Pair, callees: list[Routine]) -> Normal:
    """Of the side that is "smaller" or "larger"."""
    size = pair.large if label == "larger" else pair.small
    type = problem.entry.domain.type
    if type is not F32:
        most, name = max(-type.low, type.high), "zeros" if label == "larger" else "places"
        zeros = body.let(f"{label}_zeros", zeros_of(body, problem, size, most, label=name))
        return Normal(size << zeros, zeros, -1, 0)
    bits = normal_bits(size, callees[0])
    if label == "larger":  # which is normal if the other is, so that one test serves both
        is_tiny = ir.less(pair.small, LEAST_NORMAL_BITS)
        bits = ir.select(is_tiny, bits, ir.cast(size, I32), ir.Odds.RARE)
    bits = body.let(f"{label}_normal", bits)
    fraction = ir.bit_field(ir.cast(bits, U32), 0, MANTISSA)
    mantissa = problem.backend.hidden(fraction + (1 << MANTISSA))
    return Normal((fraction << 8) + (1 << 31), bits >> MANTISSA, 1, -158, mantissa)


def aligned(
    body: Body, problem: Problem, pair: Pair, top: int, callees: list[Routine]
) -> tuple[Expr, Expr, Normal]:
    """Both times one power of two, which puts the top bit of the larger at `top`.

    Each is cut by at most 1; the larger only if it is an integer of 32 bits.
    """
    note = f"Scale both, until the top bit of the larger is bit {top}."
    large, drop = normal(body, problem, "larger", pair, callees), 31 - top
    if pair.type is F32:
        small = normal(body, problem, "smaller", pair, callees)
        gap = body.let("gap", ir.cast(large.k - small.k, U32), note=note)
        words, note = ((small.word >> drop) >> ir.minimum(gap, 31), large.word >> drop), ""
    elif pair.type.bits < 32:
        shift = body.let("up", large.k - drop, note=note)
        words, note = (pair.small << shift, pair.large << shift), ""
    else:
        words = ((pair.small << large.k) >> drop, large.word >> drop)
    return body.let("lesser", words[0], note=note), body.let("greater", words[1]), large


def awkward(type: Type) -> Array:
    """Magnitudes of every size, and the ends of the type, with both signs."""
    if type is F32:
        places = np.append(
            integers(24, 255, 5) << MANTISSA, [1, 2, 3, (1 << 23) - 1, 1 << 23, (255 << 23) - 1]
        )
        return from_places(np.concatenate([places, -1 - places]), F32)
    sizes = ((1 << integers(type.bits + 1))[:, None] + integers(-1, 2)).ravel()
    values = np.unique(np.clip(np.concatenate([sizes, -sizes]), type.low, type.high))
    return np.asarray(values[values != 0])
