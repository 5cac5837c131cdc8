"""The functions beside the sine, against Python's own and at the inputs that break others."""

import math
from functools import cache

import numpy as np
import pytest

import sinesmith
from sinesmith.backends.cost import cost_of
from support.kernels import kernel, long, quick_verify, rendered, write

ONE = ("sqrt", "rsqrt", "exp2", "exp", "log2", "log", "asin", "acos", "tanh")
LARGEST = float(np.finfo(np.float32).max)
TRUTHS = {
    "sqrt": lambda x: np.sqrt(np.maximum(x, 0)),
    "rsqrt": lambda x: 1 / np.sqrt(np.where(x > 0, x, 0)),
    "exp2": np.exp2,
    "exp": np.exp,
    "log2": lambda x: np.log2(np.maximum(x, 0)),
    "log": lambda x: np.log(np.maximum(x, 0)),
    "asin": lambda x: np.arcsin(np.clip(x, -1, 1)),
    "acos": lambda x: np.arccos(np.clip(x, -1, 1)),
    "tanh": np.tanh,
}
# Each family of kernels, with the real value of a last place.
FAMILIES = {
    "q4.11": ({"target": "avr"}, 2.0**-11),
    "q16.16": ({"target": "cortex-m0", "require": "monotonic"}, 2.0**-16),
    "f32": ({"target": "cortex-m3"}, 1),
}


def made(family, function):
    options = FAMILIES[family][0]
    return kernel(name=function, format=family, functions=function, **options)


@cache
def rising_inputs(family):
    if family == "q4.11":
        return np.arange(-32768, 32768)
    words = np.arange(0, 1 << 31, 10_007)
    words = np.concatenate(
        [words, (1 << np.arange(31))[:, None].repeat(3, 1).ravel() + np.tile([-1, 0, 1], 31)]
    )
    if family == "q16.16":
        return np.unique(np.concatenate([words, -1 - words, np.arange(-70_000, 70_000)]))
    floats = (
        np.append(words[words < 255 << 23], 0x3F800000 + np.arange(-300, 300))
        .astype(np.uint32)
        .view(np.float32)
    )
    return np.unique(np.concatenate([floats, -floats, np.float32([np.inf, -np.inf])]))


@pytest.mark.parametrize("family", [f if f == "f32" else long(f) for f in FAMILIES])
def test_each_function_of_one_number_keeps_its_bound(family, tmp_path):
    x, unit = rising_inputs(family), FAMILIES[family][1]
    ends = {"q4.11": (-16, 16 - unit), "q16.16": (-32768, 32768 - unit), "f32": (-LARGEST, LARGEST)}
    for function in ONE:
        ours = made(family, function)
        with np.errstate(all="ignore"):
            real = np.clip(x.astype(np.float64), -LARGEST, LARGEST) * unit
            truth = np.clip(TRUTHS[function](real), *ends[family])
        got = sinesmith.evaluate(ours, x).astype(np.float64) * unit
        budget = {"1lsb": unit, "1e-06": 1e-6, None: 2.0**-126}[ours.spec.max_error]
        allowed = np.maximum(budget, (ours.spec.max_relative_error or 0) * abs(truth))
        assert np.all(
            abs(got - truth) <= np.minimum(allowed, ours.max_error) + 1e-15 * abs(truth)
        ), function
        if family == "q16.16":
            steps = np.diff(got[x > 0] if function == "rsqrt" else got)
            assert np.all(steps <= 0 if function in ("rsqrt", "acos") else steps >= 0), function

    def at(function, *reals):
        inputs = [real if family == "f32" else int(real / unit) for real in reals]
        return (sinesmith.evaluate(made(family, function), inputs).astype(float) * unit).tolist()

    def nearest(value):
        return float(np.float32(value)) if family == "f32" else round(value / unit) * unit

    least, most = ends[family]
    assert at("sqrt", -4, 0, 1) == [0, 0, 1] and at("rsqrt", -4, 0, 1) == [most, most, 1]
    assert at("exp", 0) == at("exp2", 0) == [1] and at("tanh", 0) == [0]
    assert at("log", -4, 0, 1) == at("log2", -4, 0, 1) == [least, least, 0]
    quarter, half = nearest(math.pi / 2), nearest(math.pi)
    assert at("asin", -2, -1, 0, 1, 2) == [-quarter, -quarter, 0, quarter, quarter]
    assert at("acos", -2, -1, 0, 1, 2) == [half, half, quarter, 0, 0]
    write(tmp_path, *(made(family, function) for function in ONE))
    assert quick_verify(tmp_path, 1 << 13).passed


