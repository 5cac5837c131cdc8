"""Firmware images for audit, built from functions that were written for these tests."""

from pathlib import Path

from support.kernels import ROOT, run

ZOO, DRIVE = (ROOT / "host_tests" / "audit" / name for name in ("zoo.c", "drive.cpp"))
ARM = ("arm-none-eabi-gcc", "--specs=nosys.specs")
M4F = (*ARM, "-O2", "-mcpu=cortex-m4", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard")


def linked(elf, entry, *sources, command=M4F):
    run(*command, "-g", *sources, "-nostartfiles", f"-Wl,-e,{entry}", "-lm", "-o", elf)
    return Path(elf)


def of_the_zoo(elf, *names, command=M4F):
    """With only those functions."""
    kept = ("-ffunction-sections", "-Wl,--gc-sections", *(f"-Wl,-u,{name}" for name in names))
    return linked(elf, names[0], ZOO, command=(*command, *kept))
