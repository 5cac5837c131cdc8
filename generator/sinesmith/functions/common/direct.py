"""The way that suits any function of one number: rows over the input itself.

Flat ends return early, and a function with a symmetry is made for the magnitude alone.
"""

from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np

from sinesmith.approximation.rows.task import Samples, Task
from sinesmith.formats import F32, I32, U32
from sinesmith.functions.common.axes import Axis, axes
from sinesmith.functions.common.frames import Frame, frames_of
from sinesmith.functions.common.problem import Draft
from sinesmith.functions.common.unary import Unary
from sinesmith.kernel.forms import Cells
from sinesmith.kernel.model import Array

_MOST_RESULT_BYTES = 1 << 18


def _room(frame: Frame, values: Array) -> Cells:
    problem, total = frame.problem, frame.symmetry.total / frame.problem.one
    if not total or frame.q is None:
        return problem.room(values)
    # The mirror is rounded to the rows' own format, as they are.
    mirror = abs(total * 2.0**frame.q - frame.mirror)
    is_rounded_again = frame.q != problem.q or problem.is_float
    lost = 2.0**-frame.q * (mirror + 0.5 if is_rounded_again else mirror)
    return np.minimum(problem.room(values), problem.room(total - values)) - lost


def _limits(frame: Frame) -> tuple[float, float]:
    """Of a value whose result, and that of -x, the format holds."""
    problem, (low, high) = frame.problem, frame.problem.limits
    if problem.is_float:
        return -np.inf, np.inf
    if frame.symmetry.sign < 0:
        low, high = max(low, frame.symmetry.total - high), min(high, frame.symmetry.total - low)
    return (low - 0.5) / problem.one, (high + 0.5) / problem.one


def _task(frame: Frame, axis: Axis, scaled: bool) -> Task:
    curve, problem, stretch = frame.curve, frame.problem, frame.stretch
    is_folded = bool(frame.symmetry.sign)

    def sample(words: Array) -> Samples:
        least = np.maximum(axis.last_places(words.min(axis=0) - 1) + 1, stretch.first)
        places = np.minimum(np.maximum(axis.last_places(words), least), stretch.last)
        positions, blur = axis.exactly(places)
        return Samples(positions, curve.truth(places)[0] / problem.one, blur)

    def word(place: int) -> int:
        return int(axis.words(np.array([place], np.int64))[0])

    def marks(places: Array) -> Array:
        places = np.maximum(places, problem.negated(places)) if is_folded else places
        return axis.words(np.unique(places[(places >= stretch.first) & (places <= stretch.last)]))

    pins = {
        place: value
        for place, value in curve.pins.items()
        if stretch.first <= place <= stretch.last
    }
    if frame.symmetry.total and frame.q is not None and 0 in pins and frame.q != problem.q:
        pins[0] = frame.mirror / 2 * 2.0 ** (problem.q - frame.q)  # where both sides meet
    task = Task(
        title=f"The result, over {axis.unit.replace('x', '|x|', 1) if is_folded else axis.unit}",
        first=word(stretch.first),
        last=word(stretch.last),
        sample=sample,
        room=partial(_room, frame),
        q=frame.q,
        wide_q=problem.q if problem.scale.type in (I32, U32) and frame.q == problem.q else None,
        limits=_limits(frame),
        pins={word(place): value / problem.one for place, value in pins.items()},
        landmarks=marks(problem.taylor.places),
        jumps=marks(problem.jumps),
        scaled=scaled,
    )
    return problem.shaped(task)


def _scalings(frame: Frame) -> list[bool]:
    """Whether rows share one format, or each has an exponent of its own."""
    problem = frame.problem
    if frame.q is not None:
        return [False]
    if max(map(abs, problem.reach)) < 2.0**-20:
        return [True]
    return [False, True] if problem.tolerance.relative else [False]


def direct_drafts(problem: Unary, with_rows: bool = True) -> Iterator[Draft]:
    """Without rows, only what needs no arithmetic."""
    most = min(problem.request.table_bytes, problem.backend.most_table_bytes, _MOST_RESULT_BYTES)
    for frame in frames_of(problem):
        stretch, way, examine = frame.stretch, frame.symmetry.label, problem.examine
        if stretch.is_empty:
            yield Draft(
                "constants, which are near enough", ("constants",), 0, frame.with_constants, examine
            )
            continue
        count, is_finished = (
            stretch.last - stretch.first + 1,
            not frame.symmetry.total or frame.q == problem.q,
        )
        if problem.type is not F32 and is_finished and count * problem.scale.type.bits // 8 <= most:
            yield Draft(
                f"{way}table of all {count} results", (way,), 0, frame.with_results, examine
            )
        found = axes(problem.type, stretch.first, stretch.last, bool(frame.symmetry.sign))
        for axis, scaled in product(found if with_rows else (), _scalings(frame)):
            yield from problem.drafts(
                _task(frame, axis, scaled), way, partial(frame.with_core, axis), examine
            )
