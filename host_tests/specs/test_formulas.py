"""Polynomials as people write them."""

import contextlib
import math
import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sinesmith

HASTINGS = (0.9999966, -0.16664824, 0.00830629, -0.00018363)
IN_DEGREES = " ".join(repr(c * (math.pi / 180) ** (2 * k + 1)) for k, c in enumerate(HASTINGS))
IN_HALF_TURNS = " ".join(repr(c * math.pi ** (2 * k + 1)) for k, c in enumerate(HASTINGS))
FIELD = [
    ("x - x^3/6 + x^5/120", {}, 4.5e-3),
    ("x - x^3/3! + x^5/5! - x^7/7!", {}, 1.6e-4),
    ("{1.0f, -1.0f/6.0f, 1.0f/120.0f, -1.0f/5040.0f}", {}, 1.6e-4),
    ("const float c[] = {1.0f, -1.0f / (2 * 3), 1.f / 120, -(1.0 / 5040)};", {}, 1.6e-4),
    ("1\n-1/3!\n1/5!\n-1/7!", {}, 1.6e-4),
    (
        "return x * (0.9999966f + x * x * (-0.16664824f + x * x * (0.00830629f"
        " - 0.00018363f * x * x)));",
        {},
        6.3e-7,
    ),
    ("x*(0.9999966 + x2*(-0.16664824 + x2*(0.00830629 - 0.00018363*x2)))", {}, 6.3e-7),
    ("".join(f"#define SIN_K{2 * k + 1} {c}f\n" for k, c in enumerate(HASTINGS)), {}, 6.3e-7),
    (
        "float u = -1.1251e-1f; u = u * x + -7.0680e-2f; u = u * x + 1.0252f;"
        " return u * x + -1.367e-3f;",
        {},
        1.4e-3,
    ),
    (
        "c1 = 0.9999999766\nc3 = -0.1666664763\nc5 = 0.0083328998\nc9 = 2.5904885e-6\n"
        "c7 = -0.0001980090",
        {},
        3.7e-9,
    ),
    ("c1 = 0.9999966\nc3 = -0.16664824\nc5 = 0.00830629\n#define c7 -0.00018363", {}, 6.3e-7),
    ("_x_ * (1 + _x_^2 * (-1/6 + _x_^2 / 120))", {}, 4.5e-3),
    ("x(1 - x x(1/6 - x x/120))", {}, 4.5e-3),
    ("-1/6 1/120 -1/5040", {"powers": "3,5,7"}, 1.6e-4),
    ("c3 = -1/6\nc5 = 1/120", {}, 4.5e-3),
    ("1 - x^2/6 + x^4/120", {}, 4.5e-3),
    ("sin(x)/x = 1 - x^2/6 + x^4/120", {}, 4.5e-3),
    (HASTINGS, {"powers": "even"}, 6.3e-7),
    (IN_DEGREES, {"variable": "degrees"}, 6.3e-7),
    (IN_HALF_TURNS, {"variable": "half-turns"}, 6.3e-7),
    ("pi*t - (pi*t)^3/6 + (pi*t)^5/120", {"variable": "half-turns"}, 4.5e-3),
    ("power,,coefficient\n1,,1\n5,,1/120\n3,,-1/6", {}, 4.5e-3),
    ("c1;;c3;c5;\n1;;-0,1666667;0,0083333;", {}, 4.5e-3),
    ("value,name\n1.0,c1\n0.0083333,c5\n-0.1666667,c3", {}, 4.5e-3),
    ("name,value,note\nc1,1.0,ok\nc3,-0.1666667,ok\nc5,0.0083333,too small", {}, 4.5e-3),
    ("a0 = 1\na2 = 0.0083333\na1 = -0.1666667", {}, 4.5e-3),
    ("p1 = 0.0083333\np2 = -0.1666667\np3 = 1", {"order": "descending"}, 4.5e-3),
    ("a0 = -1.367e-3\na1 = 1.0252\na2 = -7.0680e-2\na3 = -1.1251e-1", {}, 1.4e-3),
]


