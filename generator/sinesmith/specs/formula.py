"""The plain language of formulas in x, which a Spec and its manifest hold. It is only ever parsed.

`specs/pasted` translates other spellings into it.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cache, lru_cache

from sinesmith.errors import InputError
from sinesmith.specs.expression import ExpressionError, Node, Parser
from sinesmith.specs.function_names import same_function
from sinesmith.specs.points import Points

_OF_ONE = """sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp exp2 expm1 log ln log2
log10 log1p sqrt cbrt erf erfc abs floor ceil data"""
# Further functions of the arguments a, b and c, in terms of the others.
_DEFINED = {
    "exp10": "10^a",
    "sign": "a > 0 ? 1 : a < 0 ? -1 : 0",
    "trunc": "a < 0 ? ceil(a) : floor(a)",
    "round": "a < 0 ? ceil(a - 0.5) : floor(a + 0.5)",
    "rint": "floor((a + 0.5)/2) + ceil((a - 0.5)/2)",
    "fmod": "a - b*trunc(a/b)",
    "mod": "a - b*floor(a/b)",
    "clamp": "min(max(a, b), c)",
    "hypot": "sqrt(a^2 + b^2)",
    "atan2": "b > 0 ? atan(a/b) : a == 0 ? (b < 0)*pi : sign(a)*pi/2 - atan(b/a)",
}
# Function -> the fewest and the most arguments.
FUNCTIONS = {
    **dict.fromkeys(_OF_ONE.split(), (1, 1)),
    **{"pow": (2, 2), "min": (2, 255), "max": (2, 255)},
    **{name: (len({*re.findall(r"\b[abc]\b", text)}),) * 2 for name, text in _DEFINED.items()},
}
NAMES = ("x", "pi", "e")
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
MOST_BRACKETS = 65  # a spreadsheet nests its functions 64 deep
MOST_DEPTH, MOST_NODES = 256, 20_000
ZERO, ONE = Node("number", 1), Node("number", 1, value=Fraction(1))


class FormulaParser(Parser):
    """Adds C's comparisons, && and ||, and c ? a : b, which bind more loosely than sums."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._nesting = 0

    def _is_function(self, name: str) -> bool:
        """Any name before a bracket, but for a factor as in x(1 - x)."""
        if name not in (*FUNCTIONS, *NAMES) and self.peek().text == "(":
            raise ExpressionError(self.peek().line, unknown_function(name))
        return name in FUNCTIONS

    def expression(self) -> Node:
        self._nesting += 1
        if self._nesting > MOST_BRACKETS:
            raise ExpressionError(self.peek().line, "this is nested more than 64 deep")
        cases, node = [], self._either()
        while case := self._case_after(node):
            cases.append(case)
            node = self._either()
        for condition, then in reversed(cases):
            node = choice(condition, then, node)
        self._nesting -= 1
        return node

    def _case_after(self, node: Node) -> tuple[Node, Node] | None:
        """A condition and its value, if the node starts a choice. The other value follows."""
        if not self.take("?"):
            return None
        then = self.expression()
        self.need(":")
        return node, then

    def _either(self) -> Node:
        node = self._both()
        while self.take("||"):
            node = choice(node, ONE, choice(self._both(), ONE, ZERO), "||")
        return node

    def _both(self) -> Node:
        node = self._comparison()
        while self.take("&&"):
            node = both(node, self._comparison())
        return node

    def _comparison(self) -> Node:
        node = self._side()
        if sign := self.take(*COMPARISONS):
            node = Node("comparison", sign.line, (node, self._side()), sign.text)
            if self.peek().text in COMPARISONS:
                return self._chained(node)
        return node

    def _side(self) -> Node:
        return super().expression()

    def _chained(self, first: Node) -> Node:
        raise ExpressionError(first.line, "comparisons do not chain; write a < x && x < b")


def choice(condition: Node, then: Node, otherwise: Node, written_as: str = "") -> Node:
    return Node("choice", condition.line, (condition, then, otherwise), written_as)


