"""Arithmetic as people write it, in C, Python, MATLAB, Sollya or on paper. Nothing is executed.

From the loosest binding to the tightest: + and -; *, / and products with no sign between them;
a leading sign; ^ or **, to the right; a factorial or an index.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from fractions import Fraction

from sinesmith.specs.points import Points

_HEX = r"0[xX][\da-fA-F]*\.?[\da-fA-F]*[pP][-+]?\d{1,3}"
_DECIMAL = r"(?:\d+\.?\d*|\.\d+)(?:[eEdDb][-+]?\d{1,3}(?!\d))?"
_WHOLE_HEX = r"0[xX][\da-fA-F]+(?![\da-fA-F.pP])"
LITERAL = rf"(?a:{_WHOLE_HEX}|(?:{_HEX}|{_DECIMAL})(?:[fFL](?![A-Za-z_]))?)"
NAME = r"[^\W\d]\w*"
_SIGN = r"\*\*|\.[*/^]|[-+*/:<>=!]=|&&|\|\||<<|>>|//|\S"
_TOKEN = re.compile(rf"(?P<number>{LITERAL})|(?P<name>{NAME})|(?P<sign>{_SIGN})")
_SYNONYMS = {"**": "^", ".^": "^", ".*": "*", "./": "/", ":=": "="}
_MAX_TOKENS, _MAX_DEPTH = 50_000, 100


class ExpressionError(ValueError):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")
        self.cause = cause


@dataclass(frozen=True)
class Token:
    kind: str  # number, name, sign or end
    text: str
    line: int
    column: int = 0

    def __str__(self) -> str:
        return "the end" if self.kind == "end" else repr(self.text[:40])


@dataclass(frozen=True)
class Node:
    """`op` is number, name, call, index, sum, product, negative, inverse, power or factorial.

    A formula may also hold a comparison, whose `name` is its sign, and a choice.
    """

    op: str
    line: int
    args: tuple["Node", ...] = ()
    name: str = ""
    value: Fraction = Fraction(0)
    points: Points | None = None  # of a call of data()
    # How it was written, which tells where a reader may have meant something else.
    is_bracketed: bool = field(default=False, compare=False)
    is_adjacent: bool = field(default=False, compare=False)  # a factor with no * before it
    is_integer: bool = field(default=False, compare=False)  # it has an integer type in C


def literal_value(text: str) -> Fraction:
    """Of a decimal, a C or Fortran literal, a hex float, or Sollya's 123b-8. Exact."""
    if re.fullmatch(_WHOLE_HEX, text):
        return Fraction(int(text, 16))
    text = text.lower().rstrip("fl")
    if "x" in text:
        digits, exponent = text[2:].split("p")
        whole, _, part = digits.partition(".")
        return int(whole + part or "0", 16) * Fraction(2) ** (int(exponent) - 4 * len(part))
    mantissa, _, exponent = text.partition("b")
    return Fraction(mantissa.replace("d", "e")) * Fraction(2) ** int(exponent or 0)


def _tokens(text: str) -> list[Token]:
    tokens: list[Token] = []
    for line, words in enumerate(text.split("\n"), 1):
        for match in _TOKEN.finditer(words):
            if len(tokens) == _MAX_TOKENS or len(match[0]) > 400:
                raise ExpressionError(line, "this is too long for a formula")
            word = _SYNONYMS.get(match[0], match[0])
            tokens.append(Token(match.lastgroup or "", word, line, match.start()))
    return [*tokens, Token("end", "", tokens[-1].line if tokens else 1)]


def _product_of(factors: list[Node]) -> Node:
    return factors[0] if len(factors) == 1 else Node("product", factors[0].line, tuple(factors))


