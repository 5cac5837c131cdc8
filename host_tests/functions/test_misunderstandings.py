"""Requests that could give a wrong number in silence: each is right, warned of, or refused."""

import math
import re
import shlex

import numpy as np
import pytest

import sinesmith
from support.kernels import long

THERMISTOR = "1/(1/298.15+log(4700/(1023/x-1)/100000)/3950)-273.15"
GELU = "0.5*x*(1+tanh(sqrt(2/pi)*(x+0.044715*x^3)))"


@pytest.fixture
def generate(cli, tmp_path):
    """The outcome of the command; with `at`, which evaluates the kernel that it wrote."""

    def run(options):
        outcome = cli("generate", *shlex.split(options))

        def at(inputs, function=None):
            assert outcome.code == 0, outcome.err
            made = sinesmith.load(tmp_path / "generated")["wave"]
            return sinesmith.evaluate(made, inputs, function).tolist()

        outcome.at = at
        return outcome

    return run


@pytest.mark.parametrize(
    ("options", "inputs", "results"),
    [
        ("--format f32 --expression x*1.8+32", [0, 100, -40], [32, 212, -40]),
        long(f"--format f32 --expression {GELU}", [1, 3, 100], [0.841192, 2.996363, 100]),
        ("--format f32 --input u8 --expression 440*2^((x-69)/12)", [0, 14], [8.175799, 18.354048]),
        ("--format f32 --expression 1/(1+exp(-x))", [-20, 0, 1e38], [2.0611536e-9, 0.5, 1]),
    ],
)
def test_a_default_budget_holds_each_result_to_its_own_size(generate, options, inputs, results):
    assert generate(options).at(inputs) == pytest.approx(results, rel=3e-6)


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        (
            "--format f32 --functions exp,log --max-error 1.5e-5 --max-relative-error 1e-5 "
            "--optimize size",
            r"swallows exp from about x = -87.3 to -11.3",
        ),
        (
            f"--expression {THERMISTOR} --input u10 --domain 30,1015 --format q8.8 --max-error 0.1",
            r"q10\.6",
        ),
        ("--functions atan2 --input i16 --format q8.8 --angle degrees", r"q9\.7"),
        ("--functions hypot --format i16", r"u16"),
        ("--functions atan2 --format f32 --angle degrees --max-error 0.1", r"radians.*0\.1deg"),
        ("--expression x/2π", r"\(x ?/ ?2\) ?\* ?(pi|π)"),
        ("--expression 1-e^-5x", r"\(e ?\^ ?\(?-5\)?\) ?\* ?x"),
        ("--expression (x/100-1)/3.9083×10^-3", r"/ ?3\.9083\) ?\*"),  # noqa: RUF001
    ],
)
def test_a_likely_misunderstanding_gets_a_warning(generate, options, warning):
    outcome = generate(options)
    assert outcome.code == 0 and re.search(f"warning: .*{warning}", outcome.err), outcome.err


def test_the_format_that_a_warning_names_holds_the_results(generate):
    options = f"--expression {THERMISTOR} --input u10 --domain 30,1015 --max-error 0.1"
    outcome = generate(f"{options} --format q10.6")
    assert not outcome.err and outcome.at(112) / 64 == pytest.approx(214.82, abs=0.11)
    outcome = generate("--functions hypot --input i16 --format u16")
    assert not outcome.err and outcome.at([30000, 30000]) == pytest.approx(42426.4, abs=1)


def test_the_summary_shows_the_reading_and_some_results(generate):
    outcome = generate("--format q8.8 --domain 0,50 --expression x*1.8+32 --json")
    formula = outcome.json["formula"]
    assert formula["read_as"].replace(" ", "") == "(x*1.8)+32" and len(formula["examples"]) > 3
    assert all(y == pytest.approx(1.8 * x + 32, abs=1 / 256) for x, y in formula["examples"])


@pytest.mark.parametrize("budget", ["0.1deg", "0.1°", "0.001745rad"])
def test_the_error_of_an_angle_may_name_its_unit(generate, budget):
    outcome = generate(f"--functions atan2 --format f32 --angle degrees --max-error {budget}")
    angles = np.linspace(-3, 3, 999)
    found = outcome.at([np.sin(angles), np.cos(angles)])
    assert not outcome.err and found == pytest.approx(np.degrees(angles), abs=0.1)
    assert re.search(r"at most 0\.\d+ deg", outcome.out)


@pytest.mark.parametrize(("angle", "result"), [("degrees", 315), ("counts:3600", 3150)])
def test_an_unsigned_angle_wraps(generate, angle, result):
    outcome = generate(f"--functions atan2 --input i16 --format u16 --angle {angle}")
    assert outcome.at([-1000, 1000]) == result and outcome.at([0, 1000]) == 0
    assert outcome.at([-1, 32767]) == 0  # and never a whole turn


def test_a_relative_budget_in_decibels_is_one_of_level():
    share = sinesmith.spec(functions="exp", format="f32", max_relative_error="0.1dB")
    assert share.max_relative_error == pytest.approx(0.0116, abs=5e-5)
    share = sinesmith.spec(functions="exp", format="f32", max_relative_error="90dB")
    assert share.max_relative_error == pytest.approx(10**-4.5, rel=1e-4)


