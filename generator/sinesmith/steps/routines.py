"""Small routines that call one another, such as those that only rare inputs need."""

from dataclasses import replace
from functools import lru_cache, partial

from sinesmith.backends.base import Backend
from sinesmith.engine.ranking import Ranking
from sinesmith.engine.reduction import Reduction
from sinesmith.formats import I32, U32, Domain, Interval, Scale
from sinesmith.kernel import ir
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import UnsafeError
from sinesmith.kernel.program import Body, Program
from sinesmith.problems.base import Problem
from sinesmith.problems.sampling import sampler
from sinesmith.shapes.base import Blank, Shape
from sinesmith.shapes.goal import Goal
from sinesmith.shapes.listing import shapes_for

_SIDE_SHARE = 0.3  # of what the tolerance spares
_SIDE_BYTES = 256  # of tables
_SPARE_BYTES, _BYTES_A_CYCLE = 24, 2  # that one may take beyond the smallest, to be faster


def gathered(*parts: Program) -> Program:
    """Callees come first."""
    return Program(
        tuple(routine for part in parts for routine in part.routines),
        tuple(table for part in parts for table in part.tables),
    )


def inline(body: Body, name: str, result: Expr, note: str, *callees: Program) -> Program:
    own = Program((body.routine(name, result, note=note, linkage="inline"),), tuple(body.tables))
    return gathered(*callees, own)


def called(program: Program) -> Program:
    """With one copy of its last routine. A rare way then takes no registers from the usual one."""
    last = replace(program.routines[-1], linkage="shared")
    return replace(program, routines=(*program.routines[:-1], last))


def call(program: Program, *arguments: Expr) -> Expr:
    return program.routines[-1].call(*arguments)


def helper_entry(routine: str, first: int, last: int, scale: Scale) -> Entry:
    """What it takes to price or to prove a routine of one unsigned word."""
    domain = Domain(U32, None, interval=Interval(1, first, last, (first, last)))
    return Entry("", routine, routine, domain, scale, ())


def _of_position(name: str, title: str, shape: Shape) -> Program:
    body = Body("position", U32)
    value = ir.cast(shape.write(body, name, body.parameter).word, I32)
    return inline(body, name, value, f"{title}, in Q30.")


@lru_cache(maxsize=16)
def _small_shape(
    backend: Backend, title: str, formula: str, ends: tuple[int, int], share: float
) -> Shape:
    goal = Goal(
        title=title,
        first=ends[0],
        last=ends[1],
        sample=sampler(formula, *ends),
        room=lambda values: share * values,
        q=30,
        is_smooth=True,
    )
    reduction = Reduction(
        label="",
        build=partial(_of_position, "side", title),
        prove=_by_its_caller,
        shapes=shapes_for(goal, backend, _SIDE_BYTES),
        blank=Blank(goal),
    )
    entry = helper_entry("side", *ends, Scale(I32, 1, 1, I32.high, 0, I32.low))
    ranking = Ranking([reduction], [entry], backend, _SIDE_BYTES)
    least_bytes = ranking.cost(next(ranking.ranked("size"))[0]).bytes
    costs = {
        each: ranking.cost(each) for each, _ in ranking.ranked("size", least_bytes + _SPARE_BYTES)
    }
    # Of two that are priced within a cycle, the one that uses up its room has fewer products.
    cycles = {each: cost.cycles - each.predicted for each, cost in costs.items()}
    shape = min(costs, key=lambda each: costs[each].bytes + _BYTES_A_CYCLE * cycles[each]).shape
    shape.finish()
    return shape


def _by_its_caller(program: Program, shape: Shape) -> Kernel:
    raise UnsafeError("a side routine is proved only as a part of its caller")


def side_routine(
    problem: Problem, name: str, title: str, formula: str, ends: tuple[int, int], spare: float = 0
) -> Program:
    """A formula in a word, in Q30. Few inputs come this way, so it is kept small.

    The result may lose the share `spare` of itself; by default, what the tolerance spares.
    """
    share = _SIDE_SHARE * (spare or problem.tolerance.spare)
    return _of_position(name, title, _small_shape(problem.backend, title, formula, ends, share))
