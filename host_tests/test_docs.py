"""The commands and examples of the manual run as written."""

import os
import re
import shutil
import subprocess
import sys
import tty
from pathlib import Path

import numpy as np
import pytest

import sinesmith
from sinesmith.board.projects import build_sketch
from sinesmith.cli.main import sinesmith as commands
from support.images import linked
from support.kernels import ROOT, build_program, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLES = ROOT / "docs" / "examples"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.S)


def shell(script, folder):
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    return run("sh", "-ec", script, cwd=folder, env=os.environ | {"PATH": path})


def test_the_readme_commands(tmp_path):
    lines = [line for block in blocks("README.md", "sh") for line in block.splitlines()]
    own = "\n".join(line for line in lines if line.startswith("sinesmith "))
    linked(tmp_path / "firmware.elf", "breath", EXAMPLES / "audit" / "maths.c")
    output = shell(own, tmp_path).decode()
    assert output.count("PASSED") == 2
    assert not [block for block in blocks("README.md", "text") if block not in output]
    assert blocks("README.md", "c")[0] in (tmp_path / "out/wave.c").read_text()
    for target in re.findall(r"^make ([\w-]+)", "\n".join(lines), re.M):
        assert f"make {target} ".encode() in run("make", "-s", "-C", ROOT, "help")


def test_the_page_on_the_other_functions(tmp_path):
    shell(blocks("docs/functions.md", "sh")[0], tmp_path)
    assert sinesmith.load(tmp_path / "out").keys() == {"rotor", "level", "gain"}


def test_the_page_on_data(tmp_path):
    folder = shutil.copytree(EXAMPLES / "thermistor", tmp_path / "thermistor")
    assert (folder / "ntc.csv").read_text().startswith(blocks("docs/data.md", "text")[0])
    assert shell(blocks("docs/data.md", "sh")[0], tmp_path).count(b"PASSED") == 2
    counts = np.arange(200, 3900)
    log = np.log(1e4 * counts / (4095 - counts))
    wanted = 1 / (1.129148e-3 + 2.34125e-4 * log + 8.76741e-8 * log**3) - 273.15
    celsius = sinesmith.load(folder / "out")["celsius"]
    assert sinesmith.evaluate(celsius, counts) / 256 == pytest.approx(wanted, abs=0.09)
    assert sinesmith.evaluate(celsius, [0, 4095]).tolist() == [-32768, -32768]


def test_the_page_on_libm(tmp_path):
    shell(blocks("docs/libm.md", "sh")[0], tmp_path)
    assert sinesmith.load(tmp_path / "out")["cutoff"].max_ulps <= 1


def test_the_python_page(tmp_path):
    (code,) = blocks("docs/python.md", "python")
    assert run(sys.executable, "-c", code, cwd=tmp_path).split()[-2:] == [b"passed", b"passed"]


def test_links_resolve_and_every_option_is_documented():
    for page in PAGES:
        for link in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text()):
            assert (page.parent / link).exists(), (page, link)
    reference = (ROOT / "docs" / "commands.md").read_text()
    for command in commands.commands.values():
        flags = [word for option in command.params for word in option.opts if word.startswith("--")]
        assert not [word for word in (command.name, *flags) if word not in reference]


def example(name, tmp_path):
    """Runs that example's commands in a copy of its folder."""
    folder = shutil.copytree(EXAMPLES / name, tmp_path / name)
    (script,) = (
        block for block in blocks("docs/examples/README.md", "sh") if block.startswith(f"cd {name}")
    )
    return folder, shell(script, tmp_path)


def test_synthesizer(tmp_path):
    folder, _ = example("synth", tmp_path)
    spectrum = abs(np.fft.rfft(np.fromfile(folder / "chord.raw", np.int16)))
    assert sorted(spectrum.argsort()[-3:]) == [440, 554, 659]


def test_motor(tmp_path):
    folder, _ = example("motor", tmp_path)
    phase, *values = np.loadtxt(folder / "currents.txt").T
    angle = phase * (2 * np.pi / 2**32)
    wanted = np.array([-np.sin(angle), np.cos(angle), 0 * angle, 0 * angle + 1]) / 2
    assert np.array(values) / 2**31 == pytest.approx(wanted, abs=2e-6)


@pytest.mark.long
def test_dac_tone_on_an_emulated_uno(tmp_path):
    folder, _ = example("dac", tmp_path)
    elf = build_sketch(folder / "dac.ino", tmp_path / "build", folder / "libraries")
    command = ["qemu-system-avr", "-M", "uno", "-nographic", "-monitor", "none", "-bios", elf]
    with subprocess.Popen(
        ["timeout", "60", *command], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE
    ) as qemu:
        try:
            samples = [int(qemu.stdout.readline()) for _ in range(20)]
        finally:
            qemu.terminate()
    assert samples == pytest.approx(
        2048 + 2047 * np.sin(2 * np.pi * 440 / 8000 * np.arange(20)), abs=1.2
    )


def test_the_page_on_porting_the_agent(tmp_path):
    shell(blocks("docs/own-board.md", "sh")[0], tmp_path)
    (tmp_path / "main.c").write_text(blocks("docs/own-board.md", "c")[0])
    (tmp_path / "uart.h").write_text("""
        #include <stdint.h>
        #include <unistd.h>
        static void uart_init(uint32_t baud) { (void)baud; }
        static int uart_has_byte(void) { return 1; }
        static uint8_t uart_read(void) { uint8_t b; if (read(0, &b, 1) < 1) _exit(0); return b; }
        static void uart_write(uint8_t b) { if (write(1, &b, 1) < 1) _exit(1); }
    """)
    agent = tmp_path / "agent"
    program = build_program(
        tmp_path / "board", f"-I{agent}", tmp_path / "main.c", *agent.glob("*.c")
    )
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    with subprocess.Popen([program], stdin=ours, stdout=ours) as board:
        try:
            result = sinesmith.sweep(tmp_path / "out", port=os.ttyname(theirs), points=2000)
        finally:
            board.kill()
            os.close(ours)
            os.close(theirs)
    assert (result.verdict, result.board, result.timer) == ("passed", "my-board", None)
