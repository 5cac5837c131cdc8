"""The linear program behind every minimax fit, solved by exchange (the dual simplex method).

It runs in mpmath because the optimum of a degree-15 fit lies below 1e-15, under the tolerance
of any double-precision solver, and because its result is then the same on every machine.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache

from sinesmith.approximation.numerics import (
    NEGLIGIBLE,
    Real,
    RealFunction,
    Row,
    Turning,
    extrema,
    grid,
    mp,
)
from sinesmith.errors import InputError

_BOX = mp.mpf(10) ** 4
_MAX_PIVOTS = 2000
_MAX_ROUNDS = 25


class Levelling:
    """Minimises the largest of some linear residuals, under linear side conditions."""

    def __init__(self, unknowns: int) -> None:
        size = unknowns + 1  # the last variable is the level itself
        self._rows: list[Row] = []
        # Start in the corner of a huge box. The tiny costs break ties, so no pivot repeats.
        self._point = [-_BOX] * unknowns + [mp.zero]
        self._edges = [[mp.mpf(i == j) for j in range(size)] for i in range(size)]
        self._costs = [mp.mpf(10) ** -36 / (i + mp.e) for i in range(unknowns)] + [mp.one]

    def level(self, weights: Sequence[Real], value: Real) -> None:
        """Count |weights . x - value| among the residuals."""
        self._rows.append(([*weights, -1], value))
        self._rows.append(([*(-w for w in weights), -1], -value))

    def limit(self, weights: Sequence[Real], bound: Real) -> None:
        """Require weights . x <= bound."""
        self._rows.append(([*weights, 0], bound))

    def fix(self, rows: Iterable[Row]) -> None:
        for weights, value in rows:
            self.limit(weights, value)
            self.limit([-w for w in weights], -value)

    def solve(self) -> tuple[list[Real], Real]:
        """The unknowns and the level. Rows may be added, and this called again."""
        for _ in range(_MAX_PIVOTS):
            excess, weights = max(
                ((mp.fdot(weights, self._point) - bound, weights) for weights, bound in self._rows),
                key=lambda pair: pair[0],
            )
            if excess <= NEGLIGIBLE:
                return self._point[:-1], self._point[-1]
            self._exchange(weights, excess)
        raise InputError("the fit did not converge; try a lower degree or fewer constraints")

    def _exchange(self, weights: Sequence[Real], excess: Real) -> None:
        rates = [mp.fdot(weights, edge) for edge in self._edges]
        helpful = [index for index, rate in enumerate(rates) if rate < -NEGLIGIBLE]
        if not helpful:
            raise InputError("the constraints contradict each other at this degree")
        best = min(helpful, key=lambda i: mp.fdot(self._costs, self._edges[i]) / -rates[i])
        step = [part / -rates[best] for part in self._edges[best]]
        self._point = [x + excess * s for x, s in zip(self._point, step, strict=True)]
        self._edges = [
            step if index == best else [e + rate * s for e, s in zip(edge, step, strict=True)]
            for index, (edge, rate) in enumerate(zip(self._edges, rates, strict=True))
        ]


def minimax(
    terms: Callable[[Real], Sequence[Real]],
    goal: RealFunction,
    fixed: Sequence[Row] = (),
    ceiling: Callable[[Real], Row] | None = None,
    turning: Turning | None = None,
) -> list[Real]:
    """Coefficients of the sum of `terms` nearest to `goal` on [0, 1] (Remez's second algorithm).

    `ceiling(u)` is a further inequality that must hold at every u.
    """
    count = len(terms(mp.one))
    problem = Levelling(count)
    problem.fix(fixed)
    points = list(grid(2 * count + 2))
    row = cache(lambda u: (terms(u), goal(u)))  # each round scans the same grid
    for _ in range(_MAX_ROUNDS):
        for point in points:
            problem.level(*row(point))
            if ceiling:
                problem.limit(*ceiling(point))
        solution, level = problem.solve()
        residual = _residual(row, solution)
        close = level * mp.mpf(10) ** -14 + NEGLIGIBLE
        peaks = turning(residual) if turning else extrema(residual, 8 * count + 8)
        points = [u for u, error in peaks if abs(error) > level + close]
        if ceiling:
            points += breaches(ceiling, solution, close)
        if not points:
            break
    return solution


def breaches(ceiling: Callable[[Real], Row], solution: Sequence[Real], close: Real) -> list[Real]:
    """The places where `solution` breaks the inequality `ceiling` by more than `close`."""
    return [u for u, excess in extrema(_residual(ceiling, solution)) if excess > close]


def _residual(row: Callable[[Real], Row], solution: Sequence[Real]) -> RealFunction:
    def residual(u: Real) -> Real:
        weights, value = row(u)
        return mp.fdot(weights, solution) - value

    return residual
