"""Finding and running outside programs."""

import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from sinesmith.errors import SinesmithError, ToolError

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
DROP_UNUSED = ("-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections")

# Start of a program's name -> its Debian packages and its Homebrew formula.
_PACKAGES = {
    "arm-none-eabi-": ("gcc-arm-none-eabi libnewlib-arm-none-eabi", "--cask gcc-arm-embedded"),
    "riscv64-unknown-elf-": ("gcc-riscv64-unknown-elf", "riscv-software-src/riscv/riscv-tools"),
    "xtensa-lx106-elf-": ("gcc-xtensa-lx106", ""),
    "avrdude": ("avrdude", "avrdude"),
    "avr-": ("gcc-avr avr-libc", "osx-cross/avr/avr-gcc"),
    "qemu-system-arm": ("qemu-system-arm", "qemu"),
    "qemu-system-": ("qemu-system-misc", "qemu"),
    "llvm-": ("llvm-19", "llvm"),
    "clang": ("clang", "llvm"),
    "simavr": ("simavr", "osx-cross/avr/simavr"),
    "arduino-builder": ("arduino-builder arduino-core-avr", "arduino-cli"),
    "openocd": ("openocd", "open-ocd"),
    "": ("gcc libc6-dev", "gcc"),
}


def missing(program: str) -> ToolError:
    """The error that says how to install `program`."""
    apt, brew = next(names for start, names in _PACKAGES.items() if program.startswith(start))
    if sys.platform == "darwin" and not brew:
        return ToolError(f"{program} was not found on PATH; install it from its vendor")
    cure = f"brew install {brew}" if sys.platform == "darwin" else f"sudo apt-get install {apt}"
    return ToolError(f"{program} was not found on PATH; install it with: {cure}")


def find(program: str) -> str:
    path = shutil.which(program)
    if path is None:
        raise missing(program)
    return path


def host_compiler() -> list[str]:
    """$CC, or else the first of cc, gcc and clang."""
    words = shlex.split(os.environ.get("CC", ""))
    if not words:
        words = [next((name for name in ("cc", "gcc", "clang") if shutil.which(name)), "cc")]
    return [find(words[0]), *words[1:]]


def run(
    command: Sequence[str | Path],
    doing: str,
    failure: type[SinesmithError] = ToolError,
    timeout_s: float = 300,
) -> subprocess.CompletedProcess[str]:
    """Run a program to its end. A failure is reported with its most telling line."""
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
    except (OSError, subprocess.TimeoutExpired) as error:
        raise ToolError(f"{doing} failed: {error}") from None
    if done.returncode != 0:
        lines = (done.stderr + done.stdout).strip().splitlines() or [f"exit {done.returncode}"]
        signs = ("error", "undefined", "overflowed", "region", "multiple definition")
        telling = next((line for line in lines if any(s in line.lower() for s in signs)), lines[-1])
        raise failure(f"{doing} failed: {telling.strip()}")
    return done


def missing_extra(extra: str) -> ToolError | None:
    """The error with the pip line to run, unless the optional dependencies of `extra` are there."""
    modules = {"report": ("matplotlib",), "bench": ("unicorn", "capstone", "elftools")}[extra]
    for module in modules:
        if importlib.util.find_spec(module) is None:
            return ToolError(
                f"this needs {module}, from the '{extra}' extra; "
                f"in the sinesmith checkout run: pip install '.[{extra}]'"
            )
    return None


def need_extra(extra: str) -> None:
    if error := missing_extra(extra):
        raise error
