"""The files that make a folder of kernels a package of some build system."""

from collections.abc import Sequence

from sinesmith.emit.templates import render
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
    kernels = [kernel for kernel in folder_kernels if kernel.spec.package == package]
    if not kernels:
        return {}
    kernels.sort(key=lambda kernel: kernel.spec.name)
    values = {
        "kernels": kernels,
        "names": [kernel.spec.name for kernel in kernels],
        "needing_libm": [kernel.spec.name for kernel in kernels if _needs_libm(kernel)],
        "hides_system_header": any(is_system_header(k.spec.name) for k in folder_kernels),
    }
    return {name: render(f"packages/{name}.j2", **values) for name in PACKAGE_FILES[package]}
