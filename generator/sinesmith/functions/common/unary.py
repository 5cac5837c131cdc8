"""A function of one number: its truth at every input, and the proof of a routine for it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from sinesmith.approximation.rows.task import Task
from sinesmith.formats import F32, Interval, Type
from sinesmith.functions.common import balls
from sinesmith.functions.common.atlas import atlas_of
from sinesmith.functions.common.charting import Survey, as_double
from sinesmith.functions.common.problem import Problem, Request
from sinesmith.kernel import claims, model
from sinesmith.kernel.claims import Claim, Errors
from sinesmith.kernel.enclosure import Enclosure
from sinesmith.kernel.forms import Cells, Form
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, UnsafeError, from_places, integers, to_places
from sinesmith.kernel.program import Body, Program, Routine
from sinesmith.kernel.subdivision import Runs
from sinesmith.specs.expression import Node
from sinesmith.specs.formula import parse_formula

INFINITY = 255 << 23  # the place of that float; NaNs lie beyond
_FEW_INPUTS = 1 << 16
_SAMPLES = 6000
_FINELY = 200
_LUCKY_SHARES = (0.85, 0.12, 0.015)


def place_of(value: float, type: Type) -> int:
    return int(to_places(np.array([value]), type)[0])


class Unary(Problem, Claim):
    """An input outside the interval counts as its nearer end."""

    has_guards = True  # its routine may return early at either end

    def __init__(
        self,
        request: Request,
        formula: str,
        type: Type,
        interval: Interval,
        exact_at: Sequence[float] = (),
        routine: str = "",
    ) -> None:
        """`exact_at` has the real inputs whose results must be the nearest to the truth.

        A `routine` of its own is a part of another, which keeps its inputs within `interval` unless
        the Spec has a domain.
        """
        super().__init__(request)
        self.type, self.interval, self.routine = type, interval, routine or request.entry.routine
        self._linkage = "inline" if routine else "public"
        self.input_q = interval.one.bit_length() - 1
        self.first, self.last = (place_of(end, type) for end in (interval.low, interval.high))
        self.ends = (-(1 << 31), (1 << 31) - 1) if type is F32 else (type.low, type.high)
        if routine and not self.spec.domain:
            self.ends = (self.first, self.last)
        self.is_short = type.bits <= 16
        self.is_monotonic = "monotonic" in self.spec.require
        self._formula = Node("product", 1, (parse_formula(formula), parse_formula(request.gain)))
        floor = 2.0**-126 if self.is_float else 2.0**14
        self.atlas = atlas_of(
            Survey(
                self._formula,
                type,
                interval.one,
                self.first,
                self.last,
                self.limits,
                floor,
                bool(request.entry.formula),
            )
        )
        inside = [
            x * interval.one for x in exact_at if interval.low <= x * interval.one <= interval.high
        ]
        places = np.array([place_of(x, type) for x in inside], np.int64)
        self.pins = dict(
            zip(places.tolist(), self.rounded(self.closely(places)[0]).tolist(), strict=True)
        )
        octaves = (
            np.append(integers(-256, 257) << 23, [-INFINITY - 1, INFINITY + 1])
            if type is F32
            else np.array([0], np.int64)
        )
        edges = np.concatenate(
            [octaves, self.atlas.places, [self.ends[0], self.last, self.last + 1, self.ends[1] + 1]]
        )
        self.cuts = np.unique(np.clip(edges, self.ends[0], self.ends[1] + 1))
        self.cells = Runs.between(self.cuts)

    def program(self, body: Body, result: Expr, *callees: Routine) -> Program:
        routine = body.routine(self.routine, result, linkage=self._linkage)
        return Program((*callees, routine), tuple(body.tables))

    def inputs(self, places: Array) -> Array:
        return from_places(np.clip(places, self.first, self.last), self.type).astype(np.float64)

    def arguments(self, places: Array) -> list[Array]:
        return [from_places(places, self.type)]

    def forms(self, cells: Runs, enclosure: Enclosure) -> list[Form]:
        return [
            (enclosure.float_input if self.type is F32 else claims.places_line)(
                cells.first, cells.last
            )
        ]

    def is_free(self, places: Array) -> Cells:
        """NaNs. Each infinity is a cell of its own."""
        return (self.type is F32) & (abs(places + 0.5) > INFINITY + 1)

    def closely(self, places: Array) -> tuple[Array, Array]:
        """The truth by Arb itself, which is slow, but exact where it can be."""
        found = np.zeros((2, len(places)))
        for number, x in enumerate(self.inputs(places).tolist()):
            evaluate = balls.finely if number < _FINELY else balls.at_best
            found[:, number] = as_double(
                evaluate(self._formula, balls.exact(x) / self.interval.one), self.limits
            )
        return found[0], found[1]

    @cached_property
    def _every_truth(self) -> tuple[Array, Array]:
        """Correct rounding needs to know a tie from a near one."""
        places = integers(self.first, self.last + 1)
        values, doubts = self.atlas.at(self.inputs(places))
        if not self.is_float and self.tolerance.absolute < 0.501:
            near = np.flatnonzero(abs(values % 1 - 0.5) <= doubts)
            values[near], doubts[near] = self.closely(places[near])
        return values, doubts

    def truth(self, places: Array) -> tuple[Array, Cells]:
        if not self.is_short:
            return self.atlas.at(self.inputs(places))
        index = (np.clip(places, self.first, self.last) - self.first).astype(np.intp)
        return self._every_truth[0][index], self._every_truth[1][index]

    def truths(self, cells: Runs) -> Form:
        return self.atlas.over(self.inputs(cells.first), self.inputs(cells.last))

    @cached_property
    def samples(self) -> Array:
        """In order: every place of the interval, or a spread with all that are special."""
        if self.last - self.first < _FEW_INPUTS:
            return integers(self.first, self.last + 1)
        shares = integers(_SAMPLES) * 0x9E3779B1 % (1 << 32) / 2**32
        parts = [self.first + (shares * (self.last - self.first)).astype(np.int64)]
        low, high = self.interval.usual
        parts.append(to_places(low + shares * (high - low), self.type))
        special = np.concatenate([self.cuts, np.array(list(self.pins), np.int64)])
        parts.append((special[:, None] + integers(-2, 3)).ravel())
        return np.unique(np.clip(np.concatenate(parts), self.first, self.last))

    @cached_property
    def sampled(self) -> Array:
        return self.truth(self.samples)[0]

    @cached_property
    def direction(self) -> int:
        """1 if the truth rises, -1 if it falls, and 0 if it turns."""
        values, doubts = self.truth(self.samples)
        steps, noise = np.diff(values), doubts[1:] + doubts[:-1]
        return 1 if np.all(steps >= -noise) else -1 if np.all(steps <= noise) else 0

    @cached_property
    def reach(self) -> tuple[float, float]:  # type: ignore[override]
        return float(self.sampled.min()), float(self.sampled.max())

    @cached_property
    def saturated(self) -> float:  # type: ignore[override]
        values = self.truth(to_places(np.linspace(*self.interval.usual, 1001), self.type))[0]
        return float(np.mean((values >= self.limits[1]) | (values <= (self.limits[0] or -1))))

    @property
    def least_error(self) -> float:
        return float(abs(self.rounded(self.sampled) - self.sampled).max())

    @cached_property
    def is_possible(self) -> bool:  # type: ignore[override]
        errors, sizes = abs(self.rounded(self.sampled) - self.sampled), abs(self.sampled)
        return bool(self.tolerance.shares(errors, sizes, sizes).max() <= 1)

    @property
    def _luck(self) -> float:
        """Of n inputs, the nearest to a tie is some 1/2n from it, so this much may not show."""
        return (
            min(8 / (self.last - self.first + 1), 0.25)
            if self.is_short and not self.is_float
            else 0
        )

    def room(self, real: Cells) -> Cells:
        room = super().room(real)
        return np.maximum(room, self._luck / self.one) if self._luck else room

    @property
    def needs_pins(self) -> bool:
        """Within less than an LSB, a whole truth is met anyway."""
        return self.is_float or self.tolerance.at(self.one) > 1

    def shaped(self, task: Task) -> Task:
        """With what this problem asks of any core."""
        is_tight = self._luck and self.tolerance.absolute < 0.5 + self._luck
        shares = _LUCKY_SHARES if is_tight else task.shares
        return replace(task, monotonic=self.is_monotonic, is_short=self.is_short, shares=shares)

    def examine(self, program: Program) -> Errors:
        """The quick checks come first."""
        found = Errors()
        everything = integers(self.ends[0], self.ends[1] + 1) if self.is_short else self.samples
        claims.tried(program, self, self.tolerance, everything, found)
        if self.pins:
            (got,) = model.run(
                program, self.routine, *self.arguments(np.array(list(self.pins), np.int64))
            )
            if np.any((got - list(self.pins.values())) % (self.scale.turn or np.inf)):
                raise UnsafeError("it is not exact where it must be")
        rising = self.direction >= 0
        if self.is_monotonic and claims.turns_back(program, self, everything[:-1], rising):
            raise UnsafeError("the output turns back")
        if self.is_short:
            return found
        if self.is_monotonic:
            numbers = (
                self.cuts[~self.is_free(self.cuts)]
                if self.type is F32
                else np.append(self.cuts[:-1], self.ends[1])
            )
            claims.prove_monotonic(program, self, np.unique(numbers), rising)
        return claims.proved_errors(program, self, self.tolerance)
