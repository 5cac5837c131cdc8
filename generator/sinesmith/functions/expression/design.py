"""The minimax polynomial of a formula over its domain."""

from dataclasses import dataclass
from functools import cache, lru_cache

from flint import fmpq

from sinesmith.approximation.exchange import minimax
from sinesmith.approximation.numerics import Real, RealFunction, Row, golden_minimum, grid, mp
from sinesmith.errors import InputError
from sinesmith.formats import F32, LARGEST_FLOAT
from sinesmith.functions.design import Design
from sinesmith.functions.elementary.interface import interval_of
from sinesmith.kernel.model import from_places
from sinesmith.problems.unary import place_of
from sinesmith.specs.formula import parse_formula
from sinesmith.specs.spec import Spec
from sinesmith.truth import evaluation
from sinesmith.truth.ball_arithmetic import UnknownError
from sinesmith.truth.pieces import FormulaDomain
from sinesmith.truth.taylor_model import taylor_model_of

_DEFAULT_DEGREE = 7
_GRID, _LANDMARKS, _PEAKS = 256, 128, 40
_TINY = mp.mpf(10) ** -30


@dataclass(frozen=True)
class Fit:
    """Its variable u runs from 0 to 1 over the domain."""

    design: Design
    truth: RealFunction
    error: RealFunction


class _Formula:
    def __init__(self, spec: Spec) -> None:
        if not spec.domain:
            raise InputError("design needs the --domain of an --expression")
        self._node, self.low = (
            parse_formula(spec.expression or "", spec.data),
            mp.mpf(spec.domain[0]),
        )
        self.width, self.at = spec.domain[1] - self.low, cache(self._at)
        interval = interval_of(Spec(format="f32", domain=spec.domain), (0, 0))
        first, last = (place_of(end, F32) for end in (interval.low, interval.high))
        limits = (-LARGEST_FLOAT, LARGEST_FLOAT)
        places = taylor_model_of(
            FormulaDomain(self._node, F32, 1, first, last, limits, 1.0, refuses_poles=True)
        ).places
        rough = from_places(places[:: len(places) // _LANDMARKS + 1], F32).tolist()
        self.points = sorted({*grid(_GRID), *((x - self.low) / self.width for x in rough)})

    def x(self, u: Real) -> Real:
        return self.low + u * self.width

    def _at(self, u: Real) -> Real:
        negative, mantissa, exponent, _ = self.x(u)._mpf_
        try:
            value = evaluation.at_best(
                self._node, fmpq(int(mantissa) * (-1) ** negative) * fmpq(2) ** exponent
            )
        except UnknownError:
            raise InputError(f"--expression is undefined at x = {float(self.x(u)):.7g}") from None
        if not abs(value) <= LARGEST_FLOAT:
            raise InputError(f"--expression is beyond any float at x = {float(self.x(u)):.7g}")
        return mp.mpf(tuple(map(int, value.mid().man_exp())))

    def turning(self, error: RealFunction) -> list[tuple[Real, Real]]:
        """Both ends and the largest peaks, found by golden section, which also finds a kink."""
        points, sizes = self.points, [abs(error(u)) for u in self.points]
        peaks = [i for i in range(1, len(points) - 1) if sizes[i - 1] < sizes[i] >= sizes[i + 1]]
        found = [points[0], points[-1]]
        for i in sorted(peaks, key=lambda i: -sizes[i])[:_PEAKS]:
            best = golden_minimum(lambda u: -abs(error(u)), points[i - 1], points[i + 1], 34)
            found.append(best if abs(error(best)) > sizes[i] else points[i])
        return [(u, error(u)) for u in sorted(found)]


def _chebyshev(formula: _Formula, count: int) -> list[list[Real]]:
    """The polynomials of the domain, each as its coefficients in x."""
    offset, factor = -1 - 2 * formula.low / formula.width, 2 / formula.width
    rows = [[mp.one] + [mp.zero] * count, [offset, factor] + [mp.zero] * (count - 1)]
    while len(rows) < count:
        last, shifted = rows[-1], [0, *rows[-1][:-1]]
        rows.append(
            [
                2 * (offset * a + factor * b) - c
                for a, b, c in zip(last, shifted, rows[-2], strict=True)
            ]
        )
    return [row[:count] for row in rows[:count]]


def _lowest_power(formula: _Formula) -> int:
    """A relative fit needs a formula that is not 0, unless that is at x = 0, as x is."""
    power = int(formula.x(0) <= 0 <= formula.x(1) and formula.at(-formula.low / formula.width) == 0)
    inside = [u for u in formula.points if abs(formula.x(u)) > _TINY or not power]
    signs = [mp.sign(formula.at(u) * formula.x(u) ** power) for u in inside]
    for u, sign in zip(inside, signs, strict=True):
        if not sign or sign != signs[0]:
            raise InputError(
                f"--relative cannot hold where the formula is 0, near x = {float(formula.x(u)):.3g}"
            )
    return power


@lru_cache(maxsize=1)
def minimax_fit(spec: Spec) -> Fit:
    formula, degree = _Formula(spec), spec.degree or _DEFAULT_DEGREE
    powers = range(_lowest_power(formula) if spec.relative else 0, degree + 1)
    size = max(abs(formula.at(u)) for u in formula.points) or mp.one

    @cache
    def row(u: Real) -> Row:
        """With a goal of about 1."""
        if powers[0] and abs(formula.x(u)) < _TINY:
            u += 2 * _TINY / formula.width * (1 if u < 1 else -1)
        x, divisor = formula.x(u), formula.at(u) if spec.relative else size
        return [x**power / divisor for power in powers], formula.at(u) / divisor

    unit = size / max(abs(formula.x(end)) for end in (0, 1)) ** powers[0]
    basis = [[unit * term for term in terms] for terms in _chebyshev(formula, len(powers))]
    terms = cache(lambda u: [mp.fdot(each, row(u)[0]) for each in basis])
    weights = minimax(terms, lambda u: row(u)[1], turning=formula.turning)
    values = [mp.fdot(weights, column) for column in zip(*basis, strict=True)]
    notes = ["minimax", "relative error"] if spec.relative else ["minimax"]
    if spec.coefficient_bits:
        from sinesmith.approximation.lattice import best_on_lattice  # HiGHS is slow to load

        values = best_on_lattice(row, values, spec.coefficient_bits, turning=formula.turning)
        notes.append(f"{spec.coefficient_bits}-bit coefficients")
    # A term that symmetry cancels leaves only noise. The error is that of the printed doubles.
    reach = max(abs(formula.x(end)) for end in (0, 1))
    doubles = tuple(
        float(c) if abs(c) * reach**p > size * 1e-19 else 0.0
        for p, c in zip(powers, values, strict=True)
    )

    def error(u: Real) -> Real:
        return (mp.fdot(row(u)[0], doubles) - row(u)[1]) * (1 if spec.relative else size)

    extrema = tuple((float(formula.x(u)), float(value)) for u, value in formula.turning(error))
    design = Design(
        method=f"polynomial of degree {degree}, {', '.join(notes)}",
        max_abs_error=max(abs(value) for _, value in extrema),
        extrema=extrema,
        fundamental=None,
        harmonics=(),
        sfdr_db=None,
        variable="x",
        powers=tuple(powers),
        coefficients=doubles,
        coefficients_in_x=doubles,
    )
    return Fit(design, formula.at, error)
