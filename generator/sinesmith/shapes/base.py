"""The one interface of a shape, and the families in which shapes wait until they are wanted."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property

from sinesmith.backends.work import Work
from sinesmith.formats import F32, I32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.program import Body
from sinesmith.shapes.goal import Goal

# Worst cases seldom coincide, and tuning hides some of the rounding. So a tuned shape may reach
# these shares of the two errors that are predicted for it.
_TUNED_APPROXIMATION, _TUNED_ROUNDING = 0.95, 0.5


@dataclass(frozen=True)
class Value:
    """An integer in Q(q), or a float. With an exponent, it is times 2 to that."""

    word: Expr
    q: int
    exponent: Expr | None = None
    partner: Expr | None = None  # a second result, in the same format


class Shape(ABC):
    """A table or a polynomial, with every choice made but the last places of its numbers.

    Its errors are predictions, as shares of its goal's room. They only steer the search: a wrong
    one may cost time or hide a cheap kernel, but the proof alone admits a kernel.
    """

    label: str
    kind: Hashable  # within a kind, a higher predicted error never does better
    work: Work
    approximation = 0.0  # the error of its curve
    rounding = 0.0  # the error that its arithmetic adds, before the last rounding
    truncation = 0.0  # the real error that comes from dropping low bits of the position
    row_width = math.inf  # it changes row only at multiples of this many positions

    @property
    def predicted(self) -> float:
        return self.approximation + self.rounding

    @property
    def when_tuned(self) -> float:
        """The least error to hope for."""
        return _TUNED_APPROXIMATION * self.approximation + _TUNED_ROUNDING * self.rounding

    @property
    def is_writable(self) -> bool:
        """Whether its numbers fit their types. Finding that out may take time."""
        return True

    @abstractmethod
    def write(self, body: Body, name: str, position: Expr) -> Value:
        """Add its steps and tables. `name` starts the names of those."""

    def finish(self) -> None:  # noqa: B027
        """Make the last changes to its numbers, which its price does not depend on.

        Raises UnsafeError if that shows it to miss its goal.
        """


def is_promising(shape: Shape, goal: Goal) -> bool:
    """A prediction adds up the worst of every rounding, which few inputs may never meet."""
    if goal.tuned_within is not None:
        return shape.when_tuned <= 1
    return shape.predicted <= (1.3 if goal.is_short else 1.02)


class Blank(Shape):
    """It passes its position on. With it, a reduction is priced alone, or needs no shape at all."""

    label, kind, work = "", None, Work()

    def __init__(self, goal: Goal | None = None) -> None:
        self._goal = goal

    def write(self, body: Body, name: str, position: Expr) -> Value:
        goal = self._goal
        if goal is None or position.type is F32:
            return Value(position, 0)
        word, q = ir.cast(position, I32), (goal.wide_q or 30) if goal.q is None else goal.q
        return Value(word, q, word if goal.is_scaled else None, word)


@dataclass(frozen=True, eq=False)
class Family:
    """Shapes that all do at least some work. They are made only if the search gets that far."""

    work: Work
    make: Callable[[], Iterable["Family | Shape"]]

    @cached_property
    def members(self) -> list["Family | Shape"]:
        return list(self.make())
