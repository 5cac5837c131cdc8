"""Covers a formula's inputs with Taylor polynomials of known error, or finds where it fails."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import arb, arb_series, fmpq

from sinesmith.formats import Type
from sinesmith.kernel.model import from_places
from sinesmith.specs.expression import Node
from sinesmith.specs.formula import nodes
from sinesmith.truth import evaluation
from sinesmith.truth.ball_arithmetic import (
    TERMS,
    Ball,
    UndecidedError,
    UnknownError,
    exact,
    precision,
)
from sinesmith.truth.near_zero import series_about_zero
from sinesmith.truth.ranges import holding, range_of

MOST_WORK = 5_000_000  # operations on balls; one on a series counts four
_PRECISION = 2.0**-40  # of a piece, beside its least value
_DOUBLES = 2.0**-46  # what evaluating it may lose, beside the sum of its terms' sizes
_FEW = 4  # inputs, which are then taken one by one
_CALL_WORK, _FINE_WORK, _NEAR_ZERO_WORK = 12, 30, 16
_BREAK_WORK = 40
_GAP_HALVINGS = 80
_NEARLY_HALF = fmpq(1000003, 2000003)  # so that no cut falls right on a pole


@dataclass(frozen=True)
class FormulaDomain:
    """A formula of input / `one`, at the places from `first` to `last`, clipped to `limits`."""

    formula: Node
    type: Type
    one: int
    first: int
    last: int
    limits: tuple[float, float] = (-math.inf, math.inf)
    floor: float = 2.0**-126  # values below this need no more digits than it does
    refuses_poles: bool = False  # also those that lie between two inputs

    def input_at(self, place: int) -> float:
        return float(from_places(np.array([place], np.int64), self.type)[0])

    def text(self, place: int) -> str:
        """The real value of that input."""
        return f"{self.input_at(place) / self.one + 0.0:.7g}"


@dataclass(frozen=True, slots=True)
class Piece:
    """From `start` to `end` the formula is within `doubt` of the terms in (x - centre) / radius."""

    place: int
    start: float
    end: float
    centre: float
    radius: float
    terms: list[float]
    doubt: float


class CoverError(Exception):
    """The inputs before `first` are covered, and those after `last` have not been looked at."""

    def __init__(self, cause: str, first: int, last: int) -> None:
        super().__init__(cause)
        self.first, self.last = first, last


class TooMuchWorkError(CoverError):
    pass


def as_double(value: Ball, limits: tuple[float, float]) -> tuple[float, float]:
    """A ball's clipped value, and how far the true one may lie from that."""
    if value >= limits[1] or value <= limits[0]:
        return limits[1] if value >= limits[1] else limits[0], 0.0
    near = float(value)
    with precision():
        return near, float(abs(value - near).upper()) * (1 + 2.0**-30)


def _divides_by_x(node: Node) -> bool:
    is_divisor = node.op == "inverse" or (node.op == "power" and node.args[1].op == "negative")
    return is_divisor and any(part.name == "x" for part in nodes(node))


