"""Sweeps through the real pyOCD, on a simulated probe and chip."""

import contextlib
import csv
import json
from pathlib import Path

import pytest
from pyocd.core.exceptions import TargetError
from pyocd.core.helpers import ConnectHelper
from pyocd.core.session import Session
from pyocd.gdbserver import GDBServer

import sinesmith
from support.debug_probe import DEMCR, RAM, Chip, Probe
from support.jtag import free_port, openocd
from support.kernels import alter_constant, kernel, write

QUICK = "sweep --probe --points 300 --digest 300"


@pytest.fixture
def probes(monkeypatch):
    """All that pyOCD finds. No test looks at this computer's USB."""
    found = []

    def connected(blocking, unique_id=None):
        assert not blocking
        return [probe for probe in found if unique_id in (None, probe.unique_id)]

    monkeypatch.setattr(ConnectHelper, "get_all_connected_probes", connected)
    return found


@pytest.fixture
def stored(cli):
    return write(Path("generated"), kernel(target="cortex-m0"))[0]


def is_given_back(chip):
    catches = chip.words.get(DEMCR, 0) & 1
    return chip.runs_its_firmware and chip.resets >= 2 and not catches and not chip.flash_writes


def test_a_whole_sweep_passes_and_a_wrong_constant_fails(cli, probes, stored):
    probes.append(Probe(chip := Chip()))
    outcome = cli("sweep --probe")
    assert outcome.code == 0 and "halts the running firmware" in outcome.err
    for words in ("65,536 streamed", "ran in RAM", "PASSED on probe (cortex-m4f, 0 retries)"):
        assert words in outcome.out
    assert is_given_back(chip) and Path("generated/results/sweep-probe.xml").exists()
    alter_constant(stored.sources[0])
    assert cli(QUICK).code == 1 and is_given_back(chip)


def test_true_cycles_stand_beside_the_modelled_ones(cli, probes, stored):
    probes.append(Probe(Chip(cycles_a_halfword=3)))
    outcome = cli("sweep --probe --points 50 --digest 0")
    assert "DWT cycles a sample, by the board's timer; " in outcome.out
    assert "more cycles than modelled; likely code in RAM" in outcome.out
    (function,) = json.loads(Path("generated/results/sweep-probe.json").read_text())["functions"]
    (row,) = cli("bench --target cortex-m4f --no-peers --json").json["rows"]
    assert function["modelled_cycles"] == row["cycles"] < function["ticks_per_call"] / 2
    assert cli("report --no-peers").code == 0
    page = Path("generated/results/report.html").read_text()
    assert f"counted, {row['cycles']:.1f} modelled" in page and "likely code in RAM" in page


def test_a_locked_chip_is_never_erased(cli, probes, stored):
    Path("pyocd.yaml").write_text("auto_unlock: true\n")
    probes.append(probe := Probe(Chip(), is_locked=True))
    for words in ("--chip nrf52832", ""):
        outcome = cli(f"sweep --probe {words}")
        assert outcome.code == 3 and "never unlocks one" in outcome.err and not probe.was_erased
    with contextlib.suppress(TargetError), Session(probe, target_override="nrf52832"):
        pass
    assert probe.was_erased  # as pyOCD does by default


def test_no_probe_or_several(cli, probes, stored):
    outcome = cli(QUICK)
    assert outcome.code == 3 and "no debug probe was found" in outcome.err
    probes += [Probe(Chip(), "AAAA"), Probe(chip := Chip(), "BBBB")]
    for words, cause in (
        ("", "AAAA (Simulated probe), BBBB"),
        ("--probe-id CCCC", "no probe has the ID CCCC"),
        ("--probe-id AAAA --chip nonesuch", "knows no chip nonesuch"),
    ):
        outcome = cli(f"{QUICK} {words}")
        assert outcome.code == 2 and cause in outcome.err
    assert cli(f"{QUICK} --probe-id BBBB").code == 0 and is_given_back(chip)
    assert not probes[0].chip.resets


