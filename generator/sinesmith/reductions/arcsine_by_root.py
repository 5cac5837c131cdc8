"""asin and acos on an FPU: acos |x| is sqrt(1 - |x|), times a factor that is smooth throughout."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.model import Array
from sinesmith.kernel.program import Body, Program
from sinesmith.problems.sampling import sampler
from sinesmith.problems.unary import Unary
from sinesmith.reductions.clamping import graph_of, guard, trimmed
from sinesmith.shapes.base import Shape
from sinesmith.shapes.goal import Goal, Samples
from sinesmith.shapes.horner import fitting_q
from sinesmith.steps.words import constant_result, word_of


def _build(problem: Unary, is_sine: bool, q: int, quarter: int, shape: Shape) -> Program:
    body, interval, span = Body("x", F32), problem.interval, trimmed(graph_of(problem))
    bits = word_of(body, body.parameter)
    below, above = (
        span.below if interval.low > -1 else None,
        span.above if interval.high < 1 else None,
    )
    guard(
        body,
        problem,
        replace(span, below=below, above=above),
        bits,
        partial(constant_result, problem.scale),
    )
    size = body.let("size", ir.absolute(body.parameter))
    note = "Beyond 1 the root is a NaN, which becomes 0, and the position saturates."
    root = body.let("root", ir.fixed_root(ir.const(1, F32) - size, 31), 31, note)
    position = body.let("position", ir.cast(ir.to_fixed(size, 31), U32), 31)
    factor = ir.cast(shape.write(body, problem.name, position).word, I32)
    if is_sine:
        right = ir.named("quarter_turn", quarter, I32, f"Q{q}")
        angle = body.let("angle", ir.mul_round_sub(factor, root, right), q)
        return problem.program(body, ir.to_float(ir.negate_if(angle, bits, 31), q))
    angle = body.let("angle", ir.mul_round(factor, root), q)
    half = ir.named("", 2 * quarter, I32, f"half a turn in Q{q}")
    angle = body.let("mirrored", ir.select(ir.less(ir.cast(bits, I32), 0), half - angle, angle), q)
    return problem.program(body, ir.to_float(angle, q))


def reductions(problem: Unary, is_sine: bool) -> Iterator[Reduction]:
    if not (problem.suits_fpu and problem.tolerance.absolute and problem.backend.rounds_products):
        return
    gain = problem.scale.full_scale
    q = fitting_q(math.pi * gain)
    quarter = round(math.pi / 2 * gain * 2.0**q)
    formula = f"2 * asin(sqrt((1 - x / 2^31) / 2)) / sqrt(1 - x / 2^31) * {gain!r}"
    factors = sampler(formula, 0, I32.high)

    def sample(positions: Array) -> Samples:
        """The root, and below 1/2 the difference under it, are each rounded to a float."""
        found = factors(positions)
        roots = np.sqrt(1 - found.positions / 2**31)
        angles = found.values * roots
        largest = math.pi / 2 * gain - angles if is_sine else math.pi * gain - angles
        lost = found.values * np.where(roots > 0.7, 1.7, 1) * 2.0**-25 + 2.0 ** (1 - q)
        return replace(found, rooms=(problem.room(largest) - lost) / np.maximum(roots, 0.125))

    goal = Goal(
        title="acos(a) / sqrt(1 - a), for a = |x|",
        first=0,
        last=I32.high,
        sample=sample,
        q=q + 1,
        pins={0: quarter * 2.0**-q},
        is_smooth=True,
    )
    build = partial(_build, problem, is_sine, q, quarter)
    yield problem.reduction("the FPU's square root, times a ", goal, build, problem.examine)
