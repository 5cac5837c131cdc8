"""Any float in radians as a phase, by the digits of 1 / (2 pi) that its exponent needs.

This is Payne and Hanek's reduction, and lemma 10 of docs/proof.md.
"""

from dataclasses import dataclass
from functools import cache

import mpmath
import numpy as np

from sinesmith.backends.base import Backend
from sinesmith.formats import I32, U32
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


def _digits(exponent: int) -> list[int]:
    """Its first 96 bits after the point, as three words of which the last two are signed."""
    number, words = ((_turns(exponent) >> (_BITS + 150 - 97)) + 1) >> 1, []
    for _ in range(2):
        words.append((number - I32.low) % 2**32 + I32.low)
        number = (number - words[-1]) >> 32
    return [number % 2**32, *reversed(words)]


@cache
def nearest_miss() -> float:
    """No float from 1 up comes nearer to a multiple of pi/2, in last places of a phase.

    No multiplier below a convergent's denominator does better than the convergent before it.
    """
    whole, least = 1 << (_BITS + 150 - 2), 1.0  # a quarter turn
    for exponent in range(127, 255):
        rests, multipliers = (whole, _turns(exponent) % whole), (0, 1)
        while (following := multipliers[0] + rests[0] // rests[1] * multipliers[1]) < 1 << 24:
            rests, multipliers = (rests[1], rests[0] % rests[1]), (multipliers[1], following)
        least = min(least, rests[1] / whole)
    return least * 2**30 * (1 - 2.0**-40)


def octave_of(bits: Expr) -> Expr:
    """Of a float, counted from that of TINY."""
    return ir.bit_field(bits, MANTISSA, 8) - FIRST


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
        rows = np.array([_digits(exponent) for exponent in exponents], np.int64)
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
        phase = mantissa * whole + ir.cast(ir.mul_long(ir.cast(mantissa, I32), fine), U32)
        note = "|x| as a phase, from its bits. Whole turns overflow and vanish."
        return inline(body, f"{self.name}_phase", phase, note)

    def fraction(self) -> Program:
        (body, mantissa, row), (first, second) = self._begin(), self._tables
        fine, finest = body.let("fine", first.load(1, row)), body.let("finest", second.load(0, row))
        low = body.let("low", ir.cast((mantissa * ir.cast(fine, U32)) >> 2, I32), 30)
        total = low + (ir.mul_long(ir.cast(mantissa, I32), finest) >> 2)
        note = "What that phase lacks, in Q30 of its last place."
        return inline(body, f"{self.name}_fraction", total, note)
