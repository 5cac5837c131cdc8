"""A curve's error and harmonics, as a figure. Needs the `report` extra."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from sinesmith.figures import new_figure
from sinesmith.functions.sine.curves.analysis import harmonics, sampled_error
from sinesmith.functions.sine.curves.shapes import Curve


def curves_figure(curves: Mapping[str, Curve]) -> Figure:
    """Error over the quarter wave, beside the harmonics."""
    figure, (left, right) = new_figure(2, width=5.4 if len(curves) > 1 else 4.6)
    for index, (name, curve) in enumerate(curves.items()):
        style = ("-", "--", ":")[index // 10 % 3]
        left.plot(np.linspace(0, 1, 2049), sampled_error(curve, 2048), style, lw=1.2, label=name)
        amplitudes = np.abs(harmonics(curve))
        shown = max(12, min(2 * int(amplitudes[1:].argmax()) + 2, len(amplitudes)))
        levels = 20 * np.log10(np.maximum(amplitudes[1:shown], 1e-30) / amplitudes[0])
        right.plot(np.arange(3, 2 * shown, 2), levels, marker=".", ls=style, lw=0.6)
    left.set(xlabel="u (1 is the peak)", ylabel="curve - sine")
    left.ticklabel_format(axis="y", scilimits=(-2, 2))
    right.set(xlabel="harmonic", ylabel="dBc")
    right.locator_params(axis="x", integer=True)
    figure.legend(
        loc="outside right upper" if len(curves) > 1 else "outside upper center", fontsize=8
    )
    return figure
