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
from sinesmith.toolchains.compilers import Choice, zig
from support.kernels import kernel, long, quiet, write

FAULT = "{\n#if defined(SHIPPED)\n    phase ^= 0x4000u;\n#endif\n"


@pytest.fixture
def stored(tmp_path):
    """A kernel that is wrong only where SHIPPED is defined."""
    (item,) = write(tmp_path / "generated", kernel(target="cortex-m4f"))
    source = item.sources[0]
    head, _, tail = source.read_text().rpartition("{\n")
    source.write_text(head + FAULT + tail)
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


@pytest.mark.parametrize(
    ("words", "code", "cause"),
    [
        ("verify --cc avr-gcc", 2, "cannot build for cortex-m4f; it is for avr"),
        ("firmware --cc gcc", 2, "cannot build for cortex-m4f"),
        ("verify --cc no-such-cc", 3, "no-such-cc was not found"),
        ("verify --cc false", 2, "--board custom"),
        ("verify --cflags 'open", 2, "no closing quotation"),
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
        ("darwin", "aarch64-macos", struct.pack("<2I", 0xFEEDFACF, 0x0100000C)),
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
