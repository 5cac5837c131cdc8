"""The way that suits any function of one number: rows over the input itself.

Flat ends return early, and a function with a symmetry is made for the magnitude alone.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, I32, U32
from sinesmith.kernel.forms import Cells
from sinesmith.kernel.model import Array, to_places
from sinesmith.problems.unary import Unary
from sinesmith.reductions import unchecked
from sinesmith.reductions.axes import Axis, axes
from sinesmith.reductions.folding import Folding, foldings_of
from sinesmith.shapes.goal import Goal, Samples
from sinesmith.steps.special_values import float_at

_MOST_RESULT_BYTES, _FEW_RESULTS = 1 << 18, 4096


def _room(folding: Folding, values: Array) -> Cells:
    problem, total = folding.problem, folding.symmetry.total / folding.problem.one
    if not total or folding.q is None:
        return problem.room(values)
    # The mirror is rounded to the rows' own format, as they are.
    mirror = abs(total * 2.0**folding.q - folding.mirror)
    is_rounded_again = folding.q != problem.q or problem.is_float
    lost = 2.0**-folding.q * (mirror + 0.5 if is_rounded_again else mirror)
    return np.minimum(problem.room(values), problem.room(total - values)) - lost


def _limits(folding: Folding) -> tuple[float, float]:
    """Of a value whose result, and that of -x, the format holds."""
    problem, (low, high) = folding.problem, folding.problem.limits
    if problem.is_float:
        return -np.inf, np.inf
    if folding.symmetry.sign < 0:
        low, high = max(low, folding.symmetry.total - high), min(high, folding.symmetry.total - low)
    return (low - 0.5) / problem.one, (high + 0.5) / problem.one


def _goal(folding: Folding, axis: Axis, scaled: bool) -> Goal:
    graph, problem, span = folding.graph, folding.problem, folding.span
    is_folded = bool(folding.symmetry.sign)

    def sample(words: Array) -> Samples:
        least = np.maximum(axis.last_places(words.min(axis=0) - 1) + 1, span.first)
        places = np.minimum(np.maximum(axis.last_places(words), least), span.last)
        positions, blur = axis.exactly(places)
        return Samples(positions, graph.truth(places)[0] / problem.one, blur)

    def word(place: int) -> int:
        return int(axis.words(np.array([place], np.int64))[0])

    def marks(places: Array) -> Array:
        places = np.maximum(places, problem.negated(places)) if is_folded else places
        return axis.words(np.unique(places[(places >= span.first) & (places <= span.last)]))

    pins = {place: value for place, value in graph.pins.items() if span.first <= place <= span.last}
    if folding.symmetry.total and folding.q is not None and 0 in pins and folding.q != problem.q:
        pins[0] = folding.mirror / 2 * 2.0 ** (problem.q - folding.q)  # where both sides meet
    goal = Goal(
        title=f"The result, over {axis.unit.replace('x', '|x|', 1) if is_folded else axis.unit}",
        first=word(span.first),
        last=word(span.last),
        sample=sample,
        room=partial(_room, folding),
        q=folding.q,
        wide_q=problem.q if problem.scale.type in (I32, U32) and folding.q == problem.q else None,
        limits=_limits(folding),
        pins={word(place): value / problem.one for place, value in pins.items()},
        landmarks=marks(problem.taylor.places),
        jumps=marks(problem.jumps),
        is_scaled=scaled,
    )
    return problem.shaped(goal)


def _goal_in_floats(folding: Folding) -> Goal:
    """Over x itself, for a shape that takes a float and gives one."""
    problem, span = folding.problem, folding.span
    low, high = float_at(span.first), float_at(span.last)
    unit = 2.0 ** (math.frexp(max(-low, high))[1] - 30)

    def sample(positions: Array) -> Samples:
        places = np.clip(to_places(positions * unit, F32), span.first, span.last)
        return Samples(1.0 * positions, problem.truth(places)[0])

    pins = (place for place in problem.pins if span.first <= place <= span.last)
    return Goal(
        title="The result",
        first=math.ceil(low / unit),
        last=math.floor(high / unit),
        sample=sample,
        room=problem.room,
        float_unit=unit,
        pins={int(float_at(place) / unit): problem.pins[place] for place in pins},
    )


def _scalings(folding: Folding) -> list[bool]:
    """Whether rows share one format, or each has an exponent of its own."""
    problem = folding.problem
    if folding.q is not None:
        return [False]
    if max(map(abs, problem.reach)) < 2.0**-20:
        return [True]
    return [False, True] if problem.tolerance.relative else [False]


def reductions(problem: Unary, with_rows: bool = True) -> Iterator[Reduction]:
    """Without rows, only what needs no arithmetic."""
    most = min(problem.table_bytes, problem.backend.most_table_bytes, _MOST_RESULT_BYTES)
    for folding in foldings_of(problem):
        span, way, examine = folding.span, folding.symmetry.label, problem.examine
        if span.is_empty:
            label = "constants, which are near enough"
            yield problem.reduction(label, None, folding.with_constants, examine)
            continue
        count = span.last - span.first + 1
        is_finished = not folding.symmetry.total or folding.q == problem.q
        is_finished &= not folding.tests_rows  # which a table of all results has no use for
        if problem.type is not F32 and is_finished and count * problem.scale.type.bits // 8 <= most:
            label = f"{way}table of all {count} results"
            table = problem.reduction(label, None, folding.with_results, examine)
            # It never fails, so it must be tried even if the search tires of the smaller ones.
            is_last_resort = problem.entry.rounding and problem.spec.optimize == "size"
            yield replace(table, is_fallback=bool(is_last_resort) and count > _FEW_RESULTS)
        if with_rows and problem.suits_fpu and not folding.symmetry.sign:
            yield problem.reduction(way, _goal_in_floats(folding), folding.in_floats, examine)
        found = axes(problem.type, span.first, span.last, bool(folding.symmetry.sign))
        for axis, scaled in product(found if with_rows else (), _scalings(folding)):
            goal = _goal(folding, axis, scaled)
            holdings = (
                [unchecked.masked, unchecked.capped] if problem.entry.is_unchecked else [None]
            )
            for holding in holdings:
                yield problem.reduction(
                    way, goal, partial(folding.with_shape, axis, holding), examine
                )
