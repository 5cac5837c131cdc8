"""A whole audit, from the user's files to a row for each function."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from sinesmith.audit import library, sources
from sinesmith.audit.challenge import Challenge
from sinesmith.audit.contest import Contest
from sinesmith.audit.examining import examined, initialised
from sinesmith.audit.firmware import Firmware, read_firmware
from sinesmith.audit.meaning import ITSELF
from sinesmith.audit.requests import points_of
from sinesmith.audit.rows import KEEP, REPLACE, UNKNOWN, Row, rows_of
from sinesmith.audit.sandbox import sandbox_of
from sinesmith.audit.stating import Statement
from sinesmith.audit.subject import Subject
from sinesmith.audit.verdicts import kernel_names, verdicts_of
from sinesmith.checks.results import Progress
from sinesmith.errors import InputError
from sinesmith.targets.abi import abi_of
from sinesmith.targets.cores import TARGETS
from sinesmith.toolchains.choice import Choice

_MOST_NAMED = 8


@dataclass(frozen=True)
class Request:
    paths: Sequence[Path]
    target: str | None
    choice: Choice
    initialisers: Sequence[str]
    statements: Sequence[Statement]
    optimize: str
    bundle: str


@dataclass(frozen=True)
class Audit:
    core: str
    cycles_kind: str
    rows: list[Row]
    linked: list[library.Linked]
    soft_doubles: dict[str, list[str]]
    unseen: list[str]
    notes: list[str]
    points: dict[str, str]  # files that the winners may need


def _firmware(request: Request, progress: Progress) -> Firmware:
    paths, choice = request.paths, request.choice
    for path in (path for path in paths if not path.is_file()):
        cause = "is a folder" if path.is_dir() else "does not exist"
        raise InputError(f"{path} {cause}; give the firmware's .elf, or its source files")
    others = [path for path in paths if path.suffix.lower() not in sources.SUFFIXES]
    if others and len(paths) > 1:
        raise InputError(f"{others[0]} is no C or C++ source; give one image, or only sources")
    if others:
        return read_firmware(paths[0], request.target, progress=progress)
    if not (request.target or choice.names_core):
        raise InputError("give --target, so that the sources can be built for your chip")
    abi = abi_of(choice.flags, TARGETS[request.target or "portable"])
    return sources.built(paths, abi, sources.compiler_for(abi, choice))


def _notes(contest: Contest, rows: list[Row], unseen: list[str]) -> Iterator[str]:
    firmware = contest.firmware
    if firmware.abi.stands_in_for:
        yield f"a {firmware.abi.target.name} stands in for the {firmware.abi.stands_in_for}"
    for function in list(
        {row.function.producer: row.function for row in rows if row.offer}.values()
    ):
        compiler = contest.compiler_for(function)
        tuning = [flag for flag in ("-O2", *compiler.own_flags) if re.match("-[Ofm]", flag)]
        level = [flag for flag in tuning if flag.startswith("-O")][-1]
        flags = " ".join(dict.fromkeys([level, *(flag for flag in tuning if flag[1] != "O")]))
        theirs = re.sub(r" -.*| \(.*", "", function.producer) or "an unknown compiler"
        yield f"kernels were built by {compiler.name} with {flags}, and the originals by {theirs}"
    if not firmware.is_whole and any(row.subject for row in rows):
        yield "bytes count the library's helpers that no other function of these sources needs"
    named = ", ".join(unseen[:_MOST_NAMED]) + f" and {len(unseen) - _MOST_NAMED} more" * bool(
        unseen[_MOST_NAMED:]
    )
    yield (
        "functions that were inlined everywhere, or discarded, cannot be seen"
        + f": {named}" * bool(unseen)
    )


def audit(request: Request, progress: Progress) -> Audit:
    firmware = initialised(_firmware(request, progress), request.initialisers)
    outcomes = list(examined(firmware, request.statements, progress))
    rows = [Row(function, UNKNOWN, why) for function, why in outcomes if isinstance(why, str)]
    subjects = [each for _, each in outcomes if isinstance(each, Subject)]
    contest = Contest(firmware, request.choice, tuple(each.function for each in subjects))
    named = zip(kernel_names(subjects), subjects, strict=True)
    points = {f"{name}.csv": points_of(each) for name, each in named if each.meaning.kind == ITSELF}
    with tempfile.TemporaryDirectory(prefix="sinesmith-") as scratch:
        for file, text in points.items():
            Path(scratch, file).write_text(text)
        is_in_cpp = any(each.function.is_cpp for each in subjects)
        challenge = Challenge(contest, request.optimize, is_in_cpp, Path(scratch))
        for verdict in verdicts_of(challenge, subjects, request.bundle, progress):
            rows += rows_of(challenge, verdict)
    rows.sort(key=lambda row: ((REPLACE, KEEP, UNKNOWN).index(row.verdict), row.function.full_name))
    linked, unseen = library.linked_functions(firmware), sorted(firmware.catalogue.unseen)
    return Audit(
        firmware.abi.target.core,
        str(sandbox_of(firmware).cycles_kind),
        rows,
        linked,
        library.in_soft_doubles(firmware, linked),
        unseen,
        list(dict.fromkeys(_notes(contest, rows, unseen))),
        points,
    )
