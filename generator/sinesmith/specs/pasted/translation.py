"""One pasted expression in the plain language: its functions, constants, casts and divisions."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import reduce

from sinesmith.specs.expression import ExpressionError, Node
from sinesmith.specs.formula import check_arguments, filled
from sinesmith.specs.pasted.languages import Language
from sinesmith.specs.pasted.statements import FLOAT_TYPES
from sinesmith.specs.pasted.vocabulary import PATTERNS, arguments_of, function_named

_HALVES = {
    Language.PYTHON: ("rint(a)", "to the even number, as in Python"),
    Language.JAVASCRIPT: ("floor(a + 0.5)", "up, as in JavaScript"),
}
_FLOORED_REMAINDERS = (Language.PYTHON, Language.PAPER)


class Translation:
    """Where a part has two readings, the one that is taken is added to `notes`."""

    def __init__(self, language: Language, notes: list[str]) -> None:
        self._language, self._notes = language, notes

    def of(self, node: Node, lookup: Callable[[Node], Node]) -> Node:
        """`lookup` gives the value of a name."""
        args = tuple([self.of(arg, lookup) for arg in node.args])
        is_integer = all(arg.is_integer for arg in args) if args else node.is_integer
        new = replace(node, args=args, is_integer=is_integer and node.op != "call")
        if node.op == "name":
            new = replace(lookup(node), is_bracketed=True)
        elif node.op == "call":
            new = self._call(new)
        elif node.op == "factorial":
            new = _factorial(args[0])
        elif self._language is Language.C:
            self._note_c(new)
        is_bracketed = node.is_bracketed or node.op in ("name", "call")
        return replace(new, is_bracketed=is_bracketed, is_adjacent=node.is_adjacent)

    def _note_c(self, node: Node) -> None:
        if node.op == "power":
            self._notes.append("^ is read as a power, not as the exclusive or of C")
        for place, factor in enumerate(node.args if node.op == "product" else ()):
            if not factor.is_integer:
                break
            if factor.op == "inverse" and not _divides(factor.args[0], node.args[:place]):
                self._notes.append(
                    "/ is read as an exact division, so 1/2 is a half, though C drops the "
                    "remainder between integers; for that, write trunc(a/b)"
                )

    def as_integer(self, value: Node, type: str) -> Node:
        """As a cast or an assignment makes it one."""
        if value.is_integer:
            return value
        self._notes.append(f"the conversion to {type} drops the fraction, but does not wrap")
        return replace(filled("trunc(a)", (value,)), is_integer=True)

    def _cast(self, call: Node) -> Node:
        check_arguments(call, 1, 1)
        if re.fullmatch(FLOAT_TYPES, call.name.lower()):
            return replace(call.args[0], is_integer=False)
        if call.name == "INT":
            return filled("floor(a)", call.args)
        if self._language is Language.MATLAB:
            return filled("round(a)", call.args)
        return self.as_integer(replace(call.args[0], is_integer=False), call.name)

    def _logarithm(self, call: Node) -> Node:
        if len(call.args) == 2:
            self._notes.append(f"{call.name}(a, b) is read as the logarithm of a to the base b")
            return filled("ln(a)/ln(b)", call.args)
        if call.name == "LOG":
            self._notes.append("LOG is read as the logarithm to base 10, as in a spreadsheet")
            return filled("log10(a)", call.args)
        if self._language is Language.PAPER:
            self._notes.append("log is read as the natural logarithm; for base 10, write log10")
        return replace(call, name="log")

    def _rounded(self, call: Node) -> Node:
        pattern, where = _HALVES.get(self._language, ("round(a)", "away from zero, as in C"))
        if call.name == "round":
            self._notes.append(f"round takes a half {where}")
        if len(call.args) == 1:
            return filled(pattern, call.args)
        return filled("a/10^b", (filled(pattern, (filled("a*10^b", call.args),)), call.args[1]))

    def _remainder(self, call: Node) -> Node:
        is_floored = self._language in _FLOORED_REMAINDERS
        sign = "b, as in Python" if is_floored else "a, as in C"
        self._notes.append(f"a % b is read as the remainder with the sign of {sign}")
        return replace(call, name="mod" if is_floored else "fmod")

    def _call(self, call: Node) -> Node:
        if call.name == "%":
            return self._remainder(call)
        if not (name := function_named(call.name)):
            return self._cast(call)
        check_arguments(call, *arguments_of(name))
        if name == "map":
            self._notes.append("map is read as an exact line, though Arduino's drops the remainder")
        if name == "atan2" and call.name == "ATAN2":
            self._notes.append("ATAN2 takes x and then y, as in a spreadsheet")
            return filled("atan2(b, a)", call.args)
        if name in ("and", "or"):
            return reduce(lambda *pair: filled(PATTERNS[name], pair), call.args)
        if name in PATTERNS:
            return replace(filled(PATTERNS[name], call.args), is_integer=name in ("<<", ">>"))
        if name in ("log", "round"):
            return self._logarithm(call) if name == "log" else self._rounded(call)
        return replace(call, name=name)


def _divides(divisor: Node, factors: tuple[Node, ...]) -> bool:
    """Whether a division of integers plainly leaves no remainder."""
    is_plain = all(each.op == "number" for each in (divisor, *factors)) and divisor.value != 0
    return is_plain and math.prod(each.value for each in factors) % divisor.value == 0


def _factorial(count: Node) -> Node:
    if count.op != "number" or count.value not in range(41):
        raise ExpressionError(count.line, "! takes a whole number from 0 to 40")
    return Node("number", count.line, value=Fraction(math.factorial(int(count.value))))