def design(text, **options):
    return sinesmith.design(sinesmith.spec(coefficients=text, **options))


@pytest.mark.parametrize(("text", "options", "error"), FIELD, ids=range(len(FIELD)))
def test_field_cases(text, options, error):
    assert design(text, **options).max_abs_error == pytest.approx(error, rel=0.04)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("c1 = 1\nc3 = -0.166\nc3 = 0.008", "line 3: 'c3' is given twice"),
        ("c1 = 1\nc3 = -0.166\nerror = 0.008", "line 3: 'error' is not labelled as the other"),
        ("c1 = 1\nc3 = -0.166\n0.008", "line 3: a number with no label"),
        ("c7 is -0.00018\nc1 = 1\nc3 = -0.166", "line 1: .* neither a heading nor a row"),
        ("c5 = 0.008;\nreturn x - x*x*x/6;", "line 1: 'c5' is not used"),
        ("x - x^3/6\nx^5/120", "line 1: this expression is not used"),
        ("return x - x^3/6;\ny = x^5/120;", "line 2: 'y' follows the return"),
        ("x * (1 +\n z * -0.166)", "line 2: 'z' is not defined"),
        ("x - x^3/6 +\n", "line 1: expected a number or a name, but found the end"),
        ("x * (1 - x*x/6", r"line 1: expected '\)'"),
        ("x * cos(x/2)", "cos of 1 value.* has no place"),
        ("if (x > 1) x = 1;\nreturn x - x*x*x/6;", "line 1"),
        ("1 -0.166 /* 0.008", "line 1: a comment is never closed"),
        ("1\n-1 / 6\n1 / 120\n-1 / 5040", "line 2"),
        ("name,value\nc1,n/a\nc3,-0.166\nc5,0.008", "line 2: a term has a label, but no number"),
        ("x / (1 + x*x/6)", "a divisor holds the variable"),
        ("x - x^3/0", "divides by zero"),
        ("x*" + "(" * 500 + "1" + ")" * 500, "nested too deeply"),
        ("x * 9^99^9", "an exponent must be"),
        ("x * ((9^199)^199)^199", "far too large"),
        ("x * " + "-" * 19000 + "\n-" * 32000 + "1", "too long"),
        (IN_DEGREES, r"\(--variable degrees\)"),
        (IN_HALF_TURNS, r"\(--variable half-turns\)"),
        ("-0.16666 0.00833 -0.000198", r"a leading x is implied \(--powers 3,5,7\)"),
        ("1.5703*x - 0.6421*x^3 + 0.0719*x^5", r"most likely the variable is u \(--variable u\),"),
    ],
    ids=lambda value: value[:24],
)
def test_what_cannot_be_placed_is_refused(text, cause):
    with pytest.raises(sinesmith.InputError, match=cause):
        design(text)


def term(value, power, x, style):
    size = repr(abs(value))
    if power == 0:
        return size
    raised = {
        "caret": f"{size}*{x}^{power}",
        "stars": f"{size} * {x}**{power}",
        "adjacent": f"{size} {x}^{power}",
        "tight": f"{size}{x}^{power}" if x != "_x_" else f"{size} {x}^{power}",
        "pow": f"{size}f * powf({x}, {power})",
        "chain": f"{size} * " + " * ".join([x] * power),
        "matlab": f"{x}.^{power} .* {size}",
        "paper": f"{size}\u00b7{x}"
        + "".join(
            "\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079"[int(d)]
            for d in str(power)
        ),
    }
    return raised[style]


def expanded(terms, x, chance):
    style = chance.choice(
        ["caret", "stars", "adjacent", "tight", "pow", "chain", "matlab", "paper"]
    )
    space = chance.choice([" ", "", "\n  "])
    parts = [f"{space}{'-' if c < 0 else '+'} {term(c, p, x, style)}" for p, c in terms.items()]
    chance.shuffle(parts)
    return chance.choice(["", "y = ", f"sin({x}) \u2248 ", "return "]) + "".join(parts).strip()


