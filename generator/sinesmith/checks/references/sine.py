"""The true sine, from mpmath.

mpmath takes microseconds a value, so it supplies a table of nodes, and a short series in double
precision bridges them to about 1e-16. The worst input found is then evaluated by mpmath itself.
"""

from fractions import Fraction
from functools import cache
from typing import Any, ClassVar

import mpmath
import numpy as np

from sinesmith.checks.references.base import Reference
from sinesmith.formats import Domain, Scale
from sinesmith.kernel.model import Array

NODES = 3072  # a multiple of 12, for quarters and thirds of a turn
_mp = mpmath.mp.clone()
_mp.dps = 40


@cache
def _nodes() -> Array:
    return np.array([float(_mp.sinpi(_mp.mpf(2 * node) / NODES)) for node in range(NODES)])


class SineReference(Reference):
    kind = "sine"
    ahead: ClassVar = {  # of the angle, in turns
        "sin": Fraction(0),
        "cos": Fraction(1, 4),
        "sin-120": Fraction(-1, 3),
        "sin+120": Fraction(1, 3),
    }

    def __init__(self, wave: str, domain: Domain, scale: Scale) -> None:
        super().__init__(wave, domain, scale)
        self.may_be_odd = wave == "sin"

    def must_be_exact(self, *inputs: Array) -> Array:
        """On the axes; in radians only 0 lies on one."""
        angles, per_turn = inputs[0].astype(np.float64), self.domain.per_turn
        on_axis = 4 * angles % per_turn == 0 if per_turn else angles == 0
        return np.asarray(on_axis & (self.wave in ("sin", "cos")))

    def _turn(self) -> Any:
        return self.domain.per_turn or 2 * _mp.pi * self.domain.per_radian

    def table(self) -> Array:
        """A turn and a quarter, so that the cosine needs no wrap."""
        return np.concatenate([_nodes(), _nodes()[: NODES // 4]])

    def parameters(self) -> list[float]:
        """The nodes that the wave is ahead; its scale; and the nodes in each unit of the input.

        Those come in three parts. Two have 20 bits, so that their products are exact.
        """
        scale, rest, parts = self.scale, _mp.mpf(NODES) / self._turn(), []
        for bits in (20, 20, 53):
            parts.append(float(_mp.fadd(rest, 0, prec=bits)))
            rest -= parts[-1]
        ahead = float(self.ahead[self.wave] * NODES)
        return [ahead, scale.amplitude, scale.offset, scale.trough, scale.peak, *parts]

    def values(self, *inputs: Array) -> Array:
        """To about 1e-16 of full scale."""
        ahead, amplitude, offset, least, most, *parts = self.parameters()
        high, middle, low = (inputs[0].astype(np.float64) * part for part in parts)
        node = np.rint(high + middle + low)
        x = (((high - node) + middle) + low) * (2 * np.pi / NODES)
        index = node.astype(np.int64) + int(ahead)
        sine, cosine = (_nodes()[(index + on) % NODES] for on in (0, NODES // 4))
        value = sine + (cosine * x * (1 - x * x / 6) - sine * (x * x * (0.5 - x * x / 24)))
        return np.asarray(np.clip(amplitude * value, least, most) + offset)

    def exactly(self, *arguments: float) -> Any:
        scale, ahead = self.scale, self.ahead[self.wave]
        turns = _mp.mpf(arguments[0]) / self._turn() + _mp.mpf(ahead.numerator) / ahead.denominator
        swing = max(scale.trough, min(scale.amplitude * _mp.sinpi(2 * turns), scale.peak))
        return swing + scale.offset
