"""NAME.json: the Spec, the Kernel and its bound, beside the C that was rendered from them."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from sinesmith.backends.cost import cost_of
from sinesmith.emit.fingerprint import fingerprint
from sinesmith.emit.migrations import entries_as_of, has_known_budget
from sinesmith.emit.templates import MARK
from sinesmith.emit.units import Unit
from sinesmith.errors import InputError
from sinesmith.files import read_text
from sinesmith.functions.registry import budget_of, parts_of
from sinesmith.kernel import codec
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.validation import check_runs
from sinesmith.options.bundles import bundled
from sinesmith.options.parsing import parse_spec
from sinesmith.specs.spec import Spec, file_names, stated
from sinesmith.version import __version__

# Version 1 lacks a domain's `far_limit` and `per_radian`, a scale's `trough`, and some operations,
# types and options. Up to version 2, a kernel has one scale, and a routine has one parameter.
# Up to version 3, only a phase wraps, and some budgets have other meanings; see `migrations`.
# Up to version 4, there are no points, no rounding and no bundles.
FORMAT_VERSION = 5
_MAX_BYTES = 64_000_000


class LaterFormatError(InputError):
    """A manifest that a later sinesmith wrote. It is not damaged, so it is never replaced."""


def digest(data: bytes) -> str:
    """Of a text file, whichever line ends a checkout gave it."""
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()


@dataclass(frozen=True)
class Stored:
    """A kernel in a folder."""

    kernel: Kernel
    folder: Path
    digests: Mapping[str, str]  # of its C files, as they were written
    version: int  # of its manifest's format
    fingerprint: object = None

    @property
    def paths(self) -> list[Path]:
        return [self.folder / name for name in self.digests]

    @property
    def sources(self) -> list[Path]:
        return [path for path in self.paths if path.suffix != ".h"]


def record_of(kernel: Kernel) -> dict[str, object]:
    points = kernel.spec.data
    record = {
        "spec": stated(kernel.spec) | ({"data": points.record()} if points else {}),
        "max_error": kernel.max_error,
        "max_relative_error": kernel.max_relative_error,
        "max_ulps": kernel.max_ulps,
        "warnings": kernel.notes,
        "kernel": codec.encode(kernel),
    }
    return record | {"fingerprint": fingerprint(kernel.request, json.dumps(record))}


def manifest_text(unit: Unit, files: Mapping[str, str]) -> str:
    document: dict[str, object] = {
        "format_version": FORMAT_VERSION,
        "generator": f"{MARK} {__version__}",
        "files": {name: digest(text.encode()) for name, text in files.items()},
    }
    records = [record_of(kernel) for kernel in unit.kernels]
    document |= {"bundle": unit.name, "kernels": records} if unit.spec.bundle else records[0]
    return _layout(document, "") + "\n"


def without_fingerprint(text: bytes) -> bytes:
    return re.sub(rb',\s*"fingerprint": "\w*"', b"", text)


def _layout(value: object, indent: str) -> str:
    """JSON with one step or table row a line, so that a diff is readable."""
    inner = indent + " "
    if isinstance(value, dict):
        lines = [f"{json.dumps(key)}: {_layout(item, inner)}" for key, item in value.items()]
        brackets = "{}"
    elif isinstance(value, list) and value and isinstance(value[0], dict | list):
        lines = [_layout(item, inner) for item in value]
        brackets = "[]"
    else:
        return json.dumps(value)
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{brackets[1]}"


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(4096).replace(b"\0", b"")
    except OSError:
        return b""


def is_ours(path: Path) -> bool:
    """Whether sinesmith wrote this file, going by the mark in its head."""
    return MARK.encode() in _head(path)


def refuse_foreign(path: Path) -> None:
    if path.exists() and not is_ours(path):
        raise InputError(
            f"{path} exists and sinesmith did not write it; move it, or pick another name or folder"
        )


def is_manifest(path: Path) -> bool:
    return is_ours(path) and b'"format_version"' in _head(path)


def read_manifest(path: Path) -> list[Stored]:
    """Its one kernel, or all those of its bundle."""
    text = read_text(path, _MAX_BYTES)
    try:
        document = json.loads(text)
        version = codec.member(document, "format_version", int)
        if version <= FORMAT_VERSION:
            return _stored_in(document, version, path.parent)
    except RecursionError:
        raise InputError(f"{path} is damaged (nested too deeply); generate it again") from None
    except (ArithmeticError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged ({error}); generate it again") from None
    raise LaterFormatError(f"{path} has format version {version}; it needs a newer sinesmith")


def _stored_in(document: dict[str, object], version: int, folder: Path) -> list[Stored]:
    listed = codec.member(document, "kernels", list) if "bundle" in document else [document]
    records = [codec.expect(record, dict, "a kernel") for record in listed]
    if not (kernels := [_kernel_of(record, version) for record in records]):
        raise ValueError("it has no kernel")
    if "bundle" in document:
        specs = bundled([kernel.spec for kernel in kernels], document["bundle"])
        kernels = [replace(kernel, spec=spec) for kernel, spec in zip(kernels, specs, strict=True)]
    digests = _digests_of(document, kernels[0].spec)
    return [
        Stored(kernel, folder, digests, version, record.get("fingerprint"))
        for kernel, record in zip(kernels, records, strict=True)
    ]


def _kernel_of(document: dict[str, object], version: int) -> Kernel:
    options, max_error = (
        codec.member(document, "spec", dict),
        codec.member(document, "max_error", float),
    )
    if version < 1:
        raise ValueError(f"there is no format version {version}")
    if "coefficients" in options:
        codec.member(options, "coefficients", list)  # never the name of a file to open
    spec = parse_spec(options, is_stored=True)
    entries = entries_as_of(version, spec)
    kernel = codec.decode(codec.member(document, "kernel", dict), spec, entries, max_error)
    _check_routines(kernel)
    _check_promises(kernel, max_error, version)
    notes = codec.expect(document.get("warnings", []), list, "'warnings'")
    return replace(kernel, notes=tuple(codec.expect(note, str, "a warning") for note in notes))


def _check_routines(kernel: Kernel) -> None:
    routines = {routine.name: routine for routine in kernel.program.routines}
    for entry in kernel.entries:
        routine = routines.get(entry.routine)
        types = routine and [expr.type for expr in (*routine.parameters, *routine.results)]
        wanted = [entry.domain.type] * entry.domain.arguments + [entry.scale.type] * len(
            entry.waves
        )
        if types != wanted:
            raise ValueError(f"no routine has the signature of {entry.symbol}")
        check_runs(kernel.program, entry.routine, entry.is_unchecked)
    try:
        cost_of(kernel)
    except KeyError:
        raise ValueError(f"its program is not one for {kernel.spec.target}") from None


def _check_range(entry: Entry) -> None:
    most = 4 * max(entry.scale.amplitude / entry.scale.full_scale, 1)
    if not (entry.max_error >= 0 if entry.domain.interval else 0 < entry.max_error <= most):
        raise ValueError("a bound is out of range")


def _check_budget(entry: Entry, part: Spec, max_error: float) -> None:
    if entry.max_ulps:  # which was held to its Spec as it was read
        return
    if part.rounding == "floor":  # whose budget is about the middle of each last place
        max_error /= 2
    if part.max_relative_error or entry.max_relative_error is not None:
        relative, max_error = entry.max_relative_error, entry.error_floor
        if (
            relative is None
            or not 0 <= relative <= (part.max_relative_error or -1)
            or max_error < 0
        ):
            raise ValueError("its relative bound is not one that its Spec asks for")
    if max_error > (budget_of(part) if part.max_error or not part.max_relative_error else 0):
        raise ValueError(f"its Spec asks for an error of {part.max_error}, which its bound exceeds")


def _check_promises(kernel: Kernel, max_error: float, version: int) -> None:
    spec, parts = kernel.spec, parts_of(kernel.spec)
    for entry in kernel.entries:
        (part,) = (part for part in parts if entry.function in part.functions)
        _check_range(entry)
        if has_known_budget(version, part, is_alone=len(parts) == 1):
            _check_budget(entry, part, max_error if len(parts) == 1 else entry.max_error)
    if spec.min_sfdr is not None and (kernel.sfdr_db or 0) < spec.min_sfdr:
        raise ValueError(f"its Spec asks for {spec.min_sfdr:g} dB, which its SFDR does not reach")
    if set(kernel.properties) - {"exact-axes"} != set(spec.require):
        raise ValueError("its properties are not those that its Spec requires")


def _digests_of(document: object, spec: Spec) -> dict[str, str]:
    files = codec.member(document, "files", dict)
    own = file_names(spec)
    if set(files) - set(own):
        raise ValueError("it lists a file that is not its own")
    return {name: codec.member(files, name, str) for name in own}


def read_folder(place: Path) -> list[Stored]:
    """Every kernel in a folder, or the one whose file `place` is."""
    if not place.exists():
        raise InputError(f"{place} does not exist; make it with `sinesmith generate -o {place}`")
    paths = sorted(place.glob("*.json")) if place.is_dir() else [place.with_suffix(".json")]
    # A generated header vouches for its manifest even when that is damaged beyond recognition.
    found = [
        stored
        for path in paths
        if is_manifest(path) or (path.exists() and is_ours(path.with_suffix(".h")))
        for stored in read_manifest(path)
    ]
    if not found:
        raise InputError(f"{place} holds no kernel manifest (NAME.json); run `sinesmith generate`")
    for path in (path for stored in found for path in stored.paths):
        if not path.is_file():
            raise InputError(f"{path} is missing; generate it again")
    check_distinct([stored.kernel for stored in found])
    return found


def _share_struct(first: Kernel, second: Kernel, name: str) -> bool:
    """A bundle's header declares it once."""
    is_in_both = all(
        any(entry.record and entry.record.name == name for entry in kernel.entries)
        for kernel in (first, second)
    )
    return is_in_both and first.spec.bundle == second.spec.bundle != ""


def check_distinct(kernels: list[Kernel]) -> None:
    """Kernels of one folder must link together, also where file names ignore case."""
    stems = {kernel.spec.bundle.lower() for kernel in kernels}
    for name in (
        k.spec.name for k in kernels if not k.spec.bundle and k.spec.name.lower() in stems
    ):
        raise InputError(f"kernel {name!r} and a bundle both claim {name}.h")
    owners: dict[str, int] = {}
    for index, kernel in enumerate(kernels):
        names = [kernel.spec.name.lower()]
        for entry in kernel.entries:
            names += entry.c_names
        for symbol in names:
            first = kernels[owner := owners.setdefault(symbol, index)]
            if owner != index and not _share_struct(first, kernel, symbol):
                raise InputError(
                    f"kernels {first.spec.name!r} and {kernel.spec.name!r} both claim {symbol}"
                )
