from itertools import combinations, pairwise

import pytest

import sinesmith
from sinesmith.approximation.numerics import extrema, mp
from sinesmith.functions.sine.curves.methods import solve_curve
from sinesmith.functions.sine.curves.quarter import HALF_PI, sine
from support.published import SOLLYA
from support.sollya import fpminimax

FITS = ("minimax", "least-squares", "harmonic", "taylor", "chebyshev", "fft")


def design(**options):
    return sinesmith.design(sinesmith.spec(**options))


@pytest.mark.parametrize("degree", range(1, 16))
def test_minimax_equioscillates(degree):
    errors = [error for _, error in design(degree=degree).extrema if abs(error) > 1e-40]
    assert len(errors) == degree // 2 + 2
    assert all(a == pytest.approx(-b, rel=1e-10, abs=0) for a, b in pairwise(errors))


def test_unconstrained_quintic():
    assert design(method="minimax", degree=5).max_abs_error == pytest.approx(6.7706e-5, abs=1e-9)


def test_relative_minimax_levels_the_relative_error():
    curve = solve_curve(sinesmith.spec(degree=7, relative=True))
    errors = [e for _, e in extrema(lambda u: curve(u + 1e-15) / sine(u + 1e-15) - 1)]
    assert [float(abs(e / errors[0])) for e in errors] == pytest.approx([1] * 5)


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
def test_tables_equioscillate_in_their_worst_row(degree):
    curve = solve_curve(sinesmith.spec(method="table", segments=8, degree=degree))
    row = 7 if degree % 2 else 0

    def error(t):
        u = (row + mp.mpf(1e-20) + t * (1 - mp.mpf(1e-19))) / 8
        return curve(u) - sine(u)

    places = extrema(error)
    worst = design(method="table", segments=8, degree=degree).max_abs_error
    assert [float(abs(e)) / worst for _, e in places] == pytest.approx([1] * (degree + 2))


@pytest.mark.parametrize(
    ("degree", "flat", "free"),
    [
        (3, 38.17, 52.75),
        (5, 78.994, 91.523),
        (7, 123.837, 133.627),
        (9, 172.135, 179.393),
        (11, 221.526, 228.473),
    ],
)
def test_best_spectrum(degree, flat, free):
    options = {"method": "harmonic", "degree": degree}
    assert design(**options).sfdr_db == pytest.approx(free, abs=6e-4)
    assert design(**options, constraints="flat-peak").sfdr_db == pytest.approx(flat, abs=6e-4)


def test_continuous_least_squares_is_the_limit_of_the_grid():
    continuous = design(method="least-squares", degree=5).coefficients
    on_grid = design(method="least-squares", degree=5, points=8000).coefficients
    assert on_grid == pytest.approx(continuous, abs=1e-6)


def test_given_nodes_are_met():
    curve = solve_curve(sinesmith.spec(method="interpolate", nodes="0.25,0.5,1"))
    assert max(abs(curve(u) - sine(u)) for u in (0.25, 0.5, 1)) < 1e-50


@pytest.mark.parametrize("method", FITS)
@pytest.mark.parametrize("degree", [7, 8])
def test_constraints_combine(method, degree):
    for pair in combinations(("unit-peak", "flat-peak", "unit-slope"), 2):
        extra = {"points": 256} if method == "fft" else {}
        curve = solve_curve(sinesmith.spec(method=method, degree=degree, constraints=pair, **extra))
        slopes = [mp.fdot(curve.basis.derivative(u), curve.coefficients) for u in (0, 1)]
        misses = {
            "unit-peak": curve(1) - 1,
            "flat-peak": slopes[1],
            "unit-slope": slopes[0] - HALF_PI,
        }
        assert all(abs(misses[name]) < 1e-35 for name in pair)


@pytest.mark.parametrize("method", FITS[:3])
@pytest.mark.parametrize("degree", [3, 5, 9, 13])
@pytest.mark.parametrize("constraints", ["no-overshoot", "no-overshoot,unit-peak"])
def test_never_above_one(method, degree, constraints):
    curve = solve_curve(sinesmith.spec(method=method, degree=degree, constraints=constraints))
    assert max(value for _, value in extrema(curve, 512)) <= 1 + mp.mpf(10) ** -17


@pytest.mark.parametrize("method", FITS)
def test_too_many_constraints(method):
    with pytest.raises(sinesmith.InputError, match="too many constraints for degree 3"):
        design(method=method, degree=3, constraints="unit-peak,flat-peak,unit-slope")


@pytest.mark.parametrize(("degree", "bits"), SOLLYA)
def test_short_coefficients_match_or_beat_sollya(degree, bits):
    ours = design(method="minimax", degree=degree, coefficient_bits=bits)
    assert all((value * 2**bits).is_integer() for value in ours.coefficients)
    assert ours.max_abs_error <= SOLLYA[degree, bits]
    formula, error = fpminimax(degree, bits)
    theirs = design(coefficients=formula, variable="u").max_abs_error
    assert theirs == pytest.approx(error, rel=1e-6)
    assert ours.max_abs_error <= theirs


def test_short_coefficients_keep_their_constraints():
    ours = design(degree=7, coefficient_bits=10, constraints="unit-peak,flat-peak")
    assert sum(ours.coefficients) == 1
    assert sum(p * c for p, c in zip(ours.powers, ours.coefficients, strict=True)) == 0
