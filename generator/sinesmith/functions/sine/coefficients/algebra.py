"""Expands an expression into a polynomial in one variable, exactly."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import reduce

from sinesmith.specs.expression import ExpressionError, Node

Polynomial = dict[int, Fraction]  # by power, with no zero terms

_POWERS = ("pow", "powf", "power")
_FUSED = ("fma", "fmaf")
_OTHERS = "sin sinf cos cosf tan exp expf log logf sqrt sqrtf abs fabs fabsf floor floorf round"
FUNCTIONS = (*_POWERS, *_FUSED, "factorial", *_OTHERS.split())
_MOST_POWER, _MOST_BITS = 64, 20_000


def constant(value: Fraction) -> Polynomial:
    return {0: value} if value else {}


def number_of(polynomial: Polynomial, line: int, what: str) -> Fraction:
    if set(polynomial) - {0}:
        cause = f"{what} holds the variable, so this is neither a list of numbers nor a polynomial"
        raise ExpressionError(line, cause)
    return polynomial.get(0, Fraction(0))


def _add(left: Polynomial, right: Polynomial) -> Polynomial:
    sums = ((p, left.get(p, Fraction(0)) + right.get(p, Fraction(0))) for p in left | right)
    return {power: value for power, value in sums if value}


def _multiply(left: Polynomial, right: Polynomial, line: int) -> Polynomial:
    product: Polynomial = {}
    for p, a in left.items():
        product = _add(product, {p + q: a * b for q, b in right.items()})
    for power, value in product.items():
        if power > _MOST_POWER or max(abs(value.numerator), value.denominator) >> _MOST_BITS:
            raise ExpressionError(line, "a power or a number here is far too large")
    return product


def _inverse(polynomial: Polynomial, line: int) -> Polynomial:
    if not (divisor := number_of(polynomial, line, "a divisor")):
        raise ExpressionError(line, "this divides by zero")
    return constant(1 / divisor)


def _whole(polynomial: Polynomial, line: int, what: str, allowed: range) -> int:
    number = number_of(polynomial, line, what)
    if number.denominator != 1 or int(number) not in allowed:
        raise ExpressionError(
            line, f"{what} must be a whole number from {allowed[0]} to {allowed[-1]}"
        )
    return int(number)


def _power(base: Polynomial, exponent: Polynomial, line: int) -> Polynomial:
    count = _whole(exponent, line, "an exponent", range(-200, 201))
    factor, result = _inverse(base, line) if count < 0 else base, constant(Fraction(1))
    for _ in range(abs(count)):
        result = _multiply(result, factor, line)
    return result


def expand(node: Node, lookup: Callable[[str, int], Polynomial]) -> Polynomial:
    """`lookup(name, line)` gives the value of a name, or of an element such as c[2]."""
    args, line = [expand(arg, lookup) for arg in node.args], node.line
    match node.name if node.op == "call" else node.op, args:
        case "number", []:
            return constant(node.value)
        case "name", []:
            return lookup(node.name, line)
        case "index", [index]:
            return lookup(f"{node.name}[{_whole(index, line, 'an index', range(100))}]", line)
        case "sum", _:
            return reduce(_add, args)
        case "product", _:
            return reduce(lambda left, right: _multiply(left, right, line), args)
        case "negative", [value]:
            return {power: -coefficient for power, coefficient in value.items()}
        case "inverse", [value]:
            return _inverse(value, line)
        case "factorial", [value]:
            return constant(Fraction(math.factorial(_whole(value, line, "a factorial", range(41)))))
        case name, [base, exponent] if name in _POWERS:
            return _power(base, exponent, line)
        case name, [a, b, addend] if name in _FUSED:
            return _add(_multiply(a, b, line), addend)
    raise ExpressionError(line, f"{node.name} of {len(args)} value(s) has no place in a polynomial")
