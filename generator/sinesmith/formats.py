"""What bit patterns mean: C types, number formats and angles. Knows no function."""

import math
from dataclasses import dataclass
from enum import Enum
from functools import cached_property


class Type(str, Enum):
    I16 = "int16_t"
    U16 = "uint16_t"
    I32 = "int32_t"
    U32 = "uint32_t"
    F32 = "float"

    @cached_property
    def bits(self) -> int:
        return 16 if "16" in self.value else 32

    @cached_property
    def low(self) -> int:
        return 0 if self.value.startswith("u") else -(1 << (self.bits - 1))

    @cached_property
    def high(self) -> int:
        return self.low + (1 << self.bits) - 1


I16, U16, I32, U32, F32 = Type.I16, Type.U16, Type.I32, Type.U32, Type.F32


@dataclass(frozen=True)
class Format:
    """A fixed-point number means its integer over `one`."""

    name: str
    type: Type
    one: int

    @property
    def is_float(self) -> bool:
        return self.type is F32

    @property
    def title(self) -> str:
        return "float" if self.is_float else self.name.upper()


FORMATS = {
    item.name: item
    for item in (Format("q15", I16, 2**15), Format("q31", I32, 2**31), Format("f32", F32, 1))
}
UNITS_PER_TURN = {"radians": 2 * math.pi, "turns": 1.0, "degrees": 360.0}


@dataclass(frozen=True)
class Domain:
    """The inputs of a public function."""

    type: Type
    per_turn: int | None  # input units in a turn; None for radians
    limit: float | None = None  # of a float's magnitude, for the bound
    far_limit: float | None = None  # up to here the error passes the bound by two ulps at most

    @property
    def turn(self) -> float:
        return self.per_turn or 2 * math.pi

    @property
    def unit(self) -> str | None:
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
        return self.type.bits <= 16


@dataclass(frozen=True)
class Scale:
    """The true output is offset + amplitude * wave, with the swing clipped to +-peak."""

    type: Type
    full_scale: int
    amplitude: int
    peak: int
    offset: int = 0

    @property
    def low(self) -> int:
        return self.offset - self.peak

    @property
    def high(self) -> int:
        return self.offset + self.peak
