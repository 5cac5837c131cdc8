"""The text of --expression as a tree. It is only ever parsed."""

import re
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache

from sinesmith.errors import InputError
from sinesmith.specs.expression import ExpressionError, Node, Parser
from sinesmith.specs.function_names import same_function

_OF_ONE = """sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp exp2 expm1 log ln log2
log10 log1p sqrt cbrt erf erfc abs floor ceil"""
# Function -> the fewest and the most arguments.
FUNCTIONS = dict.fromkeys(_OF_ONE.split(), (1, 1)) | {"pow": (2, 2), "min": (2, 9), "max": (2, 9)}
_NAMES = ("x", "pi", "e")
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_TYPESET = str.maketrans({"\u2212": "-", "\u00d7": "*", "\u00b7": "*"})
_C_TYPES = r"float|double|int|long|short|char|(un)?signed|u?int\d+_t"
_MOST_CHARACTERS, _MOST_DEPTH = 1000, 32
_ZERO, _ONE = Node("number", 1), Node("number", 1, value=Fraction(1))


class _FormulaParser(Parser):
    """Adds C's comparisons, && and ||, and c ? a : b, which bind more loosely than sums."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._nesting = 0

    def _is_function(self, name: str) -> bool:
        """Any name before a bracket, but for a factor as in x(1 - x)."""
        if name not in (*FUNCTIONS, *_NAMES) and self.peek().text == "(":
            raise ExpressionError(1, _unknown_function(name[:40]))
        return name in FUNCTIONS

    def expression(self) -> Node:
        self._nesting += 1
        if self._nesting > _MOST_DEPTH:
            raise ExpressionError(1, f"this is nested more than {_MOST_DEPTH} deep")
        node = self._both()
        while self.take("||"):
            node = _choice(node, _ONE, _choice(self._both(), _ONE, _ZERO), "||")
        if self.take("?"):
            then = self.expression()
            self.need(":")
            node = _choice(node, then, self.expression())
        self._nesting -= 1
        return node

    def _both(self) -> Node:
        node = self._comparison()
        while self.take("&&"):
            node = _choice(node, _choice(self._comparison(), _ONE, _ZERO), _ZERO, "&&")
        return node

    def _comparison(self) -> Node:
        node = super().expression()
        if sign := self.take(*_COMPARISONS):
            node = Node("comparison", 1, (node, super().expression()), sign.text)
            if self.peek().text in _COMPARISONS:
                raise ExpressionError(1, "comparisons do not chain; write a < x && x < b")
        return node


def _choice(condition: Node, then: Node, otherwise: Node, written_as: str = "") -> Node:
    return Node("choice", 1, (condition, then, otherwise), written_as)


def _unknown_function(name: str) -> str:
    if meant := same_function(name, FUNCTIONS):
        return f"unknown function {name!r}: did you mean {meant!r}?"
    return f"unknown function {name!r}: the functions are {', '.join(FUNCTIONS)}"


def _unknown_name(name: str) -> str:
    if re.fullmatch(_C_TYPES, name):
        return f"unknown name {name!r}: leave the cast out, since a formula is of real numbers"
    if re.fullmatch(r"x\d+", name):
        return f"unknown name {name!r}: a power is written with ^, as in x^{name[1:]}"
    return f"unknown name {name!r}: the variable is x, and the constants are pi and e"


def nodes(node: Node) -> Iterator[Node]:
    yield node
    for arg in node.args:
        yield from nodes(arg)


def _check(node: Node, depth: int) -> None:
    if depth > 4 * _MOST_DEPTH:
        raise ExpressionError(1, "this is nested too deeply")
    if node.op in ("factorial", "index"):
        raise ExpressionError(1, f"{'!' if node.op == 'factorial' else '['} has no place in it")
    if node.op == "name" and node.name in FUNCTIONS:
        raise ExpressionError(1, f"{node.name} needs brackets, as in {node.name}(x)")
    if node.op == "name" and node.name not in _NAMES:
        raise ExpressionError(1, _unknown_name(node.name[:40]))
    if node.op == "call":
        fewest, most = FUNCTIONS[node.name]
        if not fewest <= len(node.args) <= most:
            wanted = f"{fewest} to {most}" if fewest < most else most
            raise ExpressionError(
                1,
                f"{node.name} takes {wanted} arguments, not {len(node.args)}".replace(
                    "1 arguments", "1 argument"
                ),
            )
    for arg in node.args:
        _check(arg, depth + 1)


@lru_cache(maxsize=256)
def parse_formula(text: str) -> Node:
    try:
        parser = _FormulaParser(text)
        node = parser.expression()
        if parser.peek().kind != "end":
            raise ExpressionError(1, f"expected an operator, but found {parser.peek()}")
        _check(node, 0)
    except ExpressionError as error:
        raise InputError(f"--expression: {error.cause}") from None
    return node


def formula(_key: str, value: object) -> str:
    """Checked, and on one line."""
    text = re.sub(r"(?<=[A-Za-z])(?=\u03c0)|(?<=\u03c0)(?=\w)", " ", str(value))
    text = " ".join(text.replace("\u03c0", "pi").translate(_TYPESET).split())
    if len(text) > _MOST_CHARACTERS:
        raise InputError(f"--expression has {len(text)} characters; the most is {_MOST_CHARACTERS}")
    if not any(node.op == "name" and node.name == "x" for node in nodes(parse_formula(text))):
        raise InputError("--expression must be a formula in x")
    return text
