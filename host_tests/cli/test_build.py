"""`build` searches only for the kernels whose request, input files or generator have changed."""

import json
from pathlib import Path

import pytest

from sinesmith.emit import fingerprint
from sinesmith.search import several

PROJECT = """
[kernels.own]
coefficients = "terms.txt"
[kernels.root]
functions = "sqrt"
format = "q7"
[kernels.signal]
format = "q7"
angle = "phase8"
"""


@pytest.fixture
def searched(cli, monkeypatch):
    """The names of the kernels that a command searches for, once the project has been built."""
    Path("terms.txt").write_text("1, -0.16605, 0.00761")
    Path("sinesmith.toml").write_text(PROJECT)
    assert cli("build").code == 0
    find_all = several.find_all

    def run(words, code=0):
        names = []

        def noting(specs, with_smaller):
            names.extend(spec.name for spec in specs)
            return find_all(specs, with_smaller)

        monkeypatch.setattr(several, "find_all", noting)
        run.outcome = cli(words)
        assert run.outcome.code == code, run.outcome.err
        return names

    return run


def test_nothing_is_searched_for_again_and_the_warnings_stay(searched):
    assert searched("build --check") == searched("build --json") == []
    document = searched.outcome.json
    assert [each["name"] for each in document["kernels"]] == ["own", "root", "signal"]
    assert not document["written"] and "hides the system's" in searched.outcome.err


def test_a_changed_request_or_input_file_is(searched):
    Path("terms.txt").write_text("1, -0.166, 0.0076")
    assert searched("build --check", code=1) == searched("build") == ["own"]
    Path("sinesmith.toml").write_text(PROJECT.replace('"phase8"', '"phase6"'))
    assert searched("build") == ["signal"]


def test_a_default_that_is_now_stated_is_another_request(searched):
    stored = json.loads(Path("generated/root.json").read_text())["spec"]
    Path("sinesmith.toml").write_text(
        PROJECT.replace('"sqrt"', f'"sqrt"\nmax_error = "{stored["max_error"]}"')
    )
    assert searched("build") == ["root"]


def test_another_generator_searches_again_but_passes_the_same_kernels(searched, monkeypatch):
    monkeypatch.setattr(fingerprint, "_generator", lambda: b"another")
    assert searched("build --check") == searched("build") == ["own", "root", "signal"]
    assert searched("build") == []


def test_an_edited_file_is_never_taken_for_up_to_date(searched):
    source, manifest = Path("generated/root.c"), Path("generated/root.json")
    texts = source.read_text(), manifest.read_text()
    source.write_text(texts[0] + "int more;\n")
    assert searched("build --check", code=1) == searched("build") == []
    manifest.write_text(texts[1].replace('"method": "', '"method": "edited '))
    assert searched("build --check", code=1) == searched("build") == ["root"]
    assert (source.read_text(), manifest.read_text()) == texts


def test_of_several_refusals_the_first_is_named_and_nothing_is_written(cli):
    bad = '[kernels.{}]\nformat = "q7"\nmax_error = "0.1lsb"\n'
    Path("sinesmith.toml").write_text("[kernels.fine]\n" + bad.format("one") + bad.format("two"))
    outcome = cli("build")
    assert outcome.code == 2 and "in kernel 'one'" in outcome.err
    assert not Path("generated").exists()
