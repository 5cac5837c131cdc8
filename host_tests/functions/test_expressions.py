"""--expression: the manual's examples, hard shapes, faults, and `design`."""

import json
import math
import re
import shlex

import mpmath
import numpy as np
import pytest

import sinesmith
from sinesmith.backends.cost import cost_of
from sinesmith.bench.measure import bench
from sinesmith.checks.library import compiled
from sinesmith.emit.manifest import read_folder
from support.kernels import ROOT, kernel, quick_verify, write
from support.sollya import FITS, fpminimax_error


def test_the_examples_of_the_manual(cli, tmp_path):
    script = re.search(r"```sh\n(.*?)```", (ROOT / "docs/expressions.md").read_text(), re.S)[1]
    for line in script.replace("\\\n", " ").splitlines():
        assert line.startswith("#") or cli("", *shlex.split(line)[1:]).code == 0
    made = sinesmith.load(tmp_path / "out")

    x = np.arange(256)
    assert np.array_equal(sinesmith.evaluate(made["gamma"], x), np.rint(255 * (x / 255) ** 2.2))

    x = np.clip(np.arange(65536), 200, 4000)
    celsius = 1 / (1 / 298.15 + np.log(x / (4095 - x)) / 3950) - 273.15
    assert abs(sinesmith.evaluate(made["celsius"], np.arange(65536)) / 256 - celsius).max() <= 0.02
    (row,) = bench(read_folder(tmp_path / "out/celsius.json"), None, False)
    assert row.target == "cortex-m0" and row.bytes <= 600 and row.cycles <= 40

    x = np.linspace(0, 127, 100_001, dtype=np.float32)
    assert sinesmith.evaluate(made["pitch"], x) == pytest.approx(
        440 * 2 ** ((x.astype(float) - 69) / 12), rel=1e-6
    )

    x = np.concatenate([np.linspace(-1.5, 1.5, 100_001), np.geomspace(1e-37, 1, 999)]).astype(
        np.float32
    )
    assert sinesmith.evaluate(made["tangent"], x) == pytest.approx(
        np.tan(x.astype(float)), rel=1e-5, abs=0
    )
    assert quick_verify(tmp_path / "out", 1 << 13).passed


@pytest.mark.parametrize(
    ("formula", "truth", "most_bytes"),
    [
        ("abs(x - 0.3)", lambda x: abs(x - 0.3), 200),
        ("x < 0.123 ? 0.9 : x*x", lambda x: np.where(x < 0.123, 0.9, x * x), 300),
        ("sqrt(max(x, 0))", lambda x: np.sqrt(np.maximum(x, 0)), 900),
        ("exp(-1e6*(x - 0.3)^2)", lambda x: np.exp(-1e6 * (x - 0.3) ** 2), 900),
    ],
    ids=["kink", "jump", "steep end", "spike"],
)
def test_a_rough_place_costs_no_huge_table(formula, truth, most_bytes):
    ours = kernel(expression=formula, input="q31", format="q2.29", max_error=1e-6, optimize="size")
    near = [round(x * 2**31) + np.arange(-3000, 3000) for x in (0, 0.123, 0.3)]
    x = np.concatenate([np.arange(-(2**31), 2**31, 40_009), *near])
    assert (
        abs(sinesmith.evaluate(ours, x) / 2**29 - truth(x / 2**31)).max() <= ours.max_error <= 1e-6
    )
    assert cost_of(ours).bytes <= most_bytes


def test_every_operation_means_the_same_to_the_design_and_to_the_checks(tmp_path):
    terms = [
        "sin(x)",
        "cos(x)",
        "tan(x/2)",
        "asin(x/2)",
        "acos(x/3)",
        "atan(x)",
        "sinh(x)",
        "cosh(x)",
        "tanh(x)",
        "asinh(x)",
        "acosh(2+x)",
        "atanh(x/2)",
        "exp(x)",
        "exp2(x)",
        "expm1(x)",
        "log(2+x)",
        "ln(3+x)",
        "log2(2+x)",
        "log10(2+x)",
        "log1p(x/2)",
        "sqrt(1+x)",
        "cbrt(x)",
        "erf(x)",
        "erfc(2x)",
        "abs(x)",
        "floor(3x)",
        "ceil(5x)",
        "pow(2+x,x)",
        "min(x,0.5,-x)",
        "max(x,0)",
        "pi*x",
        "e^x",
        "(x<0)",
        "(x<=0.5)*2",
        "(x>0&&x!=0.25)",
        "(x>=0.75||x==-0.5)",
        "-x^2",
        "2^-x",
    ]
    formula = " + ".join(f"{term}/{number}" for number, term in enumerate(terms, 3))
    ours = kernel(expression=formula, input="q7", format="q8.24", max_error="0.5lsb")
    x = mpmath.mpf(0.25)
    m = mpmath
    values = [
        *(m.sin(x), m.cos(x), m.tan(x / 2), m.asin(x / 2), m.acos(x / 3), m.atan(x), m.sinh(x)),
        *(m.cosh(x), m.tanh(x), m.asinh(x), m.acosh(2 + x), m.atanh(x / 2), m.exp(x), 2**x),
        *(
            m.exp(x) - 1,
            m.log(2 + x),
            m.log(3 + x),
            m.log(2 + x, 2),
            m.log10(2 + x),
            m.log(1 + x / 2),
        ),
        *(
            m.sqrt(1 + x),
            m.cbrt(x),
            m.erf(x),
            m.erfc(2 * x),
            x,
            0,
            2,
            (2 + x) ** x,
            -x,
            x,
            m.pi * x,
        ),
        *(m.exp(x), 0, 2, 0, 0, -(x**2), 2**-x),
    ]
    total = sum(value / number for number, value in enumerate(values, 3))
    assert sinesmith.evaluate(ours, 32) == round(float(total) * 2**24)
    write(tmp_path, ours)
    assert quick_verify(tmp_path).passed
    with compiled(read_folder(tmp_path)) as library:
        assert library.truth(0, 0, 32) == pytest.approx(float(total) * 2**24, rel=1e-14)


