"""The one description of the arithmetic: typed expressions, named steps and tables.

Unsigned arithmetic and casts wrap. Signed arithmetic must not overflow, which `bounds` proves.
Operation names and parameters are stored in manifests, so they never change their meaning.
"""

from __future__ import annotations

import struct
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sinesmith.formats import F32, I32, U32, Type


@dataclass(frozen=True, slots=True)
class Expr:
    op: str
    type: Type
    args: tuple[Expr, ...] = ()
    params: tuple[Any, ...] = ()

    def __add__(self, other: Expr | float) -> Expr:
        if isinstance(other, Expr):
            return Expr("add", self.type, (self, other))
        if other == 0:
            return self
        return self - -other if other < 0 else self + const(other, self.type)

    def __sub__(self, other: Expr | float) -> Expr:
        return Expr("sub", self.type, (self, _operand(other, self.type)))

    def __mul__(self, other: Expr | float) -> Expr:
        return Expr("mul", self.type, (self, _operand(other, self.type)))

    def __lshift__(self, count: Expr | int) -> Expr:
        if isinstance(count, int) and count <= 0:
            return self >> -count
        return Expr("shl", self.type, (self, _operand(count, U32)))

    def __rshift__(self, count: Expr | int) -> Expr:
        """Rounds toward minus infinity. A negative count shifts left."""
        if isinstance(count, int) and count <= 0:
            return self << -count if count else self
        return Expr("shr", self.type, (self, _operand(count, U32)))


def _operand(value: Expr | float, type: Type) -> Expr:
    return value if isinstance(value, Expr) else const(value, type)


def const(value: float, type: Type = I32) -> Expr:
    rounded = struct.unpack("f", struct.pack("f", value))[0] if type is F32 else int(value)
    return Expr("const", type, (), (rounded,))


def ref(name: str, type: Type) -> Expr:
    return Expr("ref", type, (), (name,))


def cast(value: Expr, type: Type) -> Expr:
    return value if value.type is type else Expr("cast", type, (value,))


def bit_field(word: Expr, low: int, width: int, signed: bool = False) -> Expr:
    """Bits `low` upward of an unsigned word."""
    return Expr("field", I32 if signed else U32, (word,), (low, width))


def absolute(value: Expr) -> Expr:
    return Expr("abs", value.type, (value,))


def negate_if(value: Expr, word: Expr, bit: int) -> Expr:
    return Expr("negate_if", value.type, (value, word), (bit,))


def minimum(value: Expr, limit: Expr | int) -> Expr:
    return Expr("min", value.type, (value, _operand(limit, value.type)))


def maximum(value: Expr, limit: Expr | int) -> Expr:
    return Expr("max", value.type, (value, _operand(limit, value.type)))


def confine(value: Expr, limit: float) -> Expr:
    """A float with its magnitude cut to `limit`. A NaN becomes `limit` too, and keeps its sign."""
    return Expr("confine", F32, (value,), const(limit, F32).params)


def admit(value: Expr, least: float, most: float) -> Expr:
    """A float whose magnitude lies from `least` to `most`. Any other, and a NaN, becomes 0."""
    return Expr("admit", F32, (value,), (*const(least, F32).params, *const(most, F32).params))


def isolate(value: Expr) -> Expr:
    """The same float, which no compiler may merge with the caller's arithmetic that made it."""
    return Expr("isolate", F32, (value,))


def opaque(value: Expr) -> Expr:
    """The same integer, of which a compiler then knows nothing. Only a backend's `coax` adds it."""
    return cast(Expr("opaque", I32, (cast(value, I32),)), value.type)


def scale_up(value: Expr, shift: int, limit: int) -> Expr:
    """min(value * 2^shift, limit), where the product itself might overflow."""
    return Expr("scale_up", I32, (value,), (shift, limit)) if shift else minimum(value, limit)


def mul_long(a: Expr, b: Expr, shift: int = 32) -> Expr:
    """A 64-bit product, shifted right."""
    return Expr("mul_long", I32, (a, b), (shift,))


def mul_round(a: Expr, b: Expr, addend: Expr | None = None) -> Expr:
    """The high word of a 64-bit product, rounded, plus `addend`: SMMULR or SMMLAR."""
    return Expr("mul_round", I32, (a, b) if addend is None else (a, b, addend))


