"""The best polynomial whose coefficients are multiples of 2^-bits: an integer program."""

from collections.abc import Sequence

import highspy
import numpy as np

from sinesmith.approximation.lll import reduced_moves
from sinesmith.approximation.numerics import NEGLIGIBLE, Real, extrema, grid, mp
from sinesmith.errors import InputError
from sinesmith.functions.sine.curves.quarter import sine
from sinesmith.functions.sine.curves.shapes import Basis

_MAX_NODES = 20_000


def best_on_lattice(
    basis: Basis, ideal: Sequence[Real], bits: int, constraints: Sequence[str], relative: bool
) -> list[Real]:
    """Search around the real-valued fit `ideal`, in a reduced basis that HiGHS can branch on."""
    if "unit-slope" in constraints:
        raise InputError("unit-slope needs the coefficient pi/2, which is no multiple of 2^-B")
    unit = mp.ldexp(1, -bits)
    count = len(ideal)
    places = [max(u, mp.mpf(10) ** -12) for u in grid(24 * count)]

    def weight(u: Real) -> Real:
        return 1 / sine(max(u, mp.mpf(10) ** -12)) if relative else 1

    shapes = list(zip(*([term * weight(u) for term in basis.at(u)] for u in places), strict=True))
    moves = mp.matrix(reduced_moves(shapes)).T * unit
    start = list(moves * mp.lu_solve(moves, mp.matrix(ideal)).apply(mp.nint))

    def error(coefficients: Sequence[Real], u: Real) -> Real:
        return (mp.fdot(basis.at(u), coefficients) - sine(u)) * weight(u)

    scale = max(abs(error(start, u)) for u in places)
    for column in range(count):  # strides far finer than the error only upset the solver
        reach = max(abs(mp.fdot(basis.at(u), moves[:, column]) * weight(u)) for u in places)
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

    exact = {
        "unit-peak": (basis.at(1), 1),
        "flat-peak": (basis.derivative(1), 0),
        "through-zero": (basis.at(0), 0),
    }
    for name in exact.keys() & set(constraints):
        add_row(exact[name][0], unit, 0, exact[name][1], exact[name][1])
    for _ in range(8):
        for u in places:
            add_row(basis.at(u), scale / weight(u), -1, -mp.inf, sine(u))
            add_row(basis.at(u), scale / weight(u), 1, sine(u), mp.inf)
            if "no-overshoot" in constraints:
                add_row(basis.at(u), scale, 0, -mp.inf, 1)
        solver.run()
        if not solver.getSolution().value_valid:
            raise InputError(f"no coefficients of {bits} fractional bits meet the constraints")
        *steps, level = solver.getSolution().col_value
        best = list(mp.matrix(start) + moves * mp.matrix([round(step) for step in steps]))
        turning = extrema(lambda u, best=best: error(best, u))  # type: ignore[misc]
        places = [u for u, value in turning if abs(value) > level * scale * (1 + 1e-6) + NEGLIGIBLE]
        if not places:
            break
    return best