def test_ties_and_thresholds_are_exact():
    halves = kernel(
        expression="x/255 <= 0.2 ? x*0.1*5 : sqrt(1 - x/255)", format="u8", max_error="0.5lsb"
    )
    assert halves.max_error == 0.5
    assert sinesmith.evaluate(halves, [50, 51, 52, 255]).tolist() in (
        [25, 25, 1, 0],
        [25, 26, 1, 0],
    )


def test_a_formula_that_cancels_in_doubles_is_not_blamed_for_it(tmp_path):
    write(
        tmp_path,
        kernel(expression="1 - cos(x)", format="f32", domain="-1,1", max_relative_error=1e-3),
    )
    (result,) = quick_verify(tmp_path, 1 << 12).functions
    assert result.verdict == "passed" and result.unmeasured > 0


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("tan(x)", "has a pole at x = -1.570796"),
        ("1/(x - 0.5)", "pole or is undefined at x = 0.5;"),
        ("log(abs(x - 0.3))", "has a pole at x = 0.3;"),
        (
            "sqrt((x - 0.5)*(x - 1))",
            "undefined, or too large to evaluate, from x = 0.5004883 to 0.9995117",
        ),
        ("sin(x)/x", "undefined at x = 0;"),
        ("9^9^9^9*x", "too large to evaluate"),
        ("__import__('os').system('true')", "--expression: "),
        ("x */ 2", "expected a number or a name"),
        ("x </script>", "expected a number or a name"),
        ("sinn(x)", "did you mean 'sin'"),
        ("sin x", "needs brackets"),
        ("y + x", "'y' and 'x' have no value"),
        ("pow(x)", "takes 2 arguments"),
        ("x ? 1", "expected ':'"),
        ("x!", "whole number"),
        ("3", "a formula in x"),
        ("", "no formula"),
        ("(" * 400 + "x" + ")" * 400, "nested"),
        ("- " * 900 + "x", "nested"),
        ("x||" * 300 + "x", "steps deep"),
    ],
    ids=lambda text: text[:20],
)
def test_faults_are_refused_with_their_place(formula, cause):
    with pytest.raises(sinesmith.InputError, match=cause):
        sinesmith.generate(sinesmith.spec(expression=formula, format="q4.11", domain="-2,2"))


def test_the_work_on_a_wild_formula_is_limited(monkeypatch):
    monkeypatch.setattr("sinesmith.truth.taylor_model.MOST_WORK", 100_000)
    with pytest.raises(sinesmith.InputError, match="varies too fast"):
        sinesmith.generate(sinesmith.spec(expression="sin(1e9*x)", format="f32", domain="0,1"))


def test_the_formula_stays_text(cli, tmp_path):
    assert cli("generate --format u8 -o out --expression", "x<9&&x>2 ? 2**x\n: x").code == 0
    assert "x<9&&x>2 ? 2**x : x */" in (tmp_path / "out/wave.h").read_text()
    assert cli("report out --no-peers").code == 0
    page = (tmp_path / "out/results/report.html").read_text()
    assert "x&lt;9&amp;&amp;x&gt;2" in page and "x<9" not in page and "Error of wave_eval" in page


def test_design_levels_the_error(cli, tmp_path):
    outcome = cli("design --expression exp(x) --domain -1,1 --degree 3 --plot fit.png --json")
    found = json.loads(outcome.out)
    errors = [error for _, error in found["extrema"]]
    assert np.array(errors) * math.copysign(1, errors[0]) == pytest.approx(
        5.528370e-3 * np.array([1, -1, 1, -1, 1]), rel=1e-6
    )
    x = np.linspace(-1, 1, 10_001)
    worst = abs(np.polyval(found["coefficients"][::-1], x) - np.exp(x)).max()
    assert (
        worst == pytest.approx(found["max_abs_error"])
        and (tmp_path / "fit.png").stat().st_size > 9000
    )


def test_design_finds_a_kink_and_a_relative_fit():
    kink = sinesmith.design(sinesmith.spec(expression="abs(x)", domain=(-1, 1), degree=2))
    assert kink.coefficients == pytest.approx((0.125, 0, 1), abs=1e-7)
    fit = sinesmith.design(
        sinesmith.spec(expression="sin(x)", domain=(-1, 1), degree=3, relative=True)
    )
    x = np.geomspace(1e-9, 1, 2000)
    assert fit.powers == (1, 2, 3)
    assert abs(np.polyval(fit.coefficients[::-1], x) * x / np.sin(x) - 1).max() == pytest.approx(
        fit.max_abs_error, rel=1e-4
    )
    with pytest.raises(sinesmith.InputError, match=r"is 0, near x = 1\b"):
        sinesmith.design(sinesmith.spec(expression="log(x)", domain=(0.5, 1.5), relative=True))


@pytest.mark.parametrize(
    "case",
    [
        FITS[0],
        FITS[4],
        *(pytest.param(fit, marks=pytest.mark.long) for fit in FITS[1:4] + FITS[5:]),
    ],
    ids=str,
)
def test_short_coefficients_are_never_worse_than_sollyas(case):
    formula, domain, degree, bits = case
    ours = sinesmith.design(
        sinesmith.spec(expression=formula, domain=domain, degree=degree, coefficient_bits=bits)
    )
    assert all(value * 2**bits % 1 == 0 for value in ours.coefficients)
    assert ours.max_abs_error <= fpminimax_error(*case) * (1 + 1e-9)
