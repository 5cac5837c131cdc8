from dataclasses import replace
from pathlib import Path

import pytest

import sinesmith
from sinesmith.backends.cost import cost_of
from sinesmith.bench.measure import bench, measure, subjects_of
from sinesmith.bench.subjects import peers_of
from sinesmith.functions.registry import entries_of
from sinesmith.targets.cores import TARGETS
from support.kernels import kernel, long, write

CORES = ("cortex-m0", "cortex-m3", "cortex-m4f")
CASES = ("cortex-m0", long("cortex-m3"), "cortex-m4f")


def measured(folder, made):
    """Our function and its first peer."""
    (ours,) = subjects_of(write(folder, made)[0], folder)
    target = TARGETS[made.spec.target]
    return measure(ours, target, 512), measure(
        peers_of(made.spec, ours.entry, target, folder)[0], target, 512
    )


@pytest.mark.parametrize("core", CASES)
@pytest.mark.parametrize(
    ("number_format", "their_error", "their_cycles", "their_bytes"),
    [
        ("q15", 1.40e-4, (38, 26, 22), (1094, 1090, 1090)),
        ("q31", 1.88e-5, (180, 37, 28), (2236, 2120, 2120)),
        ("f32", 1.89e-5, (1458, 551, 45.5), (5388, 3480, 2188)),
    ],
)
def test_the_default_kernel_beats_cmsis_in_everything(
    tmp_path, core, number_format, their_error, their_cycles, their_bytes
):
    made = kernel(format=number_format, target=core)
    ours, peer = measured(tmp_path, made)
    # An independent model gave these figures for the peer; other GCC versions differ a little.
    assert peer.cycles == pytest.approx(their_cycles[CORES.index(core)], rel=0.05)
    assert peer.bytes == pytest.approx(their_bytes[CORES.index(core)], rel=0.1)
    assert peer.max_error == pytest.approx(their_error, rel=0.15)
    assert ours.max_error <= made.max_error < peer.max_error
    assert ours.cycles < peer.cycles and ours.bytes < peer.bytes


@pytest.mark.parametrize("core", CASES)
@pytest.mark.parametrize(
    "goal", [{"max_bytes": 2120}, long({"optimize": "size"})], ids=["speed", "size"]
)
@pytest.mark.parametrize(
    "options",
    [
        {"max_error": 1.39e-4},
        {"format": "q31", "max_error": 1.88e-5},
        {"format": "f32", "max_error": 1.88e-5, "max_angle": "2pi"},
        {"format": "q31", "max_error": 2e-9, "functions": "sincos"},
    ],
    ids=["q15", "q31", "f32", "sincos"],
)
def test_the_estimate_is_within_15_percent(request, tmp_path, core, goal, options):
    made = kernel(**options, **goal, target=core)
    (subject,) = subjects_of(write(tmp_path, made)[0], tmp_path)
    result, cost = (
        measure(subject, TARGETS[core], 16),
        cost_of(made),
    )
    assert cost.bytes == pytest.approx(result.bytes, rel=0.15)
    assert result.bytes <= cost.most_bytes <= goal.get("max_bytes", 4096)
    if (core, goal, options.get("functions")) == ("cortex-m4f", {"optimize": "size"}, "sincos"):
        reason = "its two calls, and the registers saved around them, have no price on this core"
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    assert cost.cycles == pytest.approx(result.cycles, rel=0.15)


def test_avr_cycles_beside_avr_libc(tmp_path):
    made = kernel(target="avr", max_error=1.39e-4)
    ours, peer = measured(tmp_path, made)
    assert (peer.origin, peer.cycles_kind) == ("avr-libc", "simulated")
    assert peer.max_error < 1e-6 and ours.max_error <= made.max_error
    assert 20 < ours.cycles < peer.cycles / 10


@pytest.mark.long
def test_bench_takes_another_compiler_and_other_wait_states(cli):
    cli("generate --target cortex-m4f --max-error 1.39e-4")
    (plain,), (clang,), (slow,) = (
        cli(f"bench --no-peers --json {words}").json["rows"]
        for words in ("", "--compiler clang", "--wait-states 5")
    )
    assert clang["compiler"].startswith("clang 1") and clang["max_error"] == plain["max_error"]
    assert clang["cycles"] <= 1.15 * plain["cycles"] and clang["bytes"] != plain["bytes"]
    assert slow["cycles"] == plain["cycles"] + 5 * 3  # the table's address, its row, and the return
    assert "cannot build for cortex-m4f" in cli("bench --compiler avr-gcc").err
    assert "does not suit avr" in cli("bench --target avr --wait-states 1").err


def test_behind_slow_flash_a_polynomial_beats_the_table(tmp_path):
    def cycles(made):
        (subject,) = subjects_of(write(tmp_path, made)[0], tmp_path)
        return measure(replace(subject, wait_states=16), TARGETS["cortex-m4f"], 16).cycles

    options = {"format": "q31", "max_error": 1e-7, "target": "cortex-m4f"}
    table, chosen = kernel(**options), kernel(**options, wait_states=16)
    assert table.program.tables and not chosen.program.tables
    assert cycles(chosen) < cycles(table)
    assert cost_of(chosen).cycles == pytest.approx(cycles(chosen), rel=0.15)
    in_ram = kernel(**options, wait_states=16, code_section=".fast", table_section=".fast_data")
    assert in_ram.method == table.method and cycles(in_ram) < cycles(chosen)


@pytest.mark.long
def test_explore_measures_the_peers(cli):
    outcome = cli(
        "explore --angle phase4 --max-error 0.6lsb --target m3 --peers --plot f.svg --json"
    )
    assert [peer["function"] for peer in outcome.json["peers"]] == ["arm_sin_q15", "sinf"]
    assert "CMSIS-DSP arm_sin_q15" in Path("f.svg").read_text()


@pytest.mark.long
@pytest.mark.parametrize("target", ["cortex-m4f", "cortex-m0", "cortex-m23"])
@pytest.mark.parametrize("number_format", ["f32", "q15", "q31"])
def test_the_peers_build_with_no_c_library(tmp_path, target, number_format):
    spec = sinesmith.spec(format=number_format, functions="sincos,atan2,sqrt,hypot,log")
    peers = [p for e in entries_of(spec) for p in peers_of(spec, e, TARGETS[target], tmp_path)]
    for peer in (peer for peer in peers if peer.origin == "CMSIS-DSP"):
        assert measure(replace(peer, compiler="zig"), TARGETS[target], 16).max_error < 4e-3


@pytest.mark.parametrize("function", [long("sincos"), "quadrature"])
def test_a_pair_is_set_beside_both_calls(tmp_path, function):
    made = kernel(functions=function, target="cortex-m3")
    ours, *peers = bench(write(tmp_path, made), None, True)
    assert peers[0].function.startswith("arm_sin_q15_and_arm_cos_q15") and peers[0].max_error < 3e-4
    assert all(ours.cycles < peer.cycles and "cos" in peer.function for peer in peers)


def test_a_single_header_under_the_names_of_cmsis_is_measured(cli):
    assert cli("generate --api cmsis --package header --max-error 1e-3").code == 0
    rows = cli("bench --no-peers --json").json["rows"]
    assert rows[0]["function"] == "arm_sin_q15" and rows[0]["max_error"] < 1e-3
