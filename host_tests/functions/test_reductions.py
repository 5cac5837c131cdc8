"""The ways that hand-written code has: each is found by its price, and keeps its bound."""

import math

import numpy as np
import pytest

import sinesmith
from sinesmith.backends.cost import cost_of
from sinesmith.specs.families import curve_of
from sinesmith.specs.formula import parse_formula
from support.kernels import kernel, long, quick_verify, write
from support.reductions import WAYS, made_by

M4F = {"format": "f32", "target": "cortex-m4f"}


@pytest.mark.parametrize("way", WAYS)
def test_each_way_is_found_and_verifies(tmp_path, way):
    write(tmp_path, made := made_by(way))
    assert WAYS[way][0] in made.method and quick_verify(tmp_path, 1 << 12).passed


@pytest.mark.long
@pytest.mark.parametrize("way", WAYS)
def test_each_way_passes_every_input_and_a_sweep(tmp_path, way):
    write(tmp_path, made := made_by(way))
    (result,) = sinesmith.verify(tmp_path, exhaustive=True).functions
    assert result.verdict == "passed"
    assert result.exhaustive or made.spec.functions in (("atan2",), ("hypot",))
    assert sinesmith.sweep(tmp_path, points=2000, digest=20_000).passed


@pytest.mark.long
def test_a_root_by_division_is_within_its_last_place_for_every_word(tmp_path):
    root = {"functions": "sqrt", "input": "u32", "format": "uq17.15", "max_error": "1lsb"}
    write(tmp_path, made := kernel(**root, target="cortex-m3", max_bytes=160))
    assert "with division" in made.method
    assert sinesmith.verify(tmp_path, exhaustive=True).passed


def test_a_root_by_squares_is_the_root_rounded_down():
    x = np.arange(254**2)
    assert sinesmith.evaluate(made_by("squares"), x).tolist() == list(map(math.isqrt, x.tolist()))


@pytest.mark.parametrize(
    ("text", "kind", "gain", "rate", "offset"),
    [
        ("440*2^((x-69)/12)", "exponential", 440 * 2 ** (-69 / 12), 1 / 12, 0),
        ("10^(x/20)", "exponential", 1, math.log2(10) / 20, 0),
        ("exp(x)*exp(2x)/4", "exponential", 1 / 4, 3 * math.log2(math.e), 0),
        ("20*log10(x/2)", "logarithm", 20 * math.log10(2), 1, -20 * math.log10(2)),
        ("3/sqrt(4x)", "power", 1.5, -0.5, 0),
    ],
)
def test_a_formula_is_seen_through(text, kind, gain, rate, offset):
    curve = curve_of(parse_formula(text))
    found = [float(each) for each in (curve.gain, curve.rate, curve.offset)]
    assert curve.kind == kind and found == pytest.approx([gain, rate, offset])


@pytest.mark.parametrize("text", ["sin(x)", "x*exp(x)", "log(1+x)", "x^x", "2^x+3^x"])
def test_other_formulas_are_not(text):
    assert curve_of(parse_formula(text)) is None


@pytest.mark.parametrize(
    ("text", "domain", "function", "budget"),
    [
        ("10^(x/20)", "-600,600", "exp", {"max_relative_error": 1.1e-4}),
        ("20*log10(x)", "1e-30,1e30", "log2", {"max_error": 1e-3}),
    ],
)
def test_a_formula_costs_about_what_its_function_does(text, domain, function, budget):
    formula = cost_of(kernel(expression=text, domain=domain, **M4F, **budget, optimize="size"))
    plain = cost_of(kernel(functions=function, **M4F, **budget, optimize="size"))
    assert formula.cycles <= plain.cycles + 12 and formula.bytes <= plain.bytes + 64


def test_a_formula_that_only_looks_like_a_power_keeps_its_own_values():
    options = {"domain": "-20,20", "max_relative_error": 1e-3, **M4F}
    ours = kernel(expression="min(2^x, 100)", **options)
    assert sinesmith.evaluate(ours, [3, 7, 20]) == pytest.approx([8, 100, 100], rel=1e-3)


def test_a_relative_bound_holds_down_to_a_zero():
    x = np.float32(2.0) ** np.arange(-120, -1, dtype=np.float32)
    got, truth = sinesmith.evaluate(made_by("soft_tangent"), x), np.tan(np.pi * x.astype(float))
    assert np.all(abs(got / truth - 1) <= 1e-2) and cost_of(made_by("soft_tangent")).bytes < 700


def test_a_line_is_one_multiply_add():
    options = {"domain": "-40,125", "max_error": 1e-4, "outside": "unchecked", **M4F}
    program = kernel(expression="x*1.8+32", **options).program
    operations = [each.op for each in program.expressions()]
    assert [op for op in operations if op not in ("ref", "const", "isolate")] == ["fma"]


NOT_SHARED = [
    pytest.mark.long,
    pytest.mark.xfail(reason="only tables are shared, and these have few or none", strict=True),
]


@pytest.mark.parametrize(
    ("names", "goal"),
    [
        ("asin,acos", "size"),
        pytest.param("exp,exp2,tanh", "size", marks=NOT_SHARED),
        pytest.param("log,log2", "size", marks=NOT_SHARED),
        long("exp,exp2,tanh", "speed"),
        long("log,log2", "speed"),
    ],
)
def test_relatives_share_their_shape(tmp_path, names, goal):
    options = {"format": "f32", "target": "cortex-m3", "max_error": "2ulp", "optimize": goal}
    write(tmp_path, together := kernel(functions=names, **options))
    alone = [cost_of(kernel(functions=name, **options)).bytes for name in names.split(",")]
    assert cost_of(together).bytes < sum(alone) - 32 and quick_verify(tmp_path, 1 << 12).passed
