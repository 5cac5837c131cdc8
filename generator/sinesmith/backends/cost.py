"""Cycles and bytes of a program, with no compiler: its operations, priced for a core."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from sinesmith.backends.base import Backend
from sinesmith.backends.items import Tally, items_of, lane_items
from sinesmith.backends.loops import loop_of
from sinesmith.backends.registry import backend_for
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.listing import Listing, Node
from sinesmith.kernel.program import Program
from sinesmith.kernel.shift_counts import mean_shifted_bits

_TABLE_READS = ("load", "next_load", "load_short", "next_load_short", "load_byte")
_CODE_READS = {
    **dict.fromkeys(("table", "literal", "float_literal", "routine", "call", "loop"), 1),
    **{"called_product": 2, "branch": 0.3, "loop_of_4": 1 / 4, "loop_of_8": 1 / 8},
}
_FETCHES = ("small", "medium", "literal", "table", "float_literal")  # a loop keeps them loaded


@dataclass(frozen=True)
class Cost:
    cycles: float  # one call of each function, or one sample
    code_bytes: int
    table_bytes: int
    most_bytes: int  # with a margin for the compiler's whims

    @property
    def bytes(self) -> int:
        return self.code_bytes + self.table_bytes


def _dropped_by_stores(listing: Listing) -> set[Node]:
    """The steps that only cut a result to its type."""
    found = set()
    for node in listing.results:
        if node.op == "cast":
            found.add(node)
            source = node.args[0]
            if source.op == "field" and source.params == (0, node.type.bits):
                found.add(source)
    return found


def _registers(
    listing: Listing, backend: Backend, immediates: set[Node], usual: set[Node], called: bool
) -> int:
    """The most values that are wanted at once."""
    most = 0
    for node, live in listing.waiting(immediates):
        if (node.op == "call" and node in usual) or (called and node.op == "mul_long"):
            live += backend.free_registers
        elif node.op == "load" and backend.reads_rows_at_once:
            row = node.args[0].users
            live += len(row) - row.index(node) - 1
        else:
            live += backend.scratch_registers(node)
        most = max(most, live)
    return most


def _tally(listing: Listing, backend: Backend, extra_registers: int) -> tuple[Tally, Tally]:
    """What most calls execute, and what stands in the code."""
    program, usual = listing.program, listing.usual
    dropped = _dropped_by_stores(listing) if extra_registers else set()
    own = {n: list(items_of(n, program, backend)) for n in listing.nodes if n not in dropped}
    products = [node for node in listing.nodes if node.op == "mul_long"]
    # On a core without long products, compact code calls one copy of them.
    called = program.compact and not backend.long_multiply and len(products) > 1
    immediates = {node for node, items in own.items() if node.op == "const" and not items}
    lack = (
        _registers(listing, backend, immediates, usual, called)
        + extra_registers
        - backend.free_registers
    )
    frame = Tally(routine=1, spilled=backend.spilled(max(lack, 0)))
    if extra_registers:  # which compilers free early, by storing each result as it comes
        frame.update(pointers=1, saved_for_pointers=max(lack, 0))
    else:  # GCC often saves a register that it could do without
        lack -= program.uses("high_register")
        frame.update(crowded=lack >= -1, full=lack >= 0, frame=lack > 0, saved=max(lack, 0))
    executed = Tally(item for node, items in own.items() if node in usual for item in items)
    present = Tally(item for items in own.values() for item in items)
    for tally in (executed, present):
        if called:
            tally["called_product"] = tally.pop("mul_long", 0)
        tally.update(frame)
    return executed, present


def _loop(
    program: Program, entry: Entry, backend: Backend, call: Tally, code: Tally
) -> tuple[Tally, Tally]:
    """From the same of one call: what a sample executes, and what stands in the code."""
    loop = loop_of(program, entry.routine, backend)
    if entry.is_block and program.compact:  # it calls the public function
        own = Tally(loop=1, call=1, input=1, store=len(entry.outputs))
        return call + own, own
    if loop.lanes:
        sample = lane_items(loop.lanes, program)
        return sample, code + Tally({item: count * loop.unroll for item, count in sample.items()})
    once = (
        "routine",
        "pointers",
        "saved_for_pointers",
        *(_FETCHES if backend.keeps_constants else ()),
    )
    sample, body = (
        Tally({k: n for k, n in each.items() if k not in once}) for each in (call, code)
    )
    for tally in (sample, body):
        tally["crowded_loop"] = call["saved_for_pointers"]
        tally["nearest_row_in_loop"] = tally.pop("nearest_row", 0)
        tally["input" if entry.is_block else "add"] += 1
    sample["loop" if loop.unroll == 1 else f"loop_of_{loop.unroll}"] = 1
    repeats = loop.unroll if loop.unroll > 1 else 0
    copies = Tally({item: count * repeats for item, count in body.items()})
    return sample, code + copies + Tally(["loop" if loop.unroll == 1 else f"loop_of_{loop.unroll}"])


def _shared_by(program: Program, entries: Sequence[Entry]) -> set[str]:
    """The routines that these call rather than copy."""
    if all(routine.linkage != "shared" for routine in program.routines):
        return set()
    found, pending = set(), [entry.routine for entry in entries]
    while pending:
        if (name := pending.pop()) not in found:
            found.add(name)
            calls = Program((program.routine(name),)).expressions()
            pending += (call.params[0] for call in calls if call.op == "call")
    return {name for name in found if program.routine(name).linkage == "shared"}


def tallies(program: Program, entries: Sequence[Entry], backend: Backend) -> tuple[Tally, Tally]:
    """What is executed by one call of each entry, and what stands in the code."""
    executed, present = Tally(), Tally()
    shared: dict[str, Tally] = {}
    for name in sorted(_shared_by(program, entries)):
        shared[name], code = _tally(Listing(program, name), backend, 0)
        present.update(code)
    blocks = {entry.routine for entry in entries if entry.is_block}
    for entry in entries:
        listing, stores = Listing(program, entry.routine), len(entry.outputs)
        own, code = _tally(listing, backend, stores + (3 if entry.is_loop else 0))
        own.update(store=stores)
        if backend.has("shift_pass"):
            own["shift_pass"] = round(mean_shifted_bits(program, entry.routine, entry.domain))
        code.update(store=stores)
        if entry.is_loop:
            own, code = _loop(program, entry, backend, own, code)
        present.update(code)
        if entry.is_block or entry.routine not in blocks:  # the block is what must be fast
            executed.update(own)
            for node in listing.usual if shared else ():
                if node.op == "call":
                    executed.update(shared[node.params[0]])
    present["set_frequency"] = any(entry.is_oscillator for entry in entries)
    present["product_routine"] = min(present["called_product"], 1)
    if not backend.target.multiplier:
        present["multiply_routine"] = any(
            present[item]
            for item in list(present)
            if "mul" in item.split("_") or item == "called_product"
        )
    return executed, present


def _waits(executed: Tally, backend: Backend) -> float:
    """As `bench` counts them: for each word that is read from flash, and each branch taken."""
    flash, reads = backend.flash, 0.0
    if flash.has_tables:
        reads += sum(executed[item] for item in _TABLE_READS)
    if flash.has_code:
        reads += sum(executed[item] * count for item, count in _CODE_READS.items())
        reads += sum(executed[item] * count for item, count in backend.hidden_branches.items())
    return flash.wait_states * reads


def _code(program: Program, entries: Sequence[Entry], backend: Backend) -> tuple[float, int, int]:
    """Cycles and bytes, and those with their margin."""
    executed, present = tallies(program, entries, backend)
    cycles = sum(backend.prices[item][0] * count for item, count in executed.items() if count)
    cycles += _waits(executed, backend)
    code = sum(backend.prices[item][1] * count for item, count in present.items() if count)
    factor, slack = backend.margin
    # Loops and several outputs may run out of registers and spill, the more so in long code.
    most = code * factor * (1.25 if any(entry.outputs for entry in entries) else 1)
    has_choices = entries[0].max_ulps and not backend.counts_zeros
    if has_choices or (entries[0].domain.interval and backend.word_bits < 32):
        most *= 1.25  # a compiler may copy all that follows a choice
    if len(entries) > 1 or entries[0].outputs:
        most += 0.3 * max(code - 200, 0)
    if program.compact and entries[-1].is_block:
        most += min(code, 100)  # a compiler may copy a short function into its block
    return cycles, round(code), math.ceil(most) + slack


def table_bytes_of(program: Program, backend: Backend) -> int:
    return sum(backend.row_bytes(table) * len(table.rows) for table in program.tables)


def estimate(program: Program, entries: Sequence[Entry], backend: Backend) -> Cost:
    """The functions of an angle may share code. Each other one stands alone."""
    groups: dict[str, list[Entry]] = {}
    for entry in entries:
        stands_alone = entry.domain.interval and not _shared_by(program, [entry])
        groups.setdefault(entry.routine if stands_alone else "", []).append(entry)
    cycles, code, most = zip(
        *(_code(program, group, backend) for group in groups.values()), strict=True
    )
    tables = table_bytes_of(program, backend)
    return Cost(round(sum(cycles), 2), sum(code), tables, sum(most) + tables)


def cost_of(kernel: Kernel) -> Cost:
    return estimate(kernel.program, kernel.entries, backend_for(kernel.spec))
