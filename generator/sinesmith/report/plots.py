"""The figures of the report and of `explore`."""

from collections.abc import Sequence

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from sinesmith.bench.measure import Measurement
from sinesmith.figures import new_figure
from sinesmith.kernel.model import Array
from sinesmith.metrics.spectrum import spectrum_dbc
from sinesmith.search.pareto import Point

INK, ALERT = "#1f5fa8", "#c0392b"
BANDS = 512  # a plot shows the extremes of each band, so no spike is lost


def pareto_figure(points: Sequence[Point], peers: Sequence[Measurement], title: str) -> Figure:
    """The peers share the scale of colours. Each has the bytes of its smallest build."""
    figure, (axes,) = new_figure(1, width=7.5)
    is_relative = points[0].max_relative_error is not None
    bounds = [point.bound for point in points]
    colours = LogNorm(min(bounds), max(bounds))
    dots = axes.scatter(
        [point.estimated_bytes for point in points],
        [point.estimated_cycles for point in points],
        c=bounds,
        norm=colours,
        edgecolors="white",
        s=70,
    )
    for peer in peers:
        error = peer.max_ulps or (is_relative and peer.max_relative_error) or peer.max_error
        place = (peer.least_bytes or peer.bytes, peer.cycles or peer.instructions or 0)
        axes.scatter(*place, c=[error], norm=colours, marker="X", edgecolors=ALERT, s=130)
        label = f"{peer.origin} {peer.function}\nerror {error:.2g}"
        axes.annotate(label, place, (0, 9), textcoords="offset points", ha="center", color=ALERT)
    axes.set(xscale="log", xlabel="bytes, estimated", ylabel="cycles, estimated", title=title)
    if peers:
        axes.set(yscale="log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
        axes.margins(0.12, 0.22)
    else:
        axes.set_ylim(bottom=0)
    figure.colorbar(dots, label=points[0].bound_name)
    return figure


def kernel_figures(
    cycle: Array, turn: Array, errors: Array, bound: float, unit: str
) -> dict[str, Figure]:
    """For one turn from -180 degrees: the curve, its error and its spectrum.

    `cycle` and `errors` are finely spaced; `turn` has each of the angles once.
    """
    (curve, (a,)), (error, (b,)), (spectrum, (c,)) = (new_figure(1, width=4.2) for _ in range(3))
    degrees = np.linspace(-180, 180, BANDS, endpoint=False)
    a.plot(degrees, cycle[:: len(cycle) // BANDS], color=INK)
    a.set(xlabel="phase, degrees", ylabel="output", xticks=range(-180, 181, 90))
    bands = errors.reshape(BANDS, -1)
    b.fill_between(degrees, bands.min(axis=1), bands.max(axis=1), color=INK, lw=0.5)
    b.hlines([-bound, bound], -180, 180, color=ALERT, ls="--", lw=1)
    b.set(xlabel="phase, degrees", ylabel=f"error{unit}; bound dashed", xticks=range(-180, 181, 90))
    levels = spectrum_dbc(turn)
    starts = np.unique(np.geomspace(2, len(levels), BANDS, endpoint=False).round().astype(int))
    peaks = np.maximum.reduceat(levels, starts - 1)
    floor = peaks.max() - 50
    c.vlines(starts, floor, np.maximum(peaks, floor), color=INK, lw=1)
    c.set(xscale="log", xlabel="harmonic", ylabel="spur, dBc", ylim=(floor, floor + 55))
    return {"Curve": curve, "Error over phase": error, "Spectrum": spectrum}
