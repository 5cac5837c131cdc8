"""tanh on an FPU, as 1 - 2 / (1 + e^(2 x)). A set can share its shape with exp."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from sinesmith.approximation.numerics import mp
from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.program import Body, Program
from sinesmith.problems.sampling import sampler
from sinesmith.problems.unary import Unary
from sinesmith.reductions.clamping import graph_of, guard, trimmed
from sinesmith.shapes.base import Shape
from sinesmith.shapes.goal import Goal
from sinesmith.steps.words import MANTISSA, constant_result, word_of

_Y_Q = 26  # in which the conversion saturates at y = 32, where the result is 1
_LOST = 2.0**-24 * 2.5  # by y, and by the roundings of the power, the sum and the quotient


def _build(problem: Unary, shape: Shape) -> Program:
    body, span = Body("x", F32), trimmed(graph_of(problem))
    bits = word_of(body, body.parameter)
    span = span if problem.spec.domain else replace(span, below=None, above=None)
    guard(body, problem, span, bits, partial(constant_result, problem.scale))
    rate = ir.named("rate", float(2 / mp.ln2), F32)
    y = ir.to_fixed(body.let("octaves", body.parameter * rate), _Y_Q)
    y = body.let("y", ir.cast(y, U32), _Y_Q, "e^(2 x) is 2^y. The conversion saturates.")
    value = shape.write(body, problem.name, ir.bit_field(y, 0, _Y_Q)).word
    field = body.let("field", (ir.cast(y, I32) >> _Y_Q) + 126)
    power = body.let(
        "power", ir.bits_float((ir.cast(field, U32) << MANTISSA) + ir.cast(value, U32))
    )
    part = body.let("part", ir.quotient(ir.const(2, F32), power + 1))
    return problem.program(body, ir.const(1, F32) - part)


def reductions(problem: Unary) -> Iterator[Reduction]:
    """The result moves by at most half the share by which the power does."""
    share = 2 * (problem.tolerance.absolute - _LOST)
    if not problem.suits_fpu or share <= 0 or problem.spec.require:
        return
    last = (1 << _Y_Q) - 1
    goal = Goal(
        title="2^f, for f from 0 to 1",
        first=0,
        last=last,
        sample=sampler(f"exp2(x / 2^{_Y_Q})", 0, last),
        room=lambda values: min(share, 0.1) * values,
        q=MANTISSA,
        pins={0: 1.0},
        is_smooth=True,
    )
    label = "the FPU's division, of an exponential by a "
    yield problem.reduction(label, goal, partial(_build, problem), problem.examine)
