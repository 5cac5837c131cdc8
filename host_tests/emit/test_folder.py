import json
import shutil

import numpy as np
import pytest

import sinesmith
from sinesmith.checks.results import from_document
from sinesmith.options.project import read_project
from support.kernels import ROOT, alter_constant, kernel, quick_verify, write

VERSION_1 = ROOT / "host_tests" / "stored" / "version_1"


def snapshot(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize("name", ["wave.c", "wave.h", "wave.json"])
def test_a_foreign_file_is_never_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(sinesmith.InputError, match="did not write it"):
        write(tmp_path, kernel())
    assert snapshot(tmp_path) == {name: b"mine"}


def test_an_edited_file_is_kept_as_a_backup(tmp_path):
    write(tmp_path, kernel())
    pristine = snapshot(tmp_path)
    alter_constant(tmp_path / "wave.c")
    edited = (tmp_path / "wave.c").read_bytes()
    write(tmp_path, kernel())
    assert snapshot(tmp_path) == pristine | {"wave.c.bak": edited}


def test_a_failed_write_leaves_nothing_behind(tmp_path):
    (tmp_path / "wave.json").mkdir()
    with pytest.raises(sinesmith.InputError, match="cannot write"):
        write(tmp_path, kernel())
    assert snapshot(tmp_path) == {}


def test_files_that_are_no_longer_needed_go(tmp_path):
    write(tmp_path, kernel(package="cmake"))
    write(tmp_path, kernel(package="header"))
    assert snapshot(tmp_path).keys() == {"wave.h", "wave.json"}


def test_kernels_that_would_not_link_together_are_refused(tmp_path):
    write(tmp_path, kernel(name="a", api="cmsis"))
    with pytest.raises(sinesmith.InputError, match="both claim arm_sin_q15"):
        write(tmp_path, kernel(name="b", api="cmsis"))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[: len(text) // 2], "is damaged"),
        (lambda text: "", "is damaged"),
        (
            lambda text: text.replace('"format_version": 5', '"format_version": 6'),
            "newer sinesmith",
        ),
        (lambda text: text.replace('"shr"', '"what"'), "is damaged"),
        (lambda text: text.replace('"wave.c"', '"../other.c"'), "not its own"),
    ],
)
def test_a_damaged_manifest_is_named(tmp_path, damage, cause):
    write(tmp_path, kernel())
    (tmp_path / "wave.json").write_text(damage((tmp_path / "wave.json").read_text()))
    with pytest.raises(sinesmith.InputError, match=cause):
        sinesmith.load(tmp_path)


def test_a_loaded_kernel_is_the_one_that_was_stored(tmp_path):
    made = kernel(format="f32", functions="sincos")
    write(tmp_path, made)
    loaded, angles = sinesmith.load(tmp_path)["wave"], np.linspace(-9, 9, 1000)
    assert loaded == made
    assert np.array_equal(sinesmith.evaluate(loaded, angles), sinesmith.evaluate(made, angles))


@pytest.mark.parametrize("version", [1, 2, 3, 4, "4_outside", 5])
def test_files_of_every_format_version_still_open(tmp_path, version):
    """Each folder was written by the first release of its manifests. It is never regenerated."""
    folder = shutil.copytree(VERSION_1.with_name(f"version_{version}"), tmp_path / "old")
    specs = {spec.name: spec for spec in read_project(folder)}
    assert {name: old.spec for name, old in sinesmith.load(folder).items()} == specs
    result = quick_verify(folder)
    assert result.passed
    for path in (folder / "results").glob("*.json"):
        stored = from_document(json.loads(path.read_text()))
        assert (stored.passed, stored.source_digest) == (True, result.source_digest)


def test_a_manifest_of_a_later_version_is_never_replaced(tmp_path):
    write(tmp_path, kernel())
    manifest = tmp_path / "wave.json"
    manifest.write_text(manifest.read_text().replace('"format_version": 5', '"format_version": 6'))
    before = snapshot(tmp_path)
    with pytest.raises(sinesmith.InputError, match="newer sinesmith, so nothing was written"):
        write(tmp_path, kernel(max_error="2lsb"))
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("board", ["mps2-an386", "riscv-virt"])
def test_kernels_of_format_version_1_still_sweep(board):
    assert sinesmith.sweep(VERSION_1, board=board, points=200, digest=500).passed


def test_what_version_3_read_otherwise_still_opens_and_verifies(tmp_path):
    """Unsigned angles stopped at 0 then, a log's span took in its sentinel, and --x was x."""
    folder = shutil.copytree(VERSION_1.with_name("version_3_readings"), tmp_path / "old")
    old = sinesmith.load(folder)
    assert sinesmith.evaluate(old["degrees"], [-9, 9]) == 0
    assert sinesmith.evaluate(old["counts"], [-9, 9]) == -450
    assert sinesmith.evaluate(old["twice"], 16384) == 8192
    assert quick_verify(folder, 1 << 10).passed
