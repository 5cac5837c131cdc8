"""--symbols with whole declarations, called through the user's own."""

from pathlib import Path

import numpy as np
import pytest

from support.kernels import long, quick_verify, run

# The options, --symbols, the user's declaration, a call that fills a and b, and their values.
CASES = [
    (
        "--format i8 --max-error 0.5lsb",
        "sin=dsp::Trig::sin,cos=int dsp::cosine(uint8_t angle)",
        "namespace dsp { struct Trig { static int8_t sin(uint8_t); }; int cosine(uint8_t); }",
        "a = dsp::Trig::sin(32), b = dsp::cosine(128);",
        (90, -127),
    ),
    (
        "--format i8 --max-error 0.5lsb",
        "sincos=void turn(int8_t &cosine, uint8_t angle, int8_t &sine)",
        "void turn(int8_t &, uint8_t, int8_t &);",
        "int8_t c, s; turn(c, 64, s); a = c, b = s;",
        (0, 127),
    ),
    long(
        "--input i8 --format i16 --angle degrees --max-error 0.9lsb --package cpp",
        'atan2=extern "C" int heading(int8_t x, int8_t y)',
        'extern "C" int heading(int8_t, int8_t);',
        "a = heading(0, 50), b = heading(50, 0);",
        (90, 0),
    ),
]


@pytest.mark.parametrize(("options", "symbols", "declared", "call", "wanted"), CASES)
def test_a_declaration_links_with_the_users_own(cli, options, symbols, declared, call, wanted):
    outcome = cli(f"generate -o out {options}", "--symbols", symbols)
    assert outcome.code == 0, outcome.err
    Path("user.cpp").write_text(
        f"#include <stdint.h>\n#include <stdio.h>\n{declared}\n"
        f'int main() {{ int a, b; {call} printf("%d %d", a, b); }}'
    )
    run("g++", "-Wall", "-Werror", "user.cpp", "out/wave.cpp", "-o", "user")
    assert tuple(np.array(run("./user").split(), int)) == wanted
    assert quick_verify(Path("out")).passed


@pytest.mark.parametrize(
    ("symbols", "cause"),
    [
        ("atan2=heading(a, b)", "name its arguments x and y"),
        ("atan2=heading(x, x)", "each of y, x once"),
        ("sin=int8_t sine(uint16_t angle)", "does not hold"),
        ("sin=sine(float angle)", "see --input"),
        ("sincos=both(angle, *p, *q)", "name its results"),
        ("sin=sine(angle); abort()", "no usable C identifier"),
    ],
)
def test_a_declaration_that_does_not_fit_is_refused(cli, symbols, cause):
    outcome = cli("generate -o out --symbols", symbols)
    assert outcome.code == 2 and cause in outcome.err, outcome.err


def test_the_kernels_of_a_bundle_may_share_a_struct(cli):
    table = '[kernels.{0}]\nformat = "{1}"\nfunctions = "sincos"\nstruct = "Pair:cos=re,sin=im"\n'
    for second, code in (("q7", 0), ("u8", 2)):
        tables = table.format("first", "q7") + table.format("second", second)
        Path("sinesmith.toml").write_text(f'version = 1\nbundle = "fast"\n{tables}')
        outcome = cli("build -o out")
        assert outcome.code == code and ("differ in what Pair holds" in outcome.err) == bool(code)
    run("gcc", "-std=c99", "-pedantic-errors", "-c", "out/fast.c")


def test_unsigned_counts_are_not_called_a_phase(cli):
    assert cli("generate -o out --format i8 --angle counts:200 --input u8").code == 0
    assert "Sine of an unsigned angle (200 is a turn)." in Path("out/wave.h").read_text()
    assert quick_verify(Path("out")).passed
