"""Sees through sums, products and changes of base, to the kind of curve that a formula is.

This only suggests reductions. It passes over limits and choices, and no proof rests on it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

from mpmath import MPContext

from sinesmith.specs.expression import Node

mp: Any = MPContext()
mp.prec = 100
_BASES = {"exp": mp.e, "exp2": 2, "log": mp.e, "ln": mp.e, "log2": 2, "log10": 10}
_ROOTS = {"sqrt": 2, "cbrt": 3}


@dataclass(frozen=True)
class Curve:
    """offset + gain * f(x), where f is x^rate, 2^(rate x) or log2(x). A constant has no gain."""

    kind: str  # "power", "exponential" or "logarithm"
    gain: Any = 1
    rate: Any = 1
    offset: Any = 0

    @property
    def is_line(self) -> bool:
        return self.kind == "power" and self.rate == 1


class _OtherError(Exception):
    """The formula is of none of these kinds."""


def _need(condition: object) -> None:
    if not condition:
        raise _OtherError


def _constant(value: Any) -> Curve:
    _need(mp.isfinite(value) and not mp.im(value))
    return Curve("power", 0, 0, mp.mpf(value))


def _sum(a: Curve, b: Curve) -> Curve:
    a, b = (a, b) if a.gain else (b, a)
    _need(not b.gain or (a.kind, a.rate) == (b.kind, b.rate))
    return replace(a, gain=a.gain + b.gain, offset=a.offset + b.offset)


def _product(a: Curve, b: Curve) -> Curve:
    a, b = (a, b) if a.gain else (b, a)
    if not b.gain:
        return replace(a, gain=a.gain * b.offset, offset=a.offset * b.offset)
    _need(a.kind == b.kind != "logarithm" and not a.offset and not b.offset)
    return Curve(a.kind, a.gain * b.gain, a.rate + b.rate)


def _power(base: Curve, exponent: Curve) -> Curve:
    if not base.gain and not exponent.gain:
        _need(base.offset and abs(exponent.offset) < 1e4)
        return _constant(mp.power(base.offset, exponent.offset))
    if not exponent.gain:
        _need(base.kind != "logarithm" and not base.offset)
        gain = _power(_constant(base.gain), exponent).offset
        return Curve(base.kind, gain, base.rate * exponent.offset)
    _need(not base.gain and base.offset > 0 and (exponent.is_line or exponent.kind == "logarithm"))
    gain, rate = _power(base, _constant(exponent.offset)).offset, mp.log(base.offset, 2)
    return Curve("exponential" if exponent.is_line else "power", gain, exponent.gain * rate)


def _log2(curve: Curve) -> Curve:
    if not curve.gain:
        return _constant(mp.log(curve.offset, 2))
    _need(curve.kind != "logarithm" and curve.gain > 0 and not curve.offset)
    kind = "logarithm" if curve.kind == "power" else "power"
    return Curve(kind, curve.rate, 1, mp.log(curve.gain, 2))


def _varying(curves: Sequence[Curve], of_constants: Callable[..., Any] | None = None) -> Curve:
    """The one that is no constant, since a guard can stand for the others."""
    found = [curve for curve in curves if curve.gain]
    if not found and of_constants:
        return _constant(of_constants(curve.offset for curve in curves))
    _need(len(found) == 1)
    return found[0]


def _of_call(name: str, args: Sequence[Curve]) -> Curve:
    if name in ("min", "max"):
        return _varying(args, min if name == "min" else max)
    if name == "pow" or name in _ROOTS:
        return _power(args[0], args[1] if name == "pow" else _constant(mp.one / _ROOTS[name]))
    _need(name in _BASES)
    if name.startswith("exp"):
        return _power(_constant(+_BASES[name]), args[0])
    return _product(_log2(args[0]), _constant(1 / mp.log(_BASES[name], 2)))


def _curve(node: Node) -> Curve:
    args = [_curve(arg) for arg in node.args[node.op == "choice" :]]
    match node.op:
        case "number":
            return _constant(mp.mpf(node.value.numerator) / node.value.denominator)
        case "name":
            return Curve("power") if node.name == "x" else _constant(+getattr(mp, node.name))
        case "sum":
            return reduce(_sum, args)
        case "product":
            return reduce(_product, args)
        case "negative":
            return _product(args[0], _constant(-1))
        case "inverse":
            return _power(args[0], _constant(-1))
        case "power":
            return _power(*args)
        case "choice":
            return _varying(args)
        case "call":
            return _of_call(node.name, args)
    raise _OtherError


def _tidied(number: Any) -> float:
    """A change of base and back leaves a whole number a little off."""
    return float(mp.nint(number) if abs(number - mp.nint(number)) < 1e-24 * abs(number) else number)


def curve_of(formula: Node) -> Curve | None:
    """With floats for its numbers."""
    try:
        curve = _curve(formula)
    except _OtherError:
        return None
    gain, rate, offset = map(_tidied, (curve.gain, curve.rate, curve.offset))
    is_usable = all(2.0**-100 < abs(each) < 2.0**100 for each in (gain, rate, offset or 1))
    return Curve(curve.kind, gain, rate, offset) if is_usable else None
