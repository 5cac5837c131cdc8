"""Runs each function of an image, and tells which are math that can be measured."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from sinesmith.audit.figures import footprint
from sinesmith.audit.firmware import Firmware
from sinesmith.audit.library import is_of_library
from sinesmith.audit.patterns import first_inputs
from sinesmith.audit.recognition import UNRECOGNISED, best_fit
from sinesmith.audit.sandbox import sandbox_of
from sinesmith.audit.signatures import Function
from sinesmith.audit.stating import Statement, function_named, stated_meaning
from sinesmith.audit.subject import Subject, subject_of
from sinesmith.audit.usage import Piece, usage_of
from sinesmith.checks.results import Progress
from sinesmith.errors import InputError
from sinesmith.parallel import mapped

_LARGEST_SETTING = 16  # bytes; a larger variable is taken for a table


def initialised(firmware: Firmware, names: Sequence[str]) -> Firmware:
    """After the functions of --init."""
    for name in names:
        own = [address for address, each in firmware.catalogue.own.items() if each == name]
        address = own[0] if own else firmware.address_of(name)
        if address is None or not ((piece := usage_of(firmware).at(address)) and piece.is_code):
            raise InputError(f"--init {name}: the image has no such function; was it inlined?")
        firmware = sandbox_of(firmware).after(name, address)
    return firmware


def _empty_table(firmware: Firmware, function: Function) -> str:
    """Why a function may seem to compute nothing."""
    inputs, usage = first_inputs(function.input, len(function.arguments)), usage_of(firmware)
    own = usage.at(function.address)
    if not own or not any(each.section.is_writable for each in usage.needed_by([own])):
        return ""
    for piece in filter(
        None, map(usage.at, sorted(sandbox_of(firmware).reads(function, inputs[::24])))
    ):
        data = piece.section.data[piece.start - piece.section.span.start :][: piece.size]
        if piece.section.is_writable and piece.symbols and not any(data):
            if piece.size <= _LARGEST_SETTING:
                return f"it keeps state: it reads the variable {piece.name}"
            return f"it reads {piece.name}, which is all zeros; name what fills that with --init"
    return ""


def _examined(
    firmware: Firmware, stated: Mapping[Function, Statement], function: Function
) -> Subject | str:
    with np.errstate(all="ignore"):
        if statement := stated.get(function):
            meaning = stated_meaning(statement, function, firmware)
            return subject_of(
                firmware, function, meaning, False, statement.options.get("max_error")
            )
        fit = best_fit(sandbox_of(firmware), function)
        if isinstance(fit, str):
            return (_empty_table(firmware, function) if fit == UNRECOGNISED else "") or fit
        return fit.doubt or subject_of(firmware, function, fit.meaning, True, None)


def _with_its_variables(
    firmware: Firmware, subject: Subject, harmless: set[Piece]
) -> Subject | str:
    """A replacement would not follow a variable that other code sets."""
    notes = []
    for piece in footprint(firmware, [(subject.function, subject.survey)]).read:
        others = sorted(each.name for each in piece.users - harmless)
        if not piece.section.is_writable or "impure" in piece.name:
            continue
        if others and piece.size <= _LARGEST_SETTING:
            return f"it keeps state: it reads {piece.name}, which {others[0]} may change"
        if others or not firmware.initialisers:
            notes.append(f"it reads {piece.name} from RAM, which is taken never to change")
    return replace(subject, findings=(*subject.findings, *sorted(notes)))


def examined(
    firmware: Firmware, statements: Sequence[Statement], progress: Progress
) -> Iterator[tuple[Function, Subject | str]]:
    """Each function whose signature fits, as a subject or with the reason why it is none."""
    stated = {function_named(firmware, each.name): each for each in statements}
    own = (
        f for f in firmware.catalogue.functions if f in stated or not is_of_library(f.linked_name)
    )
    functions = sorted(own, key=lambda each: (each not in stated, each.address))
    usage, found = usage_of(firmware), []
    work, batch = partial(_examined, firmware, stated), 1 + len(functions) // 200
    for done, outcome in enumerate(mapped(work, functions, "the emulator", batch), 1):
        progress("running the functions", done, len(functions))
        found.append(outcome)
    pure = [each.function.address for each in found if isinstance(each, Subject)]
    harmless = usage.needed_by(filter(None, map(usage.at, (*pure, *firmware.initialisers))))
    for function, outcome in zip(functions, found, strict=True):
        if isinstance(outcome, Subject) and function not in stated:
            outcome = _with_its_variables(firmware, outcome, harmless)
        yield (
            function,
            outcome.replace("NAME", function.full_name) if isinstance(outcome, str) else outcome,
        )
