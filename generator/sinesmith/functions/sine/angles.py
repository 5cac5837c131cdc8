"""From a float angle to a 32-bit phase, with a bound on what that loses.

Errors are summed in units of phase, 2^-32 of a turn. Within the domain, a phase is off by at most
`slack_turns`. Beyond it, up to the domain's far limit, it is off by that plus `drift` times the
angle. Two ulps of a float are more than 2^-23 of it, and the sine's slope is at most 1, so a drift
of 2^-23 or less keeps the promise that is made for far angles.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sinesmith.approximation.numerics import Real, mp
from sinesmith.backends.base import Backend
from sinesmith.formats import F32, I16, I32, U8, U32, Domain, Type
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.program import Body, Column, Routine, Table

_HALF_SLACK = 129  # of a product with 16 bits: it is cut, and carries 2^-17 for each of 2^24 units
MOST_DRIFT = 2.0**-23
PURPOSE = "The angle as a phase: 2^32 is a turn."


@dataclass(frozen=True)
class Phasing:
    routine: Routine
    tables: tuple[Table, ...]
    slack_turns: float
    drift: float
    odd: bool  # the phase of -x is exactly minus that of x
    monotonic: bool = True  # within each octave of the angle


def reductions(
    domain: Domain, name: str, backend: Backend, tolerance_turns: float
) -> Iterator[Phasing]:
    """From the cheapest to the most accurate, which loses about `tolerance_turns` at most."""
    if not backend.target.fpu:
        yield _by_shifted_mantissa(domain, name)
    else:
        yield _by_conversion(domain, name)
        if domain.per_turn is None:
            yield _by_parts_with_one_constant(domain, name)
        yield _by_fraction(name) if domain.per_turn == 1 else _by_parts(domain, name)
    if not backend.long_multiply and tolerance_turns > _HALF_SLACK * 2.0**-32:
        yield _by_exponent_table(domain, name, backend, tolerance_turns, I16)
    yield _by_exponent_table(domain, name, backend, tolerance_turns, I32)


def top_exponent(limit: float | None) -> int:
    """Every angle up to `limit`, rounded to a float, is below 2 to this power."""
    return math.frexp(float(np.float32(limit or 0)))[1]


def phase_per_unit(domain: Domain) -> Real:
    return mp.ldexp(1, 32) / (domain.per_turn or 2 * mp.pi * domain.per_radian)


def as_turns(phase_units: Real) -> float:
    """Raised by 2^-20 of itself, which covers a limit's rounding to a float and this one."""
    return float(phase_units) * 2.0**-32 * (1 + 2.0**-20)


def _take_apart(body: Body, top: int, type: Type = U32) -> tuple[Expr, Expr, Expr]:
    """The bits, the 24-bit mantissa, and how many octaves the angle lies below 2^(top - 1)."""
    bits = body.let("bits", ir.float_bits(body.parameter), note="Take the float apart.")
    mantissa = body.let("mantissa", ir.bit_field(bits, 0, 23) + (1 << 23))
    exponent = ir.cast(ir.bit_field(bits, 23, 8), type)
    note = f"Octaves below 2^{top - 1}. From 2^{top} up this wraps, and the phase comes out 0."
    below = body.let("below", ir.const(top + 126, type) - exponent, note=note)
    return bits, mantissa, below


@dataclass(frozen=True)
class _Scaled:
    """The phase is `turns` << `shift`, give or take `slack` units of phase."""

    turns: Expr
    shift: int
    slack: Real
    drift: float
    is_exact: bool  # a mere shift, with no rounded product


def _scale(body: Body, domain: Domain, fixed: Expr, q: int) -> _Scaled:
    """From an angle that was cut to Q(q), which lost less than one last place, `factor`."""
    factor = mp.ldexp(phase_per_unit(domain), -q)
    fraction, exponent = mp.frexp(factor)
    if fraction == 0.5 and exponent > 0:
        return _Scaled(ir.cast(fixed, U32), exponent - 1, factor, 0.0, is_exact=True)
    shift = max(exponent + 1, 0)
    ideal = mp.ldexp(factor, 32 - shift)
    rounded = min(int(mp.nint(ideal)), I32.high)
    note = "Scale to turns; the shift that follows drops the whole ones." if shift else ""
    turns = body.let(
        "turns", ir.mul_round(fixed, ir.named("turns_a_unit", rounded)), 32 - shift, note
    )
    # The product is rounded, and carries the constant's error times the angle.
    carried = abs(ideal - rounded) * mp.ldexp(domain.limit, q - 32)
    slack = factor + mp.ldexp(0.5 + carried, shift)
    return _Scaled(ir.cast(turns, U32), shift, slack, float(abs(rounded / ideal - 1)), False)


