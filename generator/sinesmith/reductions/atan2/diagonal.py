"""atan2 from the diagonal, with no sorting of the sides and no octants.

The share u = |y| / (|x| + |y|) runs from 0 to 1 over a quadrant. With r = 2 u - 1, the angle is an
eighth of a turn plus atan r, which is r times a shape in r^2.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.forms import Cells, Form
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.model import Array, integers
from sinesmith.kernel.program import Body, Program, Routine
from sinesmith.problems.sampling import sampler
from sinesmith.reductions.atan2.octants import BELOW, CASE, LEFT, STEEP, Angles, Octants
from sinesmith.reductions.atan2.unfolding import axis_word, is_cut_off
from sinesmith.shapes.base import Shape, Value
from sinesmith.shapes.goal import Goal, Samples
from sinesmith.shapes.horner import fitting_q
from sinesmith.specs.formula import parse_formula
from sinesmith.steps.floats import rescaled_size
from sinesmith.steps.words import (
    INFINITY_BITS,
    constant_result,
    float_result,
    integer_result,
    magnitude,
    word_of,
)
from sinesmith.truth.pieces import FormulaDomain
from sinesmith.truth.taylor_model import taylor_model_of, widened

_LEAST_SUM = 2.0**-94  # from here up, a subnormal side changes neither the sum nor the share
_UP = 117  # octaves
_SQUARE = 1 << 30  # r^2 on an axis
_SIGN = 1 << 31


@dataclass(frozen=True)
class _Share:
    """u in Q(bits), up to `last`. It is cut short, after a `rounding` either way."""

    label: str
    bits: int
    last: int
    rounding: float
    write: Callable[[Body, Angles, Expr, Expr], Expr]
    callees: tuple[Routine, ...] = ()

    @property
    def slack(self) -> float:
        """In radians, about the middle. The angle's slope in u is at most 2."""
        return 2 * (2.0 ** -(self.bits + 1) + self.rounding) * 1.0001


def _on_fpu(name: str) -> Routine:
    """At the origin the quotient is a NaN, which becomes 0."""

    def share(part: Expr, total: Expr) -> Expr:
        return ir.cast(ir.to_fixed(ir.quotient(part, total), 31), U32)

    body = Body("y", F32)
    y, x = body.parameter, body.take("x", F32)
    size = body.let("size", ir.absolute(y))
    total = body.let("sum", ir.absolute(x) + size)
    bits, least = body.let("bits", ir.float_bits(total)), ir.bits_of(_LEAST_SUM)
    is_usual = ir.less(bits - least, INFINITY_BITS - least)
    body.leave(is_usual, share(size, total), "Nearly every vector ends here.", Odds.USUAL)
    factor = ir.select(ir.less(bits, least), ir.const(2.0**_UP, F32), ir.const(0.5, F32))
    factor = body.let("factor", factor, note="Scale a tiny or a huge one.")
    a, b = rescaled_size(body, "a", x, factor, _UP), rescaled_size(body, "b", y, factor, _UP)
    note = "|y| / (|x| + |y|) in Q31."
    return body.routine(f"{name}_ratio", share(b, a + b), note=note, linkage="inline")


def _of_short_sides(divides: bool, body: Body, problem: Angles, y: Expr, x: Expr) -> Expr:
    b, a = (
        body.let(f"{name}_size", magnitude(side, word_of(body, side)))
        for name, side in (("y", y), ("x", x))
    )
    total = body.let("sum", a + b)
    body.leave(ir.equal(total, 0), constant_result(problem.scale, 0), "The origin has no angle.")
    return ir.quotient(b << 16, total) if divides else ir.fraction(b, total, 16)


def _shares(problem: Angles) -> Iterator[_Share]:
    if problem.type is F32 and problem.backend.has("float_quotient"):
        routine, rounding = _on_fpu(problem.name), 2.0**-24 * 1.51  # of the sum and of the quotient
        yield _Share(
            "the FPU's division",
            31,
            I32.high,
            rounding,
            lambda _, __, y, x: routine.call(y, x),
            (routine,),
        )
    elif problem.type.bits < 32 and problem.backend.divides:
        yield _Share("division", 16, 1 << 16, 0, partial(_of_short_sides, True))
    elif problem.type.bits < 32:
        yield _Share("division bit by bit", 16, 0xFFFF, 0, partial(_of_short_sides, False))


