"""The proved bounds against the true worst case."""

from itertools import cycle

import pytest

import sinesmith
from support.kernels import kernel, write
from support.libm import TRUTHS

pytestmark = pytest.mark.long


def fastest(**options):
    """A default budget is for speed already, and would lose its byte limit to --optimize."""
    has_budget = options.keys() & {"max_error", "max_relative_error"}
    return kernel(**({"optimize": "speed"} if has_budget else {}) | options)


@pytest.mark.parametrize(
    "options",
    [
        {"format": "q31", "max_error": "1lsb", "target": "cortex-m4f"},
        {"format": "q31", "max_error": 1.88e-5, "max_bytes": 2120, "target": "cortex-m0"},
        {"format": "q31", "max_error": 2e-9, "optimize": "size", "target": "cortex-m3"},
        {"format": "q31", "max_error": 2e-9, "functions": "sincos", "target": "cortex-m4f"},
        {"format": "q31", "preset": "ratio-sigmoid"},
        {"format": "q15", "angle": "phase32", "max_error": "1lsb"},
        {"format": "q15", "angle": "counts:4000", "max_error": "0.5lsb", "max_bytes": 600},
        {"format": "q16.16", "target": "cortex-m0"},
        {"format": "u32", "angle": "degrees", "input": "uq16.16", "functions": "sin3"},
        {"format": "u12", "input": "f32", "target": "cortex-m4f"},
        {"format": "f32", "max_error": 1.2e-7, "target": "cortex-m4f"},
        {"format": "f32", "max_error": 1.88e-5, "target": "cortex-m0"},
        {"format": "f32", "max_error": 1e-6, "outside": "nan", "target": "cortex-m4f"},
        {"format": "f32", "degree": 11, "functions": "cos", "target": "cortex-m7"},
        {
            "format": "f32",
            "max_error": 1.85e-7,
            "angle": "degrees",
            "max_angle": 180,
            "functions": "sincos",
            "target": "cortex-m4f",
        },
    ],
    ids=lambda options: " ".join(map(str, options.values())),
)
def test_the_bound_holds_and_is_tight(tmp_path, options):
    write(tmp_path, fastest(**options))
    (result,) = sinesmith.verify(tmp_path, exhaustive=True).functions
    print(f"bound {result.bound:.5g}, true worst {result.max_error:.5g}")
    assert (result.verdict, result.exhaustive) == ("passed", True)
    assert result.max_error <= result.bound <= 1.5 * result.max_error


@pytest.mark.parametrize(
    "options",
    [
        {"functions": "atan2", "target": "cortex-m0"},
        {"functions": "atan2", "input": "q15", "format": "q2.13", "target": "cortex-m4f"},
        {"functions": "hypot", "input": "q15", "format": "q2.14", "target": "cortex-m0"},
        {"functions": "sqrt", "format": "q31", "max_error": "1lsb", "target": "cortex-m3"},
        {"functions": "log", "input": "q31", "format": "q5.26", "max_error": 2.5e-8},
        {"functions": "exp", "format": "q16.16", "target": "cortex-m0"},
        {"functions": "rsqrt", "format": "f32", "target": "cortex-m4f"},
        {"functions": "exp", "format": "f32", "target": "cortex-m3"},
        {"functions": "log2", "format": "f32", "max_relative_error": 3e-7},
        {"functions": "asin", "format": "f32", "target": "cortex-m4f"},
        {"functions": "tanh", "format": "q31"},
        {"expression": "tan(x)", "format": "f32", "domain": "-1.5,1.5", "max_relative_error": 1e-5},
    ],
    ids=lambda options: " ".join(map(str, options.values())),
)
def test_the_bound_of_a_function_of_numbers_holds_and_is_tight(tmp_path, options):
    write(tmp_path, fastest(**options))
    (result,) = sinesmith.verify(tmp_path, exhaustive=True).functions
    bound, worst = result.bound, result.max_error
    if result.relative_bound:
        bound, worst = result.relative_bound, result.max_relative_error
    print(f"{options}: bound {bound:.5g}, true worst {worst:.5g}")
    assert (result.verdict, result.exhaustive) == ("passed", True)
    assert worst <= bound <= 1.6 * worst


def test_one_bad_input_in_four_billion_is_found(tmp_path):
    write(tmp_path, kernel(format="q31"))
    source = tmp_path / "wave.c"
    head, _, tail = source.read_text().rpartition("return ")
    source.write_text(f"{head}return (phase == 0x12345677u) ? 0 : {tail}")
    assert sinesmith.verify(tmp_path).passed
    (result,) = sinesmith.verify(tmp_path, exhaustive=True).functions
    assert result.first_bad_input == 0x12345677


@pytest.mark.parametrize(("name", "target"), list(zip(TRUTHS, cycle(["cortex-m4f", "cortex-m3"]))))
def test_the_bound_in_ulps_holds_for_every_float(tmp_path, name, target):
    write(tmp_path, fastest(functions=name, max_error="2ulp", target=target))
    (result,) = sinesmith.verify(tmp_path, exhaustive=True).functions
    print(f"{name}, {target}: bound {result.ulp_bound:.4g}, true worst {result.max_ulps:.4g}")
    assert (result.verdict, result.exhaustive) == ("passed", True)
    assert result.max_ulps <= result.ulp_bound <= 1.5 * result.max_ulps
