"""A sine and its cosine from one table: its nearest pair (S, C), turned by the small angle x.

    sine   = S + x (C - x/2 (S + x/3 (C - ...)))
    cosine = C - x (S + x/2 (C - x/3 (S + ...)))

Each partial sum is near S or C, so all keep the table's Q format. A step's product is of a kind
that horner.py names.
"""

import math
from collections.abc import Iterator
from functools import cache, cached_property, partial

import numpy as np

from sinesmith.backends.work import Work, reading
from sinesmith.formats import I16, I32, U32, Type
from sinesmith.functions.sine import folding
from sinesmith.functions.sine.truth import sine_of_ratio
from sinesmith.functions.sine.wave import Core, Wave, core_program
from sinesmith.kernel import ir, model
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, integers
from sinesmith.kernel.program import Body, Column, Program, Table
from sinesmith.shapes import horner
from sinesmith.shapes.base import Blank, Family, Shape, Value, is_promising
from sinesmith.shapes.goal import Goal
from sinesmith.shapes.layouts import Nearest
from sinesmith.shapes.tuning import require_within, spread_over

# Degree n -> the c for which x^(n+1) - c x^(n-1) is least for |x| <= 1, and what is left of it.
_ECONOMY = {2: (0.75, 0.25), 3: (0.8284, 0.1716), 4: (0.87, 0.131), 5: (0.894, 0.106)}
_HEADINGS = ("Turn the pair by the angle x: S + x (C - x/2 (S + ...)).", "And its cosine likewise.")


def _truncation(reach: float, degree: int, economised: bool) -> float:
    left = _ECONOMY[degree][1] if economised else 1
    first, second = (reach**n / math.factorial(n) for n in (degree + 1, degree + 2))
    return math.hypot(left * first, second)


def _has_own_factor(step: int) -> bool:
    """x/2 and x/4 are x in another Q format."""
    return step not in (1, 3)


