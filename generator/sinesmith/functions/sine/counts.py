"""From an integer angle whose turn is no power of two, to a 32-bit phase.

The phase is angle * K modulo 2^32, where K = 2^32 / turn is split into a whole part and a fraction.
The first product wraps, which drops whole turns exactly. The second is rounded, which loses 1/2,
and carries the fraction's own error times the angle, which is below another 1/2. So every input,
however large, has a phase within one unit of the true one, and an axis has the true one itself.

A short angle may do with the first product alone, off by K's rounding times the angle. Its bound
comes from trying every input, whichever reduction it has.
"""

from collections.abc import Iterator

from sinesmith.approximation.numerics import mp
from sinesmith.formats import I32, U32, Domain
from sinesmith.functions.sine.angles import PURPOSE, Phasing, as_turns, phase_per_unit
from sinesmith.kernel import ir
from sinesmith.kernel.program import Body


def reductions(domain: Domain, name: str) -> Iterator[Phasing]:
    """From the cheapest to the most accurate."""
    if domain.is_short:
        yield _by_one_product(domain, name)
    yield _by_two_products(domain, name)


def _largest(domain: Domain) -> int:
    return max(-domain.type.low, domain.type.high)


def _by_one_product(domain: Domain, name: str) -> Phasing:
    body, per_unit = Body("angle", domain.type), phase_per_unit(domain)
    step = int(mp.nint(per_unit))
    note = f"{PURPOSE} Whole turns overflow and vanish."
    routine = body.routine(name, ir.cast(body.parameter, U32) * step, note=note)
    slack = abs(per_unit - step) * _largest(domain)
    return Phasing(routine, (), as_turns(slack), drift=0.0, odd=True)


def _by_two_products(domain: Domain, name: str) -> Phasing:
    body, per_unit = Body("angle", domain.type), phase_per_unit(domain)
    bits = 16 if domain.is_short else 32
    ideal = mp.ldexp(per_unit, bits)
    # An odd constant meets a tie only at the least input, so the phase of -x is minus that of x.
    constant = int(ideal) | 1 if domain.type.low else int(mp.nint(ideal))
    step = (constant + (1 << (bits - 1))) >> bits
    fraction, signed = constant - (step << bits), ir.cast(body.parameter, I32)
    note = (
        f"One unit is {step} {'-' if fraction < 0 else '+'} {abs(fraction)} / 2^{bits} of phase. "
        "Whole turns overflow and vanish."
    )
    coarse = body.let("coarse", ir.cast(body.parameter, U32) * step, note=note)
    if domain.is_short:
        fine = body.let("fine", (signed * fraction + (1 << 15)) >> 16)
    else:
        fine = body.let(
            "fine",
            ir.mul_round(signed, ir.named("low_word", fraction, I32, "of the phase in a count")),
        )
    phase = coarse + ir.cast(fine, U32)
    if domain.type is U32:
        note = "That product took an angle from 2^31 up as 2^32 less."
        phase += body.let("missing", (body.parameter >> 31) * (fraction % (1 << 32)), note=note)
    slack = 0.5 + mp.ldexp(abs(ideal - constant), -bits) * _largest(domain)
    return Phasing(
        body.routine(name, phase, note=PURPOSE), (), as_turns(slack), drift=0.0, odd=True
    )
