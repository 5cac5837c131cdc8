"""Builds a kernel as the firmware was built, and holds it against the functions that it is for."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from sinesmith.audit import sampling, sources
from sinesmith.audit.duties import rounds
from sinesmith.audit.figures import Figures, figures_of, footprint
from sinesmith.audit.findings import shown
from sinesmith.audit.firmware import Firmware
from sinesmith.audit.sandbox import Floats, sandbox_of
from sinesmith.audit.signatures import Function
from sinesmith.audit.subject import Subject
from sinesmith.audit.usage import Piece, usage_of
from sinesmith.emit.source import render_unit
from sinesmith.emit.units import Unit
from sinesmith.kernel.contract import Kernel
from sinesmith.toolchains.choice import Choice
from sinesmith.toolchains.compilers import Compiler

# Of the flags that an image records, only these are passed on. No other is known to be harmless.
_TUNING = (
    r"-O[0-3sgz]?|-Ofast|-m(slow-flash-data|pure-code|save-restore|no-unaligned-access)"
    r"|-f(no-)?(fast-math|math-errno|unsafe-math-optimizations|finite-math-only|unroll-loops|inline"
    r"|omit-frame-pointer|single-precision-constant|builtin|pic|PIC|fp-contract=(off|on|fast))"
)
NO_KERNEL = "no kernel was found that is as accurate"
_NO_ROUNDING = "no kernel was found that rounds exactly, as it does"
_FAR_WORSE = 4  # times a gross error
_SMALL, _MOST_OF_A_KIND = 1e-4, 3


@dataclass(frozen=True)
class Showing:
    """How a kernel did against one function."""

    figures: Figures
    errors: Floats  # for the inputs of the survey, as C values
    changes: tuple[str, ...]  # the inputs whose results change in kind
    fault: str = ""  # why it cannot take that one's place, at any cost
    is_too_rough: bool = False  # which is then that fault


def _kinds(got: Floats) -> Floats:
    """0 for a number, and 1, 2 and 3 for NaN and the infinities."""
    return np.asarray(
        np.select([np.isnan(got), got == np.inf, got == -np.inf], [1.0, 2, 3]).max(axis=1)
    )


def _told(inputs: Floats, before: Floats, after: Floats) -> str:
    """Of several, the one nearest to 0."""
    first = int(abs(inputs).max(axis=1).argmin())
    others = f" (one of {len(inputs):,} such inputs that were tried)" * (len(inputs) > 1)
    where, old, new = (shown(each[first]) for each in (inputs, before, after))
    return f"{where} gave {old}, and now gives {new}{others}"


def _lost_digits(subject: Subject, got: Floats) -> Iterator[str]:
    """An absolute error hides that a small float may become 0."""
    survey, truths = subject.survey, subject.survey.truths[:, 0]
    sizes = abs(truths) / subject.meaning.result.factor
    old, new = (abs(each[:, 0] / truths - 1) for each in (survey.got, got))
    had_digits = survey.sound & (sizes < _SMALL) & (sizes > _SMALL / 1000) & (old < 0.01)
    if had_digits.sum() > 8 and (lost := had_digits & (new > 0.5)).any():
        row = [int(np.where(lost, sizes, 0).argmax())]
        change = _told(survey.inputs[row], survey.got[row], got[row])
        yield f"small results lose their digits: {change}"


def _changes(subject: Subject, got: Floats, for_non_numbers: Floats) -> Iterator[str]:
    survey, odd = subject.survey, subject.for_non_numbers
    before, after = _kinds(survey.got), _kinds(got)
    is_changed = before != after
    is_changed[list(survey.results.failures)] = False
    is_beyond = survey.is_defined & ~survey.within(survey.works)
    for old, new in sorted(
        {*zip(before[is_changed].tolist(), after[is_changed].tolist(), strict=True)}
    ):
        if (rows := is_changed & ~is_beyond & (before == old) & (after == new)).any():
            yield _told(survey.inputs[rows], survey.got[rows], got[rows])
    if (rows := is_changed & is_beyond).any():
        yield f"beyond its range, {_told(survey.inputs[rows], survey.got[rows], got[rows])}"
    inputs = sampling.non_numbers(subject.function, subject.meaning)
    yield from [
        _told(inputs[[row]], odd.values[[row]], for_non_numbers[[row]])
        for row in range(len(inputs))
        if row not in odd.failures and _kinds(odd.values)[row] != _kinds(for_non_numbers)[row]
    ][:_MOST_OF_A_KIND]
    if not survey.grain:
        yield from _lost_digits(subject, got)


def _lost_result(subject: Subject, got: Floats) -> str:
    """An infinity may become the largest float, since a kernel's results saturate."""
    survey, before = subject.survey, subject.survey.got
    is_kept = (got == before) | (np.isnan(got) & np.isnan(before))
    is_kept |= np.isinf(before) & (got * np.sign(np.nan_to_num(before)) >= survey.ends[1])
    if (lost := subject.duties.meant & ~is_kept.all(axis=1)).any():
        change = _told(survey.inputs[lost], before[lost], got[lost])
        return f"no kernel keeps its results for bad input: {change}"
    return ""


