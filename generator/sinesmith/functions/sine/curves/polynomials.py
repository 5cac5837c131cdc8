"""Polynomial fits of any degree, under any of the constraints."""

from collections.abc import Sequence

from sinesmith.approximation.exchange import Levelling, breaches, minimax
from sinesmith.approximation.numerics import (
    NEGLIGIBLE,
    Real,
    Row,
    extrema,
    grid,
    independent,
    mp,
    solve,
)
from sinesmith.errors import InputError
from sinesmith.functions.sine.curves.quarter import HALF_PI, sine
from sinesmith.functions.sine.curves.shapes import Basis

Constraints = Sequence[str]


def equations(basis: Basis, constraints: Constraints) -> list[Row]:
    """The equality constraints, less those that the basis meets by itself."""
    rows = {
        "unit-peak": (basis.at(1), 1),
        "flat-peak": (basis.derivative(1), 0),
        "unit-slope": (basis.derivative(0), HALF_PI),
        "through-zero": (basis.at(0), 0),
    }
    names = [name for name in rows if name in constraints]
    kept = independent([rows[name] for name in names])
    if kept is None:
        raise InputError(
            f"too many constraints for degree {float(max(basis.powers)):g}: its "
            f"{len(basis.powers)} coefficient(s) cannot meet {', '.join(names)} all at once; "
            "raise the degree or drop one"
        )
    return kept


def _complete(basis: Basis, constraints: Constraints, wishes: Sequence[Row]) -> list[Real]:
    """The curve that meets the constraints, and then as many of `wishes` as it has room for."""
    rows = equations(basis, constraints)
    for wish in wishes:
        if len(rows) < len(basis.powers):
            rows = independent([*rows, wish]) or rows
    if len(rows) < len(basis.powers):
        raise InputError("these nodes and constraints do not determine one curve")
    solution = solve(rows)
    if "no-overshoot" in constraints and breaches(lambda u: (basis.at(u), 1), solution, NEGLIGIBLE):
        raise InputError(
            "this curve rises above 1, and its method leaves no freedom to prevent that; "
            "constrain it with unit-peak,flat-peak, or use minimax"
        )
    return solution


def taylor(basis: Basis, constraints: Constraints) -> list[Real]:
    count = len(basis.powers)
    series = [(-1) ** i * HALF_PI**p / mp.factorial(p) for i, p in enumerate(basis.powers)]
    wishes = [([int(i == j) for j in range(count)], series[i]) for i in range(count)]
    return _complete(basis, constraints, wishes)


def smooth(basis: Basis) -> list[Real]:
    """Value 1 at the peak, and as smooth as can be where the triangle turns or crosses zero."""
    orders = range(1, len(basis.powers))
    if basis.about_peak:
        wishes = [(basis.derivative(0, 2 * order - 2), 0) for order in orders]
    else:
        wishes = [(basis.derivative(1, 2 * order - 1), 0) for order in orders]
    return _complete(basis, ["unit-peak"], wishes)


def interpolate(basis: Basis, constraints: Constraints, nodes: Sequence[Real]) -> list[Real]:
    rows = [(basis.at(node), sine(node)) for node in nodes]
    solution = _complete(basis, constraints, rows)
    if any(abs(mp.fdot(weights, solution) - value) > NEGLIGIBLE for weights, value in rows):
        raise InputError(
            f"too many nodes and constraints for degree {max(basis.powers)}, which has "
            f"{len(basis.powers)} coefficient(s)"
        )
    return solution


def chebyshev(basis: Basis, constraints: Constraints) -> list[Real]:
    """Through the positive zeros of a Chebyshev polynomial, stretched to reach a fixed end."""
    free = len(basis.powers) - len(equations(basis, constraints))
    pinned = ("through-zero" if basis.about_peak else "unit-peak") in constraints
    count = free + 1 if pinned else free
    order = 2 * count if basis.about_peak else 2 * count + 1
    zeros = [mp.cospi(mp.mpf(2 * index + 1) / (2 * order)) for index in range(count)]
    if pinned:
        zeros = [zero / zeros[0] for zero in zeros[1:]]
    return interpolate(basis, constraints, [1 - z if basis.about_peak else z for z in zeros])


def least_error(basis: Basis, constraints: Constraints, relative: bool = False) -> list[Real]:
    """The minimax fit, in absolute or relative error."""
    held = [*constraints, "through-zero"] if relative else constraints
    fixed = equations(basis, held)
    if len(fixed) == len(basis.powers):
        return _complete(basis, held, [])

    def ceiling(u: Real) -> Row:
        if "unit-peak" in constraints:  # divided by 1 - u, or it would say nothing near the peak
            return _below_peak(basis, u), 0
        return basis.at(u), 1

    def over_sine(u: Real) -> list[Real]:
        u = max(u, mp.mpf(10) ** -12)
        return [term / sine(u) for term in basis.at(u)]

    terms, goal = (over_sine, lambda _: mp.one) if relative else (basis.at, sine)
    return minimax(terms, goal, fixed, ceiling if "no-overshoot" in constraints else None)


