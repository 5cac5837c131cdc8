"""The best polynomial whose coefficients are multiples of 2^-bits: an integer program."""

from collections.abc import Callable, Sequence
from functools import partial

import highspy
import numpy as np

from sinesmith.approximation.lll import reduced_moves
from sinesmith.approximation.numerics import NEGLIGIBLE, Real, Row, Turning, extrema, grid, mp
from sinesmith.errors import InputError

_MAX_NODES = 20_000


def best_on_lattice(
    row: Callable[[Real], Row],
    ideal: Sequence[Real],
    bits: int,
    fixed: Sequence[Row] = (),
    ceiling: Callable[[Real], Row] | None = None,
    turning: Turning = extrema,
) -> list[Real]:
    """Search around the real-valued fit `ideal`, in a reduced basis that HiGHS can branch on.

    `row(u)` has the terms and the goal for a u from 0 to 1, both times the weight of the error.
    """
    unit, count = mp.ldexp(1, -bits), len(ideal)
    places = [max(u, mp.mpf(10) ** -12) for u in grid(24 * count)]
    shapes = list(zip(*(row(u)[0] for u in places), strict=True))
    moves = mp.matrix(reduced_moves(shapes)).T * unit
    start = list(moves * mp.lu_solve(moves, mp.matrix(ideal)).apply(mp.nint))

    def error(coefficients: Sequence[Real], u: Real) -> Real:
        terms, goal = row(u)
        return mp.fdot(terms, coefficients) - goal

    scale = max(abs(error(start, u)) for u in places)
    if scale <= NEGLIGIBLE and not fixed:
        return start
    for column in range(count):  # strides far finer than the error only upset the solver
        reach = max(abs(mp.fdot(row(u)[0], moves[:, column])) for u in places)
        moves[:, column] *= max(1, int(scale * 1e-6 / reach))
    solver = highspy.Highs()
    for option, value in (("output_flag", False), ("mip_rel_gap", 1e-9), ("threads", 1)):
        solver.setOptionValue(option, value)
    solver.setOptionValue("mip_max_nodes", _MAX_NODES)
    for column in range(count):
        solver.addVar(-1e6, 1e6)
        solver.changeColIntegrality(column, highspy.HighsVarType.kInteger)
    solver.addCol(1.0, 0.0, highspy.kHighsInf, 0, [], [])

    def add_row(terms: Sequence[Real], size: Real, level: int, low: Real, high: Real) -> None:
        weights = [float(w / size) for w in mp.matrix([list(terms)]) * moves]
        now = mp.fdot(terms, start)
        bounds = float((low - now) / size), float((high - now) / size)
        solver.addRow(*bounds, count + 1, np.arange(count + 1), np.array([*weights, level]))

    for terms, value in fixed:
        add_row(terms, unit, 0, value, value)
    for _ in range(8):
        for u in places:
            terms, goal = row(u)
            add_row(terms, scale, -1, -mp.inf, goal)
            add_row(terms, scale, 1, goal, mp.inf)
            if ceiling:
                add_row(ceiling(u)[0], scale, 0, -mp.inf, ceiling(u)[1])
        solver.run()
        if not solver.getSolution().value_valid:
            raise InputError(f"no coefficients of {bits} fractional bits meet the constraints")
        *steps, level = solver.getSolution().col_value
        best = list(mp.matrix(start) + moves * mp.matrix([round(step) for step in steps]))
        peaks = turning(partial(error, best))
        places = [u for u, value in peaks if abs(value) > level * scale * (1 + 1e-6) + NEGLIGIBLE]
        if not places:
            break
    return best
