"""A routine as a compiler sees it: inlined, with common subexpressions merged."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from sinesmith.formats import F32, U32, Type
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.program import Program
from sinesmith.kernel.reader import Reader
from sinesmith.kernel.shortening import merged_shifts, shifts_of

_FETCHED = ("const", "load", "table")


@dataclass(eq=False, slots=True)
class Node:
    op: str
    type: Type
    args: Sequence["Node"] = ()
    params: tuple[Any, ...] = ()
    users: list["Node"] = field(default_factory=list)

    @property
    def constant(self) -> Any:
        return self.params[0] if self.op == "const" else None

    def feeds_only(self, *ops: str) -> bool:
        return len(self.users) == 1 and self.users[0].op in ops


def _shifts(node: Node) -> tuple[int, int] | None:
    count = node.args[1].constant if node.op in ("shl", "shr") else None
    return shifts_of(node.op, node.type, node.params if count is None else (count,))


class Listing(Reader[Node]):
    """`nodes` has each value just before its first use. A table access is an address and a load."""

    def __init__(self, program: Program, name: str) -> None:
        super().__init__(program)
        self._known: dict[object, Node] = {}
        self.parameters = [Node("parameter", p.type) for p in program.routine(name).parameters]
        self.results = self.run(name, *self.parameters)
        self.nodes: list[Node] = []
        for result in self.results:
            if result.op != "parameter" and result not in self.nodes:
                self._schedule(result)

    def _schedule(self, node: Node) -> None:
        # Long chains first, so that constants and loads do not wait in registers.
        args = node.args
        if len(args) > 1 and (args[0].op in _FETCHED or len(args) > 2):
            args = sorted(args, key=lambda arg: arg.op in _FETCHED)
        for arg in args:
            if not arg.users and arg.op != "parameter":
                self._schedule(arg)
            arg.users.append(node)
        self.nodes.append(node)

    def _node(self, op: str, type: Type, args: Sequence[Node], params: tuple[Any, ...]) -> Node:
        key = (op, type, *args, params)
        if (node := self._known.get(key)) is None:
            node = self._known[key] = Node(op, type, args, params)
        return node

    def _constant(self, value: int) -> Node:
        return self._node("const", U32, (), (value,))

    def _merged(self, expr: Expr, args: Sequence[Node]) -> Node | None:
        """Two sums of constants as one; or a run of shifts and masks, as a field or two shifts."""
        inner = args[0] if args else None
        if inner is None or inner.type.bits < 32 or not inner.args:
            return None
        if (expr.op, inner.op, expr.type) == ("add", "add", U32):
            a, b = args[1].constant, inner.args[1].constant
            total = a and b and self._constant((a + b) & U32.high)
            return self._node("add", U32, (inner.args[0], total), ()) if total else None
        first, then = _shifts(inner), _shifts(Node(expr.op, expr.type, args, expr.params))
        if not first or not then or not (both := merged_shifts(first, then)):
            return None
        word, (up, down) = inner.args[0], both
        if up <= down:
            return self._node("field", U32, (word,), (down - up, 32 - down))
        raised = self._node("shl", U32, (word, self._constant(up)), ())
        return self._node("shr", U32, (raised, self._constant(down)), ()) if down else raised

    def apply(self, expr: Expr, args: Sequence[Node]) -> Node:
        if expr.op == "call" and self.program.routine(expr.params[0]).linkage == "inline":
            return super().apply(expr, args)
        if expr.op == "cast" and expr.type.bits == 32:
            return args[0]
        if expr.op in ("opaque", "high_register", "compute_now"):
            return self._node("opaque", expr.type, args, ())
        if expr.op == "const":  # whatever its name
            return self._node("const", expr.type, (), expr.params[:1])
        if merged := self._merged(expr, args):
            return merged
        if expr.op not in ("load", "load_pair"):
            return self._node(expr.op, expr.type, args, expr.params)
        table, index, ahead = expr.params[0], args[0], 0
        if index.op == "add" and index.args[1].constant:  # only an offset away from another
            index, ahead = index.args[0], index.args[1].constant
        base = self._node("table", U32, (), (table,))
        address = self._node("address", U32, (base, index), (table,))
        stored = self.program.table(table).columns[expr.params[1]].type
        stored = stored if expr.op == "load" else expr.type
        return self._node("load", stored, (address,), (*expr.params, ahead))

    @cached_property
    def usual(self) -> set[Node]:
        """The nodes that most calls need: not those of the rare side of a choice."""
        found, pending = set(), list(self.results)
        while pending:
            if (node := pending.pop()) not in found:
                found.add(node)
                if node.op in ("select", "exit") and node.params[0] != Odds.EVEN:
                    pending += node.args[0], node.args[2 if node.params[0] == Odds.RARE else 1]
                else:
                    pending += node.args
        return found

    def waiting(self, needs_none: Container[Node]) -> Iterator[tuple[Node, int]]:
        """Each node, with the count of integer values that are in registers as it starts."""
        live = sum(parameter.type is not F32 for parameter in self.parameters)
        for node in self.nodes:
            yield node, live
            ended = {arg for arg in node.args if arg.users[-1] is node}
            for value, change in ((node, 1), *((arg, -1) for arg in ended)):
                if value.type is not F32 and value not in needs_none:
                    live += change
