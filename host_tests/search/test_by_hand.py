from itertools import product

import numpy as np
import pytest

import sinesmith
from sinesmith.checks.library import compiled
from sinesmith.checks.probes import probe_list
from sinesmith.functions.sine.curves.methods import solve_curve
from sinesmith.functions.sine.presets import PRESETS
from sinesmith.kernel.model import from_words
from support.kernels import kernel, quick_verify, write

# A core for each format, so that every multiply style meets every curve.
SETUPS = {
    "q15": ("cortex-m0", 1 << 14, 2**-15),
    "q31": ("cortex-m3", 1 << 30, 2e-9),
    "f32": ("cortex-m4f", np.pi / 2, 2.5e-7),
}


def thirds():
    """Each preset meets one integer format in every run, and the other formats in a long one."""
    for number_format, third in product(SETUPS, range(3)):
        is_usual = number_format == ("q15", "q31", "q15")[third]
        yield pytest.param(number_format, third, marks=() if is_usual else pytest.mark.long)


@pytest.mark.parametrize(("number_format", "third"), list(thirds()))
def test_every_preset_through_the_whole_chain(tmp_path, number_format, third):
    target, quarter, rounding = SETUPS[number_format]
    u, kernels = np.arange(129) / 128, []
    for number, preset in enumerate(list(PRESETS)[third::3]):
        kernels.append(
            made := kernel(name=f"p{number}", preset=preset, format=number_format, target=target)
        )
        curve, scale = solve_curve(made.spec), made.entries[0].scale
        wanted = np.minimum([float(curve(place)) for place in u], scale.peak / scale.full_scale)
        angles = u * quarter if number_format == "f32" else (u * quarter).astype(np.int64)
        stray = abs(sinesmith.evaluate(made, angles) / scale.full_scale - wanted).max()
        assert stray <= rounding + 0.02 * made.max_error, preset
    assert len(probe_list(write(tmp_path, *kernels))) == 9
    assert quick_verify(tmp_path, 1 << 12).passed
    assert sinesmith.sweep(tmp_path, baud=9600, points=300, digest=2000).passed


@pytest.mark.parametrize(
    "preset", ["smooth-cubic", "signed-quartic", "niemitalo-5", "niemitalo-7c", "bhaskara"]
)
def test_harmonics_match_an_fft_of_the_compiled_kernel(tmp_path, preset):
    made = kernel(preset=preset, format="q31")
    with compiled(write(tmp_path, made)) as library:
        words = library.evaluate(0, np.arange(65536) << 16)[:, 0]
    measured = -np.fft.rfft(from_words(words, made.entries[0].scale.type) / 2**31).imag / 32768
    design = sinesmith.design(made.spec)
    for k, amplitude in ((1, design.fundamental), *design.harmonics):
        assert measured[k] == pytest.approx(amplitude, abs=2e-9 + made.max_error * 1e-3)


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
def test_tables_keep_the_error_of_their_design(degree):
    made = kernel(format="q31", method="table", segments=12, degree=degree)
    assert made.max_error == pytest.approx(
        sinesmith.design(made.spec).max_abs_error, rel=0.02, abs=1e-9
    )


def test_tuning_beats_plain_rounding(monkeypatch):
    options = {"degree": 5, "target": "cortex-m0", "max_error": 1.4e-4}
    tuned = sinesmith.generate(sinesmith.spec(**options)).max_error
    monkeypatch.setattr("sinesmith.shapes.tuning._moves", lambda *_: [])
    # Under another name, since the search keeps the shapes of a Spec that it has seen.
    assert tuned < sinesmith.generate(sinesmith.spec(name="untuned", **options)).max_error


@pytest.mark.parametrize(
    ("number_format", "top"), [("q15", 2**15 - 1), ("q31", 2**31 - 1), ("f32", 1.0)]
)
def test_the_shaper_alone(tmp_path, number_format, top):
    made = kernel(format=number_format, functions="shape", preset="kohler-remez")
    triangle = np.linspace(-top, top, 1001).astype(type(top))
    full_scale = made.entries[0].scale.full_scale
    shaped = sinesmith.evaluate(made, triangle) / full_scale
    assert shaped == pytest.approx(np.sin(np.pi / 2 * triangle / full_scale), abs=1.3e-4)
    write(tmp_path, made)
    assert "wave_sin" not in (tmp_path / "wave.h").read_text()
    assert quick_verify(tmp_path).passed
