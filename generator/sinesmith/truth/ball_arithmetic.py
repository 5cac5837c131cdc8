"""What all of this package shares of Arb, whose numbers are balls: a middle and a radius."""

import contextlib
from collections.abc import Iterator
from typing import Any, TypeAlias

from flint import arb, ctx, fmpq

from sinesmith.specs.expression import Node

Ball: TypeAlias = Any  # or an exact fraction, or a series of balls
TERMS = 16  # of a series, before its remainder
BITS = 320
# The signs of a - b for which each comparison of a with b holds.
SIGNS = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1), "==": (0,), "!=": (-1, 1)}


class UnknownError(ArithmeticError):
    """The formula is undefined there, or these balls are too wide to tell."""


class UndecidedError(UnknownError):
    """A comparison or a floor may go either way."""


@contextlib.contextmanager
def precision(bits: int = BITS, terms: int = TERMS + 1) -> Iterator[None]:
    """Arb keeps its settings in one place, which other code may use too."""
    before = ctx.prec, ctx.cap
    ctx.prec, ctx.cap = bits, terms
    try:
        yield
    finally:
        ctx.prec, ctx.cap = before


def exact(value: float) -> Ball:
    return fmpq(*float(value).as_integer_ratio())


def number_of(node: Node) -> Ball:
    return fmpq(node.value.numerator, node.value.denominator)


def constant_named(name: str) -> Ball:
    return arb.pi() if name == "pi" else arb.const_e()
