import shlex

import pytest

import sinesmith
from sinesmith.functions.registry import budget_of
from sinesmith.functions.sine.slips import slips
from sinesmith.options.parsing import parse_spec
from sinesmith.specs.spec import command_line, stated


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"format": "q155"}, "did you mean 'q15'"),
        ({"degree": 0}, "from 1 to 15"),
        ({"degree": 99}, "from 1 to 15"),
        ({"degree": 2.5}, "whole number"),
        ({"name": "2fast"}, "C identifier"),
        ({"name": "a */ b"}, "C identifier"),
        ({"name": "wave\n"}, "C identifier"),
        ({"name": "float"}, "C identifier"),
        ({"name": "stdint"}, "system header"),
        ({"max_error": "nan"}, "takes a number"),
        ({"max_error": "-1lsb"}, "above zero"),
        ({"max_eror": 1}, "did you mean 'max_error'"),
        ({"max_error": 1, "max-error": 2}, "twice"),
        ({"format": "f32", "max_error": "1lsb"}, "no fixed LSB"),
        ({"format": "f32", "max_angle": 1e8}, "at most"),
        ({"format": "f32", "amplitude": 5}, "not f32"),
        ({"format": "q3.3"}, "fills 8, 16 or 32 bits"),
        ({"format": "u17"}, "from 4 to 16 bits, or 32"),
        ({"format": "double"}, "there is no double"),
        ({"format": "uq1.31"}, "further than 32 bits"),
        ({"format": "u8", "offset": 0}, "below zero"),
        ({"format": "u8", "amplitude": 128}, "ends at 255"),
        ({"format": "uq1.15", "amplitude": 100}, "raise the offset"),
        ({"format": "u8", "require": "odd"}, "no whole number at their middle"),
        ({"format": "uq8.8", "require": "odd"}, "cuts off the negative half"),
        ({"format": "u32", "amplitude": 2**30}, "both be whole or both be halves"),
        ({"format": "u12", "functions": "shape"}, "q7, q15, q31 or f32"),
        ({"format": "q7", "api": "cmsis"}, "no sine in q7"),
        ({"amplitude": 100.25}, "whole number or a half"),
        ({"angle": "degrees", "input": "u16", "require": "odd"}, "needs negative angles"),
        ({"angle": "phase33"}, "from 4 to 32"),
        ({"angle": "counts:0"}, "from 4 to"),
        ({"angle": "turns", "input": "i16"}, "cannot hold a quarter turn"),
        ({"angle": "phase12", "input": "i16"}, "a type of its own"),
        ({"format": "q16.16", "max_angle": 7}, "every q16.16 value is valid"),
        ({"symbols": "sin=sinf"}, "belongs to C and its library"),
        ({"symbols": "sin=a,cos=a"}, "a twice"),
        ({"symbols": "sin=wave_core"}, "taken inside the kernel"),
        ({"symbols": "sin=wave_cos", "functions": "sin,cos"}, "two things would be named"),
        ({"symbols": "cos=c", "functions": "sin"}, "--functions lacks cos"),
        ({"symbols": "my_sin"}, "pairs such as"),
        ({"symbols": "sin=s", "api": "cmsis"}, "fixes the names"),
        ({"struct": "Pair:sin=s"}, "its two members"),
        ({"struct": "Pair:sin=s,cos=c", "functions": "sin"}, "add sincos"),
        ({"code_section": 'a"b'}, "the name of a section"),
        ({"code_section": ".ccm", "table_section": ".ccm"}, "in one section"),
        ({"table_section": ".fast", "target": "uno"}, "always in program memory"),
        ({"target": "nrf52"}, "nrf52810 or nrf52840"),
        ({"target": "cortex-m44"}, "did you mean cortex-m4"),
        ({"target": "pic32"}, "name its core"),
        ({"max_angle": 3}, "for float angles"),
        ({"amplitude": 30000, "offset": 3000}, "lower the amplitude"),
        ({"preset": "bhaskara", "degree": 3}, "does not apply"),
        ({"preset": "bhaskara", "method": "taylor"}, "both name a curve"),
        ({"api": "cmsis", "functions": "sincos"}, "no sincos in q15"),
        ({"functions": ""}, "names no function"),
        ({"coefficients": "1 -0.1", "powers": "1,3,5"}, "2 coefficients, but 3"),
    ],
)
def test_bad_options_name_their_cause(options, cause):
    with pytest.raises(sinesmith.InputError, match=cause):
        parse_spec(options)