class _Rotation(Shape):
    """`products` go from the outermost step inward.

    A turn has `rows`. A table of a `quarter` holds just the first fourth of them.
    """

    def __init__(
        self,
        wave: Wave,
        goal: Goal,
        rows: int,
        quarter: bool,
        type: Type,
        products: tuple[str, ...],
    ) -> None:
        self._wave, self._goal, self._rows = wave, goal, rows
        self._quarter, self._type = quarter, type
        self._products, degree = products, len(products)
        self._guard = type.bits - 1 - wave.peak.bit_length()
        self._reach, self._low = math.pi / rows, wave.phase_bits - (rows.bit_length() - 1)
        self._short_q = horner.fitting_q(self._reach, 15, headroom=1)
        self._count = rows // 4 + 1 if quarter else rows + rows // 4
        self._tuned = degree - 2 if degree > 1 and _has_own_factor(degree - 2) else None
        span = "quarter-wave" if quarter else "whole-wave"
        self.label = f"{span} table of {self._count} values, and a rotation of degree {degree}"
        self.kind, self.row_width = ("rotation", degree, type), 2.0 ** (self._low - 1)
        kinds = ("round" if self._is_fused(step) else each for step, each in enumerate(products))
        self.work = reading(2, self._count * type.bits // 8) + Work((*kinds,) * 2)
        approximation = wave.size * _truncation(self._reach, degree, self._tuned is not None)
        rounding = self._rounding()
        if degree == 1:  # only the row of a peak is not lowered, and it needs no rounding
            lowered = approximation / 2
            approximation = max(approximation - 1.5 * wave.lsb, lowered)
            rounding = max(rounding + lowered - approximation, 0)
        self._error, room = approximation + rounding, max(goal.room(np.zeros(1)), 2.0**-300)
        self.approximation, self.rounding = approximation / room, rounding / room
        if products[0] != "high" and self._low > 15:
            self.truncation = wave.size * self._reach * 2.0**-15

    def _is_fused(self, step: int) -> bool:
        """With its rounding and its sum."""
        return self._products[step] == "high" and self._wave.backend.rounds_products

    def _rounding(self) -> float:
        wave, unit = self._wave, 2.0 ** -(self._wave.q + self._guard)
        total, weight = unit / 2 if self._guard > 0 else 0.0, 1.0
        for step, product in enumerate(self._products):
            if product == "high":
                factor = 2.0 ** (-33 if wave.backend.rounds_products else -32)
            else:
                factor = 2.0**-self._short_q / (step + 1)
            if product == "narrow" and self._type is I32:
                factor += self._reach / (step + 1) * 2.0**-15
            total += weight * (wave.size * factor + unit * (0.5 if self._is_fused(step) else 1))
            weight *= self._reach / (step + 1)
        return total

    def _gain(self, step: int) -> float:
        """Of x in that step. One is lowered a little, to stand in for the first missing term."""
        degree, gain = len(self._products), 1 / (step + 1)
        if step == self._tuned:
            gain *= 1 - _ECONOMY[degree][0] * self._reach**2 / (degree * (degree + 1))
        return gain

    @cached_property
    def _values(self) -> Array:
        wave, one = self._wave, 1 << self._guard
        sines = sine_of_ratio(integers(self._count), self._rows)[0]
        if len(self._products) == 1:  # a tangent lies outside the curve, so this centres its error
            sines = np.where(abs(sines) < 1, sines * (1 - self._reach**2 / 4), sines)
        values = np.rint(sines * wave.amplitude * one).astype(np.int64) + one // 2
        return np.asarray(np.clip(values, -wave.peak * one, wave.peak * one + one - 1))

    def finish(self) -> None:
        wave, goal = self._wave, self._goal
        phases = spread_over(Nearest(goal, self._low))
        outputs = model.run(_build("", wave, self), "core", phases, checked=False)
        for quarters, got in enumerate(outputs):
            truth = goal.sample(phases + quarters * wave.quarter).values / wave.lsb
            error = abs(got - np.clip(truth, -wave.peak, wave.peak)).max()
            require_within(goal, float(error) * wave.lsb, self._error)

    def _angles(self, body: Body, position: Expr) -> list[Expr]:
        """What each step multiplies by: in Q32 for a high product, and else in 16 bits."""
        backend, low, width = self._wave.backend, self._low, 2 * self._reach
        high = ir.mul_round if backend.rounds_products else ir.mul_long
        note = "The angle from that row, in radians."

        @cache
        def t() -> Expr:
            return body.let("t", ir.cast(position << (32 - low), I32), "Q32, in rows", note)

        @cache
        def wide(step: int) -> Expr:
            name, unit = f"x{step + 1 if step else ''}", _unit(32, step + 1)
            if not _has_own_factor(step):
                return body.let(name, wide(0) >> (step + 1) // 2, unit)
            angle = round(width * self._gain(step) * 2**32)
            return body.let(name, high(t(), ir.named(f"{name}_a_row", angle, I32, "Q32")), unit)

        @cache
        def short(step: int) -> Expr:
            if step:
                value = (short(0) * round(self._gain(step) * 2**16)) >> 16
                return body.let(f"coarse{step + 1}", value, _unit(self._short_q, step + 1))
            if self._products[0] == "high":
                return body.let("coarse", wide(0) >> (32 - self._short_q), self._short_q)
            bits = min(low, 15)
            offset = ir.bit_field(position, low - bits, bits, signed=True)
            offset = body.let("t", offset, f"Q{bits}, in rows", note)
            value = (offset * round(width * self._gain(0) * 2**self._short_q)) >> bits
            return body.let("x", value, self._short_q)

        return [
            wide(step) if product == "high" else short(step if _has_own_factor(step) else 0)
            for step, product in enumerate(self._products)
        ]

    def _step(self, step: int, total: Expr, x: Expr, term: Expr, subtracts: bool) -> Expr:
        if self._is_fused(step):
            return (ir.mul_round_sub if subtracts else ir.mul_round)(total, x, term)
        shift = self._short_q + (0 if _has_own_factor(step) else (step + 1) // 2)
        match self._products[step]:
            case "high":
                product = ir.mul_long(total, x)
            case "word":
                product = ir.mul_word(total, x) >> (shift - 16)
            case _:
                dropped = self._type.bits - 16
                product = ((total >> dropped) * x) >> (shift - dropped)
        return term - product if subtracts else term + product

    def _turned(self, body: Body, place: int, pair: list[Expr], angles: list[Expr]) -> Expr:
        """The sine, or at place 1 the cosine."""
        name, q, note = ("sine", "cosine")[place], self._wave.q + self._guard, _HEADINGS[place]
        total = pair[(len(angles) + place) % 2]
        for step in reversed(range(len(angles))):
            term, x = pair[(step + place) % 2], angles[step]
            value = self._step(step, total, x, term, subtracts=(step + place) % 2 == 1)
            total, note = body.let(f"{name}{step}", value, q, note), ""
        return total >> self._guard

    def write(self, body: Body, name: str, position: Expr) -> Value:
        wave, q = self._wave, self._wave.q + self._guard
        note = f"The sine in Q{q} at each 1/{self._rows} of a turn, from phase 0"
        note += "." if self._quarter else ". It goes on for a quarter, where the cosine needs it."
        note += " Each has half a last place of the result added." if self._guard else ""
        column = Column("value", self._type, "")
        body.tables.append(table := Table(f"{name}_table", note, (column,), self._values[:, None]))
        phase = ir.cast(position, U32)
        position = ir.cast(folding.from_zero(body, wave), U32) if self._quarter else phase
        moved = position + (1 << (self._low - 1))
        nearest = ir.bit_field(moved, self._low, wave.phase_bits - self._low)
        index = body.let(
            "index", moved >> self._low if self._quarter else nearest, note="The nearest row."
        )
        across = (
            ir.const(self._rows // 4, U32) - index if self._quarter else index + self._rows // 4
        )
        s, c = body.let("s", table.load(0, index), q), body.let("c", table.load(0, across), q)
        angles = self._angles(body, position)
        sine, cosine = (self._turned(body, place, [s, c], angles) for place in (0, 1))
        if self._quarter:
            sine = folding.with_sign(body, wave, sine)
            ahead = ir.negate_if(cosine, phase + wave.quarter, wave.phase_bits - 1)
            cosine = body.let("cosine", ahead, wave.q)
        return Value(sine, wave.q, partner=cosine)


def _unit(q: int, divisor: int) -> str:
    return f"Q{q}" if divisor == 1 else f"x/{divisor} in Q{q}"


def _build(name: str, wave: Wave, shape: Shape) -> Program:
    body = wave.body()
    value = shape.write(body, name, body.parameter)
    assert value.partner is not None
    return core_program(body, value.word, value.partner)


def _of_rows(wave: Wave, goal: Goal, rows: int, quarter: bool, degree: int) -> Iterator[Shape]:
    """For each type of table, from the cheapest arithmetic up."""
    if wave.is_short and rows <= 1 << 12:
        yield _Rotation(wave, goal, rows, quarter, I16, ("narrow",) * degree)
    mixes = dict.fromkeys(each.products for each in horner.arithmetics(wave.backend, degree))
    yield from (_Rotation(wave, goal, rows, quarter, I32, products) for products in mixes)


def _of_degree(wave: Wave, goal: Goal, quarter: bool, degree: int) -> Iterator[Shape]:
    """With the three least counts of rows that may do."""
    adequate, room = 0, goal.room(np.zeros(1))
    for rows in (1 << bits for bits in range(4, 14)):
        error = wave.size * _truncation(math.pi / rows, degree, degree > 1)
        if error <= 1.1 * room + 2 * wave.lsb and adequate < 3:
            found = [
                s for s in _of_rows(wave, goal, rows, quarter, degree) if is_promising(s, goal)
            ]
            adequate += bool(found)
            yield from found


def rotation_core(name: str, wave: Wave, goal: Goal, quarter: bool) -> Core:
    """`goal` is that of the whole wave."""
    families = [
        Family(
            reading(2) + Work(("product",) * 2 * degree),
            partial(_of_degree, wave, goal, quarter, degree),
        )
        for degree in range(1, 6)
    ]
    return Core(
        label="",
        build=partial(_build, name, wave),
        shapes=Family(Work(), lambda: families),
        blank=Blank(goal),
        is_odd=quarter,
        gives_pairs=True,
    )
