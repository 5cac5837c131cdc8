"""A function with a budget in ulps: its interface is that of C, and so are its special values."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from sinesmith.backends.base import Backend
from sinesmith.backends.registry import backend_for
from sinesmith.engine.reduction import Reduction
from sinesmith.errors import InputError
from sinesmith.formats import BEYOND_FLOATS, F32, LARGEST_FLOAT, Domain, Interval, Scale
from sinesmith.functions.base import Floors, Peer
from sinesmith.functions.elementary import interface
from sinesmith.functions.elementary.base import DEFAULT_BYTES, Elementary
from sinesmith.functions.elementary.ulp_options import DEFAULT_BUDGET
from sinesmith.kernel.contract import Entry
from sinesmith.kernel.program import Body
from sinesmith.problems.base import Problem
from sinesmith.problems.unary import INFINITY, Fence, Unary, place_of
from sinesmith.reductions.fence import proved_outside
from sinesmith.specs.spec import Spec, symbols_of, ulps_of
from sinesmith.steps.special_values import (
    Places,
    SpecialValues,
    edge_result,
    edge_routine,
    float_at,
    outside,
)
from sinesmith.steps.words import word_of

_BYTES_IN_A_SET = 1350  # for each function, so that a whole set is smaller than a C library's
_SCALE = Scale(F32, 1, 1, BEYOND_FLOATS, 0, -BEYOND_FLOATS)


class InUlps(Elementary):
    def __init__(self, name: str, usual: tuple[float, float], purpose: str) -> None:
        self.name, self.usual, self.purpose = name, usual, purpose
        self.names, self.options, self.requirable = (name,), frozenset({"domain", "outside"}), ()

    def _limit_bytes(self, given: dict[str, Any], most: int) -> None:
        """A limit that nobody gave must never fail, so only the plainest requests get one."""
        spec, is_plain = Spec(**given), not given.keys() & {"optimize", "block"}
        if is_plain and (spec.api, spec.max_error) == ("libm", DEFAULT_BUDGET):
            given.setdefault("max_bytes", most if backend_for(spec).long_multiply else 2 * most)

    def settle_in_set(self, given: dict[str, Any]) -> None:
        self._limit_bytes(given, _BYTES_IN_A_SET)

    def settle(self, given: dict[str, Any], folder: Path) -> None:
        if given.get("functions", Spec.functions) == (self.name,):
            self._limit_bytes(given, DEFAULT_BYTES)

    def coarse_budget(self, spec: Spec) -> dict[str, Any]:
        return {"max_error": "1000ulp"}

    def scale(self, spec: Spec) -> Scale:
        return _SCALE

    def budget(self, spec: Spec) -> float:
        """It has no absolute one."""
        return math.inf

    def floors(self, spec: Spec) -> Floors:
        return Floors(0, 0, 0, "")

    def refuse_absurd(self, spec: Spec) -> None:
        """No count of ulps is."""

    def slips(self, spec: Spec) -> list[str]:
        return []

    def interval(self, spec: Spec) -> Interval:
        return interface.interval_of(spec, self.usual)

    def entry(self, spec: Spec, name: str, purpose: str) -> Entry:
        interval = self.interval(spec)
        symbol = (
            f"{name}f" if spec.api == "libm" else symbols_of(spec).get(name, f"{spec.name}_{name}")
        )
        is_narrowed = (interval.low, interval.high) != (-LARGEST_FLOAT, LARGEST_FLOAT)
        domain = f"x from {interval.low:.9g} to {interval.high:.9g}; beyond that, the result is NaN"
        output = "float32, with C's special values and gradual underflow; it sets no errno"
        return Entry(
            name,
            symbol,
            symbol,
            Domain(F32, None, interval=interval, arguments=self.arguments),
            _SCALE,
            (name,),
            max_ulps=ulps_of(spec.max_error),
            purpose=purpose.format(
                "float", "a float in radians" if self.gives_angle else "a float"
            ),
            units=(("radians", 1),) if self.gives_angle else (),
            is_narrowed=is_narrowed,
            remarks=(*([("Domain", domain)] if is_narrowed else []), ("Output", output)),
        )

    def entries(self, spec: Spec) -> tuple[Entry, ...]:
        return (self.entry(spec, self.name, self.purpose),)

    def peers(self, spec: Spec, entry: Entry, backend: Backend) -> list[Peer]:
        assert entry.domain.interval is not None
        if not backend.c_library or entry.function in backend.lacks_functions:
            return []
        symbol = entry.function + backend.float_suffix
        interval = replace(entry.domain.interval, low=-LARGEST_FLOAT, high=LARGEST_FLOAT)
        theirs = replace(
            entry,
            symbol=symbol,
            routine=symbol,
            domain=replace(entry.domain, interval=interval),
            is_narrowed=False,
            is_block=False,
            outputs=entry.outputs if len(entry.waves) > 1 else (),
        )
        return [Peer(theirs, library=name) for name in ("", *backend.other_libraries)]


class OfTwoInUlps(InUlps):
    """The plain function's reductions heed the tolerance. No domain would make it cheaper."""

    arguments = 2

    def __init__(self, plain: Elementary) -> None:
        super().__init__(plain.name, plain.usual, plain.purpose)
        self._plain, self.gives_angle = plain, plain.gives_angle

    def check(self, spec: Spec) -> None:
        if spec.domain:
            raise InputError(f"in ulps, {self.name} holds for every pair of floats; drop --domain")

    def problem(self, spec: Spec, entry: Entry, budget: float) -> Problem:
        return self._plain.problem(spec, entry, budget)

    def reductions_of(self, problem: Problem) -> Iterable[Reduction]:
        return self._plain.reductions_of(problem)


