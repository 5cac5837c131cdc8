"""From a float angle to a 32-bit phase, with a bound on what that loses."""

import math
from dataclasses import dataclass

import numpy as np

from sinesmith.curves.numerics import Real, mp
from sinesmith.kernel import ir
from sinesmith.kernel.contract import Domain
from sinesmith.kernel.ir import F32, I32, U32, Body, Column, Expr, Routine, Table

_PURPOSE = "The angle as a phase: 2^32 is a turn."


@dataclass(frozen=True)
class Reduction:
    routine: Routine
    tables: tuple[Table, ...]
    slack_turns: float  # the most that the phase is off, anywhere in the domain
    odd: bool  # the phase of -x is exactly minus that of x


def _phase_per_unit(domain: Domain) -> Real:
    return mp.ldexp(1, 32) / (2 * mp.pi if domain.per_turn is None else domain.per_turn)


def _turns(phase_units: Real) -> float:
    return float(phase_units) * 2.0**-32 * (1 + 2.0**-20)


def _top_exponent(domain: Domain) -> int:
    """Every angle of the domain, rounded to a float, is below 2 to this power."""
    return math.frexp(float(np.float32(domain.limit or 0)))[1]


def _take_apart(body: Body, domain: Domain, octaves: int) -> tuple[Expr, Expr, Expr]:
    """The bits, the 24-bit mantissa, and how many octaves the angle lies below the top one."""
    bits = body.let("bits", ir.float_bits(body.parameter), note="Take the float apart.")
    mantissa = body.let("mantissa", ir.bit_field(bits, 0, 23) + (1 << 23))
    top = ir.const(_top_exponent(domain) + 126, U32)
    note = "Octaves below the top of the domain. Above it this wraps, and the phase comes out 0."
    below = body.let("below", top - ir.bit_field(bits, 23, 8), note=note)
    return bits, mantissa, body.let("octave", ir.minimum(below, octaves))


def by_fixed_point(domain: Domain, name: str, fpu: bool) -> Reduction:
    """Converts to fixed point, then scales. Cheap, but the whole turns use up bits."""
    body = Body("angle", F32)
    q = 31 - _top_exponent(domain)
    if fpu:
        q = min(q, 32)  # VCVT goes no further
        fixed = body.let("fixed", ir.to_fixed(body.parameter, q), q)
    else:
        bits, mantissa, octave = _take_apart(body, domain, 31)
        fixed = body.let("fixed", ir.cast((mantissa << 7) >> octave, I32), q)
    factor = mp.ldexp(_phase_per_unit(domain), -q)
    fraction, exponent = mp.frexp(factor)
    only_shifts = bool(fraction == 0.5 and exponent > 0)
    if only_shifts:
        phase, slack = ir.cast(fixed, U32) << (exponent - 1), factor
    else:
        shift = max(exponent + 1, 0)
        ideal = mp.ldexp(factor, 32 - shift)
        note = "Scale to turns; the shift that follows drops the whole ones." if shift else ""
        turns = ir.mul_round(fixed, ir.const(min(int(mp.nint(ideal)), I32.high)))
        phase = ir.cast(body.let("turns", turns, 32 - shift, note), U32) << shift
        drift = abs(ideal - turns.args[1].params[0]) * mp.ldexp(domain.limit, q - 32)
        slack = factor + mp.ldexp(0.5 + drift, shift)
    routine = body.routine(name, phase if fpu else ir.negate_if(phase, bits, 31), note=_PURPOSE)
    return Reduction(routine, (), _turns(slack), odd=only_shifts or not fpu)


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
        np.array([*rows, (0, 0)], np.int64),
    )
    body = Body("angle", F32)
    bits, mantissa, octave = _take_apart(body, domain, count)
    whole = body.let("whole", table.load(0, octave))
    fraction = body.let("fraction", table.load(1, octave), 32)
    note = "Whole turns overflow and vanish, so large angles lose no accuracy."
    fine = body.let("fine", ir.mul_round(ir.cast(mantissa, I32), fraction), note=note)
    phase = body.let("phase", mantissa * whole + ir.cast(fine, U32))
    routine = body.routine(name, ir.negate_if(phase, bits, 31), note=_PURPOSE)
    slack = max(0.5 + 2.0**-8, mp.ldexp(per_unit, top - count))
    return Reduction(routine, (table,), _turns(slack), odd=True)
