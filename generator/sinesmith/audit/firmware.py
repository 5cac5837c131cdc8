"""Reads a linked image: its memory, its symbols, its core and its functions."""

import io
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile

from sinesmith.audit.debug_info import Catalogue, Reader
from sinesmith.audit.signatures import printable
from sinesmith.checks.results import Progress
from sinesmith.errors import InputError, SinesmithError
from sinesmith.parallel import mapped
from sinesmith.targets.abi import Abi, abi_of, arm_flags, risc_v_flags
from sinesmith.targets.cores import TARGETS

MOST_BYTES = 256_000_000  # of the file, and of what it unpacks to
MISSING_BYTES = 0x400  # the room of each name that a build from sources lacks
_MOST_MEMORY = 1 << 30
_UNITS_IN_A_JOB = 16
_BY_SOURCES = "give its source files in its place, with --target and --cflags"
_NO_DEBUG_INFO = (
    "it has no debug information for its own code; build it with -g, which changes no instruction "
    "and takes no flash"
)
_MACHINES = {"EM_AVR": "an AVR", "EM_XTENSA": "an Xtensa", "EM_X86_64": "an x86-64 computer"}


@dataclass(frozen=True)
class Section:
    span: range
    data: bytes  # empty if it starts as zeros
    is_code: bool
    is_writable: bool


@dataclass(frozen=True)
class Symbol:
    name: str
    address: int
    size: int
    kind: str  # func, object or notype
    binding: str  # global, local or weak


@dataclass(frozen=True, eq=False)
class Firmware:
    abi: Abi
    sections: tuple[Section, ...]
    symbols: tuple[Symbol, ...]
    catalogue: Catalogue
    # Of a build from sources: what they use but do not define, by the address that each was given.
    missing: Mapping[int, str] = field(default_factory=dict)
    is_whole: bool = True  # or else other code may need any of its global functions
    initialisers: tuple[int, ...] = ()  # the functions of --init, which have run

    def address_of(self, name: str) -> int | None:
        return next((each.address for each in self.symbols if each.name == name), None)


def symbols_in(elf: Any) -> Iterator[tuple[Symbol, bool]]:
    """Each with whether it is defined."""
    for table in elf.iter_sections("SHT_SYMTAB"):
        for each in table.iter_symbols():
            kind, binding = (str(each["st_info"][key])[4:].lower() for key in ("type", "bind"))
            if each.name and kind in ("func", "object", "notype"):
                address = each["st_value"] & ~(kind == "func")
                symbol = Symbol(printable(each.name), address, each["st_size"], kind, binding)
                yield symbol, each["st_shndx"] != "SHN_UNDEF"


def _sections(elf: Any) -> Iterator[Section]:
    for each in elf.iter_sections():
        flags, span = each["sh_flags"], range(each["sh_addr"], each["sh_addr"] + each["sh_size"])
        if flags & SH_FLAGS.SHF_ALLOC and span and span.stop <= 1 << 32:
            data = b"" if each["sh_type"] == "SHT_NOBITS" else each.data()
            kinds = (bool(flags & bit) for bit in (SH_FLAGS.SHF_EXECINSTR, SH_FLAGS.SHF_WRITE))
            yield Section(span, data[: len(span)], *kinds)


def _flags(elf: Any) -> list[str]:
    """Those that would build for its core."""
    tags = {
        attribute.tag: attribute.value
        for section in elf.iter_sections()
        if section["sh_type"] in ("SHT_ARM_ATTRIBUTES", "SHT_RISCV_ATTRIBUTES")
        for vendor in section.iter_subsections()
        for part in vendor.iter_subsubsections()
        for attribute in part.iter_attributes()
    }
    if elf["e_machine"] == "EM_RISCV":
        return risc_v_flags(tags, elf["e_flags"])
    return arm_flags(tags) if tags else []


def _abi(flags: list[str], producers: list[str], target: str | None) -> Abi:
    """The attributes tell no M0 from an M0+, and no M4 from an M7. GCC's own record does."""
    usual = TARGETS[target or "portable"]
    if target and flags and (flags[0].startswith("-march=rv") != (usual.backend == "rv32")):
        raise InputError(f"it is built with {flags[0]}, which is no {target}; drop --target")
    if not flags and not target:
        raise InputError("it has no build attributes that name its core; give --target")
    recorded = Counter(re.findall(r"-mcpu=cortex-m\w+", " ".join(producers))).most_common(1)
    if flags and not flags[0].startswith("-march=rv") and (target or recorded):
        flags = [usual.flags[0] if target else recorded[0][0], *flags[1:]]
    return abi_of(flags, usual)


