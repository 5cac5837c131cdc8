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

_DECLARING = """auto const constexpr def double extern final float float32_t float64_t fn function
inline let long mut static var volatile"""
_PARTS_OF_PI = {"pi": 1, "m_pi": 1, "m_pif": 1, "m_pi_2": 2, "m_pi_4": 4}
_UPDATES = {"+=": "sum", "-=": "sum", "*=": "product", "/=": "product"}
_INVERSES = {"-=": "negative", "/=": "inverse"}
_BRACKETS = {"{": "}", "[": "]"}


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
        parser = self._parser
        while parser.peek().kind != "end":
            if parser.take(";", ",", "}"):
                continue
            if self.returned:
                raise ExpressionError(parser.peek().line, f"{parser.peek()} follows the return")
            while parser.peek().text in _DECLARING.split():
                parser.next()
            if not self._heading():
                self._statement()
                ended = parser.peek().kind == "end" or parser.peek().text in (";", ",", "}")
                if not ended and not parser.starts_line():
                    raise ExpressionError(parser.peek().line, f"{parser.peek()} is out of place")

    def _heading(self) -> bool:
        """Skips `name(float x) {`, `name(x):`, `name(x) =` and `name(x)/x =`."""
        parser, ahead = self._parser, 2
        if parser.peek().kind != "name" or parser.peek(1).text != "(":
            return False
        while parser.peek(ahead).kind == "name":
            ahead += 1
        closed = ahead > 2 and parser.peek(ahead).text == ")"
        if parser.peek(ahead + 1).text == "/" and parser.peek(ahead + 2).kind == "name":
            ahead += 2
        if not closed or parser.peek(ahead + 1).text not in ("{", ":", "=", "~"):
            return False
        for _ in range(ahead + 2):
            parser.next()
        return True

    def _statement(self) -> None:
        parser = self._parser
        if parser.peek().text == "return":
            parser.next()
            self.returned = self._define("", parser.expression())
            return
        name, line = self._target()
        if name and (update := parser.take(*_UPDATES)):
            change = parser.expression()
            if update.text in _INVERSES:
                change = Node(_INVERSES[update.text], line, (change,))
            self._define(
                name, Node(_UPDATES[update.text], line, (Node("name", line, name=name), change))
            )
            return
        if name:
            parser.need("=")
        if opening := parser.take(*_BRACKETS):
            array = name.partition("[")[0]
            for index, item in enumerate(parser.items(_BRACKETS[opening.text])):
                self._define(f"{array}[{index}]" if array else "", item)
        else:
            self._define(name, parser.expression())

    def _target(self) -> tuple[str, int]:
        """Takes `c3`, `c[3]` or `c[]` if an assignment follows."""
        parser, first = self._parser, self._parser.peek()
        size = 1
        if parser.peek(1).text == "[":
            size = 3 if parser.peek(2).text == "]" else 4
        if first.kind != "name" or parser.peek(size).text not in ("=", *_UPDATES):
            return "", first.line
        return "".join(parser.next().text for _ in range(size)), first.line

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
