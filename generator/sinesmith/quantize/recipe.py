"""What every way of building a core offers to the search, and the steps that they share."""

from abc import ABC, abstractmethod

from sinesmith.kernel import ir
from sinesmith.kernel.ir import I32, Body, Expr, Program, Table
from sinesmith.quantize.wave import Wave

FROM_PEAK = "Offset from the nearest peak: 1.0 is a quarter turn."


class Recipe(ABC):
    """A core with every choice made but its coefficients. Errors are shares of full scale."""

    label: str
    family: tuple[object, ...]  # within a family, a higher predicted error never does better
    approximation: float  # predicted error of the curve
    rounding: float  # predicted error of the arithmetic, before the last rounding
    truncation = 0.0  # the part of that which comes from dropping low bits of the phase
    odd = True  # by construction, given that it is 0 at 0
    edges = 4  # it changes segment only at multiples of 1/edges of a turn

    @abstractmethod
    def sketch(self) -> Program:
        """The program with stand-in coefficients: enough to cost it."""

    @abstractmethod
    def finish(self, hopeless_above: float) -> tuple[Program, float]:
        """The program, and an error that it is known to reach."""


def core_program(body: Body, result: Expr, *tables: Table) -> Program:
    return Program((body.routine("core", result),), tables)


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


def to_output(body: Body, wave: Wave, value: Expr, q: int, clamp: bool) -> Expr:
    """From Q(q), with the rounding already added, to the output's format."""
    if q > wave.q:
        value = body.let("rounded", value >> (q - wave.q), wave.q)
    if clamp:
        value = ir.scale_up(value, max(wave.q - q, 0), wave.peak)
        return body.let("clamped", value, wave.q, "Never beyond the peak.")
    return body.let("scaled", value << (wave.q - q), wave.q) if q < wave.q else value


def with_sign(body: Body, wave: Wave, magnitude: Expr) -> Expr:
    signed = ir.negate_if(magnitude, body.parameter, wave.phase_bits - 1)
    return body.let("sine", signed, wave.q, "The second half of the turn mirrors the first.")
