"""An odd function whose slope at 0 is 1, for a budget in ulps.

Near 0 it is x times a factor, which keeps the digits of a small result. Further out, rows in fixed
point are enough.
"""

from sinesmith.engine.reduction import Reduction
from sinesmith.formats import I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.program import Body, Program
from sinesmith.problems.sampling import sampler
from sinesmith.problems.unary import Unary
from sinesmith.shapes.base import Shape, Value
from sinesmith.shapes.goal import Goal
from sinesmith.steps.floats import normal_float
from sinesmith.steps.routines import call, gathered, inline, side_routine
from sinesmith.steps.words import MANTISSA, begin_float, fixed, mantissa_of

TINY = 2.0**-12  # below it, x is the float nearest to sin x, asin x and tanh x, and 1 to cos x


def by_factor(problem: Unary, function: str, end: float) -> Program:
    """From the bits of an x from TINY to `end`."""
    formula = f"x == 0 ? 1 : {function}(x / 2^31) / (x / 2^31)"
    title, ends = f"{function}(x) / x, for a Q31 x up to {end:g}", (0, int(end * 2**31) - 1)
    factor = side_routine(problem, f"{problem.name}_factor", title, formula, ends)
    body, name = Body("size", U32), f"{problem.name}_near"
    size = body.parameter
    mantissa = body.let("mantissa", ir.cast(mantissa_of(size) >> 1, I32), 30)
    product = body.let("product", ir.mul_long(mantissa, call(factor, fixed(size, 31))), 28)
    value = Value(product, 28, ir.cast(size >> MANTISSA, I32) - 127)
    note = "Near 0 the result keeps the exponent of x, whose bits are `size`."
    return inline(body, name, normal_float(body, problem, value, 1 << 27, name), note, factor)


def begin(near: Program, end: float) -> tuple[Body, Expr, Expr]:
    """As `begin_float`, for a routine that has returned for each |x| below `end`."""
    body, bits, size = begin_float()
    small = ir.negate_if(call(near, size), bits, 31)
    small = ir.select(ir.less(size, ir.float_pattern(TINY)), body.parameter, small, Odds.RARE)
    body.leave(ir.less(size, ir.float_pattern(end)), small)
    return body, bits, size


def further_out(problem: Unary, function: str, ends: tuple[float, float], q: int, top: int) -> Goal:
    """Over |x| in Q(q). The values stay below 2^top, and fill a signed word."""
    first, last = int(ends[0] * 2**q), int(ends[1] * 2**q) - 1
    return Goal(
        title=f"{function}(x), for a Q{q} x from {ends[0]:g} to {ends[1]:g}",
        first=first,
        last=last,
        sample=sampler(f"{function}(x / 2^{q})", first, last),
        room=lambda values: problem.room(values) - 2.0**-30,
        q=31 - top,
        limits=(0, 2**top),
    )


def below_one(problem: Unary, function: str, end: float) -> Reduction:
    """For a function that stays below 1, and an |x| up to an `end` that is below 16."""
    near = by_factor(problem, function, 0.5)

    def build(shape: Shape) -> Program:
        body, bits, size = begin(near, 0.5)
        value = shape.write(body, problem.name, body.let("position", fixed(size, 27), 27))
        result = body.let("result", normal_float(body, problem, value, 1 << 29, problem.name))
        return gathered(near, problem.program(body, ir.negate_if(result, bits, 31)))

    goal = further_out(problem, function, (0.5, end + 0.005), 27, top=0)
    return problem.reduction("", goal, build, problem.examine)
