"""A finished shape of another function in the same kernel, whose tables then cost nothing more.

It serves any goal that is a multiple of its own plus a constant: acos for asin, or log2 for log.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sinesmith.backends.work import Work
from sinesmith.formats import I32, U32
from sinesmith.kernel import ir, model
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, integers
from sinesmith.kernel.program import Body, Program
from sinesmith.shapes.base import Shape, Value
from sinesmith.shapes.goal import Goal

_SAMPLES = 33
_WHOLE = 1e-6  # a gain this near to a power of two is one


@dataclass(frozen=True, eq=False)
class Loan:
    name: str  # which starts the names of its tables
    goal: Goal
    shape: Shape

    def values(self, positions: Array) -> tuple[Array, int]:
        """As words, with their Q format."""
        body = Body("position", U32)
        value = self.shape.write(body, self.name, body.parameter)
        program = Program((body.routine("value", value.word),), tuple(body.tables))
        return model.run(program, "value", positions, checked=False)[0], value.q


class Borrowed(Shape):
    """Its value is offset + gain times that of the loan, at a position that is shifted to suit."""

    kind, work = "borrowed", Work()

    def __init__(self, loan: Loan, goal: Goal, gain: float, offset: float) -> None:
        self._loan, self._goal, self._gain, self._offset = loan, goal, gain, offset
        self.label = f"{loan.shape.label}, shared"
        self.row_width = 1.0

    def _unmoved(self, body: Body, position: Expr) -> Value:
        loan, q = self._loan, self._goal.q
        position = position << _shift(loan.goal, self._goal)
        if position.op not in ("ref", "field"):
            position = body.let("shared_position", position)
        value = loan.shape.write(body, loan.name, position)
        word, (fraction, exponent) = ir.cast(value.word, I32), np.frexp(self._gain)
        own_q = value.q - int(exponent) + 1
        if abs(fraction) != 0.5:
            factor = ir.named("gain", round(fraction * 2**31), I32, f"{fraction:.9g} in Q31")
            word, own_q = body.let("with_gain", ir.mul_long(word, factor), own_q - 2), own_q - 2
        elif fraction < 0:
            word = ir.const(0) - word
        return Value(word, own_q) if q is None else Value(word >> (own_q - q), q)

    @cached_property
    def _addend(self) -> int:
        """The offset in last places; or what meets the first pin exactly."""
        body = Body("position", U32)
        value = self._unmoved(body, body.parameter)
        if not self._goal.pins:
            return round(self._offset * 2.0**value.q)
        position, wanted = next(iter(self._goal.pins.items()))
        program = Program((body.routine("value", value.word),), tuple(body.tables))
        (got,) = model.run(program, "value", np.array([position], np.int64), checked=False)
        return int(round(wanted * 2.0**value.q) - got[0])

    @property
    def is_writable(self) -> bool:
        return abs(self._addend) <= I32.high

    def write(self, body: Body, name: str, position: Expr) -> Value:
        value = self._unmoved(body, position)
        if value.word.op == "ref" and not self._addend:
            return value
        return Value(body.let("shared_value", value.word + self._addend, value.q), value.q)


def _shift(lender: Goal, borrower: Goal) -> int:
    return lender.last.bit_length() - borrower.last.bit_length()


def borrowed(loan: Loan, goal: Goal) -> Borrowed | None:
    """None unless samples show that the loan may serve the goal."""
    if any(each.float_unit or each.is_scaled or each.is_monotonic for each in (goal, loan.goal)):
        return None
    positions = goal.first + (goal.last - goal.first) * integers(_SAMPLES) // (_SAMPLES - 1)
    shift = _shift(loan.goal, goal)
    theirs = positions << shift if shift > 0 else positions >> -shift
    if theirs[0] < loan.goal.first or theirs[-1] >> 8 > (loan.goal.last >> 8) + 1:
        return None
    theirs = np.minimum(theirs, loan.goal.last)
    samples, lent = goal.sample(positions[:, None]), loan.goal.sample(theirs[:, None]).values[:, 0]
    wanted = samples.values[:, 0]
    rooms = goal.room(samples.values) if samples.rooms is None else samples.rooms
    if lent[-2] == lent[1] or wanted[-2] == wanted[1]:
        return None
    gain = float((wanted[-2] - wanted[1]) / (lent[-2] - lent[1]))
    fraction, exponent = np.frexp(gain * (1 + _WHOLE))
    if abs(fraction) < 0.5 + _WHOLE:
        gain = float(np.ldexp(np.sign(gain), exponent - 1))
    words, q = loan.values(theirs)
    errors = wanted - gain * words * 2.0**-q
    offset = float(errors.max() + errors.min()) / 2
    last_rounding = 0 if goal.q is None else 2.0**-goal.q / 2
    if np.any(abs(errors - offset)[:, None] > rooms + last_rounding):
        return None
    return Borrowed(loan, goal, gain, offset)
