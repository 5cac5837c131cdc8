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
from sinesmith.checks.probes import kernel_arguments, probe_source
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
                -1, 2
            )
            judge = Judge(kernel, entry)
            judge.add(words, outputs)
            assert judge.result().verdict == "passed", judge.result().detail
            assert judge.result().max_error <= entry.max_error
        target = TARGETS[kernel.spec.target]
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


@pytest.mark.parametrize("series", [1, 2])
def test_some(series):
    seed(series)(examples(12)(given(specs())(check)))()


@pytest.mark.long
def test_many():
    seed(3)(examples(300)(given(specs())(check)))()
