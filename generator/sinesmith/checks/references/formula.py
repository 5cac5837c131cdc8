"""The true value of a function of numbers: by NumPy for many inputs, and by mpmath for the worst.

The designs take theirs from Arb. Only the parser is common to both.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from sinesmith.checks.references import curve
from sinesmith.checks.references.base import Reference
from sinesmith.checks.references.exact_value import exact_value, key_of
from sinesmith.checks.references.operations import OPERATIONS, mp
from sinesmith.checks.references.truths import TRUTHS
from sinesmith.kernel.contract import Entry
from sinesmith.kernel.model import Array, integers
from sinesmith.specs.expression import Node
from sinesmith.specs.formula import filled, parse_formula
from sinesmith.specs.points import Points

_X, _SECOND = Node("name", 1, name="x"), Node("name", 1, name="second")
_LENGTH = Node("call", 1, (_X, _SECOND), "hypot")
_OF_TWO = {
    "hypot": _LENGTH,
    "pow": filled("a > 0 ? pow(a, b) : b > 0 ? 0 : b == 0 ? 1 : 1e99", (_X, _SECOND)),
    "atan2": Node(
        "choice",
        1,
        (
            Node("sum", 1, tuple(Node("call", 1, (a,), "abs") for a in (_X, _SECOND))),
            Node("call", 1, (_X, _SECOND), "atan2"),
            Node("number", 1),
        ),
    ),
}
_OWN_CODES = ("end", "number", "x", "second", "data")  # the first codes of the C's stack machine
_MOST_NEAR_EDGES = 4096  # of a batch
_MOST_BY_MPMATH = 32  # of a batch of long inputs


def _constant(node: Node) -> Any:
    if node.op == "name":
        return +{"pi": mp.pi, "e": mp.e}[node.name]
    return mp.mpf(node.value.numerator) / node.value.denominator


def _postfix(node: Node) -> Iterator[tuple[str, float]]:
    if node.op == "name" and node.name in ("x", "second"):
        yield node.name, 0
    elif not node.args:
        yield "number", float(_constant(node))
    elif node.points:  # the product lets a shake move the argument, as rounded points would
        yield from (*_postfix(node.args[0]), ("number", 1), ("product", 0), ("data", 0))
        return
    for count, arg in enumerate(node.args, 1):
        yield from _postfix(arg)
        if count >= OPERATIONS[key_of(node)].arguments:
            yield key_of(node), 0


def _evaluated(
    steps: Sequence[tuple[str, float]], inputs: Sequence[Array], points: Points | None, shake: float
) -> Any:
    stack: list[Any] = []
    for number, (key, constant) in enumerate(steps):
        if key == "data" and points:
            stack[-1] = curve.in_doubles(points, stack[-1])
        elif key in _OWN_CODES:
            stack.append(np.float64(constant) if key == "number" else inputs[key == "second"])
        else:
            count, factor = (
                OPERATIONS[key].arguments,
                (1 + number * 0.618 % 1) * (-1) ** (number // 2),
            )
            stack[-count:] = [OPERATIONS[key].in_doubles(*stack[-count:]) * (1 + shake * factor)]
    return stack[0]


def formula_in_doubles(text: str, x: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.asarray(_evaluated(list(_postfix(parse_formula(text))), [x], None, 0) + 0 * x)


class FormulaReference(Reference):
    kind = "formula"

    def __init__(self, entry: Entry) -> None:
        super().__init__(entry.waves[0], entry.domain, entry.scale)
        assert entry.domain.interval is not None
        self._interval, self._entry = entry.domain.interval, entry
        text = entry.formula or TRUTHS[self.wave].formula
        self._formula = _OF_TWO.get(self.wave) or parse_formula(text, entry.points)
        self.may_be_odd = bool(entry.formula) or TRUTHS[self.wave].is_odd
        self.may_be_monotonic = entry.domain.arguments == 1
        self._steps = list(_postfix(self._formula))
        self._limits = (
            (-math.inf, math.inf) if self.scale.turn else (self.scale.trough, self.scale.peak)
        )

    def _in_doubles(self, inputs: Sequence[Array], shake: float = 0) -> Array:
        """Each step's result is moved by `shake` of itself, up or down."""
        with np.errstate(all="ignore"):
            values = _evaluated(self._steps, inputs, self._entry.points, shake)
            return np.asarray(
                np.clip(values * self.scale.full_scale, *self._limits) + 0 * inputs[0]
            )

    def values(self, *inputs: Array) -> Array:
        """A user's formula may cancel in doubles, which shaking its steps shows."""
        interval = self._interval
        real = [
            np.clip(x.astype(np.float64), interval.low, interval.high) / interval.one
            for x in inputs
        ]
        values = self._in_doubles(real)
        if not self._entry.formula:
            return values
        doubts = np.maximum(
            *(abs(self._in_doubles(real, way * 2.0**-51) - values) for way in (1, -1))
        )
        allowed = self._entry.allowed(abs(values) / self.scale.full_scale) * self.scale.full_scale
        unsure = np.flatnonzero(~(doubts <= 1e-4 * allowed + 2.0**-44 * abs(values)))
        values[unsure] = np.nan
        if not self.domain.is_short and len(unsure) > _MOST_BY_MPMATH:
            unsure = unsure[integers(_MOST_BY_MPMATH) * len(unsure) // _MOST_BY_MPMATH]
        distinct, back = np.unique(
            np.clip(inputs[0][unsure], interval.low, interval.high), return_inverse=True
        )
        values[unsure] = np.array([float(self.exactly(x)) for x in distinct.tolist()])[back]
        return values

    def exactly(self, *arguments: float) -> Any:
        interval = self._interval
        real = [
            Fraction(min(max(x, interval.low), interval.high)) / interval.one for x in arguments
        ]
        if mp.isnan(value := exact_value(self._formula, real)):
            return value
        if self.wave == "atan2":  # mpmath has no -0
            value = abs(value) * math.copysign(1, arguments[0])
        return min(
            max(value * self.scale.full_scale, mp.mpf(self._limits[0])), mp.mpf(self._limits[1])
        )

    def rounded(self, *inputs: Array) -> Array:
        """Doubles decide all but those next to the edge between two results."""
        least, most = self._limits
        wider = replace(self._entry, scale=replace(self.scale, trough=least - 2, peak=most + 2))
        values, interval = FormulaReference(wider).values(*inputs), self._interval
        is_floor = self._entry.rounding == "floor"
        raised = values if is_floor else values + 0.5
        results, undecided = np.floor(raised), set()
        pattern = "floor(a*b)" if is_floor else "a < 0 ? ceil(a*b - 0.5) : floor(a*b + 0.5)"
        formula = filled(pattern, (self._formula, parse_formula(self._entry.gain)))
        is_near = abs(raised - np.rint(raised)) <= 2.0**-40 * np.maximum(abs(values), 2**10)
        (near,) = np.nonzero(is_near & (values > least - 1) & (values < most + 1))
        results[near] = np.nan
        for at in near[:: len(near) // _MOST_NEAR_EDGES + 1].tolist():
            if values[at] not in undecided:
                real = (min(max(x[at].item(), interval.low), interval.high) for x in inputs)
                results[at] = exact_value(formula, [Fraction(x) / interval.one for x in real])
                undecided |= {values[at]} if np.isnan(results[at]) else set()
        return np.asarray(np.clip(results, *self._limits))

    def must_be_exact(self, *inputs: Array) -> Array:
        """A formula must be at 0, if it is 0 there."""
        interval = self._interval
        if len(inputs) == 2:
            first, second = (x == 0 for x in inputs)
            if self.wave == "pow":
                return np.asarray(second | (inputs[0] <= 0) | (inputs[0] == interval.one))
            return np.asarray(first | second if self.wave == "atan2" else first & second)
        points = (0,) * self._is_zero_at_zero if self._entry.formula else TRUTHS[self.wave].exact_at
        within = (inputs[0] >= interval.low) & (inputs[0] <= interval.high)
        return np.asarray(np.isin(inputs[0], np.array(points) * interval.one) & within)

    @cached_property
    def _is_zero_at_zero(self) -> bool:
        return bool(self._interval.low <= 0 <= self._interval.high and self.exactly(0) == 0)

    def table(self) -> Array:
        """Its steps in postfix: the code of each, and after that of a number, its value.

        Before them stand the count of the segments of data(), and six numbers for each of those.
        """
        codes = {key: code for code, key in enumerate((*_OWN_CODES, *OPERATIONS))}
        steps = (
            [codes[key], value] if key == "number" else [codes[key]] for key, value in self._steps
        )
        segments = curve.segments_of(self._entry.points) if self._entry.points else np.zeros(0)
        cells = [cell for step in steps for cell in step]
        return np.concatenate([[len(segments)], segments.ravel(), cells, [codes["end"]]])

    def parameters(self) -> list[float]:
        """The last two are its results beyond the interval: infinite if it clamps, NaN if free."""
        interval, entry = self._interval, self._entry
        beyond = (math.inf,) * 2 if entry.clamps else entry.outside or (math.nan,) * 2
        scaling = 1 / interval.one, self.scale.full_scale
        return [interval.low, interval.high, *scaling, *self._limits, *beyond]
