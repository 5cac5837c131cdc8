"""Holds a function's outputs, from the host or from a board, against the model and the truth."""

import math

import numpy as np

from sinesmith.checks.probes import OSCILLATOR_FAULTS
from sinesmith.checks.references.base import Reference
from sinesmith.checks.references.registry import references_of
from sinesmith.checks.results import DIFFERS, OUTSIDE, PASSED, FunctionResult
from sinesmith.kernel import model
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.model import Array

_CHUNK = 1 << 17


def expected_words(kernel: Kernel, entry: Entry, words: Array) -> Array:
    """The model's output bits: one row an input, one column an output."""
    inputs = model.from_words(words, entry.domain.type)
    outputs = model.run(kernel.program, entry.routine, inputs, checked=False)
    return np.column_stack([model.to_words(output, kernel.scale.type) for output in outputs])


def in_domain(entry: Entry, inputs: Array) -> Array:
    if entry.domain.limit is None:
        return np.ones(len(inputs), bool)
    return np.asarray(abs(inputs) <= np.float32(entry.domain.limit))


class Judge:
    """Gathers one function's figures over any number of batches."""

    def __init__(self, kernel: Kernel, entry: Entry) -> None:
        self._kernel, self._entry = kernel, entry
        self._faults: dict[str, tuple[int, str]] = {}  # verdict -> its lowest input word
        self._worst: tuple[float, float | None] = (0.0, None)
        self._count = self._measured = 0
        self._sum = self._squares = 0.0

    def add(self, words: Array, outputs: Array) -> None:
        for start in range(0, len(words), _CHUNK):
            with np.errstate(invalid="ignore"):  # a broken kernel may give a signalling NaN
                self._add(words[start : start + _CHUNK], outputs[start : start + _CHUNK])

    def _add(self, words: Array, outputs: Array) -> None:
        entry, scale = self._entry, self._kernel.scale
        self._count += len(words)
        expected = expected_words(self._kernel, entry, words)
        inputs = model.from_words(words, entry.domain.type)
        valid = in_domain(entry, inputs)
        for column, reference in enumerate(references_of(entry, scale)):
            wave = reference.wave
            got = model.from_words(outputs[:, column], scale.type)
            if (wrong := np.flatnonzero(outputs[:, column] != expected[:, column])).size:
                at = wrong[words[wrong].argmin()]
                wanted = model.from_words(expected[:, column], scale.type)[at]
                text = f"{wave} is {got[at]!s}, the model has {wanted!s}"
                if entry.is_oscillator:
                    flipped = int(outputs[at, column] ^ expected[at, column])
                    text = dict(OSCILLATOR_FAULTS.values()).get(flipped, text)
                self._note(DIFFERS, words[at], text)
            if (wild := np.flatnonzero(~((got >= scale.low) & (got <= scale.high)))).size:
                at = wild[words[wild].argmin()]
                self._note(OUTSIDE, words[at], f"{wave} is {got[at]!s}, beyond full scale")
            if valid.any():
                self._measure(reference, words[valid], inputs[valid], got[valid])
            if (far := ~valid & (abs(inputs) <= np.float32(entry.domain.far_limit or -1))).any():
                self._hold_far_angles(reference, words[far], inputs[far], got[far])

    def _hold_far_angles(
        self, reference: Reference, words: Array, inputs: Array, got: Array
    ) -> None:
        domain, bound = self._entry.domain, self._entry.max_error
        scale = self._kernel.scale
        errors = (np.nan_to_num(got) - reference.values(inputs)) / scale.full_scale
        slope = domain.radians_per_unit * scale.amplitude / scale.full_scale
        two_ulps = 2 * np.spacing(abs(inputs)).astype(np.float64) * slope
        if (beyond := np.flatnonzero(abs(errors) > bound + two_ulps)).size:
            at = beyond[words[beyond].argmin()]
            allowed = f"the bound and two ulps of the angle make {bound + two_ulps[at]:.4g}"
            self._note(
                OUTSIDE, words[at], f"{reference.wave} is off by {errors[at]:.4g}; {allowed}"
            )

    def _measure(self, reference: Reference, words: Array, inputs: Array, got: Array) -> None:
        scale = self._kernel.scale
        # A NaN or an infinity has been reported already; here it counts as a huge error.
        values = np.nan_to_num(got, nan=scale.full_scale * 4, posinf=4, neginf=-4)
        errors = (values - reference.values(inputs)) / scale.full_scale
        self._measured += len(errors)
        self._sum += float(errors.sum())
        self._squares += float(np.square(errors).sum())
        at = abs(errors).argmax()
        worst = abs(reference.error(values[at].item(), inputs[at].item()))
        if worst >= self._worst[0]:
            self._worst = (worst, inputs[at].item())
        if worst > (bound := self._entry.max_error):
            beyond = np.append(np.flatnonzero(abs(errors) > bound), at)
            at = beyond[words[beyond].argmin()]
            self._note(
                OUTSIDE,
                words[at],
                f"{reference.wave} is off by {errors[at]:.4g}; the bound is {bound:.4g}",
            )

    def _note(self, verdict: str, word: int, text: str) -> None:
        fault = (int(word), text)
        self._faults[verdict] = min(self._faults.get(verdict, fault), fault)

    def result(self) -> FunctionResult:
        entry, measured = self._entry, max(self._measured, 1)
        verdict = next((bad for bad in (DIFFERS, OUTSIDE) if bad in self._faults), PASSED)
        detail, first_bad = "", None
        if verdict != PASSED:
            word, text = self._faults[verdict]
            value = model.from_words(np.array([word], np.int64), entry.domain.type)[0]
            detail = f"first at input {value!s} (0x{word:0{entry.domain.type.bits // 4}X}): {text}"
            first_bad = value.item() if math.isfinite(value) else None
        return FunctionResult(
            self._kernel.spec.name,
            entry.symbol,
            verdict,
            detail,
            first_bad,
            self._count,
            entry.domain.is_short and self._count >= 1 << entry.domain.type.bits,
            entry.max_error,
            *self._worst,
            math.sqrt(self._squares / measured),
            self._sum / measured,
        )
