"""The harness against the real agent, through a line that misbehaves."""

import contextlib
import random
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import serial

import sinesmith
from sinesmith.board import frames, ports
from sinesmith.board.agent import Agent
from sinesmith.board.link import Command, Link
from sinesmith.board.plan import plan_for
from sinesmith.board.sweep import Connection, Sweep
from sinesmith.checks.judge import expected_words
from support.kernels import alter_constant, kernel, quiet, write
from support.wire import HostAgent, Noise, SimulatedPort, Unplug, pty_relay, socket_relay

BANNER = bytes.fromhex("AA65D1B9F1") + b"boot v1.2\r\nready\r\n"


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return write(
        tmp_path_factory.mktemp("kernels"), kernel(name="a"), kernel(name="b", format="f32")
    )


@pytest.fixture(scope="module")
def agent(stored, tmp_path_factory):
    return HostAgent(stored, tmp_path_factory.mktemp("host") / "agent")


@pytest.fixture(autouse=True)
def seeded_tags(monkeypatch):
    monkeypatch.setattr("secrets.randbits", random.Random(0).getrandbits)
    monkeypatch.setattr("sinesmith.board.runner.QUIET_START_S", 0)


def after(count, before, then):
    """A board that changes its ways once it has had `count` writes."""
    calls = iter(range(count))
    return lambda data: (before if next(calls, None) is not None else then)(data)


def sweep_on(stored, port, baud):
    return Sweep(stored, Connection(Agent(Link(port, baud, 5, lambda: port.now)), baud), quiet)


def simulate(stored, board, noise=None, points=400, digest=300, baud=115200):
    port = SimulatedPort(board, noise, baud)
    sweep = sweep_on(stored, port, baud)
    try:
        sweep.run(points, digest)
    except sinesmith.LinkError as error:
        return sweep, port, str(error)
    return sweep, port, None


def test_a_thousand_fault_schedules_accept_no_wrong_sample_and_never_hang(tmp_path):
    # Every row edge is listed in each schedule, so these have few rows.
    stored = write(tmp_path, kernel(name="a", segments=2), kernel(name="b", format="f32", degree=5))
    agent = HostAgent(stored, tmp_path / "agent")
    completed = faults = 0
    made = stored[0].kernel
    planned = 250 + len(plan_for(made, made.entries[0], 0, 250, 0).listed)
    for seed in range(1000):
        rate = 1 / 2000 if seed % 2 else 10 ** random.Random(seed).uniform(-3.5, -1.3)
        noise = Noise(rate, seed)
        sweep, _, failure = simulate(stored, agent, noise, points=250, digest=0)
        for samples in sweep.samples():
            wanted = expected_words(samples.kernel, samples.entry, samples.words)
            assert np.array_equal(samples.outputs, wanted), seed
        assert not (failure and rate <= 1 / 2000), (seed, failure)
        assert failure or len(sweep.samples()[0].words) == planned
        completed, faults = completed + (not failure), faults + noise.count
    assert 700 < completed < 1000 and faults > 10_000


@pytest.mark.parametrize("rate", [0, 1 / 2000])
def test_the_default_sweep_fits_30_seconds_of_a_115200_baud_line(stored, agent, rate):
    sweep, port, failure = simulate(
        stored, agent, Noise(rate, kinds=("flip", "drop", "double")), None, None
    )
    assert failure is None and sweep.result(0, True).passed
    assert port.now < 30  # simulated time


def test_a_board_that_answers_later_than_the_host_asks_again(stored, agent):
    port = SimulatedPort(agent, latency_s=0.9)
    sweep = sweep_on(stored, port, 115200)
    sweep.run(5000, 300)
    assert sweep.result(0, True).passed


def test_a_slow_line(stored, agent):
    assert simulate(stored, agent, baud=1200)[2] is None


def sweep_over(port, stored, output, **settings):
    settings = {"points": 3000, "digest": 1000, **settings}
    return sinesmith.sweep(stored[0].folder, port=port, output=output, **settings)


def test_a_noisy_pty_gives_the_same_samples_as_a_clean_socket(stored, agent, tmp_path):
    with socket_relay(agent) as url:
        assert sweep_over(url, stored, tmp_path / "clean").passed
    noise = Noise(1 / 2000, seed=5, longest_delay_s=0.1)
    with pty_relay(agent, noise) as port:
        result = sweep_over(port, stored, tmp_path / "noisy")
    assert result.passed and result.retries and noise.count > 2
    clean, noisy = ((tmp_path / name / "sweep-host.csv").read_text() for name in ("clean", "noisy"))
    assert noisy == clean