def test_ram_comes_from_the_map_or_the_user_and_is_read_back(cli, probes, stored):
    probes.append(Probe(chip := Chip(ram=(0x10000000, 0x8000))))
    for words, cause in (
        ("", "has no RAM, or too little, from 0x20000000"),
        ("--ram 0x10000000,40k", "has no RAM, or too little"),
        ("--ram 0x10000000,4k", "do not fit the 4,096 bytes"),
        ("--ram 0,8k", "may be flash"),
        ("--ram 0x08000000,8k", "may be flash"),
    ):
        outcome = cli(f"{QUICK} {words}")
        assert outcome.code == 2 and cause in outcome.err and is_given_back(chip), outcome.err
    assert cli(f"{QUICK} --ram 0x10000000,0x2000").code == 0
    probes[0] = Probe(chip := Chip(ram=(RAM, 0x10000)))
    assert cli(f"{QUICK} --chip nrf52832").code == 0
    assert any(chip.core.mem_read(RAM + 0xFF00, 256))  # the stack is at the top of all 64 kB


@pytest.mark.parametrize(
    ("mishap", "cause"), [("cable", "is a cable unplugged"), ("watchdog", "A watchdog")]
)
def test_the_samples_so_far_are_kept(cli, probes, stored, mishap, cause):
    probes.append(probe := Probe(chip := Chip()))

    def before_run():
        if chip.runs == 12:
            probe.is_plugged = mishap != "cable"
            chip.reset()

    chip.before_run = before_run
    outcome = cli("sweep --probe")
    assert outcome.code == 3 and cause in outcome.err
    kept = Path("generated/results/sweep-probe-incomplete.csv").read_text().splitlines()
    assert len(kept) > 1000 and f"The {len(kept) - 1} samples" in outcome.err
    assert all(row["output"] == row["model"] for row in csv.DictReader(kept))
    assert mishap == "cable" or is_given_back(chip)


def test_a_reset_while_the_core_is_halted_is_noticed_too(probes, stored):
    def progress(doing, done, _):
        if "streaming" in doing and done > 1000:
            chip.reset()

    probes.append(Probe(chip := Chip()))
    with pytest.raises(sinesmith.LinkError, match="A watchdog"):
        sinesmith.sweep("generated", probe=True, progress=progress)


def test_an_interrupt_gives_the_chip_back(probes, stored):
    def progress(doing, done, _):
        if "streaming" in doing and done > 1000:
            raise KeyboardInterrupt

    probes.append(Probe(chip := Chip()))
    with pytest.raises(KeyboardInterrupt):
        sinesmith.sweep("generated", probe=True, progress=progress)
    assert is_given_back(chip)


@pytest.mark.filterwarnings("ignore::ResourceWarning")
@pytest.mark.parametrize(
    ("code", "words"), [(0, "PASSED on gdb (cortex-m4f, 0 retries)"), (3, "took a HardFault")]
)
def test_through_pyocds_own_gdb_server(cli, stored, code, words):
    if code:
        source = stored.sources[0]
        source.write_text(source.read_text().replace("return (", "__builtin_trap(); return ("))
    port = free_port()
    options = {"gdbserver_port": port, "serve_local_only": True, "semihost_console_type": "off"}
    with Session(Probe(chip := Chip(cycles_a_halfword=1)), options=options) as session:
        server = GDBServer(session, core=0)
        server.start()
        try:
            outcome = cli(f"sweep --gdb 127.0.0.1:{port} --points 300 --digest 0")
        finally:
            server.stop()
        assert outcome.code == code and words in outcome.out + outcome.err
        assert is_given_back(chip)


@pytest.mark.long
def test_through_openocd(cli, stored):
    quick = "--points 300 --digest 0 --timeout 20"
    with openocd(Probe(chip := Chip(cycles_a_halfword=1))) as address:
        outcome = cli(f"sweep --gdb {address} {quick}")
        assert outcome.code == 0 and "PASSED on gdb (cortex-m4f, 0 retries)" in outcome.out
        assert "DWT cycles" in outcome.out and is_given_back(chip)
        outcome = cli(f"sweep --gdb {address} --ram 0x30000000,8k")
        assert outcome.code == 2 and "has no RAM" in outcome.err and is_given_back(chip)
        chip.runs, chip.before_run = 0, lambda: chip.runs == 5 and chip.reset()
        outcome = cli(f"sweep --gdb {address} {quick}")
        assert outcome.code == 3 and "A watchdog" in outcome.err and is_given_back(chip)
