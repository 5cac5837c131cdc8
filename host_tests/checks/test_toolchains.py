"""Your own compiler and flags, and what other systems need."""

import struct
import sys
from dataclasses import replace

import pytest
import serial

import sinesmith
from sinesmith import tools
from sinesmith.board.ports import open_port
from sinesmith.checks.host import check_on_host
from sinesmith.checks.library import build_library
from sinesmith.targets.cores import TARGETS
from sinesmith.toolchains.choice import Choice
from sinesmith.toolchains.compilers import zig
from support.kernels import kernel, long, quiet, write

FAULT = "{\n#if defined(SHIPPED)\n    phase ^= 0x4000u;\n#endif\n"


@pytest.fixture
def stored(tmp_path):
    """A kernel that is wrong only where SHIPPED is defined."""
    (item,) = write(tmp_path / "generated", kernel(target="cortex-m4f"))
    source = item.sources[0]
    start = "wave_sin(uint16_t phase)\n"
    source.write_text(source.read_text().replace(start + "{\n", start + FAULT))
    return [item]


@pytest.mark.parametrize(
    ("cc", "role"),
    [
        (None, "compiler"),
        ("clang-19", "compiler"),
        ("gcc", "host_compiler"),
        long("zig", "compiler"),
    ],
)
def test_verify_builds_with_your_compiler_and_flags(stored, cc, role):
    def verified(flags):
        return check_on_host(stored, False, quiet, 1 << 10, Choice(cc, flags))

    result = verified("-Os -ffast-math")
    assert result.passed and getattr(result, role).startswith(cc or "arm-none-eabi-gcc")
    assert getattr(result, role).endswith(" -Os -ffast-math")
    (broken,) = verified("-DSHIPPED").functions
    assert broken.verdict == "differs from the model"
    assert ("in the cortex-m4f build" in broken.detail) == (role == "compiler")


@pytest.mark.parametrize("cc", ["arm-none-eabi-gcc", "clang"])
def test_so_do_firmware_and_sweep(stored, cli, cc):
    assert cli(f"firmware --cc {cc} --cflags -Os --json").json["compiler"].startswith(cc)
    outcome = cli(f"sweep --cc {cc} --points 100 --digest 0 --cflags -DSHIPPED")
    assert outcome.code == 1 and f"target by {cc}" in outcome.out


M4F = "-mcpu=cortex-m4 -mthumb -mfpu=fpv4-sp-d16 -mfloat-abi=hard"


@pytest.mark.parametrize(
    ("flags", "usual", "core"),
    [
        ("-Os -DCPU=-mcpu", "cortex-m7", "cortex-m7"),
        (M4F, "portable", "cortex-m4f"),
        ("-mcpu=cortex-m4 -mfloat-abi=softfp", "avr", "cortex-m4f"),
        ("-mcpu=cortex-m4", "cortex-m4f", "cortex-m4"),
        ("-mfloat-abi=soft", "cortex-m33", "cortex-m33+nofp"),
        ("-mfloat-abi=hard", "cortex-m4", "cortex-m4f"),
        ("-mfpu=fpv5-d16", "cortex-m7", "cortex-m7"),
        ("-mcpu=cortex-m3 -mcpu=cortex-m0plus.small-multiply", "portable", "cortex-m0+"),
        ("-march=armv7e-m+fp.dp -mfloat-abi=hard", "portable", "cortex-m7"),
        ("-march=armv8-m.main", "portable", "cortex-m33+nodsp+nofp"),
        ("-march=rv32imac_zicsr_zifencei", "portable", "rv32imac"),
        ("-march=rv32ec -mabi=ilp32e", "rv32imc", "rv32ec"),
        ("-mmcu=atmega328p", "avr25", "avr"),
    ],
)
def test_flags_name_a_core(flags, usual, core):
    assert Choice(cflags=flags).core(TARGETS[usual]) == TARGETS[core]


@pytest.mark.parametrize(
    ("target", "cc", "flags", "core", "board"),
    [
        long("portable", "zig", M4F, "cortex-m4f", "mps2-an386"),
        ("cortex-m4f", None, "-mfloat-abi=soft", "cortex-m4", "mps2-an386"),
        ("cortex-m4f", "clang-19", "-march=rv32imc_zicsr", "rv32imc", "riscv-virt"),
        long("cortex-m4f", None, "-march=rv32imc_zicsr", "rv32imc", "riscv-virt"),
        long("portable", None, "-mcpu=cortex-m23", "cortex-m23", "mps2-an505"),
        long("cortex-m4f", "zig", "-mcpu=cortex-m7", "cortex-m7+nofp", "mps2-an500"),
        long("portable", "clang-19", "-mcpu=cortex-m55", "cortex-m55+nofp", "mps3-an547"),
    ],
)
def test_that_core_is_the_one_that_runs(tmp_path, target, cc, flags, core, board):
    stored = write(tmp_path, kernel(format="f32", target=target))
    result = check_on_host(stored, False, quiet, 1 << 10, Choice(cc, flags))
    assert result.passed and result.functions[0].emulated_core == core
    result = sinesmith.sweep(tmp_path, cc=cc, cflags=flags, points=50, digest=0)
    assert result.passed and result.board == board and result.compiler.endswith(flags)


