"""asin and acos in ulps: rows in fixed point, and a square root where they are steep."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from sinesmith.approximation.numerics import mp
from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.program import Body, Program
from sinesmith.problems.unary import Unary
from sinesmith.reductions import near_zero
from sinesmith.shapes.base import Shape, Value
from sinesmith.steps.floats import normal_float
from sinesmith.steps.routines import call, gathered, inline, side_routine
from sinesmith.steps.special_values import after
from sinesmith.steps.words import MANTISSA, begin_float, fixed

_STEEP, _NEAR_ZERO = 7 / 8, 1 / 8
_HALF_PI = ir.named("half_pi", int(mp.nint(mp.pi * 2**29)), I32, "Q30, which is pi in Q29")


def _steep(problem: Unary) -> Program:
    """acos |x| is the root of t = 1 - |x|, times a factor. Its arguments come from `_gap`."""
    name, last = problem.name, int((1 - _STEEP) * 2**24)
    title, ends = "sqrt(m), for a Q32 m from 1/4 to 1", (1 << 30, U32.high)
    root = side_routine(problem, f"{name}_root", title, "sqrt(x / 2^32)", ends)
    formula = "x == 0 ? sqrt(2) : 2 * asin(sqrt(x / 2^25)) / sqrt(x / 2^24)"
    title = "acos(1 - t) / sqrt(t), for a Q24 t up to 1/8"
    factor = side_routine(problem, f"{name}_ratio", title, formula, (0, last))
    body = Body("t", U32)
    t, zeros = body.parameter, body.take("zeros", U32)
    product = ir.mul_long(call(root, t << zeros), call(factor, t), 30)
    note = "acos(1 - t) in Q(26 + zeros / 2), for a Q24 t with an even count of leading zeros."
    return inline(body, f"{name}_steep", product, note, root, factor)


def _gap(body: Body, size: Expr, steep: Program) -> tuple[Expr, Expr]:
    """acos |x|, and how many bits more than 30 its Q format has."""
    t = body.let("t", ir.const(1 << MANTISSA, U32) - ir.bit_field(size, 0, MANTISSA), 24)
    zeros = body.let("zeros", ir.leading_zeros(t, even=True))
    return body.let("gap", call(steep, t, zeros)), body.let("extra", (zeros >> 1) - 4)


def _asin_end(problem: Unary) -> Program:
    body, steep = Body("size", U32), _steep(problem)
    gap, extra = _gap(body, body.parameter, steep)
    note = "asin |x| in Q30, from the bits of an |x| from 7/8 to below 1."
    return inline(body, f"{problem.name}_angle", _HALF_PI - (gap >> extra), note, steep)


def _build_asin(problem: Unary, near: Program, end: Program, shape: Shape) -> Program:
    (body, bits, size), rows = near_zero.begin(near, _NEAR_ZERO), Body("position", U32)
    value = ir.cast(shape.write(rows, problem.name, rows.parameter).word, I32)
    bulk = inline(rows, f"{problem.name}_bulk", value, "asin x in Q30, of a Q31 x.")
    is_steep = ir.less(ir.float_pattern(after(_STEEP, -1)), size)
    angle = ir.select(is_steep, call(end, size), call(bulk, fixed(size, 31)), Odds.RARE)
    value_q30 = Value(body.let("angle", angle, 30), 30)
    result = body.let("result", normal_float(body, problem, value_q30, 1 << 26, problem.name))
    return gathered(near, end, bulk, problem.program(body, ir.negate_if(result, bits, 31)))


def _reduction(problem: Unary, function: str, build: Callable[[Shape], Program]) -> Reduction:
    """The rows of asin start at 0 as well. That saves a step, and acos can then share them."""
    goal = near_zero.further_out(problem, function, (0, _STEEP), 31, top=1)
    own = goal.room
    goal = replace(goal, room=lambda values: own(np.maximum(values, _NEAR_ZERO)), limits=(-1, 2))
    return problem.reduction("", replace(goal, is_smooth=True), build, problem.examine)


def of_sine(problem: Unary) -> Reduction:
    near = near_zero.by_factor(problem, "asin", _NEAR_ZERO)
    build = partial(_build_asin, problem, near, _asin_end(problem))
    return _reduction(problem, "asin", build)


def _mirrored(body: Body, bits: Expr, angle: Expr) -> Value:
    """acos x, from acos |x| in Q30."""
    half = body.let("half", angle >> 1, 29)
    chosen = ir.select(ir.less(ir.cast(bits, I32), 0), _HALF_PI - half, half)
    return Value(body.let("angle", chosen, 29), 29)


def _acos_end(problem: Unary) -> Program:
    body, steep, name = Body("bits", U32), _steep(problem), f"{problem.name}_angle"
    gap, extra = _gap(body, body.parameter, steep)
    is_left = ir.less(ir.cast(body.parameter, I32), 0)
    word = body.let("word", ir.select(is_left, _HALF_PI - (gap >> (extra + 1)), gap))
    exponent = body.let(
        "exponent", ir.select(is_left, ir.const(1), ir.const(0) - ir.cast(extra, I32))
    )
    result = normal_float(body, problem, Value(word, 30, exponent), 1 << 29, name)
    return inline(body, name, result, "acos x, from the bits of an |x| from 7/8 to below 1.", steep)


def _build_acos(problem: Unary, end: Program, shape: Shape) -> Program:
    body, bits, size = begin_float()
    body.leave(ir.less(ir.float_pattern(after(_STEEP, -1)), size), call(end, bits))
    note = "This near to 0, it is a quarter turn."
    body.leave(ir.less(size, ir.float_pattern(2.0**-27)), ir.const(float(mp.pi / 2), F32), note)
    value = shape.write(body, problem.name, body.let("position", fixed(size, 31), 31))
    angle = _mirrored(body, bits, ir.cast(value.word, I32))
    result = normal_float(body, problem, angle, 1 << 27, problem.name)
    return gathered(end, problem.program(body, result))


def of_cosine(problem: Unary) -> Reduction:
    return _reduction(problem, "acos", partial(_build_acos, problem, _acos_end(problem)))
