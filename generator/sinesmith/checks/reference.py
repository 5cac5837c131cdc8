"""The true sine, from mpmath. It shares no code with the designs that it judges.

mpmath takes microseconds a value, so it supplies a table of nodes, and a short series in double
precision bridges them to about 1e-16. The worst input found is then evaluated by mpmath itself.
"""

from functools import cache

import mpmath
import numpy as np

from sinesmith.kernel.contract import Domain, Scale
from sinesmith.kernel.model import Array

NODES = 4096
_mp = mpmath.mp.clone()
_mp.dps = 40


@cache
def node_table() -> Array:
    return np.array([float(_mp.sinpi(_mp.mpf(2 * node) / NODES)) for node in range(NODES)])


def nodes_per_unit(domain: Domain) -> tuple[float, float]:
    """In two parts; the first is short enough to multiply any input exactly."""
    factor = _mp.mpf(NODES) / (domain.per_turn or 2 * _mp.pi)
    high = float(np.float32(float(factor)))
    return high, float(factor - high)


def true_values(inputs: Array, domain: Domain, wave: str, scale: Scale) -> Array:
    high, low = nodes_per_unit(domain)
    exact = inputs.astype(np.float64)
    node = np.rint(exact * high + exact * low)
    x = ((exact * high - node) + exact * low) * (2 * np.pi / NODES)
    index = node.astype(np.int64) + (wave == "cos") * NODES // 4
    sine, cosine = (node_table()[(index + ahead) % NODES] for ahead in (0, NODES // 4))
    value = sine + (cosine * (x - x**3 / 6) - sine * (x**2 / 2 - x**4 / 24))
    return np.asarray(np.clip(scale.amplitude * value, -scale.peak, scale.peak) + scale.offset)


def exact_error(output: float, argument: float, domain: Domain, wave: str, scale: Scale) -> float:
    """output - truth for one input, by mpmath alone, as a share of full scale."""
    half_turns = _mp.mpf(argument) * 2 / (domain.per_turn or 2 * _mp.pi)
    swing = scale.amplitude * (_mp.cospi if wave == "cos" else _mp.sinpi)(half_turns)
    truth = max(-scale.peak, min(swing, scale.peak)) + scale.offset
    return float((output - truth) / scale.full_scale)