def test_no_other_core_stands_in_for_one_that_flags_name(stored, cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    for command in ("verify", "sweep"):
        outcome = cli(f"{command} --cflags -mcpu=cortex-m55")
        assert outcome.code == 3 and "qemu-system-arm was not found" in outcome.err


@pytest.mark.parametrize(
    ("words", "code", "cause"),
    [
        ("verify --cc avr-gcc", 2, "cannot build for cortex-m4f; it is for avr"),
        ("firmware --cc gcc", 2, "cannot build for cortex-m4f"),
        ("verify --cc no-such-cc", 3, "no-such-cc was not found"),
        ("verify --cc false", 2, "--board custom"),
        ("verify --cflags 'open", 2, "no closing quotation"),
        ("verify --cflags -c", 2, "drop -c"),
        ("verify --cflags -mcpu=cortex-a9", 2, "no emulated core is cortex-a9"),
        ("sweep --cflags -march=rv32imafc", 2, "no emulated core has all of rv32imafc"),
        ("firmware --board uno --cflags -mmcu=atmega2560", 2, "not atmega2560"),
        ("firmware --board microbit --cflags -mcpu=cortex-m3", 2, "microbit cannot run"),
        ("sweep --board mps2-an385 --cflags -mfloat-abi=hard", 2, "cortex-m3 has none"),
        ("firmware --board custom --cflags -Os", 2, "your own tools"),
        ("sweep --port loop:// --cc clang", 2, "has its firmware already"),
        ("sweep --emulator unicorn --board uno", 2, "it needs QEMU"),
    ],
)
def test_a_compiler_that_cannot_serve_is_refused(stored, cli, words, code, cause):
    outcome = cli(words)
    assert outcome.code == code and cause in outcome.err


@pytest.mark.parametrize(
    ("system", "triple", "start"),
    [
        long("darwin", "aarch64-macos", struct.pack("<2I", 0xFEEDFACF, 0x0100000C)),
        long("win32", "x86_64-windows-gnu", b"MZ"),
    ],
)
def test_the_host_harness_cross_builds(tmp_path, system, triple, start):
    stored = write(
        tmp_path, kernel(functions="sin,osc"), kernel(name="m", api="libm", functions="exp")
    )
    compiler = replace(zig(), own_flags=("-target", triple))
    library = build_library(stored, compiler, ["-O1"], tmp_path, system)
    assert library.suffix == {"darwin": ".dylib", "win32": ".dll"}[system]
    assert library.read_bytes().startswith(start) and b"sinesmith_serve" in library.read_bytes()


def test_hints_and_paths_are_those_of_the_system(monkeypatch):
    assert tools.words_of('gcc "-I a b" -DA=\\x') == ["gcc", "-I a b", "-DA=x"]
    monkeypatch.setattr(sys, "platform", "win32")
    assert tools.words_of(r'"C:\Program Files\gcc.exe" -Os')[0] == r"C:\Program Files\gcc.exe"
    hint = str(tools.missing("qemu-system-arm", "toolchain"))
    assert 'pip install ".[toolchain]"' in hint and "winget install" in hint
    assert "from its vendor" in str(tools.missing("simavr"))
    monkeypatch.setattr(sys, "platform", "darwin")
    assert "brew install qemu" in str(tools.missing("qemu-system-avr"))


@pytest.mark.parametrize(
    ("typed", "opened", "fault", "cause"),
    [
        ("com3:", "COM3", PermissionError(13, "Access is denied."), "it is busy"),
        ("COM12", "COM12", FileNotFoundError(2, "Not found."), "plug the board in"),
        ("/dev/ttyACM0", "/dev/ttyACM0", FileNotFoundError(2, "Not found."), "COM3 or the like"),
    ],
)
def test_com_ports_fail_as_pyserial_has_them_on_windows(monkeypatch, typed, opened, fault, cause):
    def refuse(port):
        raise serial.SerialException(f"could not open port {port.port!r}: {fault!r}")

    monkeypatch.setattr(serial.Serial, "open", refuse)
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(sinesmith.LinkError, match=f"port {opened}: .*{cause}"):
        open_port(typed, 115200, True, True)


def test_a_compiler_that_cannot_start_is_quoted(cli, tmp_path):
    write(tmp_path / "generated", kernel())
    said = "error while loading shared libraries: libz.so.9"
    (broken := tmp_path / "broken-gcc").write_text(f"#!/bin/sh\necho '{said}' >&2\nexit 127\n")
    broken.chmod(0o755)
    outcome = cli("verify --cc", broken)
    assert outcome.code == 3 and said in outcome.err and "options" not in outcome.err
