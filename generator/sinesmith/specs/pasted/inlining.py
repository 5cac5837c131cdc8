"""Joins the statements of a pasted text into one formula of its one free name."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from sinesmith.specs.expression import ExpressionError, Node
from sinesmith.specs.formula import FUNCTIONS, MOST_NODES, check_size, choice, filled, nodes
from sinesmith.specs.pasted.languages import Language
from sinesmith.specs.pasted.statements import INTEGER_TYPES, Assignment, Branch, Code, Statement
from sinesmith.specs.pasted.translation import Translation
from sinesmith.specs.pasted.vocabulary import CONSTANTS, MACROS

Scope = dict[str, Node]


def _assignments(statements: Sequence[Statement]) -> Iterator[Assignment]:
    for each in statements:
        if isinstance(each, Branch):
            yield Assignment("if", each.condition)
            yield from _assignments((*each.then, *each.otherwise))
        else:
            yield each


def _names_in(statements: Sequence[Statement]) -> set[str]:
    values = (each.value for each in _assignments(statements))
    return {part.name for value in values for part in nodes(value) if part.op == "name"}


def _in_order(statements: Sequence[Statement]) -> list[Statement]:
    """A datasheet gives its constants after the formula. Those are moved to the front."""
    counts = Counter(each.name for each in _assignments(statements))
    ordered: list[Statement] = []
    used: set[str] = set()
    for each in statements:
        is_late = isinstance(each, Assignment) and each.name in used and counts[each.name] == 1
        if is_late and isinstance(each, Assignment):
            place = next(n for n, other in enumerate(ordered) if each.name in _names_in([other]))
            later = {other.name for other in _assignments([*ordered[place:], each])}
            is_late = not later & _names_in([each])
        ordered.insert(place if is_late else len(ordered), each)
        used |= _names_in([each])
    return ordered


class Inlining:
    """It has the `formula` in x, and the name of the `argument` that x stands for."""

    def __init__(self, code: Code, language: Language, notes: list[str]) -> None:
        self._code, self._translation = code, Translation(language, notes)
        self._free: dict[str, Node] = {}
        self._work_left = MOST_NODES
        statements = _in_order(code.statements)
        every = list(_assignments(statements))
        if not every:
            raise ExpressionError(1, "there is no formula in it")
        if len(code.headings) > 1:
            names = " and ".join(str(name) for name in code.headings[:2])
            raise ExpressionError(code.headings[1].line, f"it defines both {names}; give one")
        self._result = None if any(each.is_return for each in every) else every[-1].name
        for each in every if self._result is None else every[:-1]:
            if not each.name and not each.is_return:
                raise ExpressionError(each.value.line, "this expression is not used")
        used = {*_names_in(statements), self._result, "", "if"}
        notes += (f"{each.name} is set, but not used" for each in every if each.name not in used)
        self.formula = self._run(statements, {})
        check_size(self.formula)
        self.argument = self._the_argument()

    def _run(self, statements: Sequence[Statement], scope: Scope) -> Node:
        """Each side of a branch goes on to the end by itself."""
        for place, each in enumerate(statements, 1):
            if isinstance(each, Branch):
                condition, rest = self._value(each.condition, scope), statements[place:]
                then = self._run([*each.then, *rest], dict(scope))
                return choice(condition, then, self._run([*each.otherwise, *rest], scope))
            value, type = self._value(each.value, scope), self._type_of(each)
            if re.fullmatch(INTEGER_TYPES, type):
                value = self._translation.as_integer(value, type)
            elif type:
                value = replace(value, is_integer=False)
            if each.is_return:
                return value
            scope[each.name] = value
        if self._result not in scope:
            raise ExpressionError(1, "for some inputs it gives no result")
        return scope[self._result or ""]

    def _type_of(self, assignment: Assignment) -> str:
        names = [name.text for name in self._code.headings if assignment.is_return]
        return self._code.types.get(names[0] if names else assignment.name.partition("[")[0], "")

    def _value(self, node: Node, scope: Scope) -> Node:
        check_size(node)
        self._work_left -= sum(1 for _ in nodes(node))
        if self._work_left < 0:
            raise ExpressionError(
                node.line, f"written out, this has more than {MOST_NODES:,} terms"
            )
        return self._translation.of(node, lambda name: scope.get(name.name) or self._unset(name))

    def _unset(self, node: Node) -> Node:
        """A constant, or else the argument."""
        name, word = node.name, node.name.lower()
        known = MACROS.get(word[2:]) if name.startswith("M_") else CONSTANTS.get(word)
        if (known or name == "e") and name not in self._code.parameters:
            return filled(known or name, ())
        if word in FUNCTIONS and word not in ("data", *self._code.parameters):
            raise ExpressionError(node.line, f"{name} needs brackets, as in {name}(x)")
        self._free.setdefault(name, node)
        is_integer = re.fullmatch(INTEGER_TYPES, self._code.types.get(name, ""))
        return Node("name", node.line, name="x", is_integer=bool(is_integer))

    def _the_argument(self) -> str:
        for name, node in self._free.items():
            raised = re.fullmatch(r"([a-z])(\d)", name)
            if raised and (raised[1] in self._free or node.is_adjacent):
                cure = f"a power is written with ^, as in {raised[1]}^{raised[2]}"
                raise ExpressionError(node.line, f"unknown name {name!r}: {cure}")
        if len(self._free) > 1:
            *others, last = (repr(name[:40]) for name in list(self._free)[:8])
            raise ExpressionError(
                list(self._free.values())[1].line,
                f"{', '.join(others)} and {last} have no value, and only one can be the argument; "
                f"give each constant its value first, as in NAME = 2.5;",
            )
        if not any(part.name == "x" for part in nodes(self.formula)):
            raise ExpressionError(
                1, "it has no argument; it must be a formula in x, or in any one name"
            )
        return next(iter(self._free))
