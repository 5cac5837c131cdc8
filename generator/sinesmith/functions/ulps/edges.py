"""The inputs that need no computing: special values, and those whose nearest result is plain."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sinesmith.formats import F32, I32, U32
from sinesmith.functions.common.steps import INFINITY_BITS, MANTISSA
from sinesmith.functions.common.unary import place_of
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.model import from_places
from sinesmith.kernel.program import Body, Routine

NAN_BITS = 0x7FC00000
Places = tuple[int, int]  # the first and the last of a run of floats


@dataclass(frozen=True)
class Edge:
    """From `low` to `high`, the float nearest to the truth is `result`; or x, if that is None."""

    low: float
    high: float
    result: float | None


def float_at(place: int) -> float:
    return float(from_places(np.array([place], np.int64), F32)[0])


def after(value: float, steps: int = 1) -> float:
    """The next float up, or down."""
    return float_at(place_of(value, F32) + steps)


def _words(first: int, last: int) -> Places:
    """Of floats of one sign: their least and greatest bits."""
    return (first, last) if first >= 0 else (I32.high - last, I32.high - first)


def outside(bits: Expr, first: int, last: int) -> Expr:
    """Whether a float lies outside a run, as a NaN always does."""
    size, negative = ir.bit_field(bits, 0, 31), -1 - first
    if first >= 0 or last < 0:
        low, high = _words(first, last)
        return ir.less(high - low, bits - low if low else bits)
    if negative == last:
        return ir.less(last, size)
    sure = ir.const(min(negative, last) >> MANTISSA << MANTISSA, U32)  # which nearly all are below
    ends = ir.const(negative, U32), ir.const(last, U32)
    limit = ir.select(ir.less(ir.cast(bits, I32), 0), *ends)
    return ir.less(ir.select(ir.less(sure, size), limit, sure, Odds.RARE), size)


def _inside(bits: Expr, first: int, last: int) -> list[Expr]:
    """Conditions, of which one holds if a float lies in a run."""
    if first == -1 - last:
        return [ir.less(ir.bit_field(bits, 0, 31), last + 1)]
    if first < 0 <= last:
        return _inside(bits, first, -1) + _inside(bits, 0, last)
    low, high = _words(first, last)
    return [ir.equal(bits, low) if low == high else ir.less(bits - low, high - low + 1)]


def edge_routine(name: str, edges: Sequence[Edge], domain: Places) -> Routine:
    """From bits to bits. Any input that no edge covers has no result but NaN."""
    body = Body("bits", U32)
    bits = body.parameter
    for edge in edges:
        first = max(place_of(edge.low, F32), domain[0])
        last = min(place_of(edge.high, F32), domain[1])
        result = bits if edge.result is None else ir.const(ir.bits_of(edge.result), U32)
        where = f"From {float_at(first):.9g} to" if first < last else "At"
        note = (
            f"{where} {float_at(last):.9g}: {'x' if edge.result is None else f'{edge.result:.9g}'}."
        )
        for condition in _inside(bits, first, last) if first <= last else ():
            body.leave(condition, result, note)
            note = ""
    is_nan = ir.less(INFINITY_BITS, ir.bit_field(bits, 0, 31))
    note = (
        "The result's bits, where it is not computed. A NaN passes; what has no result makes one."
    )
    return body.routine(
        name, ir.select(is_nan, bits, ir.const(NAN_BITS, U32)), note=note, linkage="inline"
    )


def edge_result(edge: Routine, *words: Expr) -> Expr:
    return ir.bits_float(ir.veil(edge.call(*map(ir.veil, words))))
