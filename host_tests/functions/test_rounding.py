"""--rounding: the exact integer result for every input."""

import math

import numpy as np
import pytest

import sinesmith
from support.kernels import kernel, long, quick_verify, write

WORDS = np.arange(1 << 16)
SIGNED = WORDS - (1 << 15)


def nearest_root(number):
    return (math.isqrt(4 * number) + 1) // 2


@pytest.mark.parametrize("target", ["cortex-m0", "cortex-m3"])
@pytest.mark.parametrize(("rounding", "root"), [("floor", math.isqrt), ("nearest", nearest_root)])
@pytest.mark.parametrize(
    ("input", "format", "shift", "most"),
    [("u32", "u16", 0, 65535), ("q31", "q31", 31, 2**31 - 1), ("q16.16", "q16.16", 16, 2**31 - 1)],
)
def test_the_root_of_a_word(target, rounding, root, input, format, shift, most):
    made = kernel(functions="sqrt", input=input, format=format, rounding=rounding, target=target)
    top = made.entries[0].domain.type.high
    squares = [(n * n + more * n) >> shift for n in range(1, most, most // 499) for more in (0, 1)]
    near = (each + step for each in (*squares, 1, top) for step in range(-2, 3))
    words = [word for word in near if 0 <= word <= top]
    assert sinesmith.evaluate(made, words).tolist() == [min(root(w << shift), most) for w in words]


@pytest.mark.parametrize(
    ("options", "inputs", "wanted"),
    [
        (
            {"functions": "log2", "input": "u16", "format": "q8.8", "rounding": "floor"},
            WORDS[1:],
            lambda x: (x**256).bit_length() - 1,
        ),
        (
            {"expression": "x*3/7", "format": "u8", "rounding": "floor"},
            WORDS[:256],
            lambda x: x * 3 // 7,
        ),
        (
            {"expression": "x/2", "format": "i8", "rounding": "nearest"},
            np.arange(-128, 128),
            lambda x: math.copysign((abs(x) + 1) // 2, x),
        ),
        (
            {"functions": "tanh", "format": "q4.4", "rounding": "floor"},
            np.arange(-128, 128),
            lambda x: math.floor(16 * math.tanh(x / 16)),
        ),
        (
            {"functions": "sin", "format": "i8", "angle": "phase10", "rounding": "floor"},
            WORDS[:1024],
            lambda x: math.floor(127 * math.sin(x * math.pi / 512) + 1e-12),
        ),
        long(
            {"functions": "recip", "format": "q8.8", "rounding": "nearest"},
            SIGNED[abs(SIGNED) > 2],
            lambda x: math.copysign((131072 // abs(x) + 1) // 2, x),
        ),
        long(
            {"expression": "sin(3*x)", "format": "q15", "rounding": "floor"},
            SIGNED,
            lambda x: math.floor(32768 * math.sin(3 * x / 32768)),
        ),
    ],
)
def test_every_result_of_a_short_input(options, inputs, wanted):
    got = sinesmith.evaluate(kernel(**options), inputs)
    assert got.tolist() == [wanted(x) for x in inputs.tolist()]


def test_the_length_of_a_short_vector():
    made = kernel(functions="hypot", input="i16", format="u16", rounding="floor")
    assert sinesmith.evaluate(made, [[3, -300, -32768], [4, 399, 32767]]).tolist() == [
        5,
        499,
        46340,
    ]


@pytest.mark.parametrize(("made_as", "called"), [("nearest", "floor"), ("floor", "nearest")])
def test_verify_holds_a_kernel_to_its_rounding(tmp_path, made_as, called):
    """The other rounding is within the bound of a floor, and its model agrees with its C."""
    write(tmp_path, kernel(functions="sqrt", input="u32", format="u16", rounding=made_as))
    assert quick_verify(tmp_path, 1 << 10).passed
    text = (path := tmp_path / "wave.json").read_text().replace(f'"{made_as}"', f'"{called}"')
    path.write_text(text.replace('"max_error": 1.0', '"max_error": 0.5'))
    assert f"but --rounding {called} gives" in quick_verify(tmp_path, 1 << 10).functions[0].detail


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"max_error": "1lsb"}, "drop --max-error"),
        ({"format": "f32"}, "fixed point or integers"),
        ({"functions": "exp", "format": "q16.16"}, "up to 16 bits"),
        ({"functions": "atan2"}, "one argument"),
        ({"format": "q31"}, "angles of up to 16 bits"),
        ({"angle": "counts:360"}, "30 degrees"),
        ({"functions": "sqrt", "format": "uq0.32"}, "no kernel was found that is exact"),
    ],
)
def test_what_cannot_be_exact_is_refused(options, cause):
    with pytest.raises(sinesmith.InputError, match=cause):
        sinesmith.generate(sinesmith.spec(rounding="floor", **options))
