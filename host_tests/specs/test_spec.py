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
        ({"format": "f32", "amplitude": 5}, "for q15 and q31"),
        ({"angle": "radians"}, "needs --format f32"),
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
