"""Kernels within some ulps: their bound, C's special values, and the checks that hold both."""

import json
import math
import re
from pathlib import Path

import mpmath
import numpy as np
import pytest

import sinesmith
from sinesmith.backends.registry import backend_for
from sinesmith.functions.sine import payne_hanek as turns
from sinesmith.kernel import model
from support.kernels import kernel, long, quick_verify, write
from support.libm import EVERY, TRUTHS, special_cases

mp = mpmath.mp.clone()
mp.prec = 300
SETUPS = [("cortex-m0", 1), ("cortex-m4f", 2), long("cortex-m3", 2), long("rv32imc", 50)]


def every(target, ulps):
    if (target, ulps) == ("cortex-m4f", 2):  # which the tests of the names have too
        return kernel(name="fast", api="libm", functions=EVERY, target=target)
    return kernel(functions=EVERY, max_error=f"{ulps}ulp", target=target)


def ulps_off(got, truth):
    exponent = max(mp.frexp(truth)[1] if truth else -999, -125)
    return float(abs(mp.mpf(float(got)) - truth) / mp.ldexp(1, exponent - 24))


@pytest.mark.parametrize(("target", "ulps"), SETUPS)
def test_the_special_values_are_those_of_annex_f(target, ulps):
    made = every(target, ulps)
    for name, arguments, wanted in special_cases():
        got = sinesmith.evaluate(made, np.float32(arguments).squeeze(), name)
        is_same = (
            np.isnan(got) if math.isnan(wanted) else got.tobytes() == np.float32(wanted).tobytes()
        )
        assert is_same, (name, arguments, got)
    payload = np.uint32(0xFFC12345).view(np.float32)
    for name in ("sin", "cos", "exp", "log", "sqrt", "asin", "tanh"):
        assert sinesmith.evaluate(made, payload, name).tobytes() == payload.tobytes()


@pytest.mark.parametrize(("target", "ulps"), SETUPS)
def test_the_bound_holds_at_awkward_floats_and_verify_agrees(tmp_path, target, ulps):
    made, tiny = every(target, ulps), [1e-45, 3e-42, 1.1e-38, 3.9e-5, 2.0**-12, 0.124, 0.875]
    awkward = np.float32([*tiny, 0.99999994, 1.0000001, 3.1415927, 9.01, 88.72283, 3.4e38])
    for name, truth in TRUTHS.items():
        for x in (*awkward, *-awkward, np.float32(-103.9), np.float32(-95)):
            got = sinesmith.evaluate(made, x, name)
            if np.isfinite(got):
                assert ulps_off(got, truth(mp, mp.mpf(float(x)))) <= made.max_ulps, (name, x)
    write(tmp_path, made)
    result = quick_verify(tmp_path, 1 << 16)
    assert result.passed and all(0.49 < f.max_ulps <= f.ulp_bound <= ulps for f in result.functions)


def nearest_to_a_zero(exponent):
    """The last convergent's multiplier, brought up to a normal mantissa."""
    x, (before, multiplier) = mp.frac(mp.ldexp(2 / mp.pi, exponent)), (0, 1)
    while (following := before + int(1 / x) * multiplier) < 1 << 24:
        x, before, multiplier = mp.frac(1 / x), multiplier, following
    return math.ldexp(multiplier, exponent)


@pytest.mark.parametrize(("target", "ulps"), SETUPS)
def test_the_floats_nearest_to_multiples_of_a_right_angle(target, ulps):
    made, angles = every(target, ulps), [nearest_to_a_zero(e) for e in range(-23, 105)]
    assert 16367173 * 2.0**72 in angles
    assert turns.nearest_miss() == pytest.approx(1.6148e-9 / (2 * math.pi) * 2**32, rel=1e-3)
    for x, sine, cosine in zip(angles, *sinesmith.evaluate(made, angles, "sincos"), strict=True):
        assert max(ulps_off(sine, mp.sin(x)), ulps_off(cosine, mp.cos(x))) <= made.max_ulps, x


@pytest.mark.parametrize("spread", [0, 3])
def test_the_reduction_keeps_its_lemma(spread):
    reduction = turns.Turns("k", backend_for(sinesmith.spec()), 0x7F7FFFFF, spread)
    program = reduction.phase()
    program = type(program)(program.routines + reduction.fraction().routines, program.tables)
    words = np.random.default_rng(1).integers(0x39800000, 0x7F800000, 3000)
    phases, fractions = (model.run(program, name, words)[0] for name in ("k_phase", "k_fraction"))
    for x, phase, fraction in zip(
        np.uint32(words).view(np.float32), phases, fractions, strict=True
    ):
        lack = (mp.mpf(float(x)) / (2 * mp.pi) * 2**32 - int(phase) + 2**31) % 2**32 - 2**31
        assert abs(lack) <= turns.PHASE_SLACK
        assert abs(lack * 2**30 - int(fraction)) <= turns.FRACTION_SLACK


