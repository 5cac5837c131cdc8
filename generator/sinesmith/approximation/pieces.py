"""What a table must be told of its function: how inputs fall into rows, and what those hold."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from sinesmith.approximation.horner import Variable
from sinesmith.approximation.numerics import Rows
from sinesmith.approximation.recipe import Output
from sinesmith.approximation.tuning import Targets
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array
from sinesmith.kernel.program import Body


class Pieces(ABC):
    """Equal rows. Within each, the function is a polynomial in t, the offset in rows."""

    output: Output
    centred: bool  # rows lie around their nodes, rather than after them
    row_count: int
    fraction_bits: int  # that the input has left for t
    odd: bool  # as for a Recipe
    edges: int

    @property
    def reach(self) -> tuple[float, float]:
        return (-0.5, 0.5) if self.centred else (0, 1)

    @property
    def variable(self) -> Variable:
        extra = 1 if self.centred else 0
        return Variable(self.reach[1], 15 + extra, 31 + extra, self.fraction_bits)

    def approximation(self, degree: int) -> float:
        """Chebyshev's error for the first term that is left out."""
        return self.term_size(degree + 1) / (2 << 2 * degree)

    @abstractmethod
    def term_size(self, power: int) -> float:
        """The largest Taylor coefficient of that power of t, as a share of full scale."""

    @abstractmethod
    def coefficient_size(self, power: int) -> float:
        """The same with room for a fit, which strays from the series."""

    @abstractmethod
    def rows(self, degree: int, joined: bool) -> Rows:
        """Fitted, for an amplitude of 1. Joined rows meet the function at both their ends."""

    @abstractmethod
    def nodes(self) -> Array:
        """The outputs between which straight lines fit best: one more than there are rows."""

    @abstractmethod
    def row_ends(self) -> Array:
        """For a function that falls from row to row: the input that starts each but the first."""

    @abstractmethod
    def targets(self) -> Targets: ...

    @abstractmethod
    def body(self) -> Body: ...

    @abstractmethod
    def write(self, body: Body, columns: int = 1) -> tuple[Expr, Callable[[int], Expr]]:
        """The row's index, and t in any Q format, for a row of `columns`; 0 needs no t."""

    @abstractmethod
    def finish(self, body: Body, value: Expr) -> Expr:
        """From a row's value to the core's result."""

    @abstractmethod
    def label(self, interpolation: str) -> str: ...

    @abstractmethod
    def table_note(self, content: str) -> str: ...
