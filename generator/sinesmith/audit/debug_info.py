"""Reads the signatures of an image's functions from its DWARF."""

import io
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
from elftools.elf.elffile import ELFFile

from sinesmith.audit.signatures import CType, Function, Member, Parameter, printable

_OF_A_LIBRARY = r"newlib|picolibc|libgcc|compiler.rt|libstdc\+\+|[/\\]musl[/\\]"
_KINDS = {4: "f", 5: "i", 6: "i", 7: "u", 8: "u"}  # by DW_AT_encoding
_KEYWORDS = ("signed", "unsigned", "short", "long", "char", "int", "float", "double")
_MARKS = {"DW_TAG_pointer_type": "*", "DW_TAG_reference_type": "&"}
_QUALIFIERS = ("DW_TAG_const_type", "DW_TAG_volatile_type", "DW_TAG_restrict_type")
_CLASSES = ("DW_TAG_structure_type", "DW_TAG_class_type")
_MOST_LINKS = 32  # a damaged file may have a circle of them
_INLINED, _UNCALLABLE = (1, 3), 3  # of DW_AT_inline, and of DW_AT_calling_convention

Die = Any


class _UnfitError(Exception):
    """A type is none that a math function would have."""


@dataclass
class Catalogue:
    functions: list[Function] = field(default_factory=list)  # those whose types fit
    own: dict[int, str] = field(default_factory=dict)  # all that are no library's, by address
    unseen: set[str] = field(default_factory=set)  # they would fit, but have no code of their own
    producers: list[str] = field(default_factory=list)

    def extend(self, other: "Catalogue") -> None:
        self.functions += other.functions
        self.own |= other.own
        self.unseen |= other.unseen
        self.producers += other.producers


def _value(die: Die, key: str, default: Any = None) -> Any:
    found = die.attributes.get(f"DW_AT_{key}")
    return default if found is None else found.value


def _text(die: Die, key: str) -> str:
    found = _value(die, key, b"")
    return printable(found) if isinstance(found, bytes) else ""


def _linked(die: Die, key: str) -> Die | None:
    return die.get_DIE_from_attribute(f"DW_AT_{key}") if _value(die, key) is not None else None


def _beneath(die: Die | None) -> list[Die]:
    """A type, and what its typedefs and qualifiers stand for."""
    chain: list[Die] = []
    while die is not None and len(chain) < _MOST_LINKS:
        chain.append(die)
        die = _linked(die, "type") if die.tag in ("DW_TAG_typedef", *_QUALIFIERS) else None
    if not chain:
        raise _UnfitError
    return chain


def _scopes(die: Die) -> tuple[str, ...]:
    """A namespace with no name has an empty one."""
    parent = die.get_parent()
    if parent is None or parent.tag not in ("DW_TAG_namespace", *_CLASSES):
        return ()
    return (*_scopes(parent), _text(parent, "name"))


def _number(die: Die | None) -> CType:
    """It is spelled as in <stdint.h> if it comes from there, and else by its keywords."""
    *aliases, base = _beneath(die)
    kind, size = _KINDS.get(_value(base, "encoding")), _value(base, "byte_size")
    if (
        base.tag != "DW_TAG_base_type"
        or not kind
        or size not in ((4, 8) if kind == "f" else (1, 2, 4))
    ):
        raise _UnfitError
    words = _text(base, "name").split()
    keywords = " ".join(word for word in _KEYWORDS if word in words)
    keywords = re.sub(r"(?<=short) int|(?<=long) int", "", keywords)
    names = (_text(each, "name") for each in aliases)
    spelling = next((name for name in names if re.fullmatch(r"u?int\d+_t", name)), keywords)
    return CType(spelling, (Member("", np.dtype(f"<{kind}{size}")),))


def _type(die: Die | None) -> CType:
    chain = _beneath(die)
    if chain[-1].tag not in _CLASSES:
        return _number(die)
    members = tuple(
        Member(_text(each, "name") or "?", _number(_linked(each, "type")).dtype, offset)
        for each in chain[-1].iter_children()
        if each.tag == "DW_TAG_member" and not _value(each, "bit_size")
        if isinstance(offset := _value(each, "data_member_location"), int)
    )
    dtypes, size = {each.dtype for each in members}, _value(chain[-1], "byte_size")
    named = next(
        (d for d in reversed(chain) if d.tag not in _QUALIFIERS and _text(d, "name")), None
    )
    if len(dtypes) != 1 or len(members) > 3 or not named:
        raise _UnfitError
    if [each.offset for each in members] != [*range(0, size, dtypes.pop().itemsize)]:
        raise _UnfitError
    return CType("::".join((*_scopes(named), _text(named, "name"))), members)


