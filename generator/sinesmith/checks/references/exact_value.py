"""A formula at one input: in fractions as far as those reach, and then by mpmath.

A comparison or a floor is decided only if its sides are fractions, or if their difference keeps its
digits when more bits are used. Sides that merely agree to the last bit decide nothing.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

from sinesmith.checks.references import curve
from sinesmith.checks.references.operations import COMPARISONS, OPERATIONS, mp
from sinesmith.specs.expression import Node

_BITS = (1000, 4400, 17000)  # each is tried where the one before cannot tell
_MOST_FRACTION_BITS = 4000
_IN_FRACTIONS = ("sum", "product", "negative", "abs", "min", "max")
_ZERO_AT_ZERO = "sin tan asin atan sinh tanh asinh atanh expm1 log1p erf"
_ONE_AT_ZERO = "cos cosh exp erfc"
_ZERO_AT_ONE = "log ln acos acosh"
# A function and an argument -> its value, where that is a fraction.
_PLAIN_VALUES = {
    **{(name, 0): 0 for name in _ZERO_AT_ZERO.split()},
    **{(name, 0): 1 for name in _ONE_AT_ZERO.split()},
    **{(name, 1): 0 for name in _ZERO_AT_ONE.split()},
}
# At the twelfths of a turn where the sine is a fraction.
_HALVES_OF_SINE: dict[object, int] = {0: 0, 1: 1, 3: 2, 5: 1, 6: 0, 7: -1, 9: -2, 11: -1}


class UndecidedError(ArithmeticError):
    """A comparison or a floor may go either way."""


def key_of(node: Node) -> str:
    """In OPERATIONS."""
    return node.name if node.op in ("call", "comparison") else node.op


def _real(value: Any) -> Any:
    return mp.mpf(value.numerator) / value.denominator if isinstance(value, Fraction) else value


def _bits(value: Fraction) -> int:
    return value.numerator.bit_length() + value.denominator.bit_length()


def _power(base: Fraction, exponent: Fraction) -> Fraction | None:
    """If it is a fraction of modest length."""
    if base == 1 or (base == 0 and exponent > 0):
        return base
    growth = max(abs(exponent.numerator), exponent.denominator)
    if base == 0 or _bits(base) * growth > _MOST_FRACTION_BITS:
        return None
    parts = (base.numerator, base.denominator)
    root = Fraction(*(int(mp.nint(mp.root(abs(part), exponent.denominator))) for part in parts))
    root = -root if base < 0 else root
    return root**exponent.numerator if root**exponent.denominator == base else None


def _in_fractions(key: str, args: Sequence[Fraction]) -> Fraction | None:
    a = args[0]
    if key in _IN_FRACTIONS:
        operation = OPERATIONS[key]
        value = operation.exactly(a) if len(args) == 1 else reduce(operation.exactly, args)
        return Fraction(value) if _bits(value) < _MOST_FRACTION_BITS else None
    match key:
        case "inverse":
            return 1 / a if a else None
        case "power" | "pow":
            return _power(*args)
        case "sqrt" | "cbrt":
            return _power(a, Fraction(1, 2 if key == "sqrt" else 3))
        case "exp2":
            return _power(Fraction(2), a)
        case "log2" | "log10" if a > 0:
            base = int(key[3:])
            whole = round(math.log(a.numerator, base) - math.log(a.denominator, base))
            return Fraction(whole) if Fraction(base) ** whole == a else None
    plain = _PLAIN_VALUES.get((key, int(a))) if a in (0, 1) else None
    return None if plain is None else Fraction(plain)


def _half_turns(node: Node, inputs: Sequence[Fraction]) -> Fraction | None:
    """The fraction that a node is of pi, if it is plainly one."""
    if node.op not in ("sum", "product", "negative"):
        return Fraction(1) if node.name == "pi" else None
    parts = [_half_turns(arg, inputs) for arg in node.args]
    if node.op == "product":
        if len(parts) - parts.count(None) != 1:
            return None
        pairs = zip(parts, node.args, strict=True)
        parts = [_value(arg, inputs) if part is None else part for part, arg in pairs]
    fractions = [part for part in parts if isinstance(part, Fraction)]
    return _in_fractions(node.op, fractions) if len(fractions) == len(parts) else None


def _sign(node: Node, inputs: Sequence[Fraction]) -> int:
    for bits in _BITS:
        with mp.workprec(bits):
            value = _value(node, inputs)
        if isinstance(value, Fraction):
            return (value > 0) - (value < 0)
        with mp.workprec(bits + 64):
            finer = _value(node, inputs)
        if finer and (finer == value or abs(finer - value) < abs(finer) / 1024):
            return 1 if finer > 0 else -1
        if finer and bits > _BITS[0]:  # noise again, as at a tie; a lost term would leave 0
            break
    raise UndecidedError


def _difference(a: Node, b: Node) -> Node:
    return Node("sum", 1, (a, Node("negative", 1, (b,))))


def _whole(node: Node, inputs: Sequence[Fraction]) -> Fraction:
    """A floor or a ceiling."""
    value = _value(node.args[0], inputs)
    if not isinstance(value, Fraction):
        nearest = Fraction(int(mp.nint(value)))
        side = _sign(_difference(node.args[0], Node("number", 1, value=nearest)), inputs)
        value = nearest + Fraction(side, 2)
    return Fraction(OPERATIONS[node.name].exactly(value))


def _value(node: Node, inputs: Sequence[Fraction]) -> Any:
    key = key_of(node)
    match node.op:
        case "number":
            return node.value
        case "name" if node.name in ("pi", "e"):
            return +getattr(mp, node.name)
        case "name":
            return inputs[node.name == "second"]
        case "choice":
            return _value(node.args[1 if _sign(node.args[0], inputs) else 2], inputs)
        case "comparison":
            return Fraction(COMPARISONS[key](_sign(_difference(*node.args), inputs), 0))
        case "call" if key in ("floor", "ceil"):
            return _whole(node, inputs)
        case "call" if key in ("sin", "cos"):
            angle = _half_turns(node.args[0], inputs)
            twelfths = None if angle is None else (6 * angle + (3 if key == "cos" else 0)) % 12
            if twelfths in _HALVES_OF_SINE:
                return Fraction(_HALVES_OF_SINE[twelfths], 2)
    args = [_value(arg, inputs) for arg in node.args]
    fractions = [arg for arg in args if isinstance(arg, Fraction)]
    if node.points and fractions:
        return curve.exactly(node.points, args[0])
    if node.points:
        size = Fraction(int(args[0].man)) * Fraction(2) ** max(int(args[0].exp), -100_000)
        return _real(curve.exactly(node.points, -size if args[0] < 0 else size))
    if key == "product" and 0 in fractions and all(map(mp.isfinite, map(_real, args))):
        return Fraction(0)
    if len(fractions) == len(args) and (value := _in_fractions(key, args)) is not None:
        return value
    operation, reals = OPERATIONS[key], [_real(arg) for arg in args]
    value = operation.exactly(*reals) if len(reals) == 1 else reduce(operation.exactly, reals)
    return mp.mpf(mp.re(value))  # a last digit may have left a function's domain


def exact_value(formula: Node, inputs: Sequence[Fraction]) -> Any:
    """To some hundreds of digits. It is NaN where a comparison or a floor cannot be decided."""
    try:
        return _real(_value(formula, inputs))
    except UndecidedError:
        return mp.nan
