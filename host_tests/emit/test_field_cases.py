"""Faults that other sine routines have shipped, each with its right value, in compiled code."""

import re
from pathlib import Path

import numpy as np
import pytest

import sinesmith
from sinesmith.checks.library import compiled
from support.kernels import build_program, kernel, long, quick_verify, run, write

FLOATS = [
    long({"max_error": 1.2e-7, "target": "cortex-m0"}),
    {"max_error": 1.2e-7, "target": "cortex-m4f"},
    {"max_error": 1e-5, "target": "cortex-m3"},
    long({"max_error": 1e-5, "target": "cortex-m4f"}),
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


@pytest.mark.parametrize(
    "options",
    [
        *FLOATS,
        long({"target": "cortex-m4f", "api": "cmsis"}),
        long({"target": "cortex-m4f", "max_error": 1e-2}),
        long({"target": "cortex-m4f", "optimize": "size"}),
        long({"target": "cortex-m0", "optimize": "size"}),
        long({"target": "cortex-m4f", "angle": "turns"}),
        long({"target": "cortex-m4f", "angle": "degrees"}),
        {"target": "cortex-m4f", "angle": "degrees", "degree": 7},
        long({"target": "avr", "angle": "turns", "optimize": "size"}),
    ],
    ids=str,
)
def test_angles_that_outgrow_the_default_domain(tmp_path, options):
    made = kernel(format="f32", functions="sin,cos", **options)
    per_unit = {"turns": 2 * np.pi, "degrees": np.pi / 180}.get(options.get("angle"), 1)
    radians = np.append(2 ** np.linspace(10, 20, 50_001), 2500) * [[1], [-1]]
    angles = np.float32(radians.ravel() / per_unit)
    allowed = made.max_error + 2 * np.spacing(abs(angles)).astype(float) * per_unit
    with compiled(write(tmp_path, made)) as library:
        for probe, wave in enumerate((np.sin, np.cos)):
            got = library.evaluate(probe, angles.view(np.uint32))[:, 0].copy().view(np.float32)
            assert np.all(abs(got - wave(angles.astype(float) * per_unit)) <= allowed)


def test_the_sine_of_2500_through_the_cmsis_api():
    made = kernel(format="f32", target="cortex-m4f", api="cmsis")
    assert sinesmith.evaluate(made, 2500.0) == pytest.approx(-0.650128, abs=1e-6)


def test_a_narrowed_domain_is_stated_in_numbers(cli):
    summary = cli("generate --format f32 --max-angle 2pi").out
    for text in (summary, Path("generated/wave.h").read_text()):
        assert "the bound holds within +-6.2831853 radians. Beyond" in text


def test_the_default_budget_follows_the_amplitude(cli):
    summary = cli("generate --format q31 --amplitude 2047 --offset 2048").out
    assert sinesmith.evaluate(sinesmith.load("generated")["wave"], 1 << 29) in (
        3495,
        3496,
    )  # of 3495.45
    lsb, share = map(float, re.search(r"(\S+) LSB \((\S+) of the amplitude", summary).groups())
    assert lsb <= 1 and share == pytest.approx(lsb / 2047, rel=0.01)
    assert kernel(format="q31", amplitude=10**8).max_error * 2**31 <= 100


def test_the_documented_way_to_run_backwards(tmp_path):
    write(tmp_path, kernel(functions="osc"))
    (line,) = re.findall(r"and then: (.*;)", (tmp_path / "wave.h").read_text())
    (tmp_path / "back.c").write_text(f"""
        #include <stdio.h>
        #include "wave.h"
        int main(void) {{
            int16_t block[48];
            wave_osc state = {{0u, 0u}}, *osc = &state;
            wave_osc_set_frequency(osc, 1000u, 48000u);
            {line}
            wave_osc_fill(osc, block, 48u);
            return fwrite(block, sizeof block, 1u, stdout) != 1u;
        }}
    """)
    block = np.frombuffer(run(build_program(tmp_path / "back", *tmp_path.glob("*.c"))), np.int16)
    assert block == pytest.approx(-32767.5 * np.sin(2 * np.pi * np.arange(48) / 48), abs=1.6)


@pytest.mark.parametrize("package", ["source", "header"])
def test_tables_above_64_kb_on_an_atmega2560(tmp_path, package):
    a, b = kernel(name="a", target="avr", package=package), kernel(name="b", format="f32")
    stored = write(tmp_path, a, b)
    (tmp_path / "first.s").write_text('.section .progmem.data,"a"\n.zero 70000\n')
    (tmp_path / "main.c").write_text("""
        #include <avr/io.h>
        #include <avr/sleep.h>
        #include <stdio.h>
        #include "a.h"
        #include "b.h"
        int main(void) {
            char text[40];
            volatile uint16_t phase = 16384u;
            sprintf(text, "=%d =%d\\n", a_sin(phase), (int)(b_sin(phase / 163.84f) * 10000));
            UCSR0B = _BV(TXEN0);
            for (char *at = text; *at; UDR0 = *at++) loop_until_bit_is_set(UCSR0A, UDRE0);
            sleep_enable();
            sleep_cpu();
        }
    """)
    sources = [path for item in stored for path in item.sources]
    run("avr-gcc", "-mmcu=atmega2560", "-Os", "first.s", "main.c", *sources, cwd=tmp_path)
    tables = re.findall(rb"(\w+) t \w+_table\b", run("avr-nm", tmp_path / "a.out"))
    assert len(tables) == 2 and all(int(address, 16) > 0x10000 for address in tables)
    command = "simavr -m atmega2560 -f 16000000 a.out 2>&1"
    assert b"=32767 =-5063" in run("sh", "-c", command, cwd=tmp_path)


def test_a_table_from_a_negative_input_up_is_indexed_from_its_start(tmp_path):
    made = kernel(expression="sin(x/9)", input="i8", format="q8.24", domain="-128,127")
    write(tmp_path, made)
    assert sinesmith.evaluate(made, -128) == pytest.approx(-0.99638 * 2**24, rel=1e-4)
    assert quick_verify(tmp_path).passed
