"""Linear tables that pack a row's value and its slope into one word, in three ways."""

from abc import abstractmethod

import numpy as np

from sinesmith.approximation import horner, recipe
from sinesmith.approximation.pieces import Pieces
from sinesmith.approximation.tuning import Tuning, tune
from sinesmith.backends.base import Backend
from sinesmith.formats import I32, U32
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, integers, wrap
from sinesmith.kernel.program import Body, Column, Program, Table

_FOLLOW = "Follow the row's slope."


def packed_rise(
    body: Body, backend: Backend, word: Expr, slope_bits: int, slope_q: int, t: Expr, t_q: int
) -> Expr:
    """t times the slope in the low bits of `word`."""
    if backend.has("mul_halves") and slope_bits == 16 and t_q < 16:
        return body.let("rise", ir.mul_halves(word, t), slope_q + t_q)
    return (
        body.let("slope", ir.bit_field(ir.cast(word, U32), 0, slope_bits, signed=True), slope_q) * t
    )


def _rounded(values: Array) -> Array:
    return np.asarray(np.rint(values), np.int64)


class _OneWord(recipe.Recipe):
    """Its coefficients are a value in Q(value_q) and a slope in Q(slope_q), times a t in Q(t_q)."""

    usable: bool

    def __init__(self, pieces: Pieces, value_q: int, slope_q: int, t_q: int) -> None:
        self._pieces, self._value_q, self._slope_q, self._t_q = pieces, value_q, slope_q, t_q
        self.approximation = pieces.approximation(1)
        if t_q < pieces.fraction_bits:
            self.truncation = pieces.term_size(1) * 2.0**-t_q / 2
        self.rounding = 2.0**-value_q / 2 + 2.0**-slope_q / 4 + self.truncation
        self.odd, self.edges = pieces.odd, pieces.edges

    @abstractmethod
    def _start(self, values: Array, slopes: Array) -> Array:
        """Both coefficients of each row, from the real ones in their Q formats."""

    @abstractmethod
    def _build(self, coefficients: Array) -> Program: ...

    def _build_for_tuning(self, coefficients: Array) -> Program:
        return self._build(coefficients)

    def _word(self, body: Body, table: Table, index: Expr, unit: int | str, note: str) -> Expr:
        return body.let("word", table.load(0, self._pieces.output.backend.index(index)), unit, note)

    def _table(self, words: Array, content: str) -> Table:
        note = self._pieces.table_note(content)
        return Table("table", note, (Column("word", I32, ""),), words[:, None])

    def sketch(self) -> Program:
        return self._build(np.zeros((self._pieces.row_count, 2), np.int64))

    def finish(self, hopeless_above: float) -> tuple[Program, float]:
        pieces, output, qs = self._pieces, self._pieces.output, (self._value_q, self._slope_q)
        rows = np.array(pieces.rows(1, joined=False), np.float64) * output.size
        tuning = Tuning(
            build=self._build_for_tuning,
            final=self._build,
            coefficients=self._start(*np.ldexp(rows, np.array(qs, np.int32)).T).T,
            weights=tuple(2.0 ** (output.q - q) for q in qs),
            powers=(0, 1),
            reach=pieces.reach,
            targets=pieces.targets(),
            peak=output.peak,
        )
        program, error = tune(tuning, hopeless_above / output.lsb)
        return program, error * output.lsb


