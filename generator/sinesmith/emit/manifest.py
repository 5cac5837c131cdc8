"""NAME.json: the Spec, the Kernel and its bound, beside the C that was rendered from them."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sinesmith.emit.templates import MARK
from sinesmith.errors import InputError
from sinesmith.files import read_text
from sinesmith.kernel import codec, model
from sinesmith.kernel.contract import Kernel
from sinesmith.specs.parsing import parse_spec
from sinesmith.specs.spec import stated
from sinesmith.version import __version__

FORMAT_VERSION = 1
_MAX_BYTES = 16_000_000


def digest(data: bytes) -> str:
    """Of a text file, whichever line ends a checkout gave it."""
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()


@dataclass(frozen=True)
class Stored:
    """A kernel in a folder."""

    kernel: Kernel
    folder: Path
    digests: Mapping[str, str]  # of its C files, as they were written

    @property
    def paths(self) -> list[Path]:
        return [self.folder / name for name in self.digests]

    @property
    def sources(self) -> list[Path]:
        return [path for path in self.paths if path.suffix == ".c"]


def manifest_text(kernel: Kernel, files: Mapping[str, str]) -> str:
    document = {
        "format_version": FORMAT_VERSION,
        "generator": f"{MARK} {__version__}",
        "spec": stated(kernel.spec),
        "max_error": kernel.max_error,
        "files": {name: digest(text.encode()) for name, text in files.items()},
        "kernel": codec.encode(kernel),
    }
    return _layout(document, "") + "\n"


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


def read_manifest(path: Path) -> Stored:
    text = read_text(path, _MAX_BYTES)
    try:
        document = json.loads(text)
        version = document["format_version"]
        if version == FORMAT_VERSION:
            spec = parse_spec(document["spec"])
            kernel = codec.decode(document["kernel"], spec, float(document["max_error"]))
            for entry in kernel.entries:
                zero = np.zeros(1, model.dtype_of(entry.domain.type))
                model.run(kernel.program, entry.routine, zero)
            if not all(re.fullmatch(rf"{spec.name}\.[ch]", name) for name in document["files"]):
                raise ValueError("it lists a file that is not its own")
            return Stored(kernel, path.parent, dict(document["files"]))
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        StopIteration,
        TypeError,
        ValueError,
    ) as e:
        raise InputError(
            f"{path} is damaged ({type(e).__name__}: {e}); generate it again"
        ) from None
    raise InputError(f"{path} has format version {version!r}; it needs a newer sinesmith")


def read_folder(place: Path) -> list[Stored]:
    """Every kernel in a folder, or the one whose file `place` is."""
    if not place.exists():
        raise InputError(f"{place} does not exist; make it with `sinesmith generate -o {place}`")
    paths = sorted(place.glob("*.json")) if place.is_dir() else [place.with_suffix(".json")]
    # A generated header vouches for its manifest even when that is damaged beyond recognition.
    found = [
        read_manifest(path)
        for path in paths
        if is_manifest(path) or (path.exists() and is_ours(path.with_suffix(".h")))
    ]
    if not found:
        raise InputError(f"{place} holds no kernel manifest (NAME.json); run `sinesmith generate`")
    for path in (path for stored in found for path in stored.paths):
        if not path.is_file():
            raise InputError(f"{path} is missing; generate it again")
    check_distinct([stored.kernel for stored in found])
    return found


def check_distinct(kernels: list[Kernel]) -> None:
    """Kernels of one folder must link together, also where file names ignore case."""
    owners: dict[str, int] = {}
    for index, kernel in enumerate(kernels):
        for symbol in (kernel.spec.name.lower(), *(entry.symbol for entry in kernel.entries)):
            if owners.setdefault(symbol, index) != index:
                first = kernels[owners[symbol]].spec.name
                raise InputError(f"kernels {first!r} and {kernel.spec.name!r} both claim {symbol}")
