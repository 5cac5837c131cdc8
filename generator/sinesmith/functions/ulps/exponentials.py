"""exp and exp2: x is k times the base's log of 2, plus a rest that keeps all its digits."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from sinesmith.approximation.numerics import mp
from sinesmith.approximation.rows.core import Core
from sinesmith.formats import F32, I32, U32
from sinesmith.functions.common.octaves import Octaves, sampler
from sinesmith.functions.common.packing import subnormal_float
from sinesmith.functions.common.problem import Draft
from sinesmith.functions.common.steps import MANTISSA
from sinesmith.functions.common.unary import Unary
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.program import Body, Program

_Q = 29  # of the power of 2
_LOST = 2.0**-_Q + 150 * 2.0**-34  # by its cuts, and by log(2) in Q31
_MOST_ROWS = 64  # the proof takes each row of each octave by itself


def _by_fpu(body: Body) -> tuple[Expr, Expr]:
    x, note = body.parameter, "From 1 up, Q23 holds every digit of x."
    wide = body.let("wide", ir.to_fixed(x, MANTISSA), MANTISSA, note)
    small = body.let("small", ir.cast(ir.to_fixed(x, 31), U32), 31)
    is_small = ir.less(ir.cast(wide + (1 << MANTISSA), U32), 2 << MANTISSA)
    return wide, ir.select(is_small, small, ir.cast(wide, U32) << 8)


def _by_shifts(body: Body) -> tuple[Expr, Expr]:
    bits = body.let("bits", ir.float_bits(body.parameter))
    size = body.let("size", ir.bit_field(bits, 0, 31))
    body.leave(ir.less(size, ir.bits_of(2.0**-25)), ir.const(1, F32), "This near to 0, it is 1.")
    exponent = body.let("exponent", size >> MANTISSA)
    digits = ir.cast(ir.bit_field(size, 0, MANTISSA) + (1 << MANTISSA), I32)
    mantissa = body.let("mantissa", ir.negate_if(digits, bits, 31), MANTISSA)
    fine = ir.select(
        ir.less(exponent, 119),
        ir.cast(mantissa >> (ir.const(119, U32) - exponent), U32),
        ir.cast(mantissa, U32) << (exponent - 119),
        Odds.RARE,
    )
    return mantissa >> ir.minimum(ir.const(143, U32) - exponent, 31), fine


def _build(problem: Unary, is_natural: bool, core: Core) -> Program:
    body = Body("x", F32)
    has_fpu, log2_e = problem.backend.target.fpu, ir.const(int(mp.nint(2**30 / mp.ln2)))
    coarse, fine = _by_fpu(body) if has_fpu else _by_shifts(body)  # in Q23, or else in Q7
    fine = body.let("fine", fine, "Q31, wrapped")
    note = f"x is {'k log(2)' if is_natural else 'k'} plus a rest, so the result is 2^(k + y)."
    if is_natural:
        k = ir.mul_long(coarse, log2_e) >> 21 if has_fpu else (coarse * int(2**15 / mp.ln2)) >> 22
        k = body.let("k", k, note=note)
        rest = ir.cast(fine - ir.cast(k, U32) * int(mp.nint(2**31 * mp.ln2)), I32)
        y = ir.mul_long(body.let("rest", rest, 31), log2_e)
    else:
        k = body.let("k", coarse >> (MANTISSA if has_fpu else 7), note=note)
        y = ir.cast(fine - (ir.cast(k, U32) << 31), I32) >> (31 - _Q)
    y = body.let("y", y, _Q)
    field = body.let("field", (k + 126) + (y >> _Q))
    position = body.let("f", ir.bit_field(ir.cast(y, U32), 0, _Q), _Q)
    power = ir.cast(core.write(body, problem.name, position).word, U32)
    if problem.reach[0] < 2.0**-125:
        body.leave(
            ir.less(field, 0), subnormal_float(field, power << 1), "It underflows gradually."
        )
    return problem.program(body, ir.bits_float((ir.cast(field, U32) << MANTISSA) + power))


def exponential_drafts(problem: Unary, is_natural: bool) -> Iterator[Draft]:
    last, octaves = (1 << _Q) - 1, Octaves(problem, 0, 0, 1, (1, 2), _LOST)
    task = octaves.task("2^f, for f from 0 to 1", 0, last, sampler(f"exp2(x / 2^{_Q})", 0, last))
    task = replace(task, most_rows=_MOST_ROWS, pins={0: 1.0})
    build = partial(_build, problem, is_natural)
    return problem.drafts(task, "one octave by a ", build, problem.examine, uneven=False)
