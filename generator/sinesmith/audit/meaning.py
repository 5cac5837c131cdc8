"""What a function computes, and in which units: enough to give its true value for any input."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sinesmith.audit.sandbox import Floats
from sinesmith.checks.references.formula import formula_in_doubles
from sinesmith.checks.references.truths import TRUTHS
from sinesmith.formats import UNITS_PER_TURN

# The waves of each kind of sine, by how far each is ahead of the angle, in turns.
WAVES = {"sin": (0.0,), "cos": (0.25,), "sincos": (0.0, 0.25), "sin3": (0.0, -1 / 3, 1 / 3)}
TAKING_ANGLES, GIVING_ANGLES = (*WAVES, "tan"), ("asin", "acos", "atan", "atan2")
OF_TWO = ("atan2", "hypot", "pow")
UNBOUNDED = ("sqrt", "rsqrt", "recip", "exp", "exp2", "exp10", "hypot", "pow")
LOGARITHMS = ("log", "log2", "log10")
POWER_LAWS = {"sqrt": 0.5, "rsqrt": -0.5, "recip": -1.0}
FORMULA, ITSELF = "formula", "itself"


class Unit(NamedTuple):
    """A C value is its real value times `one`."""

    one: float = 1
    angle: str = ""  # what the real value counts, if it is an angle: radians, degrees or turns

    @property
    def turn(self) -> float:
        return self.one * UNITS_PER_TURN[self.angle] if self.angle else 0

    @property
    def factor(self) -> float:
        """The C value of a real 1, or of a radian."""
        return self.turn / (2 * math.pi) if self.angle not in ("", "radians") else self.one

    def __str__(self) -> str:
        bits = math.log2(self.one)
        one = f"2^{bits:g}" if bits % 1 == 0 and bits > 8 else f"{self.one:.10g}"
        if self.one == 1:
            return self.angle
        return f"{one} to a {self.angle[:-1]}" if self.angle else f"{one} for 1"


PLAIN = Unit()


class Window(NamedTuple):
    """The inputs over which a function has been seen to follow its meaning."""

    low: float
    high: float


@dataclass(frozen=True)
class Meaning:
    kind: str  # a word of --functions; or FORMULA, or ITSELF
    window: Window
    input: Unit = PLAIN
    result: Unit = PLAIN  # of a sine, its amplitude
    offset: float = 0
    columns: tuple[int, ...] = (0,)  # for each of its waves, which of the function's results it is
    is_swapped: bool = False
    mirror: int = 0  # for a negative x, it gives this times its result for -x
    formula: str = ""
    own_results: Floats | None = field(default=None, compare=False)  # of ITSELF, over the window
    is_stated: bool = False  # its user has given the window as its domain

    @property
    def word(self) -> str:
        return self.formula or self.kind

    @property
    def turn(self) -> float:
        """Of a result that is an angle, and so may wrap."""
        return self.result.turn

    def real_values(self, inputs: Floats) -> Floats:
        """One column a wave, before the result's unit. NaN where there is none."""
        x = inputs[:, ::-1] if self.is_swapped else inputs
        if self.own_results is not None:
            places = np.arange(len(self.own_results)) + self.window.low
            return np.interp(x, places, self.own_results, np.nan, np.nan)
        signs = np.where(x < 0, self.mirror, 1) if self.mirror else 1
        x = abs(x) if self.mirror else x
        if self.input.angle not in ("", "radians"):
            x = np.fmod(x, self.input.turn)
        x = x / self.input.factor
        if self.kind in WAVES:
            return np.hstack(
                [np.sin(x + 2 * math.pi * t) if t != 0.25 else np.cos(x) for t in WAVES[self.kind]]
            )
        if self.formula:
            values = formula_in_doubles(self.formula, x)
            return np.where(np.isinf(values), np.nan, values)
        values = TRUTHS[self.kind].by_numpy(*x.T)[:, None]
        if self.kind == "atan2":
            return np.where(np.any(x, axis=1, keepdims=True), values, np.nan)
        is_undefined = {"pow": x[:, :1] <= 0, "recip": x == 0}.get(self.kind, False)
        if self.kind in (*LOGARITHMS, "rsqrt"):
            is_undefined = x <= 0
        return np.where(is_undefined, np.nan, values * signs)

    def truths(self, inputs: Floats) -> Floats:
        """As C values, but not yet cut to any type. An input that is no finite number has none."""
        with np.errstate(all="ignore"):
            values = self.offset + self.result.factor * self.real_values(inputs)
        return np.where(np.isfinite(inputs).all(axis=1, keepdims=True), values, np.nan)

    def errors(self, got: Floats, truths: Floats, ends: tuple[float, float]) -> Floats:
        """An angle's is taken the short way round. Any other result may saturate at those ends."""
        with np.errstate(invalid="ignore"):
            if self.turn:
                return (got - truths + self.turn / 2) % self.turn - self.turn / 2
            is_beyond = (truths < ends[0]) | (truths > ends[1])
            return np.where(is_beyond, got.clip(*ends) - truths.clip(*ends), got - truths)

    @property
    def units(self) -> str:
        """In words."""
        result = str(self.result)
        if self.kind in WAVES and (self.offset or self.result.one != 1):
            result = f"{f'{self.offset:g} ' * bool(self.offset)}+-{self.result.one:.10g}"
        parts = {"takes": str(self.input), "gives": result}
        words = [f"{label} {text}" for label, text in parts.items() if text]
        words += ["has its arguments the other way round"] * self.is_swapped
        words += {1: ["takes |x|"], -1: ["takes |x| and keeps the sign"]}.get(self.mirror, [])
        return ", ".join(words)
