"""The inputs that need computing. Beyond them the result is a constant, and is returned at once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from sinesmith.formats import F32, I32, LEAST_NORMAL, U32, Type
from sinesmith.kernel import ir
from sinesmith.kernel.forms import Cells
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, from_places, integers
from sinesmith.kernel.program import Body
from sinesmith.problems.unary import INFINITY, NEGATIVE_ZERO, Unary
from sinesmith.steps.special_values import float_at

_SLIVERS = 1024
_FEW = 4  # inputs at an end, which are not worth a test of their own


@dataclass(frozen=True)
class Graph:
    """A truth over places: a function's own, or that of the magnitude of its input."""

    problem: Unary
    truth: Callable[[Array], tuple[Array, Cells]]
    samples: Array  # in order, with both ends
    ends: tuple[int, int]  # of the places that can occur
    pins: Mapping[int, float]


def graph_of(problem: Unary) -> Graph:
    return Graph(problem, problem.aim, problem.samples, problem.ends, problem.pins)


@dataclass(frozen=True)
class Span:
    """`below` and `above` are the results on either side, or None if no input is there."""

    first: int
    last: int
    below: float | None
    above: float | None

    @property
    def is_empty(self) -> bool:
        return self.first > self.last


def _flat_until(graph: Graph, places: Array, exactly: bool = False) -> tuple[int, float]:
    """Going along `places`: the last one that the result of the first still serves, and that."""
    problem = graph.problem
    result = float(problem.rounded(graph.truth(places[:1])[0])[0])
    # The truth beyond a saturated end is a whole tolerance from it, so no result there overflows.
    share = 0.999 if result in problem.limits else 0.5
    wrong_pins = [place for place, value in graph.pins.items() if value != result]
    if problem.type is F32 and 0 in wrong_pins:
        wrong_pins.append(NEGATIVE_ZERO)

    def serves(these: Array) -> Array:
        truth, doubt = graph.truth(these)
        whole = problem.tolerance.at(abs(truth) + doubt)
        rounding = (
            np.where(abs(truth) + doubt < LEAST_NORMAL, whole, 0)
            if problem.is_float
            else np.minimum(whole, 0.5)
        )
        allowed = 0 if exactly else np.maximum(share * whole, rounding)
        return np.asarray((abs(truth - result) + doubt <= allowed) & ~np.isin(these, wrong_pins))

    while not (good := serves(places))[1:].all():
        end = int(good[1:].argmin())
        if abs(gap := places[end + 1] - places[end]) <= 1:
            return int(places[end]), result
        places = places[end] + gap * integers(65) // 64
    return int(places[-1]), result


def _worth_trimming(graph: Graph, places: Array) -> tuple[int, float]:
    """A sliver saves nothing, and would only raise the bound."""
    end, result = _flat_until(graph, places)
    is_sliver = abs(end - places[0]) * _SLIVERS < abs(places[-1] - places[0])
    is_tiny = graph.problem.is_float and abs(result) < LEAST_NORMAL
    if is_sliver and result not in graph.problem.limits and not is_tiny:
        return int(places[0]), result
    return end, result


def trimmed(graph: Graph) -> Span:
    if not graph.problem.has_guards:
        return Span(*graph.ends, None, None)
    (low, below), (high, above) = (_worth_trimming(graph, graph.samples[::way]) for way in (1, -1))
    low = min(low, int(graph.samples[-1]) - 1)
    span = Span(low + 1, max(high - 1, low), below, above)
    return _without_needless_guards(graph, span) if graph.problem.is_confined else span


