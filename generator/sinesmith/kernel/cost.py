"""Cycles and bytes of a program, with no compiler: its operations, priced for a core."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.ir import F32, I16, Program
from sinesmith.kernel.listing import Listing, Node
from sinesmith.kernel.prices import FREE_REGISTERS, MARGINS, PRICES
from sinesmith.targets import TARGETS, Target

Tally = Counter[str]
_SCRATCH = {"mul_long": 3, "mul_round": 3, "mul_word": 1, "negate_if": 1, "divide": 3}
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


def _constant(node: Node, isa: str) -> Iterator[str]:
    """What it takes to get a constant to its users."""
    if node.type is F32:
        yield "float_literal"
        return
    value = abs(node.constant)
    significant = (value // (value & -value)).bit_length() if value else 0
    immediate = {"thumb1": value < 256, "thumb2": significant <= 8 or value < 4096}
    if all(user.op in ("shl", "shr") for user in node.users) or (
        all(user.op in ("add", "sub", "min", "max") for user in node.users)
        and immediate.get(isa, value < 2048 or isa == "avr")
    ):
        return
    short = {"thumb1": significant <= 8, "thumb2": significant <= 8 or 0 < node.constant < 65536}
    yield "small" if value < 256 else "medium" if short.get(isa, True) else "literal"


def _shift(node: Node, isa: str) -> Iterator[str]:
    count = node.args[1].constant
    if count is None:
        yield "variable_shift"
    elif isa == "avr":
        yield from _avr_shift(count)
    else:
        folds = isa == "thumb2" and node.feeds_only("add", "sub")
        yield "folded_shift" if folds and node.users[0].args[1].op != "const" else "shift"


def _avr_shift(count: int) -> Iterator[str]:
    """Whole bytes are moves; the rest goes bit by bit."""
    if count:
        yield "shift"
        yield from ["shifted_bit"] * (count % 8 if count != 31 else 0)


def _field(node: Node, isa: str) -> Iterator[str]:
    low, width = node.params
    one_step = low + width == node.args[0].type.bits or (low == 0 and width in (8, 16))
    yield "shift" if one_step else "field"
    if isa == "avr":
        yield from _avr_shift(low) if node.type.low == 0 else _avr_shift(32 - width)


def _is_short(node: Node) -> bool:
    """Whether a compiler can see that the value fits 16 bits."""
    if node.op == "field":
        return bool(node.params[1] <= 16)
    return node.type is I16 or (node.op == "const" and abs(node.constant) < 1 << 15)


def _items(node: Node, program: Program, target: Target) -> Iterator[str]:
    isa = target.isa
    match node.op:
        case "const":
            yield from _constant(node, isa)
        case "shl" | "shr":
            yield from _shift(node, isa)
        case "field":
            yield from _field(node, isa)
        case "add" | "sub" | "mul" | "negate_if" if node.type is F32:
            yield "float_flip" if node.op == "negate_if" else "float"
        case "mul" if isa == "avr" and any(map(_is_short, node.args)):
            yield "mul_short" if all(map(_is_short, node.args)) else "mul_mixed"
        case "add" | "sub":
            fused = any(arg.op == "mul" and len(arg.users) == 1 for arg in node.args)
            yield "accumulate" if fused else "add"
        case "cast":  # the top half of a word needs no extending
            source = node.args[0]
            yield from ["narrow"] * (source.op != "shr" or source.args[1].constant != 16)
        case "negate_if":
            yield from ["negate_if", *["shift"] * (node.params[0] != 31)]
        case "isolate":
            return
        case "to_float" if node.params[0] == 0:  # with no scaling
            yield "to_fixed"
        case "min" | "max":
            yield "min"
        case "mul_long":
            yield from ["mul_long", *["window"] * (node.params[0] != 32)]
        case "address":
            table = program.table(node.params[0])
            yield "address" if len(table.columns) > 1 or len(node.users) > 1 else "index"
            yield from ["stride"] * (table.row_bytes.bit_count() - 1)
        case "load":
            yield "load_short" if node.type is I16 else "load"
        case _:
            yield node.op


def _tally(listing: Listing, target: Target, extra_registers: int) -> Tally:
    program, tally, most = listing.program, Tally(), 0
    products = [node for node in listing.nodes if node.op == "mul_long"]
    # On a core without long products, compact code calls one copy of them.
    called = program.compact and not target.long_multiply and len(products) > 1
    for node, live in listing.waiting():
        tally.update(_items(node, program, target))
        if node.op == "call" or (called and node.op == "mul_long"):
            live += FREE_REGISTERS[target.isa]
        elif target.isa == "thumb1" or node.op == "mul_long":
            live += min(_SCRATCH.get(node.op, 0), 3 if target.isa == "thumb1" else 1)
        most = max(most, live)
    if called:
        tally["called_product"] = tally.pop("mul_long")
    saved = most + extra_registers - FREE_REGISTERS[target.isa]
    tally.update(saved=max(saved, 0), frame=saved > 0, routine=1)
    tally.update(spilled=max(saved - 4, 0) if target.isa == "thumb1" else 0)
    return tally


def tallies(program: Program, entries: Sequence[Entry], target: Target) -> tuple[Tally, Tally]:
    """What is executed by one call of each entry, and what stands in the code."""
    executed, present = Tally(), Tally()
    shared: dict[str, Tally] = {}
    for routine in program.routines:
        if routine.linkage == "shared":
            shared[routine.name] = _tally(Listing(program, routine.name), target, 0)
            present.update(shared[routine.name])
    for entry in entries:
        listing, outputs = Listing(program, entry.routine), len(entry.waves)
        stores = outputs * (outputs > 1 or entry.is_oscillator)
        own = _tally(listing, target, stores + 3 * entry.is_oscillator)
        own.update(store=stores)
        present.update(own)
        if entry.is_oscillator:
            own = Tally({k: n for k, n in own.items() if k not in ("routine", "frame", "saved")})
            own.update(add=1)
            fetches = Tally({kind: own.pop(kind, 0) for kind in _FETCHES})
            own.update(fetches if target.isa in ("thumb1", "avr") else {})
            for _ in range(program.unroll * (program.unroll > 1)):
                present.update(own)
            loop = "unrolled_loop" if program.unroll > 1 else "loop"
            own[loop] = present[loop] = 1
            present["set_frequency"] = 1
        executed.update(own)
        for node in listing.nodes:
            executed.update(shared[node.params[0]] if node.op == "call" else {})
    present["product_routine"] = min(present["called_product"], 1)
    return executed, present


def estimate(program: Program, entries: Sequence[Entry], target: Target) -> Cost:
    prices = PRICES[target.pricing]
    executed, present = tallies(program, entries, target)
    cycles = sum(prices[item][0] * count for item, count in executed.items() if count)
    code = sum(prices[item][1] * count for item, count in present.items() if count)
    tables = sum(table.bytes for table in program.tables)
    factor, slack = MARGINS[target.pricing]
    # Loops, pairs of waves and long stretches of code may run out of registers and spill.
    factor *= 1.25 if any(e.is_oscillator or len(e.waves) > 1 for e in entries) else 1
    most_code = math.ceil(code * factor + 0.3 * max(code - 200, 0)) + slack
    return Cost(round(cycles, 2), round(code), tables, most_code + tables)


def cost_of(kernel: Kernel) -> Cost:
    return estimate(kernel.program, kernel.entries, TARGETS[kernel.spec.target])
