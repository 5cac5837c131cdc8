"""Which emulator runs a core's functions here."""

import shutil
from importlib import metadata

from sinesmith import tools
from sinesmith.backends.registry import backend_of
from sinesmith.targets.cores import TARGETS, Target


def unicorn_title() -> str:
    return f"Unicorn {metadata.version('unicorn')}"


def qemu_title(program: str) -> str:
    said = tools.run([program, "--version"], program).stdout
    return f"QEMU {said.partition('version ')[2].split()[0]}"


def emulator_title(target: Target) -> str:
    emulation = backend_of(target).emulation
    if emulation is None:
        return "simavr"
    return qemu_title(emulation.remote.command[0]) if emulation.remote else unicorn_title()


def lacking_emulator(target: Target) -> str:
    """How to install the QEMU that it needs. Empty if that is there, or if it needs none."""
    emulation = backend_of(target).emulation
    if not (emulation and emulation.remote) or shutil.which(emulation.remote.command[0]):
        return ""
    return str(tools.missing(emulation.remote.command[0]))


def runnable(target: Target) -> tuple[Target, str]:
    """Itself; or, with the reason, its stand-in where the QEMU that it needs is absent."""
    if cause := lacking_emulator(target):
        return TARGETS[target.stand_in], standing_in(target, cause)
    return target, ""


def standing_in(target: Target, cause: str) -> str:
    return f"a {target.stand_in} stood in for the {target.core}, so no lanes were run: {cause}"
