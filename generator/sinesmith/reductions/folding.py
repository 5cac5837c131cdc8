"""What surrounds rows over the input itself: early returns, and the way back from a magnitude."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sinesmith.formats import F32, I32, U32, type_holding
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import from_places, integers, to_words
from sinesmith.kernel.program import Body, Column, Program, Table
from sinesmith.problems.unary import Unary
from sinesmith.reductions.axes import Axis
from sinesmith.reductions.clamping import Graph, Span, graph_of, guard, opened, trimmed
from sinesmith.reductions.symmetry import Symmetry, folded, symmetry_of
from sinesmith.shapes.base import Shape, Value
from sinesmith.shapes.horner import fitting_q
from sinesmith.steps.words import (
    MANTISSA,
    constant_result,
    float_result,
    integer_result,
    magnitude,
    word_of,
)

_MOST_GUARD_BITS, _ROUND = 12, 16
Holding = Callable[[Body, str, Shape, Expr, tuple[int, int]], Value]  # from `unchecked.py`


@dataclass(frozen=True)
class Folding:
    graph: Graph
    symmetry: Symmetry
    span: Span
    is_x: bool = False  # below the span, the result is the input
    tests_rows: bool = False  # its span starts and ends with a row, so one test finds both ends

    @property
    def problem(self) -> Unary:
        return self.graph.problem

    @property
    def q(self) -> int | None:
        """Of the rows' value. A mirror that lies between two results needs further bits."""
        problem, total = self.problem, self.symmetry.total
        if not total or (total % 1 == 0 and not problem.is_float):
            return None if problem.is_float else problem.q
        most = fitting_q(max(abs(total), *map(abs, problem.reach)) / problem.one)
        return most if problem.is_float else min(max(most, problem.q), problem.q + _MOST_GUARD_BITS)

    @property
    def mirror(self) -> int:
        """The symmetry's total in Q(q). Both sides of a monotonic function must meet at 0."""
        total = self.symmetry.total * 2.0 ** ((self.q or 0) - self.problem.q)
        return 2 * round(total / 2) if self.problem.is_monotonic else round(total)

    def _mirrored(self, body: Body, word: Expr, value: Value) -> Expr:
        problem, guard_bits = self.problem, value.q - self.problem.q
        total = self.mirror
        own = ir.cast(value.word, I32 if abs(total) <= I32.high else U32)
        other = ir.named("mirror", total, own.type, f"f(x) + f(-x), in Q{value.q}") - own
        both = body.let("mirrored", ir.select(ir.less(ir.cast(word, I32), 0), other, own), value.q)
        if problem.is_float:
            return float_result(Value(both, value.q))
        rounded = (both + (1 << guard_bits >> 1)) >> guard_bits
        return integer_result(body, problem.scale, rounded)

    def _result(self, body: Body, word: Expr, value: Value) -> Expr:
        if self.symmetry.total:
            return self._mirrored(body, word, value)
        is_finished = value.word.type is F32 or not self.problem.is_float
        result = value.word if is_finished else float_result(value)
        if self.symmetry.is_odd:
            result = ir.negate_if(result if is_finished else body.let("result", result), word, 31)
        return result if self.problem.is_float else integer_result(body, self.problem.scale, result)

    def _constant(self, word: Expr, value: float) -> Expr:
        problem, other = self.problem, value
        if self.symmetry.sign < 0:
            other = -value
        if self.symmetry.total:  # which only the end of the domain can have
            other = float(problem.rounded(problem.sampled[:1])[0])
        below, above = (constant_result(problem.scale, each + 0.0) for each in (other, value))
        return above if other == value else ir.select(ir.less(ir.cast(word, I32), 0), below, above)

    def _begin(self, row_bits: int | None = None) -> tuple[Body, Expr, Expr]:
        """The body after its early returns, the input's word, and the word that rows are over."""
        body, subject = Body("x", self.problem.type), "x"
        word = key = word_of(body, body.parameter)
        if self.symmetry.sign:
            key, subject = body.let("size", magnitude(body.parameter, word)), "|x|"
        guard(body, self.problem, self.span, key, partial(self._constant, word), subject, row_bits)
        if self.is_x:
            note = "This near to 0, the result is x."
            body.leave(ir.less(key, self.span.first), body.parameter, note)
        return body, word, key

    def with_shape(self, axis: Axis, holding: Holding | None, shape: Shape) -> Program:
        row_bits = int(min(shape.row_width, 2**16)).bit_length() - 1
        body, word, key = self._begin(row_bits if self.tests_rows else None)
        name, position = self.problem.name, axis.write(body, body.parameter, key)
        if holding:
            first, last = axis.words(np.array([self.span.first, self.span.last], np.int64)).tolist()
            value = holding(body, name, shape, position, (first, last))
        else:
            value = shape.write(body, name, position)
        return self.problem.program(body, self._result(body, word, value))

    def in_floats(self, shape: Shape) -> Program:
        body, _, _ = self._begin()
        return self.problem.program(body, shape.write(body, self.problem.name, body.parameter).word)

    def with_results(self, shape: Shape) -> Program:
        """A table of every one."""
        problem, (body, word, key), first = self.problem, self._begin(), self.span.first
        results = problem.rounded(self.graph.truth(integers(first, self.span.last + 1))[0])
        cells = (to_words(results, F32) if problem.is_float else results).astype(np.int64)
        type = F32 if problem.is_float else type_holding(cells.min(), cells.max())
        note = (
            f"The result for each {'|x|' if self.symmetry.sign else 'x'}, from the integer "
            f"{first} up."
        )
        table = Table(f"{problem.name}_table", note, (Column("value", type, ""),), cells[:, None])
        body.tables.append(table)
        value = body.let("value", table.load(0, ir.cast(key, U32) + -first))
        return problem.program(body, self._result(body, word, Value(value, problem.q)))

    def with_constants(self, shape: Shape) -> Program:
        body, word, _ = replace(self, span=replace(self.span, above=None))._begin()
        return self.problem.program(body, self._constant(word, self.span.above or 0))


