"""A user's own polynomial."""

from collections.abc import Sequence
from fractions import Fraction

from sinesmith.approximation.numerics import mp
from sinesmith.errors import InputError
from sinesmith.functions.sine.curves.quarter import HALF_PI
from sinesmith.functions.sine.curves.shapes import Basis, PowerSum
from sinesmith.functions.sine.options import QUARTER_TURNS


def from_terms(texts: Sequence[str], powers: Sequence[float], variable: str) -> PowerSum:
    terms = [
        (int(power) if power == int(power) else mp.mpf(power), mp.mpf(f.numerator) / f.denominator)
        for power, f in zip(powers, map(Fraction, texts), strict=True)
        if f
    ] or [(1, mp.zero)]
    # Even powers alone make a cosine, which is the sine about its peak.
    basis = Basis(tuple(power for power, _ in terms), all(p % 2 == 0 for p, _ in terms))
    quarter = HALF_PI if variable == "x" else mp.mpf(QUARTER_TURNS[variable])
    scaled = tuple(value * quarter**power for power, value in terms)
    curve = PowerSum(f"given coefficients, of degree {float(terms[-1][0]):.6g}", basis, scaled)
    if not curve.is_polynomial and not (
        len(curve.basis.powers) == 2 and powers[0] == 1 and 1.25 <= powers[1] <= 7
    ):
        raise InputError("a fractional power must come as a x + b x^p, with p from 1.25 to 7")
    return curve