class _Covering:
    def __init__(self, domain: FormulaDomain, most_work: int, breaks: Sequence[int]) -> None:
        self._domain, self._breaks = domain, breaks
        parts = list(nodes(domain.formula))
        self._size = 8 + sum(_CALL_WORK if part.op in ("call", "power") else 1 for part in parts)
        self._work_left = most_work + _BREAK_WORK * self._size * len(breaks)
        self._may_cancel_at_zero = any(map(_divides_by_x, parts))
        self._place = domain.first  # that it has come to

    def _spend(self, work: int) -> None:
        self._work_left -= work * self._size
        if self._work_left < 0:
            cause = (
                "varies too fast, switches too often or cancels too finely to be bounded; the work "
                f"ran out near x = {self._domain.text(self._place)}"
            )
            raise TooMuchWorkError(cause, self._place, self._place)

    def _real(self, place: int) -> Ball:
        return exact(self._domain.input_at(place)) / self._domain.one

    def _value(self, x: Ball, ladder: tuple[int, ...] = evaluation.FINE_BITS) -> Ball:
        self._spend(1)
        try:
            return evaluation.at_point(self._domain.formula, x)
        except UnknownError:
            self._spend(_FINE_WORK)
            return evaluation.finely(self._domain.formula, x, ladder)

    def _series(self, centre: Ball, radius: float, ends: Sequence[Ball] = ()) -> list[Ball]:
        self._spend(4)
        one = self._domain.one
        x = arb_series([centre / one, arb(radius) / one])
        value = evaluation.evaluate(self._domain.formula, x, ends)
        if isinstance(value, arb_series):
            return [value[k] for k in range(TERMS + 1)]
        return [arb(value), *[arb(0)] * TERMS]

    def _is_flat(self, values: Ball) -> bool:
        """Whether a constant serves, since they are all clipped or all negligible."""
        low, high = self._domain.limits
        return bool(
            values >= high or values <= low or abs(values) < self._domain.floor * _PRECISION
        )

    def _constant(self, start: float, end: float, values: Ball) -> Piece:
        value, doubt = as_double(values, self._domain.limits)
        return Piece(self._place, start, end, start, max(end - start, 1.0), [value], doubt)

    def _polynomial(
        self, piece: Piece, series: list[Ball], least: Ball | None = None
    ) -> Piece | None:
        """The piece with these terms, if their own errors and its doubt are small enough."""
        terms = [float(term) for term in series]
        swing = math.fsum(map(abs, terms[1:])) if all(abs(t) < 1e300 for t in terms) else math.nan
        doubt = piece.doubt + sum(float(term.rad()) for term in series)
        doubt += _DOUBLES * (abs(terms[0]) + swing)
        size = abs(terms[0]) - swing if least is None else float(least)
        if not doubt <= _PRECISION * max(size, self._domain.floor):
            return None
        return Piece(
            piece.place, piece.start, piece.end, piece.centre, piece.radius, terms, doubt * 1.001
        )

    def _about_centre(self, start: float, end: float) -> Piece | None:
        """By Lagrange, the remainder is a last term that is taken over the whole piece."""
        centre = (start + end) / 2
        radius = max(centre - start, end - centre, 2.0**-200) * (1 + 2.0**-50)
        ends = [exact(each) / self._domain.one for each in (start, end) if self._breaks]
        whole = self._series(arb(centre, radius), radius, ends)
        if self._is_flat(whole[0]):
            return self._constant(start, end, whole[0])
        doubt = float(abs(whole[TERMS]).upper())
        if not doubt <= _PRECISION * max(float(abs(whole[0]).upper()), self._domain.floor):
            return None
        piece = Piece(self._place, start, end, centre, radius, [], doubt)
        series = self._series(arb(centre), radius)[:TERMS]
        while len(series) > 1 and series[-1].is_zero():
            series.pop()
        return self._polynomial(piece, series)

    def _by_range(self, start: float, end: float) -> Piece | None:
        """A constant, for tails so long that a series of balls says nothing."""
        self._spend(2)
        x = holding(*(exact(each) / self._domain.one for each in (start, end)))
        found = range_of(self._domain.formula, x)
        if not found.is_finite:
            return None
        low, high = self._domain.limits
        values = found.low.union(found.high)
        if found.low >= high or found.high <= low:
            values = found.low if found.low >= high else found.high
        is_level = values.rad() < abs(values.mid()) * _DOUBLES
        return self._constant(start, end, values) if is_level or self._is_flat(values) else None

    def _about_zero(self, start: float, end: float) -> Piece | None:
        near, far = sorted((abs(start), abs(end)))
        if not self._may_cancel_at_zero or start <= 0 <= end or not 2 <= far / near <= 2**20:
            return None
        self._spend(_NEAR_ZERO_WORK)
        part = (arb(start) / far).union(arb(end) / far)
        unit = arb(far) / self._domain.one
        series, last, values = series_about_zero(self._domain.formula, unit, part)
        piece = Piece(self._place, start, end, 0.0, far, [], float(abs(last).upper()))
        return self._polynomial(piece, series, values.abs_lower())

    def _piece(self, first: int, last: int) -> Piece | None:
        start, end = self._domain.input_at(first), self._domain.input_at(last)
        for way in (self._about_centre, self._by_range, self._about_zero):
            try:
                if piece := way(start, end):
                    return piece
            except UnknownError:
                continue
        return None

    def _is_defined(self, place: int) -> bool:
        try:
            self._value(self._real(place), evaluation.FINE_BITS[:1])
        except UnknownError:
            return False
        return True

    def _undefined(self, place: int) -> CoverError:
        """Names the stretch that starts there, by doubling steps and then halving them."""
        last, step, growing = place, 1, True
        while step:
            further = last + step <= self._domain.last and not self._is_defined(last + step)
            last, growing = last + step if further else last, growing and further
            step = step * 2 if growing else step // 2
        first, end = self._domain.text(place), self._domain.text(last)
        if first == end:
            return CoverError(f"has a pole or is undefined at x = {first}", place, last)
        cause = f"is undefined, or too large to evaluate, from x = {first} to {end}"
        return CoverError(cause, place, last)

    def _single(self, place: int) -> Piece:
        self._place, at = place, f"at x = {self._domain.text(place)}"
        try:
            values = self._value(self._real(place))
        except UndecidedError:
            cause = (
                f"has a comparison or a floor that cannot be decided {at}: its sides agree to "
                f"{evaluation.FINE_BITS[-1]} bits, and no identity shows that they are equal"
            )
            raise CoverError(cause, place, place) from None
        except UnknownError:
            raise self._undefined(place) from None
        x = self._domain.input_at(place)
        piece = self._constant(x, x, values)
        if not piece.doubt <= 2.0**-30 * max(abs(piece.terms[0]), self._domain.floor):
            raise CoverError(f"cannot be evaluated closely enough {at}", place, place)
        return piece

    def _is_bounded(self, low: Ball, high: Ball) -> bool:
        self._spend(2)
        try:
            return range_of(self._domain.formula, holding(low, high)).is_finite
        except UnknownError:
            return False

    def _pole_after(self, place: int) -> Ball | None:
        """Between that input and the next, close in on any trouble. At a jump the values settle.

        Trouble at an input is none, since that has a value. Nor is a hole that holds no input.
        """
        start, end = low, high = self._real(place), self._real(place + 1)
        if self._is_bounded(low, high):
            return None
        sizes = []
        try:
            for _ in range(_GAP_HALVINGS):
                middle = low + (high - low) * _NEARLY_HALF
                sizes.append(abs(self._value(middle, evaluation.FINE_BITS[:1])).mid())
                left, right = self._is_bounded(low, middle), self._is_bounded(middle, high)
                if left and right:
                    return None
                if not left and not right:  # the trouble is toward the larger end
                    left = abs(self._value(low)) < abs(self._value(high))
                low, high = (middle, high) if left else (low, middle)
        except UnknownError:
            return None
        grows = min(sizes[-8:]) > 1.2 * max(sizes[: _GAP_HALVINGS // 2])
        return middle if grows and start < low and high < end else None

    def _check_gap(self, place: int) -> None:
        if (pole := self._pole_after(place)) is not None:
            where = f"{float(pole):.7g}"
            sides = self._domain.text(place), self._domain.text(place + 1)
            between = "two inputs" if where in sides else f"the inputs {sides[0]} and {sides[1]}"
            cause = f"has a pole at x = {where}; that is between {between}"
            raise CoverError(cause, place + 1, place)

    def pieces(self) -> list[Piece]:
        """Neighbours share an end, so that the gaps between inputs are covered too."""
        domain, breaks, found = self._domain, self._breaks, []
        lasts = [*(place - 1 for place in breaks), domain.last]
        pending = list(zip([domain.first, *breaks], lasts, strict=True))[::-1]
        ends = self._real(domain.first), self._real(domain.last)
        may_have_poles = domain.refuses_poles and not (breaks and self._is_bounded(*ends))
        while pending:
            first, last = pending.pop()
            self._place = first
            if last > first and (piece := self._piece(first, last)):
                found.append(piece)
            elif last - first > _FEW:
                pending += [((first + last) // 2, last), (first, (first + last) // 2)]
            else:
                for place in range(first, last + 1):
                    found.append(self._single(place))
                    if place > first and may_have_poles:
                        self._check_gap(place - 1)
        for place in breaks if may_have_poles else ():
            self._check_gap(place - 1)
        return found


def cover(domain: FormulaDomain, most_work: int, breaks: Sequence[int] = ()) -> list[Piece]:
    """In order. Raises CoverError, with the place, for a pole or an undefined stretch.

    A piece starts at each of the `breaks`, which saves closing in on the kinks that lie there.
    """
    with precision():
        return _Covering(domain, most_work, breaks).pieces()