def _below_peak(basis: Basis, u: Real) -> list[Real]:
    """Weights of (f(u) - f(1)) / (1 - u)."""
    if u == 1:
        return [-slope for slope in basis.derivative(1)]
    return [(a - b) / (1 - u) for a, b in zip(basis.at(u), basis.at(1), strict=True)]


def least_squares(basis: Basis, constraints: Constraints, points: int | None) -> list[Real]:
    """Over `points` evenly spaced values of u, ends included, or over the whole interval."""
    count = len(basis.powers)
    if points is None:
        gram = [[mp.one / (p + q + 1) for q in basis.powers] for p in basis.powers]
        moments = [weight / 2 for weight in basis.harmonic(1)]
    elif points <= count:
        raise InputError(f"--points must be above {count} for degree {max(basis.powers)}")
    else:
        places = [mp.mpf(index) / (points - 1) for index in range(points)]
        columns = list(zip(*map(basis.at, places), strict=True))
        values = [sine(u) for u in places]
        gram = [[mp.fdot(a, b) for b in columns] for a in columns]
        moments = [mp.fdot(column, values) for column in columns]

    def fit(fixed: Sequence[Row]) -> list[Real]:  # by Lagrange multipliers
        rows: list[Row] = [
            ([*gram[i], *(weights[i] for weights, _ in fixed)], moments[i]) for i in range(count)
        ]
        rows += [([*weights, *[0] * len(fixed)], value) for weights, value in fixed]
        return solve(rows)[:count]

    def summit(solution: Sequence[Real]) -> tuple[Real, Real]:
        return max(extrema(lambda u: mp.fdot(basis.at(u), solution)), key=lambda pair: pair[1])

    fixed = equations(basis, constraints)
    solution = fit(fixed)
    if "no-overshoot" not in constraints or summit(solution)[1] <= 1 + NEGLIGIBLE:
        return solution
    if "unit-peak" in constraints or len(fixed) == count:
        return fit(equations(basis, [*constraints, "unit-peak", "flat-peak"]))
    for _ in range(20):  # hold the highest point down to 1, and follow it as it moves
        place, height = summit(solution)
        if height > 1 + NEGLIGIBLE:
            solution = fit([*fixed, (basis.at(place), 1)])
    return [value / max(1, summit(solution)[1]) for value in solution]


def best_spectrum(basis: Basis, constraints: Constraints) -> list[Real]:
    """The largest harmonic as low as it can be against the fundamental."""
    return _level_harmonics(basis, constraints, [basis.harmonic(k) for k in range(1, 130, 2)])


def fft_tuned(basis: Basis, constraints: Constraints, points: int) -> list[Real]:
    """The free coefficients tuned until the first harmonics of one sampled cycle are level."""
    free = len(basis.powers) - len(equations(basis, [*constraints, "unit-peak"]))
    if points % 4 or points < 8 * free + 16:
        raise InputError(f"--points must be a multiple of 4, and at least {8 * free + 16}")
    quarter = points // 4  # the symmetry of the cycle leaves a quarter of the DFT's sum
    samples = [basis.at(mp.mpf(index) / quarter) for index in range(1, quarter + 1)]
    columns = list(zip(*samples, strict=True))
    bins = []
    for k in range(1, 2 * free + 4, 2):
        wave = [2 * sine(mp.mpf(k * index) / quarter) / quarter for index in range(1, quarter + 1)]
        wave[-1] /= 2
        bins.append([mp.fdot(column, wave) for column in columns])
    return _level_harmonics(basis, constraints, bins)


def _level_harmonics(
    basis: Basis, constraints: Constraints, harmonics: Sequence[Sequence[Real]]
) -> list[Real]:
    # A ratio of harmonics ignores scale: solve with a fundamental of 1, then scale the peak to 1.
    peak = basis.at(1)
    problem = Levelling(len(peak))
    problem.fix([(harmonics[0], 1)])
    for weights, value in equations(basis, [*constraints, "unit-peak"])[1:]:
        problem.fix([([w - value * p for w, p in zip(weights, peak, strict=True)], 0)])
    for weights in harmonics[1:]:
        problem.level(weights, 0)
    solution, _ = problem.solve()
    places = grid(16) if "no-overshoot" in constraints else []
    for _ in range(20):
        if places:
            for place in places:
                problem.limit(_below_peak(basis, place), 0)
            solution, _ = problem.solve()
            places = breaches(lambda u: (_below_peak(basis, u), 0), solution, NEGLIGIBLE)
    return [value / mp.fdot(peak, solution) for value in solution]
