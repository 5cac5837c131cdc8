"""--outside: what an input beyond the domain gives."""

import re

import numpy as np
import pytest

import sinesmith
from sinesmith.backends.cost import cost_of
from support.kernels import kernel, long, quick_verify, write
from support.reductions import THERMISTOR, made_by

EXP = {"functions": "exp", "format": "f32", "domain": "-1,2", "max_error": 1e-3}
ABOVE_2, BELOW_1 = np.nextafter(np.float32([2, -1]), np.float32([3, -2]))


def test_an_open_or_shorted_sensor_reads_as_no_temperature():
    got = sinesmith.evaluate(made_by("fenced"), [0, 255, 256, 3840, 3841, 4095]) / 256
    assert got[[0, 1, 4, 5]].tolist() == [-128, -128, 127, 127]
    assert got[2:4] == pytest.approx([101.6, -25.7], abs=0.4)


@pytest.mark.parametrize("target", ["cortex-m0", "cortex-m4f"])
def test_nan_comes_back_beyond_the_domain_and_for_a_nan(tmp_path, target):
    write(tmp_path, ours := kernel(**EXP, outside="nan", target=target))
    assert np.isnan(sinesmith.evaluate(ours, [-np.inf, BELOW_1, ABOVE_2, np.inf, np.nan])).all()
    assert sinesmith.evaluate(ours, [-1, -0.0, 2]) == pytest.approx(np.exp([-1, 0, 2]), abs=1e-3)
    assert quick_verify(tmp_path, 1 << 12).passed


@pytest.mark.parametrize("target", ["cortex-m4f", long("cortex-m0")])
def test_a_float_sine_can_pass_a_nan_on(tmp_path, target):
    options = {"format": "f32", "max_error": 1e-3, "max_angle": 7, "target": target}
    write(tmp_path, ours := kernel(**options, outside="nan"))
    assert np.isnan(sinesmith.evaluate(ours, [np.nan, np.inf, -7.01])).all()
    assert sinesmith.evaluate(ours, [-7, 1]) == pytest.approx(np.sin([-7, 1]), abs=1e-3)
    assert quick_verify(tmp_path, 1 << 12).passed
    source = tmp_path / "wave.c"
    source.write_text(source.read_text().replace("0x7FC00000u", "0x3F000000u"))
    assert not quick_verify(tmp_path, 1 << 12).passed


def test_where_a_function_has_no_value_is_outside_too():
    ours = kernel(functions="sqrt", format="f32", outside=-1, target="cortex-m4f")
    assert sinesmith.evaluate(ours, [-4, -1e-45, -0.0, 0, 4]).tolist() == [-1, -1, 0, 0, 2]


def test_unchecked_costs_less_than_a_clamp():
    clamped = kernel(**THERMISTOR, target="cortex-m0", max_bytes=260)
    assert cost_of(made_by("unfenced")).cycles < cost_of(clamped).cycles


@pytest.mark.parametrize(
    ("way", "old", "new"),
    [
        ("fenced", "-0x8000", "-0x7FFF"),
        ("fenced", r"\b3584u", "3585u"),
        ("soft_tangent", "0x7FC00000u", "0x7F800000u"),
    ],
)
def test_verify_fails_a_broken_fence(tmp_path, way, old, new):
    write(tmp_path, made_by(way))
    source = tmp_path / f"{way}.c"
    text, count = re.subn(old, new, source.read_text())
    source.write_text(text)
    assert count and not quick_verify(tmp_path, 1 << 12).passed


def test_the_report_and_a_sweep_take_a_nan(cli):
    assert cli("generate --functions log --format f32 --max-error 0.01 --outside nan").code == 0
    assert cli("sweep --points 200 --digest 200 --emulator unicorn").code == 0
    assert cli("report --no-peers").code == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (THERMISTOR | {"outside": "nan"}, "has no NaN; give a value"),
        (THERMISTOR | {"outside": 999}, "does not fit the result, which holds -128 to"),
        (THERMISTOR | {"outside": "1,2,3"}, "--outside"),
        (THERMISTOR | {"outside": "wrap"}, "--outside"),
        ({"outside": "unchecked"}, "a sine takes only nan"),
        ({"outside": "nan", "input": "f32"}, "from a float angle to f32"),
        ({"functions": "atan2", "outside": 0}, "unchecked"),
        ({"functions": "exp", "max_error": "2ulp", "outside": 0}, "not go with a budget in ulps"),
    ],
    ids=str,
)
def test_refusals_name_their_cause(options, cause):
    with pytest.raises(sinesmith.InputError, match=cause):
        sinesmith.generate(sinesmith.spec(**options))


def test_a_value_that_is_also_a_true_result_gets_a_warning():
    with pytest.warns(UserWarning, match="--outside"):
        sinesmith.generate(sinesmith.spec(**THERMISTOR, outside=0))
