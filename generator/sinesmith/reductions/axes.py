"""Ways to turn an input into a position: an unsigned word that grows with it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from sinesmith.formats import F32, I32, U32, Type
from sinesmith.kernel import ir
from sinesmith.kernel.forms import Cells
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, from_places, to_places
from sinesmith.kernel.program import Body


class Axis(ABC):
    unit: str  # of a position, for comments

    @abstractmethod
    def words(self, places: Array) -> Array:
        """The positions that the C makes."""

    @abstractmethod
    def last_places(self, words: Array) -> Array:
        """The last input with no higher position."""

    @abstractmethod
    def write(self, body: Body, x: Expr, word: Expr) -> Expr:
        """`word` is the input's, or its magnitude's."""

    def exactly(self, places: Array) -> tuple[Array, Cells]:
        """Positions as real numbers, and how far they may lie from the words."""
        return self.words(places).astype(np.float64), 0.0


class Counted(Axis):
    """The places themselves, from an origin."""

    def __init__(self, type: Type, origin: int) -> None:
        self._type, self._origin = type, origin
        self.unit = "the bits of x" if type is F32 else "x"

    def words(self, places: Array) -> Array:
        return places - self._origin

    def last_places(self, words: Array) -> Array:
        return words + self._origin

    def write(self, body: Body, x: Expr, word: Expr) -> Expr:
        unsigned = ir.cast(word, U32)
        if not self._origin:
            return unsigned
        if self._type is not F32:
            return body.let("position", unsigned + -self._origin)
        is_negative, note = ir.less(ir.cast(word, I32), 0), "The floats in their order, as words."
        ordered = ir.select(is_negative, ir.const(U32.high, U32) - unsigned, unsigned + (1 << 31))
        return body.let("position", ordered, note=note)


class Fixed(Axis):
    """A float in Q(q), cut toward zero."""

    def __init__(self, q: int, origin: int, folded: bool) -> None:
        self._q, self._origin, self._folded, self.unit = q, origin, folded, f"x in Q{q}"

    def _scaled(self, places: Array) -> Array:
        return np.asarray(from_places(places, F32).astype(np.float64) * 2.0**self._q)

    def words(self, places: Array) -> Array:
        return np.asarray(np.trunc(self._scaled(places)).astype(np.int64) - self._origin)

    def reals(self, words: Array) -> Array:
        return np.asarray((words + self._origin) * 2.0**-self._q)

    def last_places(self, words: Array) -> Array:
        whole = words + self._origin
        places = to_places((whole + (whole >= 0)) * 2.0**-self._q, F32)
        return np.asarray(places - (self.words(places) > words))

    def exactly(self, places: Array) -> tuple[Array, Cells]:
        scaled = self._scaled(places)
        blur = np.where(abs(scaled) < 2**23, 0.5, 0)
        return scaled - np.sign(scaled) * blur - self._origin, blur

    def write(self, body: Body, x: Expr, word: Expr) -> Expr:
        fixed = body.let("fixed", ir.to_fixed(x, self._q), self._q)
        if self._folded:
            fixed = ir.absolute(fixed)
        return body.let("position", ir.cast(fixed + -self._origin, U32))


def _origins(first: int, last: int) -> list[int]:
    """One that keeps rows aligned with zero, and the first input if that saves a bit."""
    span = (last - first).bit_length()
    aligned = 0 if first >= 0 else -(1 << (-first - 1).bit_length())
    if last - aligned > U32.high:
        return [first]
    return [aligned, first] if (last - aligned).bit_length() > span else [aligned]


def axes(type: Type, first: int, last: int, folded: bool) -> Iterator[Axis]:
    if type is not F32:
        yield from (Counted(type, origin) for origin in _origins(first, last))
        return
    ends = from_places(np.array([first, last], np.int64), F32).astype(np.float64)
    if (q := min(30 - math.frexp(abs(ends).max())[1], 32)) >= 0:
        low, high = (int(end * 2.0**q) for end in ends)
        yield from (Fixed(q, origin, folded) for origin in _origins(low, high))
    yield Counted(type, 0 if first >= 0 else I32.low)