def vectors(sizes):
    sides = np.concatenate([sizes, -sizes, sizes[:1] * 0])
    y, x = (grid.ravel() for grid in np.meshgrid(sides, sides))
    return y, x


INTEGERS = np.unique(
    np.concatenate(
        [np.arange(1, 40), 3 ** np.arange(20), 2 ** np.arange(32), 2 ** np.arange(2, 32) - 1]
    )
)
FLOATS = (
    np.concatenate([np.arange(1, 20), np.arange(1 << 22, 255 << 23, 13_000_001), [(255 << 23) - 1]])
    .astype(np.uint32)
    .view(np.float32)
)


@pytest.mark.parametrize(
    ("options", "per_radian", "turn"),
    [
        ({"format": "q15", "target": "cortex-m0"}, 2**15 / math.pi, 2**16),
        ({"format": "q31", "max_error": 7e-9, "target": "cortex-m0"}, 2**31 / math.pi, 2**32),
        long({"input": "i32", "format": "q2.29", "max_error": 7e-9, "optimize": "size"}, 2**29, 0),
        ({"input": "i16", "angle": "counts:3601", "target": "rv32imc"}, 3601 / 2 / math.pi, 0),
        ({"input": "i16", "format": "q8.8", "angle": "degrees"}, 256 * 180 / math.pi, 0),
        ({"format": "f32", "target": "cortex-m4f"}, 1, 0),
        long({"format": "f32", "target": "cortex-m0", "max_error": 4.2e-7}, 1, 0),
        ({"format": "f32", "max_relative_error": 1e-6}, 1, 0),
    ],
    ids=str,
)
def test_atan2_on_the_axes_the_diagonals_and_tiny_vectors(options, per_radian, turn):
    ours, number = kernel(functions="atan2", **options), options.get("input", options.get("format"))
    y, x = vectors(FLOATS if number == "f32" else INTEGERS)
    if number != "f32":
        top = 1 << (15 if number in ("q15", "i16") else 31)
        y, x = (np.clip(side, -top, top - 1) for side in (y, x))
    truth = np.arctan2(y.astype(np.float64), x.astype(np.float64)) * per_radian
    truth = np.clip(truth, -32768, 32767) if options.get("format") == "q8.8" else truth
    got = sinesmith.evaluate(ours, (y, x)).astype(np.float64)
    errors = abs((got - truth + turn / 2) % turn - turn / 2 if turn else got - truth)
    assert errors.max() <= ours.max_error * per_radian
    if ours.max_relative_error:
        assert np.all(errors <= np.maximum(1e-6 * abs(truth), 2.0**-126))
    rounding = abs((truth.astype(np.float32) if number == "f32" else np.rint(truth)) - truth)
    on_axis = (y == 0) | (x == 0)
    assert errors[on_axis] == pytest.approx(rounding[on_axis], abs=1e-6 if number != "f32" else 0)
    assert sinesmith.evaluate(ours, (0, 0)) == 0


@pytest.mark.parametrize(
    ("options", "gain", "most"),
    [
        ({"input": "q15", "format": "q2.14"}, 0.5, 32767),
        ({"format": "i16", "target": "cortex-m0"}, 1, 32767),
        ({"input": "i32", "format": "u32"}, 1, 2**32 - 1),
        ({"format": "q31"}, 1, 2**31 - 1),
        ({"format": "f32", "target": "cortex-m4f"}, 1, LARGEST),
    ],
    ids=str,
)
def test_hypot_neither_overflows_nor_loses_tiny_vectors(options, gain, most):
    ours, number = kernel(functions="hypot", **options), options.get("input", options["format"])
    x, y = vectors(FLOATS if number == "f32" else INTEGERS)
    if number != "f32":
        top = 1 << (15 if number in ("q15", "i16") else 31)
        x, y = (np.clip(side, -top, top - 1) for side in (x, y))
    truth = np.minimum(np.hypot(x.astype(np.float64), y.astype(np.float64)) * gain, most)
    floor = {"f32": 2.0**-126, "q31": 1e-6 * 2**31}.get(number, 1)
    allowed = np.maximum(floor, (ours.max_relative_error or 0) * truth)
    assert np.all(abs(sinesmith.evaluate(ours, (x, y)) - truth) <= allowed)


def test_a_relative_bound_holds_where_the_logarithm_vanishes():
    ours = kernel(functions="log", format="f32", max_relative_error=3e-7)
    x = (0x3F800000 + np.arange(-50_000, 50_000)).astype(np.uint32).view(np.float32)
    truth = np.log(x.astype(np.float64))
    assert np.all(abs(sinesmith.evaluate(ours, x) - truth) <= 3e-7 * abs(truth))


