"""The operations of a program, as typed expressions.

Unsigned arithmetic and casts wrap, at the width of their type. Signed arithmetic must not overflow,
which `bounds` proves.
Operation names and parameters are stored in manifests, so they never change their meaning.
`codec` knows the earlier names of some.
"""

from __future__ import annotations

import struct
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from sinesmith.formats import F32, I16, I32, U8, U16, U32, Type


class Odds(IntEnum):
    """How often a condition holds. It steers the estimate and the compiler, and changes no bit."""

    EVEN = 0
    USUAL = 1
    RARE = 2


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

    def __xor__(self, other: Expr) -> Expr:
        """Of unsigned words."""
        return Expr("xor", U32, (self, other))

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


def named(name: str, value: float, type: Type = I32, meaning: str = "") -> Expr:
    """A constant that the C declares under that name, with its meaning as a comment."""
    return Expr("const", type, (), (*const(value, type).params, name, meaning))


def float_pattern(value: float, type: Type = U32) -> Expr:
    """The bits of a float, as a constant that the C writes beside that float."""
    bits = bits_of(value)
    word = bits - (1 << 32) if bits > type.high else bits
    return named("", word, type, f"{const(value, F32).params[0]:.9g}")


def bits_of(value: float) -> int:
    return int.from_bytes(struct.pack("<f", value), "little")


def ref(name: str, type: Type) -> Expr:
    return Expr("ref", type, (), (name,))


def cast(value: Expr, type: Type) -> Expr:
    if value.op == "cast" and value.type.bits == 32:  # which lost no bit
        value = value.args[0]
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
    """The same integer, of which a compiler then knows nothing."""
    return cast(Expr("opaque", I32, (cast(value, I32),)), value.type)


def high_register(value: Expr) -> Expr:
    """The same integer, of which a compiler knows nothing, in a register that it would overlook."""
    return Expr("high_register", I32, (value,))


def compute_now(value: Expr) -> Expr:
    """The same integer, which a compiler must make before it goes on."""
    return Expr("compute_now", value.type, (value,))


def scale_up(value: Expr, shift: int, limit: int) -> Expr:
    """min(value * 2^shift, limit), where the product itself might overflow."""
    return Expr("scale_up", I32, (value,), (shift, limit)) if shift else minimum(value, limit)


def mul_long(a: Expr, b: Expr, shift: int = 32) -> Expr:
    """A 64-bit product, shifted right."""
    return Expr("mul_long", I32, (a, b), (shift,))


def mul_round(a: Expr, b: Expr, addend: Expr | None = None) -> Expr:
    """The high word of a 64-bit product, rounded, plus `addend`: SMMULR or SMMLAR."""
    return Expr("mul_round", I32, (a, b) if addend is None else (a, b, addend))


def mul_round_sub(a: Expr, b: Expr, minuend: Expr) -> Expr:
    """The same of -a * b: SMMLSR."""
    return Expr("mul_round_sub", I32, (a, b, minuend))


def mul_word(a: Expr, b: Expr) -> Expr:
    """(a * b) >> 16, for a `b` that fits 16 signed bits."""
    return Expr("mul_word", I32, (a, b))


def mul_halves(word: Expr, b: Expr) -> Expr:
    """The product of their signed low halves: SMULBB."""
    return Expr("mul_halves", I32, (word, b))


def mul_byte(a: Expr, b: Expr) -> Expr:
    """a * b / 256, rounded, of 16 signed bits and 8 unsigned ones."""
    return Expr("mul_byte", I16, (cast(a, I16), cast(b, U8)))


def divide(a: Expr, b: Expr) -> Expr:
    """floor(a * 2^24 / b), for 0 <= a < b < 2^24."""
    return Expr("divide", U32, (a, b))


def fraction(a: Expr, b: Expr, bits: int) -> Expr:
    """floor(a * 2^bits / b), but below 2^bits, for a <= b < 2^31: a loop of one bit a turn."""
    return Expr("fraction", U32, (a, b), (bits,))


