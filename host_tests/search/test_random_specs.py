"""Seeded random Specs: the C equals the model, keeps its bound, and is silent under sanitizers."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, assume, given, seed, settings
from hypothesis import strategies as st

import sinesmith
from sinesmith.backends.cost import cost_of
from sinesmith.checks.inputs import trial_words
from sinesmith.checks.judge import Judge
from sinesmith.checks.probes import MOST_OUTPUTS, kernel_arguments, probe_source
from sinesmith.emulation.image import link
from sinesmith.functions.sine.presets import PRESETS
from sinesmith.targets.cores import TARGETS
from support.kernels import ROOT, build_program, run, write

FINEST = {"q15": -4.7, "q31": -8.5, "f32": -7.1}


@st.composite
def specs(draw):
    def pick(*choices):
        return draw(st.sampled_from(choices))

    number_format = pick(*FINEST)
    options = {
        "format": number_format,
        "target": pick(*TARGETS),
        "functions": pick("sin", "cos", "sincos", "sin,cos", "shape", "osc", "quadrature"),
        "optimize": pick("speed", "size"),
        "angle": pick(None, "phase16", "phase32", *("degrees", "turns") * (number_format == "f32")),
    }
    if number_format != "f32" and draw(st.booleans()):
        options |= {"amplitude": draw(st.integers(100, 16000)), "offset": pick(0, 16000, -9)}
    elif number_format == "f32" and not (options["angle"] or "").startswith("phase"):
        options["max_angle"] = pick(None, 0.3, 7, 5000)
    budget = {"max_error": 10 ** draw(st.floats(FINEST[number_format], -2))}
    polynomial = {"method": pick("minimax", "chebyshev", "harmonic"), "degree": pick(*range(2, 16))}
    table = {"method": "table", "degree": pick(1, 2, 3, 4), "segments": pick(1, 3, 16, 50)}
    return options | pick(budget, budget, budget, polynomial, table, {"preset": pick(*PRESETS)})


@st.composite
def fitted_specs(draw):
    """The other formats and angles."""

    def pick(*choices):
        return draw(st.sampled_from(choices))

    formats = (
        "q7 q15 q31 f32 q16.16 q8.24 q2.13 q4.11 q2.30 uq1.15 i8 i12 i16 i32 u4 u8 u12 u16 u32"
    )
    number_format = pick(*formats.split())
    phase, counts = f"phase{pick(*range(4, 33))}", f"counts:{pick(6, 360, 1001, 4000, 4096, 10**6)}"
    options = {
        "format": number_format,
        "target": pick(*TARGETS),
        "functions": pick("sin", "cos", "sincos", "sin3", "sin,osc", "quadrature"),
        "optimize": pick("speed", "size"),
        "angle": pick(phase, phase, counts, counts, "radians", "degrees"),
    }
    if options["angle"] in ("radians", "degrees"):
        options["input"] = pick("f32", "q16.16", "q4.11", "i16", "u8", "uq16.16", "i32")
    if number_format in ("q15", "i16", "u12", "u16", "q31", "i32") and draw(st.booleans()):
        options |= {"amplitude": draw(st.integers(20, 2000)) / 2, "offset": pick(1024, 1500.5)}
    if number_format == "f32":
        return options | pick({}, {"max_error": 1e-3}, {"preset": pick(*PRESETS)})
    budget = {"max_error": pick("0.6lsb", "1lsb", "2lsb", "9lsb", "3000lsb")}
    return options | pick({}, budget, budget, {"preset": pick(*PRESETS)})


def check(options):
    try:
        kernel = sinesmith.generate(sinesmith.spec(**options))
    except sinesmith.BudgetError:
        assume(False)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        stored = write(folder, kernel)
        (folder / "probes.c").write_text(probe_source(stored))
        program = build_program(
            folder / "probe",
            "-fsanitize=address,undefined,float-cast-overflow",
            "-fno-sanitize-recover=all",
            f"-I{ROOT / 'firmware/agent'}",
            ROOT / "host_tests/support/probe_stdio.c",
            folder / "probes.c",
            *kernel_arguments(stored),
        )
        for number, entry in enumerate(kernel.entries):
            words = trial_words(entry.domain, kernel.edges, 1 << 15)
            requests = np.column_stack([np.full_like(words, number), words])
            outputs = np.frombuffer(run(program, input=requests.tobytes()), np.uint32).reshape(
                -1, MOST_OUTPUTS
            )
            judge = Judge(kernel, entry)
            judge.add(words, outputs)
            assert judge.result().verdict == "passed", judge.result().detail
            assert judge.result().max_error <= entry.max_error
        target = TARGETS[kernel.spec.target]
        if target.name == "xtensa":  # there is no compiler here that has its multiplier
            return
        image = link(target, kernel_arguments(stored), [entry.symbol for entry in kernel.entries])
        assert image.bytes <= cost_of(kernel).most_bytes


def examples(count):
    checks = list(HealthCheck)
    return settings(
        max_examples=count,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=checks,
    )


@pytest.mark.parametrize(("series", "kind"), [(1, specs), (2, fitted_specs)])
def test_some(series, kind):
    seed(series)(examples(8)(given(kind())(check)))()


def test_a_product_by_a_constant_stays_a_call_on_a_core_with_no_multiplier():
    check({"format": "i12", "target": "avr25", "angle": "counts:360"})


@pytest.mark.long
@pytest.mark.parametrize("kind", [specs, fitted_specs])
def test_many(kind):
    seed(3)(examples(300)(given(kind())(check)))()