def mul_word(a: Expr, b: Expr) -> Expr:
    """(a * b) >> 16, for a `b` that fits 16 signed bits."""
    return Expr("mul_word", I32, (a, b))


def mul_halves(word: Expr, b: Expr) -> Expr:
    """The signed low half of `word`, times a `b` that fits 16 signed bits: SMULBB."""
    return Expr("mul_halves", I32, (word, b))


def divide(a: Expr, b: Expr) -> Expr:
    """floor(a * 2^24 / b), for 0 <= a < b < 2^24."""
    return Expr("divide", U32, (a, b))


def leading_zeros(word: Expr) -> Expr:
    """Of a word that is not zero."""
    return Expr("clz", U32, (word,))


def float_bits(value: Expr) -> Expr:
    return Expr("float_bits", U32, (value,))


def to_fixed(value: Expr, q: int) -> Expr:
    """value * 2^q toward zero, saturated, and 0 for a NaN: VCVT."""
    return Expr("to_fixed", I32, (value,), (q,))


def to_float(value: Expr, q: int) -> Expr:
    """value / 2^q, rounded to nearest even."""
    return Expr("to_float", F32, (value,), (q,))


def fma(a: Expr, b: Expr, addend: Expr) -> Expr:
    return Expr("fma", F32, (a, b, addend))


@dataclass(frozen=True)
class Column:
    name: str
    type: Type
    note: str


@dataclass(frozen=True)
class Table:
    name: str
    note: str
    columns: tuple[Column, ...]
    rows: NDArray[np.int64] = field(compare=False)  # a float as its bits

    @property
    def row_bytes(self) -> int:
        """The size of the C struct, with its padding."""
        size = 0
        for width in (column.type.bits // 8 for column in self.columns):
            size += width + -size % width
        return size + -size % max(column.type.bits // 8 for column in self.columns)

    @property
    def bytes(self) -> int:
        return self.row_bytes * len(self.rows)

    def load(self, column: int, index: Expr) -> Expr:
        """Entries of fewer than 32 bits come out widened."""
        type = self.columns[column].type if self.columns[column].type.bits == 32 else I32
        return Expr("load", type, (index,), (self.name, column))


@dataclass(frozen=True)
class Step:
    name: str
    value: Expr
    unit: str = ""  # such as Q15
    note: str = ""


@dataclass(frozen=True)
class Routine:
    name: str
    parameter: Expr
    steps: tuple[Step, ...]
    results: tuple[Expr, ...]
    note: str = ""
    linkage: str = "public"  # or static: "inline" at each use, or "shared" by all

    def call(self, argument: Expr) -> Expr:
        return Expr("call", self.results[0].type, (argument,), (self.name,))


@dataclass(frozen=True)
class Program:
    routines: tuple[Routine, ...]  # callees first
    tables: tuple[Table, ...] = ()
    compact: bool = False  # helpers are called rather than copied, and loops stay rolled

    @property
    def unroll(self) -> int:
        """Samples in one pass of an oscillator's loop."""
        return 1 if self.compact else 4

    def uses(self, op: str) -> bool:
        pending = [step.value for routine in self.routines for step in routine.steps]
        pending += [result for routine in self.routines for result in routine.results]
        while pending:
            expr = pending.pop()
            if expr.op == op:
                return True
            pending += expr.args
        return False

    def routine(self, name: str) -> Routine:
        return next(routine for routine in self.routines if routine.name == name)

    def table(self, name: str) -> Table:
        return next(table for table in self.tables if table.name == name)


class Body:
    """Collects the steps of a routine as it is written."""

    def __init__(self, name: str, type: Type) -> None:
        self.parameter = ref(name, type)
        self.steps: list[Step] = []

    def let(self, name: str, value: Expr, unit: int | str = "", note: str = "") -> Expr:
        """Name a value. An integer `unit` is its count of fractional bits."""
        self.steps.append(Step(name, value, f"Q{unit}" if isinstance(unit, int) else unit, note))
        return ref(name, value.type)

    def routine(self, name: str, *results: Expr, note: str = "") -> Routine:
        return Routine(name, self.parameter, tuple(self.steps), results, note)