def test_a_root_can_be_correctly_rounded():
    ours, x = kernel(functions="sqrt", max_error="0.5lsb", max_bytes=2000), np.arange(32767)
    assert sinesmith.evaluate(ours, x).tolist() == [
        (math.isqrt(n << 17) + 1) // 2 for n in x.tolist()
    ]


def test_an_input_outside_the_domain_counts_as_its_nearer_end():
    ours = kernel(functions="exp", format="f32", domain="-1,2", max_error=1e-5)
    got = sinesmith.evaluate(ours, [-np.inf, -5, -1, 2, 9, np.inf])
    assert got.tolist() == np.float32([math.exp(-1)] * 3 + [math.exp(2)] * 3).tolist()
    assert np.isfinite(sinesmith.evaluate(ours, [np.nan, -np.nan])).all()


def test_the_prices_choose_between_the_hardware_and_a_table():
    def method(function, target, **options):
        return kernel(functions=function, target=target, **options).method

    assert method("atan2", "cortex-m0", format="q15").startswith("a reciprocal")
    assert "division," in method("atan2", "cortex-m3", format="q15")
    assert "the FPU's division" in method("atan2", "cortex-m4f", format="f32")
    assert method("sqrt", "cortex-m4f", format="f32") == "the FPU's square root"
    assert method("sqrt", "cortex-m4f", max_error="1ulp") == "the FPU's square root"
    assert "table" in method("sqrt", "cortex-m4f", format="q15")


@pytest.mark.filterwarnings("ignore:sqrt saturates in q8.8")
def test_a_sine_and_others_share_a_kernel_and_its_bytes():
    ours = kernel(
        functions="cos,atan2,sqrt", input="i16", angle="phase16", format="q8.8", max_bytes=900
    )
    header = rendered(ours)["wave.h"]
    for line in (
        "int16_t wave_cos(uint16_t phase);",
        "uint16_t wave_atan2(int16_t y, int16_t x);",
        "int16_t wave_sqrt(int16_t x);",
    ):
        assert line in header
    assert cost_of(ours).most_bytes <= 900 and ours.sfdr_db > 40
    assert (
        sinesmith.evaluate(ours, 0) == 256 and sinesmith.evaluate(ours, (-3, 0), "atan2") == 49152
    )
    assert abs(sinesmith.evaluate(ours, 10_000, "sqrt") - 25_600) <= 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"functions": "sqrt", "amplitude": 100}, "--amplitude does not apply to sqrt"),
        ({"functions": "sqrt", "angle": "degrees"}, "--angle does not apply to sqrt"),
        ({"functions": "sqrt", "degree": 5}, "--degree does not apply to sqrt"),
        ({"max_relative_error": 1e-3}, "--max-relative-error does not apply to sin"),
        ({"domain": "0,1"}, "--domain does not apply to sin"),
        ({"functions": "atan2", "require": "monotonic"}, "does not apply to atan2"),
        ({"functions": "exp", "domain": "0,5"}, "leaves q15, which holds -1 to"),
        ({"functions": "exp", "domain": "1,0"}, "must rise"),
        ({"functions": "exp", "domain": "0,1e-6"}, "fewer than two inputs"),
        ({"functions": "exp", "format": "f32", "max_error": "1lsb"}, "no fixed LSB"),
        ({"functions": "exp", "max_relative_error": 5}, "below 1"),
        ({"functions": "eval"}, "--expression"),
        ({"functions": "sqrt", "symbols": "sqrt=sqrtf"}, "belongs to C"),
        ({"functions": "sqrt", "symbols": "sqrt=wave_sqrt_table"}, "taken inside the kernel"),
        ({"functions": "sqrt", "api": "cmsis", "format": "f32"}, "no sqrt in f32"),
        ({"functions": "sqrt", "max_relative_error": 1e-3}, "add --max-error 1lsb"),
        (
            {"functions": "tanh", "format": "q7", "max_error": "0.3lsb"},
            "the nearest is --max-error 0.498lsb",
        ),
        ({"functions": "cos,tanh", "format": "q7", "max_bytes": 40}, "fit"),
    ],
    ids=str,
)
def test_refusals_name_their_cause(options, cause):
    with pytest.raises(sinesmith.InputError, match=cause):
        sinesmith.generate(sinesmith.spec(**options))


def test_a_format_that_cuts_the_function_off_gets_a_warning():
    with pytest.warns(UserWarning, match="rsqrt saturates in q15 for 100%"):
        sinesmith.generate(sinesmith.spec(functions="rsqrt"))
