"""What bit patterns mean: C types, number formats and angles. Knows no function."""

import math
import re
from dataclasses import dataclass
from enum import Enum
from functools import cache, cached_property

BEYOND_FLOATS = 2.0**128  # what an infinity counts as, in an error


class Type(str, Enum):
    I8 = "int8_t"
    U8 = "uint8_t"
    I16 = "int16_t"
    U16 = "uint16_t"
    I32 = "int32_t"
    U32 = "uint32_t"
    F32 = "float"

    __hash__ = str.__hash__  # Enum's own is slow, and the search hashes millions

    @cached_property
    def bits(self) -> int:
        return int(self.name[1:])

    @cached_property
    def low(self) -> int:
        return 0 if self.value.startswith("u") else -(1 << (self.bits - 1))

    @cached_property
    def high(self) -> int:
        return self.low + (1 << self.bits) - 1


I8, U8, I16, U16, I32, U32, F32 = Type
ROUNDER = 1.5 * 2**23  # adding it to a float leaves no fraction bits
NAN_BITS = 0x7FC00000
LEAST_NORMAL, LARGEST_FLOAT = 2.0**-126, 2.0**128 - 2.0**104
UNITS_PER_TURN = {"radians": 2 * math.pi, "turns": 1.0, "degrees": 360.0}


def type_holding(low: int, high: int) -> Type:
    """The smallest integer type, and an unsigned one if it can be."""
    return next(t for t in (U8, I8, U16, I16, U32, I32) if t.low <= low and high <= t.high)


@dataclass(frozen=True)
class Format:
    """A number means its integer, from `low` to `high`, over `one`."""

    name: str
    type: Type
    one: int
    low: int
    high: int
    is_integer: bool = False  # iN or uN: a count, with no binary point

    @property
    def is_float(self) -> bool:
        return self.type is F32

    @property
    def spans_one(self) -> bool:
        """From -1 to just below 1, as Q15 does; or a float."""
        return self.is_float or self.low == -self.one

    @property
    def title(self) -> str:
        if self.is_integer:
            return "an integer"
        return "float" if self.is_float else self.name.upper()


@cache
def format_named(name: str) -> Format:
    """Raises KeyError for a name of no known shape, and ValueError with the cause for any other."""
    if name == "f32":
        return Format(name, F32, 1, -1, 1)
    if match := re.fullmatch(r"([iu])([1-9]\d?)", name):
        bits = int(match[2])
        if not 4 <= bits <= 16 and bits != 32:
            raise ValueError("an integer has from 4 to 16 bits, or 32")
        low = -(1 << (bits - 1)) if match[1] == "i" else 0
        high = low + (1 << bits) - 1
        return Format(name, type_holding(low, high), 1, low, high, is_integer=True)
    if not (match := re.fullmatch(r"(u?)q(?:(\d\d?)\.)?(\d\d?)", name)):
        raise KeyError(name)
    unsigned, fraction = bool(match[1]), int(match[3])
    filled = int(match[2] or 0) + fraction
    sizes = [
        bits for bits in (8, 16, 32) if bits == filled or (bits - 1 == filled and not unsigned)
    ]
    if not sizes or (match[2] is None and not unsigned and sizes[0] == filled):
        sign = "" if unsigned else ", with or without a sign bit"
        raise ValueError(f"write {match[1]}qM.N, where M + N fills 8, 16 or 32 bits{sign}")
    type = Type(f"{match[1]}int{sizes[0]}_t")
    if not unsigned and fraction == type.bits - 1:
        name = f"q{fraction}"
    return Format(name, type, 1 << fraction, type.low, type.high)


