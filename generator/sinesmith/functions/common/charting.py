"""Covers a formula's inputs with Taylor polynomials of known error, or says where it fails."""

import math
from dataclasses import dataclass

import numpy as np
from flint import arb, arb_series

from sinesmith.errors import InputError
from sinesmith.formats import Type
from sinesmith.functions.common import balls
from sinesmith.functions.common.balls import TERMS, Ball, UnknownError
from sinesmith.kernel.model import from_places
from sinesmith.specs.expression import Node
from sinesmith.specs.formula import nodes

_PRECISION = 2.0**-40  # of a piece, beside its least value
_DOUBLES = 2.0**-46  # what evaluating it may lose, beside the sum of its terms' sizes
_FEW = 4  # inputs, which are then taken one by one
_MOST_WORK = 5_000_000  # operations on balls; one on a series counts four
_CALL_WORK, _FINE_WORK = 12, 50
_GAP_HALVINGS = 80


@dataclass(frozen=True)
class Survey:
    """A formula of input / `one`, at the places from `first` to `last`, clipped to `limits`."""

    formula: Node
    type: Type
    one: int
    first: int
    last: int
    limits: tuple[float, float] = (-math.inf, math.inf)
    floor: float = 2.0**-126  # values below this need no more digits than it does
    refuses_poles: bool = False  # also those that lie between two inputs


@dataclass(frozen=True)
class Piece:
    """From `start` to `end` the formula is within `doubt` of the terms in (x - centre) / radius."""

    place: int
    start: float
    end: float
    centre: float
    radius: float
    terms: list[float]
    doubt: float


def as_double(value: Ball, limits: tuple[float, float]) -> tuple[float, float]:
    """A ball's clipped value, and how far the true one may lie from that."""
    if value >= limits[1] or value <= limits[0]:
        return limits[1] if value >= limits[1] else limits[0], 0.0
    near = float(value)
    with balls.precision():
        return near, float(abs(value - near).upper()) * (1 + 2.0**-30)


