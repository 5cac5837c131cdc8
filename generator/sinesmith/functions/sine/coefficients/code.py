"""Reads formulas and code: one expression, or declarations and assignments that build one.

What no statement defines is the variable. Every number in the text must reach the result.
"""

import math
import re
from dataclasses import dataclass, field
from fractions import Fraction

from sinesmith.functions.sine.coefficients import algebra
from sinesmith.functions.sine.coefficients.algebra import Polynomial
from sinesmith.functions.sine.coefficients.terms import Labelled, Terms, placed
from sinesmith.specs.expression import ExpressionError, Node, Parser
from sinesmith.specs.pasted.statements import Branch, Code

_PARTS_OF_PI = {"pi": 1, "m_pi": 1, "m_pif": 1, "m_pi_2": 2, "m_pi_4": 4}


@dataclass(eq=False)
class _Value:
    name: str  # empty for an expression that stands alone
    polynomial: Polynomial
    line: int
    has_numbers: bool  # of its own
    reads: list["_Value"] = field(default_factory=list)


def _has_numbers(node: Node) -> bool:
    return bool(node.value) or any(map(_has_numbers, node.args))


class _Reader:
    def __init__(self, text: str) -> None:
        self._parser = Parser(text, algebra.FUNCTIONS)
        self._scope: dict[str, _Value] = {}
        self._variable = ""
        self.values: list[_Value] = []
        self.returned: _Value | None = None
        self.uses_pi = False

    def read(self) -> None:
        for each in Code(self._parser).statements:
            if isinstance(each, Branch):
                raise ExpressionError(each.condition.line, "`if` has no place in a polynomial")
            value = self._define(each.name, each.value)
            self.returned = value if each.is_return else None

    def _define(self, name: str, node: Node) -> _Value:
        value = _Value(name, {}, node.line, _has_numbers(node))

        def lookup(word: str, line: int) -> Polynomial:
            if word not in self._scope:
                return self._undefined(word, line)
            value.reads.append(self._scope[word])
            return self._scope[word].polynomial

        value.polynomial = algebra.expand(node, lookup)
        if node.op == "sum" and set(value.polynomial) <= {0} and node.args[-1].line != node.line:
            cause = "this could be a term of its own, or go on from the line before; add a comma"
            raise ExpressionError(node.args[-1].line, cause)
        self._scope[name] = value
        self.values.append(value)
        return value

    def _undefined(self, word: str, line: int) -> Polynomial:
        """Pi, or the variable: x2 and x_2 are its square."""
        if word.lower() in _PARTS_OF_PI:
            self.uses_pi = True
            return algebra.constant(Fraction(math.pi) / _PARTS_OF_PI[word.lower()])
        raised = re.fullmatch(r"([A-Za-z]+)_?([2-9]|1\d)", word)
        stem, power = (raised[1], int(raised[2])) if raised else (word, 1)
        self._variable = self._variable or stem
        if stem != self._variable or "[" in word:
            other = (
                f", and the variable seems to be {self._variable!r}"
                if stem != self._variable
                else ""
            )
            raise ExpressionError(line, f"{word!r} is not defined{other}")
        return {power: Fraction(1)}


def _reached(value: _Value) -> set[_Value]:
    found, pending = {value}, [value]
    while pending:
        new = set(pending.pop().reads) - found
        found |= new
        pending += new
    return found


def read_code(text: str) -> Terms:
    reader = _Reader(text)
    reader.read()
    values = reader.values

    def tidy(polynomial: Polynomial, power: int) -> Fraction:
        """As a double, if it is inexact anyway or too long to write down."""
        value = polynomial.get(power, Fraction(0))
        inexact = reader.uses_pi or value.denominator > 10**190
        return Fraction(repr(float(value))) if inexact and abs(value) < 1e300 else value

    if not any(set(value.polynomial) - {0} for value in values):
        return placed([Labelled(v.name, tidy(v.polynomial, 0), v.line) for v in _leaves(values)])
    result = reader.returned or values[-1]
    used = _reached(result)
    for value in values:
        if value not in used and (value.has_numbers or not value.name):
            what = repr(value.name) if value.name else "this expression"
            raise ExpressionError(value.line, f"{what} is not used in the polynomial")
    powers = sorted(result.polynomial) or [1]
    coefficients = (tidy(result.polynomial, power) for power in powers)
    return Terms(tuple(coefficients), tuple(map(float, powers)))


def _leaves(values: list[_Value]) -> list[_Value]:
    """Of constants alone, all but those such as `scale` that only serve to define others."""
    helpers = {read for value in values for read in value.reads}
    return [v for v in values if v not in helpers or re.search(r"\d\]?$", v.name)]
