"""Cycles and bytes of a program, with no compiler: its operations, priced for a core."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sinesmith.backends.base import Backend
from sinesmith.backends.registry import backend_for
from sinesmith.formats import F32
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.ir import Odds
from sinesmith.kernel.listing import Listing, Node
from sinesmith.kernel.program import Program

Tally = Counter[str]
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
            yield "accumulate" if fused else "add"
        case "cast":
            source = node.args[0]
            if source.op == "load" and source.type is node.type:
                return
            if source.op != "shr" or source.args[1].constant != 16:  # a top half is extended
                yield "narrow"
        case "negate_if":
            yield "negate_if"
            if node.params[0] != 31:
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
        case "isolate" | "opaque":
            return
        case "to_float" if node.params[0] == 0:  # with no scaling
            yield "to_fixed"
        case "min" | "max":
            yield "min"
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
            yield backend.load_item(node)
        case _:
            yield node.op


def _tally(listing: Listing, backend: Backend, extra_registers: int) -> tuple[Tally, Tally]:
    """What most calls execute, and what stands in the code."""
    program, most, usual = listing.program, 0, listing.usual()
    items: list[str] = []
    rare: list[str] = []
    products = [node for node in listing.nodes if node.op == "mul_long"]
    # On a core without long products, compact code calls one copy of them.
    called = program.compact and not backend.long_multiply and len(products) > 1
    for node, live in listing.waiting():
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


def _one_sample(call: Tally, backend: Backend) -> Tally:
    """What is left of a call inside a loop."""
    once = ("routine", "frame", "saved", *(_FETCHES if backend.keeps_constants else ()))
    sample = Tally({item: count for item, count in call.items() if item not in once})
    sample.update(add=1)
    return sample


def tallies(program: Program, entries: Sequence[Entry], backend: Backend) -> tuple[Tally, Tally]:
    """What is executed by one call of each entry, and what stands in the code."""
    executed, present = Tally(), Tally()
    shared: dict[str, Tally] = {}
    for routine in program.routines:
        if routine.linkage == "shared" and not entries[0].domain.interval:
            shared[routine.name], code = _tally(Listing(program, routine.name), backend, 0)
            present.update(code)
    for entry in entries:
        listing, stores = Listing(program, entry.routine), len(entry.outputs)
        own, code = _tally(listing, backend, stores + (3 if entry.is_oscillator else 0))
        own.update(store=stores)
        present.update(code, store=stores)
        if entry.is_oscillator:
            own, loop = _one_sample(own, backend), "loop"
            if program.unroll > 1:
                loop = "unrolled_loop"
                present.update({item: count * program.unroll for item, count in own.items()})
            own[loop] = present[loop] = present["set_frequency"] = 1
        executed.update(own)
        for node in listing.nodes:
            if node.op == "call":
                executed.update(shared[node.params[0]])
    present["product_routine"] = min(present["called_product"], 1)
    if not backend.target.multiplier:
        present["multiply_routine"] = any(
            present[item]
            for item in list(present)
            if "mul" in item.split("_") or item == "called_product"
        )
    return executed, present


def _code(program: Program, entries: Sequence[Entry], backend: Backend) -> tuple[float, int, int]:
    """Cycles and bytes, and those with their margin."""
    executed, present = tallies(program, entries, backend)
    cycles = sum(backend.prices[item][0] * count for item, count in executed.items() if count)
    code = sum(backend.prices[item][1] * count for item, count in present.items() if count)
    factor, slack = backend.margin
    # Loops, several outputs and long stretches of code may run out of registers and spill.
    factor *= 1.25 if any(entry.outputs for entry in entries) else 1
    return cycles, round(code), math.ceil(code * factor + 0.3 * max(code - 200, 0)) + slack


def estimate(program: Program, entries: Sequence[Entry], backend: Backend) -> Cost:
    """The functions of an angle may share code. Each other one stands alone."""
    groups = [[entry] for entry in entries if entry.domain.interval]
    groups.append([entry for entry in entries if not entry.domain.interval])
    cycles, code, most = zip(
        *(_code(program, group, backend) for group in groups if group), strict=True
    )
    tables = sum(table.bytes for table in program.tables)
    return Cost(round(sum(cycles), 2), sum(code), tables, sum(most) + tables)


def cost_of(kernel: Kernel) -> Cost:
    return estimate(kernel.program, kernel.entries, backend_for(kernel.spec))