def _parameter(die: Die) -> Parameter:
    type = _beneath(_linked(die, "type"))[-1]
    if _value(die, "artificial") or die.tag != "DW_TAG_formal_parameter":
        raise _UnfitError
    if type.tag not in _MARKS:
        return Parameter(_text(die, "name"), _type(_linked(die, "type")))
    pointee = _linked(type, "type")
    if any(each.tag == "DW_TAG_const_type" for each in _beneath(pointee)):
        raise _UnfitError
    return Parameter(_text(die, "name"), _type(pointee), _MARKS[type.tag])


def _origins(die: Die) -> list[Die]:
    """The function itself, then its abstract instance and its declaration, if it has those."""
    chain = [die]
    while len(chain) < _MOST_LINKS and (
        origin := _linked(chain[-1], "abstract_origin") or _linked(chain[-1], "specification")
    ):
        chain.append(origin)
    return chain


def _definitions(parent: Die) -> Iterator[Die]:
    for die in parent.iter_children():
        if die.tag == "DW_TAG_subprogram" and not _value(die, "declaration"):
            yield die
        elif die.tag == "DW_TAG_namespace" and not _is_reserved(_text(die, "name")):
            yield from _definitions(die)


def _is_reserved(name: str) -> bool:
    return name == "std" or name.startswith("__")


class Reader:
    """`symbols` has the binding of each function's name, by its address."""

    def __init__(self, image: bytes, symbols: Mapping[int, Mapping[str, str]]) -> None:
        self._image, self._symbols = image, symbols
        self._addresses = {name: at for at, names in symbols.items() for name in names}

    def _dwarf(self) -> Any:
        return ELFFile(io.BytesIO(self._image)).get_dwarf_info(False, follow_links=False)

    def units(self) -> list[int]:
        return [unit.cu_offset for unit in self._dwarf().iter_CUs()]

    def _place(self, chain: list[Die]) -> str:
        """The definition may give only its line."""
        die = next((each for each in chain if _value(each, "decl_file") is not None), None)
        program = die and die.dwarfinfo.line_program_for_CU(die.cu)
        if not program:
            return ""
        number = _value(die, "decl_file") - (program["version"] < 5)
        line = next(filter(None, (_value(each, "decl_line") for each in chain)), 0)
        files = [entry.name for entry in program["file_entry"][number : number + 1]]
        return f"{PureWindowsPath(printable(files[0])).name}:{line}" if files else ""

    def _symbol(self, address: int, name: str) -> str:
        """Its own, at that address. A clone's has an ending, and may take other arguments."""
        own = rf"(?:{re.escape(name)}|_Z\w*\d{re.escape(name)}\w+)(?:\.(?:lto_priv|llvm)\.\d+)?"
        return next(
            (each for each in self._symbols.get(address, ()) if re.fullmatch(own, each)), ""
        )

    def _add(self, found: Catalogue, die: Die, producer: str) -> None:
        chain = _origins(die)
        name, linkage = (
            next(filter(None, (_text(each, key) for each in chain for key in keys)), "")
            for keys in (["name"], ["linkage_name", "MIPS_linkage_name"])
        )
        address = _value(die, "low_pc", -1) & ~1
        if _value(die, "ranges") is not None:  # it is in several parts
            address = self._addresses.get(linkage or name, -1)
        if address in self._symbols:
            found.own[address] = "::".join((*(_scopes(chain[-1]) if linkage else ()), name))
        typed = next((each for each in chain if _value(each, "abstract_origin") is None), die)
        kinds = ("DW_TAG_formal_parameter", "DW_TAG_unspecified_parameters")
        try:
            parameters = tuple(_parameter(d) for d in typed.iter_children() if d.tag in kinds)
            result = next(filter(None, (_linked(each, "type") for each in chain)), None)
            function = Function(name, 0, parameters, result and _type(result))
        except _UnfitError:
            return
        if not (name and function.fits):
            return
        if _is_reserved((*(scopes := _scopes(chain[-1])), name)[0]):
            return
        symbol = self._symbol(address, linkage or name)
        if not symbol or _value(die, "calling_convention") == _UNCALLABLE:
            found.unseen.add("::".join((*scopes, name)))
            return
        placed = replace(
            function,
            address=address,
            scopes=scopes,
            place=self._place(chain),
            is_cpp=symbol.startswith("_Z"),
            binding=self._symbols[address][symbol],
            is_also_inlined=any(_value(each, "inline") in _INLINED for each in chain),
            producer=producer,
        )
        found.functions.append(placed)

    def __call__(self, offsets: list[int]) -> Catalogue:
        """Of those compilation units."""
        found, dwarf = Catalogue(), self._dwarf()
        for top in (dwarf.get_CU_at(offset).get_top_DIE() for offset in offsets):
            if not re.search(_OF_A_LIBRARY, f"{_text(top, 'comp_dir')}/{_text(top, 'name')}"):
                producer = _value(top, "producer", b"")
                producer = " ".join(map(printable, producer.split()))
                found.producers.append(producer)
                for die in _definitions(top):
                    self._add(found, die, producer)
        return found