class Parser:
    """Reads expressions from a text, one after another. A name in `functions` takes arguments.

    Outside brackets, a line's end ends an expression unless an operator stands beside it.
    """

    has_other_brackets = False  # whether [ ] and { } may group a sum, as ( ) do
    _other_divisions: tuple[str, ...] = ()  # signs that bind as / does; each gives a call

    def __init__(self, text: str, functions: Collection[str] = ()) -> None:
        self._tokens, self._functions = _tokens(text), functions
        self._at = self._depth = self._brackets = 0

    def peek(self, ahead: int = 0) -> Token:
        return self._tokens[min(self._at + ahead, len(self._tokens) - 1)]

    def next(self) -> Token:
        token = self.peek()
        self._at += 1
        return token

    def take(self, *signs: str) -> Token | None:
        return self.next() if self.peek().kind == "sign" and self.peek().text in signs else None

    def need(self, sign: str) -> None:
        if not self.take(sign):
            raise ExpressionError(self.peek().line, f"expected {sign!r}, but found {self.peek()}")

    @property
    def position(self) -> int:
        return self._at

    def rewind(self, position: int) -> None:
        self._at = position

    def holds(self, word: str) -> bool:
        return any(token.text == word for token in self._tokens)

    def starts_line(self) -> bool:
        return self._at == 0 or self.peek().line != self.peek(-1).line

    def expression(self) -> Node:
        terms = [self._product()]
        while sign := self.take("+", "-"):
            term = self._product()
            terms.append(term if sign.text == "+" else Node("negative", sign.line, (term,)))
        return terms[0] if len(terms) == 1 else Node("sum", terms[0].line, tuple(terms))

    def items(self, closing: str) -> tuple[Node, ...]:
        """Expressions parted by commas, up to a closing bracket."""
        self._brackets += 1
        items = [self.expression()]
        while self.take(",", ";") and self.peek().text != closing:
            items.append(self.expression())
        self.need(closing)
        self._brackets -= 1
        return tuple(items)

    def _product(self) -> Node:
        factors = [self._signed()]
        while True:
            if sign := self.take("*", "/"):
                factor = self._signed()
                factors.append(
                    factor if sign.text == "*" else Node("inverse", sign.line, (factor,))
                )
            elif sign := self.take(*self._other_divisions):
                sides = (_product_of(factors), self._signed())
                factors = [Node("call", sign.line, sides, sign.text)]
            elif self._is_adjacent_factor():
                factors.append(replace(self._signed(), is_adjacent=True))
            else:
                break
        return _product_of(factors)

    def _is_adjacent_factor(self) -> bool:
        """As in 2x or x(1 - x), but never a number: 0.5 0.25 is a list."""
        opens = self.peek().kind == "name" or self.peek().text == "("
        return opens and (self._brackets > 0 or not self.starts_line())

    def _signed(self) -> Node:
        self._depth += 1
        if self._depth > _MAX_DEPTH:
            raise ExpressionError(self.peek().line, "this is nested too deeply")
        if sign := self.take("+", "-"):
            node = self._signed()
            node = node if sign.text == "+" else Node("negative", sign.line, (node,))
        else:
            node = self._operand()
            if self.take("!"):
                node = Node("factorial", node.line, (node,))
            if self.take("^"):
                node = Node("power", node.line, (node, self._signed()))
        self._depth -= 1
        return node

    def _is_function(self, name: str) -> bool:
        return name in self._functions

    def _operand(self) -> Node:
        token = self.next()
        if token.kind == "number":
            is_integer = bool(re.fullmatch(rf"\d+L?|{_WHOLE_HEX}", token.text))
            value = literal_value(token.text)
            return Node("number", token.line, value=value, is_integer=is_integer)
        if token.kind == "name":
            if self._is_function(token.text) and self.take("("):
                return Node("call", token.line, self.items(")"), token.text)
            if self.take("["):
                return Node("index", token.line, (self._only("]"),), token.text)
            return Node("name", token.line, name=token.text)
        if token.text == "(":
            return replace(self._only(")"), is_bracketed=True)
        raise ExpressionError(token.line, f"expected a number or a name, but found {token}")

    def _only(self, closing: str) -> Node:
        first, *others = self.items(closing)
        if others:
            raise ExpressionError(others[0].line, f"expected {closing!r}, but found a list")
        return first
