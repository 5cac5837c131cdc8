"""What goes into one source file: a kernel by itself, or all those of a bundle."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from sinesmith.backends.registry import backend_for
from sinesmith.emit.lowering import lowered
from sinesmith.errors import InputError
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.merging import content_of, merged, renamed
from sinesmith.kernel.program import Program, Table
from sinesmith.specs.spec import Spec, file_stem


def _as_in_c(kernel: Kernel) -> Program:
    """Lowered, and with each table under its name in the C."""
    has_pointers = any(entry.outputs for entry in kernel.entries)
    program = lowered(kernel.program, backend_for(kernel.spec), has_pointers)
    symbols = {name: f"{kernel.spec.name}_{name}" for name in ("table", "table_slopes")}
    routines = (r.mapped(lambda expr: renamed(expr, {}, symbols)) for r in program.routines)
    tables = (replace(table, name=symbols.get(table.name, table.name)) for table in program.tables)
    return replace(program, routines=tuple(routines), tables=tuple(tables))


@dataclass(frozen=True)
class Unit:
    kernels: tuple[Kernel, ...]

    @property
    def spec(self) -> Spec:
        """For what they all have in common: the target, the package and the sections."""
        return self.kernels[0].spec

    @property
    def name(self) -> str:
        return file_stem(self.spec)

    def replacing(self, api: str) -> list[Entry]:
        """The functions that have the names of that library."""
        kernels = (kernel for kernel in self.kernels if kernel.spec.api == api)
        return [entry for kernel in kernels for entry in kernel.entries if not entry.is_block]

    @property
    def first_with_struct(self) -> list[Entry]:
        """Of the functions that give one struct, the one before which it is declared."""
        firsts: dict[str, tuple[Entry, object]] = {}
        for entry in (entry for kernel in self.kernels for entry in kernel.entries):
            if record := entry.record:
                layout = entry.scale.type, [member for member, _ in record.members]
                if firsts.setdefault(record.name, (entry, layout))[1] != layout:
                    raise InputError(
                        f"two kernels of the bundle differ in what {record.name} holds"
                    )
        return [entry for entry, _ in firsts.values()]

    @cached_property
    def program(self) -> Program:
        programs = [_as_in_c(kernel) for kernel in self.kernels]
        if len(programs) == 1:
            return programs[0]
        names = Counter(routine.name for own in programs for routine in own.routines)
        names.update(table.name for own in programs for table in own.tables)
        for name in (name for name, count in names.items() if count > 1):
            raise InputError(f"two kernels of the bundle would both define {name}; rename one")
        entries = {entry.routine for kernel in self.kernels for entry in kernel.entries}
        return replace(merged(programs, entries), compact=all(own.compact for own in programs))

    def symbol_of(self, table: Table) -> str:
        """Of one kernel's table, or of the equal one that stands for it."""
        equal = (each for each in self.program.tables if content_of(each) == content_of(table))
        return next(equal).name


def units_of(kernels: Iterable[Kernel]) -> list[Unit]:
    groups: dict[tuple[str, bool], list[Kernel]] = {}
    for kernel in kernels:
        groups.setdefault((file_stem(kernel.spec), not kernel.spec.bundle), []).append(kernel)
    return [Unit(tuple(group)) for group in groups.values()]
