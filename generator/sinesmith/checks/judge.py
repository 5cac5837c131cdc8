"""Holds a function's outputs, from the host or from a board, against the model and the truth."""

import math
from collections.abc import Sequence
from itertools import islice

import numpy as np

from sinesmith.checks import ulps
from sinesmith.checks.probes import LOOP_FAULTS, WRONG_STATUS
from sinesmith.checks.properties import Properties
from sinesmith.checks.references.base import Reference
from sinesmith.checks.references.registry import references_of
from sinesmith.checks.results import DIFFERS, OUTSIDE, PASSED, FunctionResult
from sinesmith.formats import LEAST_NORMAL
from sinesmith.kernel import model
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.model import Array

_CHUNK = 1 << 17
_DOUBLES = 2.0**-51  # a bound, an error and the last places in a radian are each rounded to one


def expected_words(kernel: Kernel, entry: Entry, words: Array) -> Array:
    """The model's output bits: one row an input, one column an output."""
    inputs = model.arguments_of(entry.domain, words)
    outputs = model.run(kernel.program, entry.routine, *inputs, checked=False)
    return np.column_stack([model.to_words(output, entry.scale.type) for output in outputs])


def in_domain(entry: Entry, *inputs: Array) -> Array:
    """Where a function clamps its input, only a NaN has no truth."""
    domain = entry.domain
    if domain.interval and not entry.clamps:
        low, high = domain.interval.low, domain.interval.high
        return np.asarray(np.all([(x >= low) & (x <= high) for x in inputs], axis=0))
    return np.asarray(abs(inputs[0]) <= np.float32(domain.limit or np.inf))


def shown(inputs: Sequence[object]) -> str:
    text = ", ".join(map(str, inputs))
    return f"({text})" if len(inputs) > 1 else text