def _by_conversion(domain: Domain, name: str) -> Phasing:
    """One VCVT to fixed point, then a product. The whole turns use up bits."""
    body = Body("angle", F32)
    q = min(31 - top_exponent(domain.far_limit or domain.limit), 32)  # VCVT goes no further
    scaled = _scale(body, domain, body.let("fixed", ir.to_fixed(body.parameter, q), q), q)
    routine = body.routine(name, scaled.turns << scaled.shift, note=PURPOSE)
    return Phasing(routine, (), as_turns(scaled.slack), scaled.drift, odd=scaled.is_exact)


def _by_shifted_mantissa(domain: Domain, name: str) -> Phasing:
    """The same with no FPU. A far angle is halved into the domain, and its phase doubled back."""
    body = Body("angle", F32)
    top = top_exponent(domain.limit)
    far_octaves = top_exponent(domain.far_limit or domain.limit) - top
    bits, mantissa, below = _take_apart(body, top + far_octaves)
    if far_octaves:
        note = f"From 2^{top} up the phase is shifted left; below, the angle is shifted right."
        spare = body.let("spare", ir.minimum(below, far_octaves), note=note)
        below = body.let("down", below - spare)
    octave = body.let("octave", ir.minimum(below, 31))
    fixed = body.let("fixed", ir.cast((mantissa << 7) >> octave, I32), 31 - top)
    scaled = _scale(body, domain, fixed, 31 - top)
    if far_octaves:
        phase = body.let(
            "phase", scaled.turns << (ir.const(scaled.shift + far_octaves, U32) - spare)
        )
    else:
        phase = scaled.turns << scaled.shift
    # Each doubling doubles the error too. The halved angle is from 2^(top - 1) to 2^top, where it
    # is exact in fixed point, and the product's error is at most twice what the slack allows.
    drift = float(2 * scaled.slack / mp.ldexp(phase_per_unit(domain), top - 1))
    routine = body.routine(name, ir.negate_if(phase, bits, 31), note=PURPOSE)
    return Phasing(routine, (), as_turns(scaled.slack), drift if far_octaves else 0.0, odd=True)


def _split(body: Body) -> tuple[Expr, Expr]:
    """The whole part, and the fraction cut to Q31. Needs an FPU."""
    note = "Split the angle into its whole part and its fraction, which is exact."
    angle = body.let("given", ir.isolate(body.parameter), note=note)
    whole = body.let("whole", ir.to_fixed(angle, 0))
    rest = body.let("rest", angle - ir.to_float(whole, 0))
    return whole, body.let("fraction", ir.to_fixed(rest, 31), 31)


def _by_fraction(name: str) -> Phasing:
    """For turns, whose whole part does not matter."""
    body = Body("angle", F32)
    routine = body.routine(name, ir.cast(_split(body)[1], U32) << 1, note=PURPOSE)
    return Phasing(routine, (), as_turns(2), drift=0.0, odd=True)


def _by_parts_with_one_constant(domain: Domain, name: str) -> Phasing:
    """For radians, whose phase is 0.076 more than a whole number and a half."""
    body, per_unit = Body("angle", F32), phase_per_unit(domain)
    whole, fraction = _split(body)
    step = int(per_unit)
    note = f"A radian is {step}.5 of phase. Whole turns overflow and vanish."
    coarse = body.let("coarse", ir.cast(whole, U32) * step + ir.cast(whole >> 1, U32), note=note)
    fine = body.let(
        "fine", ir.cast(ir.mul_round(fraction, ir.named("phase_a_unit", step)), U32) << 1
    )
    missing = abs(per_unit - step - 0.5)
    # The fraction is cut, its constant is short by under 1, its product is rounded and doubled,
    # and the halved whole part is cut.
    slack = mp.ldexp(per_unit, -31) + 1 + 1 + 0.5 + missing * domain.limit
    routine = body.routine(name, coarse + fine, note=PURPOSE)
    return Phasing(routine, (), as_turns(slack), float(missing / per_unit), False, monotonic=False)


