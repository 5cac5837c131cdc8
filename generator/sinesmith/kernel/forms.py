"""Encloses a value over many cells of inputs at once.

Within a cell the input is centre + radius * t, with t in [-1, 1]. A value is a cubic in t, plus
one term for each rounding so far, plus a remainder. Because each rounding keeps its identity,
its effects along different paths cancel as they do in the program, and the bound stays tight.
Only IEEE +, -, * and / are used, so the result is the same on every machine.
This is lemma 1 of docs/proof.md.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any, TypeAlias

import numpy as np

Cells: TypeAlias = Any  # a float64 or bool array with one element a cell, or a scalar for all
_SLOP = 2.0**-49  # covers the rounding of this arithmetic itself
_ZERO = np.float64(0)


@dataclass(frozen=True)
class Form:
    cubic: tuple[Cells, ...]
    low: Cells
    high: Cells
    roundings: dict[object, Cells] = field(default_factory=dict)  # each times some e in [-1, 1]
    rest: Cells = _ZERO
    rises: Cells = np.False_  # known never to fall as the input grows
    falls: Cells = np.False_
    zeros: int = 0  # low bits known to be zero

    @cached_property
    def noise(self) -> Cells:
        return sum((abs(weight) for weight in self.roundings.values()), _ZERO)

    @cached_property
    def variation(self) -> Cells:
        return abs(self.cubic[1]) + abs(self.cubic[2]) + abs(self.cubic[3]) + self.rest

    @cached_property
    def magnitude(self) -> Cells:
        return np.maximum(abs(self.low), abs(self.high))

    def __neg__(self) -> Form:
        return self.scaled(-1.0)

    def __sub__(self, other: Form) -> Form:
        return self + -other

    def __add__(self, other: Form) -> Form:
        roundings = dict(self.roundings)
        for key, weight in other.roundings.items():
            roundings[key] = roundings.get(key, _ZERO) + weight
        return Form(
            tuple(a + b for a, b in zip(self.cubic, other.cubic, strict=True)),
            *_outward(self.low + other.low, self.high + other.high),
            roundings,
            self.rest + other.rest + _SLOP * (self.magnitude + other.magnitude),
            self.rises & other.rises,
            self.falls & other.falls,
            min(self.zeros, other.zeros),
        )

    def __mul__(self, other: Form) -> Form:
        a, b = self.cubic, other.cubic
        terms = [sum(a[i] * b[k - i] for i in range(4) if 0 <= k - i < 4) for k in range(7)]
        roundings = {key: weight * b[0] for key, weight in self.roundings.items()}
        for key, weight in other.roundings.items():
            roundings[key] = roundings.get(key, _ZERO) + weight * a[0]
        noise_a, noise_b, vary_a, vary_b = self.noise, other.noise, self.variation, other.variation
        size_a, size_b = abs(a[0]) + vary_a + noise_a, abs(b[0]) + vary_b + noise_b
        rest = (
            sum(abs(term) for term in terms[4:])
            + noise_a * (vary_b + noise_b)
            + noise_b * vary_a
            + self.rest * size_b
            + other.rest * size_a
            + _SLOP * size_a * size_b
        )
        corners = [x * y for x in (self.low, self.high) for y in (other.low, other.high)]
        return Form(
            tuple(terms[:4]),
            *_outward(reduce(np.minimum, corners), reduce(np.maximum, corners)),
            roundings,
            rest,
            _moves(self, other, up=True) & _moves(other, self, up=True),
            _moves(self, other, up=False) & _moves(other, self, up=False),
            self.zeros + other.zeros,
        )

    def scaled(self, factor: Cells) -> Form:
        """Times a power of two or its negative, which is exact."""
        if isinstance(factor, float):  # the same for all cells, which is far quicker
            ends = (self.low * factor, self.high * factor)[:: 1 if factor > 0 else -1]
            ways = (self.rises, self.falls)[:: 1 if factor > 0 else -1]
            roundings = {key: weight * factor for key, weight in self.roundings.items()}
            cubic, rest = tuple(term * factor for term in self.cubic), self.rest * abs(factor)
            return Form(cubic, ends[0], ends[1], roundings, rest, ways[0], ways[1], self.zeros)
        ends, positive = (self.low * factor, self.high * factor), np.asarray(factor) > 0
        return Form(
            tuple(term * factor for term in self.cubic),
            np.minimum(*ends),
            np.maximum(*ends),
            {key: weight * factor for key, weight in self.roundings.items()},
            self.rest * abs(factor),
            np.where(positive, self.rises, self.falls),
            np.where(positive, self.falls, self.rises),
            self.zeros,
        )

    def rounded(self, radius: Cells, bias: Cells = _ZERO) -> Form:
        """After a monotonic rounding that adds `bias`, give or take `radius`."""
        return replace(
            self,
            cubic=(self.cubic[0] + bias, *self.cubic[1:]),
            roundings={**self.roundings, object(): radius},
            rest=self.rest + _SLOP * (self.magnitude + abs(bias)),
        )

    def tightened(self, integer: bool) -> Form:
        """With its range cut to what the terms allow. A cell with one value left is exact."""
        spread = self.variation + self.noise
        spread = spread + _SLOP * (spread + abs(self.cubic[0]))
        low = np.maximum(self.low, self.cubic[0] - spread)
        high = np.minimum(self.high, self.cubic[0] + spread)
        if integer:
            low, high = np.ceil(low), np.floor(high)
        terms = self.roundings, self.rest, self.rises, self.falls, self.zeros
        narrowed, single = Form(self.cubic, low, high, *terms), low == high
        if not single.any():
            return narrowed
        return replace(select(single, constant(low), narrowed), zeros=self.zeros)


def _outward(low: Cells, high: Cells) -> tuple[Cells, Cells]:
    """Widen ends that may have been rounded: all but whole numbers below 2^53."""

    def pad(end: Cells) -> Cells:
        size = abs(end)
        return ((size >= 2.0**53) | (end != np.floor(end))) * size * _SLOP

    return low - pad(low), high + pad(high)


def _moves(moving: Form, factor: Form, up: bool) -> Cells:
    """Whether the motion of `moving` can only raise its product with `factor`, or only lower it."""
    along, against = (moving.rises, moving.falls) if up else (moving.falls, moving.rises)
    return (along & (factor.low >= 0)) | (against & (factor.high <= 0)) | (along & against)


def constant(value: Cells) -> Form:
    value = np.asarray(value, np.float64)
    return Form((value, _ZERO, _ZERO, _ZERO), value, value, rises=np.True_, falls=np.True_)


def line(low: Cells, high: Cells) -> Form:
    """The input itself."""
    return Form(((low + high) / 2, (high - low) / 2, _ZERO, _ZERO), low, high, rises=np.True_)


def interval(low: Cells, high: Cells) -> Form:
    """A value of which only the range is known."""
    return Form(((low + high) / 2, _ZERO, _ZERO, _ZERO), low, high, rest=(high - low) / 2)


def series(terms: Sequence[Cells], rest: Cells) -> Form:
    """A cubic in t, give or take `rest`."""
    spread = sum(abs(term) for term in terms[1:]) + rest
    spread = spread + _SLOP * (spread + abs(terms[0]))
    return Form(tuple(terms), terms[0] - spread, terms[0] + spread, rest=rest)


def select(where: Cells, a: Form, b: Form) -> Form:
    count = np.count_nonzero(where)
    if count == np.size(where):
        return a
    if not count:
        return b
    return Form(
        tuple(np.where(where, x, y) for x, y in zip(a.cubic, b.cubic, strict=True)),
        np.where(where, a.low, b.low),
        np.where(where, a.high, b.high),
        {
            key: np.where(where, a.roundings.get(key, _ZERO), b.roundings.get(key, _ZERO))
            for key in a.roundings | b.roundings
        },
        np.where(where, a.rest, b.rest),
        np.where(where, a.rises, b.rises),
        np.where(where, a.falls, b.falls),
        min(a.zeros, b.zeros),
    )


def lesser(a: Form, b: Form) -> Form:
    either = interval(np.minimum(a.low, b.low), np.minimum(a.high, b.high))
    either = replace(either, rises=a.rises & b.rises, falls=a.falls & b.falls)
    return select(a.high <= b.low, a, select(b.high <= a.low, b, either))


def greater(a: Form, b: Form) -> Form:
    return -lesser(-a, -b)
