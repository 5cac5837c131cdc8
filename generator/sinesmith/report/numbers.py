"""The figures of a function of numbers: its curve and its error, or for two arguments, maps."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from sinesmith.checks.number_inputs import evenly, interval_of
from sinesmith.checks.references.registry import references_of
from sinesmith.checks.ulps import spacing
from sinesmith.figures import new_figure
from sinesmith.formats import F32
from sinesmith.kernel import model
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.model import Array
from sinesmith.report.plots import ALERT, BANDS, INK
from sinesmith.specs.formula import calls_of, written_formula
from sinesmith.specs.readings import bracketed

_MOST_MARKS = 1000
_SIDE, _POOL = 128, 4  # a map's pixels each way, and the samples each way in one


def _sampled(kernel: Kernel, entry: Entry, *inputs: Array) -> tuple[Array, Array, float, str]:
    """The real results and their errors; then the bound on those, and their unit."""
    reference, scale = references_of(entry)[0], entry.scale
    truths = reference.values(*inputs)
    errors = np.nan_to_num(
        reference.errors(model.run(kernel.program, entry.routine, *inputs)[0], truths)
    )
    real = truths / scale.full_scale + errors
    if entry.max_ulps:
        return real, errors / spacing(truths), entry.max_ulps, "error, ulps"
    if entry.max_relative_error is not None:
        allowed = np.maximum(entry.allowed(abs(np.nan_to_num(real))), 1e-300)
        return real, errors / allowed, 1.0, "error over its bound"
    if scale.type is F32:
        return real, errors, entry.max_error, "error, radians" if entry.units else "error"
    return real, errors * scale.full_scale, entry.max_error * scale.full_scale, "error, LSB"


def _data_points(entry: Entry, x: Array) -> tuple[Array, Array]:
    """Where the argument of data() passes a point, among these inputs; and the truth there."""
    assert entry.points is not None
    knots, found = np.array(entry.points.inputs), []
    wide = replace(entry.scale, full_scale=1, trough=-np.inf, peak=np.inf)
    for call in calls_of("data", written_formula(entry.formula)):
        own = replace(entry, formula=bracketed(call.args[0]), scale=wide, rounding="")
        values = references_of(own)[0].values(x)
        passed = np.searchsorted(knots, values)
        at = np.flatnonzero((np.diff(passed) != 0) & np.isfinite(np.diff(values)))
        share = (knots[np.minimum(passed[at], passed[at + 1])] - values[at]) / np.diff(values)[at]
        found += [x[at] + share * np.diff(x)[at], x[[0, -1]][np.isin(values[[0, -1]], knots)]]
    inputs = np.unique(np.concatenate(found))
    inputs = inputs[:: len(inputs) // _MOST_MARKS + 1]
    truths = references_of(entry)[0].values(inputs) / entry.scale.full_scale
    return inputs / interval_of(entry.domain).one, truths


def _curves(kernel: Kernel, entry: Entry) -> dict[str, Figure]:
    interval = interval_of(entry.domain)
    x = np.linspace(*interval.usual, 128 * BANDS)
    real, errors, bound, unit = _sampled(kernel, entry, x if entry.domain.is_float else np.rint(x))
    (curve, (a,)), (error, (b,)) = (new_figure(1, width=4.2) for _ in range(2))
    starts, bands = x[::128] / interval.one, errors.reshape(BANDS, -1)
    a.plot(starts, real[::128], color=INK)
    if entry.points:
        a.plot(*_data_points(entry, x), ls="", marker=".", ms=4, color=ALERT, label="data")
        a.legend()
    a.set(xlabel="x", ylabel="radians" if entry.units else "result")
    b.fill_between(starts, bands.min(axis=1), bands.max(axis=1), color=INK, lw=0.5)
    b.hlines([-bound, bound], starts[0], starts[-1], color=ALERT, ls="--", lw=1)
    b.set(xlabel="x", ylabel=f"{unit}; bound dashed")
    return {f"Curve of {entry.symbol}": curve, f"Error of {entry.symbol}": error}


def _map(kernel: Kernel, entry: Entry, side: Array) -> Figure:
    """Each pixel shows the worst of its samples."""
    names = [parameter.params[0] for parameter in kernel.program.routine(entry.routine).parameters]
    grids = dict(zip("xy", np.meshgrid(side, side), strict=True))
    _, errors, bound, unit = _sampled(kernel, entry, *(grids[name].ravel() for name in names))
    pool = _POOL if len(side) == _SIDE * _POOL else 1
    worst = abs(errors).reshape(len(side) // pool, pool, -1, pool).max(axis=(1, 3))
    figure, (axes,) = new_figure(1, width=4.2)
    low, high = (float(end) / interval_of(entry.domain).one for end in side[[0, -1]])
    image = axes.imshow(worst, origin="lower", extent=(low, high, low, high), vmin=0, vmax=bound)
    axes.grid(False)
    axes.set(xlabel="x", ylabel="y")
    figure.colorbar(image, label=f"{unit}; the top is the bound" if bound != 1 else unit)
    return figure


def number_figures(kernel: Kernel, entry: Entry) -> dict[str, Figure]:
    if entry.domain.arguments == 1:
        return _curves(kernel, entry)
    interval = interval_of(entry.domain)
    figures = {
        f"Error map of {entry.symbol}": _map(kernel, entry, evenly(entry.domain, _SIDE * _POOL))
    }
    least = model.from_places(
        model.integers(-32, 33) if entry.domain.type.low else model.integers(65), entry.domain.type
    )
    if (
        len(least := least[(least >= interval.low) & (least <= interval.high)]) > 1
        and not entry.domain.is_float
    ):
        figures[f"Error map of {entry.symbol}, for its tiniest vectors"] = _map(
            kernel, entry, least
        )
    return figures
