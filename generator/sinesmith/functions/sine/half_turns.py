"""The reduction of a float angle in floats, and the goal of the polynomial that follows it."""

import math
from collections.abc import Sequence

import numpy as np

from sinesmith.approximation.numerics import Real, mp
from sinesmith.formats import F32, ROUNDER, Domain
from sinesmith.functions.sine.angles import top_exponent
from sinesmith.functions.sine.truth import TrueSine
from sinesmith.kernel import ir
from sinesmith.kernel.forms import Cells
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array
from sinesmith.kernel.program import Body, Routine
from sinesmith.kernel.roundings import half_ulp
from sinesmith.shapes.goal import Goal, Samples

# Smaller angles count as 0. Even in degrees, then, no result is subnormal, and the subnormal terms
# on the way are too small to move their sums: a core that flushes them gives the same bits.
_LEAST_ANGLE = 2.0**-118
_PAST_THE_PEAK = 1 + 2.0**-11  # up to here, a rounding may still lift a result above 1


def _single(value: Real) -> float:
    return float(np.float32(float(value)))


class HalfTurns:
    """Takes whole half turns off an angle (Cody and Waite's reduction)."""

    def __init__(self, domain: Domain) -> None:
        half = mp.pi if domain.per_turn is None else mp.mpf(domain.per_turn) / 2
        self.quarter = half / 2
        self._inverse, self._high = _single(1 / half), _single(half)
        self._low = _single(half - self._high)
        self._half, self._limit = half, _single(domain.limit)
        # Angles are admitted to the far limit, or else to the end of the domain's last octave.
        self.admitted = _single(domain.far_limit or 2.0 ** top_exponent(domain.limit))
        self.reach = self.reach_at(self._limit)

    def _count(self, limit: float) -> float:
        """The most half turns that are taken off an angle up to `limit`."""
        return limit / float(self._half) + 1

    def reach_at(self, limit: float) -> float:
        """The most that is left of an angle up to `limit`.

        That is a quarter turn, and more where the count is off by one near a tie. The count's
        error before its rounding, `slip`, comes from the rounded inverse, and from the rounding of
        the cosine's sum, which matters unless the inverse is exact. It is in half turns, hence the
        factor 2. The two subtractions and this result round by 2^-24 each, which 2^-21 covers.
        """
        count, inexact = self._count(limit), float(abs(self._inverse * self._half - 1))
        slip = count * inexact + (float(half_ulp(count)) if inexact else 0)
        return _single(self.quarter * (1 + 2 * slip + 2.0**-21))

    def truth(self, cosine: bool, limit: float | None = None) -> TrueSine:
        """The sine of what is left of an angle up to `limit`, with the error of the reduction."""
        turns_per_unit, count = float(1 / (4 * self.quarter)), self._count(limit or self._limit)
        first_excess = count * abs(self._low)
        drift = count * float(abs(self._half - self._high - self._low))
        # A sine's count is 0 well inside the first quarter turn, and then nothing is rounded.
        reduces = cosine or (limit or self._limit) > 0.99 * self.quarter

        def slack(size: Array) -> Cells:
            # Taking off a whole multiple of the high part is exact. A cosine's odd quarter turn
            # is not, for angles near zero; nor is the low part.
            first = half_ulp(size + first_excess) if cosine else 0
            second = half_ulp(size * (1 + 2.0**-23)) if self._low and reduces else 0
            return (first + second + drift) * turns_per_unit * (1 + 2.0**-40)  # for these doubles

        return TrueSine(turns_per_unit, 1, -1, 1, slack=slack)

    def goal(self, room: float, ceiling: float) -> Goal:
        """The sine of what is left, which is exactly 1 at the float nearest to a quarter turn."""
        unit, truth = 2.0 ** (math.frexp(self.reach)[1] - 30), self.truth(cosine=False)
        return Goal(
            title="The sine",
            first=0,
            last=int(_single(self.reach * _PAST_THE_PEAK) / unit),
            sample=lambda positions: Samples(1.0 * positions, truth.at(positions * unit)),
            room=lambda _: room,
            float_unit=unit,
            limits=(-1, 1),
            may_clamp=True,
            pins={int(_single(self.quarter) / unit): 1.0},
            is_odd=True,
            most_degree=15,
            tuned_within=ceiling,
        )

    def write(self, body: Body, core: Routine, waves: Sequence[str]) -> list[Expr]:
        note = "NaN and angles beyond the domain count as 0; so do those that would end subnormal."
        angle = body.let("finite", ir.admit(body.parameter, _LEAST_ANGLE, self.admitted), note=note)
        return [self._wave(body, core, angle, w, f"{w}_" if waves[1:] else "") for w in waves]

    def _wave(self, body: Body, core: Routine, angle: Expr, wave: str, prefix: str) -> Expr:
        rounder = ir.named("rounder", ROUNDER, F32)
        inverse = ir.named("per_half_turn", self._inverse, F32)
        note = "Count half turns; adding 1.5 * 2^23 rounds to a whole number."
        if wave == "cos":
            rounded = ir.fma(angle, inverse, ir.const(0.5, F32)) + rounder
            note = f"The cosine is the sine a quarter turn on. {note}"
        else:
            rounded = ir.fma(angle, inverse, rounder)
        rounded = body.let(f"{prefix}rounded", rounded, note=note)
        if wave == "cos":
            count = body.let(f"{prefix}count", body.let("nearest", rounded - rounder) - 0.5)
        else:
            count = body.let(f"{prefix}count", rounded - rounder)
        rest = ir.fma(count, ir.named("half_turn_back", -self._high, F32), angle)
        if self._low:
            note = "Take them off, with pi in two parts."
            rough = body.let(f"{prefix}rough", rest, note=note)
            rest = ir.fma(
                count, ir.named("its_rest", -self._low, F32, "what a float lacks of that"), rough
            )
        reduced = body.let(f"{prefix}reduced", rest)
        value = body.let(f"{prefix}value", core.call(reduced), note="Odd counts flip the sign.")
        return ir.negate_if(value, ir.float_bits(rounded), 0)
