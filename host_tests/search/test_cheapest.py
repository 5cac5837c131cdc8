"""The search takes the cheapest that passes, and pairs share their work."""

import numpy as np
import pytest
from hypothesis import Phase, given, seed, settings
from hypothesis import strategies as st

import sinesmith
from sinesmith.backends.cost import cost_of
from sinesmith.search.cheapest import passing
from support.kernels import kernel

FINEST = {"q15": -4.5, "q31": -8.5, "f32": -6.9}


@st.composite
def two_budgets(draw):
    number_format = draw(st.sampled_from(list(FINEST)))
    options = {
        "format": number_format,
        "target": draw(st.sampled_from(["m0", "m3", "m4f", "m33", "avr", "rv32imc"])),
        "optimize": draw(st.sampled_from(["speed", "speed", "size"])),
    }
    error = 10 ** draw(st.floats(FINEST[number_format], -2.5))
    return options, error, error * draw(st.floats(1.01, 4))


def never_dearer(case):
    options, *errors = case
    strict, loose = (cost_of(kernel(**options, max_error=error)) for error in errors)
    if options["optimize"] == "size":
        assert loose.bytes <= strict.bytes
    else:
        assert loose.cycles <= strict.cycles


@pytest.mark.parametrize("count", [2, pytest.param(200, marks=pytest.mark.long)])
def test_a_looser_budget_never_gives_a_dearer_kernel(count):
    limits = settings(max_examples=count, deadline=None, database=None, phases=[Phase.generate])
    seed(5)(limits(given(two_budgets())(never_dearer)))()


@pytest.mark.parametrize(
    "case",
    [
        ({"format": "q15", "target": "m4f", "optimize": "size"}, 4.9e-5, 7.3e-5),
        ({"format": "q31", "target": "avr", "optimize": "size"}, 9.3e-8, 1.4e-7),
    ],
)
def test_also_where_the_widest_products_are_the_cheapest(case):
    never_dearer(case)


@pytest.mark.parametrize("target", ["cortex-m3", "cortex-m4f"])
def test_pruning_skips_nothing_that_passes(target):
    chosen = kernel(target=target)
    assert cost_of(chosen).cycles <= cost_of(next(passing(chosen.spec))).cycles


@pytest.mark.parametrize(
    "options",
    [{"max_error": 2e-3, "max_bytes": 280}, {"format": "q31", "max_error": 2e-9}],
    ids=["q15", "q31"],
)
def test_a_rotated_pair_has_the_bits_of_its_sine_and_cosine(options):
    made = kernel(**options, functions="sin,cos,sincos", target="cortex-m4f")
    alone = kernel(**options, functions="sincos", target="cortex-m4f")
    assert "rotat" in alone.method
    phases = np.arange(0, 1 << 32, 65537)
    both = [sinesmith.evaluate(made, phases, name) for name in ("sin", "cos")]
    assert np.array_equal(sinesmith.evaluate(made, phases, "sincos"), both)


def test_a_budget_alone_gets_the_balanced_kernel_and_names_the_others(cli):
    request = "generate --format i16 --max-error 54lsb --target cortex-m3"
    chosen = cli(f"{request} --json").json
    fastest, smallest = chosen["fastest"], chosen["smallest"]
    assert smallest["estimated_bytes"] < chosen["estimated_bytes"] < 300
    assert chosen["estimated_cycles"] <= round(fastest["estimated_cycles"]) + 2.5
    for option, rival in (("speed", fastest), ("size", smallest)):
        assert f"with --optimize {option}: {rival['method']}" in cli(request).out
        other = cli(f"{request} --optimize {option} --json").json
        assert other["method"] == rival["method"]
    limited = cli(f"{request} --max-bytes 5000 --json").json
    assert limited["estimated_bytes"] == fastest["estimated_bytes"] > 4000
