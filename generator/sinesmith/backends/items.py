"""What an operation comes to on a core: the items that prices.toml has a price for."""

from collections import Counter
from collections.abc import Iterator

from sinesmith.backends.base import Backend
from sinesmith.formats import F32
from sinesmith.kernel.ir import Odds, bits_of
from sinesmith.kernel.listing import Node
from sinesmith.kernel.program import Program, Routine

Tally = Counter[str]
_FLOAT_ARITHMETIC = ("add", "sub", "mul", "fma", "mul_add", "quotient", "root", "to_float")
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


def _constant(node: Node, backend: Backend) -> Iterator[str]:
    """What it takes to get a constant to its users."""
    users = {user.op for user in node.users}
    if node.type is F32:
        is_short = 1 / 8 <= abs(node.constant) <= 31 and not bits_of(node.constant) & 0x7FFFF
        yield (
            ("float_immediate" if is_short else "float_literal") if backend.target.fpu else "medium"
        )
    elif users <= {"shl", "shr"} or (
        users <= {"add", "sub", "min", "max", "less", "equal"}
        and backend.is_immediate(abs(node.constant))
    ):
        return
    elif abs(node.constant) < 256:
        yield "small"
    else:
        yield "literal" if backend.needs_literal(node.constant) else "medium"


def _rounds_its_index(address: Node) -> bool:
    """A compiler then makes t last, while the input still takes a register."""
    moved = next(iter(address.args[1].args), address)
    return moved.op == "add" and len(moved.users) == 1 and len(moved.args[0].users) > 1


def _is_returned(node: Node) -> bool:
    return all(user.op in ("load", "cast") and _is_returned(user) for user in node.users)


def _is_float_arithmetic(node: Node) -> bool:
    return node.op in _FLOAT_ARITHMETIC and node.type is F32


def items_of(node: Node, program: Program, backend: Backend) -> Iterator[str]:
    if backend.target.fpu and node.args and _is_float_arithmetic(node.args[0]):
        yield "float_wait"  # for a result that takes a further cycle
    match node.op:
        case "const":
            yield from _constant(node, backend)
        case "shl" | "shr" if node.args[1].constant is None:
            yield "variable_shift"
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
            fused &= not any(
                a.constant and backend.is_immediate(abs(a.constant)) for a in node.args
            )
            fused &= backend.long_multiply or backend.word_bits < 32
            yield "accumulate" if fused else backend.step_item("add", node)
        case "xor":
            yield backend.step_item("add", node)
        case "cast":
            source = node.args[0]
            is_cut = source.op == "field" and source.params[1] <= node.type.bits
            if is_cut or (source.op == "load" and source.type is node.type):
                return
            if (
                node.users
                and backend.scales_indices
                and {u.op for u in node.users} <= {"field", "shr"}
            ):
                return  # they take its bits straight from the word
            if source.op != "shr" or source.args[1].constant != 16:  # a top half is extended
                yield (
                    "rewrap" if any(user.op.startswith("mul") for user in node.users) else "narrow"
                )
        case "negate_if":
            yield backend.step_item("negate_if", node)
            if node.params[0] != 31 and not backend.branches_on_signs:
                yield "sign_bit"
        case "less" | "equal":
            yield "compare"
        case "select" | "exit":
            yield "select" if node.params[0] == Odds.EVEN else "branch"
        case "clz" if node.params:
            yield from backend.short_clz_items(node)
        case "quotient" if node.type is F32:
            yield "float_quotient"
        case "ldexp":
            yield from ("float_bits", "add", "float_bits")
        case "bits_float":
            yield "float_bits"
        case "isolate" | "opaque" | "compute_now" | "barrier":
            return
        case "to_float" if len(node.params) > 1 and not backend.target.fpu:
            yield "exact_float"
        case "mul_round" | "mul_round_sub":
            yield "mul_round"
            if any(arg.op == "mul_round" for arg in node.args):
                yield "chained_product"
        case "abs" if node.type is F32:
            yield "float_abs"
        case "fixed_root":
            yield from ("root", "to_fixed")
        case "mul_add":
            yield "fma"
        case "root_by_digits":
            yield "root_loop"
            yield from ["root_digit"] * node.params[0]
        case "fraction":
            yield "bit_loop"
            yield from ["quotient_bit"] * node.params[0]
        case "abs":
            yield backend.step_item("abs", node)
        case "min" | "max":
            yield backend.step_item("min", node)
        case "mul_long":
            yield "mul_long"
            if node.params[0] != 32:
                yield "window"
        case "address":
            table = program.table(node.params[0])
            yield "address" if len(table.columns) > 1 or len(node.users) > 1 else "index"
            if _rounds_its_index(node) and len(table.columns) > 2:
                yield "nearest_row"
            if backend.has("bare_load") and _is_returned(node):
                yield "bare_load"  # nothing can fill the wait for its address
            if sum(load.type.bits < 32 for load in node.users) > 1:
                yield "short_row"  # whose loads cannot be paired
            for _ in range(backend.row_bytes(table).bit_count() - 1):
                yield "stride"
        case "load":
            item = backend.load_item(node)
            alike = (other for other in node.args[0].users if other.type.bits == node.type.bits)
            yield item if next(alike) is node or item == "load_byte" else f"next_{item}"
        case _:
            yield node.op


def lane_items(routine: Routine, program: Program) -> Tally:
    tally = Tally(lane_loop=1, lane_step=len(routine.results))
    tally["lane_step"] += sum(len(table.columns) > 1 for table in program.tables)  # its offsets
    for expr in Program((routine,)).expressions():
        tally.update(_LANE_ITEMS.get(expr.op, {"lane_step": 1}))
        if expr.op == "mul_long" and expr.params[0] < 32:
            tally.update(lane_product=1, lane_step=3)
        if expr.op == "mul_round" and len(expr.args) == 3:
            tally.update(lane_step=1)
    return tally
