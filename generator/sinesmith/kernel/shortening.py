"""Rewrites that save steps: as compilers make them, and for intrinsics, where they do not."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sinesmith.formats import I32, U32, Type
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.program import Step

Made = Mapping[str, Expr]  # the value of each step
_Span = tuple[int, int]  # of unsigned words, with both ends
_TOP, _OCTAVE = 1 << 31, 1 << 23


def _bare(expr: Expr) -> Expr:
    """The same bits."""
    while expr.op == "cast" and expr.type.bits == expr.args[0].type.bits == 32:
        expr = expr.args[0]
    return expr


def shifts_of(op: str, type: Type, numbers: tuple[int, ...]) -> tuple[int, int] | None:
    """A field or a shift by a constant, as a shift left and then, with no sign, one right."""
    if not numbers or type.bits < 32 or (op != "shl" and type is not U32):
        return None
    if op == "field":
        return 32 - sum(numbers), 32 - numbers[1]
    return {"shl": (numbers[0], 0), "shr": (0, numbers[0])}.get(op)


def merged_shifts(first: tuple[int, int], then: tuple[int, int]) -> tuple[int, int] | None:
    """None where the first loses low bits that the second would bring back as zeros."""
    (up, down), (left, right) = first, then
    both = up + max(left - down, 0), max(down - left, 0) + right
    return both if max(both) < 32 and down - up <= max(both[1] - both[0], 0) else None


def _slice(expr: Expr, made: Made) -> tuple[Expr, int, int]:
    """The same as a word that is shifted left and then, with no sign, right."""
    expr = _bare(expr)
    whole = (expr, 0, 0)
    if expr.op == "ref" and expr.params[0] in made:
        inner = _slice(made[expr.params[0]], made)
        return inner if inner[0].op == "ref" and inner[1] >= inner[2] else whole
    counted = expr.op in ("shl", "shr") and expr.args[1].op == "const"
    if not (own := shifts_of(expr.op, expr.type, expr.args[1].params if counted else expr.params)):
        return whole
    word, up, down = _slice(expr.args[0], made)
    both = merged_shifts((up, down), own)
    return (word, *both) if both else (_bare(expr.args[0]), *own)


def with_merged_shifts(expr: Expr, made: Made) -> Expr:
    """Any run of shifts and masks that two shifts can do."""
    if expr.op not in ("field", "shl", "shr") or expr.type.bits < 32:
        return expr
    word, up, down = _slice(expr, made)
    if word is expr or word.type.bits < 32:
        return expr
    return ir.cast((ir.cast(word, U32) << up) >> down, expr.type)


def _passing(step: Step) -> tuple[Expr, list[_Span]] | None:
    """Of an early return that compares a word with a constant: the word, and where it goes on."""
    if step.value.op != "exit":
        return None
    condition = step.value.args[0]
    sides = [side for side in condition.args if side.op != "const"]
    if condition.op != "less" or step.value.params[0] != Odds.RARE or len(sides) != 1:
        return None
    (a, b), type = condition.args, sides[0].type
    if type not in (I32, U32) or _bare(sides[0]).op != "ref":
        return None
    low, high = (type.low, a.params[0]) if a.op == "const" else (b.params[0], type.high)
    spans = [(max(low, 0), high), (low + 2 * _TOP, min(high, -1) + 2 * _TOP)]
    return _bare(sides[0]), [span for span in spans if span[0] <= span[1]]


def _one_test(word: Expr, spans: Sequence[_Span]) -> Expr | None:
    """That a word lies outside them. Of floats it may give up on part of the last octave."""
    word, spans = ir.cast(word, U32), sorted(spans)
    if len(spans) == 2 and spans[0][1] < _TOP <= spans[1][0]:
        (low, high), (other_low, other_high) = spans
        if low == other_low - _TOP and abs(other_high - _TOP - high) < _OCTAVE // 4:
            return _one_test(word << 1, [(2 * low, 2 * min(high, other_high - _TOP) + 1)])
    if len(spans) != 1:
        return None
    ((low, high),) = spans
    return ir.less(high - low, word - low if low else word)


def with_merged_tests(steps: Sequence[Step], floats: bool) -> list[Step]:
    """Two early returns in a row, on one word, as one. It may leave for more words than they do."""
    merged: list[Step] = []
    for step in steps:
        before, this = _passing(merged[-1]) if merged else None, _passing(step)
        if before and this and before[0] == this[0]:
            both = ((max(a[0], b[0]), min(a[1], b[1])) for a in before[1] for b in this[1])
            spans = [span for span in both if span[0] <= span[1]]
            if (floats or len(spans) == 1) and (test := _one_test(this[0], spans)):
                merged[-1] = replace(
                    step, value=replace(step.value, args=(test, step.value.args[1]))
                )
                continue
        merged.append(step)
    return merged
