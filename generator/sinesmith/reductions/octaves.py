"""Results of the form g * 2^n, where a shape gives g within about an octave."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sinesmith.formats import I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.forms import Cells
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.model import Array
from sinesmith.kernel.program import Body
from sinesmith.problems.base import Problem
from sinesmith.shapes.base import Value
from sinesmith.shapes.goal import Goal, Samples
from sinesmith.steps.words import MANTISSA


@dataclass(frozen=True)
class Octaves:
    """n runs from `least` to `most`, g stays below 2^top, and the real result within `reach`."""

    problem: Problem
    least: int
    most: int
    top: int
    reach: tuple[float, float]
    lost: float = 0.0  # as a share of the result, before the shape

    def room(self, values: Array) -> Cells:
        """What the worst octave leaves: one at an end, or where a relative budget takes over."""
        problem, tolerance = self.problem, self.problem.tolerance
        turn = tolerance.absolute / problem.one / tolerance.relative if tolerance.relative else 0
        near = (math.frexp(size)[1] + step for size in (*self.reach, turn) for step in range(-2, 3))
        room = np.full(values.shape, 0.25)
        for n in {min(max(n, self.least), self.most) for n in near}:
            real = np.ldexp(values, n)
            occurs = (real >= self.reach[0] * 0.999) & (real <= self.reach[1] * 1.001)
            room = np.where(occurs, np.minimum(room, np.ldexp(problem.room(real), -n)), room)
        return room - self.lost * values

    def goal(
        self,
        title: str,
        first: int,
        last: int,
        sample: Callable[[Array], Samples],
        reaches_top: bool = False,
    ) -> Goal:
        """If g `reaches_top`, it needs a further bit."""
        problem, wide_q = self.problem, (31 if reaches_top else 32) - self.top
        if problem.is_float:
            return Goal(
                title=title, first=first, last=last, sample=sample, room=self.room, q=24 - self.top
            )
        return Goal(
            title=title,
            first=first,
            last=last,
            sample=sample,
            room=self.room,
            least_q=min(problem.q + self.most + 1, wide_q - 2),
            wide_q=wide_q if problem.scale.type.bits == 32 else None,
            limits=(0, 2.0 ** (32 - wide_q)),
        )

    def result(
        self, body: Body, value: Value, n: Callable[[int, int], Expr], saturates: bool = False
    ) -> Expr:
        """`n(sign, offset)` is sign * n + offset, as an unsigned word."""
        scale, word = self.problem.scale, ir.cast(value.word, U32)
        if self.problem.is_float:
            note = "The mantissa's leading one adds 1 to the exponent."
            return ir.bits_float(
                body.let("packed", (n(1, 125 + self.top) << MANTISSA) + word, note=note)
            )
        drop = value.q - self.problem.q  # less n
        if (spare := min(self.most + 1 - drop, 32 - self.top - value.q - 1)) > 0:
            word, drop = body.let("filled", word << spare, value.q + spare), drop + spare
        least, most = drop - self.most, drop - self.least
        # A count that needs no offset saves a step: the rest of the shift follows the rounding.
        rest = next(
            (
                rest
                for rest in range(2, min(least, 31) + 1)
                if n(-1, drop - rest).op not in ("add", "sub")
            ),
            0,
        )
        if rest and most - rest < 32 and value.q + self.top + max(spare, 0) < 32:
            note = "Back to its octave, rounded."
            placed = body.let("placed", word >> n(-1, drop - rest), self.problem.q + rest, note)
            result = (placed + (1 << (rest - 1))) >> rest
        elif least >= 1:
            count = (
                n(-1, drop - 1)
                if most <= 32
                else ir.minimum(body.let("excess", n(-1, drop - 1)), 31)
            )
            twice = body.let(
                "twice", word >> count, self.problem.q + 1, "Back to its octave, rounded."
            )
            if (
                most > 32 and value.q + self.top + max(spare, 0) == 32
            ):  # a top bit outlasts any shift
                twice = ir.select(ir.less(31, n(-1, drop - 1)), ir.const(0, U32), twice)
            result = (twice + 1) >> 1
        else:
            result = self._any_way(body, word, n(-1, drop), least, most, saturates)
        return ir.cast(
            ir.minimum(body.let("result", result), scale.high) if saturates else result, scale.type
        )

    def _any_way(
        self, body: Body, word: Expr, drop: Expr, least: int, most: int, saturates: bool
    ) -> Expr:
        """Where a result may keep all the bits of the shape, or need more."""
        scale = self.problem.scale
        drop = body.let("drop", ir.cast(drop, I32), note="Back to its octave, rounded.")
        raised = word
        if least < 0 or saturates:
            high = ir.const(scale.high, U32)
            lift = body.let("lift", ir.maximum(ir.const(0) - drop, 0))
            up = body.let("up", ir.cast(ir.minimum(lift, 31), U32))
            raised = ir.select(ir.less(high >> up, word), high, word << up)
        body.leave(ir.less(drop, 1), ir.cast(raised, scale.type), odds=Odds.EVEN)
        if most > 32:
            body.leave(ir.less(32, drop), ir.const(0, scale.type))
        return ((word >> ir.cast(drop - 1, U32)) + 1) >> 1


def affine(k: Expr, sign: int, offset: int) -> Callable[[int, int], Expr]:
    """The `n` of `Octaves.result`, for n = sign * k + offset."""

    def n(outer: int, more: int) -> Expr:
        word, total = ir.cast(k, U32), outer * offset + more
        return word + total if outer * sign > 0 else ir.const(total & U32.high, U32) - word

    return n
