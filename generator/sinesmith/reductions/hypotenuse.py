"""hypot: the root of a sum of squares. Short sides have an exact sum; others are scaled."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, I32, U32, Interval
from sinesmith.kernel import claims, forms, ir, model
from sinesmith.kernel.claims import Claim, Errors, OverBudgetError
from sinesmith.kernel.contract import Entry
from sinesmith.kernel.enclosure import Enclosure
from sinesmith.kernel.forms import Cells, Form
from sinesmith.kernel.ir import Odds
from sinesmith.kernel.model import Array, integers
from sinesmith.kernel.program import Body, Program
from sinesmith.kernel.subdivision import Runs
from sinesmith.problems.base import Problem
from sinesmith.problems.rounded import RoundedRoot
from sinesmith.problems.sampling import sampler
from sinesmith.problems.unary import Unary
from sinesmith.reductions import direct, hypotenuse_in_floats, square_root
from sinesmith.reductions.octaves import Octaves, affine
from sinesmith.shapes.base import Shape, Value
from sinesmith.specs.spec import Spec
from sinesmith.steps import pairs
from sinesmith.steps.floats import any_float
from sinesmith.steps.special_pairs import hypot_edge, leave_at_edges
from sinesmith.steps.words import MANTISSA, constant_result, float_result
from sinesmith.truth.taylor_model import clipped, taylor_model_of_words, widened

_LEAST_SUM = 1 << 29
_IN_FLOATS = (-40, 60)  # octaves of the larger side, in which no square leaves the normal floats
_IN_FLOATS_ULPS = 1.501  # two roundings under the root make at most one, and the root rounds too


def has_exact_sum(entry: Entry) -> bool:
    type = entry.domain.type
    return type.bits < 32 and 2 * max(-type.low, type.high) ** 2 <= U32.high


def problem_of(spec: Spec, entry: Entry, budget: float) -> Problem:
    domain, interval = entry.domain, entry.domain.interval
    assert interval is not None
    most, longest = max(-interval.low, interval.high), max(-domain.type.low, domain.type.high)
    if not has_exact_sum(entry):
        return _Scaled(spec, entry, budget, most / interval.one)
    top = 2 * (most if spec.domain else longest) ** 2
    sums = Interval(interval.one**2, 0, top, (0, most * most))
    kind = RoundedRoot if entry.rounding else Unary
    return kind(spec, entry, budget, "sqrt(x)", U32, sums, (0,), f"{spec.name}_hypot_root")


def reductions(problem: Problem) -> Iterator[Reduction]:
    if isinstance(problem, _Scaled):
        yield from problem.reductions()
        return
    assert isinstance(problem, Unary)
    rows = () if problem.entry.rounding else direct.reductions(problem)
    for root in (*square_root.reductions(problem, 1), *rows):
        label = f"the exact sum of squares, then {root.label}"
        yield replace(root, label=label, build=partial(_with_squares, problem, root.build))


def _with_squares(problem: Unary, build: Callable[[Shape], Program], shape: Shape) -> Program:
    program, entry = build(shape), problem.entry
    root = replace(program.routines[-1], note=f"The square root of a Q{problem.input_q} sum.")
    body = Body("x", entry.domain.type)
    x, y = (ir.cast(value, I32) for value in (body.parameter, body.take("y", entry.domain.type)))
    total = body.let("squares", ir.cast(x * x, U32) + ir.cast(y * y, U32), problem.input_q)
    return replace(
        program,
        routines=(*program.routines[:-1], root, body.routine(entry.routine, root.call(total))),
    )


class _Scaled(Problem, Claim):
    """The true length is sqrt(s / 2^33) 2^n, for an s from the computed sum to `slack` above it.

    Both sides are scaled to below 2^31, and cut by at most 1, which lowers the square over 2^31
    by at most 2. Cutting each square lowers it by less than 1 more. A place is n 2^32 + sum.
    """

    def __init__(self, spec: Spec, entry: Entry, budget: float, most: float) -> None:
        super().__init__(spec, entry, budget)
        domain = entry.domain
        assert domain.interval is not None
        self._type, self._input_q = domain.type, domain.interval.one.bit_length() - 1
        self._slack = {U32: 6, F32: 4, I32: 6}.get(domain.type, 2)
        self._top = most * math.sqrt(2) * (1 + 2.0**-20) * self.one
        self.reach = self.result_range = (0.0, min(self._top, self.scale.peak))
        self.unclipped = (0.0, most * math.sqrt(2) * self.one)
        usual = max(map(abs, domain.interval.usual)) / domain.interval.one * self.one
        self.saturated = max(1 - math.pi / 4 * (self.scale.peak / usual) ** 2, 0)
        self._powers = (
            (-147, 130)
            if domain.type is F32
            else (2 - self._input_q, 1 + domain.type.bits - self._input_q)
        )
        self._formula = f"sqrt((x + {self._slack / 2}) / 2^33)"
        self.taylor, self.routine = (
            taylor_model_of_words(self._formula, _LEAST_SUM, U32.high),
            f"{self.name}_root",
        )
        sums = Runs.between(np.unique(np.append(self.taylor.places, [*(integers(1, 9) << 29)])))
        self.cells = sums.repeated(integers(self._powers[0], self._powers[1] + 1) << 32)

    def arguments(self, places: Array) -> list[Array]:
        return [places & U32.high, places >> 32]

    def forms(self, cells: Runs, enclosure: Enclosure) -> list[Form]:
        return [
            claims.places_line(cells.first & U32.high, cells.last & U32.high),
            forms.constant(cells.first >> 32),
        ]

    def _unclipped(self, places: Array) -> tuple[Array, Cells]:
        """The root moves by at most half the share by which the sum does."""
        sums, factor = (
            (places & U32.high).astype(np.float64),
            np.ldexp(self.one, (places >> 32).astype(np.int32)),
        )
        values, doubts = self.taylor.at(sums)
        return values * factor, (doubts + values * (0.2501 * self._slack) / sums) * factor

    def is_free(self, places: Array) -> Cells:
        return self._unclipped(places)[0] > self._top

    def truth(self, places: Array) -> tuple[Array, Cells]:
        values, doubts = self._unclipped(places)
        return np.minimum(values, self.scale.peak), np.where(
            values - doubts > self.scale.peak, 0, doubts
        )

    def truths(self, cells: Runs) -> Form:
        ends = ((end & U32.high).astype(np.float64) for end in (cells.first, cells.last))
        roots = self.taylor.over(*ends).scaled(
            np.ldexp(self.one, (cells.first >> 32).astype(np.int32))
        )
        return clipped(widened(roots, self._unclipped(cells.first)[1]), self.limits)

    def _examine(self, in_floats: bool, program: Program) -> Errors:
        values = np.append(pairs.awkward(self._type), 0)
        model.run(
            program,
            self.entry.routine,
            np.repeat(values, len(values)),
            np.tile(values, len(values)),
        )
        errors = claims.screened_errors(program, self, self.tolerance)
        if in_floats:
            size = np.array([min(self._top, 2.0 ** (_IN_FLOATS[1] + 1))])
            share = _IN_FLOATS_ULPS / self.tolerance.ulps
            errors.add(size * hypotenuse_in_floats.ERROR, np.array([share]))
            if errors.share > 1:
                raise OverBudgetError("floats round too coarsely")
        return errors

    def _build(self, octaves: Octaves, in_floats: bool, shape: Shape) -> Program:
        inner = Body("sum", U32)
        n, value = inner.take("n", I32), shape.write(inner, self.name, inner.parameter)
        if self.tolerance.ulps:
            result = any_float(
                inner, self, Value(value.word, value.q, n), 1 << (value.q - 3), self.name, True
            )
        elif self.is_float:
            result = float_result(Value(value.word, value.q, n))
        else:
            result = octaves.result(
                inner,
                value,
                affine(n, 1, 0),
                saturates=2.0 ** (self._powers[1] - 0.49) * self.one > self.scale.peak
                and self.scale.peak < U32.high,
            )
        root = inner.routine(
            self.routine, result, note="sqrt(sum / 2^33) times 2^n.", linkage="inline"
        )
        (body, pair), lifts = pairs.begin("xy", self), pairs.lifts(self.name, self._type)
        if in_floats:
            low, high = ((127 + octave) << MANTISSA for octave in _IN_FLOATS)
            small, large = ir.bits_float(pair.small), ir.bits_float(pair.large)
            note = (
                f"From 2^{_IN_FLOATS[0]} to 2^{_IN_FLOATS[1]}, the FPU can square the larger side "
                "as it is."
            )
            body.leave(
                ir.less(pair.large - low, high - low),
                ir.root(ir.fma(small, small, large * large)),
                note,
                Odds.USUAL,
            )
        edges = [hypot_edge(self.name)] if self.tolerance.ulps else []
        if edges:
            leave_at_edges(body, pair, edges[0])
        else:
            body.leave(ir.equal(pair.large, 0), constant_result(self.scale, 0))
        *sides, normal = pairs.aligned(body, self, pair, 30, lifts)
        squares = (
            ir.cast(ir.mul_long(ir.cast(side, I32), ir.cast(side, I32), 31), U32) for side in sides
        )
        a, b = (body.let(f"square{number}", square) for number, square in enumerate(squares, 1))
        n = replace(normal, offset=normal.offset + 33 - self._input_q).exponent
        public = body.routine(self.entry.routine, root.call(body.let("sum", a + b), n))
        return Program((*lifts, *edges, root, public), (*body.tables, *inner.tables))

    def reductions(self) -> Iterator[Reduction]:
        lost = 0.26 * self._slack / _LEAST_SUM
        octaves = Octaves(self, *self._powers, 0, (0, self.reach[1] / self.one), lost)
        sample = sampler(self._formula, _LEAST_SUM, U32.high)
        goal = octaves.goal("sqrt(sum / 2^33)", _LEAST_SUM, U32.high, sample)
        if self.is_float:
            goal = replace(goal, q=None)
        ways = {False: "scaled squares, then a "}
        if self.is_float and self._type is F32 and self.backend.has("root"):
            if self.tolerance.ulps:
                ways[True] = "the FPU's square root; for tiny and huge vectors, a "
            else:
                yield from hypotenuse_in_floats.reductions(self)
        for in_floats, way in ways.items():
            build = partial(self._build, octaves, in_floats)
            reduction = self.reduction(way, goal, build, partial(self._examine, in_floats))
            yield replace(reduction, uses=0) if in_floats else reduction
