"""Which compiler builds what: the user's own, else the system's, else that of the zig wheel."""

import importlib.util
import os
import re
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from sinesmith import tools
from sinesmith.backends.registry import backend_of
from sinesmith.errors import InputError, StartError, ToolError
from sinesmith.targets.cores import Target
from sinesmith.targets.flags import is_for_core, left_by, without_extensions
from sinesmith.toolchains.choice import USUAL, Choice

GCC, CLANG, ZIG = "gcc", "clang", "zig"
_SYSTEMS = r"linux|darwin|apple|mingw|windows|cygwin|msys|bsd"


@dataclass(frozen=True)
class Compiler:
    command: tuple[str, ...]  # with the flags for its core
    kind: str
    name: str  # with its version
    machine: str = ""  # what it builds for by default
    own_flags: tuple[str, ...] = ()  # the user's, which come last
    choice: Choice = USUAL
    linker: "Compiler | None" = None  # for a Clang, which comes with no libraries for a core

    @property
    def title(self) -> str:
        return " ".join([self.name, *self.choice.flags])


@cache
def _identified(command: tuple[str, ...]) -> Compiler:
    program = Path(command[0]).stem
    try:
        said = tools.run([*command, "--version"], program).stdout
        machine = tools.run([*command, "-dumpmachine"], program).stdout.strip()
    except StartError:
        raise
    except ToolError as error:
        raise InputError(
            f"{program} does not take the options of GCC or Clang ({error}); for any other "
            "compiler, build the sources of `sinesmith firmware --board custom` yourself"
        ) from None
    versions = re.findall(r"\d+\.\d+(?:\.\d+)?", re.sub(r"\(.*?\)", "", said.partition("\n")[0]))
    version, kind = next(iter(versions), ""), CLANG if "clang" in said else GCC
    if program == ZIG:
        return Compiler(command, ZIG, f"zig cc, Clang {version}", machine)
    return Compiler(command, kind, f"{program} {version}".strip(), machine)


def zig() -> Compiler | None:
    wheel = importlib.util.find_spec("ziglang")
    path = wheel and wheel.origin and shutil.which(ZIG, path=Path(wheel.origin).parent)
    return _identified((path, "cc")) if path else None


def named(text: str) -> Compiler:
    if text == ZIG:
        tools.need_extra("toolchain")
    if text == ZIG and (found := zig()):
        return found
    program, *more = tools.words_of(text) or [text]
    return _identified((tools.find(program), *more))


def builds_for(compiler: Compiler, target: Target) -> bool:
    if compiler.kind != GCC:
        return bool(target.zig)
    family = re.sub(r"\d.*|-.*", "", target.toolchain)
    return compiler.machine.startswith(family) and not is_hosted(compiler)


def is_hosted(compiler: Compiler) -> bool:
    """Whether it builds for a computer, rather than for bare metal."""
    return bool(re.search(_SYSTEMS, compiler.machine))


def _chosen(compiler: Compiler, choice: Choice) -> Compiler:
    return replace(compiler, own_flags=choice.flags, choice=choice)


def for_host(choice: Choice = USUAL) -> Compiler:
    """--cc or $CC, or else the first of cc, gcc and clang that works."""
    if text := choice.cc or os.environ.get("CC", "").strip():
        return _chosen(named(text), choice)
    paths = filter(None, map(shutil.which, ("cc", GCC, CLANG)))
    if found := next((_identified((p,)) for p in paths if _has_headers(p, "math.h")), zig()):
        return _chosen(found, choice)
    raise tools.missing("a C compiler", "toolchain")


@cache
def _has_headers(program: str, header: str, *flags: str) -> bool:
    """A compiler may be installed without its C library; on macOS it may be only a stub."""
    with tempfile.TemporaryDirectory(prefix="sinesmith-") as scratch:
        (unit := Path(scratch) / "unit.c").write_text(f"#include <{header}>\n")
        try:
            tools.run([program, *flags, "-E", unit], "asking")
        except ToolError:
            return False
    return True


def _libraries_for(gcc: Sequence[str], flags: Sequence[str], choice: Choice) -> list[str]:
    """A GCC finds no libgcc for an -march with extensions that none was built with."""
    own = [flag for flag in choice.flags if is_for_core(flag)]
    plain = [without_extensions(flag) for flag in own]
    if plain == own:
        return []
    said = tools.run([*gcc, *flags, *plain, "-print-libgcc-file-name"], "finding libgcc").stdout
    return [f"-L{Path(said.strip()).parent}"]


def _aimed(compiler: Compiler, target: Target, choice: Choice) -> Compiler:
    compiler, flags = _chosen(compiler, choice), left_by(choice.flags, target)
    if compiler.kind == GCC:
        libraries = _libraries_for(compiler.command, flags, choice)
        return replace(compiler, command=(*compiler.command, *flags, *libraries))
    usual = ("-fomit-frame-pointer", "-fno-unwind-tables")  # as GCC has them
    if compiler.kind == ZIG:  # which spells a core in its own way
        others = tuple(flag for flag in choice.flags if not is_for_core(flag))
        return replace(compiler, command=(*compiler.command, *target.zig, *usual), own_flags=others)
    aim = (f"--target={backend_of(target).clang_triple}", *flags, "-fshort-enums", *usual)
    aim += ("-fdebug-default-version=4",)  # GNU ld 2.40 crashes on RISC-V's DWARF 5
    linker = for_target(target, Choice(cflags=" ".join(filter(is_for_core, choice.flags))))
    return replace(compiler, command=(*compiler.command, *aim), linker=linker)


def for_target(target: Target, choice: Choice = USUAL) -> Compiler:
    """For that target, or for the core that the user's flags name."""
    target = choice.core(target)
    if choice.cc:
        if not builds_for(own := named(choice.cc), target):
            raise InputError(f"{own.name} cannot build for {target.core}; it is for {own.machine}")
        return _aimed(own, target, choice)
    path = shutil.which(f"{target.toolchain}gcc")
    if path and _has_headers(path, "stdint.h", *target.flags):
        return _aimed(_identified((path,)), target, choice)
    if target.zig and (found := zig()):
        return _aimed(found, target, choice)
    error = tools.missing(f"{target.toolchain}gcc", "toolchain" if target.zig else "")
    if path:
        raise ToolError(str(error).replace("was not found on PATH", "has no C library"))
    raise error