def _check_kind(elf: Any, size: int) -> list[str]:
    """Returns its flags."""
    machine = str(elf["e_machine"])
    if machine not in ("EM_ARM", "EM_RISCV") or elf.elfclass != 32 or not elf.little_endian:
        title = _MACHINES.get(machine, f"{elf.elfclass}-bit {machine.removeprefix('EM_')}")
        raise InputError(
            f"it is for {title}, and audit runs only Cortex-M and RV32 code; to learn the errors, "
            "give its math sources with --target cortex-m0"
        )
    if elf["e_type"] != "ET_EXEC" and not any(elf.iter_segments("PT_LOAD")):
        raise InputError(f"it is not linked; give the firmware's .elf, or {_BY_SOURCES}")
    if elf["e_shoff"] + elf["e_shnum"] * elf["e_shentsize"] > size:
        raise InputError("it is cut short; copy or build it again")
    stored = [each for each in elf.iter_sections() if each["sh_type"] != "SHT_NOBITS"]
    if any(each["sh_offset"] + each["sh_size"] > size for each in stored):
        raise InputError("it is cut short; copy or build it again")
    if sum(each.data_size for each in stored) > MOST_BYTES:
        raise InputError(f"it unpacks to more than {MOST_BYTES // 10**6} MB; {_BY_SOURCES}")
    if not any(elf.iter_sections("SHT_SYMTAB")):
        raise InputError("it is stripped; give the .elf from before `strip`, built with -g")
    if not any(each.name in (".debug_info", ".zdebug_info") for each in stored):
        raise InputError(_NO_DEBUG_INFO)
    try:
        return _flags(elf)
    except KeyError:
        raise InputError(f"its core is no Cortex-M; {_BY_SOURCES}") from None


def _catalogue(image: bytes, symbols: tuple[Symbol, ...], progress: Progress) -> Catalogue:
    names: dict[int, dict[str, str]] = {}
    for each in (each for each in symbols if each.kind == "func"):
        names.setdefault(each.address, {})[each.name] = each.binding
    reader, found = Reader(image, names), Catalogue()
    units = reader.units()
    jobs = [units[at : at + _UNITS_IN_A_JOB] for at in range(0, len(units), _UNITS_IN_A_JOB)]
    for done, part in enumerate(mapped(reader, jobs, "the reader of DWARF", batch=2), 1):
        found.extend(part)
        progress("reading the debug information", done, len(jobs))
    found.functions = list({(f.address, f.full_name): f for f in found.functions}.values())
    found.unseen -= {each.full_name for each in found.functions}
    return found


def _read(image: bytes, target: str | None, abi: Abi | None, progress: Progress) -> Firmware:
    elf = ELFFile(io.BytesIO(image))
    flags, sections = _check_kind(elf, len(image)), tuple(_sections(elf))
    if sum(len(each.span) for each in sections) > _MOST_MEMORY:
        raise InputError(f"its sections take more than 1 GB of memory; {_BY_SOURCES}")
    symbols = tuple(symbol for symbol, is_defined in symbols_in(elf) if is_defined)
    catalogue = _catalogue(image, symbols, progress)
    if not (catalogue.own or abi):
        raise InputError(_NO_DEBUG_INFO)
    return Firmware(abi or _abi(flags, catalogue.producers, target), sections, symbols, catalogue)


def read_firmware(
    path: Path,
    target: str | None = None,
    abi: Abi | None = None,
    progress: Progress = lambda *_: None,
) -> Firmware:
    """`abi` is for an image that was built here."""
    if (size := path.stat().st_size) > MOST_BYTES:
        most = f"the most is {MOST_BYTES // 10**6}"
        raise InputError(f"{path} has {size // 10**6} MB, and {most}; {_BY_SOURCES}")
    with path.open("rb") as stream:
        image = stream.read(MOST_BYTES)
    if not image.startswith(b"\x7fELF"):
        raise InputError(
            f"{path} is no ELF file, and a .hex, a .bin or a library has no functions to run; give "
            f"the .elf that the linker wrote, or {_BY_SOURCES}"
        )
    try:
        return _read(image, target, abi, progress)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except SinesmithError:
        raise
    except Exception as error:  # pyelftools meets damage with errors of any kind
        cause = printable(str(error) or type(error).__name__)[:80]
        raise InputError(f"{path} is damaged or cut short ({cause}); build it again") from None
