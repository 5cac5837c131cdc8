"""What the functions of numbers have in common: their options and their C interface."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from sinesmith.backends.base import Backend
from sinesmith.backends.registry import backend_for
from sinesmith.engine.reduction import Reduction
from sinesmith.errors import InputError
from sinesmith.formats import F32, Domain, Interval, Scale
from sinesmith.functions.base import DefaultBudget, Floors, Function, Peer
from sinesmith.functions.elementary import cautions, cmsis, interface, outside
from sinesmith.kernel.contract import Entry
from sinesmith.kernel.roundings import half_ulp
from sinesmith.metrics.error import SHARE_UNITS, error_budget
from sinesmith.problems.base import Problem
from sinesmith.specs.spec import Spec, format_of, input_of, symbols_of

DEFAULT_ERROR = 1e-6
DEFAULT_BYTES, _COMMON = 2048, ("q15", "q31", "f32", "q16.16")


class Elementary(Function):
    """One public function, named as in --functions."""

    name: str
    purpose: str  # the comment above its declaration, with {} for the input's format
    promise = ""  # of its exact results
    defined = (-math.inf, math.inf)  # the real inputs for which it has a value
    undefined_promise = ""  # of its results for all others, if it clamps
    arguments = 1
    may_be_negative = True  # if it gives an angle
    # Its results span many octaves, so a default budget is relative where the format allows that.
    is_unbounded = False
    float_budgets: tuple[str, ...] = ("max_error",)  # those that a float result has by default
    usual = (-8.0, 8.0)  # the real inputs to time and to plot, as far as the domain has them
    folder = ""

    def __init__(self) -> None:
        self.names = (self.name,)
        self.options = frozenset({"domain", "outside", "max_relative_error"})
        if self.gives_angle:
            self.options |= {"angle"}
        self.requirable = ("monotonic",) if self.arguments == 1 else ()

    @abstractmethod
    def problem(self, spec: Spec, entry: Entry, budget: float) -> Problem: ...

    @abstractmethod
    def reductions_of(self, problem: Any) -> Iterable[Reduction]:
        """For what `problem` gave."""

    def in_ulps(self) -> Function | None:
        return None

    def default_budget(self, spec: Spec, scale: Scale) -> dict[str, Any]:
        # A bare number would be taken for a slip where the angle is in another unit.
        fine = f"{DEFAULT_ERROR}{'rad' if cautions.is_unlike_radians(self.result(spec)) else ''}"
        if scale.type is F32:
            keys = ("max_relative_error",) if self.is_unbounded else self.float_budgets
            return {key: fine if key == "max_error" else DEFAULT_ERROR for key in keys}
        is_fine = scale.type.bits == 32 and scale.full_scale * DEFAULT_ERROR > 1
        budget: dict[str, Any] = {"max_error": fine if is_fine else "1lsb"}
        if self.is_unbounded and scale.type.bits == 32 and scale.peak > scale.full_scale:
            budget["max_relative_error"] = DEFAULT_ERROR
        return budget

    def default_budgets(self, spec: Spec) -> Iterator[DefaultBudget]:
        """The usual one, unless it would lose small results; or else a relative one beside it."""
        problem, usual = self.surveyed(spec), DefaultBudget(spec.max_error, spec.max_relative_error)
        if not problem.is_float and problem.scale.type.bits < 32:
            yield usual
            return
        is_coarse = spec.max_error not in (None, "1lsb")
        if is_coarse and cautions.loses_small_results(problem, self.budget(spec)):
            yield DefaultBudget(None if problem.is_float else "2lsb", DEFAULT_ERROR)
        yield usual
        if not spec.max_relative_error and self.arguments == 1:
            yield DefaultBudget(spec.max_error, DEFAULT_ERROR)

    def coarse_budget(self, spec: Spec) -> dict[str, Any]:
        if spec.max_relative_error:
            return {"max_relative_error": 1e-3, "max_error": spec.max_error}
        return {"max_error": "0.1%"}

    def settle(self, given: dict[str, Any], folder: Path) -> None:
        is_open = not given.keys() & {"max_error", "max_relative_error", "method"}
        if given.get("api") == "cmsis":
            cmsis.settle(self.name, given)
        elif is_open:
            given |= self.default_budget(Spec(**given), self.scale(Spec(**given)))
        # A limit that nobody gave must never fail, so only the plainest requests get one.
        spec, is_plain = (
            Spec(**given),
            not given.keys() & {"require", "optimize", "input", "angle", "expression", "block"},
        )
        if is_open and is_plain and spec.format in _COMMON and backend_for(spec).word_bits == 32:
            given.setdefault("max_bytes", DEFAULT_BYTES)

    def check(self, spec: Spec) -> None:
        if spec.outside != "clamp" and spec.api == "cmsis":
            raise InputError("--api cmsis fixes the results for all inputs; drop --outside")
        if spec.outside not in ("clamp", "unchecked") and self.arguments > 1:
            raise InputError(
                f"--outside {spec.outside} is for functions of one argument; {self.name} takes "
                "only unchecked"
            )
        entry = self.entries(spec)[0]
        if spec.rounding and not self.can_round(entry):
            raise InputError(
                f"--rounding is for one argument of up to 16 bits, for sqrt of 32, and for hypot "
                f"of i16 or less; for {self.name} of {input_of(self.taking(spec)).name}, give "
                "--max-error instead"
            )
        if spec.rounding and entry.scale.turn_excess:
            raise InputError("--rounding needs a whole turn to wrap by; give a signed --format")
        if self.scale(spec).type is F32 and (spec.max_error or "").endswith("lsb"):
            raise InputError("f32 has no fixed LSB; give --max-error as a number, such as 1e-6")

    def can_round(self, entry: Entry) -> bool:
        return entry.domain.is_short and self.arguments == 1

    def result(self, spec: Spec) -> interface.Result:
        if not self.gives_angle:
            return interface.number_result(spec)
        return interface.angle_result(spec, self.may_be_negative and input_of(spec).low < 0)

    def usual_inputs(self, spec: Spec) -> tuple[float, float]:
        return self.usual

    def taking(self, spec: Spec) -> Spec:
        """With the --input that it really has."""
        return spec

    def scale(self, spec: Spec) -> Scale:
        return self.result(spec).scale

    def entries(self, spec: Spec) -> tuple[Entry, ...]:
        return (self.entry_for(spec, self.result(spec)),)

    def unwrapped_entries(self, spec: Spec) -> tuple[Entry, ...]:
        if not self.gives_angle or format_of(spec).low:
            return self.entries(spec)
        signed = replace(spec, format="i32") if (spec.angle or "").startswith("counts") else spec
        return (self.entry_for(spec, interface.angle_result(signed, may_be_negative=False)),)

    def entry_for(self, spec: Spec, result: interface.Result) -> Entry:
        number = input_of(spec := self.taking(spec))
        symbol = symbols_of(spec).get(self.name, f"{spec.name}_{self.name}")
        interval = interface.interval_of(spec, self.usual_inputs(spec))
        interval = outside.defined_part(spec, self.name, interval, self.defined)
        entry = Entry(
            self.name,
            symbol,
            symbol,
            Domain(number.type, None, interval=interval, arguments=self.arguments),
            result.scale,
            (self.name,),
            result_q=result.q,
            gain=result.gain,
            purpose=self.purpose.format(number.title.removeprefix("an "), result.title),
            rounding=spec.rounding or "",
            units=result.units,
            is_narrowed=(self.arguments > 1 or spec.outside != "clamp")
            and (interval.low, interval.high) != (number.type.low, number.type.high),
            outside=outside.results_outside(spec, result),
            is_unchecked=spec.outside == "unchecked",
        )
        promise = "; ".join(filter(None, (self.promise, self.undefined_promise * entry.clamps)))
        entry = replace(entry, remarks=interface.remarks(spec, entry, result, promise))
        return cmsis.dressed(spec, entry) if spec.api == "cmsis" else entry

    def surveyed(self, spec: Spec) -> Any:
        """The Spec's problem, but for its budget."""
        return _problem(
            self, replace(spec, max_error=None, max_relative_error=None, max_bytes=None), 0
        )

    def budget(self, spec: Spec) -> float:
        scale = self.scale(spec)
        if (spec.max_error or "").endswith(SHARE_UNITS):
            low, high = self.surveyed(spec).result_range
            scale = replace(scale, amplitude=max(high - low, 2.0**-100))
        return error_budget(spec.max_error, scale)

    def posed(self, spec: Spec) -> Any:
        budget = self.budget(spec)
        return _problem(self, spec, 0 if budget == math.inf else budget)

    def reductions(self, spec: Spec) -> Iterable[Reduction]:
        problem = self.posed(spec)
        return self.reductions_of(problem) if problem.is_possible else ()

    def floors(self, spec: Spec) -> Floors:
        problem, scale = self.surveyed(spec), self.scale(spec)
        low, high = problem.result_range
        size = max(-low, high)
        error = max(problem.least_error, 2.0**-150) / scale.full_scale
        cause = (
            f"rounding to {spec.angle if scale.turn and spec.angle else 'the result'} alone loses "
            "about that much or more"
        )
        if scale.type is F32:
            cause = (
                f"its results run from {low:.3g} to {high:.3g}, and the largest of such floats lie "
                f"{2 * half_ulp(size * 0.99):.2g} apart (--max-relative-error or a --domain may "
                "suit it better)"
            )
        is_exact = problem.is_short and scale.type is not F32
        least = 0 if spec.max_relative_error else 0.999 * error
        return Floors(
            error,
            least,
            error * (1 if is_exact else 1.2),
            cause,
            requirement_cause=problem.requirement_cause,
            span=(high - low) / scale.full_scale,
        )

    def refuse_absurd(self, spec: Spec) -> None:
        cautions.refuse_absurd(self._subject(spec))

    def slips(self, spec: Spec) -> list[str]:
        return list(cautions.cautions(self._subject(spec)))

    def _subject(self, spec: Spec) -> cautions.Subject:
        budget = self.budget(spec) if spec.max_error else 0
        return cautions.Subject(self.taking(spec), self.surveyed(spec), self.result(spec), budget)

    def peers(self, spec: Spec, entry: Entry, backend: Backend) -> list[Peer]:
        """Each is timed on the same real inputs as ours, as far as its format holds them."""
        assert entry.domain.interval is not None
        interval, found = entry.domain.interval, []
        usual = (interval.usual[0] / interval.one, interval.usual[1] / interval.one)
        if backend.has_cmsis:
            found += cmsis.peers(self, entry, usual)
        if backend.c_library and self.name not in backend.lacks_functions:
            (floats,) = self.entries(Spec(format="f32", functions=self.names))
            domain = replace(floats.domain, interval=Interval(1, *usual, usual))
            symbol = self.name + backend.float_suffix
            found.append(Peer(replace(floats, symbol=symbol, routine=symbol, domain=domain)))
        return found


@lru_cache(maxsize=8)
def _problem(function: Elementary, spec: Spec, budget: float) -> Problem:
    return function.problem(spec, function.entries(spec)[0], budget)
