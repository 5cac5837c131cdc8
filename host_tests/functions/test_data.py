"""Kernels for a curve through points."""

import json
import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

import sinesmith
from sinesmith.checks.library import compiled
from sinesmith.checks.references import curve
from support.kernels import kernel, quick_verify, write

BUMPY = ((0, 0), (0.1, 0), (0.3, 2), (1, 2.5), (1.5, 1), (4, 0.5))
# SciPy's PchipInterpolator through those, at these inputs.
PCHIP = {
    0.05: 0.0,
    0.2: 0.9602941176471,
    0.5: 2.2611901903619,
    1.2: 1.9943448275862,
    3.0: 0.564275862069,
}


@pytest.mark.parametrize("interpolate", ["linear", "smooth"])
def test_the_kernel_follows_the_curve_and_each_reference_agrees(tmp_path, interpolate):
    made = kernel(data=BUMPY, interpolate=interpolate, max_error=1e-4, target="cortex-m4f")
    x = np.array([*PCHIP])
    wanted = [*PCHIP.values()] if interpolate == "smooth" else np.interp(x, *np.array(BUMPY).T)
    assert sinesmith.evaluate(made, x) == pytest.approx(wanted, abs=1e-4)
    assert sinesmith.evaluate(made, [-5, 9]) == pytest.approx([0, 0.5], abs=1e-4)
    points, stored = made.spec.data, write(tmp_path, made)
    assert curve.in_doubles(points, x) == pytest.approx(wanted, abs=1e-12)
    assert [curve.exactly(points, Fraction(each)) for each in x] == pytest.approx(wanted, abs=1e-12)
    with compiled(stored, ["-O0"]) as library:
        assert [library.truth(0, 0, each) for each in x] == pytest.approx(wanted, abs=1e-12)
    assert quick_verify(tmp_path).passed


def test_the_smooth_curve_never_overshoots():
    points = sinesmith.spec(data=BUMPY, interpolate="smooth").data
    for (start, first), (end, second) in pairwise(BUMPY):
        values = curve.in_doubles(points, np.linspace(start, end, 200))
        assert np.all(np.diff(values) * np.sign(second - first) >= 0)
        assert values[[0, -1]] == pytest.approx([first, second])


def test_from_a_vendors_table_to_counts_in_and_degrees_out(cli, tmp_path):
    rows = [(t, 10 * math.exp(3950 * (1 / (t + 273.15) - 1 / 298.15))) for t in range(-40, 126, 5)]
    text = "".join(f"{t},{0.98 * r:.4f},{r:.4f}\n" for t, r in rows)
    (table := tmp_path / "ntc.csv").write_text(f"NTC 10k\nT (C),Rmin (k),Rnom (k)\n{text}")
    options = "--data ntc.csv --columns rnom,t --expression data(10*x/(4095-x)) --input u12"
    outcome = cli(f"generate {options} --format q8.8 --max-error 0.1 --require monotonic -o out")
    assert "34 points of ntc.csv: lines 3 to 36, column 1 'T (C)' against column 3" in outcome.out
    assert "x from 142 to 3995" in outcome.out and "a smooth one differs by up to 0." in outcome.out
    table.unlink()
    made = sinesmith.load(tmp_path / "out")["wave"]
    assert sinesmith.evaluate(made, 2047) / 256 == pytest.approx(25, abs=0.12)
    assert quick_verify(tmp_path / "out").passed
    manifest = json.loads((path := tmp_path / "out/wave.json").read_text())
    manifest["spec"]["data"]["points"][20][1] += 1
    path.write_text(json.dumps(manifest))
    assert quick_verify(tmp_path / "out").verdict == "outside the bound"
    manifest["spec"]["data"] = "ntc.csv"
    path.write_text(json.dumps(manifest))
    assert "damaged (its data has no points)" in cli("verify out").err


def test_the_report_marks_each_point_where_the_input_reaches_it():
    from sinesmith.report.numbers import number_figures

    made = kernel(data=BUMPY, expression="2*data(x/50)", input="u8", format="q8.8")
    figure = number_figures(made, made.entries[0])["Curve of wave_eval"]
    marks = figure.axes[0].lines[1].get_xydata()
    assert marks == pytest.approx(np.array(BUMPY) * [50, 2])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"domain": "0,5"}, "nothing is extrapolated.*--domain 0,4"),
        ({"format": "q15"}, "--input uq2.14 holds them all"),
        ({"expression": "data(x + 9)", "input": "u8"}, "no two inputs in u8 lead there"),
        ({"expression": "2*x"}, "does not use --data"),
        ({"expression": "data(x)", "data": None}, "give those"),
        ({"columns": "1,2", "data": None}, "--columns is for the points"),
        ({"expression": "1/(data(x) - 1.3)", "domain": "0.1,0.3"}, "pole at x = 0.23"),
        ({"require": "monotonic", "input": "q4.4", "format": "q4.4"}, "turns at x = 1"),
    ],
)
def test_what_the_points_cannot_give_is_refused(options, cause):
    with pytest.raises(sinesmith.InputError, match=cause):
        sinesmith.generate(sinesmith.spec(**{"data": BUMPY} | options))


def test_a_narrow_span_is_found_in_a_wide_format_and_a_cut_one_is_named():
    spec = sinesmith.spec(data=BUMPY, expression="data(x/100 - 12345)", input="i32")
    assert spec.domain == (1234500, 1234900)
    with pytest.warns(UserWarning, match="but q15 holds only"):
        sinesmith.generate(sinesmith.spec(data=BUMPY, input="q15", format="q4.4"))
