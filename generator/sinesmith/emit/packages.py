"""The files that make a folder of kernels a package of some build system."""

from collections.abc import Sequence

from sinesmith.emit.templates import render
from sinesmith.emit.units import units_of
from sinesmith.kernel.contract import Kernel
from sinesmith.specs.headers import is_system_header

# Each describes all the kernels of the folder that ask for that package.
PACKAGE_FILES = {
    "cmake": ("CMakeLists.txt",),
    "arduino": ("library.properties", "library.json"),
    "zephyr": ("zephyr/module.yml", "zephyr/CMakeLists.txt", "zephyr/Kconfig"),
}


def _needs_libm(kernel: Kernel) -> bool:
    """A float polynomial of format version 1, which had no FMA of its own, and no `admit`."""
    program = kernel.program
    return program.uses("fma") and not program.uses("admit") and not program.uses("root")


def package_files(folder_kernels: Sequence[Kernel], package: str) -> dict[str, str]:
    everything = sorted(units_of(folder_kernels), key=lambda unit: unit.name)
    if not (units := [unit for unit in everything if unit.spec.package == package]):
        return {}
    values = {
        "units": units,
        "names": [unit.name for unit in units],
        "needing_libm": [unit.name for unit in units if any(map(_needs_libm, unit.kernels))],
        "hides_system_header": any(is_system_header(unit.name) for unit in everything),
    }
    return {name: render(f"packages/{name}.j2", **values) for name in PACKAGE_FILES[package]}
