"""Rewrites a program into the operations that C has. It changes no bit."""

from collections import Counter
from dataclasses import replace

from sinesmith.backends.base import Backend
from sinesmith.formats import F32, I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.program import Program, Routine, Step


def _lowered(expr: Expr, backend: Backend, has_pointers: bool) -> Expr:
    expr = backend.coax(expr)
    args = expr.args
    if expr.op == "high_register" and has_pointers:  # which need the registers anyway
        rewritten = backend.positive_factor(args[0])
    elif (expr.op == "compute_now" and expr.type is I32 and has_pointers) or (
        expr.op in ("opaque", "high_register", "compute_now") and expr.op not in backend.hints
    ):  # as with constants
        rewritten = args[0]
    elif expr.op == "negate_if" and expr.type in (I32, U32) and not backend.branches_on_signs:
        word = ir.cast(args[1], U32) << (31 - expr.params[0])
        rewritten = ir.cast(Expr("flip", I32, (ir.cast(args[0], I32), word)), expr.type)
    elif expr.op == "negate_if" and args[0].op == "call" and expr.type is F32:
        # GCC makes faster code of a call on each side than of one call and then a choice.
        is_set = ir.less(0, ir.bit_field(ir.cast(args[1], U32), expr.params[0], 1))
        rewritten = ir.select(is_set, Expr("negative", expr.type, args[:1]), args[0])
    elif expr.op == "fixed_root":
        rewritten = ir.to_fixed(ir.root(args[0], of_any=True), expr.params[0])
    elif expr.op == "abs" and expr.type is F32:
        rewritten = replace(expr, op="float_abs")
    elif expr.op == "ldexp":
        rewritten = ir.bits_float(ir.float_bits(args[0]) + (ir.cast(args[1], U32) << 23))
    else:
        return replace(expr, args=tuple(_lowered(arg, backend, has_pointers) for arg in args))
    return _lowered(rewritten, backend, has_pointers)


def _with_isolated_floats(routine: Routine) -> Routine:
    """Where it is inlined, fast-math could merge a caller's arithmetic with its first step."""

    arithmetic = (e for e in Program((routine,)).expressions() if e.op in ("add", "sub", "mul"))
    operands = {arg for each in arithmetic if each.type is F32 for arg in each.args}
    names = {p: f"{p.params[0]}_given" for p in routine.parameters if p in operands}

    def isolated(expr: Expr) -> Expr:
        if expr in names:
            return ir.ref(names[expr], F32)
        return replace(expr, args=tuple(map(isolated, expr.args)))

    first = tuple(Step(name, ir.isolate(parameter), "", "") for parameter, name in names.items())
    routine = routine.mapped(isolated)
    return replace(routine, steps=first + routine.steps)


def _with_pointers(routine: Routine, program: Program, backend: Backend) -> Routine:
    """A load from a row of several entries goes through a pointer to that row.

    So do loads from a plain table that lie a constant apart. Only then is the index without that
    constant known to be in the table.
    """
    loads = {each for each in Program((routine,)).expressions() if each.op == "load"}
    ahead = {
        load: first
        for load in (loads if backend.pins_rows else ())
        if load.args[0].op == "add" and load.args[0].args[1].op == "const"
        if (first := replace(load, args=load.args[0].args[:1])) in loads
    }

    def pointed(expr: Expr) -> Expr:
        args = tuple(map(pointed, expr.args))
        if expr.op == "load" and len(program.table(expr.params[0]).columns) > 1:
            args = (Expr("row", U32, args, expr.params[:1]),)
        elif expr in ahead or expr in ahead.values():
            index, distance = args[0].args if expr in ahead else (args[0], ir.const(0, U32))
            args = (Expr("row", U32, (index,), expr.params[:1]), distance)
        return replace(expr, args=args)

    return routine.mapped(pointed)


def _without_wrappers(program: Program) -> Program:
    """A routine that ends by passing its arguments to an inline one takes over that one's steps."""
    uses = Counter(each.params[0] for each in program.expressions() if each.op == "call")
    routines = {routine.name: routine for routine in program.routines}
    for caller in program.routines:
        (result, *others) = caller.results
        if others or result.op != "call" or result.args != caller.parameters:
            continue
        callee, own = routines[result.params[0]], {s.name: s.value for s in caller.steps if s.name}
        steps = tuple(step for step in callee.steps if own.get(step.name) != step.value)
        is_alone = callee.linkage == "inline" and uses[callee.name] == 1 and not result.params[1:]
        if is_alone and callee.parameters == result.args and not any(s.name in own for s in steps):
            routines[caller.name] = replace(
                caller, steps=caller.steps + steps, results=callee.results
            )
            del routines[callee.name]
    return replace(program, routines=tuple(routines.values()))


def lowered(program: Program, backend: Backend, has_pointers: bool) -> Program:
    """It `has_pointers` if a public function has a loop, or writes through one."""
    plain = (
        _with_isolated_floats(routine).mapped(lambda expr: _lowered(expr, backend, has_pointers))
        for routine in _without_wrappers(program).routines
    )
    return replace(program, routines=tuple(_with_pointers(r, program, backend) for r in plain))
