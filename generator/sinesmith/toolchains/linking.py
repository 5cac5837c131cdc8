"""Builds a bare-metal image with any of the compilers."""

import re
from collections.abc import Sequence
from pathlib import Path

from sinesmith import tools
from sinesmith.backends.registry import backend_of
from sinesmith.errors import CheckError
from sinesmith.files import resource
from sinesmith.targets.cores import Target
from sinesmith.toolchains.compilers import CLANG, GCC, ZIG, Compiler

Arguments = Sequence[str | Path]
_FOR_LINKER = ("-Wl,", "-l", "-T", "--specs")
_LOW_IN_MEMORY = "SECTIONS { . = 0x8000; .text : { *(.text*) } .rodata : { *(.rodata*) } }"
_NO_UNWINDING = "SECTIONS { /DISCARD/ : { *(.ARM.exidx* .ARM.extab* .eh_frame*) } }"


def _headers(linker: Compiler, folder: Path) -> list[str]:
    """Clang has no C library of its own, so it gets the one that it will be linked with."""
    if linker.kind == GCC and "-ffreestanding" not in linker.command:
        return ["-isystem", _library_folder(linker.command, folder)]
    return ["-ffreestanding", "-isystem", str(resource("templates", "harness", "peers", "bare"))]


def _library_folder(gcc: tuple[str, ...], folder: Path) -> str:
    (unit := folder / "headers.c").write_text("#include <string.h>\n")
    text = tools.run([*gcc, "-E", unit], "finding the C library").stdout
    return str(re.findall(r'"(.*)[/\\]string\.h"', text)[0])


def compile_object(compiler: Compiler, arguments: Arguments, output: Path, doing: str) -> None:
    headers = [] if compiler.kind == GCC else _headers(compiler.linker or compiler, output.parent)
    command = [*compiler.command, *arguments, *headers, *compiler.own_flags]
    tools.run([*command, "-c", "-o", output], doing, CheckError)


def _objects(clang: Compiler, arguments: Arguments, folder: Path, doing: str) -> list[str | Path]:
    """What its linker needs in place of these."""
    words = [word for word in arguments if isinstance(word, str) and word != "-xnone"]
    options = [word for word in words if not word.startswith(_FOR_LINKER)]
    found: list[str | Path] = [word for word in words if word.startswith(_FOR_LINKER)]
    for number, path in enumerate(word for word in arguments if isinstance(word, Path)):
        found.append(path if path.suffix == ".o" else folder / f"{number}.o")
        if path.suffix != ".o":
            compile_object(clang, [*options, path], folder / f"{number}.o", doing)
    return found


def build(
    compiler: Compiler,
    target: Target,
    arguments: Arguments,
    output: Path,
    doing: str,
    *,
    keep: Sequence[str] = (),
    script: str = "",
    definitions: str = "",
) -> None:
    """It starts at the first of `keep`, or as its linker `script` says, or else as C does.

    `definitions` are further lines of a script, which leave the linker its usual layout.
    """
    folder, is_gnu = output.parent, compiler.kind == GCC
    if compiler.kind == CLANG and compiler.linker:
        arguments = _objects(compiler, arguments, folder, doing)
        compiler = compiler.linker
    command: list[str | Path] = [*compiler.command, *arguments, *compiler.own_flags]
    if compiler.kind == ZIG:
        command += ["-g", *_headers(compiler, folder)[1:]]  # or -Os would strip the symbols
        kept = f"ENTRY({keep[0]}) EXTERN({' '.join(keep)})" if keep else ""
        script = f"{kept}\n{script or _LOW_IN_MEMORY}\n{definitions}"
    else:
        command += [*(f"-Wl,-e,{name}" for name in keep[:1]), *(f"-Wl,-u,{name}" for name in keep)]
        if keep or script:
            command.append("-nostartfiles")
        command += backend_of(target).libraries
        if definitions:
            (path := folder / "definitions.ld").write_text(definitions)
            # What the libraries define comes first.
            command += [*(["-lc", "-lgcc"] if backend_of(target).c_library else []), path]
    if script:
        (path := folder / "image.ld").write_text(script if is_gnu else f"{_NO_UNWINDING}\n{script}")
        command += ["-T", path]
    tools.run([*command, "-o", output], doing, CheckError)