class _Surveyor:
    def __init__(self, survey: Survey) -> None:
        self._survey, self._size = (
            survey,
            sum(
                _CALL_WORK if node.op in ("call", "power") else 1 for node in nodes(survey.formula)
            ),
        )
        self._work, self._pieces = 0, list[Piece]()

    def _input(self, place: int) -> float:
        return float(from_places(np.array([place], np.int64), self._survey.type)[0])

    def _text(self, value: float) -> str:
        return f"{value / self._survey.one + 0.0:.7g}"

    def _spend(self, work: int, near: float) -> None:
        self._work += work * (self._size + 8)
        if self._work > _MOST_WORK:
            raise InputError(
                f"--expression varies too fast, or switches too often, to be bounded; the work ran "
                f"out near x = {self._text(near)}. Try a narrower --domain"
            )

    def _value(self, x: Ball) -> Ball:
        self._spend(1, float(x) * self._survey.one)
        try:
            return balls.at_point(self._survey.formula, x)
        except UnknownError:
            self._spend(_FINE_WORK, float(x) * self._survey.one)
            return balls.finely(self._survey.formula, x)

    def _point(self, x: float) -> Ball:
        return self._value(balls.exact(x) / self._survey.one)

    def _series(self, centre: Ball, radius: float) -> list[Ball]:
        one = self._survey.one
        value = balls.evaluate(self._survey.formula, arb_series([centre / one, arb(radius) / one]))
        return (
            [value[k] for k in range(TERMS + 1)]
            if isinstance(value, arb_series)
            else [arb(value), *[arb(0)] * TERMS]
        )

    def _smooth(self, place: int, start: float, end: float) -> Piece | None:
        """By Lagrange, the remainder is a last term that is taken over the whole piece."""
        self._spend(4, start)
        (low, high), centre = self._survey.limits, (start + end) / 2
        radius = max(centre - start, end - centre, 2.0**-200) * (1 + 2.0**-50)
        try:
            whole = self._series(arb(centre, radius), radius)
            if (
                whole[0] >= high
                or whole[0] <= low
                or abs(whole[0]) < self._survey.floor * _PRECISION
            ):
                value, doubt = as_double(whole[0], (low, high))
                return Piece(place, start, end, centre, radius, [value], doubt)
            doubt = float(abs(whole[TERMS]).upper())
            if not doubt <= _PRECISION * max(float(abs(whole[0]).upper()), self._survey.floor):
                return None
            self._spend(4, start)
            series = self._series(arb(centre), radius)[:TERMS]
        except UnknownError:
            return None
        terms = [float(term) for term in series]
        swing = math.fsum(map(abs, terms[1:])) if all(abs(t) < 1e300 for t in terms) else math.nan
        doubt += sum(float(term.rad()) for term in series) + _DOUBLES * (abs(terms[0]) + swing)
        if doubt <= _PRECISION * max(abs(terms[0]) - swing, self._survey.floor):
            return Piece(place, start, end, centre, radius, terms, doubt * 1.001)
        return None

    def _is_defined(self, place: int) -> bool:
        try:
            self._point(self._input(place))
        except UnknownError:
            return False
        return True

    def _undefined(self, place: int) -> InputError:
        """Names the stretch that starts there, by doubling steps and then halving them."""
        last, step, growing = place, 1, True
        while step:
            further = last + step <= self._survey.last and not self._is_defined(last + step)
            last, growing = last + step if further else last, growing and further
            step = step * 2 if growing else step // 2
        first, end = (self._text(self._input(each)) for each in (place, last))
        where = f"has a pole or is undefined at x = {first}"
        if first != end:
            where = f"is undefined, or too large to evaluate, from x = {first} to {end}"
        return InputError(
            f"--expression {where}; leave that out of --domain, or give it a value with c ? a : b"
        )

    def _single(self, place: int) -> None:
        x = self._input(place)
        try:
            value, doubt = as_double(self._point(x), self._survey.limits)
        except UnknownError:
            raise self._undefined(place) from None
        if not doubt <= 2.0**-30 * max(abs(value), self._survey.floor):
            raise InputError(
                f"--expression cannot be evaluated closely enough at x = {self._text(x)}"
            )
        self._pieces.append(Piece(place, x, x, x, 1.0, [value], doubt))

    def _is_bounded(self, low: Ball, high: Ball) -> bool:
        self._spend(1, float(low) * self._survey.one)
        try:
            balls.evaluate(self._survey.formula, arb(low).union(arb(high)))
        except UnknownError:
            return False
        return True

    def _gap(self, start: float, end: float) -> None:
        """Between two inputs, close in on any trouble. At a kink or a jump the values settle."""
        one, sizes = self._survey.one, []
        low, high = balls.exact(start) / one, balls.exact(end) / one
        if self._is_bounded(low, high):
            return
        try:
            for _ in range(_GAP_HALVINGS):
                middle = (low + high) / 2
                sizes.append(abs(self._value(middle)).mid())
                left, right = self._is_bounded(low, middle), self._is_bounded(middle, high)
                if left and right:
                    return
                if not left and not right:  # the trouble is toward the larger end
                    left = abs(self._value(low)) < abs(self._value(high))
                low, high = (middle, high) if left else (low, middle)
            if not min(sizes[-8:]) > 1.2 * max(sizes[: _GAP_HALVINGS // 2]):
                return
            fault = "has a pole"
        except UnknownError:
            fault = "has a pole or is undefined"
        place = self._text(float(middle) * one)
        raise InputError(f"--expression {fault} at x = {place}; leave that out of --domain")

    def pieces(self) -> list[Piece]:
        """Neighbours share an end, so that the gaps between inputs are covered too."""
        pending = [(self._survey.first, self._survey.last)]
        while pending:
            first, last = pending.pop()
            if last > first and (
                piece := self._smooth(first, self._input(first), self._input(last))
            ):
                self._pieces.append(piece)
            elif last - first > _FEW:
                pending += [((first + last) // 2, last), (first, (first + last) // 2)]
            else:
                for place in range(first, last + 1):
                    self._single(place)
                for place in range(first, last) if self._survey.refuses_poles else ():
                    self._gap(self._input(place), self._input(place + 1))
        return self._pieces


def chart(survey: Survey) -> list[Piece]:
    """In order. Raises InputError, with the place, for a pole or an undefined stretch."""
    with balls.precision():
        return _Surveyor(survey).pieces()
