"""The sine's symmetries, as steps of a core: from a phase to the quarter wave, and back."""

from sinesmith.formats import I16, I32, U16, U32
from sinesmith.functions.sine.wave import Wave
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.program import Body

FROM_PEAK = "Offset from the nearest peak: 1.0 is a quarter turn."


def from_zero(body: Body, wave: Wave) -> Expr:
    """u, from 0 to 1 in Q(phase_bits - 2)."""
    note = "Distance from the nearest zero crossing: 1.0 is a quarter turn."
    q = wave.phase_bits - 2
    offset = body.let("offset", ir.bit_field(body.parameter, 0, q + 1, signed=True), q, note)
    return body.let("distance", ir.absolute(offset), q)


def peak_offset(body: Body, wave: Wave, q: int) -> Expr:
    """From -1 to 1 in Q(q), which is at most phase_bits - 2."""
    low_bits = ir.bit_field(body.parameter, wave.phase_bits - 2 - q, q + 1)
    return body.let("offset", ir.cast(low_bits, I32) - (1 << q), q, FROM_PEAK)


def from_peak(body: Body, wave: Wave) -> Expr:
    """The distance, from 0 to 1 in Q(phase_bits - 2), as an unsigned word."""
    q = wave.phase_bits - 2
    if wave.phase_bits > 16 or wave.backend.word_bits > 16:
        return body.let("distance", ir.cast(ir.absolute(peak_offset(body, wave, q)), U32), q)
    low_bits = ir.cast(ir.bit_field(body.parameter, 0, q + 1), I16)
    offset = body.let("offset", low_bits - (1 << q), q, FROM_PEAK)
    return ir.cast(body.let("distance", ir.cast(ir.absolute(offset), U16), q), U32)


def with_sign(body: Body, wave: Wave, magnitude: Expr) -> Expr:
    signed = ir.negate_if(magnitude, body.parameter, wave.phase_bits - 1)
    return body.let("sine", signed, wave.q, "The second half of the turn mirrors the first.")