class LowSlopeRecipe(_OneWord):
    """The slope sits in low bits that the output drops, and counts as part of the value.

    With `intercepts`, the slope multiplies the whole input, so no t need be cut from it.
    """

    def __init__(self, pieces: Pieces, slope_bits: int, intercepts: bool = False) -> None:
        self._bits, self._intercepts, output = slope_bits, intercepts, pieces.output
        self._q = q = 31 if output.peak < 1 << output.q else 30  # of the word
        slope_q = horner.fitting_q(pieces.term_size(1), slope_bits - 1)
        super().__init__(pieces, q - slope_bits, slope_q, min(q - slope_q, pieces.fraction_bits))
        self.label = pieces.label(f"linear, {self._first} and slope in one word")
        self.family = ("low slope", intercepts)
        least_t_q = pieces.fraction_bits if intercepts else 1
        self.usable = self._t_q >= least_t_q and slope_bits <= q - output.q

    @property
    def _first(self) -> str:
        return "intercept" if self._intercepts else "value"

    def _passed(self, slopes: Array) -> Array:
        """What each slope has added by the start of its row, in the word's last places."""
        rows, backend = integers(len(slopes)), self._pieces.output.backend
        if backend.has("mul_halves") and self._bits == 16:  # which takes the input as signed
            rows -= np.where(2 * rows >= len(rows), len(rows), 0)
        return np.asarray(
            slopes * rows << (self._q - self._slope_q) if self._intercepts else 0 * rows
        )

    def _low_bits(self, slopes: Array) -> Array:
        """Of the value at the start of each row."""
        return wrap(slopes + self._passed(slopes), -(1 << (self._bits - 1)), self._bits)

    def _start(self, values: Array, slopes: Array) -> Array:
        half, slopes = 2.0 ** (self._value_q - self._pieces.output.q - 1), _rounded(slopes)
        return np.stack([_rounded(values + half - self._low_bits(slopes) / 2**self._bits), slopes])

    def _build(self, coefficients: Array) -> Program:
        return self._program(coefficients, wraps=self._intercepts)

    def _build_for_tuning(self, coefficients: Array) -> Program:
        return self._program(coefficients, wraps=False)

    def _program(self, coefficients: Array, wraps: bool) -> Program:
        pieces, body, (values, slopes) = self._pieces, self._pieces.body(), coefficients.T
        starts, passed = (values << self._bits) + self._low_bits(slopes), self._passed(slopes)
        table = self._table(
            wrap(starts - passed, I32.low, 32) if wraps else starts - passed,
            f"Each is a Q{self._q} {self._first} whose low {self._bits} bits are also its "
            f"Q{self._slope_q} slope.",
        )
        backend, shift = pieces.output.backend, self._q - self._slope_q - self._t_q
        index, t = pieces.write(body, columns=0 if self._intercepts else 1)
        factor = ir.cast(body.parameter, I32) if self._intercepts else t(self._t_q)
        note = "Follow the row's line from 0; whole turns wrap." if wraps else _FOLLOW
        word = self._word(body, table, index, self._q, note)
        rise = packed_rise(body, backend, word, self._bits, self._slope_q, factor, self._t_q)
        type = U32 if wraps else I32
        value = ir.cast(ir.cast(word, type) + (ir.cast(rise, type) << shift), I32)
        value = body.let("value", value, self._q)
        rounded = recipe.to_output(body, pieces.output, value, self._q, clamp=False)
        return recipe.core_program(body, pieces.finish(body, rounded), table)


