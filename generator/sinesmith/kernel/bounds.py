"""Bounds for a routine of one argument: safety, range, error and monotonicity."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from sinesmith.formats import F32
from sinesmith.kernel import model
from sinesmith.kernel.enclosure import Enclosure
from sinesmith.kernel.forms import Cells, Form, interval, line
from sinesmith.kernel.model import Array, UnsafeError
from sinesmith.kernel.program import Program, Routine
from sinesmith.kernel.subdivision import WAYS, Runs, subdivide

_MAX_CELLS = 150_000
_CLOSE_ENOUGH = 1.005


class Truth(Protocol):
    """The true function, in the routine's own input and output units."""

    def at(self, inputs: Array) -> Array: ...

    def over(self, inputs: Form) -> Form: ...

    def doubt(self, low: Array, high: Array) -> Cells:
        """Error to add for inputs from `low` to `high`: that of an earlier angle reduction."""


def _subdivide(
    program: Program,
    routine: Routine,
    cuts: Array,
    unsettled: Callable[[Runs, Form, Form, Enclosure], Cells],
    attempt: Callable[[Array], None],
) -> None:
    """Over the routine's bit patterns."""

    def enclosed(cells: Runs) -> Cells:
        ends = (model.from_words(end, routine.parameter.type) for end in (cells.first, cells.last))
        inputs, enclosure = line(*(end.astype(np.float64) for end in ends)), Enclosure(program)
        return unsettled(cells, inputs, enclosure.run(routine.name, inputs)[0], enclosure)

    subdivide(Runs.between(cuts), enclosed, attempt, _MAX_CELLS)


def error_bound(
    program: Program, name: str, cuts: Array, truth: Truth, limits: tuple[float, float]
) -> float:
    """A sound bound on |routine - truth| for the bit patterns from cuts[0] up to cuts[-1].

    Raises UnsafeError unless every step is safe and the output stays within `limits`.
    """
    routine = program.routine(name)
    bound = 0.0  # covers every cell that has been settled, and every input that has been tried
    unavoidable = 0.0  # no splitting will get below this; it steers the work, and proves nothing

    def attempt(words: Array) -> None:
        nonlocal bound, unavoidable
        inputs = model.from_words(words, routine.parameter.type)
        (outputs,) = model.run(program, name, inputs)
        if not np.all((outputs >= limits[0]) & (outputs <= limits[1])):
            raise UnsafeError("the output leaves its range")
        errors = abs(outputs - truth.at(inputs)) + truth.doubt(inputs, inputs)
        bound = max(bound, float(errors.max(initial=0)))
        unavoidable = max(unavoidable, bound / _CLOSE_ENOUGH)

    def unsettled(cells: Runs, inputs: Form, output: Form, enclosure: Enclosure) -> Cells:
        nonlocal bound, unavoidable
        enclosure.require(output, *limits)
        error, doubt = output - truth.over(inputs), truth.doubt(inputs.low, inputs.high)
        # Lemma 1 gives two bounds for a cell: the sum of its terms' sizes, and its range.
        at_centre = abs(error.cubic[0]) + error.noise + doubt
        cell_bound = np.minimum(at_centre + error.variation, error.magnitude + doubt)
        # Where the remainder is small, a smaller cell at the centre would have the same terms.
        is_sharp = ~enclosure.doubtful & (error.rest < at_centre / 8)
        unavoidable = max(unavoidable, float(np.max(np.where(is_sharp, at_centre - error.rest, 0))))
        # Each test is negated, so that a NaN splits its cell and is never taken for a bound.
        split = enclosure.doubtful | ~(cell_bound <= unavoidable * _CLOSE_ENOUGH)
        if np.count_nonzero(split) * WAYS > _MAX_CELLS:  # split only the worst; the bound loosens
            threshold = np.sort(cell_bound)[-_MAX_CELLS // WAYS // 2]
            split = enclosure.doubtful | ~(cell_bound <= threshold)
        bound = max(bound, float(np.max(np.where(split, 0, cell_bound))))
        return split

    _subdivide(program, routine, cuts, unsettled, attempt)
    return bound


def is_monotonic(program: Program, name: str, cuts: Array, rising: bool) -> bool:
    """Whether the routine never turns back from cuts[0] through cuts[-1]."""
    routine = program.routine(name)

    def attempt(words: Array) -> None:
        here, after = (
            model.run(program, name, model.from_words(part, routine.parameter.type))[0]
            for part in (words, words + 1)
        )
        if np.any(after < here if rising else after > here):
            raise UnsafeError("the output turns back")

    def unsettled(cells: Runs, _: Form, output: Form, enclosure: Enclosure) -> Cells:
        attempt(cells.last)
        return enclosure.doubtful | ~(output.rises if rising else output.falls)

    try:
        _subdivide(program, routine, cuts, unsettled, attempt)
    except UnsafeError:
        return False
    return True


def is_safe(program: Program, name: str) -> bool:
    """Whether plain ranges show a routine of integer steps safe for every bit pattern."""
    enclosure, type = Enclosure(program), program.routine(name).parameter.type
    low, high = (-np.inf, np.inf) if type is F32 else (type.low, type.high)
    with np.errstate(all="ignore"):
        enclosure.run(name, interval(np.float64(low), np.float64(high)))
    return not np.any(enclosure.doubtful)