@pytest.mark.parametrize(
    ("key", "typed", "meant"),
    [
        *(("format", typed, "f32") for typed in ("float", "float32")),
        ("format", "int16", "i16"),
        ("format", "uint8", "u8"),
        ("format", "uint16_t", "u16"),
        *(("format", typed, "q15") for typed in ("Q1.15", "q0.15")),
        *(("min_sfdr", typed, 90) for typed in ("90dB", "-90", "-90 dBc", -90)),
        *(("max_bytes", typed, 1024) for typed in ("1k", "0x400", "1 KiB", "1024 bytes")),
        ("max_bytes", "0x40b", 1035),
        ("package", "platformio", "arduino"),
        ("angle", "Counts: 4000", "counts:4000"),
    ],
)
def test_values_as_people_type_them(key, typed, meant):
    assert parse_spec({key: typed}) == parse_spec({key: meant})


@pytest.mark.parametrize(
    ("typed", "share"),
    [
        ("0.01%", 1e-4),
        ("16bit", 2**-16),
        ("12 bits", 2**-12),
        ("-90dB", 10**-4.5),
        ("2^-12", 2**-12),
    ],
)
def test_budgets_as_people_type_them(typed, share):
    assert budget_of(sinesmith.spec(max_error=typed)) == pytest.approx(share)
    of_amplitude = 1 if typed == "2^-12" else 1 / 4
    quarter = sinesmith.spec(max_error=typed, amplitude=8192)
    assert budget_of(quarter) == pytest.approx(share * of_amplitude)


def test_spelling_changes_nothing():
    plain = sinesmith.spec(format="q15", functions="sin,cos", max_error="1lsb", target="cortex-m0")
    loose = {"FORMAT": " Q15", "functions": ["COS", "sin"], "max-error": "1.0 LSB"}
    assert parse_spec({**loose, "target": "Cortex_M0"}) == plain
    assert budget_of(plain) == 2**-15


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"format": "f32", "max_angle": "2pi", "min_sfdr": 90, "require": "odd"},
        {"amplitude": 2047, "offset": -5, "relative": True, "degree": 5},
        {"format": "u12", "amplitude": 100.5, "angle": "counts:4000", "max_error": "-70dB"},
        {"symbols": "sin=_sin", "functions": "sin", "struct": None, "target": "rp2040"},
        {"struct": "Pair:cos=re,sin=im", "input": "q0.16", "angle": "turns"},
        {"coefficients": "-1/6 1", "order": "descending"},
        {"method": "ratio", "bases": "1/3,10/9", "api": "cmsis"},
        {"api": "cmsis", "format": "q31", "functions": "sin"},
        {"optimize": "speed", "offset": 0, "package": "source"},
    ],
)
def test_a_spec_is_remade_from_its_stored_form_and_its_command(options):
    spec = parse_spec(options)
    words = (shlex.split(option) for option in command_line(spec))
    assert parse_spec({key[2:]: value[0] if value else True for key, *value in words}) == spec
    assert parse_spec(stated(spec)) == spec


@pytest.mark.parametrize(
    ("options", "intent"),
    [
        ({"max_error": 0.5}, "did you mean 0.5lsb?"),
        ({"max_error": 90}, "--min-sfdr 90"),
        ({"format": "f32", "max_error": 1}, "did you mean 0.01"),
        ({"amplitude": 2047, "max_error": 1e-3}, "did you mean 2.05lsb?"),
        ({"amplitude": 1}, "for full scale, leave it out"),
        ({"min_sfdr": 16}, "did you mean 96?"),
        ({"format": "f32", "max_angle": 360}, "did you mean --angle degrees?"),
        ({"format": "f32", "max_angle": 6.28, "angle": "degrees"}, "did you mean --angle radians?"),
        ({"functions": "osc", "angle": "phase16"}, "do nothing for osc"),
    ],
)
def test_likely_slips_name_the_likely_intent(options, intent):
    (warning,) = slips(parse_spec(options))
    assert intent in warning


def test_ordinary_specs_are_no_slips():
    assert not slips(parse_spec({"amplitude": 2047, "offset": 2048, "max_error": "1lsb"}))
    assert not slips(parse_spec({"format": "f32", "max_error": 0.05, "max_angle": "2pi"}))
    assert not slips(parse_spec({"format": "f32", "max_angle": 180, "angle": "degrees"}))