def _is_too_rough(subject: Subject, got: Floats, figures: Figures) -> bool:
    """Beyond the range in which the original keeps its accuracy, it need only not be wrong."""
    survey, duties, own = subject.survey, subject.duties, subject.figures
    errors, shares = abs(survey.signed_errors(got)), survey.shares
    is_usable = survey.within(survey.works) | ((survey.positions == 0) & survey.is_defined)
    is_usable &= shares(survey.errors, is_gross=True) <= survey.gross_share
    if (shares(errors, is_gross=True)[is_usable] > _FAR_WORSE * survey.gross_share).any():
        return True
    if subject.max_error:
        return False
    if duties.rounding:
        return not rounds(survey, got, duties.rounding)[survey.held].all()
    is_over = errors > np.maximum(duties.budget.at(survey.sizes), survey.errors * survey.sound) * (
        1 + 1e-9
    )
    relative = (figures.max_relative_error or 0) > (own.max_relative_error or 0)
    return bool(is_over[survey.held].any()) or figures.max_error > own.max_error or relative


@dataclass(frozen=True, eq=False)
class Contest:
    firmware: Firmware
    choice: Choice
    recognised: tuple[Function, ...]  # each stays in the image, whatever becomes of the others

    def compiler_for(self, function: Function) -> Compiler:
        """With the flags that built that. GCC records them, unless it is told not to."""
        recorded = [word for word in function.producer.split() if re.fullmatch(_TUNING, word)]
        if " -m" in function.producer:
            recorded.insert(0, "-O0")
        compiler = sources.compiler_for(self.firmware.abi, self.choice)
        return replace(compiler, own_flags=(*recorded, *compiler.own_flags))

    @cached_property
    def _staying(self) -> set[Piece]:
        return set(filter(None, (usage_of(self.firmware).at(f.address) for f in self.recognised)))

    def freed(self, subjects: Sequence[Subject]) -> tuple[set[Piece], int]:
        """What would go with these, and its bytes."""
        theirs = footprint(self.firmware, [(each.function, each.survey) for each in subjects])
        pieces = usage_of(self.firmware).freed(theirs.own, theirs.read, self._staying)
        return pieces, theirs.bytes_of(pieces)

    def built(self, kernels: Sequence[Kernel], like: Function) -> Firmware:
        with tempfile.TemporaryDirectory(prefix="sinesmith-") as scratch:
            for name, text in (files := render_unit(Unit(tuple(kernels)))).items():
                Path(scratch, name).write_text(text)
            source = Path(scratch, next(iter(files)))
            return sources.built([source], self.firmware.abi, self.compiler_for(like))

    def _bytes(self, ours: Firmware, pairs: list[tuple[Function, Subject]]) -> int:
        """Without the compiler's helpers that the firmware keeps anyway."""
        gone = self.freed([subject for _, subject in pairs])[0]
        others = (piece for piece in usage_of(self.firmware).pieces if piece not in gone)
        present = {each.name for piece in others for each in piece.symbols if each.name[0] == "_"}
        usage, own = usage_of(ours), footprint(ours, [(f, subject.survey) for f, subject in pairs])
        needed = usage.needed_by(own.own | own.read)
        shared = {p for p in needed - own.own if any(each.name in present for each in p.symbols)}
        return own.bytes_of(needed - shared)

    def showings(self, ours: Firmware, subjects: Sequence[Subject]) -> list[Showing]:
        """Each has the bytes of them all."""
        named = {each.full_name: each for each in ours.catalogue.functions}
        pairs = [(named[each.function.linked_name], each) for each in subjects]
        size, sandbox, found = self._bytes(ours, pairs), sandbox_of(ours), []
        for function, subject in pairs:
            survey, columns = subject.survey, subject.meaning.columns
            got = sandbox.results(function, survey.inputs).values[:, columns]
            odd = sandbox.results(function, sampling.non_numbers(function, subject.meaning)).values
            with np.errstate(all="ignore"):
                figures = replace(figures_of(survey, got, ours, function), bytes=size)
                changes = tuple(_changes(subject, got, odd[:, columns]))
                fault, is_rough = _lost_result(subject, got), _is_too_rough(subject, got, figures)
            if is_rough and not fault:
                fault = _NO_ROUNDING if subject.duties.rounding else NO_KERNEL
            found.append(Showing(figures, survey.signed_errors(got), changes, fault, is_rough))
        return found
