"""The true function for the designs and the proofs: many inputs at once, with a known error."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from sinesmith.errors import InputError
from sinesmith.formats import I32, U32
from sinesmith.kernel import forms
from sinesmith.kernel.forms import Cells, Form
from sinesmith.kernel.model import Array, from_places, integers
from sinesmith.specs.formula import calls_of, parse_formula
from sinesmith.truth.pieces import MOST_WORK, CoverError, FormulaDomain, cover
from sinesmith.truth.refusals import refusal


class TaylorModel:
    """Its arguments are inputs as doubles. Results are the same on every machine."""

    def __init__(self, domain: FormulaDomain) -> None:
        """Raises InputError, with the place, for a pole or an undefined stretch."""
        is_bounded = domain.type.bits <= 16 and not domain.refuses_poles  # and so built in
        try:
            pieces = cover(domain, MOST_WORK * (20 if is_bounded else 1), _breaks(domain))
        except CoverError as fault:
            raise refusal(domain, fault) from None
        self.domain = domain
        self.places = np.array([piece.place for piece in pieces], np.int64)
        rows = [(p.start, p.end, p.centre, p.radius, p.doubt) for p in pieces]
        self._starts, self._ends, self._centres, self._radii, self._doubts = np.array(rows).T.copy()
        count = max(5, *(len(piece.terms) for piece in pieces))
        self._terms = np.array([p.terms + [0.0] * (count - len(p.terms)) for p in pieces]).T.copy()
        # No fourth derivative in a piece's own variable exceeds 4! times this.
        self._fourths: Cells = (
            sum(math.comb(k, 4) * abs(self._terms[k]) for k in range(4, count)) * 1.001
        )

    def _piece(self, x: Array) -> Array:
        return np.asarray(np.maximum(np.searchsorted(self._starts, x, "right") - 1, 0))

    def at(self, x: Array) -> tuple[Array, Array]:
        """The values, and how far the true ones may be from them."""
        piece, values = self._piece(x), np.zeros(x.shape)
        u = (x - self._centres[piece]) / self._radii[piece]
        is_one_piece = piece.size and piece.min() == piece.max()
        for terms in self._terms[::-1]:
            values *= u
            values += terms[piece.flat[0]] if is_one_piece else terms.take(piece)
        clipped, doubts = np.clip(values, *self.domain.limits), self._doubts[piece]
        doubts = np.where(abs(values - clipped) > doubts, 0, doubts)
        return clipped, np.where(
            (x >= self._starts[piece]) & (x <= self._ends[piece]), doubts, np.inf
        )

    def over(self, low: Array, high: Array) -> Form:
        """Taylor's cubic about each cell's centre. A cell must lie in one piece to be known."""
        piece = self._piece(low)
        u = ((low + high) / 2 - self._centres[piece]) / self._radii[piece]
        step = (high - low) / 2 / self._radii[piece]
        a = b = c = d = np.zeros(len(low))
        for terms in self._terms[::-1]:
            a, b, c, d = a * u + terms[piece], b * u + a, c * u + b, d * u + c
        square = step * step
        rest = 2 * self._doubts[piece] + self._fourths[piece] * square * square
        known = (low >= self._starts[piece]) & (high <= self._ends[piece])
        cubic = (a, b * step, c * square, d * square * step)
        truth = forms.series(
            [np.where(known, term, 0) for term in cubic], np.where(known, rest, 2.0**200)
        )
        is_exact = known & (rest == 0) & (b == 0) & (c == 0) & (d == 0)
        return clipped(forms.select(is_exact, forms.constant(a), truth), self.domain.limits)


def _breaks(domain: FormulaDomain) -> list[int]:
    """The first input past each point of data(). They only save work, so doubles may find them."""
    found: set[int] = set()
    for call in dict.fromkeys(calls_of("data", domain.formula)):
        assert call.points is not None
        inputs = np.array(call.points.inputs)
        size = float(abs(inputs).max())
        own = replace(
            domain, formula=call.args[0], limits=(-2 * size, 2 * size), floor=size / 2**20
        )
        try:
            argument = taylor_model_of(replace(own, refuses_poles=False))
        except InputError:  # a choice keeps some inputs from this call
            continue

        def segments(
            places: Array, argument: TaylorModel = argument, inputs: Array = inputs
        ) -> Array:
            values = argument.at(from_places(places, domain.type).astype(np.float64))[0]
            return np.asarray(np.searchsorted(inputs[1:-1], values, "right"))

        spread = domain.first + (domain.last - domain.first) * integers(4097) // 4096
        places = np.union1d(argument.places, spread)
        low, high = places[:-1], places[1:]
        while len(low):
            differ = segments(low) != segments(high)
            found.update(high[differ & (high - low == 1)].tolist())
            low, high = (each[differ & (high - low > 1)] for each in (low, high))
            middle = (low + high) >> 1
            low, high = np.append(low, middle), np.append(middle, high)
    return sorted(found)


def clipped(truth: Form, limits: tuple[float, float]) -> Form:
    if np.any(truth.high > limits[1]):
        truth = forms.lesser(truth, forms.constant(limits[1]))
    if np.any(truth.low < limits[0]):
        truth = forms.greater(truth, forms.constant(limits[0]))
    return truth


def widened(truth: Form, doubt: Array) -> Form:
    return replace(truth, low=truth.low - doubt, high=truth.high + doubt, rest=truth.rest + doubt)


@lru_cache(maxsize=64)
def taylor_model_of(domain: FormulaDomain) -> TaylorModel:
    return TaylorModel(domain)


@lru_cache(maxsize=64)
def taylor_model_of_words(formula: str, first: int, last: int) -> TaylorModel:
    """Of a shape's goal, whose x is a word and whose values are near 1."""
    type = I32 if first < 0 else U32
    return taylor_model_of(FormulaDomain(parse_formula(formula), type, 1, first, last, floor=1.0))
