"""The rows of a table that the user chose, as a layout over the quarter wave from its peak."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sinesmith.formats import I32, U32
from sinesmith.functions.sine.curves.shapes import Piecewise
from sinesmith.functions.sine.wave import Wave
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, integers
from sinesmith.kernel.program import Body
from sinesmith.shapes import horner
from sinesmith.shapes.base import Shape
from sinesmith.shapes.fitting import given_fit
from sinesmith.shapes.goal import Goal, Samples
from sinesmith.shapes.layouts import Even, Found, Layout, Nearest, signed_offset
from sinesmith.shapes.polynomial import Polynomial
from sinesmith.shapes.polynomial_choices import storages
from sinesmith.shapes.rows import Rows


class _Multiplied(Layout):
    """For a count of rows that is no power of two. A product finds the row."""

    def __init__(self, goal: Goal, steps: int, is_centred: bool) -> None:
        rows, quarter = integers(steps + 1), goal.last
        firsts = np.maximum(-((is_centred - 2 * rows) * quarter // (2 * steps)), 0)
        super().__init__(goal, firsts, rows * quarter / steps, np.full(len(rows), quarter / steps))
        self._steps, self._bits, self.is_centred = steps, quarter.bit_length() - 1, is_centred
        self.exact_qs[:], self.row_width = self._bits, quarter / steps / (1 + is_centred)

    def find(self, body: Body, name: str, position: Expr) -> Found:
        signed, doubled = ir.cast(position, I32), ir.const(2 * self._steps)
        if self.goal.is_short:
            halves = (signed * doubled) >> self._bits
        else:
            halves = ir.mul_long(signed, doubled, self._bits)
        index = ir.cast(halves + int(self.is_centred), U32) >> 1
        index = body.let("index", index, note="The row, and the offset t in rows.")
        offset = signed_offset if self.is_centred else self._offset
        return Found(index, offset(position * self._steps, self._bits))


def tables(wave: Wave, goal: Goal, curve: Piecewise, error: float, clamp: bool) -> Iterator[Shape]:
    """With each storage and mix of products. `error` is the curve's own, for an amplitude of 1."""
    coefficients, steps = wave.size * np.array(curve.rows, np.float64).T, curve.steps

    def sample(positions: Array) -> Samples:
        rows = (positions * steps + curve.centred * wave.quarter // 2) // wave.quarter
        t, total = positions * steps / wave.quarter - rows, 0.0 * positions
        for column in coefficients[::-1]:
            total = total * t + column[rows]
        return Samples(1.0 * positions, total)

    goal = replace(goal, pins={wave.quarter: 0.0}, may_clamp=True)
    if not curve.least_error:  # so tuning must keep to the curve, and not move toward the sine
        goal = replace(goal, sample=sample)
    layout: Layout = _Multiplied(goal, steps, curve.centred)
    if steps.bit_count() == 1:
        layout = (Nearest if curve.centred else Even)(
            goal, (wave.quarter // steps).bit_length() - 1
        )
    fit = given_fit(goal, layout.firsts, layout.lasts, error * wave.size)
    rows = Rows(wave.backend, layout, fit, coefficients)
    for storage in (each for each in storages(rows) if each.is_clamped == clamp):
        for arithmetic in horner.arithmetics(wave.backend, rows.degree):
            shape = Polynomial(rows, arithmetic, storage)
            shape.label = curve.label
            yield shape
