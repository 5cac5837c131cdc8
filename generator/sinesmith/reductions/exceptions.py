"""--rounding: a shape may miss a few inputs that lie next to an edge. Each then returns early."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

from sinesmith.engine.reduction import Reduction
from sinesmith.kernel import ir, model
from sinesmith.kernel.contract import Kernel
from sinesmith.kernel.model import integers
from sinesmith.kernel.program import Body, Program
from sinesmith.problems.rounded import Rounded
from sinesmith.shapes.base import Shape
from sinesmith.steps.words import constant_result, word_of

_MOST = 12


def _mended(problem: Rounded, program: Program) -> Program:
    places, scale = integers(problem.first, problem.last + 1), problem.scale
    wanted = problem.rounded(problem.truth(places)[0])
    errors = model.run(program, problem.routine, places)[0] - wanted
    is_wrong = (errors % scale.turn if scale.turn else errors) != 0
    if is_wrong.sum() > _MOST:
        return program
    routine, body = program.routine(problem.routine), Body("x", problem.type)
    note = "These lie so near to the edge between two results that the steps below would miss."
    for place, result in zip(places[is_wrong].tolist(), wanted[is_wrong].tolist(), strict=True):
        is_this = ir.equal(word_of(body, body.parameter), place)
        body.leave(is_this, constant_result(scale, result), "" if body.steps else note)
    # A fence must come first, and no exception lies beyond it.
    start = routine.steps.index(problem.fence.exit) + 1 if problem.fence else 0
    mended = replace(routine, steps=(*routine.steps[:start], *body.steps, *routine.steps[start:]))
    return replace(program, routines=tuple(mended if r is routine else r for r in program.routines))


def _prove(
    problem: Rounded, prove: Callable[[Program, Shape], Kernel], program: Program, shape: Shape
) -> Kernel:
    return prove(_mended(problem, program), shape)


def with_exceptions(problem: Rounded, reductions: Iterable[Reduction]) -> Iterator[Reduction]:
    return (replace(each, prove=partial(_prove, problem, each.prove)) for each in reductions)
