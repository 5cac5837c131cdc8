"""design and compare."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

import sinesmith
from sinesmith import tools
from sinesmith.cli import console
from sinesmith.functions.sine.options import CURVE_OPTIONS
from sinesmith.functions.sine.presets import PRESETS
from sinesmith.options.table import OPTIONS

_MOST_EXTREMA = 20
_OF_OWN_CURVES = ("expression", "data", "columns", "interpolate", "domain")


def _plot_curves(specs: dict[str, sinesmith.Spec], path: Path | None) -> None:
    if path:
        tools.need_extra("report")
        from sinesmith.figures import save
        from sinesmith.functions.sine.curves.methods import solve_curve
        from sinesmith.functions.sine.curves.plot import curves_figure

        curves = {name: solve_curve(spec) for name, spec in specs.items()}
        save(curves_figure(curves), path)


def _fit_lines(result: sinesmith.Design, relative: bool) -> Iterator[str]:
    yield result.method
    kind = "relative error" if relative else "error"
    yield f"worst {kind} {result.max_abs_error:.6g}, sampled\n"
    yield from console.table(
        ("power", "in x"), zip(result.powers, result.coefficients, strict=True)
    )
    yield ""
    extrema = ((f"{x:.8g}", f"{error:+.6e}") for x, error in result.extrema)
    yield from console.table(("extremum at x", "error"), extrema)


def _design_lines(result: sinesmith.Design) -> Iterator[str]:
    assert result.fundamental is not None
    yield result.method
    yield f"worst error {result.max_abs_error:.6g}, SFDR {result.sfdr_db:.3f} dB"
    yield f"fundamental {result.fundamental:.12g}\n"
    if result.coefficients:
        in_x = "x" if result.variable == "u" else "pi/2-x"
        terms = zip(result.powers, result.coefficients, result.coefficients_in_x, strict=True)
        yield from console.table(("power", f"in {result.variable}", f"in {in_x}"), terms)
        yield ""
    largest = sorted(result.extrema, key=lambda pair: -abs(pair[1]))[:_MOST_EXTREMA]
    extrema = ((f"{u:.8f}", f"{u * math.pi / 2:.8f}", f"{e:+.6e}") for u, e in sorted(largest))
    yield from console.table(("extremum at u", "x", "error"), extrema)
    yield ""
    levels = (
        (k, f"{a:+.6e}", f"{20 * math.log10(abs(a / result.fundamental)):.2f}")
        for k, a in result.harmonics
        if a
    )
    yield from console.table(("harmonic", "amplitude", "dBc"), levels)


@click.command()
@console.spec_options([*CURVE_OPTIONS, *(OPTIONS[key] for key in _OF_OWN_CURVES)])
@console.plot_option
@console.json_option
def design(plot: Path | None, as_json: bool, **options: object) -> None:
    """Solve a sine's curve, or the polynomial of a formula; print its coefficients and error.

    \b
    Examples:
      sinesmith design --method minimax --degree 7 --constraints unit-peak
      sinesmith design --preset niemitalo-5 --plot curve.png
      sinesmith design --coefficients "0.9996949, -0.16567, 0.0075134" --variable x
      sinesmith design --expression 'exp(x)' --domain -1,1 --degree 5 --coefficient-bits 16
    """
    is_own = options["expression"] is not None or options["data"] is not None
    if is_own or all(value is None for value in options.values()):
        options["method"] = options["method"] or "minimax"
    spec = sinesmith.spec(**options)
    result = sinesmith.design(spec)
    for text in spec.readings:
        console.warn(text)
    if not spec.expression:
        _plot_curves({result.method: spec}, plot)
    elif plot:
        tools.need_extra("report")
        from sinesmith.figures import save
        from sinesmith.functions.expression.plot import fit_figure

        save(fit_figure(spec), plot)
    lines = _fit_lines(result, spec.relative) if spec.expression else _design_lines(result)
    console.show(as_json, asdict(result), lines)


@click.command()
@click.argument("presets", nargs=-1)
@console.plot_option
@console.json_option
def compare(presets: tuple[str, ...], plot: Path | None, as_json: bool) -> None:
    """Tabulate the error and SFDR of presets; of all, if none is named.

    \b
    Examples:
      sinesmith compare
      sinesmith compare niemitalo-5 kohler-remez --plot both.png
    """
    from sinesmith.functions.sine.curves.analysis import error_statistics
    from sinesmith.functions.sine.curves.methods import solve_curve

    names = [name for word in presets for name in word.split(",") if name] or list(PRESETS)
    specs = {spec.preset or "": spec for spec in (sinesmith.spec(preset=name) for name in names)}
    records: list[dict[str, Any]] = []
    with console.progress_bar() as progress:
        for name, spec in specs.items():
            progress(name, len(records), len(specs))
            result = sinesmith.design(spec)
            figures = {"max_abs_error": result.max_abs_error, "sfdr_db": result.sfdr_db}
            records.append({"preset": name, **error_statistics(solve_curve(spec)), **figures})
    _plot_curves(specs, plot)
    columns = ("min", "max", "mean", "rms")
    rows = (
        (r["preset"], *(f"{1000 * r[key]:10.5f}" for key in columns), f"{r['sfdr_db']:7.2f}")
        for r in records
    )
    lines = console.table(("preset", *(key.rjust(10) for key in columns), "SFDR dB"), rows)
    heading = "1000 x (curve - sine), at u = 0, 0.0001, ..., 1"
    console.show(as_json, {"presets": records}, [heading, *lines])


COMMANDS = (design, compare)
