"""Any float in radians as a phase, by the digits of 1 / (2 pi) that its exponent needs.

This is Payne and Hanek's reduction, and lemma 10 of docs/proof.md.
"""

from dataclasses import dataclass
from functools import cache

import mpmath
import numpy as np

from sinesmith.backends.base import Backend
from sinesmith.formats import I32, U32, Domain
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.program import Body, Column, Program, Table
from sinesmith.reductions.near_zero import TINY
from sinesmith.steps.routines import inline
from sinesmith.steps.words import MANTISSA

PHASE_SLACK = 1.25  # the true phase is from 1/4 below the computed one, to 5/4 above it
FRACTION_SLACK = 3.3  # of what is left, in its last places
FIRST = ir.bits_of(TINY) >> MANTISSA
_BITS = 400  # of 1 / (2 pi): the largest float uses 200


@cache
def _turns_a_radian() -> int:
    mp = mpmath.mp.clone()
    mp.prec = _BITS + 32
    return int(mp.ldexp(1 / (2 * mp.pi), _BITS))


def _turns(exponent: int) -> int:
    """Of a last place of the floats with that exponent field, in Q(_BITS + 150)."""
    return _turns_a_radian() << exponent


def _words(turns: int) -> list[int]:
    """The first 96 bits after the point, as three words of which the last two are signed."""
    number, words = ((turns >> (_BITS + 150 - 97)) + 1) >> 1, []
    for _ in range(2):
        words.append((number - I32.low) % 2**32 + I32.low)
        number = (number - words[-1]) >> 32
    return [number % 2**32, *reversed(words)]


def _miss(turns: int, most: int) -> float:
    """No multiple up to `most` comes nearer to one of a quarter turn, in last places of a phase.

    No multiplier below a convergent's denominator does better than the convergent before it.
    """
    whole = 1 << (_BITS + 150 - 2)
    rests, multipliers = (whole, turns % whole), (0, 1)
    while (following := multipliers[0] + rests[0] // rests[1] * multipliers[1]) <= most:
        rests, multipliers = (rests[1], rests[0] % rests[1]), (multipliers[1], following)
    return rests[1] / whole * 2**30 * (1 - 2.0**-40)


@cache
def nearest_miss() -> float:
    """Of the floats from 1 up."""
    return min(_miss(_turns(exponent), (1 << 24) - 1) for exponent in range(127, 255))


def octave_of(bits: Expr) -> Expr:
    """Of a float, counted from that of TINY."""
    return ir.bit_field(bits, MANTISSA, 8) - FIRST


def _phase(mantissa: Expr, whole: Expr, fine: Expr) -> Expr:
    return mantissa * whole + ir.cast(ir.mul_long(ir.cast(mantissa, I32), fine), U32)


def _fraction(body: Body, name: str, mantissa: Expr, fine: Expr, finest: Expr) -> Program:
    low = body.let("low", ir.cast((mantissa * ir.cast(fine, U32)) >> 2, I32), 30)
    total = low + (ir.mul_long(ir.cast(mantissa, I32), finest) >> 2)
    note = "What that phase lacks, in Q30 of its last place."
    return inline(body, f"{name}_fraction", total, note)


def offset_from_zero(body: Body, rough: Expr, fraction: Expr) -> tuple[Expr, Expr]:
    """A small signed phase, shifted up to fill its word with the digits below it; and the shift."""
    shift = body.let("shift", ir.leading_zeros(ir.cast(ir.absolute(rough), U32) + 2) - 1)
    lower = fraction >> (ir.const(30, U32) - shift)
    return body.let("offset", ir.cast(ir.cast(rough, U32) << shift, I32) + lower), shift


@dataclass(frozen=True)
class Turns:
    """A row serves 2^`spread` exponents, by a mantissa that is shifted left."""

    name: str
    backend: Backend
    largest: int  # the bits of the largest angle
    spread: int

    @property
    def _tables(self) -> tuple[Table, Table]:
        exponents = range(FIRST, (self.largest >> MANTISSA) + 1, 1 << self.spread)
        rows = np.array([_words(_turns(exponent)) for exponent in exponents], np.int64)
        note = (
            "The turns in a last place of a float, without the whole ones, for "
            f"{'every eighth' if self.spread else 'each'} exponent from 2^-12 up."
        )
        columns = (Column("whole", U32, "Q32"), Column("fine", I32, "Q64"))
        return (
            Table(f"{self.name}_turns", note, columns, rows[:, :2]),
            Table(f"{self.name}_turns_table", "And in Q96.", (Column("", I32, ""),), rows[:, 2:]),
        )

    def _begin(self) -> tuple[Body, Expr, Expr]:
        """The body, the mantissa and the row."""
        body = Body("bits", U32)
        octave = body.let("octave", octave_of(body.parameter))
        mantissa = ir.bit_field(body.parameter, 0, MANTISSA) + (1 << MANTISSA)
        if self.spread:
            mantissa <<= ir.bit_field(octave, 0, self.spread)
        mantissa = body.let(
            "mantissa", ir.cast(self.backend.beside_row(ir.cast(mantissa, I32), 3), U32)
        )
        return body, mantissa, octave >> self.spread

    def phase(self) -> Program:
        """With the tables."""
        body, mantissa, row = self._begin()
        body.tables += self._tables
        whole, fine = (
            body.let(name, body.tables[0].load(i, row)) for i, name in enumerate(("whole", "fine"))
        )
        note = "|x| as a phase, from its bits. Whole turns overflow and vanish."
        return inline(body, f"{self.name}_phase", _phase(mantissa, whole, fine), note)

    def fraction(self) -> Program:
        (body, mantissa, row), (first, second) = self._begin(), self._tables
        fine, finest = body.let("fine", first.load(1, row)), body.let("finest", second.load(0, row))
        return _fraction(body, self.name, mantissa, fine, finest)


@dataclass(frozen=True)
class WholeTurns:
    """The same for an integer angle, which needs only one row."""

    name: str
    angle: Domain

    @property
    def _turns(self) -> int:
        if self.angle.per_turn:
            return (1 << (_BITS + 150)) // self.angle.per_turn
        return _turns(150) // self.angle.per_radian

    @property
    def nearest_miss(self) -> float:
        """Of the angles that are not right on a multiple of a quarter turn."""
        return 2**30 / self.angle.per_turn if self.angle.per_turn else _miss(self._turns, 1 << 32)

    def _begin(self) -> tuple[Body, Expr, list[Expr]]:
        body, words = Body("x", self.angle.type), _words(self._turns)
        kinds = (("whole", U32, 32), ("fine", I32, 64), ("finest", I32, 96))
        digits = [
            ir.named(name, word, type, f"turns in a last place of x, Q{q}")
            for word, (name, type, q) in zip(words, kinds, strict=True)
        ]
        return body, ir.cast(ir.cast(body.parameter, I32), U32), digits

    def phase(self) -> Program:
        body, word, (whole, fine, _) = self._begin()
        note = "x as a phase. Whole turns overflow and vanish."
        return inline(body, f"{self.name}_phase", _phase(word, whole, fine), note)

    def fraction(self) -> Program:
        body, word, (_, fine, finest) = self._begin()
        return _fraction(body, self.name, word, fine, finest)
