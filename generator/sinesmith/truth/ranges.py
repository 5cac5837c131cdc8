"""A formula in interval arithmetic: the least and the most that it can be over a range of x.

A ball says little once it is wide, and nothing once it is infinite. A range keeps its two ends
apart, so it can tell that 1 + exp(x) is positive, and that max(-100, log(0)) is -100. As in C,
log(0) is minus infinity and 1/0 is plus infinity.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

from flint import arb

from sinesmith.specs.expression import Node
from sinesmith.truth.ball_arithmetic import SIGNS, Ball, UnknownError, constant_named, number_of
from sinesmith.truth.interpolation import extremes

_INF = arb.pos_inf()
# A rising function -> the ends of its domain, what it is at those, and how Arb computes it.
_RISING: dict[str, tuple[Ball, Ball, Ball, Ball, Callable[[Ball], Ball]]] = {
    "exp": (-_INF, _INF, 0, _INF, arb.exp),
    "exp2": (-_INF, _INF, 0, _INF, lambda x: (x * arb.const_log2()).exp()),
    "expm1": (-_INF, _INF, -1, _INF, arb.expm1),
    "log": (0, _INF, -_INF, _INF, arb.log),
    "ln": (0, _INF, -_INF, _INF, arb.log),
    "log2": (0, _INF, -_INF, _INF, lambda x: x.log() / arb.const_log2()),
    "log10": (0, _INF, -_INF, _INF, lambda x: x.log() / arb.const_log10()),
    "log1p": (-1, _INF, -_INF, _INF, arb.log1p),
    "sqrt": (0, _INF, 0, _INF, arb.sqrt),
    "cbrt": (-_INF, _INF, -_INF, _INF, lambda x: x.sgn() * abs(x).root(3)),
    "sinh": (-_INF, _INF, -_INF, _INF, arb.sinh),
    "tanh": (-_INF, _INF, -1, 1, arb.tanh),
    "asinh": (-_INF, _INF, -_INF, _INF, arb.asinh),
    "acosh": (1, _INF, 0, _INF, arb.acosh),
    "atanh": (-1, 1, -_INF, _INF, arb.atanh),
    "erf": (-_INF, _INF, -1, 1, arb.erf),
    "floor": (-_INF, _INF, -_INF, _INF, arb.floor),
    "ceil": (-_INF, _INF, -_INF, _INF, arb.ceil),
}


@dataclass(frozen=True)
class Range:
    """Its ends are exact, and may be infinite."""

    low: Ball
    high: Ball

    @property
    def is_finite(self) -> bool:
        return bool(self.low.is_finite() and self.high.is_finite())

    @property
    def signs(self) -> set[int]:
        """Those that a value in it may have."""
        may_be = {-1: self.low < 0, 0: self.low <= 0 <= self.high, 1: self.high > 0}
        return {sign for sign, is_possible in may_be.items() if is_possible}

    def __neg__(self) -> "Range":
        return Range(-self.high, -self.low)

    def __add__(self, other: "Range") -> "Range":
        if (self.low + other.high).is_nan() or (self.high + other.low).is_nan():
            raise UnknownError  # infinities of both signs may meet
        return holding(self.low + other.low, self.high + other.high)

    def __sub__(self, other: "Range") -> "Range":
        return self + -other

    def __mul__(self, other: "Range") -> "Range":
        if (0 in self.signs and not other.is_finite) or (0 in other.signs and not self.is_finite):
            raise UnknownError
        return holding(*(a * b for a in (self.low, self.high) for b in (other.low, other.high)))


def holding(*values: Ball) -> Range:
    """The least range that holds all these balls."""
    balls = [arb(value) for value in values]
    if any(ball.is_nan() for ball in balls):
        raise UnknownError
    return Range(min(ball.lower() for ball in balls), max(ball.upper() for ball in balls))


def _rising(name: str, x: Range) -> Range:
    first, last, least, most, function = _RISING[name]
    if not first <= x.low <= x.high <= last:
        raise UnknownError

    def at(end: Ball, on_overflow: Ball) -> Ball:
        if end in (first, last):
            return least if end == first else most
        value = function(end)
        return value if value.is_finite() else on_overflow

    found = holding(at(x.low, least), at(x.high, most))
    return Range(max(found.low, arb(least)), min(found.high, arb(most)))


def _magnitude(x: Range) -> Range:
    return Range(max(x.low, -x.high, arb(0)), max(x.high, -x.low))


def _inverse(x: Range) -> Range:
    if x.low < 0 <= x.high:
        raise UnknownError
    return holding(*(_INF if end == 0 else 1 / end for end in (x.low, x.high)))


def _power(base: Range, exponent: Range) -> Range:
    whole = exponent.low.unique_fmpz() if exponent.low == exponent.high else None
    if whole is None:
        return _rising("exp", _rising("log", base) * exponent)
    base = base if whole % 2 else _magnitude(base)
    result = holding(*(end ** abs(whole) for end in (base.low, base.high)))
    return _inverse(result) if whole < 0 else result


def _call(name: str, args: list[Range]) -> Range:
    x = args[0]
    match name:
        case "min" | "max":
            pick = min if name == "min" else max
            return Range(pick(arg.low for arg in args), pick(arg.high for arg in args))
        case "pow":
            return _power(*args)
        case "abs":
            return _magnitude(x)
        case "cosh":
            size = _magnitude(x)
            return holding(size.low.cosh(), size.high.cosh())
        case "asin" | "acos" | "atan" | "erfc":  # each is monotonic, and NaN outside its domain
            return holding(*(getattr(end, name)() for end in (x.low, x.high)))
        case "sin" | "cos" | "tan":
            if not x.is_finite:
                raise UnknownError
            return holding(getattr(x.low.union(x.high), name)())
    return _rising(name, x)


def _choice(node: Node, x: Range) -> Range:
    signs = range_of(node.args[0], x).signs
    sides = [range_of(node.args[1 if sign else 2], x) for sign in signs]
    return holding(*(end for side in sides for end in (side.low, side.high)))


def range_of(node: Node, x: Range) -> Range:
    """Under `precision`. Raises UnknownError if the formula may be undefined for some such x."""
    if node.op == "choice":
        return _choice(node, x)
    args = [range_of(arg, x) for arg in node.args]
    match node.op:
        case "number":
            return holding(number_of(node))
        case "name":
            return x if node.name == "x" else holding(constant_named(node.name))
        case "comparison":
            return holding(*(int(sign in SIGNS[node.name]) for sign in (args[0] - args[1]).signs))
        case "sum":
            return reduce(Range.__add__, args)
        case "product":
            return reduce(Range.__mul__, args)
        case "negative":
            return -args[0]
        case "inverse":
            return _inverse(args[0])
        case "power":
            return _power(*args)
        case "call" if node.points:
            return holding(*extremes(node.points, args[0].low, args[0].high))
    return _call(node.name, args)
