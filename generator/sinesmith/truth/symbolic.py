"""Numbers that carry their own closed form, so that a tie can be proved to be one.

No ball can show that sin(pi) is 0, or that log(1000) / log(10) is 3. So each number here is also a
sum of terms. A term is a fraction times powers of atoms, and an atom is a prime, pi, e, or any
value that cannot be written in those. Only identities change that form. If all its atoms cancel,
the number is exactly the fraction that is left; if they do not, nothing follows.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from itertools import product

from flint import arb, fmpq, fmpz

from sinesmith.truth.ball_arithmetic import Ball, constant_named

Powers = frozenset[tuple[Hashable, Ball]]  # each atom, with its exponent
Terms = frozenset[tuple[Powers, Ball]]  # each product of powers, with its factor

_NO_POWERS: Powers = frozenset()
_PI: Powers = frozenset({("pi", fmpq(1))})
_MOST_PRODUCTS, _MOST_EXPONENT, _FACTORED_BITS = 256, 4096, 80
# For the angles that have one, in units of pi: the square of the sine, and of the tangent.
_SINE_SQUARES = {
    fmpq(twelfths, 12): fmpq(quarters, 4) for quarters, twelfths in enumerate((0, 2, 3, 4, 6))
}
_TANGENT_SQUARES = {angle: s / (1 - s) for angle, s in _SINE_SQUARES.items() if s != 1}


def _totals(pairs: Iterable[tuple[Hashable, Ball]]) -> frozenset[tuple[Ball, Ball]]:
    """Like things are added up, and those that come to 0 are dropped."""
    totals: dict[Hashable, Ball] = defaultdict(fmpq)
    for thing, amount in pairs:
        totals[thing] += amount
    return frozenset(pair for pair in totals.items() if pair[1] != 0)


def _term(factor: Ball, powers: Iterable[tuple[Hashable, Ball]] = ()) -> Terms:
    """The whole powers of its primes go into its factor."""
    left = []
    for atom, exponent in _totals(powers):
        whole = exponent.floor() if isinstance(atom, int) and abs(exponent) < _MOST_EXPONENT else 0
        if whole:
            factor = factor * fmpq(atom) ** int(whole)
        left.append((atom, exponent - whole))
    return _totals([(_totals(left), fmpq(factor))])


def _atom(name: str, argument: Hashable, exponent: int = 1) -> Terms:
    return _term(1, [((name, argument), fmpq(exponent))])


def _sum(*parts: Terms) -> Terms:
    return _totals(term for part in parts for term in part)


def _normalised(terms: Terms) -> tuple[Ball, Terms]:
    """A factor, and the sum over that factor. Positive multiples of one sum share the second."""
    factor = max(abs(factor) for _, factor in terms)
    return factor, frozenset((powers, each / factor) for powers, each in terms)


def _product(a: Terms, b: Terms) -> Terms:
    for one, other in ((a, b), (b, a)) if a and b else ():
        factor, rest = _normalised(one)
        if any(atom == ("sum", rest) for powers, _ in other for atom, _ in powers):
            a, b = _term(factor, [(("sum", rest), fmpq(1))]), other  # so that it cancels
    if len(a) * len(b) > _MOST_PRODUCTS:
        return _atom("product", (a, b))
    return _sum(*(_term(f * g, [*p, *q]) for (p, f), (q, g) in product(a, b)))


def _inverse(terms: Terms) -> Terms:
    if not terms:
        raise ZeroDivisionError
    if len(terms) > 1:
        factor, rest = _normalised(terms)
        return _product(_term(1 / factor), _atom("sum", rest, -1))
    ((powers, factor),) = terms
    return _term(1 / factor, [(atom, -exponent) for atom, exponent in powers])


def _primes(whole: fmpz) -> list[tuple[int, int]]:
    """A large number is taken for a prime, which breaks no identity."""
    factors = whole.factor() if whole.bit_length() <= _FACTORED_BITS else whole.factor_smooth()
    return [(int(prime), count) for prime, count in factors]


def _log(terms: Terms) -> Terms:
    """Of a positive number."""
    powers, factor = next(iter(terms), (_NO_POWERS, fmpq(0)))
    if len(terms) != 1 or factor < 0 or not all(isinstance(a, int | str) for a, _ in powers):
        return _atom("log", terms)
    below = [(prime, -count) for prime, count in _primes(factor.q)]
    return _sum(
        *(
            _term(count, [] if atom == "e" else [(("log", atom), fmpq(1))])
            for atom, count in (*powers, *_primes(factor.p), *below)
        )
    )


def _exp(terms: Terms) -> Terms:
    raised: list[tuple[Hashable, Ball]] = []
    for powers, factor in terms:
        match [*powers]:
            case []:
                raised.append(("e", factor))
            case [(("log", int() | str() as base), exponent)] if exponent == 1:
                raised.append((base, factor))
            case _:
                raised.append((("exp", powers), factor))
    return _term(1, raised)


def _root(terms: Terms) -> Terms:
    return _exp(_product(_log(terms), _term(fmpq(1, 2)))) if terms else terms


def _multiple_of(unit: Powers, terms: Terms) -> Ball | None:
    """The fraction that a number is of that unit, if it is one."""
    factors = dict(terms)
    return factors.get(unit, fmpq(0)) if factors.keys() <= {unit} else None


def _sine(terms: Terms) -> Terms:
    if (angle := _multiple_of(_PI, terms)) is None:
        return _atom("sin", terms)
    sign, angle = -1 if angle.floor() % 2 else 1, angle - angle.floor()
    angle = min(angle, 1 - angle)
    size = _root(_term(_SINE_SQUARES[angle])) if angle in _SINE_SQUARES else _atom("sinpi", angle)
    return _product(_term(sign), size)


def _angle(name: str, squares: dict[Ball, Ball], terms: Terms) -> Terms:
    """The inverse of the sine or the tangent, which are odd."""
    for (angle, square), sign in product(squares.items(), (1, -1)):
        if terms == _product(_term(sign), _root(_term(square))):
            return _term(sign * angle, _PI)
    return _atom(name, terms)


@dataclass(frozen=True)
class Symbolic:
    """It has the operations of a ball."""

    terms: Terms
    enclosure: Ball

    @staticmethod
    def of(value: Ball) -> Symbolic:
        return value if isinstance(value, Symbolic) else Symbolic(_term(value), arb(value))

    @staticmethod
    def named(name: str) -> Symbolic:
        return Symbolic(_term(1, [(name, fmpq(1))]), constant_named(name))

    def simplest(self) -> Ball:
        """The fraction that it is, or else itself."""
        fraction = _multiple_of(_NO_POWERS, self.terms)
        return self if fraction is None or not self.enclosure.is_finite() else fraction

    @property
    def ball(self) -> Ball:
        simplest = self.simplest()
        return self.enclosure if simplest is self else arb(simplest)

    def __add__(self, other: Ball) -> Symbolic:
        other = Symbolic.of(other)
        return Symbolic(_sum(self.terms, other.terms), self.ball + other.ball)

    def __mul__(self, other: Ball) -> Symbolic:
        other = Symbolic.of(other)
        return Symbolic(_product(self.terms, other.terms), self.ball * other.ball)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Symbolic:
        return self * -1

    def __sub__(self, other: Ball) -> Symbolic:
        return self + -Symbolic.of(other)

    def __rsub__(self, other: Ball) -> Symbolic:
        return -self + Symbolic.of(other)

    def __rtruediv__(self, other: Ball) -> Symbolic:
        return Symbolic(_inverse(self.terms), 1 / self.ball) * Symbolic.of(other)

    def __truediv__(self, other: Ball) -> Symbolic:
        return self * (1 / Symbolic.of(other))

    def exp(self) -> Symbolic:
        return Symbolic(_exp(self.terms), self.ball.exp())

    def log(self) -> Symbolic:
        return Symbolic(_log(self.terms), self.ball.log())

    def sqrt(self) -> Symbolic:
        return Symbolic(_root(self.terms), self.ball.sqrt())

    def sin(self) -> Symbolic:
        return Symbolic(_sine(self.terms), self.ball.sin())

    def cos(self) -> Symbolic:
        return (self + Symbolic.named("pi") / 2).sin()

    def tan(self) -> Symbolic:
        return self.sin() / self.cos()

    def asin(self) -> Symbolic:
        return Symbolic(_angle("asin", _SINE_SQUARES, self.terms), self.ball.asin())

    def acos(self) -> Symbolic:
        return Symbolic.named("pi") / 2 - self.asin()

    def atan(self) -> Symbolic:
        return Symbolic(_angle("atan", _TANGENT_SQUARES, self.terms), self.ball.atan())

    def erf(self) -> Symbolic:
        return Symbolic(self.terms and _atom("erf", self.terms), self.ball.erf())

    def erfc(self) -> Symbolic:
        return Symbolic((1 - self.erf()).terms, self.ball.erfc())
