"""What every way of building a core offers to the search, and the steps that they share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

from sinesmith.backends.base import Backend
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.program import Body, Program, Table


@dataclass(frozen=True)
class Output:
    """What a core returns: an integer in units of 2^-q, as `amplitude` and `peak` are."""

    backend: Backend
    q: int
    amplitude: int  # what the real-valued 1 becomes
    peak: int  # no magnitude may exceed it

    @property
    def lsb(self) -> float:
        return 2.0**-self.q

    @property
    def size(self) -> float:
        """The amplitude as a share of full scale."""
        return self.amplitude * self.lsb

    @property
    def is_short(self) -> bool:
        """Whether it fits 16 signed bits, and has no more fractional ones."""
        return self.q <= 15 and self.peak < 1 << 15


class Recipe(ABC):
    """A core with every choice made but its coefficients. Errors are shares of full scale."""

    label: str
    family: tuple[object, ...]  # within a family, a higher predicted error never does better
    approximation: float  # predicted error of the curve
    rounding: float  # predicted error of the arithmetic, before the last rounding
    truncation = 0.0  # the part of that which comes from dropping low bits of the input
    odd = True  # by construction, given that it is 0 at 0
    gives_pairs = False  # it returns a second function beside the first
    is_finished = False  # it returns the function's result, rather than an Output
    edges = 4  # it changes segment only at multiples of 1/edges of its inputs

    @abstractmethod
    def sketch(self) -> Program:
        """The program with stand-in coefficients: enough to cost it."""

    @cached_property
    def sketched(self) -> Program:
        return self.sketch()

    @abstractmethod
    def finish(self, hopeless_above: float) -> tuple[Program, float]:
        """The program, and an error that it is known to reach."""


def core_program(body: Body, result: Expr, *tables: Table) -> Program:
    return Program((body.routine("core", result),), tables)


def to_output(body: Body, output: Output, value: Expr, q: int, clamp: bool) -> Expr:
    """From Q(q), with the rounding already added, to the output's format."""
    if q > output.q:
        value = body.let("rounded", value >> (q - output.q), output.q)
    if clamp:
        value = ir.scale_up(value, max(output.q - q, 0), output.peak)
        return body.let("clamped", value, output.q, "Never beyond the peak.")
    return body.let("scaled", value << (output.q - q), output.q) if q < output.q else value
