"""How a formula was read, and where its writer may have meant something else."""

import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Context
from itertools import pairwise

from sinesmith.specs.expression import ExpressionError, Node
from sinesmith.specs.formula import nodes

# ++ or -- where C would change a variable: before an operand, or after one.
_INCREMENT = r"(?:^|[-+*/^(,;?:<>=&|])\s*(\+\+|--)\s*[A-Za-z(]|[A-Za-z)]\s*(\+\+|--)\s*[-+]"


def _number(node: Node) -> str:
    value = (
        Context(400).divide(node.value.numerator, node.value.denominator).normalize(Context(400))
    )
    return f"{value:f}" if -5 < value.adjusted() < 16 else f"{value:e}"


def _inner(node: Node) -> str:
    text = bracketed(node)
    return text if node.op in ("number", "name", "call") else f"({text})"


def _product(node: Node) -> str:
    text = _inner(node.args[0])
    for before, factor in pairwise(node.args):
        text = f"({text})" if before.op == "inverse" else text
        text += f" / {_inner(factor.args[0])}" if factor.op == "inverse" else f" * {_inner(factor)}"
    return text


def bracketed(node: Node) -> str:
    """With brackets wherever the order of operations might be in doubt."""
    args = node.args
    match node.op, node.name:
        case "number", _:
            return _number(node)
        case "name", name:
            return name
        case "call", name:
            return f"{name}({', '.join(map(bracketed, args))})"
        case "negative", _:
            return f"-{_inner(args[0])}"
        case "power", _:
            return f"{_inner(args[0])}^{_inner(args[1])}"
        case "product", _:
            return _product(node)
        case "sum", _:
            later = (
                f"- {_inner(term.args[0])}" if term.op == "negative" else f"+ {_inner(term)}"
                for term in args[1:]
            )
            return " ".join([_inner(args[0]), *later])
        case "comparison", sign:
            return f"{_inner(args[0])} {sign} {_inner(args[1])}"
        case "choice", "&&" | "||" as sign:
            return f"{_inner(args[0])} {sign} {_inner(args[1 if sign == '&&' else 2].args[0])}"
    is_chain = args[2].op == "choice" and not args[2].name
    return f"{_inner(args[0])} ? {_inner(args[1])} : {(bracketed if is_chain else _inner)(args[2])}"


def _unsigned(node: Node) -> Node:
    return node.args[0] if node.op == "negative" and not node.is_bracketed else node


def _open_power(node: Node) -> Node | None:
    """The power that a factor ends in, unless a bracket closes it or its exponent."""
    node = _unsigned(node.args[0] if node.op == "inverse" else node)
    is_open = node.op == "power" and not node.is_bracketed and not node.args[1].is_bracketed
    return node if is_open else None


def _has_x(node: Node) -> bool:
    return any(part.name == "x" for part in nodes(node))


def _swapped(node: Node, old: Node, new: Node) -> Node:
    return (
        new if node is old else replace(node, args=tuple(_swapped(a, old, new) for a in node.args))
    )


def _other_grouping(left: Node, right: Node) -> Node | None:
    """The one factor that two neighbours in a product may have been meant as."""
    if power := _open_power(left):
        base, exponent = power.args
        takes_more = right.is_adjacent and (exponent.op == "negative" or not _has_x(base))
        is_root = right.op == "inverse" and _unsigned(exponent).value == 1
        is_rate = right.op == "inverse" and _has_x(exponent) and not _has_x(right)  # as in 2^x/12
        if takes_more or is_root or is_rate:
            whole = replace(power, args=(base, Node("product", 1, (exponent, right))))
            return _swapped(left, power, whole)
    if left.op == "inverse":
        divisor = left.args[0]
        is_scientific = divisor.op == "number" and right.op == "power" and right.args[0].value == 10
        if right.is_adjacent or (is_scientific and not _has_x(right)):
            return replace(left, args=(Node("product", 1, (divisor, right)),))
    return None


def grouping_doubts(formula: Node) -> Iterator[str]:
    """Each part that has two readings: the one that was taken, and how to get the other."""
    for node in nodes(formula):
        for place, (left, right) in enumerate(pairwise(node.args if node.op == "product" else ())):
            if joined := _other_grouping(left, right):
                args = (*node.args[:place], joined, *node.args[place + 2 :])
                other = bracketed(replace(node, args=args) if len(args) > 1 else joined)
                yield f"--expression is read as {bracketed(node)}; if you meant {other}, write that"


def comma_doubts(text: str) -> Iterator[str]:
    if match := re.search(r"(?i)\b(min|max|log)\((?:[^()]*,)? ?(-?\d+),(\d+) ?[,)]", text):
        name, whole, part = match.groups()
        yield (
            f"--expression gives {name} the two numbers {whole} and {part}; if you meant one, "
            f"write {whole}.{part}"
        )


def refuse_increments(text: str) -> None:
    if match := re.search(_INCREMENT, text):
        raise ExpressionError(
            text.count("\n", 0, match.end()) + 1,
            f"{match[1] or match[2]} changes a variable in C, and has no place in a formula; write "
            "the value that you mean, such as (x - 1)",
        )


def refuse_decimal_commas(plain: str) -> None:
    """In a plain formula, both ; and , part arguments."""
    if ";" in plain and (match := re.search(r"(\d+),(\d+)", plain)):
        cure = f"write {match[1]}.{match[2]}"
        raise ExpressionError(
            1, f"it parts its arguments with ';', so {match[0]} has a decimal comma; {cure}"
        )
