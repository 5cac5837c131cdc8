"""sqrt of 16 bits on an 8-bit core, where a shift by a count is a slow loop.

Three tests raise the input into its top two octaves, and lower the result again.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from sinesmith.engine.reduction import Reduction
from sinesmith.formats import U8, U16
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Odds
from sinesmith.kernel.program import Body, Program
from sinesmith.problems.sampling import sampler
from sinesmith.problems.unary import Unary
from sinesmith.reductions.clamping import Span, guard
from sinesmith.shapes.base import Shape
from sinesmith.shapes.goal import Goal
from sinesmith.steps.routines import call, gathered, inline
from sinesmith.steps.words import constant_result, word_of

_STEPS = (4, 2, 1)  # octaves of the result


def _build(problem: Unary, span: Span, top: int, shape: Shape) -> Program:
    inner, type = Body("raised", U16), U8 if problem.reach[1] <= U8.high else U16
    value = shape.write(inner, problem.name, inner.let("position", inner.parameter - (top >> 2)))
    note = "The root of an x in the top two octaves."
    rows = inline(inner, f"{problem.name}_root", ir.cast(value.word, type), note)
    body, tests = Body("x", problem.type), []
    word = ir.cast(body.parameter, U16)
    if (
        span.above is None
        and span.first <= top >> 2
        and problem.last == problem.type.high
        and not problem.type.low
    ):
        result = ir.cast(call(rows, word), problem.scale.type)
        body.leave(ir.less((top >> 2) - 1, word), result, odds=Odds.USUAL)
    guard(
        body, problem, span, word_of(body, body.parameter), partial(constant_result, problem.scale)
    )
    note = "Raise x by an even count of octaves."
    for step in (step for step in _STEPS if span.first < top >> 2 * step):
        tests.append((step, is_low := ir.less(word, top >> 2 * step)))
        raised = ir.select(is_low, word << 2 * step, word, Odds.RARE)
        word, note = body.let(f"raised{step}", raised, note=note), ""
    root, note = body.let("root", call(rows, word)), "Lower the root by half as many."
    for step, is_low in reversed(tests):
        lowered = ir.select(is_low, root >> step, root, Odds.RARE)
        root, note = body.let(f"lowered{step}", lowered, note=note), ""
    return gathered(rows, problem.program(body, ir.cast(root, problem.scale.type)))


def reductions(problem: Unary, span: Span) -> Iterator[Reduction]:
    """Cutting a result short leaves it within one last place, or within what it was before."""
    top, is_short = 1 << span.last.bit_length(), problem.is_short and problem.scale.type.bits <= 16
    fits = top << (2 * problem.q) >> problem.input_q <= (problem.scale.high + 1) ** 2
    if problem.backend.word_bits > 8 or not (is_short and fits and problem.tolerance.absolute >= 1):
        return
    last = top - (top >> 2) - 1
    span = replace(span, above=None) if problem.last == problem.type.high < top else span
    goal = Goal(
        title="The result, for an x in the top two octaves",
        first=0,
        last=last,
        sample=sampler(f"sqrt((x + {top >> 2}) / {problem.interval.one})", 0, last),
        room=lambda values: problem.room(values) + 0.05 / problem.one,
        q=problem.q,
        limits=(-1, (problem.scale.high + 0.5) / problem.one),
        shares=(1, 0.35),
        is_smooth=True,
    )
    build = partial(_build, problem, span, top)
    yield problem.reduction(
        "two octaves in 16 bits, by a ", problem.shaped(goal), build, problem.examine
    )
