"""atan2 within a share of itself: the angle is z times a shape, and z keeps an exponent of its own.

Each magnitude is brought to a word alone. With a ratio r from 1/4 to 1, z is then r 2^(1 - gap).
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.forms import Cells, Form
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, integers
from sinesmith.kernel.program import Body, Program, Routine
from sinesmith.problems.sampling import sampler
from sinesmith.problems.unary import place_of
from sinesmith.reductions.atan2.octants import CASE, Angles, Octants
from sinesmith.reductions.atan2.ratios import TOP, Ratio, long_divisions
from sinesmith.reductions.atan2.unfolding import SIGN_BIT, assembled, mirrored
from sinesmith.shapes.base import Shape, Value
from sinesmith.shapes.goal import Goal
from sinesmith.shapes.horner import fitting_q
from sinesmith.specs.formula import parse_formula
from sinesmith.steps import pairs
from sinesmith.steps.floats import any_float, normal_float
from sinesmith.steps.words import float_result
from sinesmith.truth.pieces import FormulaDomain
from sinesmith.truth.taylor_model import taylor_model_of, widened

_MOST_GAP = 140  # beyond it z < 2^-139, which counts as 0, as on an axis
_VANISHING_GAP = 153  # from it on z < 2^-152, which rounds to 0 and moves no other angle


class _Claim(Octants):
    """Ratios start just below 1/4, and with no gap they end at 1/2."""

    def __init__(self, problem: Angles, ratio: Ratio) -> None:
        self._unit, self._slack = ratio.unit, ratio.high[0] - ratio.low[0] - ratio.low[1]
        formula = parse_formula(f"atan(x) * {problem.entry.gain}")
        self.taylor = taylor_model_of(FormulaDomain(formula, F32, 1, 0, place_of(1.0, F32)))
        gaps = _MOST_GAP + 1 if problem.type is F32 else problem.type.bits
        gaps = _VANISHING_GAP + 1 if problem.tolerance.ulps else gaps
        least = ratio.unit // 4 - int(self._slack * ratio.unit) - 1
        super().__init__(
            problem, ratio.last, np.append(integers(1, 4) * (ratio.unit // 4), least), gaps
        )
        words, gap = self.cells.first & U32.high, self.cells.first >> (CASE + 3)
        self.cells = self.cells[(words >= least) & ((gap > 0) | (words < ratio.unit // 2))]

    def others(self, cases: Array) -> list[Array]:
        return [cases >> 3]

    def _z(self, cases: Array, ratios: Cells) -> Array:
        return np.asarray(np.ldexp(ratios / self._unit, (1 - (cases >> 3)).astype(np.int32)))

    def _doubt(self, cases: Array) -> Array:
        """The slope is at most 1."""
        return self._z(cases, self._slack * self._unit) * self.scale.full_scale

    def angles(self, cases: Array, ratios: Array) -> tuple[Array, Cells]:
        values, doubts = self.taylor.at(self._z(cases, ratios))
        return values, doubts + self._doubt(cases)

    def angles_over(self, cases: Array, first: Array, last: Array) -> Form:
        return widened(
            self.taylor.over(self._z(cases, first), self._z(cases, last)), self._doubt(cases)
        )


def _arguments(problem: Angles, ratio: Ratio, body: Body, pair: pairs.Pair) -> list[Expr]:
    lifts = list(ratio.helpers.routines[:1]) if pair.type is F32 else []
    divide = ratio.helpers.routines[-1]
    large = pairs.normal(body, problem, "larger", pair, lifts)
    is_float = pair.type is F32
    off_axis = pair if is_float else replace(pair, small=ir.maximum(pair.small, 1))
    small = pairs.normal(body, problem, "smaller", off_axis, lifts)
    gap = ir.cast(large.k - small.k if is_float else small.k - large.k, U32)
    gap = body.let("gap", gap, note="The ratio of the sides is r 2^(1 - gap).")
    quotient = divide.call(small.with_top(TOP - 1), large.with_top(TOP))
    if problem.tolerance.ulps:  # whose axes have been dealt with
        return [body.let("r", quotient, ratio.unit.bit_length() - 1), gap]
    on_axis = ir.less(_MOST_GAP, gap) if is_float else ir.equal(pair.small, 0)
    r = ir.select(on_axis, ir.const(0, U32), quotient, ir.Odds.RARE)
    return [body.let("r", r, ratio.unit.bit_length() - 1), gap]


def _gradual(problem: Angles, caller: Body, q: int) -> Routine:
    body, name = Body("angle", I32), f"{problem.name}_near"
    value = Value(body.parameter, q, body.take("exponent", I32))
    result = any_float(body, problem, value, 1 << (q - 2), name)
    caller.tables += body.tables
    return body.routine(name, result, note=f"A Q{q} angle times 2^exponent.", linkage="inline")


def _build(problem: Angles, ratio: Ratio, shape: Shape) -> Program:
    body = Body("ratio", U32)
    gap, octant = body.take("gap", U32), body.take("octant", U32)
    r = body.let("r", body.parameter << (32 - ratio.unit.bit_length()), 31)
    z = body.let("z", (r << 1) >> ir.minimum(gap, 31), 31)
    factor = shape.write(body, problem.name, z)
    q = factor.q - 2
    signed_r = problem.backend.positive_factor(ir.cast(r, I32))
    product = ir.mul_long(signed_r, ir.cast(factor.word, I32))
    product = body.let("product", product, f"Q{q}, times 2^-gap")

    def signed(value: Expr) -> Expr:
        return ir.negate_if(value, octant, SIGN_BIT) if problem.is_signed else value

    mirrors, exponent = ir.bit_field(octant, 0, SIGN_BIT), ir.const(0) - ir.cast(gap, I32)
    callees = [_gradual(problem, body, q)] if problem.tolerance.ulps else []
    if callees:
        alone = signed(callees[0].call(product, exponent))
    else:
        alone = float_result(Value(signed(product), q, exponent))
    body.leave(
        ir.equal(mirrors, 0),
        alone,
        "Next to the x axis, the angle keeps its own exponent.",
    )
    size = mirrored(body, problem, body.let("angle", product >> ir.minimum(gap, 31), q), q, octant)
    note = "The angle, where the ratio of the smaller side to the larger is ratio 2^(1 - gap)."
    if callees:
        result = signed(
            body.let(
                "result", normal_float(body, problem, Value(size, q), 1 << (q - 1), problem.name)
            )
        )
    else:
        result = float_result(Value(signed(size), q))
    angle = body.routine(f"{problem.name}_angle", result, note=note, linkage="inline")
    helpers = Program((*callees, *ratio.helpers.routines), (*ratio.helpers.tables, *body.tables))
    return assembled(problem, angle, helpers, partial(_arguments, problem, ratio))


def reductions(problem: Angles) -> Iterator[Reduction]:
    per_radian, spare = problem.scale.full_scale, problem.tolerance.spare
    left = max(spare - 2.0**-25, 0.7 * spare)
    formula = f"(x == 0 ? 1 : atan(x / 2^31) / (x / 2^31)) * {problem.entry.gain}"
    # Two mantissas are divided whole. Integers are cut as those of 32 bits are, or less.
    is_cut = problem.type is not F32
    for ratio in long_divisions(problem.spec, I32 if is_cut else F32, left / 8, 2, is_cut):
        share = left - 4 * (ratio.high[0] + is_cut * 2.0**-TOP)
        goal = Goal(
            title="The angle over the ratio z, for z from 0 to 1",
            first=0,
            last=I32.high,
            sample=sampler(formula, 0, I32.high),
            room=lambda values, share=share: share * values,  # type: ignore[misc]
            q=fitting_q(per_radian),
            is_smooth=True,
        )
        way, examine = f"{ratio.label}, times a ", problem.examiner(_Claim(problem, ratio))
        yield problem.reduction(way, goal, partial(_build, problem, ratio), examine)
