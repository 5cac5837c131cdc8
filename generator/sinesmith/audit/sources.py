"""Builds source files into an image that holds all their functions: the user's, or a kernel's."""

import re
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from elftools.elf.elffile import ELFFile

from sinesmith import tools
from sinesmith.audit.firmware import MISSING_BYTES, Firmware, Symbol, read_firmware, symbols_in
from sinesmith.errors import CheckError, InputError
from sinesmith.targets.abi import Abi
from sinesmith.targets.flags import is_for_core
from sinesmith.toolchains.choice import Choice
from sinesmith.toolchains.compilers import GCC, Compiler, for_target
from sinesmith.toolchains.linking import build, compile_object

_HEADERS = (".h", ".hh", ".hpp", ".hxx")
SUFFIXES = (".c", ".cc", ".cpp", ".cxx", ".c++", *_HEADERS)
_OF_THE_LIBRARY = r"_ZN?K?(St|9__gnu_cxx)"  # the inline functions that <cmath> brings along
_NOWHERE = 0x00C00000  # where the names that nothing defines are put
# What the C library may need of a board.
_SYSTEM_CALLS = "_sbrk _write _read _close _lseek _fstat _isatty _exit _kill _getpid"
# These come after the user's flags. One section a file keeps the static functions too.
_OWN_FLAGS = ("-g", "-fno-lto", "-fno-function-sections", "-fdata-sections", "-w")


def compiler_for(abi: Abi, choice: Choice) -> Compiler:
    """The ABI has the flags for the core already."""
    compiler = for_target(abi.target, Choice(choice.cc))
    own = [flag for flag in choice.flags if not is_for_core(flag)]
    if abi.has_doubles and abi.target.fpu and compiler.kind == GCC:
        own.append("-mfpu=fpv5-d16")
    return replace(compiler, own_flags=tuple(own), choice=choice)


def _unit_of(header: Path, compiler: Compiler, unit: Path) -> list[str | Path]:
    """A header's inline functions get code of their own. C is taken for C++, which has it all."""
    unit = unit.with_suffix(
        ".c" if any("-std=" in f and "++" not in f for f in compiler.own_flags) else ".cpp"
    )
    unit.write_text("__attribute__((weak)) void sinesmith_anchor(void) {}\n")
    keeping = "-fkeep-inline-functions" if compiler.kind == GCC else "-femit-all-decls"
    return ["-include", str(header.resolve()), keeping, unit]


def _symbols(objects: Sequence[Path]) -> tuple[list[Symbol], list[str]]:
    """The functions that they define for others, and the names that they lack."""
    found: list[tuple[Symbol, bool]] = []
    for path in objects:
        with path.open("rb") as stream:
            found += symbols_in(ELFFile(stream))
    defined = {
        each.name: each for each, is_defined in found if is_defined and each.binding != "local"
    }
    lacking = {each.name for each, is_defined in found if not is_defined} - defined.keys()
    own = (each for each in defined.values() if not re.match(_OF_THE_LIBRARY, each.name))
    return [each for each in own if each.kind == "func"], sorted(lacking)


def built(paths: Sequence[Path], abi: Abi, compiler: Compiler) -> Firmware:
    with tempfile.TemporaryDirectory(prefix="sinesmith-") as scratch:
        objects = [Path(scratch, f"{number}.o") for number in range(len(paths))]
        own = replace(compiler, own_flags=(*compiler.own_flags, *_OWN_FLAGS))
        for path, output in zip(paths, objects, strict=True):
            unit = _unit_of(path, own, output) if path.suffix in _HEADERS else [path.resolve()]
            try:
                compile_object(own, ["-O2", *unit], output, f"compiling {path}")
            except CheckError as error:
                raise InputError(f"{error}; give what it needs with --cflags") from None
        functions, lacking = _symbols(objects)
        if not functions:
            raise InputError(f"{paths[0]} defines no function that other files could call")
        names = dict.fromkeys([*lacking, *_SYSTEM_CALLS.split()])
        places = {_NOWHERE + MISSING_BYTES * number: name for number, name in enumerate(names)}
        image, keep = Path(scratch, "image.elf"), [each.name for each in functions]
        provided = "".join(f'PROVIDE("{name}" = {at:#x});\n' for at, name in places.items())
        for_linker = tuple(
            flag for flag in compiler.own_flags if flag.startswith(("--specs", "-m"))
        )
        linker = compiler.linker or replace(compiler, own_flags=for_linker)
        arguments: list[str | Path] = [*objects, tools.DROP_UNUSED[-1]]
        build(linker, abi.target, arguments, image, "linking", keep=keep, definitions=provided)
        firmware = read_firmware(image, abi=abi)
    return replace(firmware, missing=places, is_whole=False)
