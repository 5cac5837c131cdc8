"""Which functions and tables of an image need which others, and so what a deletion would free."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

import numpy as np

from sinesmith.audit.firmware import Firmware, Section, Symbol
from sinesmith.backends.registry import backend_of


def _demangled(symbol: str) -> str:
    """GCC adds a number to the name of a function's own static variable."""
    rest, words = re.sub(r"^_ZZ.*E(?=\d)", "_Z", symbol).partition(".")[0], []
    at = len(match[0]) if (match := re.match(r"_ZN?K?", rest)) else len(rest)
    while match := re.match(r"L?(\d{1,3})", rest[at:]):
        words.append(rest[at + match.end() :][: int(match[1])])
        at += match.end() + int(match[1])
        if not symbol.startswith("_ZN"):
            break
    return "::".join(words) or rest


@dataclass(eq=False)
class Piece:
    """A function or a variable. Where symbols overlap, as in assembly, they make one piece."""

    start: int
    end: int
    section: Section
    symbols: list[Symbol] = field(default_factory=list)  # none, in the gap between two
    uses: set["Piece"] = field(default_factory=set)
    users: set["Piece"] = field(default_factory=set)
    calls: set[int] = field(default_factory=set)  # the very addresses

    @property
    def name(self) -> str:
        """As in the source, if it is no template and no operator."""
        return _demangled(self.symbols[0].name) if self.symbols else f"{self.start:#x}"

    @property
    def is_inner(self) -> bool:
        """Whether it is a function's own static variable, or a part of a function."""
        return any(each.name.startswith("_ZZ") or "." in each.name for each in self.symbols)

    @property
    def size(self) -> int:
        return self.end - self.start

    @property
    def is_code(self) -> bool:
        return any(each.kind == "func" for each in self.symbols)


def _pieces_of(section: Section, symbols: list[Symbol]) -> Iterator[Piece]:
    """A function in assembly may state no size, and then runs on to the next symbol."""
    inside = [each for each in symbols if each.address in section.span]
    starts = [*(each.address for each in inside), section.span.stop]
    last = Piece(section.span.start, section.span.start, section)
    for symbol in inside:
        next_start = starts[bisect_right(starts, symbol.address)]
        end = min(symbol.address + symbol.size, section.span.stop) if symbol.size else next_start
        if symbol.address >= last.end:
            yield from (last, Piece(last.end, symbol.address, section))
            last = Piece(symbol.address, end, section)
        last.end = max(last.end, end if symbol.size or not last.symbols else 0)
        last.symbols.append(symbol)
    yield from (last, Piece(last.end, section.span.stop, section))


class Usage:
    def __init__(self, firmware: Firmware) -> None:
        self._firmware, self._backend = firmware, backend_of(firmware.abi.target)
        self._global_pointer = firmware.address_of("__global_pointer$") or 0
        ordered = sorted(firmware.symbols, key=lambda each: (each.address, -each.size))
        named = [each for each in ordered if each.kind == "func" or each.size]
        pieces = (piece for each in firmware.sections for piece in _pieces_of(each, named))
        self.pieces = sorted((each for each in pieces if each.size), key=lambda each: each.start)
        self._starts = [each.start for each in self.pieces]
        self._entries = {each.address for each in named if each.kind == "func"}
        # Mapping symbols tell where instructions give way to constants, and back.
        marks = [each for each in ordered if each.name[:2] in ("$d", "$t", "$x")]
        self._marks, self._is_data = [m.address for m in marks], [m.name[1] == "d" for m in marks]
        for piece in self.pieces:
            self._link(piece)

    def at(self, address: int) -> Piece | None:
        piece = self.pieces[bisect_right(self._starts, address) - 1]
        return piece if piece.start <= address < piece.end else None

    def _runs(self, piece: Piece) -> Iterator[tuple[int, bytes, bool]]:
        """Each with its address, and whether it is instructions."""
        first, last = (bisect_right(self._marks, at) for at in (piece.start, piece.end - 1))
        cuts, base = [piece.start, *self._marks[first:last], piece.end], piece.section.span.start
        for number, (start, end) in enumerate(pairwise(cuts)):
            is_data = self._is_data[first + number - 1] if number else not piece.is_code
            yield start, piece.section.data[start - base : end - base], not is_data

    def _pointers(self, piece: Piece, start: int, data: bytes) -> Iterator[int]:
        """A number in a table counts only if it is just the start of something."""
        code_bit = self._backend.emulation.code_bit if self._backend.emulation else 0
        data = data[-start % 4 :]
        words = np.unique(np.frombuffer(data[: len(data) // 4 * 4], "<u4"))
        for word in words[(words >= self._starts[0]) & (words < self.pieces[-1].end)].tolist():
            if (other := self.at(word)) and other.is_code:
                yield from self._entries & {word - code_bit}
            elif other and word and (piece.is_code or word == other.start):
                yield word

    def _link(self, piece: Piece) -> None:
        for start, data, is_code in self._runs(piece):
            found = self._pointers(piece, start, data)
            if is_code:
                found = self._backend.addresses_in(data, start, self._global_pointer)
            for address in found:
                if (other := self.at(address)) and other.symbols and other is not piece:
                    piece.uses.add(other)
                    other.users.add(piece)
                    piece.calls.add(address & ~1)

    def needed_by(self, pieces: Iterable[Piece]) -> set[Piece]:
        """With those themselves."""
        found, waiting = set(), list(pieces)
        while waiting:
            if (piece := waiting.pop()) not in found:
                found.add(piece)
                waiting += piece.uses
        return found

    def is_own(self, piece: Piece) -> bool:
        """Whether it is a function of the user's, and not of a library."""
        return any(each.address in self._firmware.catalogue.own for each in piece.symbols)

    def freed(self, deleted: set[Piece], read: set[Piece], staying: set[Piece]) -> set[Piece]:
        """Those, and all that only they need. What fills a table at the start does not need it."""
        fillers = set(filter(None, map(self.at, self._firmware.initialisers)))
        found = self.needed_by(deleted | read) - (staying - deleted)
        if not self._firmware.is_whole:
            exported = (p for p in found if any(each.binding != "local" for each in p.symbols))
            found -= set(filter(self.is_own, exported)) - deleted
        while shared := {
            piece
            for piece in found - deleted
            if piece.users - found - (fillers if piece.section.is_writable else set())
        }:
            found -= shared
        return found


@lru_cache(maxsize=2)
def usage_of(firmware: Firmware) -> Usage:
    return Usage(firmware)
