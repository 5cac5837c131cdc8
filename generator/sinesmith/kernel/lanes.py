"""A routine as one straight run of plain steps, which several inputs can take side by side.

It computes what the routine does, or else it leaves early: wherever any input takes a rare way.
The caller then runs the routine itself on each. So every step that it takes has been proved safe.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sinesmith.formats import F32, I32, U32, Type
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.program import Body, Program, Routine, Step, without_dead_steps
from sinesmith.kernel.shortening import with_merged_shifts, with_merged_tests

_HARMLESS = ("ref", "const", "cast", "shr", "field", "float_bits", "bits_float")


class _CrookedError(Exception):
    """The routine has two usual ways, of which only one may be safe."""


def _is_harmless(expr: Expr) -> bool:
    """For any input at all."""
    wraps = expr.type is U32 and expr.op in ("add", "sub", "shl")
    return (wraps or expr.op in _HARMLESS) and all(map(_is_harmless, expr.args))


class _Straightener:
    def __init__(self, program: Program, parameter: Expr) -> None:
        self._program, self.body = program, Body(parameter.params[0], parameter.type)
        self.made: dict[str, Expr] = {}
        self._names = {parameter.params[0]}
        self._calls: dict[tuple[str, tuple[Expr, ...]], list[Expr]] = {}

    def _let(self, step: Step) -> Expr:
        if step.value.op in ("ref", "const"):
            return step.value
        name, number = step.name, 1
        while name in self._names:
            name, number = f"{step.name}_{number + 1}", number + 1
        self._names.add(name)
        self.made[name] = step.value
        return self.body.let(name, step.value, step.unit)

    def _named(self, name: str, value: Expr) -> Expr:
        return self._let(Step(name, value))

    def _leave(self, condition: Expr, odds: Odds) -> None:
        """If any input meets a condition that is rare, or fails one that is usual."""
        self.body.leave(condition, ir.const(0), odds=odds)

    def run(self, routine: Routine, arguments: Sequence[Expr]) -> list[Expr]:
        pairs = zip(routine.parameters, arguments, strict=True)
        scope = {p.params[0]: self._named(p.params[0], argument) for p, argument in pairs}
        for step in routine.steps:
            if step.value.op != "exit":
                scope[step.name] = self._let(replace(step, value=self._read(step.value, scope)))
                continue
            if (odds := Odds(step.value.params[0])) is Odds.EVEN:
                raise _CrookedError
            self._leave(self._read(step.value.args[0], scope), odds)
            if odds is Odds.USUAL:
                return [self._read(step.value.args[1], scope)]
        return [self._read(result, scope) for result in routine.results]

    def _read(self, expr: Expr, scope: dict[str, Expr]) -> Expr:
        if expr.op == "ref":
            return scope[expr.params[0]]
        if expr.op == "select" and expr.params[0] != Odds.EVEN:
            self._leave(self._read(expr.args[0], scope), Odds(expr.params[0]))
            return self._read(expr.args[1 if expr.params[0] == Odds.USUAL else 2], scope)
        args = tuple(self._read(arg, scope) for arg in expr.args)
        if expr.op == "call":
            if (key := (expr.params[0], args)) not in self._calls:
                self._calls[key] = self.run(self._program.routine(expr.params[0]), args)
            return self._calls[key][expr.params[1] if len(expr.params) > 1 else 0]
        if expr.op == "select" and not all(map(_is_harmless, expr.args[1:])):
            raise _CrookedError
        return with_merged_shifts(self._plain(replace(expr, args=args)), self.made)

    def _plain(self, expr: Expr) -> Expr:
        """The operations that have helpers in C, from simpler ones."""
        value, params = expr.args[0] if expr.args else expr, expr.params
        match expr.op:
            case "opaque" | "high_register" | "compute_now" | "barrier":
                return ir.cast(value, expr.type)
            case "scale_up":
                value = self._named("unlimited", value)
                raised = ir.cast(ir.cast(value, U32) << params[0], I32)
                return ir.select(
                    ir.less(params[1] >> params[0], value), ir.const(params[1]), raised
                )
            case "admit" | "confine":
                value = self._named("given", value)
                size = ir.float_bits(value) << 1
                least, most = (2 * ir.bits_of(end) for end in (0.0, *params)[-2:])
                self._leave(ir.less(most - least, size - least if least else size), Odds.RARE)
                return value
            case "scale":
                bits = self._named("unscaled", ir.float_bits(value))
                field = self._named("field", ir.cast(ir.bit_field(bits, 23, 8), I32))
                exponent = self._named("power", expr.args[1])
                self._leave(ir.equal(field, 0), Odds.RARE)
                self._leave(ir.less(253, ir.cast(field + exponent - 1, U32)), Odds.RARE)
                return ir.bits_float(bits + (ir.cast(exponent, U32) << 23))
            case "negate_if" if expr.type is F32:
                sign = (ir.cast(expr.args[1], U32) >> params[0]) << 31
                return ir.bits_float(ir.float_bits(value) + sign)
            case "negate_if":
                word = ir.cast(ir.cast(expr.args[1], U32) << (31 - params[0]), I32)
                return replace(expr, args=(self._named("size", value), word), params=(31,))
        return expr


def _low_bits(value: Expr, type: Type, steps: Mapping[str, Expr]) -> Expr:
    """A word whose low bits are `value` in that type. A store drops the others."""
    if type.bits == 32:
        return value
    made = steps.get(value.params[0], value) if value.op == "ref" else value
    keeps_them = made.op == "field" and made.params[0] == 0 and made.params[1] >= type.bits
    if keeps_them or (made.op == "cast" and made.type.bits >= type.bits):
        return _low_bits(made.args[0], type, steps)
    return ir.cast(value, I32 if type.low else U32)


def straightened(program: Program, name: str) -> Routine | None:
    """None if it has no such form. Short results come as words, whose high bits mean nothing."""
    routine = program.routine(name)
    straightener = _Straightener(program, routine.parameter)
    try:
        results = straightener.run(routine, routine.parameters)
    except _CrookedError:
        return None
    stored = (_low_bits(result, result.type, straightener.made) for result in results)
    straight = without_dead_steps(straightener.body.routine(name, *stored))
    steps = with_merged_tests(straight.steps, floats=routine.parameter.type is F32)
    return replace(straight, steps=tuple(steps))
