"""A formula in Arb's rigorous arithmetic: at a point, over an interval, or as a Taylor series.

A value is an exact fraction for as long as it can be, and then a ball or a series of balls. A ball
decides a comparison or a floor only if all of it lies on one side, however narrow it is.
"""

import operator
from collections.abc import Callable, Sequence
from functools import reduce

from flint import arb, arb_series, fmpq

from sinesmith.specs.expression import Node
from sinesmith.specs.points import Points
from sinesmith.truth.ball_arithmetic import (
    SIGNS,
    Ball,
    UndecidedError,
    UnknownError,
    constant_named,
    number_of,
    precision,
)
from sinesmith.truth.interpolation import extremes, on_segment, segment_of
from sinesmith.truth.ranges import Range, holding, range_of
from sinesmith.truth.symbolic import Symbolic

FINE_BITS = (1 << 10, 1 << 13, 1 << 17)  # each is tried where the one before cannot tell
_MOST_FRACTION_BITS = 8000


def _ball_of(value: Ball) -> Ball:
    """Of a series, its first term."""
    return value[0] if isinstance(value, arb_series) else getattr(value, "ball", value)


def _sign(value: Ball) -> int:
    ball = _ball_of(value)
    if not (ball > 0 or ball < 0 or ball == 0):
        raise UndecidedError
    return int(ball > 0) - int(ball < 0)


def _floor(value: Ball) -> Ball:
    ball = _ball_of(value)
    if not abs(ball) < 1 << 200:
        raise UnknownError
    whole = ball.floor() if isinstance(ball, fmpq) else ball.floor().unique_fmpz()
    if whole is None:
        raise UndecidedError
    return fmpq(whole)


