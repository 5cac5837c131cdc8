"""--outside: what surrounds a reduction that is right only within its interval.

A fence returns the chosen results for all other inputs. With no fence, those must at least be safe.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, NAN_BITS, U32
from sinesmith.kernel import ir, model
from sinesmith.kernel.claims import UnguardedError
from sinesmith.kernel.contract import Kernel
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.model import UnsafeError, integers
from sinesmith.kernel.program import Body, Program
from sinesmith.kernel.safety import prove_safe
from sinesmith.kernel.subdivision import Runs
from sinesmith.problems.unary import NEGATIVE_ZERO, Fence, Unary
from sinesmith.reductions.clamping import beyond, outside_run
from sinesmith.shapes.base import Shape
from sinesmith.steps import special_values
from sinesmith.steps.words import constant_result, word_of


def _all_places(problem: Unary) -> tuple[int, int]:
    type = problem.type
    return (-(1 << 31), (1 << 31) - 1) if type is F32 else (type.low, type.high)


def _is_outside(problem: Unary, word: Expr) -> Expr:
    (least, most), first, last = _all_places(problem), problem.first, problem.last
    if problem.type is F32:
        return special_values.outside(word, first, last)
    if first == least or last == most:
        return ir.less(last, word) if first == least else ir.less(word, first)
    return outside_run(word, first, last)


def _chosen_result(problem: Unary, word: Expr) -> Expr:
    below, above = problem.entry.outside
    if math.isnan(below):
        return ir.bits_float(ir.barrier(ir.named("quiet_nan", NAN_BITS, U32)))
    (least, most), scale = _all_places(problem), problem.scale
    if below == above or problem.first == least or problem.last == most:
        return constant_result(scale, above if problem.first == least else below)
    is_below = beyond(word, problem.type, problem.first, above=False)
    return ir.select(is_below, constant_result(scale, below), constant_result(scale, above))


def _lacks_negative_zero(problem: Unary) -> bool:
    """A domain that starts at 0 has -0 too, but the bits of that sort far from the others."""
    return problem.type is F32 and problem.first == 0


def fence_of(problem: Unary) -> Fence | None:
    if not problem.entry.outside or (problem.first, problem.last) == _all_places(problem):
        return None
    body = Body("x", problem.type)
    word = word_of(body, body.parameter)
    result = _chosen_result(problem, word)
    if _lacks_negative_zero(problem):
        at_zero = float(problem.rounded(problem.sampled[:1])[0])
        problem.pins |= {0: at_zero} if problem.is_monotonic else {}
        is_zero = ir.equal(word, 1 << 31)
        result = ir.select(is_zero, constant_result(problem.scale, at_zero), result, Odds.RARE)
    body.leave(_is_outside(problem, word), result, "Beyond the domain.")
    return Fence(body.steps[-1])


def _outer_cells(problem: Unary) -> Runs:
    """No cell of floats spans two octaves."""
    (least, most), first, last = _all_places(problem), problem.first, problem.last
    octaves = integers(-256, 256) << 23 if problem.type is F32 else integers(0)
    cells = Runs.between(np.union1d(octaves, [least, first, last + 1, most + 1]))
    return cells[(cells.last < first) | (cells.first > last)]


def _if_safe_outside(
    problem: Unary, prove: Callable[[Program, Shape], Kernel], program: Program, shape: Shape
) -> Kernel:
    try:
        prove_safe(program, problem, _outer_cells(problem))
        if _lacks_negative_zero(problem):
            zeros = problem.arguments(np.array([NEGATIVE_ZERO, 0], np.int64))
            if np.ptp(model.run(program, problem.routine, *zeros)[0]):
                raise UnsafeError("-0 does not count as 0")
    except UnsafeError as error:
        raise UnguardedError(str(error)) from None
    return prove(program, shape)


def _if_fenced(
    problem: Unary, prove: Callable[[Program, Shape], Kernel], program: Program, shape: Shape
) -> Kernel:
    """Every input beyond the interval must get safely to the fence, and leave there.

    So a copy of the routine, in which any other way out is unsafe, must be safe for them.
    """
    assert problem.fence is not None
    routine, unsafe, steps = program.routine(problem.routine), ir.const(1, U32) << 32, []
    for step in routine.steps[: routine.steps.index(problem.fence.exit) + 1]:
        if step.value.op == "exit":
            result = ir.const(0, U32) if step == problem.fence.exit else unsafe
            step = replace(step, value=replace(step.value, args=(step.value.args[0], result)))
        steps.append(step)
    copy = replace(routine, steps=tuple(steps), results=(unsafe,))
    routines = tuple(copy if each is routine else each for each in program.routines)
    prove_safe(replace(program, routines=routines), problem, _outer_cells(problem))
    return prove(program, shape)


def proved_outside(problem: Unary, reductions: Iterable[Reduction]) -> Iterator[Reduction]:
    """The same, each with a proof for the inputs beyond the interval as well."""
    outside = _if_fenced if problem.fence else _if_safe_outside
    for each in reductions:
        is_open = problem.fence or problem.entry.is_unchecked
        yield replace(each, prove=partial(outside, problem, each.prove)) if is_open else each
