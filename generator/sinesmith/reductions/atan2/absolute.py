"""atan2 within an absolute error: all in one fixed-point format."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from sinesmith.engine.reduction import Reduction
from sinesmith.formats import U32
from sinesmith.kernel.forms import Cells, Form
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, integers
from sinesmith.kernel.program import Body, Program
from sinesmith.reductions.atan2.octants import Angles, Octants
from sinesmith.reductions.atan2.ratios import Ratio, ratios
from sinesmith.reductions.atan2.unfolding import (
    assembled,
    axis_word,
    by_choices,
    by_table,
    is_cut_off,
    work_q,
)
from sinesmith.shapes.base import Shape, Value
from sinesmith.shapes.goal import Goal, Samples
from sinesmith.specs.formula import parse_formula
from sinesmith.truth.pieces import FormulaDomain
from sinesmith.truth.taylor_model import taylor_model_of, widened

Unfolding = Callable[[Body, Angles, Value, Expr], Expr]


class _Claim(Octants):
    """The truth is taken at the middle of what the ratio's lemma allows."""

    def __init__(self, problem: Angles, ratio: Ratio) -> None:
        self._ratio, (offset, slope) = ratio, ratio.centre
        formula = f"atan(x / {ratio.unit} * {1 + slope!r} + {offset!r}) * {problem.entry.gain}"
        self.taylor = taylor_model_of(
            FormulaDomain(parse_formula(formula), U32, 1, 0, ratio.last, floor=problem.half_turn)
        )
        super().__init__(
            problem,
            ratio.last,
            np.append(self.taylor.places, integers(32) * (ratio.last + 1) // 32),
        )

    def _doubt(self, first: Array, last: Array) -> Cells:
        """By the mean value theorem. The slope is steepest at the cell's least z."""
        ratio = self._ratio
        least = np.maximum(first / ratio.unit * (1 + ratio.low[1]) + ratio.low[0], 0)
        slack = ratio.slack[0] + ratio.slack[1] * last / ratio.unit + 2.0**-50
        return self.scale.full_scale * slack / (1 + least * least)

    def angles(self, cases: Array, ratios: Array) -> tuple[Array, Cells]:
        values, doubts = self.taylor.at(ratios.astype(np.float64))
        return values, doubts + self._doubt(ratios, ratios)

    def angles_over(self, cases: Array, first: Array, last: Array) -> Form:
        return widened(
            self.taylor.over(first.astype(np.float64), last.astype(np.float64)),
            self._doubt(first, last),
        )


def _build(problem: Angles, ratio: Ratio, unfold: Unfolding, shape: Shape) -> Program:
    body = Body("ratio", U32)
    octant = body.take("octant", U32)
    result = unfold(body, problem, shape.write(body, problem.name, body.parameter), octant)
    note = "The angle, from the ratio of the smaller side to the larger, and from the octant."
    angle = body.routine(f"{problem.name}_angle", result, note=note, linkage="inline")
    helpers = Program(ratio.helpers.routines, (*ratio.helpers.tables, *body.tables))
    return assembled(problem, angle, helpers, lambda body, pair: [ratio.write(body, problem, pair)])


def reductions(problem: Angles) -> Iterator[Reduction]:
    q, per_radian = work_q(problem), problem.scale.full_scale / problem.one
    half = math.pi * per_radian
    room = float(np.min(problem.room(half * np.array([0, 0.25, 0.5, 0.7, 1]))))
    # Each of the two mirrors is off by its own rounding. The shape's is the last, or one more.
    axes = problem.half_turn * np.array([1, 0.5])
    room -= float(abs(axis_word(problem, axes, q) * 2.0**-q - axes / problem.one).sum())
    if q != problem.q or problem.is_float:
        room -= 2.0**-q / 2
    if problem.scale.turn_excess:  # which the starts of the negative octants hold, rounded
        room -= 2.0**-q / 2
    needs_table = is_cut_off(problem) or problem.scale.turn_excess
    unfold = by_choices if problem.spec.optimize == "size" and not needs_table else by_table
    for ratio in ratios(problem.spec, problem.type, 0.9 * room / per_radian):
        claim = _Claim(problem, ratio)

        def sample(words: Array, claim: _Claim = claim) -> Samples:
            return Samples(
                words.astype(np.float64), claim.taylor.at(words.astype(np.float64))[0] / problem.one
            )

        def left(values: Array, slack: tuple[float, float] = ratio.slack) -> Cells:
            """z / (1 + z^2) is half the sine of twice the angle."""
            return room - slack[0] * per_radian - slack[1] * np.minimum(values, per_radian / 2)

        goal = Goal(
            title="The angle of a ratio from 0 to 1",
            first=0,
            last=ratio.last,
            sample=sample,
            room=left,
            q=q,
            pins={0: 0.0},
            is_short=ratio.last < 1 << 16,
            is_smooth=True,
        )
        build = partial(_build, problem, ratio, unfold)
        yield problem.reduction(f"{ratio.label}, then a ", goal, build, problem.examiner(claim))
