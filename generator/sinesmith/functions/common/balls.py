"""A formula in Arb's rigorous arithmetic: at a point, over an interval, or as a Taylor series.

A value is an exact fraction for as long as it can be, and then a ball or a series of balls.
"""

import contextlib
import operator
from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any, TypeAlias

from flint import arb, arb_series, ctx, fmpq

from sinesmith.specs.expression import Node

Ball: TypeAlias = Any
TERMS = 16  # of a series, before its remainder
_BITS, _MOST_BITS = 320, 4096
_MOST_FRACTION_BITS = 8000
_SIGNS = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1), "==": (0,), "!=": (-1, 1)}


class UnknownError(ArithmeticError):
    """The formula is undefined there, or these balls are too wide to tell."""


@contextlib.contextmanager
def precision(bits: int = _BITS) -> Iterator[None]:
    """Arb keeps its settings in one place, which other code may use too."""
    before = ctx.prec, ctx.cap
    ctx.prec, ctx.cap = bits, TERMS + 1
    try:
        yield
    finally:
        ctx.prec, ctx.cap = before


def exact(value: float) -> Ball:
    return fmpq(*float(value).as_integer_ratio())


def _lead(value: Ball) -> Ball:
    return value[0] if isinstance(value, arb_series) else value


def _sign(value: Ball) -> int:
    lead = _lead(value)
    if not (lead > 0 or lead < 0 or lead == 0):
        raise UnknownError
    return int(lead > 0) - int(lead < 0)


def _whole_power(base: Ball, exponent: int) -> Ball:
    if exponent <= 0:
        return 1 / _whole_power(base, -exponent) if exponent else fmpq(1)
    if exponent == 1:
        return base
    half = _shortened(_whole_power(base, exponent // 2))
    return half * half * base if exponent % 2 else half * half


def _power(base: Ball, exponent: Ball) -> Ball:
    if isinstance(exponent, fmpq) and exponent.q == 1 and abs(exponent) < 1 << 20:
        return _whole_power(base, int(exponent.p))
    if _sign(base) == 0 and _sign(exponent) > 0:
        return fmpq(0)
    return (_inexact(base).log() * exponent).exp()


def _shortened(value: Ball) -> Ball:
    is_long = isinstance(value, fmpq) and value.height_bits() > _MOST_FRACTION_BITS
    return arb(value) if is_long else value


def _inexact(value: Ball) -> Ball:
    return arb(value) if isinstance(value, fmpq) else value


def _floor(value: Ball) -> Ball:
    lead = _lead(value)
    if not abs(lead) < 1 << 200:
        raise UnknownError
    whole = lead.floor() if isinstance(lead, fmpq) else lead.floor().unique_fmpz()
    if whole is None:
        raise UnknownError
    return fmpq(whole)


def _odd(of_positive: Callable[[Ball], Ball]) -> Callable[[Ball], Ball]:
    """The same formula would cancel on the other side."""
    return lambda x: -of_positive(-x) if arb(_lead(x)).mid() < 0 else of_positive(x)


_DERIVED: dict[str, Callable[[Ball], Ball]] = {
    "sinh": lambda x: (x.exp() - (-x).exp()) / 2,
    "cosh": lambda x: (x.exp() + (-x).exp()) / 2,
    "tanh": _odd(lambda x: 2 / (1 + (-2 * x).exp()) - 1),
    "asinh": _odd(lambda x: (x + (x * x + 1).sqrt()).log()),
    "acosh": lambda x: (x + (x * x - 1).sqrt()).log(),
    "atanh": lambda x: ((1 + x) / (1 - x)).log() / 2,
    "exp2": lambda x: (x * arb.const_log2()).exp(),
    "expm1": lambda x: x.exp() - 1,
    "ln": lambda x: x.log(),
    "log2": lambda x: x.log() / arb.const_log2(),
    "log10": lambda x: x.log() / arb.const_log10(),
    "log1p": lambda x: (1 + x).log(),
    "cbrt": _odd(lambda x: _power(x, fmpq(1, 3))),
}
_EXACT: dict[str, Callable[..., Ball]] = {
    "abs": lambda x: x * _sign(x),
    "floor": _floor,
    "ceil": lambda x: -_floor(-x),
    "pow": _power,
    "min": lambda *all: reduce(lambda a, b: a if _sign(a - b) <= 0 else b, all),
    "max": lambda *all: reduce(lambda a, b: a if _sign(a - b) >= 0 else b, all),
}


def _call(name: str, args: list[Ball]) -> Ball:
    if name in _EXACT:
        return _EXACT[name](*args)
    value = _inexact(args[0])
    return _DERIVED[name](value) if name in _DERIVED else getattr(value, name)()


def _value(node: Node, x: Ball, settled: Callable[[Ball], Ball]) -> Ball:
    if node.op == "choice":
        return _value(node.args[1 if _sign(_value(node.args[0], x, settled)) else 2], x, settled)
    args = [_value(arg, x, settled) for arg in node.args]
    match node.op:
        case "number":
            return fmpq(node.value.numerator, node.value.denominator)
        case "name":
            return x if node.name == "x" else arb.pi() if node.name == "pi" else arb.const_e()
        case "comparison":
            return fmpq(int(_sign(settled(args[0] - args[1])) in _SIGNS[node.name]))
        case "sum" | "product":
            join = operator.add if node.op == "sum" else operator.mul
            value = reduce(lambda a, b: _shortened(join(a, b)), args)
        case "negative":
            value = -args[0]
        case "inverse":
            value = 1 / args[0]
        case _:
            value = _power(*args) if node.op == "power" else _call(node.name, args)
    if not isinstance(value, fmpq) and not _lead(value).is_finite():
        raise UnknownError
    return settled(value)


def evaluate(formula: Node, x: Ball, settled: Callable[[Ball], Ball] = lambda value: value) -> Ball:
    """Under `precision`. Raises UnknownError."""
    try:
        return _value(formula, x, settled)
    except (ValueError, ZeroDivisionError):  # a denominator may be zero
        raise UnknownError from None


def _snapped(value: Ball) -> Ball:
    """A ball that hugs a multiple of 1/2 to some 3000 bits is that number, as sin(pi) is 0."""
    if isinstance(value, arb) and value.rad() < arb(2) ** -3000 and abs(value) < 1 << 200:
        twice = (2 * value).unique_fmpz()
        return value if twice is None else fmpq(twice, 2)
    return value


def at_point(formula: Node, x: Ball) -> Ball:
    """A ball that is narrower than a double can show. Raises UnknownError if this gives none."""
    with precision():
        value = arb(evaluate(formula, x))
    if not value.rad() <= abs(value.mid()) * 2.0**-70 + 2.0**-200:
        raise UnknownError
    return value


def finely(formula: Node, x: Ball) -> Ball:
    """As narrow as can be had, which takes some hundred times as long."""
    with precision(_MOST_BITS):
        return arb(evaluate(formula, x, _snapped))


def at_best(formula: Node, x: Ball) -> Ball:
    try:
        return at_point(formula, x)
    except UnknownError:
        return finely(formula, x)
