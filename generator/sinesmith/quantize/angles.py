"""From a float angle to a 32-bit phase, with a bound on what that loses."""

import math
from dataclasses import dataclass

import numpy as np

from sinesmith.curves.numerics import Real, mp
from sinesmith.kernel import ir
from sinesmith.kernel.contract import Domain
from sinesmith.kernel.ir import F32, I32, U32, Body, Column, Routine, Table


@dataclass(frozen=True)
class Reduction:
    routine: Routine
    tables: tuple[Table, ...]
    slack_turns: float  # the most that the phase is off, anywhere in the domain
    odd: bool  # the phase of -x is exactly minus that of x


def _phase_per_unit(domain: Domain) -> Real:
    return mp.ldexp(1, 32) / (2 * mp.pi if domain.per_turn is None else domain.per_turn)


def _top_exponent(domain: Domain) -> int:
    """Every angle of the domain, rounded to a float, is below 2 to this power."""
    return math.frexp(float(np.float32(domain.limit or 0)))[1]


def by_fixed_point(domain: Domain, name: str) -> Reduction:
    """Converts to fixed point, then scales. Cheap, but the whole turns use up bits."""
    body = Body("angle", F32)
    q = min(31 - _top_exponent(domain), 32)  # VCVT goes no further
    factor = mp.ldexp(_phase_per_unit(domain), -q)
    fixed = body.let("fixed", ir.to_fixed(body.parameter, q), q)
    mantissa, exponent = mp.frexp(factor)
    if mantissa == 0.5 and exponent > 0:
        phase, slack = ir.cast(fixed, U32) << (exponent - 1), factor
    else:
        shift = max(exponent + 1, 0)
        ideal = mp.ldexp(factor, 32 - shift)
        note = "Scale to turns; the shift that follows drops the whole ones." if shift else ""
        turns = ir.mul_round(fixed, ir.const(int(mp.nint(ideal))))
        phase = ir.cast(body.let("turns", turns, 32 - shift, note), U32) << shift
        drift = abs(ideal - mp.nint(ideal)) * mp.ldexp(domain.limit, q - 32)
        slack = factor + mp.ldexp(0.5 + drift, shift)
    routine = body.routine(name, phase, note="The angle as a phase: 2^32 is a turn.")
    return Reduction(routine, (), float(slack) * 2.0**-32 * (1 + 2.0**-20), phase.args[0].args == (fixed,))


def by_exponent_table(domain: Domain, name: str, tolerance_turns: float) -> Reduction:
    """Multiplies the mantissa by 1/turn, scaled for its exponent (Payne and Hanek's reduction).

    Angles below `tolerance_turns` become phase 0, which shortens the table.
    """
    per_unit, top = _phase_per_unit(domain), _top_exponent(domain)
    flushed = max(tolerance_turns * 2.0**32, 0.5)  # in units of phase
    count = max(top - (mp.frexp(flushed / per_unit)[1] - 1), 1)
    rows = []
    for row in range(count):  # a mantissa counts units of 2^(top - 24 - row)
        factor = int(mp.nint(mp.ldexp(per_unit, top - 24 - row + 32)))
        low = (factor + (1 << 31)) % (1 << 32) - (1 << 31)
        rows.append((((factor - low) >> 32) % (1 << 32), low))
    table = Table(
        f"{name}_steps",
        f"The phase of one unit of the mantissa, for each exponent from 2^{top - 1} down. "
        "The last row serves angles too small to matter, and those outside the domain.",
        (Column("whole", U32, "modulo 2^32"), Column("fraction", I32, "Q32")),
        np.array([*rows, (0, 0)]),
    )
    body = Body("angle", F32)
    bits = body.let("bits", ir.float_bits(body.parameter), note="Take the float apart.")
    mantissa = body.let("mantissa", ir.bit_field(bits, 0, 23) + (1 << 23))
    below_top = body.let("below_top", ir.const(top + 126, U32) - ir.bit_field(bits, 23, 8))
    index = body.let("index", ir.minimum(below_top, count))
    note = "Whole turns overflow and vanish, so large angles lose no accuracy."
    fine = body.let("fine", ir.mul_round(ir.cast(mantissa, I32), table.load(1, index)), note=note)
    phase = body.let("phase", mantissa * table.load(0, index) + ir.cast(fine, U32))
    signed = ir.negate_if(phase, bits, 31)
    routine = body.routine(name, signed, note="The angle as a phase: 2^32 is a turn.")
    slack = max(0.5 + 2.0**-8, float(mp.ldexp(per_unit, top - count)))
    return Reduction(routine, (table,), slack * 2.0**-32 * (1 + 2.0**-20), odd=True)
