"""atan of a float: from 1 up, a quarter turn less that of 1 / x; or rows over the float's bits."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Odds
from sinesmith.kernel.model import Array, integers
from sinesmith.kernel.program import Program
from sinesmith.problems.sampling import sampler
from sinesmith.problems.unary import Unary
from sinesmith.reductions import near_zero
from sinesmith.shapes.base import Shape
from sinesmith.shapes.goal import Goal, Samples
from sinesmith.shapes.horner import fitting_q
from sinesmith.steps.floats import normal_float
from sinesmith.steps.routines import gathered
from sinesmith.steps.words import MANTISSA, begin_float

_NEAR = 0.5
_FAR = 2.0**40  # whose inverse is a normal float, and is 0 in Q30


def _by_bits(problem: Unary) -> Reduction:
    """For a budget in ulps. The bits are nearly a logarithm, over which the curve is gentle."""
    near, origin = near_zero.by_factor(problem, "atan", _NEAR), ir.bits_of(_NEAR)
    last = max(problem.last, -1 - problem.first, origin + 1) - origin

    def sample(positions: Array) -> Samples:
        places = positions + origin
        places = places if problem.last >= -1 - problem.first else problem.negated(places)
        return Samples(1.0 * positions, abs(problem.truth(places)[0]))

    def build(shape: Shape) -> Program:
        body, bits, size = near_zero.begin(near, _NEAR)
        position = body.let("position", size - ir.float_pattern(_NEAR))
        value = shape.write(body, problem.name, position)
        result = body.let("result", normal_float(body, problem, value, 1 << 28, problem.name))
        return gathered(near, problem.program(body, ir.negate_if(result, bits, 31)))

    goal = Goal(
        title="atan(x), over the bits of x less those of 1/2",
        first=0,
        last=last,
        sample=sample,
        room=lambda values: problem.room(values) - 2.0**-30,
        q=30,
        limits=(0, 2),
        landmarks=integers((last >> MANTISSA) + 1) << MANTISSA,
    )
    return problem.reduction("", goal, build, problem.examine)


def _build_by_division(problem: Unary, q: int, shape: Shape) -> Program:
    body, bits, size = begin_float()
    is_steep = ir.less(ir.float_pattern(1), size)
    held = ir.bits_float(ir.minimum(size, ir.float_pattern(_FAR)))
    ratio = ir.select(is_steep, ir.quotient(ir.const(1, F32), held), ir.bits_float(size), Odds.EVEN)
    note = "From 1 up, the angle is a quarter turn less that of 1 / |x|."
    position = ir.cast(ir.to_fixed(body.let("ratio", ratio, note=note), 30), U32)
    angle = ir.cast(shape.write(body, problem.name, body.let("position", position, 30)).word, I32)
    quarter = ir.named(
        "quarter_turn", round(math.pi / 2 * problem.scale.full_scale * 2.0**q), I32, f"Q{q}"
    )
    angle = body.let("angle", ir.select(is_steep, quarter - angle, angle), q)
    return problem.program(body, ir.to_float(ir.negate_if(angle, bits, 31), q))


def _by_division(problem: Unary) -> Reduction:
    """The quotient is rounded to a float, and then cut to Q30."""
    gain = problem.scale.full_scale
    q, lost = fitting_q(math.pi / 2 * gain), gain * (2.0**-26 + 2.0**-29)
    goal = Goal(
        title="atan(t), for t from 0 to 1",
        first=0,
        last=1 << 30,
        sample=sampler(f"atan(x / 2^30) * {gain!r}", 0, 1 << 30),
        room=lambda values: (
            np.minimum(problem.room(values), problem.room(math.pi / 2 * gain - values)) - lost
        ),
        q=q,
        pins={0: 0.0},
        is_smooth=True,
    )
    build = partial(_build_by_division, problem, q)
    return problem.reduction("the FPU's division, then a ", goal, build, problem.examine)


def reductions(problem: Unary) -> Iterator[Reduction]:
    if problem.tolerance.ulps:
        yield _by_bits(problem)
    elif problem.suits_fpu and problem.tolerance.absolute and not problem.spec.domain:
        yield _by_division(problem)
