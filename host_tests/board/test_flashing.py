"""Building, flashing and finding a board, with stand-ins for the tools and the ports."""

import os
import struct
from pathlib import Path

import pytest
from serial.tools.list_ports_common import ListPortInfo

from sinesmith.board.projects import as_uf2
from support.kernels import kernel, write
from support.wire import HostAgent, pty_relay

ARDUINO, OTHER = 0x2341, 0x1234


@pytest.fixture
def tool(tmp_path, monkeypatch):
    """Puts a script in place of a program."""
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")

    def place(name, script='echo "$@" > arguments'):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)

    return place


@pytest.fixture
def ports(monkeypatch):
    """Each serial port that there is -> the maker of its USB device."""
    vendors = {}

    def listed():
        for device, vendor in vendors.items():
            port = ListPortInfo(device, skip_link_detection=True)
            port.vid = vendor
            yield port

    monkeypatch.setattr("serial.tools.list_ports.comports", listed)
    monkeypatch.setattr("sinesmith.board.runner.QUIET_START_S", 0)
    monkeypatch.setattr("sinesmith.board.flashing._RESTART_S", 0.2)
    return vendors


@pytest.fixture
def stored(cli):
    return write(Path("generated"), kernel())


@pytest.mark.parametrize(
    ("board", "name"), [("microbit", "pyocd"), ("nucleo-f4", "openocd"), ("uno", "avrdude")]
)
def test_flash_hands_the_image_to_the_right_tool(cli, stored, tool, board, name):
    tool(name)
    assert cli(f"firmware --board {board} -o image --flash --port some-port").code == 0
    assert "image/firmware.hex" in Path("arguments").read_text()
    assert {path.suffix for path in Path("image").iterdir()} == {".elf", ".hex", ".bin"}


def test_flashing_with_no_probe_ends_at_once(cli, stored, tool):
    """As pyocd does, the stand-in waits for a probe unless it is told not to."""
    tool(
        "pyocd",
        'case "$*" in *--no-wait*) echo No connected debug probes; exit 1;; esac; sleep 300',
    )
    outcome = cli("firmware --board microbit --flash")
    assert outcome.code == 3 and "No connected debug probes" in outcome.err


def test_openocds_bare_failure_gets_a_hint(cli, stored, tool):
    tool("openocd", "echo Error: libusb_open failed >&2; echo Error: open failed >&2; exit 1")
    outcome = cli("sweep --board nucleo-f4 --flash")
    assert outcome.code == 3 and "open failed; OpenOCD found no ST-LINK" in outcome.err


def test_one_command_flashes_finds_the_port_and_sweeps(cli, stored, tool, ports, tmp_path):
    tool("avrdude")
    ports["/dev/other"] = OTHER
    outcome = cli("sweep --board uno --flash")
    assert outcome.code == 3 and "no serial port looks like" in outcome.err
    with pty_relay(HostAgent(stored, tmp_path / "agent")) as port:
        ports[port] = ARDUINO
        assert cli("sweep --board uno --flash --points 50 --digest 0").code == 0
        assert f"-P {port} " in Path("arguments").read_text()
        Path("arguments").unlink()
        ports["/dev/second"] = ARDUINO
        outcome = cli("sweep --board uno --flash")
        assert outcome.code == 2 and "/dev/second" in outcome.err and not Path("arguments").exists()
        assert cli(f"sweep --board uno --flash --port {port} --points 50 --digest 0").code == 0


def test_a_pico_gets_a_project_and_needs_the_sdk_for_an_image(cli, stored, monkeypatch):
    monkeypatch.delenv("PICO_SDK_PATH", raising=False)
    outcome = cli("firmware --board pico2 -o image")
    assert outcome.code == 0 and "set PICO_SDK_PATH" in outcome.err
    project = Path("image/sinesmith_pico")
    script = (project / "CMakeLists.txt").read_text()
    assert "set(PICO_BOARD pico2 " in script and "pico_enable_stdio_usb(firmware 1)" in script
    assert all(source.name in script for source in project.glob("*.c"))
    outcome = cli("sweep --board pico --flash")
    assert outcome.code == 3 and "set PICO_SDK_PATH" in outcome.err


def test_a_uf2_file_has_a_block_for_each_page():
    image = bytes(range(256)) + b"tail"
    first, second = struct.iter_unpack("<8I476sI", as_uf2(image, 0xE48BFF56))
    assert first[:8] == (0x0A324655, 0x9E5D5157, 0x2000, 0x10000000, 256, 0, 2, 0xE48BFF56)
    assert (second[3], second[5], second[9]) == (0x10000100, 1, 0x0AB16F30)
    assert (first[8][:256] + second[8]).rstrip(b"\0") == image
