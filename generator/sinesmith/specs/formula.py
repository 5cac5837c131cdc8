"""Exact values of numbers, and of polynomial formulas such as Sollya prints."""

import ast
import re
from collections import defaultdict
from fractions import Fraction

_HEX = r"0[xX][\da-fA-F]*\.?[\da-fA-F]*[pP][-+]?\d{1,3}"
_DECIMAL = r"(?:\d+\.?\d*|\.\d+)(?:[eEdDb][-+]?\d{1,3})?"
NUMBER = re.compile(rf"[-+]?(?:{_HEX}|\d+/\d+|{_DECIMAL})[fFL]?")

_Polynomial = dict[int, Fraction]


def number(text: str) -> Fraction:
    """A decimal, a C or Fortran literal, a hex float, a ratio, or Sollya's 123b-8."""
    if len(text) > 400 or not NUMBER.fullmatch(text) or re.search(r"/0+$", text):
        raise ValueError(f"{text[:40]!r} is not a number")
    text = text.lower().rstrip("fl")
    if "x" in text:
        return Fraction(float.fromhex(text))
    mantissa, _, exponent = text.partition("b")
    value = Fraction(mantissa.replace("d", "e")) * Fraction(2) ** int(exponent or 0)
    if abs(value) > 1e12:
        raise ValueError(f"{text!r} is too large for a coefficient")
    return value


def expand(formula: str) -> list[tuple[int, Fraction]]:
    """The (power, coefficient) pairs of a polynomial in x or u. Nothing is executed."""
    values: dict[str, _Polynomial] = {"x": {1: Fraction(1)}, "u": {1: Fraction(1)}}

    def name_number(match: re.Match[str]) -> str:
        name = f"n{len(values)}"
        values[name] = {0: number(match[0])}
        return f" {name} "

    source = re.sub(rf"(?:{_HEX}|{_DECIMAL})f?", name_number, formula).replace("^", "**")
    source = re.sub(r"(n\d+)\s+(?=[xu(])", r"\1 * ", source)
    try:
        terms = _value(ast.parse(" ".join(source.split()), mode="eval").body, values)
    except (SyntaxError, KeyError, ZeroDivisionError, RecursionError, MemoryError):
        raise ValueError("this is neither a list of numbers nor a polynomial in x") from None
    return sorted(term for term in terms.items() if term[1]) or [(1, Fraction(0))]


def _value(node: ast.expr, values: dict[str, _Polynomial]) -> _Polynomial:
    if isinstance(node, ast.Name):
        return values[node.id]
    if isinstance(node, ast.UnaryOp):
        sign = -1 if isinstance(node.op, ast.USub) else 1
        return _product(_value(node.operand, values), {0: Fraction(sign)})
    if not isinstance(node, ast.BinOp):
        raise SyntaxError
    left, right = _value(node.left, values), _value(node.right, values)
    if isinstance(node.op, ast.Add | ast.Sub):
        sign = 1 if isinstance(node.op, ast.Add) else -1
        zero = Fraction(0)
        return {p: left.get(p, zero) + sign * right.get(p, zero) for p in left | right}
    if isinstance(node.op, ast.Mult):
        return _product(left, right)
    if set(right) != {0}:
        raise SyntaxError
    if isinstance(node.op, ast.Div):
        return _product(left, {0: 1 / right[0]})
    if not isinstance(node.op, ast.Pow) or len(left) != 1 or right[0] not in range(-200, 201):
        raise SyntaxError
    ((power, value),) = left.items()
    if max(abs(value.numerator), value.denominator) > 1 << 64:
        raise SyntaxError
    return {power * int(right[0]): value ** int(right[0])}


def _product(left: _Polynomial, right: _Polynomial) -> _Polynomial:
    product: _Polynomial = defaultdict(Fraction)
    for p, a in left.items():
        for q, b in right.items():
            product[p + q] += a * b
    if len(product) > 64:
        raise SyntaxError
    return dict(product)
