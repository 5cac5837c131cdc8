"""Holds outputs to what a kernel promises beside its bound: exact, odd and monotonic."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sinesmith.checks.references.base import Reference
from sinesmith.formats import F32
from sinesmith.kernel import model
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.model import Array

Fault = tuple[int, str]  # the number of a sample, and what is wrong with it


class Properties:
    """Of one output, over any number of batches. All inputs lie in the domain."""

    def __init__(self, kernel: Kernel, entry: Entry, column: int, reference: Reference) -> None:
        self._kernel, self._entry, self._column, self._reference = kernel, entry, column, reference
        self._direction = 0.0  # once a step has shown it

    def _the_short_way(self, differences: Array) -> Array:
        turn = self._entry.scale.turn
        return differences - turn * np.rint(differences / turn) if turn else differences

    def _inexact(self, inputs: list[Array], got: Array) -> Iterator[Fault]:
        (chosen,) = np.nonzero(self._reference.must_be_exact(*inputs))
        truths = self._reference.values(*(x[chosen] for x in inputs))
        allowed: Any = 0.5 + 2.0**-16
        if self._entry.scale.type is F32:  # the doubles of a zero may be a little off
            sizes = np.minimum(abs(truths), 2.0**127).astype(np.float32)
            allowed = np.spacing(sizes) * allowed + 2.0**-50
        errors = abs(self._the_short_way(got[chosen] - truths))
        for at, truth in zip(chosen[errors > allowed], truths[errors > allowed], strict=True):
            yield at, f"is {got[at]:.9g} for {truth:.9g}, where it must be exact"

    def _misrounded(self, inputs: list[Array], got: Array) -> Iterator[Fault]:
        wanted = self._reference.rounded(*inputs)
        for at in np.flatnonzero(abs(self._the_short_way(got - wanted)) > 0).tolist():
            yield (
                at,
                f"is {got[at]:.10g}, but --rounding {self._entry.rounding} gives {wanted[at]:.10g}",
            )

    def _not_odd(self, x: Array, got: Array) -> Iterator[Fault]:
        """Against the model at -x, which the C is held to wherever that is tried."""
        entry, type = self._entry, self._entry.domain.type
        has_twin = np.full(len(x), type.low < 0 or entry.domain.phase_bits is not None)
        if type is not F32 and type.low:
            has_twin &= x > type.low
        if (interval := entry.domain.interval) and not entry.clamps:
            has_twin &= (-x >= interval.low) & (-x <= interval.high)
        twins = -x if type is F32 else model.from_words(-x, type)
        theirs = model.run(self._kernel.program, entry.routine, twins, checked=False)[self._column]
        excess = self._the_short_way(got + theirs - 2 * entry.scale.offset)
        for at in np.flatnonzero(has_twin & (abs(excess) > 0)).tolist():
            yield at, f"is {got[at]:.9g}, and {theirs[at]:.9g} at -x, so it is not odd"

    def _turning(self, x: Array, got: Array) -> Iterator[Fault]:
        order = np.argsort(x, kind="stable")
        steps = self._the_short_way(np.diff(got[order]))
        if turn := self._entry.scale.turn:  # so long a step may be either way round
            steps[abs(steps) > turn / 4] = 0
        self._direction = self._direction or np.sign(steps.sum())
        for step in np.flatnonzero(steps * self._direction < 0):
            before, at = order[step], order[step + 1]
            yield at, f"is {got[at]:.9g}, after {got[before]:.9g}, so it is not monotonic"

    def faults(self, inputs: list[Array], outputs: Array) -> Iterator[Fault]:
        promised, got = self._kernel.properties, outputs.astype(np.float64)
        if self._entry.rounding:
            yield from self._misrounded(inputs, got)
        elif self._entry.domain.interval or "exact-axes" in promised:
            yield from self._inexact(inputs, got)
        if "odd" in promised and self._reference.may_be_odd:
            yield from self._not_odd(inputs[0], got)
        if "monotonic" in promised and self._reference.may_be_monotonic:
            yield from self._turning(inputs[0], got)
