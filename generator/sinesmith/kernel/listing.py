"""A routine as a compiler sees it: inlined, with common subexpressions merged."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from sinesmith.formats import F32, U32, Type
from sinesmith.kernel.ir import Expr, Program
from sinesmith.kernel.model import Reader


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


class Listing(Reader[Node]):
    """`nodes` has each value just before its first use. A table access is an address and a load."""

    def __init__(self, program: Program, name: str) -> None:
        super().__init__(program)
        self._known: dict[object, Node] = {}
        self.parameter = Node("parameter", program.routine(name).parameter.type)
        self.results = self.run(name, self.parameter)
        self.nodes: list[Node] = []
        for result in self.results:
            self._schedule(result)

    def _schedule(self, node: Node) -> None:
        # Long chains first, so that constants and loads do not wait in registers.
        for arg in sorted(node.args, key=lambda arg: arg.op in ("const", "load", "table")):
            if not arg.users and arg is not self.parameter:
                self._schedule(arg)
            arg.users.append(node)
        self.nodes.append(node)

    def _node(self, op: str, type: Type, args: Sequence[Node], params: tuple[Any, ...]) -> Node:
        return self._known.setdefault((op, type, *args, params), Node(op, type, args, params))

    def apply(self, expr: Expr, args: Sequence[Node]) -> Node:
        if expr.op == "call" and self.program.routine(expr.params[0]).linkage == "inline":
            return super().apply(expr, args)
        if expr.op == "cast" and expr.type.bits == 32:
            return args[0]
        if expr.op != "load":
            return self._node(expr.op, expr.type, args, expr.params)
        table, index = expr.params[0], args[0]
        next_row = index.op == "add" and index.args[1].constant == 1  # only an offset away
        base = self._node("table", U32, (), (table,))
        address = self._node("address", U32, (base, index.args[0] if next_row else index), (table,))
        stored = self.program.table(table).columns[expr.params[1]].type
        return self._node("load", stored, (address,), (*expr.params, next_row))

    def waiting(self) -> Iterator[tuple[Node, int]]:
        """Each node, with the count of integer values that are in registers as it starts."""
        live = {self.parameter}
        for node in self.nodes:
            yield node, sum(value.type is not F32 for value in live)
            live -= {arg for arg in node.args if arg.users[-1] is node}
            live.add(node)
