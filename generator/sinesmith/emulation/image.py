"""Links some functions alone, to see what they take and to run them."""

import io
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile
from elftools.elf.sections import SymbolTableSection

from sinesmith import tools
from sinesmith.backends.registry import backend_of
from sinesmith.errors import CheckError
from sinesmith.targets.cores import Target

COMPILE_FLAGS = ("-O2", *tools.DROP_UNUSED)


@dataclass(frozen=True)
class Image:
    sections: dict[int, bytes]  # all that goes into flash, by address
    symbols: dict[str, int]
    spans: dict[str, range]  # of each section, by name

    @property
    def bytes(self) -> int:
        return sum(map(len, self.sections.values()))

    def without(self, section: str) -> "Image":
        span = self.spans.get(section, range(0))
        return replace(self, sections={a: d for a, d in self.sections.items() if a not in span})


def link(target: Target, arguments: Sequence[str | Path], symbols: Sequence[str]) -> Image:
    """Keep only `symbols` and what they need: code, tables and run-time helpers."""
    with tempfile.TemporaryDirectory(prefix="sinesmith-") as scratch:
        path = Path(scratch) / "image.elf"
        command = [f"{target.toolchain}gcc", *target.flags, *COMPILE_FLAGS, "-nostartfiles"]
        command += [f"-Wl,-e,{symbols[0]}", *(f"-Wl,-u,{symbol}" for symbol in symbols)]
        tools.run(
            [*command, *arguments, *backend_of(target).libraries, "-o", path],
            "compiling",
            CheckError,
        )
        return read_image(path)


def read_image(path: Path) -> Image:
    elf = ELFFile(io.BytesIO(path.read_bytes()))
    kept = [
        section
        for section in elf.iter_sections()
        if section["sh_flags"] & SH_FLAGS.SHF_ALLOC
        and section["sh_type"] != "SHT_NOBITS"
        and section["sh_size"]
    ]
    table = elf.get_section_by_name(".symtab")
    assert isinstance(table, SymbolTableSection)
    return Image(
        {section["sh_addr"]: section.data() for section in kept},
        {symbol.name: symbol["st_value"] for symbol in table.iter_symbols()},
        {s.name: range(s["sh_addr"], s["sh_addr"] + s["sh_size"]) for s in kept},
    )