def both(first: Node, second: Node) -> Node:
    return choice(first, choice(second, ONE, ZERO), ZERO, "&&")


def unknown_function(name: str) -> str:
    if meant := same_function(name, FUNCTIONS):
        return f"unknown function {name[:40]!r}: did you mean {meant!r}?"
    return f"unknown function {name[:40]!r}: the functions are {', '.join(FUNCTIONS)}"


def nodes(node: Node) -> Iterator[Node]:
    pending = [node]
    while pending:
        yield (node := pending.pop())
        pending += reversed(node.args)


def check_size(node: Node) -> None:
    """A part that is used twice counts twice."""
    pending = [(node, 0)]
    for _ in range(MOST_NODES):
        part, depth = pending.pop()
        if depth > MOST_DEPTH:
            cause = f"this is more than {MOST_DEPTH} steps deep; give a table with --data"
            raise ExpressionError(node.line, cause)
        pending += ((arg, depth + 1) for arg in part.args)
        if not pending:
            return
    raise ExpressionError(node.line, f"written out, this has more than {MOST_NODES:,} terms")


def check_arguments(call: Node, fewest: int, most: int) -> None:
    if not fewest <= len(call.args) <= most:
        wanted = f"{fewest} to {most}" if fewest < most else most
        noun = "argument" if most == 1 else "arguments"
        raise ExpressionError(call.line, f"{call.name} takes {wanted} {noun}, not {len(call.args)}")


def _check(node: Node) -> None:
    if node.op in ("factorial", "index"):
        raise ExpressionError(1, f"{'!' if node.op == 'factorial' else '['} has no place in it")
    if node.op == "name" and node.name not in NAMES:
        raise ExpressionError(1, f"unknown name {node.name[:40]!r}")
    if node.op == "call":
        check_arguments(node, *FUNCTIONS[node.name])


@cache
def _pattern(text: str) -> Node:
    return FormulaParser(text).expression()


def filled(pattern: str, args: tuple[Node, ...]) -> Node:
    """The formula `pattern`, with these in place of its names a to d, and then f."""
    return _with_names(_pattern(pattern), dict(zip("abcdf", args, strict=False)))


def _with_names(node: Node, values: Mapping[str, Node]) -> Node:
    if node.op == "name" and node.name in values:
        return replace(values[node.name], is_bracketed=True, is_adjacent=False)
    return replace(node, args=tuple(_with_names(arg, values) for arg in node.args))


def _expanded(node: Node, points: Points | None, done: dict[int, tuple[Node, Node]]) -> Node:
    """In the basic functions alone. `done` has each node that was seen, with what it became."""
    if id(node) not in done:
        new = replace(node, args=tuple([_expanded(arg, points, done) for arg in node.args]))
        if node.op == "call" and node.name in _DEFINED:
            new = _expanded(filled(_DEFINED[node.name], new.args), points, done)
        elif node.op == "call" and node.name == "data":
            new = replace(new, points=points)
        done[id(node)], done[id(new)] = (node, new), (new, new)
    return done[id(node)][1]


@lru_cache(maxsize=256)
def written_formula(text: str) -> Node:
    """Raises ExpressionError."""
    parser = FormulaParser(text)
    node = parser.expression()
    if parser.peek().kind != "end":
        raise ExpressionError(1, f"expected an operator, but found {parser.peek()}")
    check_size(node)
    for part in nodes(node):
        _check(part)
    return node


@lru_cache(maxsize=256)
def parse_formula(text: str, points: Points | None = None) -> Node:
    """As it is evaluated. `points` are those of data()."""
    try:
        node = _expanded(written_formula(text), points, {})
        check_size(node)
    except ExpressionError as error:
        raise InputError(f"--expression: {error.cause}") from None
    return node


def calls_of(function: str, node: Node) -> list[Node]:
    return [part for part in nodes(node) if part.op == "call" and part.name == function]
