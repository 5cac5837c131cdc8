"""What a function gives to the search."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from sinesmith.kernel.contract import Kernel
from sinesmith.kernel.program import Program
from sinesmith.shapes.base import Blank, Family, Shape
from sinesmith.shapes.goal import Goal


@dataclass(frozen=True, eq=False, kw_only=True)
class Reduction:
    """The steps around a shape: from the input to a position, and from a value to the result."""

    label: str  # it goes before the shape's own
    build: Callable[[Shape], Program]
    prove: Callable[[Program, Shape], Kernel]  # raises UnsafeError unless all promises hold
    shapes: Family | None = None  # with none, these steps give the result by themselves
    goal: Goal | None = None  # if another function's shape may serve it as well
    blank: Shape = field(default_factory=Blank)  # stands in for a shape, to price the rest
    uses: int = 1  # how often a usual call of each function runs the shape
    loses: float = 0.0  # a share of the shapes' room that these steps take as well
    accepts: Callable[[Shape], bool] = lambda shape: True
    group: Hashable = field(default_factory=object)  # in which one shape's miss speaks for others
    is_fallback: bool = False  # it is wanted only if the others fail, whatever its price