class Judge:
    """Gathers one function's figures over any number of batches."""

    def __init__(self, kernel: Kernel, entry: Entry) -> None:
        self._kernel, self._entry = kernel, entry
        self._faults: dict[str, tuple[int, str]] = {}  # verdict -> its lowest input word
        self._worst: tuple[float, Sequence[float]] = (0.0, ())
        self._relative = 0.0
        self._ulps: tuple[float, Sequence[float]] = (0.0, ())
        self._references = references_of(entry)
        self._properties = [
            Properties(kernel, entry, *each) for each in enumerate(self._references)
        ]
        self._count = self._measured = self._unmeasured = 0
        self._sum = self._squares = 0.0

    def add(self, words: Array, outputs: Array) -> None:
        for start in range(0, len(words), _CHUNK):
            with np.errstate(invalid="ignore"):  # a broken kernel may give a signalling NaN
                self._add(words[start : start + _CHUNK], outputs[start : start + _CHUNK])

    def _add(self, words: Array, outputs: Array) -> None:
        entry, scale = self._entry, self._entry.scale
        self._count += len(words)
        if entry.is_unchecked:  # beyond its domain it need only have returned
            inside = in_domain(entry, *model.arguments_of(entry.domain, words))
            words, outputs = words[inside], outputs[inside]
        expected = expected_words(self._kernel, entry, words)
        arguments = model.arguments_of(entry.domain, words)
        inputs, valid = arguments[0], in_domain(entry, *arguments)
        for column, reference in enumerate(self._references):
            wave = reference.wave
            got = model.from_words(outputs[:, column], scale.type)
            if (wrong := np.flatnonzero(outputs[:, column] != expected[:, column])).size:
                at = wrong[words[wrong].argmin()]
                wanted = model.from_words(expected[:, column], scale.type)[at]
                text = f"{wave} is {got[at]!s}, the model has {wanted!s}"
                if entry.is_loop or entry.status:
                    flipped = int(outputs[at, column] ^ expected[at, column])
                    text = dict([*LOOP_FAULTS.values(), WRONG_STATUS]).get(flipped, text)
                self._note(DIFFERS, words[at], text)
            broken = self._properties[column].faults([x[valid] for x in arguments], got[valid])
            for at, text in islice(broken, 1):
                self._note(OUTSIDE, words[valid][at], f"{wave} {text}")
            if entry.max_ulps:
                self._measure_ulps(reference, words, arguments, got)
                continue
            is_wild = ~((got >= float(scale.low)) & (got <= float(scale.high)))
            far = ~valid & (abs(inputs) <= np.float32(entry.domain.far_limit or -1))
            if entry.outside:
                beyond = ~(valid | far)
                self._hold_outside(wave, words[beyond], inputs[beyond], got[beyond])
                is_wild &= ~beyond
            if (wild := np.flatnonzero(is_wild)).size:
                at = wild[words[wild].argmin()]
                self._note(
                    OUTSIDE,
                    words[at],
                    f"{wave} is {got[at]!s}, beyond "
                    f"{'its range' if entry.domain.interval else 'full scale'}",
                )
            if valid.any():
                self._measure(reference, words[valid], [x[valid] for x in arguments], got[valid])
            if far.any():
                self._hold_far_angles(reference, words[far], inputs[far], got[far])

    def _hold_outside(self, wave: str, words: Array, inputs: Array, got: Array) -> None:
        """A NaN may count as lying on either side."""
        (below, above), interval = self._entry.outside, self._entry.domain.interval
        is_right = np.isnan(got)
        if interval and not math.isnan(below):
            is_right = (got == below) & ~(inputs > interval.high)
            is_right |= (got == above) & ~(inputs < interval.low)
        if (wrong := np.flatnonzero(~is_right)).size:
            at = wrong[words[wrong].argmin()]
            self._note(OUTSIDE, words[at], f"{wave} is {got[at]!s}, not what --outside asks for")

    def _hold_far_angles(
        self, reference: Reference, words: Array, inputs: Array, got: Array
    ) -> None:
        domain, bound = self._entry.domain, self._entry.max_error
        scale = self._entry.scale
        errors = (np.nan_to_num(got) - reference.values(inputs)) / scale.full_scale
        slope = domain.radians_per_unit * scale.amplitude / scale.full_scale
        two_ulps = 2 * np.spacing(abs(inputs)).astype(np.float64) * slope
        if (beyond := np.flatnonzero(abs(errors) > bound + two_ulps)).size:
            at = beyond[words[beyond].argmin()]
            allowed = f"the bound and two ulps of the angle make {bound + two_ulps[at]:.4g}"
            self._note(
                OUTSIDE, words[at], f"{reference.wave} is off by {errors[at]:.4g}; {allowed}"
            )

    def _measure(self, reference: Reference, words: Array, inputs: list[Array], got: Array) -> None:
        """Doubles find the worst inputs, and mpmath judges those."""
        entry, scale = self._entry, self._entry.scale
        # A NaN or an infinity has been reported already; here it counts as a huge error.
        huge = 4.0 * max(scale.full_scale, scale.peak)
        values = np.nan_to_num(got.astype(np.float64), nan=huge, posinf=huge, neginf=-huge)
        truths = reference.values(*inputs)
        known = ~np.isnan(truths)
        self._measured += int(known.sum())
        self._unmeasured += int((~known).sum())
        errors = np.where(known, reference.errors(values, truths), 0)
        sizes = abs(np.nan_to_num(truths)) / scale.full_scale
        self._sum += float(errors.sum())
        self._squares += float(np.square(errors).sum())
        excess = abs(errors) / np.maximum(entry.allowed(sizes), 1e-200)
        if entry.max_relative_error is not None:
            ruled = (sizes * entry.max_relative_error >= entry.error_floor) & (
                sizes >= LEAST_NORMAL
            )
            self._relative = max(
                self._relative, float((abs(errors[ruled]) / sizes[ruled]).max(initial=0))
            )
        for at in {abs(errors).argmax(), excess.argmax()}:
            arguments = [x[at].item() for x in inputs]
            worst = abs(reference.error(values[at].item(), *arguments))
            if worst >= self._worst[0]:
                self._worst = (worst, arguments)
            rounded = worst + sizes[at] if entry.domain.interval else worst
            if worst > entry.allowed(sizes[at]) + _DOUBLES * rounded:
                beyond = np.append(np.flatnonzero(excess > 1.0001), at)
                first = beyond[words[beyond].argmin()]
                bound = f"the bound is {entry.allowed(sizes[first]):.4g}"
                self._note(
                    OUTSIDE,
                    words[first],
                    f"{reference.wave} is off by {errors[first]:.4g}; {bound}",
                )

    def _measure_ulps(
        self, reference: Reference, words: Array, inputs: list[Array], got: Array
    ) -> None:
        """The mean errors are in ulps too."""
        truths, bound = reference.values(*inputs), self._entry.max_ulps or 0
        if (wrong := np.flatnonzero(ulps.breaks_annex_f(self._entry, inputs, got, truths))).size:
            at = wrong[words[wrong].argmin()]
            self._note(OUTSIDE, words[at], f"{reference.wave} is {got[at]!s}, for {truths[at]:.9g}")
        errors = ulps.errors_in_ulps(reference, got, truths)
        self._measured += int(np.count_nonzero(~np.isnan(truths)))
        self._sum += float(errors.sum())
        self._squares += float(np.square(errors).sum())
        for at in {abs(errors).argmax(), abs(errors * ulps.spacing(truths)).argmax()}:
            if errors[at]:
                arguments = [x[at].item() for x in inputs]
                error = abs(reference.error(got[at].item(), *arguments))
                count = error / float(ulps.spacing(truths[at]))
                self._worst = max(self._worst, (error, arguments))
                self._ulps = max(self._ulps, (count, arguments))
                if count > bound * (1 + _DOUBLES):
                    text = f"{reference.wave} is off by {count:.4g} ulp; the bound is {bound:.4g}"
                    self._note(OUTSIDE, words[at], text)

    def _note(self, verdict: str, word: int, text: str) -> None:
        fault = (int(word), text)
        self._faults[verdict] = min(self._faults.get(verdict, fault), fault)

    def result(self) -> FunctionResult:
        entry, measured = self._entry, max(self._measured, 1)
        verdict = next((bad for bad in (DIFFERS, OUTSIDE) if bad in self._faults), PASSED)
        detail, bad = "", []
        if verdict != PASSED:
            word, text = self._faults[verdict]
            bad = [x[0] for x in model.arguments_of(entry.domain, np.array([word], np.uint64))]
            detail = f"first at input {shown(bad)} (0x{word:0{entry.domain.bits // 4}X}): {text}"
        first_bad = _pair([x.item() for x in bad])
        worst = _pair((self._ulps if entry.max_ulps else self._worst)[1])
        return FunctionResult(
            kernel=self._kernel.spec.name,
            function=entry.symbol,
            verdict=verdict,
            detail=detail,
            first_bad_input=first_bad[0],
            first_bad_second=first_bad[1],
            inputs=self._count,
            exhaustive=entry.domain.is_short
            and self._count - self._unmeasured >= 1 << entry.domain.bits,
            bound=entry.max_error,
            max_error=self._worst[0],
            worst_input=worst[0],
            worst_second=worst[1],
            rms_error=math.sqrt(self._squares / measured),
            dc_error=self._sum / measured,
            relative_bound=entry.max_relative_error,
            max_relative_error=None if entry.max_relative_error is None else self._relative,
            unmeasured=self._unmeasured,
            ulp_bound=entry.max_ulps,
            max_ulps=self._ulps[0] if entry.max_ulps else None,
        )


def _pair(arguments: Sequence[float]) -> list[float | None]:
    """As JSON can hold them."""
    return [x if math.isfinite(x) else None for x in (*arguments, math.nan, math.nan)]