def format_holding(low: float, high: float, like: Format, finest: float = 0) -> Format | None:
    """The format nearest to `like` that holds these real values, and resolves `finest` if given.

    Of one width, the finest is taken, and a signed one unless that would cost a bit.
    """
    for bits in (bits for bits in (8, 16, 32) if bits >= like.type.bits and not like.is_float):
        for fraction in range(like.one.bit_length() - 1, -1, -1):
            for sign in ("", "u") if like.low else ("u", ""):
                name = (
                    f"{sign}q{bits - fraction}.{fraction}" if fraction else f"{sign or 'i'}{bits}"
                )
                number = format_named(name)
                holds = number.low - 0.5 <= low * number.one <= high * number.one <= number.high + 1
                is_fine = not finest or number.one * finest >= 0.6 or number.one == like.one
                if holds and is_fine:
                    return number
    return None


@dataclass(frozen=True)
class Interval:
    """Inputs that are numbers, each meaning itself over `one`. Both ends are included."""

    one: int
    low: float
    high: float
    usual: tuple[float, float]  # what is timed and plotted


@dataclass(frozen=True)
class Domain:
    """The inputs of a public function: an angle's format, or an interval."""

    type: Type
    per_turn: int | None  # input units in a turn; None for radians
    limit: float | None = None  # of a float's magnitude, for the bound
    far_limit: float | None = None  # up to here the error passes the bound by two ulps at most
    per_radian: int = 1  # input units, where `per_turn` is None
    interval: Interval | None = None
    arguments: int = 1  # all of this type

    @property
    def bits(self) -> int:
        return self.type.bits * self.arguments

    @property
    def turn(self) -> float:
        return self.per_turn or 2 * math.pi * self.per_radian

    @property
    def unit(self) -> str | None:
        """Of a float."""
        return {None: "radians", 1: "turns", 360: "degrees"}.get(self.per_turn)

    @property
    def radians_per_unit(self) -> float:
        return 2 * math.pi / self.turn

    @property
    def is_float(self) -> bool:
        return self.type is F32

    @property
    def is_short(self) -> bool:
        """Whether every input can simply be tried."""
        return self.bits <= 16

    @property
    def phase_bits(self) -> int | None:
        """If it is an integer whose turn is a power of two."""
        if self.is_float or self.per_turn is None or self.per_turn.bit_count() != 1:
            return None
        return self.per_turn.bit_length() - 1

    @property
    def period(self) -> int | None:
        """If it is an integer that spans a turn, with few enough angles in it to try them all."""
        if self.is_float or (self.per_turn or math.inf) > 1 << min(self.type.bits, 16):
            return None
        return self.per_turn

    @property
    def distinct(self) -> int | None:
        """How many different angles it has, if they are few enough to try them all."""
        return self.period or (1 << self.type.bits if self.is_short else None)


def phase_domain(bits: int) -> Domain:
    """Any higher bits of its type are ignored."""
    return Domain(type_holding(0, (1 << bits) - 1), 1 << bits)


def angle_domain(angle: str, number: Format) -> Domain:
    """For an --angle: phaseN, counts:N, or a unit that a `number` holds."""
    if angle.startswith("phase"):
        return phase_domain(int(angle.removeprefix("phase")))
    if angle.startswith("counts:"):
        return Domain(I32, int(angle.removeprefix("counts:")))
    if angle == "radians":
        return Domain(number.type, None, per_radian=number.one)
    return Domain(number.type, int(UNITS_PER_TURN[angle]) * number.one)


@dataclass(frozen=True)
class Scale:
    """The true output is offset + amplitude * wave, its swing clipped from `trough` to `peak`.

    All are in last places, and may be halves. An error is a share of `full_scale`, which for
    any function but the sine is the real value 1, or a radian.
    """

    type: Type
    full_scale: float
    amplitude: float
    peak: float
    offset: float
    trough: float
    turn: float = 0  # of an angle whose negative results wrap; in radians it is not whole

    @property
    def is_whole(self) -> bool:
        return self.amplitude % 1 == self.offset % 1 == 0

    @property
    def low(self) -> int:
        """The least output: the true one, with a half rounded up."""
        return math.floor(self.offset + self.trough + 0.5)

    @property
    def high(self) -> int:
        return math.floor(self.offset + self.peak + 0.5)

    @property
    def turn_excess(self) -> float:
        """A negative angle wraps by a whole number of last places. A turn is this much more."""
        return self.turn - round(self.turn)