def test_two_arguments_underflow_and_overflow():
    made = every("cortex-m4f", 2)
    for y, x in np.float32([(1e-30, 1e12), (-1e-45, 3e38), (1e-45, 3e-45), (2e-40, -1e-39)]):
        for name in ("atan2", "hypot"):
            truth = getattr(mp, name)(float(y), float(x))
            assert ulps_off(sinesmith.evaluate(made, (y, x), name), truth) <= 2
    assert np.signbit(sinesmith.evaluate(made, (-1e-45, 3e38), "atan2"))
    assert sinesmith.evaluate(made, (3e38, 3e38), "hypot") == math.inf


@pytest.mark.long
def test_a_narrow_domain_is_cheaper_and_gives_nan_beyond(cli):
    summary = cli("generate --max-error 2ulps --max-angle 2pi --target m3 --optimize speed").out
    made = sinesmith.load("generated")["wave"]
    assert "ulp; proved for every input of the domain" in summary
    assert sinesmith.evaluate(made, 3.9e-5) == pytest.approx(3.9e-5, rel=1e-7)
    assert np.isnan(sinesmith.evaluate(made, [7.99, 8, -8])).tolist() == [False, True, True]
    assert len(made.program.table("wave_sin_turns").rows) == 15
    cli("generate --max-error 2ulp --functions exp --domain=-12,0 --name gain")
    results = sinesmith.evaluate(sinesmith.load("generated")["gain"], [-12.1, -0.0, 0.0, 1e-9])
    assert np.isnan(results).tolist() == [True, False, False, True]
    assert "ulp at" in cli("verify").out and cli("report --no-peers").code == 0
    assert "ulp sampled" in cli("bench generated/gain.json").out
    points = cli("explore --functions sqrt --max-error 2ulp --target m4f --json").json["points"]
    assert min(point["max_ulps"] for point in points) < 0.53


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--max-error 0.5ulp", "the finest is 1ulp"),
        ("--max-error 2ulp --format q15", "is for --format f32, not q15"),
        ("--max-error 2ulp --angle degrees", "is for --angle radians"),
        ("--max-error 2ulp --functions osc", "--functions osc does not go with"),
        ("--max-error 2ulp --min-sfdr 90", "--min-sfdr does not go with"),
        ("--max-error 2ulp --expression x", "built-in functions"),
        ("--max-error 2ulp --functions exp --domain 100,200", "nothing to compute"),
        ("--max-error 2ulp --functions atan2 --domain 0,1", "drop --domain"),
        ("--max-error 2ulp --max-bytes 100", "the nearest is --max-bytes"),
        ("--api libm --max-error 1e-6", "takes a budget in ulps"),
        ("--api libm --package header", "drop --package header"),
        ("--api libm --target uno", "does not suit avr"),
    ],
)
def test_a_refusal_names_its_cause(cli, words, cause):
    outcome = cli(f"generate {words}")
    assert outcome.code == 2 and cause in outcome.err


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"max_ulps": 0.', '"max_ulps": 0.5', "ulp; the bound is 0.5"),
        ("2143289344", "0", "is 0.0, for nan"),
        ("4286578688", "2139095040", "is inf, for -inf"),
    ],
)
def test_the_reference_catches_what_the_model_shares(tmp_path, old, new, complaint):
    """The manifest and the C get the same fault."""
    write(tmp_path, kernel(functions="log", max_error="2ulp"))
    manifest, source = tmp_path / "wave.json", tmp_path / "wave.c"
    assert old in manifest.read_text()
    manifest.write_text(manifest.read_text().replace(old, new))
    if old.isdigit():
        source.write_text(re.sub(f"0x{int(old):X}u|{old}u", f"{new}u", source.read_text()))
    (result,) = quick_verify(tmp_path).functions
    assert result.verdict == "outside the bound" and complaint in result.detail


def test_a_manifest_may_not_promise_less_than_its_spec(cli):
    cli("generate --functions sqrt --max-error 2ulp")
    path = Path("generated/wave.json")
    bound = json.loads(path.read_text())["max_ulps"]
    path.write_text(path.read_text().replace(f'"max_ulps": {bound}', '"max_ulps": 2.5'))
    assert "bound in ulps" in cli("verify").err


@pytest.mark.parametrize("board", ["mps2-an386", "riscv-virt", "microbit"])
@pytest.mark.long
def test_a_sweep(tmp_path, board):
    write(tmp_path, every("cortex-m4f", 2) if board == "mps2-an386" else every("cortex-m0", 1))
    result = sinesmith.sweep(tmp_path, board=board, points=300, digest=3000, output=tmp_path)
    assert result.passed and all(f.max_ulps <= f.ulp_bound for f in result.functions)
