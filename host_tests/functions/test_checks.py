"""Two arguments, relative bounds and statuses, through every check and every other command."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

import sinesmith
from sinesmith.checks.library import compiled
from sinesmith.checks.runs import runs_through
from sinesmith.emit.manifest import read_folder
from support.kernels import kernel, long, quick_verify, write


def pairs():
    return (
        kernel(name="brief", functions="atan2", format="q15", target="cortex-m3"),
        kernel(name="wide", functions="hypot", format="q31"),
        kernel(name="real", functions="atan2", format="f32", target="cortex-m4f"),
    )


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize("board", ["mps2-an386", long("uno")])
def test_both_arguments_cross_the_wire(tmp_path, board):
    write(tmp_path, *pairs())
    result = sinesmith.sweep(tmp_path, board=board, points=200, digest=300, output=tmp_path / "r")
    assert result.passed and all(f.worst_second is not None for f in result.functions)
    with (tmp_path / f"r/sweep-{board}.csv").open() as stream:
        rows = [row for row in csv.DictReader(stream) if row["function"] == "wide_hypot"]
    x, y = np.array([row["input"].split() for row in rows], np.int64).T
    assert len(set(y)) > 100 and len(rows[0]["input_bits"]) == 18
    lengths = np.minimum(np.hypot(x, y), 2**31 - 1)
    assert [int(row["output"]) for row in rows] == pytest.approx(lengths, abs=2148)


def test_a_fault_in_the_second_argument_fails_on_the_host_and_on_a_board(tmp_path):
    write(tmp_path, pairs()[1])
    edit(tmp_path / "wide.c", "int32_t y)\n{", "int32_t y)\n{\n    y = (y == INT32_MIN) ? 0 : y;")
    for result in (quick_verify(tmp_path), sinesmith.sweep(tmp_path, points=50, digest=0)):
        (function,) = result.functions
        assert (function.verdict, function.first_bad_second) == ("differs from the model", -(2**31))


def test_the_scan_finds_one_bad_pair_of_short_arguments(tmp_path):
    write(tmp_path, pairs()[0])
    edit(
        tmp_path / "brief.c",
        "int16_t x)\n{",
        "int16_t x)\n{\n    if (y == -77 && x == 4660) return 9;",
    )
    with compiled(read_folder(tmp_path)) as library:
        assert 0x1234FFB3 in library.scan(0, 0x1230_0000, 1 << 19)


def test_a_relative_bound_is_held_where_the_result_is_tiny(tmp_path):
    ours = kernel(name="exp", format="f32", functions="exp", target="cortex-m3")
    (entry,) = ours.entries
    write(
        tmp_path,
        replace(ours, entries=(replace(entry, max_relative_error=entry.max_relative_error / 2),)),
    )
    assert quick_verify(tmp_path).verdict == "outside the bound"
    write(tmp_path, ours)
    edit(tmp_path / "exp.c", "(float x)\n{", "(float x)\n{\n    x = (x == -70.0f) ? -70.0001f : x;")
    with compiled(read_folder(tmp_path)) as library:
        assert 0xC28C0000 in library.scan(0, 0xC280_0000, 1 << 20)


@pytest.mark.parametrize(
    ("path", "value"),
    [("max_relative_error", 1e-3), ("error_floor", 1.0), ("max_relative_error", -1.0)],
)
def test_a_manifest_that_promises_less_than_its_spec_is_refused(tmp_path, path, value):
    write(tmp_path, kernel(name="exp", format="f32", functions="exp", target="cortex-m3"))
    document = json.loads((tmp_path / "exp.json").read_text())
    document["kernel"]["entries"][0][path] = value
    (tmp_path / "exp.json").write_text(json.dumps(document))
    with pytest.raises(sinesmith.InputError, match="is damaged"):
        sinesmith.load(tmp_path)


def test_runs_give_back_their_words():
    words = np.array([5, 7, 9, 2**32 + 1, 2**33, 3 * 2**32 - 1, 0], np.uint64)
    runs = runs_through(words)
    assert (
        len(runs) < len(words)
        and np.concatenate([r.words() for r in runs]).tolist() == words.tolist()
    )


def test_bench_and_report(cli, tmp_path):
    write(tmp_path / "out", pairs()[0])
    ours, cmsis, newlib = json.loads(cli("bench out --json").out)["rows"]
    assert (cmsis["function"], newlib["function"]) == ("arm_atan2_q15", "atan2f")
    assert (
        4e-5 < ours["max_error"] < 1e-4 < cmsis["max_error"] < 4e-4 and newlib["max_error"] < 3e-7
    )
    assert 3 * ours["cycles"] < cmsis["cycles"] < 230  # with real intrinsics
    assert cli("report out --no-peers").code == 0
    assert "Error map of brief_atan2" in (tmp_path / "out/results/report.html").read_text()
    assert "no kernel here has one" in cli("report out --no-peers --wav").err


def test_explore(cli):
    points = json.loads(
        cli("explore --functions tanh --input q7 --format q7 --max-error 4lsb --json").out
    )["points"]
    assert len(points) > 2 and min(point["max_error"] for point in points) <= 0.5 / 128
    assert cli(points[0]["command"].removeprefix("sinesmith ")).code == 0
