"""A user's own polynomial, with a diagnosis when it turns out not to be a sine."""

from collections.abc import Sequence
from fractions import Fraction

from sinesmith.curves.numerics import HALF_PI, Real, grid, mp, sine
from sinesmith.curves.shapes import Basis, PowerSum
from sinesmith.errors import InputError

_QUARTER_TURN = {"x": HALF_PI, "u": mp.one, "turns": mp.mpf(0.25)}
_SUSPECT, _HOPELESS = 0.05, 0.25


def from_terms(texts: Sequence[str], powers: Sequence[float], variable: str) -> PowerSum:
    values = [mp.mpf(f.numerator) / f.denominator for f in map(Fraction, texts)]
    curve = _curve(values, powers, variable)
    error = _error(curve)
    if error > _SUSPECT:
        least, cause = _likeliest_reading(values, powers, variable)
        if least < min(error / 4, _SUSPECT):
            raise InputError(
                f"this polynomial is far from a sine (error {error:.3g}); most likely {cause}, "
                f"which gives {least:.3g}"
            )
        if error > _HOPELESS:
            raise InputError(
                f"this polynomial is far from a sine (error {error:.3g}) in either order and in "
                "every variable; check its signs, and that it is not scaled to integers"
            )
    if not curve.is_polynomial and not (
        len(curve.basis.powers) == 2 and powers[0] == 1 and 1.25 <= powers[1] <= 7
    ):
        raise InputError("a fractional power must come as a x + b x^p, with p from 1.25 to 7")
    return curve


def _curve(values: Sequence[Real], powers: Sequence[float], variable: str) -> PowerSum:
    terms = [
        (int(power) if power == int(power) else mp.mpf(power), value)
        for power, value in zip(powers, values, strict=True)
        if value
    ] or [(1, mp.zero)]
    # Even powers alone make a cosine, which is the sine about its peak.
    basis = Basis(tuple(power for power, _ in terms), all(p % 2 == 0 for p, _ in terms))
    scaled = tuple(value * _QUARTER_TURN[variable] ** power for power, value in terms)
    return PowerSum(f"given coefficients, of degree {float(terms[-1][0]):.6g}", basis, scaled)


def _error(curve: PowerSum) -> float:
    return float(max(abs(curve(u) - sine(u)) for u in grid(32)))


def _likeliest_reading(
    values: Sequence[Real], powers: Sequence[float], variable: str
) -> tuple[float, str]:
    count = len(values)
    layouts: dict[str, Sequence[float]] = {
        "": powers,
        "odd": range(1, 2 * count, 2),
        "even": range(0, 2 * count, 2),
        "all": range(count),
    }
    readings = []
    for layout, other_powers in layouts.items():
        for other in _QUARTER_TURN:
            for reverse in (False, True):
                changes = (
                    (reverse, "the order is reversed (see --order)"),
                    (other != variable, f"the variable is {other} (--variable {other})"),
                    (layout, f"it has {layout} powers (--powers {layout})"),
                )
                causes = [cause for changed, cause in changes if changed]
                error = _error(_curve(values[::-1] if reverse else values, other_powers, other))
                readings.append((error, len(causes), " and ".join(causes)))
    error, _, cause = min(readings)
    return error, cause
