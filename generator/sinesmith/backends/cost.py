"""Cycles and bytes of a program, with no compiler: its operations, priced for a core."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sinesmith.backends.base import Backend
from sinesmith.backends.loops import loop_of
from sinesmith.backends.registry import backend_for
from sinesmith.formats import F32
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.ir import Odds
from sinesmith.kernel.listing import Listing, Node
from sinesmith.kernel.program import Program, Routine

Tally = Counter[str]
_LANE_ITEMS: dict[str, dict[str, int]] = {
    **{op: {} for op in ("const", "ref", "cast", "float_bits", "bits_float", "isolate")},
    **{
        op: {"lane_product": 1}
        for op in ("mul", "mul_long", "mul_round", "fma", "to_fixed", "to_float")
    },
    **{op: {"lane_product": 1, "lane_step": 2} for op in ("mul_word", "mul_round_sub")},
    "mul_halves": {"lane_product": 1, "lane_step": 4},
    "field": {"lane_step": 2},
    "negate_if": {"lane_step": 3},
    "load": {"lane_load": 1},
    "exit": {"lane_test": 1},
}
_TABLE_READS = ("load", "next_load", "load_short", "load_byte")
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


def _constant(node: Node, backend: Backend) -> Iterator[str]:
    """What it takes to get a constant to its users."""
    users = {user.op for user in node.users}
    if node.type is F32:
        yield "float_literal" if backend.target.fpu else "medium"
    elif users <= {"shl", "shr"} or (
        users <= {"add", "sub", "min", "max", "less", "equal"}
        and backend.is_immediate(abs(node.constant))
    ):
        return
    elif abs(node.constant) < 256:
        yield "small"
    else:
        yield "literal" if backend.needs_literal(node.constant) else "medium"


def _items(node: Node, program: Program, backend: Backend) -> Iterator[str]:
    match node.op:
        case "const":
            yield from _constant(node, backend)
        case "shl" | "shr" if node.args[1].constant is None:
            yield backend.variable_shift_item(node)
        case "shl" | "shr":
            yield from backend.shift_items(node)
        case "field":
            yield from backend.field_items(node)
        case "add" | "sub" | "mul" | "negate_if" if node.type is F32:
            yield "float_flip" if node.op == "negate_if" else "float"
        case "mul":
            yield backend.product_item(node)
        case "add" | "sub":
            fused = any(arg.op == "mul" and len(arg.users) == 1 for arg in node.args)
            yield "accumulate" if fused else backend.step_item("add", node)
        case "cast":
            source = node.args[0]
            is_cut = source.op == "field" and source.params[1] <= node.type.bits
            if is_cut or (source.op == "load" and source.type is node.type):
                return
            if source.op != "shr" or source.args[1].constant != 16:  # a top half is extended
                yield "narrow"
        case "negate_if":
            yield backend.step_item("negate_if", node)
            if node.params[0] != 31 and not backend.branches_on_signs:
                yield "shift"
        case "less" | "equal":
            yield "compare"
        case "select" | "exit":
            yield "select" if node.params[0] == Odds.EVEN else "branch"
        case "clz" if node.params:
            yield from backend.short_clz_items(node)
        case "quotient" if node.type is F32:
            yield "float_quotient"
        case "bits_float":
            yield "float_bits"
        case "isolate" | "opaque" | "early":
            return
        case "to_float" if node.params[0] == 0:  # with no scaling
            yield "to_fixed"
        case "to_float" if len(node.params) > 1 and not backend.target.fpu:
            yield "exact_float"
        case "mul_round_sub":
            yield "mul_round"
        case "min" | "max":
            yield backend.step_item("min", node)
        case "mul_long":
            yield "mul_long"
            if node.params[0] != 32:
                yield "window"
        case "address":
            table = program.table(node.params[0])
            yield "address" if len(table.columns) > 1 or len(node.users) > 1 else "index"
            for _ in range(table.row_bytes.bit_count() - 1):
                yield "stride"
        case "load":
            item = backend.load_item(node)
            yield "next_load" if item == "load" and node.args[0].users[0] is not node else item
        case _:
            yield node.op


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


def _tally(listing: Listing, backend: Backend, extra_registers: int) -> tuple[Tally, Tally]:
    """What most calls execute, and what stands in the code."""
    program, most, usual = listing.program, 0, listing.usual()
    items: list[str] = []
    rare: list[str] = []
    dropped = _dropped_by_stores(listing) if extra_registers else set()
    products = [node for node in listing.nodes if node.op == "mul_long"]
    # On a core without long products, compact code calls one copy of them.
    called = program.compact and not backend.long_multiply and len(products) > 1
    for node, live in listing.waiting():
        if node not in dropped:
            (items if node in usual else rare).extend(_items(node, program, backend))
        if node.op == "call" or (called and node.op == "mul_long"):
            live += backend.free_registers
        else:
            live += backend.scratch_registers(node)
        most = max(most, live)
    saved = max(most + extra_registers - backend.free_registers, 0)
    executed, present = Tally(items), Tally(items + rare)
    for tally in (executed, present):
        if called:
            tally["called_product"] = tally.pop("mul_long", 0)
        tally.update(saved=saved, frame=min(saved, 1), routine=1, spilled=backend.spilled(saved))
    return executed, present


def _in_lanes(routine: Routine) -> Tally:
    tally = Tally(lane_loop=1, lane_step=len(routine.results))
    for expr in Program((routine,)).expressions():
        tally.update(_LANE_ITEMS.get(expr.op, {"lane_step": 1}))
        tally["lane_product"] += expr.op == "mul_long" and expr.params[0] < 32
        tally["lane_step"] += 3 * (expr.op == "mul_long" and expr.params[0] < 32)
        tally["lane_step"] += expr.op == "mul_round" and len(expr.args) == 3
    return tally


def _loop(
    program: Program, entry: Entry, backend: Backend, call: Tally, code: Tally
) -> tuple[Tally, Tally]:
    """From the same of one call: what a sample executes, and what stands in the code."""
    loop = loop_of(program, entry.routine, backend)
    if entry.is_block and program.compact:  # it calls the public function
        own = Tally(loop=1, call=1, input=1, store=len(entry.outputs))
        return call + own, own
    if loop.lanes:
        sample = _in_lanes(loop.lanes)
        return sample, code + Tally({item: count * loop.unroll for item, count in sample.items()})
    once = ("routine", "frame", "saved", *(_FETCHES if backend.keeps_constants else ()))
    sample, body = (
        Tally({k: n for k, n in each.items() if k not in once}) for each in (call, code)
    )
    for tally in (sample, body):
        tally["input" if entry.is_block else "add"] += 1
    sample["loop" if loop.unroll == 1 else f"loop_of_{loop.unroll}"] = 1
    copies = Tally({item: count * loop.unroll * (loop.unroll > 1) for item, count in body.items()})
    return sample, code + copies + Tally(["loop" if loop.unroll == 1 else f"loop_of_{loop.unroll}"])


def tallies(program: Program, entries: Sequence[Entry], backend: Backend) -> tuple[Tally, Tally]:
    """What is executed by one call of each entry, and what stands in the code."""
    executed, present = Tally(), Tally()
    shared: dict[str, Tally] = {}
    for routine in program.routines:
        if routine.linkage == "shared" and not entries[0].domain.interval:
            shared[routine.name], code = _tally(Listing(program, routine.name), backend, 0)
            present.update(code)
    blocks = {entry.routine for entry in entries if entry.is_block}
    for entry in entries:
        listing, stores = Listing(program, entry.routine), len(entry.outputs)
        own, code = _tally(listing, backend, stores + (3 if entry.is_loop else 0))
        own.update(store=stores)
        code.update(store=stores)
        if entry.is_loop:
            own, code = _loop(program, entry, backend, own, code)
        present.update(code)
        if entry.is_block or entry.routine not in blocks:  # the block is what must be fast
            executed.update(own)
            for node in listing.nodes:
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
    # Loops, several outputs and long stretches of code may run out of registers and spill.
    factor *= 1.25 if any(entry.outputs for entry in entries) else 1
    return cycles, round(code), math.ceil(code * factor + 0.3 * max(code - 200, 0)) + slack


def estimate(program: Program, entries: Sequence[Entry], backend: Backend) -> Cost:
    """The functions of an angle may share code. Each other one stands alone."""
    alone = dict.fromkeys(entry.routine for entry in entries if entry.domain.interval)
    groups = [[entry for entry in entries if entry.routine == routine] for routine in alone]
    groups.append([entry for entry in entries if not entry.domain.interval])
    cycles, code, most = zip(
        *(_code(program, group, backend) for group in groups if group), strict=True
    )
    tables = sum(table.bytes for table in program.tables)
    return Cost(round(sum(cycles), 2), sum(code), tables, sum(most) + tables)


def cost_of(kernel: Kernel) -> Cost:
    return estimate(kernel.program, kernel.entries, backend_for(kernel.spec))