def _without_needless_guards(graph: Graph, span: Span) -> Span:
    """Where no input lies beyond the interval, only a long flat end or a limit needs a test."""
    problem, (first, last) = graph.problem, map(int, graph.samples[[0, -1]])
    inputs = from_places(np.array([first, span.first, span.last, last]), problem.type)
    below, middle, above = np.diff(inputs.astype(np.float64))

    def is_needless(flat: float, count: int, result: float | None) -> bool:
        is_tiny = problem.is_float and problem.tolerance.relative and result == 0
        is_saturated = result in problem.limits and (count > _FEW or problem.is_float)
        return not (span.is_empty or flat > middle / 16 or is_tiny or is_saturated)

    low, high = (
        is_needless(below, span.first - first, span.below),
        is_needless(above, last - span.last, span.above),
    )
    span = replace(span, first=first, below=None) if low else span
    return replace(span, last=last, above=None) if high else span


def opened(graph: Graph, span: Span, low: bool = True, high: bool = True) -> Span:
    """With no test at an end of the type where that would serve only a few inputs."""
    samples, is_float = graph.samples, graph.problem.type is F32
    most = (span.last - span.first) // 16

    def is_open(places: Array, end: int, inner: int) -> bool:
        at_end = abs(places[0] + 0.5) >= INFINITY - 1 if is_float else places[0] == end
        saturated = abs(_flat_until(graph, places, exactly=True)[0] - places[0])
        return bool(at_end and saturated <= _FEW and abs(inner - places[0]) <= max(most, _FEW))

    if span.is_empty:
        return span
    if low and is_open(samples, graph.ends[0], span.first):
        span = replace(span, first=int(samples[0]), below=None)
    if high and is_open(samples[::-1], graph.ends[1], span.last):
        span = replace(span, last=int(samples[-1]), above=None)
    return span


def beyond(word: Expr, type: Type, place: int, above: bool) -> Expr:
    """Whether an input lies above, or below, a place. Of a float, `word` has the bits.

    As signed words, floats sort rightly against a positive one. As unsigned words they sort
    backwards against a negative one.
    """
    if type is not F32:
        return ir.less(place, word) if above else ir.less(word, place)
    limit = ir.float_pattern(float_at(place), I32 if place >= 0 else U32)
    word = ir.cast(word, limit.type)
    return ir.less(limit, word) if above == (place >= 0) else ir.less(word, limit)


def outside_run(word: Expr, first: int, last: int, most_bits: int = 0) -> Expr:
    """Of an integer, in one test. It drops up to that many low bits, where those cannot matter."""
    bits = min(most_bits, ((first | (last + 1)) & -(first | (last + 1))).bit_length() - 1)
    return ir.less((last - first) >> bits, ir.cast(word >> bits, U32) + -(first >> bits))


def guard(
    body: Body,
    problem: Unary,
    span: Span,
    word: Expr,
    result: Callable[[float], Expr],
    subject: str = "x",
    row_bits: int | None = None,
) -> None:
    """Return early outside the span. With `row_bits`, one test of the row serves both ends."""

    def text(place: int) -> str:
        value = from_places(np.array([place], np.int64), problem.type)[0]
        return f"{float(value) / problem.interval.one + 0.0:.9g}"

    def fate(value: float) -> str:
        if value in problem.limits and value != 0:
            return "saturates"
        unit = " turn" if problem.scale.turn == problem.one else ""
        return f"is taken as {value / problem.one + 0.0:.7g}{unit}"

    if problem.fence:
        body.steps.append(problem.fence.exit)
    if row_bits is not None and span.below is not None and span.above is not None:
        is_below = ir.less(word, span.first)
        ends = ir.select(is_below, result(span.below), result(span.above))
        note = (
            f"Below {text(span.first)} and above {text(span.last)}, the result is that of the end."
        )
        body.leave(outside_run(word, span.first, span.last, row_bits), ends, note)
        return
    if span.below is not None:
        note = f"Up to {subject} = {text(span.first - 1)}, the result {fate(span.below)}."
        body.leave(beyond(word, problem.type, span.first, above=False), result(span.below), note)
    if span.above is not None:
        note = f"From {subject} = {text(span.last + 1)} on, the result {fate(span.above)}."
        body.leave(beyond(word, problem.type, span.last, above=True), result(span.above), note)