class _Claim(Octants):
    """The routine reads only the sign of each side, so one side of each sign stands for all."""

    def __init__(self, problem: Angles, share: _Share) -> None:
        formula = f"(pi / 4 + atan((x + 0.5) / 2^{share.bits - 1} - 1)) * {problem.entry.gain}"
        self.taylor = taylor_model_of(
            FormulaDomain(parse_formula(formula), U32, 1, 0, share.last, floor=problem.half_turn)
        )
        cuts = np.append(self.taylor.places, integers(32) * (share.last + 1) // 32)
        super().__init__(problem, share.last, cuts, counts_octants=False)
        self.cells = self.cells[self.cells.first >> CASE & STEEP == 0]
        self._doubt = share.slack * self.scale.full_scale

    def arguments(self, places: Array) -> list[Array]:
        signs = (np.where(places >> CASE & bit, -1, 1) for bit in (BELOW, LEFT))
        return [places & U32.high, *(each.astype(np.int64) for each in signs)]

    def angles(self, cases: Array, ratios: Array) -> tuple[Array, Cells]:
        values, doubts = self.taylor.at(ratios.astype(np.float64))
        return values, doubts + self._doubt

    def angles_over(self, cases: Array, first: Array, last: Array) -> Form:
        angles = self.taylor.over(first.astype(np.float64), last.astype(np.float64))
        return widened(angles, np.array(self._doubt))


class _Diagonal:
    """The angle is in Q(q), and the shape's value in Q(factor_q)."""

    def __init__(self, problem: Angles, share: _Share) -> None:
        self._problem, self._share, self._is_wide = problem, share, share.bits > 16
        self._per_radian = problem.scale.full_scale / problem.one
        self.q = fitting_q(math.pi * self._per_radian)
        self._factor_q = self.q + 1 if self._is_wide else fitting_q(self._per_radian, 16)
        self._drop = 1 if self._is_wide else self._factor_q + 15 - self.q
        eighth = math.pi / 4 * self._per_radian * 2.0**self._factor_q
        self._on_axis = 2 * round(eighth / 2)  # the factor there

    def _from_diagonal(self, body: Body, shape: Shape, start: int) -> Expr:
        u, name = body.parameter, self._problem.name
        if self._is_wide:
            r = body.let("r", ir.cast((u << 1) + _SIGN, I32), 31)
            square = body.let("square", ir.cast(ir.mul_round(r, r), U32), 30)
            factor = ir.cast(shape.write(body, name, square).word, I32)
            factor = body.let(
                "factor", self._problem.backend.between_products(factor, 2), self._factor_q
            )
            return ir.mul_round(factor, r, ir.named("eighth_turn", start + self._on_axis // 2, I32))
        r = body.let("r", ir.cast(u, I32) - (1 << 15), 15)
        factor = ir.cast(
            shape.write(body, name, body.let("square", ir.cast(r * r, U32), 30)).word, I32
        )
        eighth = start + (self._on_axis << 15 >> self._drop)
        return ((factor * r) >> self._drop) + ir.named("eighth_turn", eighth, I32, f"Q{self.q}")

    def _build(self, shape: Shape) -> Program:
        problem, q, body = self._problem, self.q, Body("share", U32)
        y, x = body.take("y", problem.type), body.take("x", problem.type)
        half = 0 if problem.is_float else 1 << (q - problem.q - 1)  # which rounds the result
        angle = body.let(
            "angle", problem.backend.between_products(self._from_diagonal(body, shape, half), 2), q
        )
        y_word, x_word = word_of(body, y, "y_bits"), word_of(body, x, "x_bits")
        end = float(axis_word(problem, problem.half_turn, q)) + 2 * half
        # A float's -0 is not on the left, so that the origin gives 0.
        is_left = (
            ir.less(_SIGN, x_word) if problem.type is F32 else ir.less(ir.cast(x_word, I32), 0)
        )
        mirrored = problem.backend.hidden(ir.named("", end, I32, f"half a turn in Q{q}")) - angle
        size = body.let("upper", ir.select(is_left, mirrored, angle), q)
        if half:
            size = body.let("size", size >> (q - problem.q), problem.q)
        signed = ir.negate_if(size, y_word, 31)
        result = (
            float_result(Value(signed, q))
            if problem.is_float
            else integer_result(body, problem.scale, signed)
        )
        note = "The angle, from the share |y| / (|x| + |y|) and the signs."
        inner = body.routine(f"{problem.name}_angle", result, note=note, linkage="inline")
        outer = Body("y", problem.type)
        y, x = outer.parameter, outer.take("x", problem.type)
        share = outer.let("share", self._share.write(outer, problem, y, x), self._share.bits)
        public = outer.routine(problem.entry.routine, inner.call(share, y, x))
        return Program((*self._share.callees, inner, public), tuple(body.tables))

    def reduction(self) -> Reduction:
        problem, gain = self._problem, self._per_radian
        room = float(np.min(problem.room(math.pi * gain * np.array([0, 0.25, 0.5, 0.7, 1]))))
        room -= self._share.slack * gain * (1 if self._is_wide else 1.5) + 2.0 ** (2 - self.q)
        roots = sampler(f"{gain!r} * (x == 0 ? 1 : atan(x / 2^30) / (x / 2^30))", 0, _SQUARE)

        def sample(positions: Array) -> Samples:
            sizes = np.rint(np.sqrt(positions * 2.0**30)).astype(np.int64)
            rooms = room / np.maximum(sizes / 2**30, 0.125) - 2.0**-self._factor_q / 2
            return Samples(1.0 * positions, roots(sizes).values, rooms=rooms)

        goal = Goal(
            title="The angle from the diagonal, over r",
            first=0,
            last=_SQUARE,
            sample=sample,
            q=self._factor_q,
            pins={_SQUARE: self._on_axis * 2.0**-self._factor_q},
            is_smooth=True,
        )
        label = f"from the diagonal: {self._share.label}, times in its square a "
        examine = problem.examiner(_Claim(problem, self._share))
        return problem.reduction(label, goal, self._build, examine)


def reductions(problem: Angles) -> Iterator[Reduction]:
    if problem.is_signed and not is_cut_off(problem) and not problem.scale.turn_excess:
        for diagonal in (_Diagonal(problem, share) for share in _shares(problem)):
            if problem.is_float or diagonal.q > problem.q:
                yield diagonal.reduction()
