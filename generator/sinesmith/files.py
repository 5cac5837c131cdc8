"""Reading what users saved, and writing without leaving half a result."""

import codecs
import contextlib
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sinesmith.errors import InputError

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

TomlError = tomllib.TOMLDecodeError
MAX_INPUT_BYTES = 1_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def resource(*parts: str) -> Path:
    """A path under templates/ or firmware/, in an installed wheel or in a checkout."""
    package = Path(__file__).resolve().parent
    root = package / "data" if (package / "data").is_dir() else package.parent.parent
    return root.joinpath(*parts)


def read_text(path: Path, limit: int = MAX_INPUT_BYTES, fallback: str | None = None) -> str:
    """A user's text file, whatever its line ends: in any Unicode encoding, or else `fallback`."""
    try:
        with path.open("rb") as stream:
            data = stream.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{path} is larger than {limit / 1e6:g} MB; is it the right file?")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x93NUMPY", b"MATLAB ")):
        raise InputError(f"{path} is a binary workbook or array; save it as CSV or plain text")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if fallback is None:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{path}, line {line}: byte 0x{data[error.start]:02X} is not Unicode text; "
                "save the file as UTF-8"
            ) from None
        text = data.decode(fallback, errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def is_zip(path: Path) -> bool:
    """As a workbook is."""
    with contextlib.suppress(OSError, ValueError), path.open("rb") as stream:
        return stream.read(4) == b"PK\x03\x04"
    return False


def parse_toml(text: str) -> dict[str, Any]:
    return tomllib.loads(text)


def write_all(contents: Mapping[Path, bytes]) -> None:
    """Write every file or none: all are staged beside their places, then renamed."""
    staged: dict[Path, Path] = {}
    made: list[Path] = []
    path = Path()
    try:
        for path, data in contents.items():
            if path.is_dir():
                raise InputError(f"cannot write {path}: it is a folder")
            for folder in reversed(path.parents):
                if not folder.exists():
                    folder.mkdir(exist_ok=True)
                    made.append(folder)
            staged[path] = path.with_name(f".{path.name}.{os.getpid()}.tmp")
            staged[path].write_bytes(data)
        for path, temporary in staged.items():
            temporary.replace(path)
        made.clear()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        for temporary in staged.values():
            with contextlib.suppress(OSError):
                temporary.unlink()
        for folder in reversed(made):
            with contextlib.suppress(OSError):
                folder.rmdir()
