"""Walks a program. The model, the proofs and the estimate are all readers."""

from collections.abc import Sequence
from functools import cache
from typing import Any, Generic, TypeVar

from sinesmith.formats import F32, I32, U16, U32
from sinesmith.kernel.ir import Expr, cast, ref
from sinesmith.kernel.program import Program

Value = TypeVar("Value")
_OF_NORMAL_FLOATS = ("bits_float", "ldexp", "quotient", "root")


class Reader(Generic[Value]):
    """A subclass gives each operation a method, named after it.

    Each side of a choice is read for all inputs, unless none gets there. Meanwhile `live` marks
    those that do.
    """

    skips_unreached = True

    def __init__(self, program: Program, any_floats: bool = False) -> None:
        """With `any_floats`, a float may be wrong, as long as the steps on integers are safe."""
        self.program, self._any_floats = program, any_floats
        self.live: Any = True

    def is_lax(self, expr: Expr) -> bool:
        """Whether that step is let off what it asks of its floats."""
        return self._any_floats and expr.type is F32 and expr.op in _OF_NORMAL_FLOATS

    def may_be(self, condition: Value, outcome: bool) -> Any:
        """The inputs for which the condition may have that outcome."""
        return True

    def run(self, name: str, *arguments: Value) -> list[Value]:
        routine, outer, exits = self.program.routine(name), self.live, []
        scope = {p.params[0]: a for p, a in zip(routine.parameters, arguments, strict=True)}
        for step in routine.steps:
            if step.value.op != "exit":
                scope[step.name] = self._read(step.value, scope)
                continue
            condition = self._read(step.value.args[0], scope)
            if self._is_reached(condition, True):
                result = self._side(condition, True, step.value.args[1], scope)
                if not self._is_reached(condition, False):
                    results = [result] * len(routine.results)
                    break
                exits.append((step.value, condition, result))
                self.live = self.live & self.may_be(condition, False)
        else:
            results = [self._read(result, scope) for result in routine.results]
        self.live = outer
        for leaving, condition, result in reversed(exits):
            results = [self.apply(leaving, [condition, result, each]) for each in results]
        return results

    def _is_reached(self, condition: Value, outcome: bool) -> bool:
        reached = self.live & self.may_be(condition, outcome) if self.skips_unreached else True
        return reached if isinstance(reached, bool) else bool(reached.any())

    def _side(self, condition: Value, outcome: bool, expr: Expr, scope: dict[str, Value]) -> Value:
        outer, self.live = self.live, self.live & self.may_be(condition, outcome)
        value, self.live = self._read(expr, scope), outer
        return value

    def _read(self, expr: Expr, scope: dict[str, Value]) -> Value:
        if expr.op == "ref":
            return scope[expr.params[0]]
        if expr.op == "select":
            condition = self._read(expr.args[0], scope)
            for outcome, other in ((True, expr.args[2]), (False, expr.args[1])):
                if not self._is_reached(condition, outcome):
                    return self._read(other, scope)
            then = self._side(condition, True, expr.args[1], scope)
            return self.apply(
                expr, [condition, then, self._side(condition, False, expr.args[2], scope)]
            )
        return self.apply(expr, [self._read(arg, scope) for arg in expr.args])

    def apply(self, expr: Expr, args: Sequence[Value]) -> Value:
        """An early return comes here as a choice between its result and that of all later steps."""
        if expr.op == "call":
            results = self.run(expr.params[0], *args)
            return results[expr.params[1] if len(expr.params) > 1 else 0]
        if expr.op == "load_pair":
            table, index = self.program.table(expr.params[0]), ref("index", U32)
            both = (table.load(0, index + 1) << 16) + cast(cast(table.load(0, index), U16), I32)
            return self._read(both, {"index": args[0]})
        value: Value = getattr(self, _method_name(expr.op))(expr, *args)
        return value


@cache
def _method_name(op: str) -> str:
    return "op_select" if op == "exit" else f"op_{op}"
