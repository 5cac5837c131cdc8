"""Formulas as people paste them."""

import contextlib
import math
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sinesmith
from sinesmith.checks.references.exact_value import exact_value
from sinesmith.specs.formula import parse_formula


def read(text):
    return sinesmith.spec(expression=text, format="f32")


def value(text, x):
    return float(exact_value(parse_formula(read(text).expression), [Fraction(str(x))]))


def celsius(n):
    return 1 / (1 / 298.15 + math.log(n / (4095 - n)) / 3950) - 273.15


SRGB_C = """
#include <math.h>
#define KNEE 0.04045f /* from the standard */
static inline float to_linear(const float v)
{
    if (v <= KNEE) {
        return v / 12.92f;
    } else if (v > 1.0f) return 1;
    return powf((v + 0.055f) / 1.055f, 2.4f);  // 100 % of the curve
}
"""
SRGB_PYTHON = '''
import numpy as np

def to_linear(v: float, gamma=2.4) -> float:
    """Decodes sRGB."""
    if v > 0.04045:
        if v > 1:
            return 1
        y = ((v + 0.055) / 1.055) ** gamma  # the curve
    else:
        y = v / 12.92
    return y
'''
SRGB_MATLAB = """
function y = to_linear(v)
  % Decodes sRGB
  if v <= 0.04045
    y = v ./ 12.92;
  elseif (v > 1)
    y = 1;
  else
    y = ((v + 0.055) ...
         / 1.055) .^ 2.4; % 2.4 is the gamma
  end
end
"""
SRGB_JAVASCRIPT = """
const toLinear = (v) => {
  let y = v / 12.92;
  if (v > 0.04045) y = Math.pow((v + 0.055) / 1.055, 2.4);
  if (y > 1) { y = 1; }
  return y;
};
"""
SRGB_CELL = "=IF($B2<=0.04045,$B2/12.92,MIN(1,(($B2+0.055)/1.055)^2.4))"
# Each with an input and its result.
FIELD = [
    (
        "float t = 1.0f/(1.0f/298.15f + logf((float)adc/(4095-adc))/3950.0f) - 273.15f;  // deg C",
        1000,
        celsius(1000),
    ),
    (
        "B = 3950; R0 = 10e3; r = R0*n/(4095-n); 1/(1/298.15 + ln(r/R0)/B) - 273.15",
        1000,
        celsius(1000),
    ),
    ("=POWER(A2/255;2,2)*255", 128, 255 * (128 / 255) ** 2.2),
    ("y = -0.0096x\u00b2 + 1.2x + 3E-05", 10, 11.04003),
    ("44330 * [1 - (p/101325)^0,1903]", 90000, 44330 * (1 - (90000 / 101325) ** 0.1903)),
    ("np.exp(-v**2/2) if v > 0 else 1.0", 2, math.exp(-2)),
    ("Math.pow(10, db/20)", -20, 0.1),
    ("constrain(std::fabs(sinf(M_PI*t)), 0, 0x1p-1)", -0.1, math.sin(0.1 * math.pi)),
]
SPELLINGS = [
    *(
        (text, x, y)
        for text in (SRGB_C, SRGB_PYTHON, SRGB_MATLAB, SRGB_JAVASCRIPT, SRGB_CELL)
        for x, y in ((0.02, 0.02 / 12.92), (0.5, (0.555 / 1.055) ** 2.4), (2, 1))
    ),
    (
        "R(T) = R0(1 + A T + B T\u00b2) where R0 = 100, A = 3.9e-3, B = -5.8\u00d710\u207b\u2077",
        100,
        138.42,
    ),
    ("R0 = 2; R0[1 + t]^2", 2, 18),
    ("3.9 x 10^-3 * T", 1000, 3.9),
    ("sin\u00b2(\u03b8) + \u221a(\u03b8 + 3) + |\u03b8 - 2| + \u00bd", 1, math.sin(1) ** 2 + 3.5),
    ("20\u00b7log\u2081\u2080(U)", 100, 40),
    ("2\u03c0f", 1, 2 * math.pi),
    ("f = lambda v: math.tau * np.clip(v, 0, 1_000)", 2000, 2000 * math.pi),
    ("f = @(t) sind(t) .* t.^2", 30, 450),
    ("x => Math.E * Math.LN2 * Math.sign(x)", -3, -math.e * math.log(2)),
    ("static_cast<float>(cfg->raw) / 0xFFFu", 4095, 1),
    ("const float c[] = {1.0f, 2.0f};\nreturn c[0] + c[1] * adc[0];", 3, 7),
    ("float y = u;\ny *= u + 1;\ny -= 2;", 3, 10),
    ("float y = 2 * u; if (y > 1) y = 1;", 0.25, 0.5),
    ("1 if 0 < v < 1 and not v == 0.5 else 2", 3, 2),
    ("=IF(AND(A1>0;A1<>2;A1=1);PI();0)", 1, math.pi),
    ("=INT(Sheet1!A1)+50%", -1.5, -1.5),
    ("=ROUND(A1,1)", -1.25, -1.3),
    ("t - t^3/3!", 3, -1.5),
    ("(raw >> 4) + (1 << 3)", 37, 10),
    ("round(x) + 10*rint(x) + 100*trunc(x)", -2.5, -223),
    ("rint(x)", 3.5, 4),
    ("fmod(x, 3) + 10*mod(x, 3)", -4, 19),
    ("hypot(x, 4) + sgn(x) + clamp(x, -1, 1)", -3, 3),
    ("atan2(x, -1) + atan2(0, x) + atan2(x, 0)", -1, -math.pi / 4),
    ("uint8_t level(float v) { return 255 * v; }", 0.5, 127),
    ("".join(f"x < {n} ? {n * n} : " for n in range(200)) + "0", 150.5, 151**2),
    ("=" + "IF(A1<0,1," * 63 + "2" + ")" * 63, 1, 2),
]


