"""The statements of a pasted text: declarations, assignments, returns and branches."""

import re
from dataclasses import dataclass

from sinesmith.specs.expression import ExpressionError, Node, Parser, Token

INTEGER_TYPES = r"int|long|short|char|byte|(?:un)?signed|u?int(?:_fast|_least)?\d+(?:_t)?|[us]\d\d?"
FLOAT_TYPES = r"float|double|single|float(?:32|64)?(?:_t)?|f32|f64"
_OTHER_WORDS = "auto|const|constexpr|def|export|extern|final|fn|function|inline|let|mut|static|var"
_DECLARING = re.compile(f"{INTEGER_TYPES}|{FLOAT_TYPES}|{_OTHER_WORDS}|volatile")
_UPDATES = {"+=": "sum", "-=": "sum", "*=": "product", "/=": "product"}
_INVERSES = {"-=": "negative", "/=": "inverse"}
_BRACKETS = {"{": "}", "[": "]"}
_OTHERWISE = ("else", "elif", "elseif")
_MOST_BRANCHES = 100  # within each other


@dataclass(frozen=True)
class Assignment:
    name: str  # empty for an expression that stands alone
    value: Node
    is_return: bool = False


@dataclass(frozen=True)
class Branch:
    condition: Node
    then: tuple["Assignment | Branch", ...]
    otherwise: tuple["Assignment | Branch", ...]


Statement = Assignment | Branch


