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
from sinesmith.targets.cores import Target
from sinesmith.toolchains.compilers import GCC, Compiler, for_target
from sinesmith.toolchains.linking import Arguments, build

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


def link(
    target: Target, arguments: Arguments, symbols: Sequence[str], compiler: Compiler | None = None
) -> Image:
    """Keep only `symbols` and what they need: code, tables and run-time helpers."""
    compiler = compiler or for_target(target)
    with tempfile.TemporaryDirectory(prefix="sinesmith-") as scratch:
        path = Path(scratch) / "image.elf"
        build(compiler, target, [*COMPILE_FLAGS, *arguments], path, "compiling", keep=symbols)
        image = read_image(path)
    return image if compiler.kind == GCC else image.without(".ARM.exidx")  # which Clang adds to C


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
