"""A function of one number: its truth at every input, and the proof of a routine for it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sinesmith.errors import InputError
from sinesmith.formats import F32, Interval, Type
from sinesmith.kernel import claims, ir, model
from sinesmith.kernel.claims import Claim, Errors
from sinesmith.kernel.contract import Entry
from sinesmith.kernel.enclosure import Enclosure
from sinesmith.kernel.forms import Cells, Form
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, UnsafeError, from_places, integers, to_places
from sinesmith.kernel.program import Body, Program, Routine, Step, without_dead_steps
from sinesmith.kernel.subdivision import Runs
from sinesmith.problems.base import Problem
from sinesmith.shapes.goal import Goal
from sinesmith.specs.expression import Node
from sinesmith.specs.formula import parse_formula
from sinesmith.specs.spec import Spec
from sinesmith.truth import evaluation
from sinesmith.truth.ball_arithmetic import exact
from sinesmith.truth.pieces import FormulaDomain, as_double
from sinesmith.truth.taylor_model import taylor_model_of

INFINITY = 255 << 23  # the place of that float; NaNs lie beyond
NEGATIVE_ZERO = -1  # its place
_FEW_INPUTS = 1 << 16
_SAMPLES = 6000
_FINELY = 200
_MOST_SETBACK = 2.0**-8  # of the span of the results
_VAST = 2.0**100  # last places, far beyond any fixed-point format
_SHARES_NEAR_TIES = (0.85, 0.12, 0.015)


def place_of(value: float, type: Type) -> int:
    return int(to_places(np.array([value]), type)[0])


@dataclass(frozen=True)
class Fence:
    """An early return for all inputs beyond an interval. It stands with the guards, or first."""

    exit: Step
    callees: tuple[Routine, ...] = ()


class Unary(Problem, Claim):
    """An input outside the interval counts as its nearer end, unless none gets there."""

    has_guards = True  # its routine may return early at either end

    def __init__(
        self,
        spec: Spec,
        entry: Entry,
        budget: float,
        formula: str,
        type: Type,
        interval: Interval,
        exact_at: Sequence[float] = (),
        routine: str = "",
        is_of_positives: bool = False,
    ) -> None:
        """`exact_at` has the real inputs whose results must be the nearest to the truth.

        A `routine` of its own is a part of another, which keeps its inputs within `interval` unless
        the Spec has a domain. If it `is_of_positives`, its other results stand for "undefined".
        """
        super().__init__(spec, entry, budget)
        self._arguments = budget, formula, type, interval, exact_at, routine, is_of_positives
        # Its reductions serve the interval alone. A fence may deal with all other inputs.
        self.is_confined = entry.domain.arguments == 1 and bool(entry.max_ulps or not entry.clamps)
        self.fence: Fence | None = None
        self.type, self.interval, self.routine = type, interval, routine or entry.routine
        self._linkage = "inline" if routine else "public"
        self.input_q = interval.one.bit_length() - 1
        self.first, self.last = (place_of(end, type) for end in (interval.low, interval.high))
        self.ends = (-(1 << 31), (1 << 31) - 1) if type is F32 else (type.low, type.high)
        if self.is_confined or (routine and not self.spec.domain):
            self.ends = (self.first, self.last)
        self._first_defined = max(self.first, 1) if is_of_positives else self.first
        self.is_short = type.bits <= 16
        self.is_monotonic = "monotonic" in self.spec.require
        self._formula = Node(
            "product", 1, (parse_formula(formula, entry.points), parse_formula(entry.gain))
        )
        floor = 2.0**-126 if self.is_float else 2.0**14
        self.taylor = taylor_model_of(
            FormulaDomain(
                self._formula,
                type,
                interval.one,
                self.first,
                self.last,
                self.limits,
                floor,
                entry.is_users,
            )
        )
        inside = [
            x * interval.one for x in exact_at if interval.low <= x * interval.one <= interval.high
        ]
        places = np.array([place_of(x, type) for x in inside], np.int64)
        exactly = self.rounded(self._before_wrap(self.closely(places)[0]))
        self.pins = (
            {} if entry.rounding else dict(zip(places.tolist(), exactly.tolist(), strict=True))
        )
        if "odd" in self.spec.require:
            self.pins[0] = 0.0
        octaves = (
            np.append(integers(-256, 257) << 23, [-INFINITY - 1, INFINITY + 1])
            if type is F32
            else np.array([0], np.int64)
        )
        edges = np.concatenate(
            [
                octaves,
                self.taylor.places,
                [self.ends[0], self.last, self.last + 1, self.ends[1] + 1],
            ]
        )
        self.cuts = np.unique(np.clip(edges, self.ends[0], self.ends[1] + 1))
        self.cells = Runs.between(self.cuts)

    def clamping(self) -> "Unary":
        """The same, with guards at the ends of its interval."""
        twin = type(self)(self.spec, replace(self.entry, is_unchecked=False), *self._arguments)
        twin.entries, twin.pins = self.entries, self.pins
        return twin

    def program(self, body: Body, result: Expr, *callees: Routine) -> Program:
        if self.fence:
            steps = [step for step in body.steps if step.name != "bits"]
            if self.fence.exit not in steps:
                steps.insert(0, self.fence.exit)
            bits = [Step("bits", ir.float_bits(body.parameter))] if self.type is F32 else []
            body.steps, callees = bits + steps, (*callees, *self.fence.callees)
        routine = without_dead_steps(body.routine(self.routine, result, linkage=self._linkage))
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
            evaluate = evaluation.finely if number < _FINELY else evaluation.at_best
            found[:, number] = as_double(
                evaluate(self._formula, exact(x) / self.interval.one), self.limits
            )
        return found[0], found[1]

    @cached_property
    def _every_truth(self) -> tuple[Array, Array]:
        """An error may equal its budget: at a tie, or at an end that an odd kernel never gives."""
        places = integers(self.first, self.last + 1)
        values, doubts = self.taylor.at(self.inputs(places))
        if self.is_float:
            return values, doubts
        is_near = (values <= self.limits[0] + doubts) & (doubts > 0) & ("odd" in self.spec.require)
        if self.tolerance.absolute < 0.501:
            is_near |= abs(values % 1 - 0.5) <= doubts
        values[is_near], doubts[is_near] = self.closely(places[is_near])
        return values, doubts

    def truth(self, places: Array) -> tuple[Array, Cells]:
        if not self.is_short:
            return self.taylor.at(self.inputs(places))
        index = (np.clip(places, self.first, self.last) - self.first).astype(np.intp)
        return self._every_truth[0][index], self._every_truth[1][index]

    def truths(self, cells: Runs) -> Form:
        return self.taylor.over(self.inputs(cells.first), self.inputs(cells.last))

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
    def jumps(self) -> Array:
        """The places on both sides of each step in a formula that is unlike the steps beside it."""
        if not self.entry.formula:
            return integers(0)
        places = self.taylor.places[:, None] + integers(-2, 2)
        values = self.truth(places.ravel())[0].reshape(places.shape)
        before, step, after = np.diff(values).T
        odd_one = np.minimum(abs(step - before), abs(step - after))
        return np.unique(places[odd_one > self.tolerance.at(abs(values[:, 1])), 1:3])

    def _peaks(self, way: int) -> Array:
        """At each sample, the furthest that the truth has come in that direction."""
        return np.asarray(way * np.maximum.accumulate(way * self.sampled))

    def _setbacks(self, way: int) -> Array:
        """How far it has fallen back from those."""
        doubts = self.truth(self.samples)[1]
        return np.asarray(np.maximum(abs(self._peaks(way) - self.sampled) - 2 * doubts, 0))

    def turning_point(self, way: int) -> int:
        """The place after which the truth steps furthest against that direction."""
        worst = int(self._setbacks(way).argmax())
        at_peak = self.sampled[: worst + 1] == self._peaks(way)[worst]
        return int(self.samples[np.flatnonzero(at_peak)[-1]])

    @cached_property
    def direction(self) -> int:
        """1 if the truth rises, -1 if it falls, and 0 if it truly turns.

        A small step back, as at the joint of two formulas, does not count.
        """
        most = max((self.reach[1] - self.reach[0]) * _MOST_SETBACK, self.tolerance.absolute / 4)
        way = min((1, -1), key=lambda way: self._setbacks(way).max())
        return way if self._setbacks(way).max() <= most else 0

    @cached_property
    def _steps_back(self) -> bool:
        return bool(self.is_monotonic and self.direction and self._setbacks(self.direction).any())

    @property
    def requirement_cause(self) -> str:  # type: ignore[override]
        if not self._steps_back:
            return ""
        step = self._setbacks(self.direction).max() / self.scale.full_scale
        place = self.taylor.domain.text(self.turning_point(self.direction))
        return f"the true result steps back by {step:.2g} after x = {place}"

    def _before_wrap(self, truths: Array) -> Array:
        """A negative angle must make up for what its wrap lacks of a turn."""
        return np.where(truths < 0, np.minimum(truths + self.scale.turn_excess, 0), truths)

    @cached_property
    def _plateaus(self) -> Array:
        return self._peaks(self.direction)

    def aim(self, places: Array) -> tuple[Array, Cells]:
        """What a design follows. It is the truth, but level wherever that steps back."""
        values, doubts = self.truth(places)
        if self._steps_back:
            before = np.maximum(np.searchsorted(self.samples, places, "right") - 1, 0)
            further = np.maximum if self.direction > 0 else np.minimum
            values = further(values, self._plateaus[before])
        return self._before_wrap(values) if self.scale.turn_excess else values, doubts

    @cached_property
    def reach(self) -> tuple[float, float]:  # type: ignore[override]
        return float(self.sampled.min()), float(self.sampled.max())

    @cached_property
    def _defined_results(self) -> Array:
        found = self.sampled[self.samples >= self._first_defined]
        return found if len(found) else self.sampled

    @cached_property
    def result_range(self) -> tuple[float, float]:  # type: ignore[override]
        return float(self._defined_results.min()), float(self._defined_results.max())

    @cached_property
    def unclipped(self) -> tuple[float, float]:  # type: ignore[override]
        low, high = self.result_range
        if (self.limits[0] < low and high < self.limits[1]) or self._first_defined > self.last:
            return low, high
        vast = 2 * self.limits[1] if self.is_float else _VAST
        domain = replace(self.taylor.domain, first=self._first_defined, limits=(-vast, vast))
        try:
            whole = taylor_model_of(replace(domain, refuses_poles=False))
        except InputError:  # it is too wild where the format cuts it off
            return (-vast if low <= self.limits[0] else low), (
                vast if high >= self.limits[1] else high
            )
        places = np.append(whole.places, self.samples[self.samples >= self._first_defined])
        values = whole.at(self.inputs(places))[0]
        return float(values.min()), float(values.max())

    def ordinary(self) -> tuple[Array, Array]:
        return self.at_places(to_places(np.linspace(*self.interval.usual, 1001), self.type))

    def at_places(self, places: Array) -> tuple[Array, Array]:
        if self.entry.domain.arguments > 1:  # its input is then not the user's
            return super().at_places(places)
        places = places[places >= self._first_defined]
        return self.inputs(places) / self.interval.one, self.truth(places)[0]

    @cached_property
    def saturated(self) -> float:  # type: ignore[override]
        places = to_places(np.linspace(*self.interval.usual, 1001), self.type)
        values = self.truth(places[places >= self._first_defined])[0]
        is_cut = (values >= self.limits[1]) | (values <= (self.limits[0] or -1))
        return float(is_cut.sum() / max(len(values), 1))

    @property
    def least_error(self) -> float:
        return float(abs(self.rounded(self.sampled) - self.sampled).max())

    @cached_property
    def is_possible(self) -> bool:  # type: ignore[override]
        errors, sizes = abs(self.rounded(self.sampled) - self.sampled), abs(self.sampled)
        if self._steps_back:
            errors = np.maximum(errors, self._setbacks(self.direction))
        return bool(self.tolerance.shares(errors, sizes, sizes).max() <= 1)

    @property
    def _tie_margin(self) -> float:
        """An error, in last places, that may be too small to change any rounded result.

        Among n inputs, the true result nearest to a tie is about 1/(2n) from it.
        """
        return (
            min(8 / (self.last - self.first + 1), 0.25)
            if self.is_short and not self.is_float
            else 0
        )

    def room(self, real: Cells) -> Cells:
        room = super().room(real)
        return np.maximum(room, self._tie_margin / self.one) if self._tie_margin else room

    @property
    def needs_pins(self) -> bool:
        """Within less than an LSB, a whole truth is met anyway."""
        return self.is_float or self.tolerance.at(self.one) > 1

    @property
    def suits_fpu(self) -> bool:
        """Whether it may be worked out in floats, whose roundings are never monotonic."""
        is_all_floats = self.type is F32 and self.is_float and self.backend.has("fma")
        return is_all_floats and not self.is_monotonic

    def shaped(self, goal: Goal) -> Goal:
        """With what this problem asks of any shape."""
        is_tight = self._tie_margin and self.tolerance.absolute < 0.5 + self._tie_margin
        shares = _SHARES_NEAR_TIES if is_tight else goal.shares
        return replace(goal, is_monotonic=self.is_monotonic, is_short=self.is_short, shares=shares)

    def negated(self, places: Array) -> Array:
        return -places - 1 if self.type is F32 else -places

    def _is_odd(self, program: Program, places: Array) -> bool:
        """At these places. For all others it follows, since the sign is applied last."""
        twins = self.negated(places)
        places = places[(twins >= self.ends[0]) & (twins <= self.ends[1])]
        here, there = (
            model.run(program, self.routine, *self.arguments(side))[0]
            for side in (places, self.negated(places))
        )
        return not np.any((here + there) % self.scale.turn if self.scale.turn else here + there)

    def check_exact(self, program: Program) -> None:
        if pins := dict(self.pins):
            if self.type is F32 and 0 in pins and self.first < 0:
                pins[NEGATIVE_ZERO] = pins[0]
            places = np.array(list(pins), np.int64)
            (got,) = model.run(program, self.routine, *self.arguments(places))
            if np.any((got - list(pins.values())) % (round(self.scale.turn) or np.inf)):
                raise UnsafeError("it is not exact where it must be")

    def examine(self, program: Program) -> Errors:
        """The quick checks come first."""
        found = Errors()
        everything = integers(self.ends[0], self.ends[1] + 1) if self.is_short else self.samples
        claims.tried(program, self, self.tolerance, everything, found)
        self.check_exact(program)
        if "odd" in self.spec.require and not self._is_odd(program, everything):
            raise UnsafeError("it is not exactly odd")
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
