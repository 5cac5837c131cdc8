"""A formula and the error of its polynomial, as a figure. Needs the `report` extra."""

from matplotlib.figure import Figure

from sinesmith.approximation.numerics import grid
from sinesmith.figures import new_figure
from sinesmith.functions.expression.design import minimax_fit
from sinesmith.specs.spec import Spec


def fit_figure(spec: Spec) -> Figure:
    fit, points, (low, high) = minimax_fit(spec), grid(1024), spec.domain
    x = [low + float(u) * (high - low) for u in points]
    figure, (left, right) = new_figure(2)
    left.plot(x, [float(fit.truth(u)) for u in points], lw=1.2)
    left.set(xlabel="x", ylabel="formula")
    right.plot(x, [float(fit.error(u)) for u in points], lw=1.2)
    right.plot(*zip(*fit.design.extrema, strict=True), ls="", marker=".")
    right.set(xlabel="x", ylabel="relative error" if spec.relative else "polynomial - formula")
    right.ticklabel_format(axis="y", scilimits=(-2, 2))
    figure.suptitle(f"{spec.expression:.80}: {fit.design.method}", fontsize=9)
    return figure
