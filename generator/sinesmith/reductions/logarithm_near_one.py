"""Logarithms with a float result that keeps its digits next to 1, where it is near 0."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from sinesmith.approximation.numerics import mp
from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, I32, U8, U32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array
from sinesmith.kernel.program import Body, Column, Program, Routine, Table
from sinesmith.problems.sampling import sampler
from sinesmith.reductions.mantissa import Mantissa
from sinesmith.shapes.base import Shape, Value
from sinesmith.shapes.goal import Goal, Samples
from sinesmith.shapes.horner import fitting_q
from sinesmith.specs.families import Curve
from sinesmith.steps.floats import signed_float
from sinesmith.steps.routines import call, called, gathered, inline, side_routine
from sinesmith.steps.words import MANTISSA

_FINE_Q, _ROW_BITS = 30, 7
_LN2, LOG10_OF_2 = float(mp.ln2), float(mp.log10(2))
_NEAR = (7 / 8, 73 / 64)  # beyond these, a natural logarithm is above 1/8


def name_of(gain: float) -> str:
    return {1: "log2", _LN2: "log", LOG10_OF_2: "log10"}.get(gain, f"{gain:.9g} log2")


def reductions(mantissa: Mantissa, curve: Curve) -> Iterator[Reduction]:
    """An offset must be a whole count of octaves, so that the zero lies at a power of two."""
    problem, lead = mantissa.problem, round(curve.offset / curve.gain)
    if abs(curve.offset / curve.gain - lead) > 1e-12 or (
        problem.is_monotonic and not problem.is_short
    ):
        return
    ways = _NearOne(mantissa, curve.gain, lead)
    yield from ways.by_factor()
    if problem.suits_fpu and abs(lead) < 100:
        yield ways.on_fpu()
    elif problem.tolerance.ulps and curve.gain in (1, _LN2):
        yield ways.by_multipliers()


class _NearOne:
    def __init__(self, mantissa: Mantissa, gain: float, lead: int) -> None:
        self._problem, self._mantissa, self._of_two, self._lead = (
            mantissa.problem,
            mantissa,
            gain,
            lead,
        )

    @property
    def _split_gain(self) -> tuple[float, int]:
        """A part whose magnitude is above 1/2 and at most 1, and a power of two."""
        fraction, exponent = math.frexp(self._of_two)
        return (2 * fraction, exponent - 1) if abs(fraction) == 0.5 else (fraction, exponent)

    def by_factor(self) -> Iterator[Reduction]:
        """Near 1 the result must keep its digits, so it is s times a shape, for a small exact s.

        The fraction of m is taken as signed. Where s is then negative, e is one more, and x is
        (1 + s/2) 2^e.
        """
        problem, (gain, _) = self._problem, self._split_gain
        zeros, name = max(self._mantissa.zeros + 1, 32 - self._mantissa.bits), name_of(gain)
        formula = (
            f"{gain!r} * (x == 0 ? 1 / log(2) : x < 2^31 ? log2(1 + x/2^32) / (x/2^32) : "
            "log2(1/2 + x/2^33) / (x/2^32 - 1))"
        )
        share = max(problem.tolerance.spare - 2.0**-25, 0.6 * problem.tolerance.spare)
        goal = Goal(
            title=(
                f"{name}(1 + s) / s, for s from 0 to 1/2; then {name}(1 + s/2) / s, from -1/2 to 0"
            ),
            first=0,
            last=U32.high,
            sample=sampler(formula, 0, U32.high, zeros),
            room=lambda values: share * abs(values) / 1.4,  # the sum may cancel by that factor
            q=_FINE_Q,
            zeros=zeros,
            is_smooth=True,
        )
        if share > 0:
            label = "one octave by a factor and a "
            yield problem.reduction(label, goal, self._build_by_factor, problem.examine)

    def _near_one(self) -> Routine:
        body = Body("s", I32)
        s, factor = body.parameter, body.take("factor", I32)
        body.leave(ir.equal(s, 0), ir.const(0, F32))
        shift = body.let("shift", ir.leading_zeros(ir.cast(ir.absolute(s), U32) + 1) - 1)
        product = body.let("product", ir.mul_long(ir.cast(ir.cast(s, U32) << shift, I32), factor))
        value = Value(product, 29, ir.const(self._split_gain[1]) - ir.cast(shift, I32))
        result = signed_float(body, self._problem, value)
        note = "A Q31 s times a Q30 factor, with all the digits that a float holds."
        return body.routine(f"{self._problem.name}_near", result, note=note, linkage="inline")

    def _build_by_factor(self, shape: Shape) -> Program:
        (body, e, position), near = self._mantissa.begin(), self._near_one()
        note = "From m = 1.5 up, s is negative and counts from the next octave."
        fraction = body.let("fraction", position << (32 - self._mantissa.bits), 32, note)
        s = body.let("s", ir.cast(fraction, I32) >> 1, 31)
        octave = body.let("octave", e + ir.cast(fraction >> 31, I32) + self._lead)
        factor = ir.cast(shape.write(body, self._problem.name, fraction).word, I32)
        body.leave(ir.equal(octave, 0), near.call(s, factor), "Next to 1 there is nothing to add.")
        note = "Add the octaves, in the finest Q format that holds them."
        q = body.let("q", ir.leading_zeros(ir.cast(ir.absolute(octave), U32), 8) - 2, note=note)
        gain, exponent = self._split_gain
        whole = body.let("octaves", ir.cast(ir.cast(octave, U32) << (q + int(gain != 1)), I32))
        if gain != 1:
            of_two = ir.named("of_two", round(gain * 2**31), I32, f"{gain:.9g} in Q31")
            of_two = self._problem.backend.hidden(of_two)
            whole = body.let("whole", ir.mul_long(whole, of_two))
        part, drop = body.let("part", ir.mul_long(s, factor), 29), ir.const(29, U32) - q
        value = Value(body.let("total", whole + (part >> drop)), 29, ir.cast(drop, I32) + exponent)
        result = signed_float(body, self._problem, value, 1 << 26, f"{self._problem.name}_sum")
        return self._mantissa.program(body, result, near)

    def _build_on_fpu(self, shape: Shape) -> Program:
        body, bits = self._mantissa.begin_with_bits()
        note = "x is (1 + f) 2^e, with an exact f from -1/3 to 1/3."
        above = ir.cast(bits - ir.float_pattern(2 / 3, I32), U32)
        e = body.let("e", (above >> MANTISSA) << MANTISSA, MANTISSA, note)
        f = body.let("f", ir.bits_float(ir.cast(bits, U32) - e) - 1)
        whole = ir.cast(e, I32) + (self._lead << MANTISSA)
        octaves = body.let("octaves", ir.to_float(whole, MANTISSA))
        position = body.let("position", ir.cast(ir.to_fixed(f, 32), U32) + (1 << 31))
        value = shape.write(body, self._problem.name, position)
        factor = body.let("factor", ir.to_float(ir.cast(value.word, I32), value.q))
        of_two = ir.named("of_two", self._of_two, F32)
        if self._of_two == _LN2:
            result = ir.fma(octaves, of_two, ir.fma(factor, f, f))
        else:
            result = ir.fma(factor, f, octaves if self._of_two == 1 else octaves * of_two)
        return self._mantissa.program(body, result)

    def on_fpu(self) -> Reduction:
        """The natural logarithm's factor is near 1, and rounds less with that 1 taken off."""
        gain, is_natural = self._of_two, self._of_two == _LN2
        first, last = (1 << 32) // 6 - 256, 5 * (1 << 32) // 6 + 256
        f = "(x / 2^32 - 1/2)"
        formula = f"{gain!r} * (x == 2^31 ? 1 / log(2) : log2(1 + {f}) / {f})"
        spare, factors = self._problem.tolerance.spare, sampler(formula, first, last, 8)
        lost = 0.35 if is_natural else 1 if gain == 1 else 3
        share = max(spare - lost * 2.0**-24, 0.3 * spare) / (1 if is_natural else 1.4)

        def sample(positions: Array) -> Samples:
            found = factors(positions)
            return Samples(
                found.positions, found.values - is_natural, rooms=share * abs(found.values)
            )

        goal = Goal(
            title=f"{name_of(gain)}(1 + f) / f{' - 1' * is_natural}, over f + 1/2",
            first=first,
            last=last,
            sample=sample,
            pins={1 << 31: 0.0} if is_natural else {},
            q=31 if is_natural else min(fitting_q(1.76 * abs(gain)), 32),
            is_smooth=True,
        )
        label = "one octave on the FPU, by a factor and a "
        return self._problem.reduction(label, goal, self._build_on_fpu, self._problem.examine)

    def _next_to_one(self) -> Program:
        problem, near, origin = self._problem, self._near_one(), int((1 - _NEAR[0]) * 2**31)
        s = f"((x - {origin}) / 2^31)"
        formula = f"{self._of_two!r} * (x == {origin} ? 1 / log(2) : log2(1 + {s}) / {s})"
        title = f"{name_of(self._of_two)}(1 + s) / s, over s + 1/8 in Q31"
        ends = (0, int((_NEAR[1] - _NEAR[0]) * 2**31))
        factor, body = (
            side_routine(problem, f"{problem.name}_factor", title, formula, ends),
            Body("bits", I32),
        )
        steps = body.let("steps", body.parameter - ir.float_pattern(1, I32))
        s_word = body.let("s", ir.select(ir.less(steps, 0), steps << 7, steps << 8), 31)
        result = near.call(s_word, call(factor, ir.cast(s_word + origin, U32)))
        note = "For an x next to 1, from its bits: s = x - 1 is exact."
        return called(
            inline(body, f"{problem.name}_middle", result, note, factor, Program((near,)))
        )

    def _sum(self, e: Expr, start: Expr, series: Expr, q: int) -> Expr:
        """In Q(q), from a row's start and the series of the natural logarithm, both in Q30."""
        gain = self._of_two
        if gain != _LN2:
            series = ir.mul_long(series << 2, ir.named("log2_e", round(2**30 / _LN2), I32, "Q30"))
        of_two = ir.named("", round(gain * 2**q), I32, f"{name_of(gain)}(2) in Q{q}")
        return e * of_two + ((start + series + ((1 << (29 - q)) - _rounding(gain))) >> (30 - q))

    def _small(self, middle: Program) -> Program:
        body, q, name = Body("bits", I32), fitting_q(4 * self._of_two), self._problem.name
        start, series, r = (body.take(each, I32) for each in ("start", "series", "r"))
        (low, high), bits = map(ir.bits_of, _NEAR), body.parameter
        body.leave(ir.less(ir.cast(bits, U32) - low, high - low), call(middle, bits))
        half_square = body.let("half_square", (r >> 2) - series, 30)
        cube = body.let("third_of_cube", (half_square * (((r >> 17) * 171) >> 8)) >> 15, 30)
        total = body.let("total", self._sum((bits >> MANTISSA) - 127, start, series + cube, q), q)
        result = signed_float(body, self._problem, Value(total, q), 1 << (q - 3), name)
        note = "For an x from 1/16 to 16, whose small result needs one more term and more bits."
        return inline(body, f"{name}_sum", result, note, middle)

    def _build_by_multipliers(self, middle: Program, shape: Shape) -> Program:
        problem, (body, bits) = self._problem, self._mantissa.begin_with_bits()
        word, small, q = ir.cast(bits, U32), self._small(middle), fitting_q(4 * self._of_two) - 5
        body.tables += (tables := _multipliers(problem.name, self._of_two))
        note = "x is m 2^e. A short multiplier takes m to 1 + r exactly; the 1 overflows."
        row = body.let("row", ir.bit_field(word, MANTISSA - _ROW_BITS, _ROW_BITS), note=note)
        start = body.let("start", tables[0].load(0, row), 30)
        m = ir.bit_field(word, 0, MANTISSA) + (1 << MANTISSA)
        r = body.let("r", ir.cast(m * (ir.cast(tables[1].load(0, row), U32) + 256), I32), 32)
        short = body.let("short_r", r >> 10, 22, "log(1 + r) is about r - r^2 / 2.")
        series = problem.backend.between_products((r >> 2) - ((short * short) >> 15), 2)
        series, e = body.let("series", series, 30), body.let("e", (bits >> MANTISSA) - 127)
        body.leave(ir.less(ir.cast(e + 4, U32), 8), call(small, bits, start, series, r))
        value = Value(body.let("total", self._sum(e, start, series, q), q), q)
        result = signed_float(body, problem, value, 2 << q, f"{problem.name}_far")
        return gathered(small, self._mantissa.program(body, result))

    def by_multipliers(self) -> Reduction:
        """With no long product, by Gal's accurate table. Only an x next to 1 needs a factor."""
        build = partial(self._build_by_multipliers, self._next_to_one())
        label = "a table of 128 short multipliers, and a factor next to 1"
        return self._problem.reduction(label, None, build, self._problem.examine)


def _rounding(gain: float) -> int:
    """Half a last place of the usual sum, in Q30. The table holds it."""
    return 1 << (34 - fitting_q(4 * gain))


def _multipliers(name: str, gain: float) -> list[Table]:
    multipliers = [round(2**17 / (257 + 2 * row)) for row in range(1 << _ROW_BITS)]
    starts = [
        int(mp.nint(gain * 2**30 * (9 - mp.log(each, 2)))) + _rounding(gain) for each in multipliers
    ]
    notes = (
        f"For each 1/128 of an octave: -{name_of(gain)} of its multiplier, in Q30, plus "
        f"{_rounding(gain)} to round by.",
        "Those multipliers in Q9, less 256. Each is about 1 / m.",
    )
    return [
        Table(
            f"{name}_table", notes[0], (Column("", I32, ""),), np.array(starts, np.int64)[:, None]
        ),
        Table(
            f"{name}_inverse",
            notes[1],
            (Column("", U8, ""),),
            np.array(multipliers, np.int64)[:, None] - 256,
        ),
    ]
