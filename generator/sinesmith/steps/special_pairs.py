"""The special values that C gives atan2 and hypot, from the bits of the sorted magnitudes."""

import math

from sinesmith.formats import U32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.program import Body, Routine
from sinesmith.steps.pairs import Pair
from sinesmith.steps.words import INFINITY_BITS

_NOTE = "The result's bits, where a side is 0, infinite or NaN. A NaN passes, without its sign."


def _begin() -> tuple[Body, Expr, Expr]:
    body = Body("smaller", U32)
    return body, body.parameter, body.take("larger", U32)


def hypot_edge(name: str) -> Routine:
    body, small, large = _begin()
    result = ir.select(ir.equal(small, INFINITY_BITS), small, large)  # which outranks a NaN
    return body.routine(f"{name}_edge", result, note=_NOTE, linkage="inline")


def atan2_edge(name: str) -> Routine:
    body, small, large = _begin()
    octant = body.take("octant", U32)
    body.leave(ir.less(INFINITY_BITS, large), large)

    def by_bit(bit: int, clear: Expr, is_set: Expr) -> Expr:
        return ir.select(ir.equal(ir.bit_field(octant, bit, 1), 0), clear, is_set)

    def eighths(count: int) -> Expr:
        return ir.float_pattern(count * math.pi / 4)

    on_axis = body.let("on_axis", by_bit(0, by_bit(1, eighths(0), eighths(4)), eighths(2)))
    diagonal = body.let("diagonal", by_bit(1, eighths(1), eighths(3)))
    size = body.let("size", ir.select(ir.equal(small, INFINITY_BITS), diagonal, on_axis))
    return body.routine(f"{name}_edge", size + ((octant >> 2) << 31), note=_NOTE, linkage="inline")


def leave_at_edges(body: Body, pair: Pair, edge: Routine, *more: Expr) -> None:
    is_zero = ir.equal(pair.small, 0)
    worst = ir.select(is_zero, ir.const(INFINITY_BITS, U32), pair.large, Odds.RARE)
    result = ir.barrier(edge.call(ir.barrier(pair.small), ir.barrier(pair.large), *more))
    body.leave(ir.less(INFINITY_BITS - 1, worst), ir.bits_float(result))