@pytest.mark.parametrize(("text", "x", "y"), FIELD + SPELLINGS, ids=lambda v: str(v).strip()[:24])
def test_each_spelling_has_the_value_that_its_language_gives(text, x, y):
    assert value(text, x) == pytest.approx(y, rel=1e-12)


@pytest.mark.parametrize("text", [text for text, _, _ in FIELD] + [SRGB_C, SRGB_MATLAB])
def test_a_text_with_one_reading_gets_no_warning(text):
    assert read(text).readings == ()


@pytest.mark.parametrize(
    ("text", "x", "y", "said"),
    [
        ("=LOG(A2)", 100, 2, "LOG is read as the logarithm to base 10"),
        ("=log(a2)", 100, 2, "LOG is read as the logarithm to base 10"),
        ("math.log(v, 2)", 8, 3, "to the base b"),
        ("20 log(U)", math.e, 20, "natural"),
        ("float y = 1/2 * v;", 3, 1.5, "1/2 is a half"),
        ("float f(int adc) { return adc / 4; }", 3, 0.75, "C drops the remainder"),
        ("(int)(v * 2.0f)", -1.3, -2, "drops the fraction"),
        ("float y = v^2;", 3, 9, "not as the exclusive or"),
        ("=EXP(-A1^2)", 1, math.e, r"(-a)^b"),
        ("=2^A1^2", 3, 64, "(a^b)^c"),
        ("2^t^2", 3, 512, "a^(b^c)"),
        ("=ATAN2(A1,0)", 1, 0, "x and then y"),
        ("v // 2", 5, 2, "rounds down"),
        ("v * 2 // volts", 5, 10, "as a comment"),
        ("v % 360", -90, 270, "as in Python"),
        ("return (v % 360);", -90, -90, "as in C"),
        ("np.round(v)", 2.5, 2, "to the even number"),
        ("Math.round(v)", -2.5, -2, "up"),
        ("p/101,325", 101.325, 1, "101,325 is read as 101.325"),
        ("0.5 p/101,325", 101325, 0.5, "101,325 is read as 101325"),
        ("1/2\u03c0t", 1, math.pi / 2, "if you meant"),
        ("f + 2f", 1, 3, "suffix"),
        ("k = 3; y = 2*v", 1, 2, "k is set, but not used"),
    ],
)
def test_of_two_readings_the_one_that_was_taken_is_named(text, x, y, said):
    assert value(text, x) == pytest.approx(y, rel=1e-12)
    assert said in " ".join(read(text).readings)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("r = R0*n/(4095-n)", "'R0' and 'n' have no value"),
        ("=A2*$B$1", "'A2' and 'B1' have no value"),
        ("y = -0.0096x2 + 1.2x", r"as in x\^2"),
        ("1/T = 1 + ln(R)", "only a name may stand before '='"),
        ("a = 2*v;\n3*v\nb = a", "line 2: this expression is not used"),
        ("float f(float v) {\n if (v > 0) return v;\n}", "for some inputs it gives no result"),
        ("float y = 0;\nfor (;;) y += v;", "line 2: 'for' has no place"),
        ("return lut[v];", "give that with --data"),
        ("return 0 < v < 1;", "do not chain"),
        ("#ifdef FAST\ny = v;\n#else\ny = 2*v;\n#endif", "line 1: #ifdef"),
        ("def f(v):\n  y = v\ndef g(v):\n  y = 2*v", "both 'f' and 'g'"),
        ("y = v;" + "y = y*y + y;" * 40, "more than 20,000 terms"),
        ("y = v;" + "if (v > 1) y += 1;" * 40, "more than 20,000 terms"),
        ("v & 255", "'&' is out of place"),
        ("__import__('os').system('true')", "unknown function '__import__'"),
        ("missing.c", "cannot read"),
        ("x+" * 60_000 + "x", "the most is 100,000"),
    ],
    ids=lambda value: value[:24],
)
def test_what_cannot_be_read_is_refused_with_its_cause(text, cause):
    with pytest.raises(sinesmith.InputError, match=cause):
        read(text)


def test_a_file_is_read_once_and_the_folder_needs_it_no_more(tmp_path):
    (source := tmp_path / "srgb.c").write_text(SRGB_C, "utf-16", newline="\r\n")
    spec = sinesmith.spec(expression=str(source), input="uq0.8", format="uq0.8")
    made = sinesmith.generate(spec, tmp_path / "out")
    source.unlink()
    assert sinesmith.load(tmp_path / "out")["wave"].spec == made.spec
    assert sinesmith.evaluate(made, 128) == pytest.approx(54.8, abs=1)


PIECES = "v x2 1 0,5 + - * / ^ ! ( ) [ ] { } | , ; = : ? < if else end return int pow log % // # \n"


@settings(derandomize=True, deadline=None, database=None, max_examples=600)
@given(st.lists(st.sampled_from(PIECES.split(" ")), min_size=1, max_size=10))
def test_no_text_gives_a_traceback(pieces):
    with contextlib.suppress(sinesmith.InputError):
        formula = read(" ".join(pieces)).expression
        assert read(formula).expression == formula