def in_fragments(data):
    return [(0.0005, data[start : start + 7]) for start in range(0, len(data), 7)]


@pytest.mark.parametrize("fault", ["banner", "reset on open", "reset in mid-sweep", "fragments"])
def test_faults_that_are_ridden_out(stored, agent, tmp_path, fault):
    deaf = after(2, lambda _: b"", after(1, lambda data: BANNER + agent(data), agent))
    board = {
        "banner": after(1, lambda data: BANNER + agent(data), agent),
        "reset on open": deaf,
        "reset in mid-sweep": after(2, agent, after(1, lambda data: agent(data)[:300], deaf)),
        "fragments": agent,
    }[fault]
    with pty_relay(board, in_fragments if fault == "fragments" else None) as port:
        result = sweep_over(port, stored, tmp_path, points=500)
    assert result.passed and result.functions[0].streamed == 500


def unplug(_):
    raise Unplug


@pytest.mark.parametrize(("then", "cause"), [(unplug, "unplugged"), (lambda _: b"", "went silent")])
def test_a_dead_link_exits_3_and_keeps_the_samples(cli, stored, agent, then, cause):
    dying = after(2, agent, then)  # after two bursts of samples
    with pty_relay(lambda data: (dying if data[2] == Command.SWEEP else agent)(data)) as port:
        outcome = cli("sweep --timeout 1 -o kept --port", port, stored[0].folder)
    assert outcome.code == 3 and cause in outcome.err
    assert len(Path("kept/sweep-host-incomplete.csv").read_text().splitlines()) > 3840
    assert '"verdict": "incomplete"' in Path("kept/sweep-host-incomplete.json").read_text()
    assert "<error" in Path("kept/sweep-host-incomplete.xml").read_text()


def test_each_hopeless_link_is_named_within_seconds(stored, agent):
    boards = [
        ("board is silent", lambda _: b""),
        ("0A arrives as 0D 0A", lambda data: agent(data).replace(b"\n", b"\r\n")),
        ("translates line ends", lambda data: agent(data.replace(b"\n", b"\r\n"))),
        ("XON/XOFF", lambda data: agent(data).replace(b"\x13", b"")),
        ("baud rate is wrong", lambda data: random.Random(data).randbytes(900)),
        ("only echoes", lambda data: data),
        ("too noisy", after(3, agent, lambda data: agent(data).replace(b"\x83", b"?"))),
        (
            "protocol version 9",
            lambda data: frames.encode(b"\x81" + frames.decode(data.strip(b"\0"))[1:5] + b"\x09"),
        ),
    ]
    for cause, board in boards:
        _, port, failure = simulate(stored, board)
        assert cause in failure
        assert port.now < 7, cause  # simulated time


def test_stale_firmware_is_named(cli, agent):
    write(Path("generated"), kernel(name="a"))
    with pty_relay(agent) as port:
        outcome = cli("sweep --port", port)
    assert outcome.code == 1 and "stale firmware" in outcome.err


def test_digests_are_bisected_to_the_first_bad_input(tmp_path):
    stored = write(tmp_path, kernel())
    source = tmp_path / "wave.c"
    source.write_text(
        source.read_text().replace(
            "return (int16_t)", "return (phase == 40001u || phase == 50003u) ? 1 : (int16_t)"
        )
    )
    sweep, _, _ = simulate(stored, HostAgent(stored, tmp_path / "agent"), points=10)
    (result,) = sweep.result(0, True).functions
    assert (result.verdict, result.first_bad_input) == ("differs from the model", 40001)
    assert result.streamed < 100


def test_a_board_whose_digest_and_samples_disagree_does_not_pass(tmp_path):
    stored = write(tmp_path, kernel())
    good = HostAgent(stored, tmp_path / "good")
    alter_constant(tmp_path / "wave.c")
    bad = HostAgent(stored, tmp_path / "bad")
    sweep, _, _ = simulate(
        stored, lambda data: (bad if data[2] in (Command.HELLO, Command.DIGEST) else good)(data)
    )
    assert "not repeatable" in sweep.result(0, True).functions[0].detail


def test_outside_the_bound_is_told_from_differing(tmp_path):
    made = kernel()
    boastful = replace(made, entries=(replace(made.entries[0], max_error=1e-5),))
    stored = write(tmp_path, boastful)
    sweep, _, _ = simulate(stored, HostAgent(stored, tmp_path / "agent"))
    assert sweep.result(0, True).verdict == "outside the bound"


