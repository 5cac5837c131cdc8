"""Every function gets every shape that suits it, from one declaration and one reference."""

import math

import pytest

import sinesmith
from sinesmith.backends.cost import cost_of
from sinesmith.checks.references.truths import TRUTHS
from sinesmith.engine.ranking import Ranking
from sinesmith.functions.names import OF_NUMBERS
from sinesmith.functions.registry import functions_named
from sinesmith.search import cheapest
from support.kernels import kernel, long, quick_verify, write

THERMISTOR = "1/(1/298.15+log(x/(4095-x))/3950)-273.15"
GAINS = {
    "in float32": {
        "functions": "exp",
        "format": "f32",
        "domain": "-0.1,0.1",
        "max_relative_error": 1e-2,
        "target": "cortex-m4f",
    },
    "linear between its values": {
        "expression": THERMISTOR,
        "input": "u12",
        "format": "q8.8",
        "domain": "256,3840",
        "max_error": 0.26,
        "max_bytes": 250,
        "target": "cortex-m0",
    },
    "in 8 and 16 bits": {"functions": "log2", "format": "q8.8", "max_bytes": 800, "target": "avr"},
}


@pytest.mark.parametrize("words", GAINS)
def test_a_shape_of_the_sine_serves_other_functions(tmp_path, words):
    made = kernel(**GAINS[words])
    write(tmp_path, made)
    assert words in made.method and quick_verify(tmp_path).passed


@pytest.mark.parametrize("name", ["exp", "exp2"])
def test_an_exponential_of_any_float_may_be_all_in_floats(tmp_path, name):
    spec = sinesmith.spec(functions=name, format="f32", target="cortex-m4f", optimize="size")
    ranked = (each for each, _ in cheapest._ranking(spec).ranked("size"))
    write(tmp_path, next(each for each in ranked if "float32" in each.shape.label).kernel())
    assert quick_verify(tmp_path).passed


def test_each_function_has_a_declaration_and_a_reference():
    declared = {*OF_NUMBERS} - {"eval"}
    assert not declared - TRUTHS.keys(), "write its truth in checks/references/truths.py"
    assert not TRUTHS.keys() - declared - {"sin", "cos"}, "declare it in functions/catalog"
    for name in declared:
        (function,) = functions_named((name,), None)
        assert function.names == (name,)
        assert function.arguments == 2 or TRUTHS[name].formula
        assert name in ("pow", "recip") or function.in_ulps().names == (name,)


@pytest.mark.parametrize(
    "options",
    [
        {"format": "q31", "max_error": 1e-4, "max_bytes": 300, "target": "cortex-m4f"},
        {"functions": "log", "format": "q4.11", "max_bytes": 400, "target": "cortex-m3"},
        long({"format": "f32", "target": "cortex-m0"}),
        long({"format": "f32", "target": "cortex-m55", "block": True}),
        long({"functions": "exp", "format": "q16.16", "optimize": "size", "target": "cortex-m0"}),
        long({"functions": "atan2", "format": "f32", "target": "cortex-m4f"}),
        long({"functions": "tanh", "format": "q4.12", "target": "avr"}),
        long({"functions": "osc", "target": "cortex-m3"}),
        long({"functions": "osc", "format": "q31", "max_error": 1.88e-5, "target": "cortex-m3"}),
        long({"functions": "sin3", "target": "cortex-m4f"}),
        long({"functions": "sincos", "format": "q31", "max_error": 1e-4, "target": "cortex-m3"}),
    ],
    ids=str,
)
def test_the_floors_hide_no_cheaper_kernel(monkeypatch, options):
    lazy = kernel(**options)
    floor = Ranking.floor

    def no_floor(*arguments):
        tables = floor(*arguments).table_bytes
        return type(cost_of(lazy))(-math.inf, 0, tables, 0)

    monkeypatch.setattr(Ranking, "floor", no_floor)
    cheapest._ranking.cache_clear()
    eager = cheapest.cheapest(lazy.spec)
    cheapest._ranking.cache_clear()
    figure = "bytes" if lazy.spec.optimize == "size" else "cycles"
    assert getattr(cost_of(lazy), figure) <= getattr(cost_of(eager), figure)