def _by_parts(domain: Domain, name: str) -> Phasing:
    """Scales the whole part by a constant of 64 bits, and the fraction by one of 32."""
    body, per_unit = Body("angle", F32), phase_per_unit(domain)
    whole, fraction = _split(body)
    step = int(mp.nint(per_unit))
    correction = int(mp.nint(mp.ldexp(per_unit - step, 32)))
    fine = ir.mul_round(fraction, ir.named("twice_phase_a_unit", int(mp.nint(2 * per_unit))))
    fine = body.let("fine", fine, note="The phase of the fraction.")
    note = "That of the whole part, by a constant in two words. Whole turns overflow and vanish."
    finer = body.let(
        "finer", ir.mul_round(whole, ir.named("low_word", correction), fine), note=note
    )
    phase = body.let("phase", ir.cast(whole, U32) * step + ir.cast(finer, U32))
    missing = abs(per_unit - step - mp.ldexp(correction, -32))
    # The fraction is cut, its constant is off by 1/4 at most, and both products are rounded.
    slack = mp.ldexp(per_unit, -31) + 0.25 + 0.5 + 0.5 + missing * domain.limit
    routine = body.routine(name, phase, note=PURPOSE)
    return Phasing(routine, (), as_turns(slack), float(missing / per_unit), False, monotonic=False)


def _by_exponent_table(
    domain: Domain, name: str, backend: Backend, tolerance_turns: float, type: Type
) -> Phasing:
    """Multiplies the mantissa by 1/turn, scaled for its exponent (Payne and Hanek's reduction).

    Angles below `tolerance_turns` become phase 0, which shortens the table. A row's fraction is of
    that `type`.
    """
    per_unit, top = phase_per_unit(domain), top_exponent(domain.far_limit or domain.limit)
    flushed = max(tolerance_turns * 2.0**32, 0.5)  # in units of phase
    count = max(top - (mp.frexp(flushed / per_unit)[1] - 1), 1)
    rows = []
    for row in range(count):  # a mantissa counts units of 2^(top - 24 - row)
        factor = int(mp.nint(mp.ldexp(per_unit, top - 24 - row + type.bits)))
        low = (factor - type.low) % (1 << type.bits) + type.low
        rows.append((((factor - low) >> type.bits) % (1 << 32), low))
    table = Table(
        f"{name}_steps",
        f"The phase of one unit of the mantissa, for each exponent from 2^{top - 1} down. "
        "The last row serves angles too small to matter, and those outside the domain.",
        (Column("whole", U32, "modulo 2^32"), Column("fraction", type, f"Q{type.bits}")),
        np.array([*rows, (0, 0)], np.int64),
    )
    body = Body("angle", F32)
    bits, mantissa, below = _take_apart(body, top, U8 if backend.word_bits == 8 else U32)
    octave = body.let("octave", ir.minimum(below, count))
    whole = body.let("whole", table.load(0, octave))
    fraction = body.let("fraction", table.load(1, octave), type.bits)
    note = "Whole turns overflow and vanish, so large angles lose no accuracy."
    product = ir.mul_round if type is I32 else ir.mul_word
    fine = body.let("fine", product(ir.cast(mantissa, I32), fraction), note=note)
    phase = body.let("phase", mantissa * whole + ir.cast(fine, U32))
    routine = body.routine(name, ir.negate_if(phase, bits, 31), note=PURPOSE)
    # The product is rounded, and carries 2^-33 of the row's error for each of 2^24 units.
    slack = max(0.5 + 2.0**-8 if type is I32 else _HALF_SLACK, mp.ldexp(per_unit, top - count))
    return Phasing(routine, (table,), as_turns(slack), drift=0.0, odd=True)
