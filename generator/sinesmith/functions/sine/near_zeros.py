"""sin, cos and sincos: rows over a quarter turn; and near a zero, the offset times a factor."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, I32, U32
from sinesmith.functions.sine import payne_hanek
from sinesmith.kernel import claims, forms, ir
from sinesmith.kernel.claims import Claim, Errors
from sinesmith.kernel.contract import Entry
from sinesmith.kernel.enclosure import Enclosure
from sinesmith.kernel.forms import Cells, Form
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.model import Array, integers
from sinesmith.kernel.program import Body, Program, Routine
from sinesmith.kernel.subdivision import Runs
from sinesmith.problems.base import Problem
from sinesmith.problems.sampling import sampler
from sinesmith.reductions.near_zero import TINY
from sinesmith.shapes.base import Shape, Value
from sinesmith.shapes.goal import Goal
from sinesmith.specs.spec import Spec
from sinesmith.steps.floats import normal_float
from sinesmith.steps.routines import call, called, gathered, inline, side_routine
from sinesmith.steps.special_values import Edge, after, edge_result, edge_routine
from sinesmith.steps.words import MANTISSA

_QUARTER, _NEAR = 1 << 30, 11 << 23  # phases; from the second on, the sine is above 1/8
RADIANS = 2 * math.pi / 2**32  # in a last place of one
_SHIFTS = range(30 - _NEAR.bit_length() + 1, 30)  # that bring an offset to the top of its word


def series(z: Array, first: int) -> Array:
    """The sine or the cosine, by their first power, within 2^-46 for z up to a quarter turn."""
    total = np.ones(z.shape)
    for power in range(first + 22, first, -2):
        total = 1 - total * z * z / (power * (power - 1))
    return np.asarray(total * z if first else total)


class _Offsets(Claim):
    """A place is shift 2^32 + word. The angle is word / 2^shift, give or take the lemma's slack."""

    def __init__(self, problem: "Sines", is_near: bool) -> None:
        self.routine = f"{problem.name}_{'near' if is_near else 'bulk'}"
        self.scale, self._is_near = problem.scale, is_near
        if is_near:
            shifts, sizes = integers(_SHIFTS.start, _SHIFTS.stop), np.array([*_SHIFTS], np.float64)
            least = np.maximum(2**30 - 3.25 * 2**sizes, payne_hanek.nearest_miss() * 2**sizes) - 3
            ends = np.full(len(shifts), I32.high, np.int64)
            ends[0] = (_NEAR + 2) << _SHIFTS.start
            self.cells = Runs((shifts << 32) + least.astype(np.int64), (shifts << 32) + ends)
        else:
            self.cells = Runs.between(np.append(integers(_NEAR, _QUARTER + 1, _NEAR), _QUARTER + 1))

    def arguments(self, places: Array) -> list[Array]:
        return [places & U32.high, places >> 32] if self._is_near else [places & U32.high]

    def forms(self, cells: Runs, enclosure: Enclosure) -> list[Form]:
        words = claims.places_line(cells.first & U32.high, cells.last & U32.high)
        return [words, forms.constant(cells.first >> 32)] if self._is_near else [words]

    def _angles(self, places: Array) -> tuple[Array, Cells]:
        """In radians, with the slack, which the slope of at most 1 carries into the sine."""
        shifts = (places >> 32).astype(np.int32)
        slack = 1 + np.ldexp(payne_hanek.FRACTION_SLACK, shifts - 30)
        unit = np.ldexp(RADIANS, -shifts)
        return (places & U32.high) * unit, (
            slack if self._is_near else payne_hanek.PHASE_SLACK
        ) * unit

    def truth(self, places: Array) -> tuple[Array, Cells]:
        z, slack = self._angles(places)
        return series(z, 1), slack + z * 2.0**-46

    def truths(self, cells: Runs) -> Form:
        (low, slack), (high, _) = self._angles(cells.first), self._angles(cells.last)
        z, h = (low + high) / 2, (high - low) / 2
        sine, cosine = series(z, 1), series(z, 0)
        terms = (sine, cosine * h, -sine * h * h / 2, -cosine * h * h * h / 6)
        return forms.series(terms, high * (h * h * h * h / 24 + 2.0**-44) + slack)


