"""Builds a subject alone, with its target's GCC or with Clang."""

import re
import tempfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from sinesmith import tools
from sinesmith.backends.registry import backend_of
from sinesmith.bench.subjects import Subject
from sinesmith.emulation.image import Image, link
from sinesmith.errors import CheckError, InputError
from sinesmith.targets.cores import Target


@cache
def _library_headers(gcc: str) -> list[str]:
    """Clang has no C library of its own, so it gets the one that it will be linked with."""
    with tempfile.TemporaryDirectory(prefix="sinesmith-") as scratch:
        (unit := Path(scratch) / "unit.c").write_text("#include <string.h>\n")
        text = tools.run([gcc, "-E", unit], "finding the C library").stdout
    return ["-isystem", re.findall(r'"(.*)[/\\]string\.h"', text)[0]]


def _by_clang(subject: Subject, target: Target, flags: Sequence[str], folder: Path) -> list[Path]:
    triple = backend_of(target).clang_triple
    if not triple:
        raise InputError(f"--compiler {subject.compiler} is for Cortex-M, not {target.core}")
    sources = [word for word in subject.arguments if isinstance(word, Path)]
    options = [word for word in subject.arguments if isinstance(word, str) and word != "-xnone"]
    command = [subject.compiler, f"--target={triple}", *target.flags, "-O2", "-fshort-enums"]
    command += ["-ffunction-sections", "-fdata-sections", "-fomit-frame-pointer", *options, *flags]
    command += _library_headers(f"{target.toolchain}gcc")
    objects = [folder / f"{number}.o" for number in range(len(sources))]
    for source, output in zip(sources, objects, strict=True):
        tools.run([*command, "-c", source, "-o", output], "compiling", CheckError)
    return objects


def built(subject: Subject, target: Target, flags: Sequence[str]) -> Image:
    if subject.compiler == "gcc":
        return link(target, (*subject.arguments, *flags), [subject.entry.symbol])
    with tempfile.TemporaryDirectory(prefix="sinesmith-") as scratch:
        image = link(
            target, _by_clang(subject, target, flags, Path(scratch)), [subject.entry.symbol]
        )
    return image.without(".ARM.exidx")  # which Clang adds for exceptions, even to C
