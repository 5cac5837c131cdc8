"""The true quarter wave."""

from sinesmith.approximation.numerics import Real, mp

HALF_PI = mp.pi / 2


def sine(u: Real) -> Real:
    """The quarter wave: u runs from 0 at the zero crossing to 1 at the peak."""
    return mp.sin(HALF_PI * u)
