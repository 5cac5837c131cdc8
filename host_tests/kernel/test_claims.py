"""The prover of whole routines finds what is planted, and its truth is what it says."""

from dataclasses import replace

import mpmath
import numpy as np
import pytest

import sinesmith
from sinesmith.formats import F32
from sinesmith.functions.registry import function_of
from sinesmith.kernel import claims, ir, model
from sinesmith.kernel.enclosure import Enclosure
from sinesmith.kernel.model import UnsafeError
from sinesmith.kernel.program import Body, Program
from sinesmith.reductions.atan2.ratios import ratios
from sinesmith.specs.formula import parse_formula
from sinesmith.steps import pairs
from sinesmith.truth.pieces import FormulaDomain
from sinesmith.truth.taylor_model import taylor_model_of
from support.kernels import kernel


def planted(made, word, result):
    """With another result at one input out of 2^32."""
    *others, routine = made.program.routines
    x = routine.parameter
    body = Body("x", x.type)
    body.leave(
        ir.equal(ir.float_bits(x) if x.type is F32 else x, word),
        ir.const(result, routine.results[0].type),
    )
    return replace(
        made.program, routines=(*others, replace(routine, steps=(*body.steps, *routine.steps)))
    )


@pytest.mark.parametrize(
    ("options", "word", "wrong"),
    [
        ({"format": "q16.16", "functions": "sqrt"}, 123_456_789, lambda right: right + 2),
        ({"format": "f32", "functions": "log2"}, 0x0000_1234, lambda right: right * 1.000003),
        ({"format": "f32", "functions": "exp2"}, 0xC2F1_2345, lambda right: right * 1.000003),
    ],
    ids=["fixed", "subnormal", "tiny result"],
)
def test_one_bad_input_is_found(options, word, wrong):
    made = kernel(**options)
    problem = function_of(made.spec).posed(made.spec)
    right = sinesmith.evaluate(made, model.from_words(np.array([word]), problem.type)).item()
    assert problem.examine(planted(made, word, right)).share <= 1
    with pytest.raises(claims.OverBudgetError):
        problem.examine(planted(made, word, wrong(right)))


def test_one_step_back_is_found():
    made = kernel(
        name="log", format="q16.16", functions="log", target="cortex-m0", require="monotonic"
    )
    problem, word = function_of(made.spec).posed(made.spec), 1_234_567_891
    program = planted(made, word, sinesmith.evaluate(made, word - 1).item() - 1)
    with pytest.raises(UnsafeError, match="turns back"):
        claims.prove_monotonic(program, problem, problem.cuts[:-1], rising=True)


@pytest.mark.parametrize(
    "options",
    [
        {"functions": "rsqrt", "target": "cortex-m4f", "optimize": "size"},
        {"functions": "exp2"},
        {"functions": "log", "max_relative_error": 3e-7},
    ],
    ids=str,
)
def test_every_output_lies_in_the_form_of_its_cell(options):
    made, random = kernel(format="f32", **options), np.random.default_rng(1)
    sizes = 1 << random.integers(7, 20, 20_000)
    first = random.integers(-255 << 23, 255 << 23, len(sizes)) // sizes * sizes
    enclosure, name = Enclosure(made.program), made.entries[0].routine
    with np.errstate(all="ignore"):
        (form,) = enclosure.run(name, enclosure.float_input(first, first + sizes - 1))
    places = first + random.integers(0, sizes)
    t, got = (
        2 * (places - first) / (sizes - 1) - 1,
        sinesmith.evaluate(made, model.from_places(places, F32)),
    )
    curve = sum(term * t**power for power, term in enumerate(form.cubic))
    inside = (
        (abs(got - curve) <= form.noise + form.rest + 1e-15 * abs(curve))
        & (form.low <= got)
        & (got <= form.high)
    )
    assert np.all(inside | enclosure.doubtful) and np.mean(enclosure.doubtful) < 0.1


@pytest.mark.parametrize(
    ("formula", "truth"),
    [("tan(x)", mpmath.tan), ("log(x)", mpmath.log), ("x^2.5", lambda x: x**2.5)],
)
def test_the_taylor_model_is_within_its_doubt(formula, truth):
    first, last = model.to_places(np.array([1e-30, 1.57]), F32).tolist()
    taylor = taylor_model_of(FormulaDomain(parse_formula(formula), F32, 1, first, last))
    places = np.append(np.linspace(first, last - 64, 300), np.linspace(last - 9**7, last - 64, 300))
    low, high = (
        model.from_places(places.astype(np.int64) + up, F32).astype(np.float64) for up in (0, 64)
    )
    (values, doubts), form = taylor.at(high), taylor.over(low, high)
    with mpmath.workprec(200):
        true = [truth(mpmath.mpf(x)) for x in high]
        assert all(
            abs(t - v) <= d <= max(abs(t), 2.0**-126) * 2.0**-39
            for t, v, d in zip(true, values, doubts, strict=True)
        )
        assert all(
            abs(t - v) <= r for t, v, r in zip(true, sum(form.cubic), form.rest, strict=True)
        )


@pytest.mark.parametrize("number", ["i16", "u16", "i32", "u32", "f32"])
def test_each_ratio_keeps_its_lemma(number):
    spec = sinesmith.spec(functions="atan2", input=number, format="q31", target="cortex-m4f")
    problem, random = function_of(spec).posed(spec), np.random.default_rng(2)
    type, shifts = problem.type, random.integers(0, problem.type.bits, 30_000)
    y, x = (model.from_words(random.integers(0, 1 << 32, len(shifts)), type) for _ in range(2))
    if type is F32:
        y, x = (
            model.from_words(random.integers(0, 5 << 23, len(shifts)) + (shifts << 26), F32)
            for _ in range(2)
        )
    else:
        y, x = y >> shifts, x >> shifts
    edges = pairs.awkward(type)
    y, x = (
        np.concatenate([y, x, np.repeat(edges, len(edges))]),
        np.concatenate([x, x, np.tile(edges, len(edges))]),
    )
    y, x = y[x != 0], x[x != 0]
    sizes = abs(np.array([y, x], np.float64))
    z, tried = sizes.min(axis=0) / sizes.max(axis=0), set()
    for ratio in (
        ratio for most in (1e-2, 5e-5, 3e-5, 1e-7, 3e-9, 2e-9) for ratio in ratios(spec, type, most)
    ):
        body, pair = pairs.begin("yx", problem)
        routine = body.routine("f", ratio.write(body, problem, pair))
        (words,) = model.run(
            Program((*ratio.helpers.routines, routine), (*ratio.helpers.tables, *body.tables)),
            "f",
            y,
            x,
        )
        e = words / ratio.unit
        low, high = (start + slope * e for start, slope in (ratio.low, ratio.high))
        assert words.max() <= ratio.last and np.all(
            (low - 1e-16 <= z - e) & (z - e <= high + 1e-16)
        )
        tried.add((ratio.label, ratio.unit))
    assert len(tried) >= 4
