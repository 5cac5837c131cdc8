"""Proves a whole routine against a tolerance that may grow with the true value.

Its reduction, its rows and its way back are all enclosed together. See docs/proof.md.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial

import numpy as np

from sinesmith.formats import BEYOND_FLOATS, F32, Scale
from sinesmith.kernel import model
from sinesmith.kernel.branching import cut_at_rows
from sinesmith.kernel.enclosure import Enclosure
from sinesmith.kernel.forms import Cells, Form, constant, line
from sinesmith.kernel.model import Array, UnsafeError, integers
from sinesmith.kernel.program import Program
from sinesmith.kernel.subdivision import MOST_TRIED, WAYS, Runs, subdivide
from sinesmith.metrics.tolerance import Tolerance

_CHUNK = 1 << 13  # cells at once, so that the forms stay in cache
_MOST_CELLS = 1 << 19
_FEW_CELLS = 1 << 15  # beyond this many, cells are split only to meet the budget, not to be tight
_SCREENED = 1 << 13
# A bound may be this many times what no splitting would lower; or more, if that spares much work.
_CLOSE_ENOUGH, _TO_SPARE_WORK = 1.02, 1.05
_MUCH_WORK = 1 << 19  # cells, times the operations of the program


class OverBudgetError(UnsafeError):
    """Some input is off by too much, or cannot be shown not to be."""

    def __init__(self, cause: str, is_near: bool = False) -> None:
        """If it `is_near`, a shape that is predicted to be no better may still pass."""
        super().__init__(cause)
        self.is_near = is_near


class UnguardedError(UnsafeError):
    """An input beyond the domain is unsafe, as it would be with any shape of that kind."""


class Claim(ABC):
    """That a routine is near the truth at every place of its cells.

    A place is an integer that stands for the routine's arguments. Truths are in last places.
    """

    routine: str
    cells: Runs
    scale: Scale
    is_short = False  # every place can be tried

    @abstractmethod
    def arguments(self, places: Array) -> list[Array]: ...

    @abstractmethod
    def forms(self, cells: Runs, enclosure: Enclosure) -> list[Form]:
        """The arguments, all in the same t."""

    @abstractmethod
    def truth(self, places: Array) -> tuple[Array, Cells]:
        """The value, and how far the real one may be from it."""

    @abstractmethod
    def truths(self, cells: Runs) -> Form:
        """The same over cells. Its `rest` is huge where it is unknown."""

    def is_free(self, places: Array) -> Cells:
        """Where any result will do. That must then hold to the end of its cell."""
        return np.False_


def places_line(first: Array, last: Array) -> Form:
    return line(first.astype(np.float64), last.astype(np.float64))


@dataclass
class Errors:
    """The most seen so far: in last places, and as a share of the tolerance."""

    absolute: float = 0.0
    share: float = 0.0

    def add(self, errors: Array, shares: Array) -> None:
        self.absolute = max(self.absolute, float(errors.max(initial=0)))
        self.share = max(self.share, float(shares.max(initial=0)))


def _outputs(program: Program, claim: Claim, places: Array) -> Array:
    outputs = model.run(program, claim.routine, *claim.arguments(places))[0].astype(np.float64)
    outputs = np.clip(outputs, -BEYOND_FLOATS, BEYOND_FLOATS)
    if not np.all((outputs >= claim.scale.low) & (outputs <= claim.scale.high)):
        raise UnsafeError("the output leaves its range")
    return outputs


def errors_at(program: Program, claim: Claim, places: Array) -> tuple[Array, Array]:
    """Bounds on the errors, and the least that the true magnitudes may be."""
    truth, doubt = claim.truth(places)
    errors, turn = _outputs(program, claim, places) - truth, claim.scale.turn
    errors = abs(errors - turn * np.rint(errors / turn) if turn else errors) + doubt
    return np.where(claim.is_free(places), 0, errors), np.maximum(abs(truth) - doubt, 0)


def tried(
    program: Program, claim: Claim, tolerance: Tolerance, places: Array, found: Errors
) -> None:
    errors, sizes = errors_at(program, claim, places)
    shares = tolerance.shares(errors, sizes, sizes * (1 + 2.0**-28))  # which covers the doubt
    if not np.all(shares <= 1):
        raise OverBudgetError(
            f"place {places[shares.argmax()]} is off by {shares.max():.3g} times the budget"
        )
    found.add(errors, shares)


def _peak(cubic: tuple[Cells, ...]) -> Cells:
    """At least the cubic's largest magnitude for |t| <= 1.

    Between points 1/8 apart it leaves its chords by at most max|p''| / 512.
    """
    a, b, c, d = cubic
    peak = abs(a)
    for t in (step / 8 for step in range(1, 9)):
        peak = np.maximum(peak, abs(a + c * (t * t)) + abs(b + d * (t * t)) * t)
    return (peak + (2 * abs(c) + 6 * abs(d)) / 512) * (1 + 2.0**-48)


def _enclosed(program: Program, claim: Claim, cells: Runs) -> tuple[Form, Cells]:
    """The output, and where it is not shown to be safe."""
    enclosure = Enclosure(program)
    (output,) = enclosure.run(claim.routine, *claim.forms(cells, enclosure))
    if claim.scale.type is not F32:
        enclosure.require(output, claim.scale.low, claim.scale.high)
    return output, enclosure.doubtful | np.zeros(len(cells.first), bool)


def _chunks(cells: Runs) -> list[Runs]:
    return [cells[start : start + _CHUNK] for start in range(0, len(cells.first), _CHUNK)]


def _bounds(program: Program, claim: Claim, tolerance: Tolerance, cells: Runs) -> Array:
    """For each cell: its bound, that as a share, and the share that no splitting would lower."""
    output, doubtful = _enclosed(program, claim, cells)
    truth = claim.truths(cells)
    error, is_free = output - truth, claim.is_free(cells.first)
    if turn := claim.scale.turn:
        error = error - constant(turn * np.rint(error.cubic[0] / turn))
    bound = np.minimum(_peak(error.cubic) + error.noise + error.rest, error.magnitude)
    if not turn:  # the ranges alone, which lose nothing where both are one number
        apart = np.maximum(output.high - truth.low, truth.high - output.low)
        bound = np.minimum(bound, apart * (1 + 2.0**-50))
    least = np.maximum(np.maximum(truth.low, -truth.high), 0)
    share = tolerance.shares(bound, least, truth.magnitude)
    at_centre = np.minimum(abs(error.cubic[0]) + error.noise, bound)
    firm = tolerance.shares(at_centre, truth.magnitude, truth.magnitude)
    firm = np.where(~doubtful & (error.rest < at_centre / 8), firm, 0)
    rows = (np.where(is_free, 0, row) for row in (bound, share, firm))
    bound, share, firm = rows
    return np.array(np.broadcast_arrays(bound, np.where(doubtful, np.inf, share), firm))


def proved_errors(program: Program, claim: Claim, tolerance: Tolerance) -> Errors:
    """Sound bounds, within the tolerance. Raises UnsafeError if there are none."""
    found, unavoidable = Errors(), 0.0  # the second steers the work, and proves nothing
    operations = len(list(program.expressions()))

    def unsettled(cells: Runs) -> Cells:
        nonlocal unavoidable
        # Rows often end one input to the side of where cells do, so the ends are tried alone.
        tried(program, claim, tolerance, np.concatenate([cells.first, cells.last]), found)
        insides = _chunks(Runs(cells.first + 1, cells.last - 1))
        parts = [_bounds(program, claim, tolerance, chunk) for chunk in insides]
        bounds, shares, firm = np.concatenate(parts, axis=1)
        if cells.sizes[firm > 1].sum() > MOST_TRIED:
            raise OverBudgetError("the roundings may add up to more than the budget")
        unavoidable = max(unavoidable, found.share, float(np.nanmax(firm, initial=0)))
        # Each test is negated, so that a NaN splits its cell and is never taken for a bound.
        split = ~(shares <= min(unavoidable * _CLOSE_ENOUGH, 1))
        if np.count_nonzero(split) * operations > _MUCH_WORK:
            split = ~(shares <= min(unavoidable * _TO_SPARE_WORK, 1))
        if np.count_nonzero(split) * WAYS > _FEW_CELLS:
            worst = np.sort(shares[shares <= 1])[-_FEW_CELLS // WAYS :]
            split &= ~(shares <= worst.min(initial=1))
        found.add(bounds[~split], shares[~split])
        return split

    subdivide(
        claim.cells,
        unsettled,
        lambda places: tried(program, claim, tolerance, places, found),
        _MOST_CELLS,
        partial(cut_at_rows, program, claim.routine, claim.arguments),
    )
    return found


def screened_errors(program: Program, claim: Claim, tolerance: Tolerance) -> Errors:
    """The same, after a spread of places has been tried, since that refutes most routines."""
    count = integers(_SCREENED)
    cells = claim.cells[(count * 0x9E3779B1 % len(claim.cells.first)).astype(np.intp)]
    places = cells.first + (count * 0.6180339887 % 1 * cells.sizes).astype(np.int64)
    tried(program, claim, tolerance, places, Errors())
    return proved_errors(program, claim, tolerance)


def turns_back(program: Program, claim: Claim, places: Array, rising: bool) -> bool:
    """Whether it does so from any of these places to the next."""
    steps = _outputs(program, claim, places + 1) - _outputs(program, claim, places)
    if turn := claim.scale.turn:
        steps -= turn * np.rint(steps / turn)
    return bool(np.any(steps < 0 if rising else steps > 0))


def prove_monotonic(program: Program, claim: Claim, cuts: Array, rising: bool) -> None:
    """From cuts[0] through cuts[-1]. Raises UnsafeError if it cannot."""

    def attempt(places: Array) -> None:
        if turns_back(program, claim, places, rising):
            raise UnsafeError("the output turns back")

    def unsettled(cells: Runs) -> Cells:
        attempt(cells.last)
        parts = (_enclosed(program, claim, chunk) for chunk in _chunks(cells))
        return np.concatenate([bad | ~(out.rises if rising else out.falls) for out, bad in parts])

    subdivide(Runs.between(cuts), unsettled, attempt, _MOST_CELLS)
