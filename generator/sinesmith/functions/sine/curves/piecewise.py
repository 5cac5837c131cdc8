"""Short polynomials for the rows of a table."""

from collections.abc import Sequence
from functools import cache

from sinesmith.approximation.exchange import minimax
from sinesmith.approximation.numerics import (
    Real,
    chebyshev_nodes,
    interpolant,
    mp,
)
from sinesmith.functions.sine.curves.quarter import HALF_PI
from sinesmith.functions.sine.curves.shapes import Piecewise


@cache
def _turns(steps: int, count: int) -> list[tuple[Real, Real]]:
    return [mp.cos_sin(row * (HALF_PI / steps)) for row in range(count)]


def _rotated(steps: int, count: int, nodes: Sequence[Real]) -> list[tuple[Real, ...]]:
    """Interpolants of cos((row + t) h), all from those of cos(t h) and sin(t h)."""
    step = HALF_PI / steps
    even = interpolant(lambda t: mp.cos(t * step), nodes)
    odd = interpolant(lambda t: mp.sin(t * step), nodes)
    turns = _turns(steps, count)
    return [tuple(c * e - s * o for e, o in zip(even, odd, strict=True)) for c, s in turns]


def _row_minimax(steps: int, degree: int, row: int) -> tuple[Real, ...]:
    def terms(t: Real) -> list[Real]:
        return [mp.mpf(t) ** power for power in range(degree + 1)]

    def goal(t: Real) -> Real:
        return mp.cos((row + t) * HALF_PI / steps)

    return tuple(minimax(terms, goal))


def parabolas(nodes: int) -> Piecewise:
    rows = _rotated(nodes - 1, nodes, [mp.mpf(-0.5), mp.zero, mp.mpf(0.5)])
    return Piecewise(f"parabolas about {nodes} nodes a quarter wave", tuple(rows), centred=True)


def table(segments: int, degree: int) -> Piecewise:
    """Minimax in each segment, or until what is left is below the worst one solved."""
    rows = _rotated(segments, segments, chebyshev_nodes(degree + 1))
    # Chebyshev interpolation is within a hair of minimax, so only the rows with the largest
    # derivative of the next order can decide the worst error.
    hardest = range(segments) if degree % 2 else range(segments - 1, -1, -1)
    for row in hardest[:32]:
        rows[row] = _row_minimax(segments, degree, row)
    label = f"{segments} minimax segments of degree {degree} a quarter wave"
    return Piecewise(label, (*rows, (mp.zero,) * (degree + 1)), centred=False, least_error=True)