def test_ports_that_will_not_open(cli, agent, monkeypatch):
    write(Path("generated"), kernel())
    monkeypatch.setattr(ports, "serial_ports", lambda: {"ttyOTHER": "an adapter"})
    missing = cli("sweep --port no-such-port")
    assert missing.code == 3 and "does not exist" in missing.err and "ttyOTHER" in missing.err
    with pty_relay(agent) as port, serial.Serial(port, exclusive=True):
        assert "it is busy; close" in cli("sweep --port", port).err
    assert cli("sweep --port nonsense://x").code == 2

    def forbid(_):
        raise serial.SerialException(13, "could not open port")

    monkeypatch.setattr(serial.Serial, "open", forbid)
    assert "dialout" in cli("sweep --port no-such-port").err


@pytest.mark.parametrize("level", [True, False])
def test_dtr_and_rts_are_set_before_the_port_opens(level):
    with contextlib.closing(ports.open_port("loop://", 9600, level, not level)) as port:
        assert (port.dsr, port.cts) == (level, not level)


class Bootloader:
    """Leaves for the firmware only after a silence, which every byte starts anew."""

    def __init__(self, firmware, silence_s, clock):
        self._firmware, self._silence_s, self._clock = firmware, silence_s, clock
        self._last_byte, self._left = clock(), False

    def __call__(self, data):
        self._left |= self._clock() - self._last_byte > self._silence_s
        self._last_byte = self._clock()
        return self._firmware(data) if self._left else b""


def test_a_bootloader_on_a_pty_is_waited_out(stored, agent, tmp_path, monkeypatch):
    monkeypatch.undo()  # the quiet start is wanted here
    with pty_relay(Bootloader(agent, 1.5, time.monotonic)) as port:
        assert sweep_over(port, stored, tmp_path, points=100, timeout_s=1).passed


def test_a_slower_bootloader_is_waited_out_within_the_timeout(stored, agent):
    port = SimulatedPort(lambda data: bootloader(data))
    bootloader = Bootloader(agent, 3, lambda: port.now)
    assert sweep_on(stored, port, 115200).connect()


def holding_back(count):
    """Passes bytes on, but the last `count` only with the next transfer."""
    held = b""

    def pass_on(data):
        nonlocal held
        if data:
            data, held = (held + data)[:-count], (held + data)[-count:]
        return data

    return pass_on


def test_a_link_that_holds_back_its_last_byte(stored, agent):
    there, back = holding_back(1), holding_back(1)
    sweep, port, failure = simulate(stored, lambda data: back(agent(there(data))), None, None, None)
    assert failure is None and port.now < 30  # simulated time
    assert (sweep.result(0, True).passed, sweep.result(0, True).retries) == (True, 0)


def test_a_link_that_holds_back_more_is_named(stored, agent):
    back = holding_back(5)
    _, port, failure = simulate(stored, lambda data: back(agent(data)), None, None, None)
    assert "holds back the end of each reply" in failure and port.now < 20  # simulated time


def test_no_earlier_pass_outlives_a_failed_handshake(cli, stored, agent):
    def sweep(board):
        with pty_relay(board) as port:
            code = cli(
                "sweep --points 50 --timeout 0.5 -o kept --port", port, stored[0].folder
            ).code
        return code, sorted(path.name for path in Path("kept").glob("*.xml"))

    assert sweep(agent) == (0, ["sweep-host.xml"])
    assert sweep(lambda _: b"") == (3, ["sweep-unknown-incomplete.xml"])
    assert "board is silent" in Path("kept/sweep-unknown-incomplete.xml").read_text()
    assert '"passed": true' in Path("kept/sweep-host.json.old").read_text()
    assert sweep(after(3, agent, lambda _: b""))[1][0] == "sweep-host-incomplete.xml"
    assert sweep(agent) == (0, ["sweep-host.xml"])
    assert {path.stem for path in Path("kept").iterdir()} == {"sweep-host"}


def test_a_windows_port_under_wsl(cli, monkeypatch):
    write(Path("generated"), kernel())
    monkeypatch.setattr("platform.release", lambda: "6.1.0")
    monkeypatch.delenv("WSL_DISTRO_NAME", raising=False)
    assert "a Windows name" in cli("sweep --port COM3").err
    monkeypatch.setattr("platform.release", lambda: "5.15.167.4-microsoft-standard-WSL2")
    assert "usbipd attach --wsl" in cli("sweep --port COM3").err
