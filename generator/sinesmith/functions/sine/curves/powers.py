"""Curves that are no polynomials: a fractional power, and the ratio family."""

from collections.abc import Sequence

from sinesmith.approximation.numerics import Real, extrema, golden_minimum, mp
from sinesmith.errors import InputError
from sinesmith.functions.sine.curves.polynomials import least_error
from sinesmith.functions.sine.curves.quarter import HALF_PI, sine
from sinesmith.functions.sine.curves.shapes import Basis, PowerSum, Sigmoid


def signed_power(exponent: Real | None, constraints: Sequence[str]) -> PowerSum:
    """a u + b u^p, minimax in whatever the constraints leave free."""

    def fit(power: Real) -> PowerSum:
        basis = Basis((1, int(power) if power == int(power) else mp.mpf(power)))
        label = f"a u + b u^p with p = {float(power):.6g}"
        return PowerSum(label, basis, tuple(least_error(basis, constraints)))

    def worst(power: Real) -> Real:
        curve = fit(power)
        return max(abs(error) for _, error in extrema(lambda u: curve(u) - sine(u), 16))

    if exponent is not None:
        return fit(exponent)
    if {"unit-slope", "flat-peak", "unit-peak"} <= set(constraints):
        return fit(HALF_PI / (HALF_PI - 1))  # the one p for which all three can hold
    return fit(golden_minimum(worst, mp.mpf(2.25), mp.mpf(3.25)))


def ratio(exponent: Real | None, bases: Sequence[Real]) -> PowerSum | Sigmoid:
    """(g(u) - g'(1) u) / (g(1) - g'(1)), where g is a power or a sigmoid."""
    if not bases:
        return signed_power(exponent or mp.mpf(8) / 3, ("unit-peak", "flat-peak"))
    if exponent is not None or len(bases) != 2:
        raise InputError("--method ratio takes either --exponent P or --bases A,B")
    decay = mp.mpf(min(bases)) / max(bases)
    if not 0.01 <= decay <= 0.75:
        raise InputError("the smaller of --bases must be from 0.01 to 0.75 times the larger")
    end_slope = -2 * decay * mp.log(decay) / (1 + decay) ** 2
    gain = 1 / ((1 - decay) / (1 + decay) - end_slope)
    label = f"ratio of exponentials with bases {bases[0]:.6g} and {bases[1]:.6g}"
    return Sigmoid(label, decay, gain, -gain * end_slope)
