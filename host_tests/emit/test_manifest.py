"""The manifest's reader, against damage of every kind."""

import contextlib
import copy
import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sinesmith
from sinesmith.checks.probes import probe_source
from sinesmith.emit import prose
from sinesmith.emit.manifest import read_folder
from support.kernels import kernel, long, write


def damaged(document, path, value):
    """A copy with `value` at `path`; with ..., nothing there."""
    holder = document = copy.deepcopy(document)
    for key in path[:-1]:
        holder = holder[key]
    if value is ...:
        del holder[path[-1]]
    else:
        holder[path[-1]] = value
    return document


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        (["max_error"], math.nan, "not a finite number"),
        (["max_error"], -1, "bound is out of range"),
        (["max_error"], "1e-5", "not a finite number"),
        (["kernel", "entries", 0, "max_error"], math.inf, "not a finite number"),
        (["spec", "max_error"], "0.6lsb", "asks for an error of 0.6lsb"),
        (["spec", "min_sfdr"], 200, "asks for 200 dB"),
        (["spec", "require"], "monotonic", "not those that its Spec requires"),
        (["spec", "functions"], "cos", "functions are not those of its Spec"),
        (["spec", "coefficients"], "some-file.csv", "not a list"),
        (["kernel", "tables", 0, "rows", 5], ..., "load leaves the range"),
        (["kernel", "tables", 0, "rows", 5, 0], "7", "not a whole number"),
        (["kernel", "tables", 0, "rows", 5, 0], 1.5, "not a whole number"),
        (["kernel", "entries", 0, "scale", "full_scale"], 0, "scale is not that of its Spec"),
        (["kernel", "entries", 0, "scale", "peak"], "32767", "scale is not that"),
        (["kernel", "edges"], 0, "edges"),
        (
            ["kernel", "routines", 0, "results", 0],
            ["call", "int16_t", [["const", "int32_t", [], 0]], "wave_sin"],
            "malformed",
        ),
        (["files"], {}, "'wave.c' is missing"),
        (["format_version"], True, "not a whole number"),
    ],
    ids=str,
)
def test_damage_gets_one_line_and_exit_2(cli, tmp_path, path, value, cause):
    write(tmp_path, kernel())
    manifest = tmp_path / "wave.json"
    manifest.write_text(json.dumps(damaged(json.loads(manifest.read_text()), path, value)))
    outcome = cli("verify .")
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert cause in outcome.err


def test_deep_nesting(cli, tmp_path):
    write(tmp_path, kernel())
    (tmp_path / "wave.json").write_text("[" * 100_000)
    outcome = cli("verify .")
    assert outcome.code == 2 and "nested too deeply" in outcome.err


def paths(value, path=()):
    if isinstance(value, dict | list):
        keys = (
            value
            if isinstance(value, dict)
            else range(min(len(value), 16 if "rows" not in path else 2))
        )
        for key in keys:
            yield (*path, key)
            yield from paths(value[key], (*path, key))


STRAYS = [
    ...,
    None,
    True,
    0,
    -1,
    1,
    33,
    2**64,
    10**400,
    0.5,
    math.nan,
    1e300,
    [],
    {},
    [[]],
    "\ud800",
]
WORDS = [
    "",
    "shl",
    "fma",
    "load",
    "call",
    "ref",
    "float",
    "uint16_t",
    "table",
    "phase",
    "avr",
    "f32",
]


@pytest.mark.parametrize(
    "options",
    [
        {"format": "f32", "functions": "sincos,osc", "max_error": 1e-3},
        {"format": "f32", "target": "cortex-m4f", "coefficients": "0.99969 -0.16567 0.0075134"},
    ],
    ids=["table", "polynomial"],
)
@pytest.mark.parametrize("count", [250, long(800)])
def test_fuzzing_gives_a_refusal_or_a_kernel_that_can_be_used(tmp_path, options, count):
    write(tmp_path, kernel(**options))
    manifest = tmp_path / "wave.json"
    document, refusals = json.loads(manifest.read_text()), []

    @settings(derandomize=True, deadline=None, database=None, max_examples=count)
    @given(st.sampled_from(list(paths(document))), st.sampled_from(STRAYS + WORDS))
    def check(path, value):
        manifest.write_text(json.dumps(damaged(document, path, value)))
        refusals.append(True)
        with contextlib.suppress(sinesmith.InputError):
            (stored,) = read_folder(tmp_path)
            refusals[-1] = False
            assert sinesmith.evaluate(stored.kernel, [0.5, 900]).shape[-1] == 2
            assert probe_source([stored]).encode() and prose.guarantees(stored.kernel)

    check()
    assert 0.7 < sum(refusals) / len(refusals) < 1