def _as_x_until(graph: Graph) -> int:
    """The first magnitude, at the start of an octave, that is not near enough to its own result."""
    starts = integers(1, 255) << MANTISSA
    truth = graph.truth(starts)[0]
    near = abs(truth - from_places(starts, F32)) <= graph.problem.tolerance.at(abs(truth)) / 2
    return int(starts[near.argmin() - 1]) if near[0] else 0


def _of_magnitudes(problem: Unary, symmetry: Symmetry) -> Iterator[Folding]:
    graph, tolerance, is_float = folded(problem, symmetry), problem.tolerance, problem.type is F32
    span = opened(graph, trimmed(graph), high=not is_float)
    # The first row serves all tiny floats, unless their results must underflow to 0.
    underflows = tolerance.relative and span.below == 0
    if not span.is_empty and (symmetry.total or (is_float and not underflows)):
        span = replace(span, first=0, below=None)
    first = _as_x_until(graph) if symmetry.is_odd and is_float and problem.is_float else 0
    if tolerance.relative and 0 < first < span.last:
        yield Folding(graph, symmetry, replace(span, first=first, below=None), is_x=True)
    else:
        yield Folding(graph, symmetry, span)


def _with_round_ends(graph: Graph, span: Span) -> Iterator[Folding]:
    """Where both ends of an integer's domain are round numbers, they may be the edges of rows."""
    problem = graph.problem
    first, last = problem.first, problem.last - (problem.last % 2 == 0)
    is_round = problem.type is not F32 and first % _ROUND == (last + 1) % _ROUND == 0
    is_inside = graph.ends[0] < first and last < graph.ends[1]
    if is_round and is_inside and (span.last - span.first) * 17 > (last - first) * 16:
        yield Folding(graph, Symmetry(), replace(span, first=first, last=last), tests_rows=True)


def foldings_of(problem: Unary) -> Iterator[Folding]:
    symmetry = symmetry_of(problem)
    if symmetry.sign:
        yield from _of_magnitudes(problem, symmetry)
    # Floats lose nothing by a change of sign, so there a whole table could only cost more.
    is_exact = symmetry.sign and not symmetry.total and problem.type is F32 and problem.is_float
    if "odd" not in problem.spec.require and not is_exact:
        graph = graph_of(problem)
        span = trimmed(graph)
        yield Folding(graph, Symmetry(), span if problem.type is F32 else opened(graph, span))
        yield from _with_round_ends(graph, span)