@pytest.mark.parametrize(
    ("options", "inputs", "results"),
    [
        (
            "--expression '1/(1+exp(-x)) < 1 ? 10 : 200' --input u12 --format u8 "
            "--domain 2900,2901",
            [2900, 2901],
            [10, 10],
        ),
        (
            "--expression floor(255*tanh(2000*x)) --input u4 --format u8 --domain 1,2 "
            "--max-error 0.5lsb",
            [1, 2],
            [254, 254],
        ),
        ("--expression floor(x/10*10) --format u8 --max-error 0.5lsb", [3, 7, 255], [3, 7, 255]),
        ("--expression floor(log10(x)) --input u16 --domain 1,65535 --format u8 --max-error 0.5lsb",
         [9, 10, 999, 1000], [0, 1, 2, 3]),
        ("--expression 'sin(pi*x) == 0 ? 7 : 1' --format u4 --max-error 0.5lsb", [0, 5], [7, 7]),
    ],
)  # fmt: skip
def test_a_near_tie_is_not_taken_for_an_exact_one(generate, cli, options, inputs, results):
    assert generate(options).at(inputs) == results
    assert cli("verify").code == 0


def test_an_odd_kernel_is_zero_at_zero(generate):
    outcome = generate("--expression sin(3*x)+0.00002 --format q15 --require odd --max-error 2lsb")
    x = np.arange(32768)
    assert outcome.at(x) == [-y for y in outcome.at(-x)]


SRGB = "x <= 0.04045 ? x/12.92 : ((x+0.055)/1.055)^2.4"
LIGHTNESS = "x > 0.008856 ? 1.16*cbrt(x) - 0.16 : 9.033*x"


@pytest.mark.parametrize(
    ("options", "inputs", "results", "error"),
    [
        (
            "--functions atan2 --format q4.28",
            [[1 << 20, 5], [-(1 << 20), 0]],
            [0.75 * math.pi * 2**28, 0.5 * math.pi * 2**28],
            1e-6 * 2**28,
        ),
        (
            "--expression 'x==0 ? 0 : 20*log10(abs(x))' --input i16 --format q8.8",
            [-1000, 0, 1, 10],
            [60 * 256, 0, 0, 20 * 256],
            1,
        ),
        (
            "--format f32 --expression 'max(-100, 20*log10(x))' --domain 0,1",
            [0, 1e-7, 0.1],
            [-100, -100, -20],
            2e-4,
        ),
        (
            "--format f32 --expression 'x==0 ? 0.5 : (1-cos(x))/x^2' --domain -0.1,0.1 "
            "--max-error 1e-3",
            [0, 1e-30, 0.1],
            [0.5, 0.5, 0.49958],
            1e-3,
        ),
        (
            "--expression '(x<0?-1:1)*ln(1+255*abs(x))/ln(256)' --input q15 --format q7 "
            "--require odd",
            [-16384, 0, 16384],
            [-112.09, 0, 112.09],
            1,
        ),
        ("--functions sqrt --input u32 --format uq16.16", [4, 2**32 - 1], [2 << 16, 2**32], 4300),
    ],
    ids=["atan2", "between inputs", "bounded log", "flat", "mu-law", "default bytes"],
)
def test_what_can_be_had_is_not_refused(generate, options, inputs, results, error):
    assert generate(options).at(inputs) == pytest.approx(results, abs=error)


@pytest.mark.parametrize("formula", [SRGB, long(LIGHTNESS)])
def test_a_joint_that_steps_back_within_the_budget_is_still_monotonic(generate, formula):
    outcome = generate(f"--expression '{formula}' --format uq0.16 --require monotonic")
    assert min(np.diff(outcome.at(np.arange(65536)))) >= 0


@pytest.mark.parametrize(
    ("options", "said", "unsaid"),
    [
        (
            "--expression 20*log10(x) --format f32 --domain 1e-6,1 --max-error 0.1dB",
            r"constant.*--max-error 0\.1\b",
            "no kernel",
        ),
        ("--expression (--x)*x*x+1", "--", "no kernel"),
        ("--expression min(x;0,5)", "decimal comma", "no kernel"),
        (
            "--expression 'x<0.5 ? x : x-0.25' --require monotonic",
            r"turns at x = 0\.49996",
            "no kernel",
        ),
        ("--format f32 --functions log --max-error 5.09e-7 --target cortex-m0", r"88\.7", r"e\+38"),
        ("--functions sinh", r"--expression 'sinh\(x\)'", "did you mean"),
        ("--functions log1p", r"--expression 'log1p\(x\)'", "did you mean"),
        ("--expression sinc(x)", "sinc", "did you mean"),
        ("--expression 0.0096x2", "x2", "did you mean"),
        ("--expression BESSELJ(x,2)", "BESSELJ", "expected"),
    ],
)
def test_a_refusal_names_the_true_cause(generate, options, said, unsaid):
    outcome = generate(options)
    assert outcome.code == 2 and re.search(said, outcome.err), outcome.err
    assert not re.search(unsaid, outcome.err)


def test_an_exact_point_at_zero_holds_for_both_zeros(generate):
    outcome = generate("--functions exp --format f32 --max-error 1e32")
    assert outcome.at([0.0, -0.0]) == [1, 1]
