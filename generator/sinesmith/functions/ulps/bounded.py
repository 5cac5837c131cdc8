"""asin, acos and tanh: rows in fixed point, but for where the result is small or steep."""

from collections.abc import Callable, Iterator
from functools import partial

from sinesmith.approximation.numerics import mp
from sinesmith.approximation.rows.core import Core, Value
from sinesmith.approximation.rows.task import Task
from sinesmith.formats import F32, I32, U32
from sinesmith.functions.common.octaves import sampler
from sinesmith.functions.common.packing import normal_float
from sinesmith.functions.common.problem import Draft
from sinesmith.functions.common.steps import MANTISSA
from sinesmith.functions.common.unary import Unary
from sinesmith.functions.ulps.cores import TINY, call, fixed, gathered, inline, near_zero, side_core
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.program import Body, Program

TANH_END = 9.02  # from here on, 1 is the float nearest to tanh x
_STEEP, _ASIN_NEAR, _TANH_NEAR = 7 / 8, 1 / 8, 1 / 2
_HALF_PI = int(mp.nint(mp.pi * 2**29))  # Q30


def _begin() -> tuple[Body, Expr, Expr]:
    body = Body("x", F32)
    bits = body.let("bits", ir.float_bits(body.parameter))
    return body, bits, body.let("size", ir.bit_field(bits, 0, 31))


def _odd_start(near: Program, end: float) -> tuple[Body, Expr, Expr]:
    body, bits, size = _begin()
    small = ir.negate_if(call(near, size), bits, 31)
    small = ir.select(ir.less(size, ir.bits_of(TINY)), body.parameter, small, Odds.RARE)
    body.leave(ir.less(size, ir.bits_of(end)), small)
    return body, bits, size


def _rows(
    problem: Unary, name: str, ends: tuple[float, float], q: int, build: Callable[[Core], Program]
) -> Iterator[Draft]:
    """Over |x| in Q(q). Values below 1 are in Q31, where the proof of no overflow keeps them so."""
    first, last, is_tanh = int(ends[0] * 2**q), int(ends[1] * 2**q) - 1, name == "tanh"
    task = Task(
        title=f"{name}(x), for a Q{q} x from {ends[0]:g} to {ends[1]:g}",
        first=first,
        last=last,
        sample=sampler(f"{name}(x / 2^{q})", first, last),
        room=lambda values: problem.room(values) - 2.0**-30,
        q=31 if is_tanh else 30,
        limits=(0, 1 if is_tanh else 2),
    )
    return problem.drafts(task, "", build, problem.examine, uneven=is_tanh)


def tanh_drafts(problem: Unary) -> Iterator[Draft]:
    near = near_zero(problem, "tanh", _TANH_NEAR)

    def build(core: Core) -> Program:
        body, bits, size = _odd_start(near, _TANH_NEAR)
        value = core.write(body, problem.name, body.let("position", fixed(size, 27), 27))
        result = body.let("result", normal_float(body, problem, value, 1 << 29, problem.name))
        return gathered(near, problem.program(body, ir.negate_if(result, bits, 31)))

    return _rows(problem, "tanh", (_TANH_NEAR, TANH_END + 0.005), 27, build)


def _steep(problem: Unary) -> Program:
    """acos |x| is the root of t = 1 - |x|, times a factor. Its arguments come from `_gap`."""
    name, last = problem.name, int((1 - _STEEP) * 2**24)
    title, ends = "sqrt(m), for a Q32 m from 1/4 to 1", (1 << 30, U32.high)
    root = side_core(problem, f"{name}_root", title, "sqrt(x / 2^32)", ends)
    formula = "x == 0 ? sqrt(2) : 2 * asin(sqrt(x / 2^25)) / sqrt(x / 2^24)"
    title = "acos(1 - t) / sqrt(t), for a Q24 t up to 1/8"
    factor = side_core(problem, f"{name}_ratio", title, formula, (0, last))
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
    return inline(body, f"{problem.name}_angle", ir.const(_HALF_PI) - (gap >> extra), note, steep)


def _build_asin(problem: Unary, near: Program, end: Program, core: Core) -> Program:
    (body, bits, size), rows = _odd_start(near, _ASIN_NEAR), Body("position", U32)
    value = ir.cast(core.write(rows, problem.name, rows.parameter).word, I32)
    bulk = inline(rows, f"{problem.name}_bulk", value, "asin x in Q30, of a Q31 x.")
    is_steep = ir.less(ir.bits_of(_STEEP) - 1, size)
    angle = ir.select(is_steep, call(end, size), call(bulk, fixed(size, 31)), Odds.RARE)
    value_q30 = Value(body.let("angle", angle, 30), 30)
    result = body.let("result", normal_float(body, problem, value_q30, 1 << 26, problem.name))
    return gathered(near, end, bulk, problem.program(body, ir.negate_if(result, bits, 31)))


def asin_drafts(problem: Unary) -> Iterator[Draft]:
    build = partial(
        _build_asin, problem, near_zero(problem, "asin", _ASIN_NEAR), _asin_end(problem)
    )
    return _rows(problem, "asin", (_ASIN_NEAR, _STEEP), 31, build)


def _mirrored(body: Body, bits: Expr, angle: Expr) -> Value:
    """acos x, from acos |x| in Q30."""
    half = body.let("half", angle >> 1, 29)
    chosen = ir.select(ir.less(ir.cast(bits, I32), 0), ir.const(_HALF_PI) - half, half)
    return Value(body.let("angle", chosen, 29), 29)


def _acos_end(problem: Unary) -> Program:
    body, steep, name = Body("bits", U32), _steep(problem), f"{problem.name}_angle"
    gap, extra = _gap(body, body.parameter, steep)
    is_left = ir.less(ir.cast(body.parameter, I32), 0)
    word = body.let("word", ir.select(is_left, ir.const(_HALF_PI) - (gap >> (extra + 1)), gap))
    exponent = body.let(
        "exponent", ir.select(is_left, ir.const(1), ir.const(0) - ir.cast(extra, I32))
    )
    result = normal_float(body, problem, Value(word, 30, exponent), 1 << 29, name)
    return inline(body, name, result, "acos x, from the bits of an |x| from 7/8 to below 1.", steep)


def _build_acos(problem: Unary, end: Program, core: Core) -> Program:
    body, bits, size = _begin()
    body.leave(ir.less(ir.bits_of(_STEEP) - 1, size), call(end, bits))
    note = "This near to 0, it is a quarter turn."
    body.leave(ir.less(size, ir.bits_of(2.0**-27)), ir.const(float(mp.pi / 2), F32), note)
    value = core.write(body, problem.name, body.let("position", fixed(size, 31), 31))
    angle = _mirrored(body, bits, ir.cast(value.word, I32))
    result = normal_float(body, problem, angle, 1 << 27, problem.name)
    return gathered(end, problem.program(body, result))


def acos_drafts(problem: Unary) -> Iterator[Draft]:
    return _rows(
        problem, "acos", (0, _STEEP), 31, partial(_build_acos, problem, _acos_end(problem))
    )