class OfOneInUlps(InUlps):
    """The special values return early, and a reduction computes the rest."""

    def __init__(
        self,
        plain: Elementary,
        special: SpecialValues,
        exact_at: Sequence[float],
        reductions: Callable[[Unary], Iterable[Reduction]],
    ) -> None:
        super().__init__(plain.name, plain.usual, plain.purpose)
        self._special, self._exact_at, self._reductions = special, exact_at, reductions
        self.gives_angle = plain.gives_angle
        self.requirable = ("odd",) if "odd" in plain.requirable else ()

    def _places(self, spec: Spec) -> tuple[Places, Places]:
        """Of the domain, and of what is computed in it. A domain that has one zero has both."""
        interval = self.interval(spec)
        first, last = place_of(interval.low or -0.0, F32), place_of(interval.high or 0.0, F32)
        if (interval.low, interval.high) == (-LARGEST_FLOAT, LARGEST_FLOAT):
            first, last = -1 - INFINITY, INFINITY
        low, high = (place_of(end, F32) for end in self._special.computed)
        return (first, last), (max(first, low), min(last, high))

    def check(self, spec: Spec) -> None:
        (first, last), (low, high) = self._places(spec)
        if float_at(low) >= float_at(high):
            raise InputError(
                f"--domain leaves {self.name} nothing to compute; it varies only from "
                f"{self._special.computed[0]:.6g} to {self._special.computed[1]:.6g}"
            )
        if spec.require and first != -1 - last:
            raise InputError("--require odd cannot hold: the domain is not even about 0")

    def problem(self, spec: Spec, entry: Entry, budget: float) -> Unary:
        low, high = map(float_at, self._places(spec)[1])
        usual = (max(low, self.usual[0]), min(high, self.usual[1]))
        interval = Interval(1, low, high, usual if usual[0] < usual[1] else (low, high))
        exact_at = [x for x in self._exact_at if low < x < high]
        problem = Unary(spec, entry, budget, self._special.formula, F32, interval, exact_at)
        (domain, span), body = self._places(spec), Body("x", F32)
        bits = word_of(body, body.parameter)
        edge = edge_routine(f"{problem.name}_edge", self._special.edges, domain)
        body.leave(outside(bits, *span), edge_result(edge, bits), "The special values.")
        problem.fence, problem.has_guards = Fence(body.steps[-1], (edge,)), False
        return problem

    def reductions_of(self, problem: Unary) -> Iterable[Reduction]:
        return proved_outside(problem, self._reductions(problem))
