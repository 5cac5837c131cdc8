"""Requests for a function of numbers that are valid, but would give results that mislead."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sinesmith.errors import BudgetError
from sinesmith.formats import LEAST_NORMAL, Format, format_holding
from sinesmith.functions.elementary.interface import Result
from sinesmith.kernel.model import Array, to_places
from sinesmith.metrics.error import SHARE_UNITS, number_and_unit
from sinesmith.problems.base import Problem
from sinesmith.specs.spec import Spec, format_of, input_of, is_default

_MOSTLY = 0.45  # of the usual inputs
_NOTICEABLY = 0.05


@dataclass(frozen=True)
class Subject:
    spec: Spec
    problem: Problem
    result: Result
    budget: float  # the absolute one, in the plain unit; 0 if there is none

    @property
    def name(self) -> str:
        return "the formula" if self.spec.expression else self.problem.entry.function

    @property
    def allowed(self) -> float:
        """The budget in last places."""
        return self.budget * self.problem.scale.full_scale

    @property
    def span(self) -> float:
        """Of the results, in the plain unit."""
        low, high = self.problem.result_range
        return (high - low) / self.problem.scale.full_scale


def is_unlike_radians(result: Result) -> bool:
    """Whether it is an angle in a unit in which people would think of its error."""
    return result.angle_unit in ("degrees", "turns") or result.angle_unit.startswith("counts")


def _small(problem: Problem, truths: Array, most: float) -> Array:
    """Which of these results the format can hold, but are no larger than `most`."""
    least = LEAST_NORMAL if problem.is_float else 4
    return np.asarray((abs(truths) >= least) & (abs(truths) <= most))


def loses_small_results(problem: Problem, budget: float) -> bool:
    """Whether that absolute error leaves a fair share of the usual results under two digits."""
    is_small = _small(problem, problem.ordinary()[1], 100 * budget * problem.scale.full_scale)
    return bool(is_small.sum() > _NOTICEABLY * len(is_small))


def _format_options(subject: Subject, wanted: Format) -> str:
    """The input must not change with the result."""
    kept = "" if subject.spec.input else f" --input {subject.spec.format}"
    return f"--format {wanted.name}{kept}"


def _of_clipping(subject: Subject) -> Iterator[str]:
    spec, problem = subject.spec, subject.problem
    has_all_floats = input_of(spec).is_float and not spec.domain
    if has_all_floats and problem.is_float:
        return
    (low, high), (least, most) = problem.unclipped, problem.limits
    # A format that ends one place short of its round number, as Q15 does of 1, has not failed.
    if max(least - low, high - most) <= max(subject.allowed, 1.001):
        return
    finest = subject.allowed / problem.one if not (spec.max_error or "").endswith("lsb") else 0
    fitting = format_holding(low / problem.one, high / problem.one, format_of(spec), finest)
    is_meant = bool(spec.domain) or (bool(spec.expression) and not has_all_floats)
    if not (fitting or is_meant or problem.saturated > (0 if spec.expression else _MOSTLY)):
        return
    worst = (high if high - most > least - low else low) / problem.one
    reached = f"reaches {worst:.6g}" if abs(worst) < 1e20 else "goes far beyond that"
    share = f" for {problem.saturated:.0%} of its usual inputs" if problem.saturated > 0.01 else ""
    cure = "give a narrower --domain, or a --format with more range"
    if fitting:
        cure = f"{_format_options(subject, fitting)} holds every result"
    held = f"that holds {least / problem.one:.6g} to {most / problem.one:.6g}"
    yield (
        f"{subject.name} saturates in {spec.format}{share}: {held}, but the true result {reached}; "
        f"{cure}"
    )


def _of_angle(subject: Subject) -> Iterator[str]:
    spec, name, result = subject.spec, subject.name, subject.result
    if result.scale.full_scale == 1 and not subject.problem.is_float:
        yield (
            f"{name} gives whole radians in {spec.format}; did you mean an --angle, such as "
            "degrees or phase8?"
        )
    if input_of(spec).low == 0 and not spec.input:
        yield (
            f"{name} takes {spec.format} as well as giving it, so no argument can be negative; did "
            f"you mean --input i{format_of(spec).type.bits}?"
        )
    number, unit = number_and_unit(spec.max_error or "0lsb")
    if not unit and is_unlike_radians(result):
        meant = f"{number:g}{'lsb' if result.angle_unit.startswith('counts') else 'deg'}"
        if result.angle_unit == "turns":
            meant = f"{360 * number:g}deg"
        yield (
            f"--max-error {number:g} is in radians, which is {math.degrees(number):.3g} degrees; "
            f"did you mean {meant}? If not, write {number:g}rad"
        )


def _plain_number(subject: Subject, number: float) -> str:
    if subject.result.angle_unit:
        return f"for an error of {number:g} degrees, write {number:g}deg"
    return f"for an error of {number:g} in the result's own unit, write --max-error {number:g}"


def _share_text(subject: Subject) -> str:
    number, unit = number_and_unit(subject.spec.max_error or "0")
    typed = f"{abs(number):g}{'dB' if unit == 'db' else unit}"
    return (
        f"--max-error {typed} is a share of the span of the results, {subject.span:.3g}, so it "
        f"allows an error of {subject.budget:.3g}"
    )


def refuse_absurd(subject: Subject) -> None:
    number, unit = number_and_unit(subject.spec.max_error or "0")
    if unit in SHARE_UNITS and subject.budget >= subject.span / 2 > 0:
        raise BudgetError(
            f"{_share_text(subject)}, which a constant meets; {_plain_number(subject, abs(number))}"
        )


def _swallowed(subject: Subject) -> tuple[float, float] | None:
    """The widest run of real inputs whose results lie within the absolute budget of 0.

    That about a plain zero of the function is too short to count.
    """
    problem, entry = subject.problem, subject.problem.entry
    interval, usual = entry.domain.interval, problem.ordinary()[0]
    if not len(usual) or not interval:
        return None
    far = np.clip(usual * 16 * interval.one, interval.low, interval.high)
    inputs, truths = problem.at_places(
        to_places(np.union1d(usual * interval.one, far), entry.domain.type)
    )
    is_small = np.concatenate([[False], _small(problem, truths, subject.allowed), [False]])
    starts, ends = np.flatnonzero(np.diff(is_small)).reshape(-1, 2).T
    runs = zip(inputs[starts].tolist(), inputs[ends - 1].tolist(), strict=True)
    first, last = max(runs, key=lambda run: run[1] - run[0], default=(0, 0))
    return (first, last) if last - first > _NOTICEABLY * np.ptp(usual) else None


def _of_loose_budget(subject: Subject) -> Iterator[str]:
    spec, problem, name = subject.spec, subject.problem, subject.name
    number, unit = number_and_unit(spec.max_error or "0")
    usual = problem.ordinary()[1]
    usual_span = float(np.ptp(usual)) / problem.scale.full_scale if len(usual) else subject.span
    if unit in SHARE_UNITS:
        is_lost = _small(problem, usual, subject.allowed).sum() > _MOSTLY * len(usual)
        if is_lost or subject.budget >= subject.span / 8 > 0:
            yield (
                f"{_share_text(subject)}, and ordinary results lose their meaning; "
                f"{_plain_number(subject, abs(number))}"
            )
    elif subject.budget >= subject.span / 4 > 0 and subject.allowed > (
        0 if problem.is_float else 1
    ):
        where = "radians" if subject.result.angle_unit else "the result's real value"
        where = {"lsb": "last places", "deg": "degrees"}.get(unit, where)
        span = subject.span * number / subject.budget
        meant = "" if problem.is_float or unit else f"; did you mean {spec.max_error}lsb?"
        yield f"--max-error {spec.max_error} is in {where}, and {name} spans only {span:.3g}{meant}"
    elif subject.budget >= usual_span / 4 > 0 and subject.allowed > 1:
        yield (
            f"--max-error {spec.max_error} leaves ordinary results no meaning: {name} spans only "
            f"{usual_span:.3g} over its usual inputs; --max-relative-error may suit it"
        )
    elif spec.max_relative_error and (run := _swallowed(subject)):
        yield (
            f"--max-error {spec.max_error} swallows {name} from about x = {run[0]:.3g} to "
            f"{run[1]:.3g}: its results there are smaller than that, so they may be 0 whatever "
            "--max-relative-error says; give a smaller --max-error, or none"
        )


def _of_outside(subject: Subject) -> Iterator[str]:
    spec, problem, entry = subject.spec, subject.problem, subject.problem.entry
    if spec.outside != "clamp" and not entry.is_narrowed:
        yield f"--outside changes nothing: no input of {subject.name} is outside; give a --domain"
    low, high = problem.result_range
    if entry.is_narrowed and len(set(entry.outside)) == 1 and low < entry.outside[0] < high:
        yield (
            f"--outside {spec.outside} is also a true result of {subject.name}, which runs from "
            f"{low / problem.one:.6g} to {high / problem.one:.6g}, so the two look the same"
        )


def cautions(subject: Subject) -> Iterator[str]:
    spec = subject.spec
    yield from _of_clipping(subject)
    yield from _of_outside(subject)
    if subject.result.angle_unit:
        yield from _of_angle(subject)
    if not is_default(spec, "max_error"):
        yield from _of_loose_budget(subject)
    if (share := spec.max_relative_error or 0) >= 0.25:
        yield (
            f"--max-relative-error {share:g} is a share, not a percentage, so a result may be "
            f"{share:.0%} off; did you mean {share:g}%?"
        )
