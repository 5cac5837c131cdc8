"""sqrt with no shape: the exact root of an integer. This is lemma 11 of docs/proof.md.

These are the smallest roots, and on a core that divides they are not slow.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, I32, U32
from sinesmith.kernel import claims, ir
from sinesmith.kernel.claims import Errors
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import UnsafeError, integers
from sinesmith.kernel.program import Body, Program
from sinesmith.metrics.tolerance import ulp_of
from sinesmith.problems.unary import Unary
from sinesmith.reductions.clamping import Span, guard
from sinesmith.shapes.base import Shape
from sinesmith.steps.words import (
    LEAST_NORMAL_BITS,
    MANTISSA,
    constant_result,
    lifter,
    normal_bits,
    word_of,
)

Way = Callable[[Body, Expr], Expr]  # from the input's word to its root
_MOST_DIGITS = 30


def _by_division(shift: int, body: Body, word: Expr) -> Expr:
    """sqrt(word 2^shift) is sqrt(m 2^30), with m from 2^30 up, over a power of two."""
    word = body.let("doubled", word << 1) if shift % 2 else word
    zeros = body.let("zeros", ir.leading_zeros(word, even=True), note="An even count of octaves.")
    return ir.root_by_division(word << zeros) >> ((zeros >> 1) + (15 - shift // 2))


def _ways(problem: Unary, width: int, shift: int) -> Iterator[tuple[str, Way]]:
    """To floor(sqrt(word 2^shift)), for a word of that width."""
    bits = (width + shift + 1) // 2
    if shift >= 0 and bits <= 8:
        yield "bit by bit, by squares", lambda _, word: ir.root_by_squares(word << shift)
    if 0 < bits <= _MOST_DIGITS and (up := 32 - 2 * bits + shift) >= 0:
        yield "digit by digit", lambda _, word: ir.root_by_digits(word << up, bits)
    if 0 <= shift <= 31 and width + (even := 1 - shift % 2) <= 31 and bits > _MOST_DIGITS - 1:
        yield "bit by bit", lambda _, word: ir.root_by_bits(word << even) >> ((32 - shift) // 2)
    if problem.backend.divides and 0 <= shift <= 31 and width + shift % 2 <= 32:
        yield "by Newton's steps with division", partial(_by_division, shift)


def _to_nearest(way: Way, shift: int, body: Body, word: Expr) -> Expr:
    """For a root with no room for a further bit. The rest is below 2^32, so it may wrap."""
    below = body.let("below", ir.cast(way(body, word), U32))
    rest = body.let("rest", (word << shift) - below * below, note="It is up if the rest is more.")
    return ir.select(ir.less(below, rest), below + 1, below)


def _build(problem: Unary, span: Span, way: Way, guard_bits: int, shape: Shape) -> Program:
    body = Body("x", problem.type)
    word = word_of(body, body.parameter)
    guard(body, problem, span, word, partial(constant_result, problem.scale))
    root = body.let("root", way(body, ir.cast(word, U32)), problem.q + guard_bits)
    result = (ir.cast(root, U32) + 1) >> 1 if guard_bits else root
    return problem.program(body, ir.cast(result, problem.scale.type))


def _build_for_floats(problem: Unary, span: Span, guard_bits: int, shape: Shape) -> Program:
    body = Body("x", F32)
    word = word_of(body, body.parameter)
    guard(body, problem, span, word, partial(constant_result, problem.scale))
    lifts = [lifter(problem.name)] if span.first < LEAST_NORMAL_BITS else []
    bits = body.let("normal", normal_bits(word, *lifts)) if lifts else ir.cast(word, I32)
    m = body.let("m", (ir.bit_field(ir.cast(bits, U32), 0, MANTISSA) << 8) + (1 << 31), 31)
    is_even = ir.equal(ir.bit_field(ir.cast(bits, U32), MANTISSA, 1), 0)
    m = body.let("quarter", ir.select(is_even, m, m >> 1), 32, "An even count of octaves is left.")
    root = body.let("root", ir.root_by_digits(m, MANTISSA + 1 + guard_bits))
    field = body.let("field", ir.cast(((bits >> MANTISSA) + 125) >> 1, U32))
    result = ir.bits_float((field << MANTISSA) + ((root + 1) >> 1 if guard_bits else root))
    return problem.program(body, result, *lifts)


def _examine(problem: Unary, span: Span, error: float, program: Program) -> Errors:
    """Beyond a guard the result stays and the truth is monotonic, so its two ends are the worst."""
    if problem.is_short:
        return problem.examine(program)
    edges = np.array([*problem.ends, span.first, span.last], np.int64)[:, None] + integers(-1, 2)
    places = np.clip(np.append(edges, problem.samples), *problem.ends)
    found, most = Errors(), np.array([problem.reach[1]])
    claims.tried(
        program,
        problem,
        problem.tolerance,
        places[(places < span.first) | (places > span.last)],
        found,
    )
    problem.check_exact(program)
    errors, sizes = claims.errors_at(
        program, problem, places[(places >= span.first) & (places <= span.last)]
    )
    if problem.entry.rounding:  # whose truth is the exact result
        error = 0
    if np.any(errors > (error + 0.01) * (ulp_of(sizes * 1.001) if problem.is_float else 1)):
        raise UnsafeError("the root does not fit its format")
    if problem.is_monotonic and claims.turns_back(
        program, problem, places[places < problem.ends[1]], True
    ):
        raise UnsafeError("the output turns back at a guard")
    if problem.is_float:
        ulps, share = problem.tolerance.ulps, error * 2.0**-23
        shares = error / ulps if ulps else problem.tolerance.shares(most * share, most, most)
        found.add(most * share, np.asarray(shares))
    else:
        found.add(np.array(error), np.array(error / problem.tolerance.absolute))
    if found.share > 1:
        raise claims.OverBudgetError("its last place is too coarse")
    return found


def reductions(problem: Unary, span: Span) -> Iterator[Reduction]:
    """With a further bit, the result is rounded to nearest."""
    for guard_bits, error in ((0, 1.0), (1, 0.5)):
        examine = partial(_examine, problem, span, error)
        if problem.type is F32 and problem.is_float and span.first > 0:
            build = partial(_build_for_floats, problem, span, guard_bits)
            yield problem.reduction("an exact root, digit by digit", None, build, examine)
        is_whole = problem.type is not F32 and not problem.is_float
        wanted = problem.entry.rounding
        is_wanted = (
            guard_bits == (wanted == "nearest") if wanted else problem.tolerance.absolute >= error
        )
        if not (is_whole and is_wanted):
            continue
        shift, width = 2 * problem.q - problem.input_q, span.last.bit_length()
        ways = [(*each, guard_bits) for each in _ways(problem, width, shift + 2 * guard_bits)]
        if guard_bits and not ways:
            floors = _ways(problem, width, shift) if shift >= 0 else ()
            ways = [(label, partial(_to_nearest, way, shift), 0) for label, way in floors]
        for label, way, further in ways:
            build = partial(_build, problem, span, way, further)
            yield problem.reduction(f"an exact root, {label}", None, build, examine)
