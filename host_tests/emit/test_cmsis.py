"""--api cmsis against the cmsisdsp package, and against mpmath where that package is wrong."""

import cmsisdsp
import mpmath
import numpy as np
import pytest

from sinesmith.bench.subjects import cmsis_sources
from sinesmith.checks.library import compiled
from sinesmith.kernel.model import from_words, to_words
from support.kernels import kernel, run, write

RANDOM = np.random.default_rng(1)
Q15 = np.arange(-32768, 32768, 7)
Q31 = np.append(RANDOM.integers(-(2**31), 2**31, 4000), [-(2**31), -1, 0, 2**31 - 1, -0x3FD554B5])
RADIANS, DEGREES = (RANDOM.uniform(-top, top, 4000).astype(np.float32) for top in (6.28, 180))


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    budgets = {"q15": "1lsb", "q31": 2e-9, "f32": 1.2e-7}
    kernels = (kernel(name=f, format=f, api="cmsis", max_error=e) for f, e in budgets.items())
    return write(tmp_path_factory.mktemp("cmsis"), *kernels)


def ours(stored, symbol, angles):
    """Outputs as shares of full scale, and the bound."""
    with compiled(stored) as library:
        number = [entry.symbol for _, entry in library.probes].index(symbol)
        made, entry = library.probes[number]
        words = library.evaluate(number, to_words(angles, entry.domain.type))
    return from_words(words, made.scale.type) / made.scale.full_scale, entry.max_error


@pytest.mark.parametrize("wave", ["sin", "cos"])
@pytest.mark.parametrize(
    ("suffix", "angles", "scale", "their_error"),
    [("q15", Q15, 2**15, 1.4e-4), ("q31", Q31, 2**31, 1.89e-5), ("f32", RADIANS, 1, 1.91e-5)],
)
def test_single_functions_agree(stored, wave, suffix, angles, scale, their_error):
    symbol = f"arm_{wave}_{suffix}"
    values, bound = ours(stored, symbol, angles)
    theirs = np.array([getattr(cmsisdsp, symbol)(angle) for angle in angles.tolist()]) / scale
    assert abs(values[:, 0] - theirs).max() <= bound + their_error


def test_sin_cos_f32_agrees(stored):
    values, bound = ours(stored, "arm_sin_cos_f32", DEGREES)
    theirs = np.array([cmsisdsp.arm_sin_cos_f32(angle) for angle in DEGREES.tolist()])
    assert abs(values - theirs).max() <= bound + 3e-7


def test_sin_cos_q31_agrees_except_where_the_package_is_wrong(stored):
    values, bound = ours(stored, "arm_sin_cos_q31", Q31)
    theirs = np.array([cmsisdsp.arm_sin_cos_q31(angle) for angle in Q31.tolist()]) / 2**31
    disputed = abs(values - theirs).max(axis=1) > bound + 3e-9
    assert disputed[-1]
    assert np.all(abs(Q31[disputed] / 2**31 * 180 + 90) < 0.71)
    for angle, pair in zip(Q31[disputed].tolist(), values[disputed], strict=True):
        truth = [float(wave(mpmath.mpf(angle) / 2**31)) for wave in (mpmath.sinpi, mpmath.cospi)]
        assert pair == pytest.approx(truth, abs=bound + 2**-31)


def test_the_signatures_are_those_of_arm_math_h(stored, tmp_path):
    unit, root = tmp_path / "both.c", cmsis_sources()
    includes = ["arm_math.h", *(item.sources[0] for item in stored)]
    unit.write_text("".join(f'#include "{name}"\n' for name in includes))
    run(
        "arm-none-eabi-gcc",
        "-mcpu=cortex-m4",
        "-D__GNUC_PYTHON__",
        f"-I{root}/Include",
        "-c",
        unit,
        "-o",
        tmp_path / "both.o",
    )
    assert run("arm-none-eabi-nm", tmp_path / "both.o").count(b" T arm_") == 8


def test_only_the_functions_that_were_asked_for():
    made = kernel(api="cmsis", format="q31", functions="sin")
    assert [entry.symbol for entry in made.entries] == ["arm_sin_q31"]
