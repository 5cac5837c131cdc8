"""What several of these functions share: short cores for rare inputs, and the way near 0."""

from collections.abc import Sequence
from dataclasses import replace

from sinesmith.approximation.rows.core import Value
from sinesmith.approximation.rows.listing import cores
from sinesmith.approximation.rows.task import Task
from sinesmith.formats import I32, U32
from sinesmith.functions.common.octaves import sampler
from sinesmith.functions.common.packing import normal_float
from sinesmith.functions.common.problem import Problem
from sinesmith.functions.common.steps import MANTISSA
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.program import Body, Program

TINY = 2.0**-12  # below it, x is the float nearest to sin x, asin x and tanh x, and 1 to cos x
_SIDE_SHARE = 0.3  # of what the tolerance spares
_SIDE_BYTES, _BYTES_A_DEGREE = 256, 12


def gathered(*parts: Program) -> Program:
    """Callees come first."""
    return Program(
        tuple(routine for part in parts for routine in part.routines),
        tuple(table for part in parts for table in part.tables),
    )


def inline(body: Body, name: str, result: Expr, note: str, *callees: Program) -> Program:
    own = Program((body.routine(name, result, note=note, linkage="inline"),), tuple(body.tables))
    return gathered(*callees, own)


def called(program: Program) -> Program:
    """With one copy of its last routine. A rare way then takes no registers from the usual one."""
    last = replace(program.routines[-1], linkage="shared")
    return replace(program, routines=(*program.routines[:-1], last))


def call(program: Program, *arguments: Expr) -> Expr:
    return program.routines[-1].call(*arguments)


def side_core(
    problem: Problem, name: str, title: str, formula: str, ends: Sequence[int], q: int = 30
) -> Program:
    """A formula in a word, in Q(q). Few inputs come this way, so it is the smallest that serves."""
    share = _SIDE_SHARE * problem.tolerance.spare
    task = Task(
        title=title,
        first=ends[0],
        last=ends[1],
        sample=sampler(formula, *ends),
        room=lambda values: share * values,
        q=q,
    )
    if q == 31:
        task = replace(task, limits=(0, 1))
    core = min(
        cores(task, problem.backend, _SIDE_BYTES, uneven=False),
        key=lambda c: (c.rows.degree + 1) * (4 * c.rows.count + _BYTES_A_DEGREE) + c.predicted,
    )
    core.finish()
    body = Body("position", U32)
    value = ir.cast(core.write(body, name, body.parameter).word, I32)
    return inline(body, name, value, f"{title}, in Q{q}.")


def mantissa_of(size: Expr) -> Expr:
    """Of a normal float's bits, in Q31."""
    return (ir.bit_field(size, 0, MANTISSA) << 8) + (1 << 31)


def fixed(size: Expr, q: int) -> Expr:
    """The same float in Q(q), where that takes from 1 to 32 bits."""
    return mantissa_of(size) >> (ir.const(158 - q, U32) - (size >> MANTISSA))


def near_zero(problem: Problem, function: str, end: float) -> Program:
    """From the bits of an x from TINY to `end`: an odd function, as x times a factor near 1."""
    formula = f"x == 0 ? 1 : {function}(x / 2^31) / (x / 2^31)"
    title = f"{function}(x) / x, for a Q31 x up to {end:g}"
    factor = side_core(problem, f"{problem.name}_factor", title, formula, (0, int(end * 2**31) - 1))
    body, name = Body("size", U32), f"{problem.name}_near"
    size = body.parameter
    mantissa = body.let("mantissa", ir.cast(mantissa_of(size) >> 1, I32), 30)
    product = body.let("product", ir.mul_long(mantissa, call(factor, fixed(size, 31))), 28)
    value = Value(product, 28, ir.cast(size >> MANTISSA, I32) - 127)
    note = "Near 0 the result keeps the exponent of x, whose bits are `size`."
    return inline(body, name, normal_float(body, problem, value, 1 << 27, name), note, factor)
