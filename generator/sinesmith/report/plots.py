"""Figures, with matplotlib but not pyplot: nothing here needs a display or keeps state."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sinesmith.curves.analysis import harmonics, sampled_error
from sinesmith.curves.shapes import Curve
from sinesmith.errors import InputError
from sinesmith.files import write_all
from sinesmith.kernel.model import Array
from sinesmith.kernel.spectrum import spectrum_dbc
from sinesmith.search.pareto import Point

_INK, _ALERT = "#1f5fa8", "#c0392b"
_BANDS = 512  # a plot shows the extremes of each band, so no spike is lost


def _figure(columns: int, rows: int = 1, width: float = 4.6) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(width * columns, 3.0 * rows), layout="constrained")
    panels = [figure.add_subplot(rows, columns, index + 1) for index in range(rows * columns)]
    for axes in panels:
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    return figure, panels


def encoded(figure: Figure, kind: str) -> bytes:
    stream = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "sinesmith"}):
        figure.savefig(
            stream, format=kind, dpi=110, metadata={"Date": None} if kind == "svg" else {}
        )
    return stream.getvalue()


def save(figure: Figure, path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"a plot is saved as .png, .svg or .pdf, not as {path.name!r}")
    write_all({path: encoded(figure, path.suffix.lower()[1:])})


def curves_figure(curves: Mapping[str, Curve]) -> Figure:
    """Error over the quarter wave, beside the harmonics."""
    figure, (left, right) = _figure(2, width=5.4 if len(curves) > 1 else 4.6)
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


def pareto_figure(points: Sequence[Point], title: str) -> Figure:
    figure, (axes,) = _figure(1, width=7.5)
    dots = axes.scatter(
        [point.estimated_bytes for point in points],
        [point.estimated_cycles for point in points],
        c=[point.max_error for point in points],
        norm="log",
        edgecolors="white",
        s=70,
    )
    axes.set(xscale="log", xlabel="bytes, estimated", ylabel="cycles, estimated", title=title)
    axes.set_ylim(bottom=0)
    figure.colorbar(dots, label="error bound")
    return figure


def kernel_figures(cycle: Array, errors: Array, bound: float, unit: str) -> dict[str, Figure]:
    """For one turn from -180 degrees: the curve, its error and its spectrum."""
    (curve, (a,)), (error, (b,)), (spectrum, (c,)) = (_figure(1, width=4.2) for _ in range(3))
    degrees = np.linspace(-180, 180, _BANDS, endpoint=False)
    a.plot(degrees, cycle[:: len(cycle) // _BANDS], color=_INK)
    a.set(xlabel="phase, degrees", ylabel="output", xticks=range(-180, 181, 90))
    bands = errors.reshape(_BANDS, -1)
    b.fill_between(degrees, bands.min(axis=1), bands.max(axis=1), color=_INK, lw=0.5)
    b.hlines([-bound, bound], -180, 180, color=_ALERT, ls="--", lw=1)
    b.set(xlabel="phase, degrees", ylabel=f"error{unit}; bound dashed", xticks=range(-180, 181, 90))
    levels = spectrum_dbc(cycle)
    starts = np.unique(np.geomspace(2, len(levels), _BANDS).astype(int))[:-1]
    peaks = np.maximum.reduceat(levels, starts - 1)
    floor = peaks.max() - 50
    c.vlines(starts, floor, np.maximum(peaks, floor), color=_INK, lw=1)
    c.set(xscale="log", xlabel="harmonic", ylabel="spur, dBc", ylim=(floor, floor + 55))
    return {"Curve": curve, "Error over phase": error, "Spectrum": spectrum}