def dense(terms):
    return [terms.get(power, 0.0) for power in range(max(terms), -1, -1)]


def nested(terms, x, chance):
    first, *rest = dense(terms)
    text, fused = first.hex(), chance.random() < 0.5
    for value in rest:
        text = f"fmaf({text}, {x}, {value!r}f)" if fused else f"({value!r} + {x} * {text})"
    return text


def statements(terms, x, chance):
    first, *rest = dense(terms)
    steps = [chance.choice([f"s = s * {x} + {c!r}f;", f"s *= {x}; s += {c!r};"]) for c in rest]
    lines = [f"static inline float approx(float {x})", "{", f"float s = {first!r}f; // top", *steps]
    return "\n".join([*lines, "return s;", "}"])


def python(terms, x, chance):
    names = "\n".join(f"K{p} = {c!r}  # of {x}^{p}" for p, c in terms.items())
    return f"{names}\ndef f({x}):\n    return " + " + ".join(f"K{p} * {x}**{p}" for p in terms)


def array(terms, x, chance):
    values = ", ".join(f"{c!r}f" for c in terms.values())
    total = " + ".join(f"k[{index}] * pow({x}, {p})" for index, p in enumerate(terms))
    return f"static const float k[{len(terms)}] = {{{values}}};\nfloat y = {total};"


def labelled(terms, x, chance):
    forms = ["c{} = {}", "#define C{} ({}f)", "const float c{} = {}f;", "c{},{}", "c[{}] = {};"]
    lines = [chance.choice(forms).format(p, repr(c)) for p, c in terms.items()]
    chance.shuffle(lines)
    return "\n".join(lines)


def headed(terms, x, chance):
    pairs = chance.sample(list(terms.items()), len(terms))
    stem = chance.choice(["a", "x^", "K_"])
    return ",".join(f"{stem}{p}" for p, _ in pairs) + "\n" + ",".join(repr(c) for _, c in pairs)


@st.composite
def polynomials(draw):
    """Near enough to a sine to be taken for one: its series, disturbed, with any even terms."""
    degree = draw(st.sampled_from([5, 7, 9, 11]))
    terms = {}
    for power in range(degree + 1):
        change = draw(st.floats(-1e-3, 1e-3)) / 2**power
        if power % 2:
            terms[power] = (-1) ** (power // 2) / math.factorial(power) + change
        elif abs(change) > 1e-30 and draw(st.booleans()):
            terms[power] = change
    return terms


@pytest.mark.parametrize(
    "spelling", [expanded, nested, statements, python, array, labelled, headed]
)
@settings(derandomize=True, deadline=None, database=None, max_examples=120)
@given(polynomials(), st.sampled_from(["x", "t", "_x_", "angle"]), st.integers(0, 1 << 30))
def test_every_spelling_gives_the_same_polynomial(spelling, terms, x, seed):
    spec = sinesmith.spec(coefficients=spelling(terms, x, random.Random(seed)))
    values = (float(Fraction(text)) for text in spec.coefficients)
    assert dict(zip(spec.powers, values, strict=True)) == terms


PIECES = "x x2 c3 1 0.5 -1/6 1e999 + - * / ^ ! ( ) [ ] { } , ; = += return float pow #define \n /*"


@settings(derandomize=True, deadline=None, database=None, max_examples=1500)
@given(st.lists(st.sampled_from([*PIECES.split(" "), " "]), min_size=1, max_size=14))
def test_no_text_gives_a_traceback(pieces):
    with contextlib.suppress(sinesmith.InputError):
        spec = sinesmith.spec(coefficients="".join(pieces))
        assert len(spec.coefficients) == len(spec.powers)
