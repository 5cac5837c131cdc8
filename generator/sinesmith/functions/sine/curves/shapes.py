"""The kinds of curve. Each maps u in [0, 1] to about sin(pi u / 2)."""

from dataclasses import dataclass
from functools import cache

from sinesmith.approximation.numerics import Real, mp, value_at
from sinesmith.functions.sine.curves.quarter import HALF_PI


@dataclass(frozen=True)
class Basis:
    """Powers of u or, about the peak, of w = 1 - u."""

    powers: tuple[Real, ...]
    about_peak: bool = False

    @staticmethod
    def of_degree(degree: int) -> "Basis":
        return Basis(tuple(range(degree % 2, degree + 1, 2)), about_peak=degree % 2 == 0)

    def at(self, u: Real) -> list[Real]:
        variable = 1 - mp.mpf(u) if self.about_peak else mp.mpf(u)
        return [variable**power for power in self.powers]

    def derivative(self, u: Real, order: int = 1) -> list[Real]:
        variable, sign = (1 - mp.mpf(u), (-1) ** order) if self.about_peak else (mp.mpf(u), 1)
        factors = [mp.fprod(power - index for index in range(order)) for power in self.powers]
        return [
            sign * factor * variable ** (power - order) if factor else mp.zero
            for power, factor in zip(self.powers, factors, strict=True)
        ]

    def harmonic(self, k: int) -> list[Real]:
        """What each whole power adds to odd harmonic k of the shaped triangle, in closed form."""
        if self.about_peak:
            return [2 * (-1) ** (k // 2) * _moments(k, power)[1] for power in self.powers]
        return [2 * _moments(k, power)[0] for power in self.powers]


@cache
def _moments(k: int, power: int) -> tuple[Real, Real]:
    """The integrals over [0, 1] of t^power times sin and cos of k pi t / 2, by parts."""
    rate, sign = k * HALF_PI, (-1) ** (k // 2)
    if power == 0:
        return 1 / rate, sign / rate
    with_sine, with_cosine = _moments(k, power - 1)
    return power * with_cosine / rate, (sign - power * with_sine) / rate


@dataclass(frozen=True)
class PowerSum:
    """A polynomial, or a u + b u^p with a fractional p."""

    label: str
    basis: Basis
    coefficients: tuple[Real, ...]
    least_error: bool = False  # plain minimax: rounding may move it toward the sine itself

    @property
    def is_polynomial(self) -> bool:
        return all(isinstance(power, int) for power in self.basis.powers)

    def __call__(self, u: Real) -> Real:
        return mp.fdot(self.coefficients, self.basis.at(u))


@dataclass(frozen=True)
class Sigmoid:
    """gain * (1 - r^u) / (1 + r^u) + slope * u, with r below 1."""

    label: str
    ratio: Real
    gain: Real
    slope: Real

    def __call__(self, u: Real) -> Real:
        decay = self.ratio**u
        return self.gain * (1 - decay) / (1 + decay) + self.slope * u


@dataclass(frozen=True)
class Bhaskara:
    label: str = "Bhaskara's ratio of two parabolas"

    def __call__(self, u: Real) -> Real:
        parabola = mp.mpf(u) * (2 - u)
        return 4 * parabola / (5 - parabola)


@dataclass(frozen=True)
class Piecewise:
    """Polynomials in t, the distance in steps from a row's node. Row 0 is at the peak.

    There are `steps` + 1 rows. A centred row serves t in [-1/2, 1/2); any other serves [0, 1),
    so that the last row then holds only the zero crossing.
    """

    label: str
    rows: tuple[tuple[Real, ...], ...]
    centred: bool
    least_error: bool = False

    @property
    def steps(self) -> int:
        return len(self.rows) - 1

    def __call__(self, u: Real) -> Real:
        position = (1 - mp.mpf(u)) * self.steps
        row = int(position + 0.5 if self.centred else position)
        return value_at(self.rows[row], position - row)


Curve = PowerSum | Sigmoid | Bhaskara | Piecewise
