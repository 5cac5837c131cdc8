"""Each format and angle: its values by a reference of the test's own, and every tool on it."""

import math
import re
import warnings
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import sinesmith
from sinesmith.bench.measure import bench
from sinesmith.report.page import page
from sinesmith.report.tone import wav_bytes
from support.kernels import kernel, long, quick_verify, write

Q15, RADIAN = (32768, 0, -32767, 32767), 2 * mpmath.pi
# Name -> its options; its amplitude, offset, least and greatest result; and the inputs in a turn.
CASES = {
    "leds": ({"format": "u8", "max_error": "0.5lsb"}, (127.5, 127.5, 0, 255), 256),
    "dac12": ({"format": "u12"}, (2047.5, 2047.5, 0, 4095), 65536),
    "dac16": ({"format": "u16", "angle": "phase32"}, (32767.5, 32767.5, 0, 65535), 2**32),
    "encoder": ({"angle": "phase14"}, Q15, 2**14),
    "counts": ({"angle": "counts:4000", "functions": "sin3"}, Q15, 4000),
    "degrees": ({"angle": "degrees", "input": "i16", "format": "i8"}, (127, 0, -127, 127), 360),
    "tenths": ({"angle": "counts:3600", "format": "f32"}, (1, 0, -1, 1), 3600),
    "fixmath": ({"format": "q16.16"}, (65536, 0, -65536, 65536), RADIAN * 65536),
    "words": (
        {"format": "u32", "angle": "degrees", "input": "uq16.16"},
        (2**31 - 0.5, 2**31 - 0.5, 0, 2**32 - 1),
        360 * 65536,
    ),
    "positive": ({"format": "uq1.15"}, (32768, 0, 0, 32768), 65536),
    "halves": (
        {"format": "q7", "amplitude": 50.5, "offset": -3, "angle": "counts:7"},
        (50.5, -3, -54, 48),
        7,
    ),
    "pair": (
        {"format": "q2.13", "struct": "both_results:cos=re,sin=im"},
        (8192, 0, -8192, 8192),
        RADIAN * 8192,
    ),
}
AHEAD = {"sin": 0, "cos": Fraction(1, 4), "sin-120": Fraction(-1, 3), "sin+120": Fraction(1, 3)}


def made(name, target="cortex-m4f"):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "in uq1.15 the sine saturates")
        return kernel(name=name, target=target, **CASES[name][0])


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return write(tmp_path_factory.mktemp("formats"), *map(made, CASES))


@pytest.mark.parametrize("name", CASES)
def test_the_bound_holds_by_the_definition_at_negative_and_extreme_inputs(name):
    (amplitude, offset, least, most), turn = CASES[name][1:]
    (entry,) = made(name).entries
    low, high = entry.domain.type.low, entry.domain.type.high
    inputs = [low, low + 1, high - 1, high, 0, 1, *np.linspace(low, high, 300).astype(np.int64)]
    rows = sinesmith.evaluate(made(name), inputs).reshape(len(entry.waves), -1)
    bound = made(name).max_error * made(name).entries[0].scale.full_scale
    with mpmath.workdps(30):
        for wave, row in zip(entry.waves, rows.tolist(), strict=True):
            for angle, got in zip(map(int, inputs), row, strict=True):
                sine = mpmath.sinpi(2 * (mpmath.mpf(angle) / turn + AHEAD[wave] * mpmath.mpf(1)))
                assert abs(got - max(least, min(offset + amplitude * sine, most))) <= bound + 1e-7


def test_values_that_can_be_checked_by_hand():
    assert sinesmith.evaluate(made("leds"), [0, 1, 64, 128, 129, 192]).tolist() == [
        128,
        131,
        255,
        128,
        124,
        0,
    ]
    assert sinesmith.evaluate(made("dac12"), [0, 16384, 49152]).tolist() == [2048, 4095, 0]
    assert sinesmith.evaluate(made("encoder"), [4096, 4096 + 16384]).tolist() == [32767, 32767]
    assert sinesmith.evaluate(made("degrees"), [-90, 45, 32400 + 90]).tolist() == [-127, 90, 127]
    assert sinesmith.evaluate(made("counts"), 2_000_001_000).tolist() == pytest.approx(
        [32767, -16384, -16384], abs=1
    )
    a, b, c = sinesmith.evaluate(made("counts"), 0)
    assert a == 0 and b < 0 < c  # b has yet to rise through zero


