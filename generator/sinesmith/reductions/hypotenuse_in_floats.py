"""hypot on an FPU: the root of the sum of the squares. Tiny and huge vectors are scaled first."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, I32, LARGEST_FLOAT, LEAST_NORMAL, U32
from sinesmith.kernel import ir, model
from sinesmith.kernel.claims import Errors, OverBudgetError
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.model import UnsafeError
from sinesmith.kernel.program import Body, Program
from sinesmith.problems.base import Problem
from sinesmith.shapes.base import Shape
from sinesmith.steps import pairs
from sinesmith.steps.floats import rescaled_size
from sinesmith.steps.words import INFINITY_BITS, MANTISSA

ERROR = 2.0**-23 * 1.001  # half of two roundings under the root, and that of the root
_LEAST_SUM = 2.0**-95  # from here up, a square that underflows is too small to change the sum
_UP, _DOWN = 100, 70  # octaves
_UNDERFLOW = 2.0**-61  # the most that a length loses where its squares underflow


def _squares(x: Expr, y: Expr) -> Expr:
    return ir.mul_add(x, x, y * y)


def _build_unchecked(problem: Problem, shape: Shape) -> Program:
    body = Body("x", F32)
    total = body.let("sum", _squares(body.parameter, body.take("y", F32)))
    return Program((body.routine(problem.entry.routine, ir.root(total, of_any=True)),))


def _build(problem: Problem, shape: Shape) -> Program:
    body = Body("x", F32)
    sides = body.parameter, body.take("y", F32)
    total = body.let("sum", _squares(*sides))
    bits, least = body.let("bits", ir.float_bits(total)), ir.bits_of(_LEAST_SUM)
    is_usual = ir.less(bits - least, INFINITY_BITS - least)
    body.leave(is_usual, ir.root(total, of_any=True), "Nearly every vector ends here.", Odds.USUAL)
    is_tiny, note = ir.less(bits, least), "Scale a tiny or a huge one."
    factor = ir.select(is_tiny, ir.const(2.0**_UP, F32), ir.const(2.0**-_DOWN, F32))
    factor = body.let("factor", factor, note=note)
    a, b = (
        rescaled_size(body, name, side, factor, _UP) for name, side in zip("ab", sides, strict=True)
    )
    root = body.let("root_bits", ir.float_bits(ir.root(_squares(a, b), of_any=True)))
    body.leave(ir.equal(root, 0), ir.const(0, F32))
    lowered = ir.maximum(
        ir.cast(root, I32) - (_UP << MANTISSA), ir.float_pattern(LEAST_NORMAL, I32)
    )
    note = "Scale it back by its bits. It stops at the least and the largest normal float."
    body.leave(is_tiny, ir.bits_float(ir.cast(lowered, U32)), note, Odds.EVEN)
    held = body.let("held", ir.minimum(root, ir.float_pattern(LARGEST_FLOAT * 2.0**-_DOWN)))
    result = ir.bits_float(held + (_DOWN << MANTISSA))
    return Program((body.routine(problem.entry.routine, result),))


def _examine(problem: Problem, floor: float, program: Program) -> Errors:
    """By lemma 9 of docs/proof.md, with awkward pairs as a check of that."""
    tolerance, interval, found = problem.tolerance, problem.entry.domain.interval, Errors()
    assert interval is not None
    most = np.array([problem.reach[1]])
    found.add(most * ERROR, tolerance.shares(most * ERROR, most, most))
    found.add(np.array(floor), np.array(floor and floor / tolerance.absolute))
    if found.share > 1:
        raise OverBudgetError("floats round too coarsely")
    values = np.clip(np.append(pairs.awkward(F32), 0), interval.low, interval.high)
    x, y = np.repeat(values, len(values)), np.tile(values, len(values))
    truths = np.minimum(
        np.sqrt(x.astype(np.float64) ** 2 + y.astype(np.float64) ** 2), LARGEST_FLOAT
    )
    errors = abs(model.run(program, problem.entry.routine, x, y)[0] - truths)
    if not np.all(tolerance.shares(errors, truths, truths) <= found.share):
        raise UnsafeError("a pair of sides breaks the lemma")
    return found


def reductions(problem: Problem) -> Iterator[Reduction]:
    label = "the FPU's square root of the sum of squares"
    yield problem.reduction(label, None, partial(_build, problem), partial(_examine, problem, 0))
    if problem.entry.is_unchecked and problem.tolerance.absolute and problem.reach[1] < 2.0**63:
        build, examine = partial(_build_unchecked, problem), partial(_examine, problem, _UNDERFLOW)
        yield problem.reduction(label, None, build, examine)
