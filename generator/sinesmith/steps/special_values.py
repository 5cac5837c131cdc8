"""The inputs that need no computing: special values, and those whose nearest result is plain."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sinesmith.formats import F32, I32, LARGEST_FLOAT, NAN_BITS, U32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.model import from_places
from sinesmith.kernel.program import Body, Routine
from sinesmith.problems.unary import place_of
from sinesmith.steps.words import MANTISSA

POSITIVE = (2.0**-149, LARGEST_FLOAT)
Places = tuple[int, int]  # the first and the last of a run of floats


@dataclass(frozen=True)
class Edge:
    """From `low` to `high`, the float nearest to the truth is `result`; or x, if that is None."""

    low: float
    high: float
    result: float | None


@dataclass(frozen=True)
class SpecialValues:
    """What C's Annex F asks of a function of one float."""

    formula: str  # its truth from one end of `computed` to the other
    computed: tuple[float, float]
    edges: tuple[Edge, ...]  # any other input gives a NaN


def float_at(place: int) -> float:
    return float(from_places(np.array([place], np.int64), F32)[0])


def after(value: float, steps: int = 1) -> float:
    """The next float up, or down."""
    return float_at(place_of(value, F32) + steps)


def of_exponential(formula: str, least: float, most: float) -> SpecialValues:
    """Below `least` the truth is under half the least float, and above `most` over 2^128."""
    edges = (Edge(-np.inf, after(least, -1), 0.0), Edge(after(most), np.inf, np.inf))
    return SpecialValues(formula, (after(least, 0), after(most, 0)), edges)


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
        return ir.less(ir.float_pattern(float_at(last)), size)
    # Nearly all inputs lie below this magnitude, and so need no test of their sign.
    sure = ir.float_pattern(float_at(min(negative, last) >> MANTISSA << MANTISSA))
    ends = ir.float_pattern(float_at(negative)), ir.float_pattern(float_at(last))
    limit = ir.select(ir.less(ir.cast(bits, I32), 0), *ends)
    return ir.less(ir.select(ir.less(sure, size), limit, sure, Odds.RARE), size)


def _inside(bits: Expr, first: int, last: int) -> list[Expr]:
    """Conditions, of which one holds if a float lies in a run."""
    if first == -1 - last:
        size = ir.bit_field(bits, 0, 31)
        return [ir.less(size, last + 1) if last else ir.equal(size, 0)]
    if first < 0 <= last:
        return _inside(bits, first, -1) + _inside(bits, 0, last)
    low, high = _words(first, last)
    return [ir.equal(bits, low) if low == high else ir.less(bits - low, high - low + 1)]


def _by_sign(name: str, below: Edge, above: Edge) -> Routine:
    """Where the edges are both ends of the floats, the sign tells them apart."""
    body = Body("bits", U32)
    bits = body.parameter
    body.leave(ir.less(ir.float_pattern(np.inf), ir.bit_field(bits, 0, 31)), bits, "A NaN passes.")
    ends = [ir.float_pattern(edge.result or 0.0) for edge in (below, above)]
    result = ir.select(ir.less(ir.cast(bits, I32), 0), ends[0], ends[1])
    return body.routine(name, result, note="The result's bits, far from 0.", linkage="inline")


def edge_routine(name: str, edges: Sequence[Edge], domain: Places) -> Routine:
    """From bits to bits. Any input that no edge covers has no result but NaN."""
    is_whole = (float_at(domain[0]), float_at(domain[1])) == (-np.inf, np.inf)
    if is_whole and len(edges) == 2 and (edges[0].low, edges[1].high) == (-np.inf, np.inf):
        return _by_sign(name, *edges)
    body = Body("bits", U32)
    bits = body.parameter
    for edge in edges:
        first = max(place_of(edge.low, F32), domain[0])
        last = min(place_of(edge.high, F32), domain[1])
        result = bits if edge.result is None else ir.float_pattern(edge.result)
        where = f"From {float_at(first):.9g} to" if first < last else "At"
        note = (
            f"{where} {float_at(last):.9g}: {'x' if edge.result is None else f'{edge.result:.9g}'}."
        )
        for condition in _inside(bits, first, last) if first <= last else ():
            body.leave(condition, result, note)
            note = ""
    is_nan = ir.less(ir.float_pattern(np.inf), ir.bit_field(bits, 0, 31))
    note = (
        "The result's bits, where it is not computed. A NaN passes; what has no result makes one."
    )
    return body.routine(
        name,
        ir.select(is_nan, bits, ir.named("", NAN_BITS, U32, "NaN")),
        note=note,
        linkage="inline",
    )


def edge_result(edge: Routine, *words: Expr) -> Expr:
    return ir.bits_float(ir.barrier(edge.call(*map(ir.barrier, words))))
