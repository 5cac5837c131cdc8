"""Spectral figures of one whole cycle."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

CYCLE = 65536  # evenly spaced phases in a spectrum, unless a turn has fewer
_QUIET = 10 ** (-260 / 20)  # anything less is the FFT's own rounding


def spectrum_dbc(cycle: NDArray[Any]) -> NDArray[Any]:
    """The level of harmonics 1, 2, 3, ... against the first."""
    bins = np.abs(np.fft.rfft(cycle.astype(np.float64)))[1:]
    if len(cycle) % 2 == 0:
        bins[-1] /= 2  # the Nyquist bin has no mirror image
    return np.asarray(20 * np.log10(np.maximum(bins / max(bins[0], 1e-30), _QUIET)))


def sfdr_db(cycle: NDArray[Any]) -> float:
    """Rounded down to 0.1 dB, which also hides the last bits of the machine's FFT."""
    return math.floor(-10 * float(spectrum_dbc(cycle)[1:].max())) / 10


def sinad_db(cycle: NDArray[Any]) -> float:
    return -10 * math.log10(np.sum(10 ** (spectrum_dbc(cycle)[1:] / 10)))