class _Evaluation:
    """In balls, or in whatever x is: a series of them, or a number that behaves like one."""

    def __init__(self, x: Ball, ends: Sequence[Ball] = ()) -> None:
        self._x, self._ends = x, ends

    def lifted(self, value: Ball) -> Ball:
        """As a number that has the functions, which a fraction lacks."""
        return arb(value) if isinstance(value, fmpq) else value

    def constant(self, name: str) -> Ball:
        return constant_named(name)

    def settled(self, value: Ball) -> Ball:
        """The result of one node."""
        return value

    def _shortened(self, value: Ball) -> Ball:
        is_long = isinstance(value, fmpq) and value.height_bits() > _MOST_FRACTION_BITS
        return self.lifted(value) if is_long else value

    def _whole_power(self, base: Ball, exponent: int) -> Ball:
        if exponent <= 0:
            return 1 / self._whole_power(base, -exponent) if exponent else fmpq(1)
        if exponent == 1:
            return base
        half = self._shortened(self._whole_power(base, exponent // 2))
        return half * half * base if exponent % 2 else half * half

    def _power(self, base: Ball, exponent: Ball) -> Ball:
        if isinstance(exponent, fmpq) and exponent.q == 1 and abs(exponent) < 1 << 20:
            return self._whole_power(base, int(exponent.p))
        if _sign(base) == 0 and _sign(exponent) > 0:
            return fmpq(0)
        return (self.lifted(base).log() * exponent).exp()

    def _call(self, name: str, args: list[Ball]) -> Ball:
        match name:
            case "abs":
                return args[0] * _sign(args[0])
            case "floor":
                return _floor(args[0])
            case "ceil":
                return -_floor(-args[0])
            case "pow":
                return self._power(*args)
            case "min" | "max":
                beaten = 1 if name == "min" else -1
                return reduce(lambda a, b: b if _sign(self.settled(a - b)) == beaten else a, args)
        x = self.lifted(args[0])
        if name in ("tanh", "asinh", "cbrt") and arb(_ball_of(x)).mid() < 0:
            return -self._smooth(name, -x)  # each is odd, and its formula cancels on this side
        return self._smooth(name, x)

    def _smooth(self, name: str, x: Ball) -> Ball:
        """Those that Arb's series lack are written in those that they have."""
        match name:
            case "sinh":
                return (x.exp() - (-x).exp()) / 2
            case "cosh":
                return (x.exp() + (-x).exp()) / 2
            case "tanh":
                return 2 / (1 + (-2 * x).exp()) - 1
            case "asinh":
                return (x + (x * x + 1).sqrt()).log()
            case "acosh":
                return (x + (x * x - 1).sqrt()).log()
            case "atanh":
                return ((1 + x) / (1 - x)).log() / 2
            case "exp2":
                return (x * self.lifted(fmpq(2)).log()).exp()
            case "expm1":
                return x.exp() - 1
            case "ln":
                return x.log()
            case "log2" | "log10":
                return x.log() / self.lifted(fmpq(int(name[3:]))).log()
            case "log1p":
                return (1 + x).log()
            case "cbrt":
                return self._power(x, fmpq(1, 3))
        return getattr(x, name)()

    def _through(self, points: Points, argument: Node, value: Ball) -> Ball:
        """A series is that of one segment, which must hold every value that the argument takes."""
        is_series = isinstance(value, arb_series)
        segment = segment_of(points, _ball_of(value), strictly=is_series)
        if segment is None and is_series and self._ends and not value[1].contains(0):
            # The argument is monotonic, so it stays between its values at the ends.
            segment = segment_of(points, *(evaluate(argument, end) for end in self._ends))
        if segment is not None:
            return on_segment(points, segment, value)
        if not isinstance(value, arb):
            raise UndecidedError
        return reduce(arb.union, map(arb, extremes(points, value.lower(), value.upper())))

    def _range(self, node: Node) -> Range:
        return range_of(node, holding(_ball_of(self._x)))

    def _by_ranges(self, node: Node) -> Ball | None:
        """A comparison, a min or a max, where one side may be too wide for a ball, or infinite."""
        try:
            if node.op == "comparison":
                outcome = self._range(node)
                return fmpq(int(outcome.low == 1)) if outcome.low == outcome.high else None
            sides = [self._range(arg) for arg in node.args]
        except UnknownError:
            return None
        sides = sides if node.name == "min" else [-side for side in sides]
        best = min(side.high for side in sides)
        left = [arg for arg, side in zip(node.args, sides, strict=True) if side.low <= best]
        return self.value(left[0]) if len(left) == 1 else None

    def value(self, node: Node) -> Ball:
        try:
            return self._computed(node)
        except (UnknownError, ValueError, ZeroDivisionError) as error:  # the last two by 0
            picks = node.op == "comparison" or node.name in ("min", "max")
            if picks and (value := self._by_ranges(node)) is not None:
                return value
            raise error if isinstance(error, UnknownError) else UnknownError from None

    def _computed(self, node: Node) -> Ball:
        if node.op == "choice":
            return self.value(node.args[1 if _sign(self.value(node.args[0])) else 2])
        args = [self.value(arg) for arg in node.args]
        match node.op:
            case "number":
                return number_of(node)
            case "name":
                return self._x if node.name == "x" else self.constant(node.name)
            case "comparison":
                return fmpq(int(_sign(self.settled(args[0] - args[1])) in SIGNS[node.name]))
            case "sum" | "product":
                join: Callable[[Ball, Ball], Ball] = (
                    operator.add if node.op == "sum" else operator.mul
                )
                value = reduce(lambda a, b: self._shortened(join(a, b)), args)
            case "negative":
                value = -args[0]
            case "inverse":
                value = 1 / args[0]
            case "power":
                value = self._power(*args)
            case "call" if node.points:
                value = self._through(node.points, node.args[0], args[0])
            case _:
                value = self._call(node.name, args)
        if not isinstance(value, fmpq) and not _ball_of(value).is_finite():
            raise UnknownError
        return self.settled(value)


class _SymbolicEvaluation(_Evaluation):
    """At one point. What an identity shows to be a fraction, such as sin(pi), becomes one again."""

    def lifted(self, value: Ball) -> Ball:
        return Symbolic.of(value)

    def constant(self, name: str) -> Ball:
        return Symbolic.named(name)

    def settled(self, value: Ball) -> Ball:
        return value.simplest() if isinstance(value, Symbolic) else value


def evaluate(formula: Node, x: Ball, ends: Sequence[Ball] = ()) -> Ball:
    """Under `precision`. Raises UnknownError. A series need hold only between `ends`, if given."""
    return _Evaluation(x, ends).value(formula)


def _is_narrow(value: Ball) -> bool:
    """Narrower than a double can show."""
    return bool(value.rad() <= abs(value.mid()) * 2.0**-70 + 2.0**-200)


def at_point(formula: Node, x: Ball) -> Ball:
    """A narrow ball. Raises UnknownError if the usual precision gives none."""
    with precision():
        value = arb(evaluate(formula, x))
    if not _is_narrow(value):
        raise UnknownError
    return value


def finely(formula: Node, x: Ball, ladder: tuple[int, ...] = FINE_BITS) -> Ball:
    """With identities, and as many bits as it needs. That takes some hundred times as long."""
    for bits in ladder:
        try:
            with precision(bits):
                value = arb(_ball_of(_SymbolicEvaluation(x).value(formula)))
            if _is_narrow(value):
                break
        except UnknownError:
            if bits == ladder[-1]:
                raise
    return value


def at_best(formula: Node, x: Ball, ladder: tuple[int, ...] = FINE_BITS) -> Ball:
    try:
        return at_point(formula, x)
    except UnknownError:
        return finely(formula, x, ladder)