def quotient(a: Expr, b: Expr) -> Expr:
    """Of unsigned words, rounded down; or of normal floats, rounded to nearest."""
    return Expr("quotient", a.type, (a, b))


def root(value: Expr, of_any: bool = False) -> Expr:
    """The square root of a normal float, or else `of_any` float, rounded to nearest."""
    return Expr("root", F32, (value,), (1,) if of_any else ())


def fixed_root(value: Expr, q: int) -> Expr:
    """`to_fixed` of the square root of any float. A negative one thus gives 0."""
    return Expr("fixed_root", I32, (value,), (q,))


def root_by_squares(word: Expr) -> Expr:
    """floor(sqrt(word)) of 16 bits: a loop that tries each bit of a byte."""
    return Expr("root_by_squares", U8, (cast(word, U16),))


def root_by_digits(word: Expr, bits: int) -> Expr:
    """The first `bits`, up to 30, of the root of a Q32 word: a loop that takes two bits a turn."""
    return Expr("root_by_digits", U32, (word,), (bits,))


def root_by_bits(word: Expr) -> Expr:
    """The Q31 root of a Q31 word, rounded down: a loop whose rest just fits 32 bits."""
    return Expr("root_by_bits", U32, (word,))


def root_by_division(word: Expr) -> Expr:
    """The Q31 root of a Q32 word from 1/4 up, rounded down: Newton's steps, by division."""
    return Expr("root_by_division", U32, (word,))


def leading_zeros(word: Expr, width: int = 32, even: bool = False) -> Expr:
    """Of a word from 1 to below 2^width. If `even`, the count is rounded down to that."""
    plain = width == 32 and not even
    return Expr("clz", U32, (word,), () if plain else (width, 2 if even else 1))


def less(a: Expr | int, b: Expr | int) -> Expr:
    """A condition. At least one side is an expression."""
    type = next(side.type for side in (a, b) if isinstance(side, Expr))
    return Expr("less", U32, (_operand(a, type), _operand(b, type)))


def equal(a: Expr, b: int) -> Expr:
    return Expr("equal", U32, (a, const(b, a.type)))


def select(condition: Expr, then: Expr, otherwise: Expr, odds: Odds = Odds.EVEN) -> Expr:
    """Only the side that is chosen needs to be safe."""
    return Expr("select", then.type, (condition, then, otherwise), (int(odds),))


def float_bits(value: Expr) -> Expr:
    return Expr("float_bits", U32, (value,))


def bits_float(word: Expr, may_overflow: bool = False) -> Expr:
    return Expr("bits_float", F32, (word,), (1,) if may_overflow else ())


def ldexp(value: Expr, exponent: Expr) -> Expr:
    """value * 2^exponent, where both the value and the result are normal floats."""
    return Expr("ldexp", F32, (value, exponent))


def barrier(word: Expr) -> Expr:
    """The same bits, of which no compiler knows that they are, or become, a NaN or an infinity."""
    return Expr("barrier", U32, (word,))


def scale(value: Expr, exponent: Expr) -> Expr:
    """value * 2^exponent, of 0 or a normal float. It stops at the least and largest normal ones."""
    return Expr("scale", F32, (value, exponent))


def to_fixed(value: Expr, q: int) -> Expr:
    """value * 2^q toward zero, saturated, and 0 for a NaN: VCVT."""
    return Expr("to_fixed", I32, (value,), (q,))


def to_float(value: Expr, q: int, within_one: bool = False) -> Expr:
    """value / 2^q, rounded to nearest even. `within_one`, up to Q23, there is nothing to round."""
    return Expr("to_float", F32, (value,), (q, 1) if within_one and q < 24 else (q,))


def fma(a: Expr, b: Expr, addend: Expr) -> Expr:
    return Expr("fma", F32, (a, b, addend))


def mul_add(a: Expr, b: Expr, addend: Expr) -> Expr:
    """Of floats, with the product rounded before the sum is: VMLA."""
    return Expr("mul_add", F32, (a, b, addend))
