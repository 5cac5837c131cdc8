"""The operators that other languages have beyond those of a plain formula."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from sinesmith.specs.expression import ExpressionError, Node
from sinesmith.specs.formula import COMPARISONS, NAMES, ZERO, FormulaParser, both, unknown_function
from sinesmith.specs.pasted.languages import Language
from sinesmith.specs.pasted.statements import FLOAT_TYPES, INTEGER_TYPES
from sinesmith.specs.pasted.vocabulary import function_named

_TYPE = re.compile(f"{INTEGER_TYPES}|{FLOAT_TYPES}")
_KEYWORDS = ("if", "else", "end", "return")
_CLOSINGS = {"[": "]", "{": "}", "|": "|"}
_ROOT = "\u221a"


def _is_open_power(node: Node) -> bool:
    return node.op == "power" and not node.is_bracketed


def _on_first_base(node: Node, change: Callable[[Node], Node]) -> Node:
    if not _is_open_power(node):
        return change(node)
    return replace(node, args=(_on_first_base(node.args[0], change), node.args[1]))


class PastedParser(FormulaParser):
    """A cast becomes a call of its type, and so do the signs %, //, << and >> of themselves."""

    has_other_brackets = True
    _other_divisions = ("%", "//")

    def __init__(self, text: str, language: Language, notes: list[str]) -> None:
        super().__init__(text)
        self._language, self._notes = language, notes
        self._variables = {a.text for a, b in pairwise(self._tokens) if b.text != "("}

    def _is_type(self, word: str) -> bool:
        """A name such as s1 is a type only in C."""
        is_short = re.fullmatch(r"[suf]\d+", word) and (
            self._language is not Language.C or word[1:] not in ("8", "16", "32", "64")
        )
        return bool(_TYPE.fullmatch(word.lower())) and not is_short

    def _is_function(self, name: str) -> bool:
        """A name that also stands alone somewhere is a factor, as in R0(1 + a T)."""
        if function_named(name) or self._is_type(name):
            return True
        if name not in (*self._variables, *NAMES) and self.peek().text == "(":
            raise ExpressionError(self.peek().line, unknown_function(name))
        return False

    def _is_adjacent_factor(self) -> bool:
        if self.peek().text in ("[", _ROOT):
            return self._brackets > 0 or not self.starts_line()
        return self.peek().text not in _KEYWORDS and super()._is_adjacent_factor()

    def _case_after(self, node: Node) -> tuple[Node, Node] | None:
        """Also Python's `a if c else b`."""
        if self.peek().text != "if" or (self.starts_line() and not self._brackets):
            return super()._case_after(node)
        line = self.next().line
        condition = self._either()
        if self.next().text != "else":
            raise ExpressionError(line, "this `if` has no `else`")
        return condition, node

    def _comparison(self) -> Node:
        if self.peek().text != "not":
            return super()._comparison()
        return Node("comparison", self.next().line, (super()._comparison(), ZERO), "==")

    def _chained(self, first: Node) -> Node:
        """a < x < b, which has another meaning in the other languages."""
        if self._language not in (Language.PYTHON, Language.PAPER):
            return super()._chained(first)
        self._notes.append("a < b < c is read as a < b && b < c")
        node = last = first
        while sign := self.take(*COMPARISONS):
            last = Node("comparison", sign.line, (last.args[1], self._side()), sign.text)
            node = both(node, last)
        return node

    def _side(self) -> Node:
        node = super()._side()
        while sign := self.take("<<", ">>"):
            node = Node("call", sign.line, (node, super()._side()), sign.text)
        return node

    def _signed(self) -> Node:
        token = self.peek()
        if token.text == "(" and self._is_type(self.peek(1).text) and self.peek(2).text == ")":
            _, type, _ = self.next(), self.next(), self.next()
            return Node("call", token.line, (self._signed(),), type.text)
        if self.take("!"):
            return Node("comparison", token.line, (self._signed(), ZERO), "==")
        if self.take(_ROOT):
            root = Node("call", token.line, (inside := self._signed(),), "sqrt")
            if not inside.is_bracketed and (self._is_adjacent_factor() or self.peek().text == "/"):
                self._notes.append("a root sign covers only the first factor after it")
            return root
        return self._regrouped(super()._signed(), token.text == "-")

    def _regrouped(self, node: Node, has_sign: bool) -> Node:
        """In a spreadsheet, -x^2 is (-x)^2. There and in MATLAB, a^b^c is (a^b)^c."""
        if self._language is Language.SPREADSHEET and has_sign and _is_open_power(node.args[0]):
            self._notes.append("-a^b is read as (-a)^b, as a spreadsheet computes it")
            return _on_first_base(node.args[0], lambda base: replace(node, args=(base,)))
        if _is_open_power(node) and _is_open_power(node.args[1]):
            if self._language not in (Language.SPREADSHEET, Language.MATLAB):
                self._notes.append("a^b^c is read as a^(b^c)")
                return node
            self._notes.append("a^b^c is read as (a^b)^c, as spreadsheets and MATLAB compute it")
            return _on_first_base(node.args[1], lambda b: replace(node, args=(node.args[0], b)))
        return node

    def _operand(self) -> Node:
        token, after = self.peek(), [self.peek(ahead).text for ahead in (1, 2, 3)]
        if self.take(*_CLOSINGS):
            inside = replace(self._only(_CLOSINGS[token.text]), is_bracketed=True)
            return Node("call", token.line, (inside,), "abs") if token.text == "|" else inside
        if token.kind != "name":
            return super()._operand()
        if token.text.lower() == "pi" and after[:2] == ["(", ")"]:
            self.rewind(self.position + 3)
            return Node("name", token.line, name="pi")
        if function_named(token.text) and after == ["^", "2", "("]:  # as in sin^2(x)
            self.rewind(self.position + 4)
            call = Node("call", token.line, self.items(")"), token.text)
            return Node("call", token.line, (call,), "square")
        if after[0] != "[":
            return super()._operand()
        if after[1].isdigit() and after[2] == "]":
            self.rewind(self.position + 4)
            return Node("name", token.line, name=f"{token.text}[{after[1]}]")
        if self._language is not Language.PAPER:
            cause = (
                f"{token.text}[...] looks up a table; give that with --data, and write data(...)"
            )
            raise ExpressionError(token.line, cause)
        return Node("name", self.next().line, name=token.text)