def test_verify(stored):
    result = quick_verify(stored[0].folder, 1 << 13)
    assert result.passed and all(function.emulated_inputs for function in result.functions)
    short = {item.kernel.spec.name for item in stored if item.kernel.entries[0].domain.is_short}
    assert {f.kernel for f in result.functions if f.exhaustive} == short


@pytest.mark.parametrize(
    ("board", "target"), [long("mps2-an386", "cortex-m4f"), long("uno", "portable")]
)
def test_sweep(tmp_path, board, target):
    write(tmp_path, *(made(name, target) for name in CASES))
    assert sinesmith.sweep(tmp_path, board=board, points=300, digest=300).passed


@pytest.mark.parametrize("stride", [8, long(1)])
def test_bench_and_report(stored, stride):
    for item in stored[::stride]:
        html = page([item], peers=False)
        assert item.kernel.entries[0].symbol in html and "modelled" in html
        assert len(wav_bytes(item.kernel)) > 190_000


@pytest.mark.parametrize("core", [long("cortex-m0+"), "cortex-m4f", "rv32ec", "avr25"])
def test_bench_calls_each_signature_rightly(tmp_path, core):
    pair = {"struct": "results{}:cos=re,sin=im", "angle": "phase6"}
    kernels = [
        kernel(name=f, format=f, target=core, **pair | {"struct": pair["struct"].format(f)})
        for f in ("u8", "q15", "q31", "f32")
    ]
    kernels += [kernel(name="three", functions="sin3", format="i8", target=core)]
    bounds = {item.entries[0].symbol: item.max_error for item in kernels}
    for row in bench(write(tmp_path, *kernels), None, peers=False):
        assert 0 < row.max_error <= bounds[row.function] * (1 + 1e-9)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("leds", "131u", "132u"),
        ("counts", r"\*b = b_result", "*b = c_result"),
        ("words", r"angle >> 31", "angle >> 30"),
        ("fixmath", r"\(uint32_t\)fine", "(uint32_t)(fine < 0 ? 0 : fine)"),
        ("pair", r"results.re(.*\n *)results.im", r"results.im\1results.re"),
    ],
)
def test_a_broken_kernel_is_caught(tmp_path, name, old, new):
    (item,) = write(tmp_path, made(name))
    text, count = re.subn(old, new, item.sources[0].read_text())
    item.sources[0].write_text(text)
    assert count and quick_verify(tmp_path, 1 << 13).verdict == "differs from the model"


def test_a_plain_table_of_bytes_on_avr(tmp_path):
    table = kernel(format="u8", angle="phase8", max_error="0.5lsb", target="avr")
    wanted = [
        math.floor(127.5 * (1 + round(math.sin(math.pi * i / 128), 12)) + 0.5) for i in range(256)
    ]
    assert sinesmith.evaluate(table, range(256)).tolist() == wanted
    (row,) = bench(write(tmp_path, table), None, peers=False)
    assert row.bytes <= 280 and row.cycles <= 20  # simulated


@pytest.mark.parametrize(
    "options",
    [
        {"angle": "phase10", "max_bytes": 600},
        {"angle": "degrees", "input": "i16"},
        {"format": "f32", "angle": "phase8"},
        {"format": "i8", "angle": "phase32"},
    ],
    ids=str,
)
def test_a_plain_table_wins_where_it_can(options):
    assert "no interpolation" in kernel(target="cortex-m0", **options).method


@pytest.mark.parametrize(
    "options",
    [
        {"format": "q31", "angle": "counts:4000", "functions": "sincos,sin3"},
        {"format": "u16", "input": "f32", "target": "attiny85"},
    ],
    ids=str,
)
def test_a_budget_that_nobody_gave_can_be_met(options):
    assert kernel(**options).max_error < 1e-4


def test_the_summary_names_a_far_smaller_kernel(cli):
    fast, small = cli("generate --json").json, cli("generate --optimize size --json").json
    assert fast["smaller"] == {key: small[key] for key in fast["smaller"]}
    assert small["smaller"] is None and 3 * small["estimated_bytes"] <= fast["estimated_bytes"]
    assert f"{small['estimated_bytes']} bytes with --optimize size" in cli("generate").out


@pytest.mark.parametrize(
    ("options", "doubt"),
    [
        ("--angle radians", "0.32 of a turn"),
        ("--format q0.16", "did you mean q15"),
        ("--format q16.0", "did you mean i16"),
    ],
)
def test_a_format_that_is_probably_not_meant_gets_a_warning(cli, options, doubt):
    assert doubt in cli(f"generate {options}").err