class LowValueRecipe(_OneWord):
    """The value sits in the low bits of its slope, where a store of a short result finds it."""

    def __init__(self, pieces: Pieces) -> None:
        output = pieces.output
        self._bits = bits = 16 if output.is_short else output.peak.bit_length() + 1  # of the value
        slope_q = horner.fitting_q(pieces.term_size(1), 31 - bits)
        super().__init__(pieces, output.q, slope_q, output.q - slope_q + 32 - bits)
        self._is_wide = output.backend.rounds_products  # the rise is then the high word
        self.label, self.family = (
            pieces.label("linear, slope and value in one word"),
            ("low value",),
        )
        self.usable = bits < 26 and self._t_q < bits

    def _start(self, values: Array, slopes: Array) -> Array:
        peak = self._pieces.output.peak
        values = np.clip(_rounded(values + (0 if self._is_wide else 0.49)), -peak, peak)
        counted = wrap(values, 0, self._bits) / 2**self._bits if self._is_wide else 0
        return np.stack([values, _rounded(slopes - counted)])

    def _build_for_tuning(self, coefficients: Array) -> Program:
        """With room for an output that passes the peak, so that it shows."""
        pieces, body, (values, slopes) = self._pieces, self._pieces.body(), coefficients.T
        words = (slopes << self._bits) + wrap(values, 0, self._bits)
        columns = (Column("word", I32, ""), Column("value", I32, ""))
        table = Table("table", "", columns, np.stack([words, values], axis=1))
        index, t = pieces.write(body)
        total = self._add_rise(body, table.load(1, index), table.load(0, index), t(self._t_q))
        return recipe.core_program(body, pieces.finish(body, body.let("total", total)), table)

    def _add_rise(self, body: Body, value: Expr, word: Expr, t: Expr) -> Expr:
        if self._is_wide:
            return ir.mul_round(word, t, value)
        slope = body.let("slope", word >> self._bits, self._slope_q)
        return value + ((slope * t) >> (32 - self._bits))

    def _build(self, coefficients: Array) -> Program:
        pieces, body, (values, slopes) = self._pieces, self._pieces.body(), coefficients.T
        bits, q = self._bits, self._value_q
        table = self._table(
            (slopes << bits) + wrap(values, 0, bits),
            f"Each has a Q{q} value in its low {bits} bits, and a Q{self._slope_q} slope above.",
        )
        index, t = pieces.write(body)
        fraction = t(self._t_q)
        word = self._word(body, table, index, "", _FOLLOW)
        total = ir.cast(body.let("total", self._add_rise(body, word, word, fraction)), U32)
        value = body.let("value", ir.bit_field(total, 0, bits, signed=True), q)
        return recipe.core_program(body, pieces.finish(body, value), table)


class RaisedValueRecipe(_OneWord):
    """For an output that fills its word: shifting the value up to it drops the slope."""

    def __init__(self, pieces: Pieces, value_bits: int) -> None:
        self._bits, output = value_bits, pieces.output
        slope_q = horner.fitting_q(pieces.term_size(1), 31 - value_bits)
        super().__init__(pieces, value_bits - 2, slope_q, output.q - slope_q)
        self.label, self.family = pieces.label("linear, fall and value in one word"), ("raised",)
        self.usable = output.amplitude == 1 << output.q >= 1 << 30 and self._t_q > 0

    def _start(self, values: Array, slopes: Array) -> Array:
        """Neither end of a row may pass a peak, since that would wrap."""
        one, slopes = 1 << self._value_q, _rounded(slopes)
        rises = slopes * 2.0 ** (self._value_q - self._slope_q)
        low, high = np.ceil(-one - np.minimum(rises, 0)), np.floor(one - np.maximum(rises, 0))
        return np.stack([_rounded(np.clip(values, low, high)), slopes])

    def _build(self, coefficients: Array) -> Program:
        pieces, body, (values, slopes) = self._pieces, self._pieces.body(), coefficients.T
        bits, output = self._bits, pieces.output
        table = self._table(
            (-slopes << bits) + wrap(values, 0, bits),
            f"Each has a Q{self._value_q} value in its low {bits} bits, and above that, in "
            f"Q{self._slope_q}, how far the row falls.",
        )
        index, t = pieces.write(body)
        fraction = t(self._t_q)
        word = self._word(body, table, index, "", _FOLLOW)
        drop, word = body.let("fall", word >> bits, self._slope_q) * fraction, ir.cast(word, U32)
        if output.peak < output.amplitude:
            note = "1 does not fit, so a value of +-1 moves in by a last place."
            whole = output.backend.hidden(ir.bit_field(word, self._value_q, 2, signed=True))
            drop += body.let("whole", whole, note=note)
        drop = ir.cast(body.let("drop", ir.opaque(drop), output.q), U32)
        value = ir.cast((word << (output.q - self._value_q)) - drop, I32)
        return recipe.core_program(
            body, pieces.finish(body, body.let("value", value, output.q)), table
        )
