"""Taylor series about 0, for a formula that divides 0 by 0 there, as (1 - cos(x)) / x^2 does.

Floats come so near to 0 that the series about any of them cancels beyond use. About 0 itself, the
common powers of x cancel exactly. That rests on one fact: if g(0) = 0, then each Taylor term of
g(u) / u at u is a mean of the next term of g between 0 and u.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from flint import arb, arb_series

from sinesmith.specs.expression import Node
from sinesmith.truth.ball_arithmetic import TERMS, Ball, UnknownError, precision
from sinesmith.truth.evaluation import evaluate

_LENGTH = TERMS + 13  # each power that cancels uses one term up


def _lowered(series: Ball) -> Ball:
    return arb_series(series.coeffs()[1:])


@dataclass(frozen=True)
class _NearZero:
    """u^order g(u). It has the operations of a series."""

    piece: Ball  # the u that are served, which leave out 0
    order: int
    at_zero: Ball  # the series of g there
    between: Ball  # its series at any u from 0 through the piece
    length: int = _LENGTH  # of the terms of both that hold

    @property
    def ball(self) -> Ball:
        """Its values over the piece."""
        reduced = self._reduced()
        return reduced.piece**reduced.order * reduced.between[0]

    def _with(self, order: int, at_zero: Ball, between: Ball, length: int) -> _NearZero:
        return _NearZero(self.piece, order, at_zero, between, min(length, self.length))

    def _reduced(self) -> _NearZero:
        """The same value, with a g that is not 0 at 0."""
        if self.length <= TERMS + 1 or not self.at_zero[0].is_zero():
            return self
        lowered = _lowered(self.at_zero), _lowered(self.between)
        return self._with(self.order + 1, *lowered, self.length - 1)._reduced()

    def of_order(self, order: int) -> _NearZero:
        """The same value, with a g that holds the further powers of u."""
        value = self._reduced() if self.order < order else self
        if value.order < order:
            raise UnknownError  # a true pole
        at_zero, between = value.at_zero, value.between
        for _ in range(value.order - order):
            at_zero = at_zero * arb_series([0, 1])
            between = between * arb_series([self.piece.union(0), 1])
        return value._with(order, at_zero, between, value.length)

    def _like(self, other: Ball) -> _NearZero:
        if isinstance(other, _NearZero):
            return other
        return _NearZero(self.piece, 0, arb_series([other]), arb_series([other]))

    def __add__(self, other: Ball) -> _NearZero:
        other = self._like(other)
        order = min(self.order, other.order)
        a, b = self.of_order(order), other.of_order(order)
        return a._with(order, a.at_zero + b.at_zero, a.between + b.between, b.length)

    def __mul__(self, other: Ball) -> _NearZero:
        other = self._like(other)
        products = self.at_zero * other.at_zero, self.between * other.between
        return self._with(self.order + other.order, *products, other.length)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> _NearZero:
        return self * -1

    def __sub__(self, other: Ball) -> _NearZero:
        return self + -self._like(other)

    def __rsub__(self, other: Ball) -> _NearZero:
        return -self + self._like(other)

    def __rtruediv__(self, other: Ball) -> _NearZero:
        a = self._reduced()
        return a._with(-a.order, 1 / a.at_zero, 1 / a.between, a.length) * self._like(other)

    def __truediv__(self, other: Ball) -> _NearZero:
        return self * (1 / self._like(other))

    def __getattr__(self, function: str) -> Callable[[], _NearZero]:
        """Any function of a series."""
        a = self.of_order(0)
        return lambda: a._with(
            0, getattr(a.at_zero, function)(), getattr(a.between, function)(), a.length
        )


def series_about_zero(formula: Node, unit: Ball, piece: Ball) -> tuple[list[Ball], Ball, Ball]:
    """For x = unit * u, and the u of a piece on one side of 0, within -1 to 1.

    Gives the Taylor terms in u, the last term taken over all from 0 through the piece, and the
    values over the piece. Raises UnknownError.
    """
    with precision(terms=_LENGTH):
        value = evaluate(formula, _NearZero(piece, 1, arb_series([unit]), arb_series([unit])))
        if not isinstance(value, _NearZero):
            raise UnknownError
        plain = value.of_order(0)
        return [plain.at_zero[k] for k in range(TERMS)], plain.between[TERMS], arb(value.ball)
