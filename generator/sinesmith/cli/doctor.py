"""doctor."""

import shutil
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from functools import partial

import click

from sinesmith import tools
from sinesmith.cli import console
from sinesmith.errors import SinesmithError
from sinesmith.targets.cores import TARGETS

_PROGRAMS = {
    "simavr": "bench for AVR, and its build in verify",
    "arduino-builder": "building and sweeping the Arduino sketch",
    "picotool": "flashing a Pico",
    "openocd": "flashing a Nucleo",
    "avrdude": "flashing an Uno",
}
_QEMUS = {
    "qemu-system-arm": "Helium's lanes, and timers in a Cortex-M sweep",
    "qemu-system-riscv32": "timers in an RV32 sweep",
    "qemu-system-avr": "sweep for AVR",
    "qemu-system-xtensa": "sweep for Xtensa",
}
_CORES = {"Cortex-M": "cortex-m3", "RV32": "rv32imac", "AVR": "avr", "Xtensa": "xtensa"}


@dataclass(frozen=True)
class Finding:
    what: str
    found: str | None
    allows: str
    install: str  # empty where there is no such line for this system


def _tried(find: Callable[[], str]) -> str | None:
    try:
        return find()
    except SinesmithError:
        return None


def _compilers() -> Iterator[Finding]:
    from sinesmith.toolchains.compilers import GCC, for_host, for_target

    def name_for(core: str, only_gcc: bool = False) -> str:
        compiler = for_target(TARGETS[core])
        return "" if only_gcc and compiler.kind != GCC else compiler.name

    by_pip = tools.installing_extra("toolchain")
    yield Finding("host compiler", _tried(lambda: for_host().name), "verify", by_pip)
    for family, core in _CORES.items():
        line = by_pip if TARGETS[core].zig else tools.installing(f"{TARGETS[core].toolchain}gcc")
        found = _tried(partial(name_for, core))
        yield Finding(f"{family} compiler", found, f"firmware and sweep for {family}", line)
    gcc = _tried(partial(name_for, _CORES["Cortex-M"], True))
    line = tools.installing(f"{TARGETS[_CORES['Cortex-M']].toolchain}gcc")
    yield Finding("newlib", f"of {gcc}" if gcc else None, "libm as a peer in bench", line)


def findings() -> Iterator[Finding]:
    from sinesmith.backends.registry import backend_of
    from sinesmith.emulation.choosing import qemu_title, unicorn_title

    yield from _compilers()
    allows = "bench, the target's build in verify, and sweep without QEMU"
    found = None if tools.missing_extra("bench") else unicorn_title()
    yield Finding("Unicorn", found, allows, tools.installing_extra("toolchain"))
    found = None if tools.missing_extra("report") else "yes"
    yield Finding("matplotlib", found, "report and --plot", tools.installing_extra("report"))
    found = None if tools.missing_extra("workbook") else "yes"
    yield Finding("openpyxl", found, "--data from .xlsx", tools.installing_extra("workbook"))
    found = None if tools.missing_extra("probe") else "yes"
    allows = "sweep --probe, and flashing a micro:bit"
    yield Finding("pyocd", found, allows, tools.installing_extra("probe"))
    for program, allows in _QEMUS.items():
        yield Finding(
            program, _tried(partial(qemu_title, program)), allows, tools.installing(program)
        )
    found = None if backend_of(TARGETS["cortex-m7"]).lacks_model() else "yes"
    yield Finding("llvm-mca", found, "cycles of the M7, M55 and M85", tools.installing("llvm-mca"))
    for program, allows in _PROGRAMS.items():
        yield Finding(program, shutil.which(program) and "yes", allows, tools.installing(program))


@click.command()
@console.json_option
def doctor(as_json: bool) -> None:
    """Say which tools are here, what each missing one would allow, and how to install it.

    \b
    Example:
      sinesmith doctor
    """
    every = list(findings())
    here = [(each.what, each.found) for each in every if each.found]
    absent = [
        (each.what, each.allows, each.install or "from its vendor")
        for each in every
        if not each.found
    ]
    lines = [*console.table(("here", ""), here), ""] if here else []
    if absent:
        lines += [*console.table(("missing", "would allow", "install"), absent), ""]
    lines.append("generate needs none of these. Run a pip line in the sinesmith checkout.")
    console.show(as_json, {"tools": [asdict(each) for each in every]}, lines)


COMMANDS = (doctor,)
