"""tan, recip and pow: the functions that saturate."""

import math

import numpy as np
import pytest

import sinesmith
from support.kernels import kernel, long, quick_verify, write

LARGEST = float(np.finfo(np.float32).max)
M4F = {"format": "f32", "target": "cortex-m4f"}
POW = M4F | {"functions": "pow", "max_relative_error": 1e-3}
DEGREES = {"functions": "tan", "format": "q16.16", "angle": "degrees"}


def test_pow_keeps_its_bound_next_to_one_and_at_the_ends_of_the_floats():
    x = np.float32([2, 0.5, 1 + 2**-23, 1 - 2**-24, 1e-45, 1e38, 10, 2])
    y = np.float32([10, 2.2, 7e8, 1e9, -0.5, 1, -37.5, -126])
    wanted = x.astype(float) ** y.astype(float)
    assert sinesmith.evaluate(kernel(**POW), [x, y]) == pytest.approx(wanted, rel=1e-3, abs=0)


def test_pow_at_its_exact_points_and_beyond_them():
    got = sinesmith.evaluate(kernel(**POW), [[1, 7, 0, 0, -2, 0], [1e30, 0, 0, 2.2, 2, -1]])
    assert got.tolist() == [1, 1, 1, 0, 0, LARGEST]
    assert sinesmith.evaluate(kernel(**POW), [[10], [39]]) == pytest.approx(LARGEST, rel=1e-3)


def test_tan_is_exact_at_its_zeros_and_saturates_at_its_poles():
    got = sinesmith.evaluate(kernel(**DEGREES), np.array([0, 180, 90, -90, 32670, 45, 135]) << 16)
    assert got[:5].tolist() == [0, 0, 2**31 - 1, -(2**31), 2**31 - 1]
    assert got[5:] == pytest.approx([65536, -65536], abs=1)


def test_tan_of_the_floats_nearest_to_a_pole():
    x = np.float32([math.pi / 2, 16367173 * 2.0**72, -1e-20, LARGEST])
    made = kernel(functions="tan", max_error="2ulp", **M4F)
    assert sinesmith.evaluate(made, x) == pytest.approx(np.tan(x.astype(float)), rel=2.4e-7, abs=0)


def test_recip_at_zero_and_at_the_least_normal_result():
    got = sinesmith.evaluate(kernel(functions="recip", **M4F), [0, -0.0, -1e-45, -4, 2.0**126])
    assert got.tolist() == [LARGEST, LARGEST, -LARGEST, -0.25, 2.0**-126]


@pytest.mark.parametrize(
    "options",
    [
        POW,
        DEGREES,
        long({"functions": "pow", "format": "q8.8"}),
        long({"functions": "pow", "format": "q16.16", "target": "cortex-m0"}),
        long({"functions": "pow", "format": "f32", "target": "rv32imc"}),
        long({"functions": "tan", "format": "q16.16", "target": "cortex-m0"}),
        long({"functions": "tan", "format": "u8", "angle": "phase32"}),
        long(M4F | {"functions": "tan", "domain": "0,10", "outside": "nan"}),
        long({"functions": "recip", "format": "q16.16"}),
        long({"functions": "recip", "format": "q8.8"}),
        long({"api": "libm", "functions": "tan,atan,log10,exp10", "target": "cortex-m0"}),
        long(M4F | {"functions": "tan,atan,log10,exp10", "max_error": "1ulp"}),
    ],
    ids=lambda options: " ".join(map(str, options.values())),
)
def test_each_passes_verify(tmp_path, options):
    write(tmp_path, kernel(**options))
    assert quick_verify(tmp_path).passed
