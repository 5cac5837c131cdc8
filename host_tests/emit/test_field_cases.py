"""Faults that other sine routines have shipped, each with its right value, in compiled code."""

import numpy as np
import pytest

from sinesmith.checks.library import compiled
from support.kernels import build_program, kernel, run, write

FLOATS = [
    {"max_error": 1.2e-7, "target": "cortex-m0"},
    {"max_error": 1.2e-7, "target": "cortex-m4f"},
    {"max_error": 1e-5, "target": "cortex-m3"},
    {"max_error": 1e-5, "target": "cortex-m4f"},
    {"degree": 9, "target": "cortex-m4f"},
    {"preset": "taylor-5", "target": "cortex-m4f"},
    {"preset": "power-minimax"},
]


@pytest.mark.parametrize("options", FLOATS, ids=str)
def test_awkward_floats(tmp_path, options):
    made = kernel(format="f32", functions="sincos", **options)
    with compiled(write(tmp_path, made)) as library:

        def sincos(*angles):
            return library.evaluate(0, np.float32(angles).view(np.uint32)).copy().view(np.float32).T

        wrapping = np.uint32([0xBFC90FDC, 0xBFC90FDD]).view(np.float32)
        assert sincos(*wrapping)[1] == pytest.approx([-1.629e-7, -2.821e-7], abs=made.max_error)
        assert sincos(-1e-14, -0.0, 1e-45, -1e-39)[0] == pytest.approx(0, abs=made.max_error)
        wanted = [-0.841471, 0.999912, 0.826880]
        assert sincos(-1, 33, 1000)[0] == pytest.approx(wanted, abs=made.max_error + 5e-7)
        assert abs(sincos(np.pi / 2, np.nan, np.inf, -np.inf, 3.4e38, -2e9, 1025)).max() <= 1


@pytest.mark.parametrize(
    "options", [{"max_error": 2e-9}, {"degree": 9}, {"segments": 64, "degree": 3}], ids=str
)
def test_the_cosine_of_a_pair_in_every_segment(tmp_path, options):
    with compiled(write(tmp_path, kernel(format="q31", functions="sincos", **options))) as library:
        assert library.evaluate(0, np.array([0xC02AAB4B]))[0, 1] / 2**31 == pytest.approx(
            0.00409084, abs=1e-8
        )


@pytest.mark.parametrize(
    "curve", [{"preset": "taylor-5"}, {"preset": "power-minimax"}, {"segments": 4}], ids=str
)
@pytest.mark.parametrize("bits", [16, 32])
def test_overshoot_saturates(tmp_path, curve, bits):
    made, full = kernel(format=f"q{bits - 1}", **curve), (1 << (bits - 1)) - 1
    with compiled(write(tmp_path, made)) as library:
        outputs = library.evaluate(0, np.array([1, 3]) << (bits - 2))[:, 0]
    assert outputs.tolist() == [full, (1 << bits) - full]


def test_an_oscillator_run_for_a_day_keeps_its_pitch_and_level(tmp_path):
    write(tmp_path, kernel(format="f32", functions="osc"))
    (tmp_path / "day.c").write_text("""
        #include <stdio.h>
        #include "wave.h"
        int main(void) {
            static float second[1000];
            wave_osc osc = {0u, 0u};
            wave_osc_set_frequency(&osc, 50u, 1000u);
            for (long i = 0; i < 86400; i++) wave_osc_fill(&osc, second, 1000u);
            return fwrite(second, sizeof second, 1u, stdout) != 1u;
        }
    """)
    last = np.frombuffer(run(build_program(tmp_path / "day", *tmp_path.glob("*.c"))), np.float32)
    spectrum = abs(np.fft.rfft(last)) / 500
    assert spectrum[50] == pytest.approx(1, abs=1e-5)
    assert np.delete(spectrum, 50).max() < 1e-5
