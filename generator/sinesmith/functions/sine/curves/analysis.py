"""What a curve is worth before any rounding: its error and its spectrum."""

import math

import numpy as np
from numpy.typing import NDArray

from sinesmith.approximation.numerics import Real, extrema, mp, value_at
from sinesmith.functions.design import Design
from sinesmith.functions.sine.curves.quarter import HALF_PI, sine
from sinesmith.functions.sine.curves.shapes import Curve, Piecewise, PowerSum


def analyse(curve: Curve) -> Design:
    turning = error_extrema(curve)
    fundamental, *overtones = harmonics(curve)
    numbered = [(2 * index + 3, amplitude) for index, amplitude in enumerate(overtones)]
    largest = max(numbered, key=lambda pair: abs(pair[1]))
    figures = (
        curve.label,
        max(abs(error) for _, error in turning),
        tuple(turning),
        fundamental,
        tuple(sorted({*numbered[:8], largest})),
        20 * math.log10(abs(fundamental / largest[1])) if largest[1] else 0.0,
    )
    if not isinstance(curve, PowerSum):
        return Design(*figures)
    terms = zip(curve.basis.powers, curve.coefficients, strict=True)
    return Design(
        *figures,
        "1-u" if curve.basis.about_peak else "u",
        tuple(p if isinstance(p, int) else float(p) for p in curve.basis.powers),
        tuple(map(float, curve.coefficients)),
        tuple(float(value / HALF_PI**power) for power, value in terms),
    )


def error_extrema(curve: Curve) -> list[tuple[float, float]]:
    """Every turning point of the error, and both ends. For a table, each row's worst."""
    if not isinstance(curve, Piecewise):
        return [(float(u), float(e)) for u, e in extrema(lambda u: curve(u) - sine(u), 128)]
    rows = range(curve.steps + 1 if curve.centred else curve.steps)
    return [_worst_in_row(curve, row) for row in reversed(rows)]


def _worst_in_row(curve: Piecewise, row: int) -> tuple[float, float]:
    start = row - 0.5 if curve.centred else row
    low, high = max(start, 0), min(start + 1, curve.steps)

    def error(share: Real) -> Real:
        position = low + share * (high - low)
        return value_at(curve.rows[row], position - row) - sine(1 - position / curve.steps)

    share, worst = max(extrema(error, 3 * len(curve.rows[row])), key=lambda pair: abs(pair[1]))
    return float(1 - (low + share * (high - low)) / curve.steps), float(worst)


def sampled_error(curve: Curve, count: int, shift: float = 0.0) -> NDArray[np.float64]:
    """The error at u = (i + shift) / count, for each such u in [0, 1]."""
    places = (mp.mpf(index + shift) / count for index in range(count if shift else count + 1))
    return np.array([float(curve(u) - sine(u)) for u in places])


def harmonics(curve: Curve) -> list[float]:
    """Amplitudes of harmonics 1, 3, 5, ... of the triangle wave shaped by the curve."""
    if isinstance(curve, PowerSum) and curve.is_polynomial:
        weights = (curve.basis.harmonic(k) for k in range(1, 200, 2))
        return [float(mp.fdot(row, curve.coefficients)) for row in weights]
    # Transform the error alone, so that doubles lose nothing beside the fundamental.
    pieces = curve.steps if isinstance(curve, Piecewise) else 1
    count = pieces * 2 * max(16, 1024 // pieces)
    quarter = sampled_error(curve, count, 0.5)
    half = np.concatenate([quarter, quarter[::-1]])
    k = np.arange(1, max(200, 8 * pieces + 2), 2)
    bins = np.fft.rfft(np.concatenate([half, -half]))[k] * np.exp(-1j * np.pi * k / (4 * count))
    return [float(value) for value in -bins.imag / (2 * count) + (k == 1)]


def error_statistics(curve: Curve) -> dict[str, float]:
    """Over u = 0, 0.0001, ..., 1."""
    error = sampled_error(curve, 10_000)
    figures = (error.min(), error.max(), error.mean(), np.sqrt(np.mean(error**2)))
    return dict(zip(("min", "max", "mean", "rms"), map(float, figures), strict=True))