class Code:
    """It has the `statements` of the text, and what their declarations say of the names."""

    def __init__(self, parser: Parser) -> None:
        self._parser, self._type, self._depth = parser, "", 0
        self.types: dict[str, str] = {}  # as declared
        self.parameters: list[str] = []
        self.headings: list[Token] = []  # the name of each function
        self.statements: list[Statement] = []
        while parser.peek().kind != "end":
            if parser.peek().text in ("}", "end"):
                parser.next()
            else:
                self._add_next(self.statements)

    def _add_next(self, block: list[Statement]) -> None:
        parser = self._parser
        if parser.take(";", ","):
            return
        if block and isinstance(block[-1], Assignment) and block[-1].is_return:
            raise ExpressionError(parser.peek().line, f"{parser.peek()} follows the return")
        if parser.peek().text in ("for", "while", "switch", "do"):
            raise ExpressionError(parser.peek().line, f"{parser.peek()} has no place in a formula")
        if parser.peek().text == "if":
            block.append(self._branch(parser.peek().column))
            return
        if parser.peek(-1).text != ",":  # as in int a = 1, b = 2
            self._type = ""
        self._declaration()
        if self._is_heading():
            block += self._heading()
        elif self._type and parser.peek().kind == "name" and parser.peek(1).text in (";", ","):
            parser.next()
        else:
            block += self._assignments()
            self._check_end()

    def _check_end(self) -> None:
        token = self._parser.peek()
        if token.text == "=":
            raise ExpressionError(token.line, "only a name may stand before '='; solve for it")
        if token.text not in ("", ";", ",", "}", "end") and not self._parser.starts_line():
            raise ExpressionError(token.line, f"{token} is out of place")

    def _declaration(self) -> None:
        parser = self._parser
        while _DECLARING.fullmatch(parser.peek().text) and parser.peek(1).kind == "name":
            self._type = parser.next().text
            self.types[parser.peek().text] = self._type

    def _is_heading(self) -> bool:
        """As `name(float x) {`, `name(x, gain=2):`, `name(x) =` and `name(x)/x =` are."""
        peek, ahead = self._parser.peek, 3
        if peek().kind != "name" or peek(1).text != "(" or peek(2).kind != "name":
            return False
        while peek(ahead).text not in ("(", ")", ""):
            ahead += 1
        if peek(ahead + 1).text == "/" and peek(ahead + 2).kind == "name":
            ahead += 2
        return peek(ahead + 1).text in ("{", ":", "=", "~")

    def _heading(self) -> list[Assignment]:
        """The defaults of its parameters."""
        parser, defaults = self._parser, []
        self.headings.append(parser.next())
        while parser.take("(", ","):
            self._declaration()
            if parser.peek(1).text == "=":
                defaults += self._assignments()
            else:
                self.parameters.append(parser.next().text)
        if not parser.take(")"):
            raise ExpressionError(parser.peek().line, "only a name may stand before '='")
        while not (sign := parser.take("{", ":", "=", "~")) and parser.peek().kind != "end":
            parser.next()
        if sign and sign.text == ":":  # as of an arrow function
            parser.take("{")
        return defaults

    def _assignments(self) -> list[Assignment]:
        """One, or one for each element of an array."""
        parser = self._parser
        if parser.peek().text == "return":
            parser.next()
            return [Assignment("", parser.expression(), is_return=True)]
        name, line = self._target()
        if name and (update := parser.take(*_UPDATES)):
            change = parser.expression()
            if update.text in _INVERSES:
                change = Node(_INVERSES[update.text], line, (change,))
            old = Node("name", line, name=name)
            return [Assignment(name, Node(_UPDATES[update.text], line, (old, change)))]
        if name:
            parser.need("=")
        start = parser.position
        if opening := parser.take(*_BRACKETS):
            array, items = name.partition("[")[0], parser.items(_BRACKETS[opening.text])
            if len(items) > 1 or array != name or not parser.has_other_brackets:
                return [Assignment(array and f"{array}[{n}]", item) for n, item in enumerate(items)]
            parser.rewind(start)
        return [Assignment(name, parser.expression())]

    def _target(self) -> tuple[str, int]:
        """Takes `c3`, `c[3]` or `c[]` if an assignment follows."""
        parser, first = self._parser, self._parser.peek()
        size = 1
        if parser.peek(1).text == "[":
            size = 3 if parser.peek(2).text == "]" else 4
        if first.kind != "name" or parser.peek(size).text not in ("=", *_UPDATES):
            return "", first.line
        return "".join(parser.next().text for _ in range(size)), first.line

    def _condition(self) -> tuple[Node, bool]:
        """And whether it is all in brackets, as in C. What follows those is then no factor."""
        parser, start = self._parser, self._parser.position
        if parser.take("("):
            (condition, *_), after = parser.items(")"), parser.peek()
            if after.kind == "name" or after.text == "{":
                return condition, True
            parser.rewind(start)
        return parser.expression(), False

    def _branch(self, column: int) -> Branch:
        """From its `if`, which starts in that column."""
        parser, line = self._parser, self._parser.next().line
        self._depth += 1
        if self._depth > _MOST_BRANCHES:
            raise ExpressionError(line, "there are too many cases; give a table with --data")
        condition, is_bracketed = self._condition()
        is_indented = parser.peek().text == ":"
        is_ended = not is_indented and (not is_bracketed or parser.holds("end"))
        then = self._block(column, is_ended)
        otherwise: tuple[Statement, ...] = ()
        word = parser.peek()
        if word.text in _OTHERWISE and (not is_indented or word.column == column):
            if word.text == "else":
                parser.next()
                otherwise = self._block(column, is_ended)
            else:
                otherwise, is_ended = (self._branch(column),), False
        if is_ended and parser.next().text != "end":
            raise ExpressionError(line, "this `if` has no `end`")
        self._depth -= 1
        return Branch(condition, then, otherwise)

    def _block(self, column: int, is_ended: bool) -> tuple[Statement, ...]:
        """Indented, as in Python; up to an `end`, as in MATLAB; or as in C."""
        parser = self._parser
        block: list[Statement] = []
        if parser.take(":"):
            while parser.peek().column > column:
                self._add_next(block)
        elif is_ended:
            while parser.peek().text not in (*_OTHERWISE, "end", ""):
                self._add_next(block)
        elif parser.take("{"):
            while not parser.take("}"):
                self._add_next(block)
        else:
            self._add_next(block)
            parser.take(";")
        return tuple(block)