class Sines(Problem):
    reach, saturated = (-1.0, 1.0), 0.0

    def __init__(self, spec: Spec, entries: tuple[Entry, ...]) -> None:
        super().__init__(spec, entries[0], 0)
        interval = self.entry.domain.interval
        assert interval is not None
        self.entries, self._largest = entries, ir.bits_of(interval.high)

    @cached_property
    def _near(self) -> Program:
        formula = "x == 0 ? pi / 2 : sin(x * pi / 2^31) / (x / 2^30)"
        title, name = (
            "The sine over its angle in quarter turns, for a small phase",
            f"{self.name}_near",
        )
        factor = side_routine(self, f"{self.name}_factor", title, formula, (0, _NEAR + 2))
        body = Body("offset", I32)
        offset, shift = body.parameter, body.take("shift", U32)
        product = ir.mul_long(offset, call(factor, ir.cast(offset, U32) >> shift))
        value = Value(body.let("product", product), 28, ir.const(0) - ir.cast(shift, I32))
        note = "The sine of the small phase offset / 2^shift."
        return inline(body, name, normal_float(body, self, value, 1 << 26, name), note, factor)

    def _signed(self, value: Expr, word: Expr) -> Expr:
        if self.backend.target.fpu:
            return ir.negate_if(value, word, 31)
        return ir.bits_float(ir.float_bits(value) + ((word >> 31) << 31))

    def _by_zero(self, fraction: Program) -> Program:
        body = Body("phase", U32)
        phase, bits = body.parameter, body.take("bits", U32)
        rough = body.let("rough", ir.bit_field(phase, 0, 31, signed=True))
        offset, shift = payne_hanek.offset_from_zero(body, rough, call(fraction, bits))
        sign = body.let("sign", (phase + _QUARTER) ^ ir.cast(offset, U32))
        result = body.let("result", call(self._near, ir.absolute(offset), shift))
        note = "Near a zero, the phase needs the digits that lie below its last place."
        signed = self._signed(result, sign)
        return called(inline(body, f"{self.name}_angle", signed, note, fraction, self._near))

    def _wave(self, fraction: Program, shape: Shape) -> Program:
        rows, name = Body("position", U32), f"{self.name}_bulk"
        value = shape.write(rows, self.name, rows.parameter)
        note = "The sine of a phase up to a quarter turn, but not near 0."
        bulk = inline(rows, name, normal_float(rows, self, value, 1 << 28, name), note)
        body, by_zero = Body("phase", U32), self._by_zero(fraction)
        phase, bits = body.parameter, body.take("bits", U32)
        offset = ir.bit_field(phase, 0, 31, signed=True)
        position = body.let(
            "position", ir.cast(ir.absolute(offset), U32), note="From the nearest zero."
        )
        body.leave(ir.less(position, _NEAR), call(by_zero, phase, bits))
        note = "The sine of a phase that was made from the float with these bits."
        result = self._signed(body.let("result", call(bulk, position)), phase)
        wave = inline(body, f"{self.name}_wave", result, note, by_zero, bulk)
        return called(wave) if sum(len(entry.waves) for entry in self.entries) > 1 else wave

    def _public(
        self, entry: Entry, phase: Program, wave: Program, edges: dict[str, Routine]
    ) -> Routine:
        body = Body("x", F32)
        bits = body.let("bits", ir.float_bits(body.parameter))
        is_edge = ir.less(
            (self._largest >> MANTISSA) - payne_hanek.FIRST, payne_hanek.octave_of(bits)
        )
        leads = {"sin": (bits >> 31) << 31, "cos": ir.const(_QUARTER, U32)}
        if len(entry.waves) == 1:
            body.leave(is_edge, edge_result(edges[entry.function], bits))
            turned = body.let("phase", call(phase, bits) + leads[entry.function])
            return body.routine(entry.routine, call(wave, turned, bits))
        turned = body.let(
            "phase", ir.select(is_edge, ir.const(0, U32), call(phase, bits), Odds.RARE)
        )
        results = (
            ir.select(
                is_edge,
                edge_result(edges[name], bits),
                call(wave, turned + leads[name], bits),
                Odds.RARE,
            )
            for name in entry.waves
        )
        return body.routine(entry.routine, *results)

    def _build(self, reduction: payne_hanek.Turns, shape: Shape) -> Program:
        phase, wave = reduction.phase(), self._wave(reduction.fraction(), shape)
        tiny, domain = after(TINY, -1), (-1 - self._largest, self._largest)
        edges = {
            name: edge_routine(f"{self.name}_{name}_edge", [Edge(-tiny, tiny, result)], domain)
            for name, result in (("sin", None), ("cos", 1.0))
            if any(name in entry.waves for entry in self.entries)
        }
        publics = (self._public(entry, phase, wave, edges) for entry in self.entries)
        return gathered(phase, wave, Program((*edges.values(), *publics)))

    def _examine(self, program: Program) -> Errors:
        bulk, near = (
            claims.screened_errors(program, _Offsets(self, is_near), self.tolerance)
            for is_near in (False, True)
        )
        return Errors(max(bulk.absolute, near.absolute), max(bulk.share, near.share))

    def reductions(self) -> Iterator[Reduction]:
        """The rows' values are in Q31, where the proof of no overflow keeps them below 1."""
        goal = Goal(
            title="The sine of a phase, up to a quarter turn",
            first=0,  # the first few rows are never read; they save a subtraction
            last=_QUARTER,
            sample=sampler("sin(x * pi / 2^31)", 0, _QUARTER),
            room=lambda values: (
                self.room(np.clip(values, 0.13, 0.99)) - payne_hanek.PHASE_SLACK * RADIANS
            ),
            q=31,
            limits=(-1, 1),
            is_smooth=True,
        )
        shapes = None
        for spread, way in ((0, "each exponent"), (3, "every eighth exponent")):
            build = partial(
                self._build, payne_hanek.Turns(self.name, self.backend, self._largest, spread)
            )
            way = f"a reduction with a row for {way}, then a "
            reduction = self.reduction(way, goal, build, self._examine)
            shapes = shapes or reduction.shapes  # both have the same goal
            yield replace(reduction, shapes=shapes)
