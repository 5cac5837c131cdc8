"""The pytest plugin, as a user's own suite has it."""

import re
import subprocess
import sys

import pytest

from support.kernels import ROOT, alter_constant, kernel, write
from support.simulators import qemu
from support.wire import HostAgent, pty_relay


def suite(folder, *options):
    (code,) = re.findall(
        r"```python\n(def test_.*?)```", (ROOT / "docs/boards.md").read_text(), re.S
    )
    assert len(code.splitlines()) <= 3
    (folder / "test_mine.py").write_text(code)
    command = [sys.executable, "-m", "pytest", "-p", "no:hypothesispytest", *options]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_on_a_port_and_under_an_emulator(tmp_path):
    stored = write(tmp_path / "generated", kernel(format="u8", angle="phase8"))
    with pty_relay(HostAgent(stored, tmp_path / "agent"), lambda data: [(0, data)]) as port:
        assert "1 passed" in suite(tmp_path, "--sinesmith-port", port).stdout
    assert "cannot open port" in suite(tmp_path, "--sinesmith-port", str(tmp_path / "no")).stdout
    alter_constant(stored[0].sources[0], 9)
    failed = suite(tmp_path)
    assert failed.returncode == 1 and "wave_sin: differs from the model" in failed.stdout


@pytest.mark.long
def test_through_a_debugger(tmp_path):
    stored = write(tmp_path / "generated", kernel(format="u8", angle="phase8"))
    with qemu("mps2-an385") as (address, _):
        options = ("--sinesmith-gdb", address, "--sinesmith-ram")
        assert "1 passed" in suite(tmp_path, *options, "0x20000000,16k").stdout
        assert "has no RAM" in suite(tmp_path, *options, "0x70000000,16k").stdout
        alter_constant(stored[0].sources[0], 9)
        assert "the sweep of gdb failed" in suite(tmp_path, *options[:2]).stdout
