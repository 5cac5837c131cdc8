"""Finding and running outside programs."""

import errno
import importlib.util
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from sinesmith.errors import InputError, SinesmithError, StartError, ToolError

STRICT_WARNINGS = (
    "-Wall",
    "-Wextra",
    "-Wpedantic",
    "-Wconversion",
    "-Wsign-conversion",
    "-Wshadow",
    "-Wdouble-promotion",
    "-Werror",
)
SIGNS = ("error", "undefined", "overflowed", "region", "multiple definition")
DROP_UNUSED = ("-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections")

# Start of a program's name -> its Debian packages, its Homebrew formula and its winget package.
_PACKAGES = {
    "arm-none-eabi-": (
        "gcc-arm-none-eabi libnewlib-arm-none-eabi",
        "--cask gcc-arm-embedded",
        "Arm.GnuArmEmbeddedToolchain",
    ),
    "riscv64-unknown-elf-": ("gcc-riscv64-unknown-elf", "riscv-software-src/riscv/riscv-tools", ""),
    "xtensa-lx106-elf-": ("gcc-xtensa-lx106", "", ""),
    "avrdude": ("avrdude", "avrdude", "AVRDudes.AVRDUDE"),
    "avr-": ("gcc-avr avr-libc", "osx-cross/avr/avr-gcc", "ZakKemble.avr-gcc"),
    "qemu-system-arm": ("qemu-system-arm", "qemu", "SoftwareFreedomConservancy.QEMU"),
    "qemu-system-": ("qemu-system-misc", "qemu", "SoftwareFreedomConservancy.QEMU"),
    "llvm-": ("llvm-19", "llvm", ""),
    "clang": ("clang", "llvm", "LLVM.LLVM"),
    "simavr": ("simavr", "osx-cross/avr/simavr", ""),
    "arduino-builder": ("arduino-builder arduino-core-avr", "", ""),
    "cmake": ("cmake", "cmake", "Kitware.CMake"),
    "picotool": ("", "picotool", ""),
    "openocd": ("openocd", "open-ocd", ""),
    "": ("", "", ""),
}
# What the loaders of Linux and macOS say; and the exit codes of a shell and of Windows' loader.
_LOADER_WORDS = r"error while loading shared|version [`'].*' not found|symbol lookup error|^dyld"
_CANNOT_START = (126, 127, 0xC0000135, 0xC0000139, 0xC000007B)
_EXTRAS = {
    "report": ("matplotlib",),
    "workbook": ("openpyxl",),
    "probe": ("pyocd",),
    "bench": ("unicorn", "capstone", "elftools", "bincopy"),
    "toolchain": ("ziglang", "unicorn", "capstone", "elftools", "bincopy"),
}


def installing(program: str) -> str:
    """The line that installs a program on this system. Empty if none is known."""
    if program == "pyocd":
        return installing_extra("probe")
    names = next(names for start, names in _PACKAGES.items() if program.startswith(start))
    column = {"darwin": 1, "win32": 2}.get(sys.platform, 0)
    manager = ("sudo apt-get install", "brew install", "winget install")[column]
    return names[column] and f"{manager} {names[column]}"


def installing_extra(extra: str) -> str:
    """Double quotes suit every shell."""
    return f'pip install ".[{extra}]"'


def missing(program: str, by_extra: str = "") -> ToolError:
    """The error that says how to install `program`, or an extra that stands in for it."""
    cures = [f"in the sinesmith checkout run: {installing_extra(by_extra)}"] if by_extra else []
    if line := installing(program):
        cures.append(f"install it with: {line}")
    cure = "; or ".join(cures) or "install it from its vendor, and add its folder to PATH"
    return ToolError(f"{program} was not found on PATH; {cure}")


def words_of(text: str) -> list[str]:
    """A command as this system's shell would split it. A file's name alone may hold spaces."""
    if text.strip() and Path(text).is_file():
        return [text]
    splitter = shlex.shlex(text, posix=True)
    splitter.whitespace_split, splitter.commenters = True, ""
    if sys.platform == "win32":  # where a backslash parts folders
        splitter.escape = ""
    try:
        return list(splitter)
    except ValueError as error:
        raise InputError(f"cannot read {text!r}: {str(error).lower()}") from None


def find(program: str) -> str:
    path = shutil.which(program)
    if path is None:
        raise missing(program)
    return path


def run(
    command: Sequence[str | Path],
    doing: str,
    failure: type[SinesmithError] = ToolError,
    timeout_s: float = 300,
    signs: Sequence[str] = SIGNS,
) -> subprocess.CompletedProcess[str]:
    """Run a program to its end. A failure is reported by its first line with any of `signs`."""
    words = [find(str(command[0])), *map(str, command[1:])]
    try:
        done = subprocess.run(
            words,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=timeout_s,
        )
    except OSError as error:
        missing_part = (
            "; its loader or interpreter is missing" if error.errno == errno.ENOENT else ""
        )
        raise StartError(f"{words[0]} cannot start: {error.strerror}{missing_part}") from None
    except subprocess.TimeoutExpired as error:
        raise ToolError(f"{doing} failed: {error}") from None
    if done.returncode != 0:
        lines = (done.stderr + done.stdout).strip().splitlines() or [f"exit {done.returncode}"]
        marked = (line for line in lines if any(sign.lower() in line.lower() for sign in signs))
        telling = next(marked, lines[-1])
        loader_lines = [line for line in lines if re.search(_LOADER_WORDS, line)]
        if loader_lines or done.returncode in _CANNOT_START:
            raise StartError(f"{words[0]} cannot start: {(loader_lines or lines)[0].strip()}")
        raise failure(f"{doing} failed: {telling.strip()}")
    return done


def missing_extra(extra: str) -> ToolError | None:
    """The error with the pip line to run, unless the optional dependencies of `extra` are there."""
    for module in _EXTRAS[extra]:
        if importlib.util.find_spec(module) is None:
            return ToolError(
                f"this needs {module}, from the '{extra}' extra; "
                f"in the sinesmith checkout run: {installing_extra(extra)}"
            )
    return None


def need_extra(extra: str) -> None:
    if error := missing_extra(extra):
        raise error
