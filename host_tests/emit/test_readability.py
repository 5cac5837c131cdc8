"""The generated C is short and plain enough to review."""

import re

import pytest

import sinesmith
from support.kernels import kernel, quick_verify, rendered, write
from support.variety import variety

LONG_NAME = "a_kernel_with_a_very_long_name"


def source(**options):
    return rendered(kernel(**options))["wave.c"]


def code_of(text):
    """Without comments and tables."""
    return re.sub(r"(?s)/\*.*?\*/|_TABLE = \{\n.*?\n\};", "", text)


@pytest.fixture(scope="module")
def texts():
    return {name: text for made in variety() for name, text in rendered(made).items()}


def test_no_line_passes_100_columns(texts):
    assert not [line for text in texts.values() for line in text.split("\n") if len(line) > 100]


def test_nor_does_it_under_a_long_name(tmp_path):
    options = {"format": "f32", "functions": "sincos,exp", "block": True, "target": "cortex-m55"}
    (stored,) = write(tmp_path, kernel(name=LONG_NAME, **options))
    assert max(len(line) for path in stored.paths for line in path.read_text().split("\n")) <= 100
    assert quick_verify(tmp_path, 1 << 10).passed


def test_no_statement_has_two_choices(texts):
    statements = (each for text in texts.values() for each in re.split("[;{}]", code_of(text)))
    assert not [each for each in statements if each.count("?") > 1]


def test_a_pattern_of_bits_is_in_hexadecimal(texts):
    assert not [word for text in texts.values() for word in re.findall(r"\b\d{6,}u", code_of(text))]
    text = source(functions="exp", max_error="2ulp", target="cortex-m4f")
    assert "0xC2D00000u" in text or "0x42D00000u /* 104 */" in text
    assert "const int32_t log2_e = 1549082005; /* Q30 */" in text


def test_a_file_holds_only_what_its_target_uses():
    def both_files(**options):
        return "".join(rendered(kernel(**options)).values())

    assert not re.search("AVR|XTENSA|ESP8266|_READ_", both_files(target="cortex-m4f"))
    assert not re.search("XTENSA|ESP8266|thumb", both_files(target="avr"))
    assert "AVR" not in both_files(target="esp8266")
    assert all(word in both_files() for word in ("__AVR__", "ESP8266"))


@pytest.mark.parametrize(
    ("options", "most"),
    [
        ({"target": "cortex-m0+", "max_error": "1lsb"}, 35),
        (
            {"target": "cortex-m3", "expression": "x/(1+x*x)", "domain": "0,1", "max_error": 1e-4},
            35,
        ),
        ({"target": "cortex-m4f", "format": "f32", "functions": "rsqrt"}, 80),
        ({"target": "cortex-m4f", "api": "libm", "functions": "log"}, 140),
    ],
    ids=str,
)
def test_it_is_short_beside_its_banner_and_its_table(options, most):
    text = source(**options).partition(" */\n")[2]
    assert re.sub(r"(?s)_TABLE = \{\n.*?\n\};", "", text).count("\n") <= most


def test_a_stored_kernel_renders_the_same_again(tmp_path, texts):
    write(tmp_path, *variety())
    stored = sinesmith.load(tmp_path).values()
    assert {name: text for made in stored for name, text in rendered(made).items()} == texts
