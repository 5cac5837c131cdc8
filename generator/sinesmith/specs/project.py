"""The project file: one [kernels.NAME] table for each kernel."""

import sys
from pathlib import Path

from sinesmith.errors import InputError, unknown
from sinesmith.files import read_text
from sinesmith.specs.parsing import parse_spec
from sinesmith.specs.spec import Spec

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

PROJECT_VERSION = 1


def read_project(path: Path) -> list[Spec]:
    if path.is_dir():
        path /= "sinesmith.toml"
    text = read_text(path)
    try:
        return _specs(tomllib.loads(text), path.parent)
    except tomllib.TOMLDecodeError as error:
        typographic = any(mark in text for mark in "\u201c\u201d\u2018\u2019\u00a0")
        hint = "; it holds typographic quotes or spaces" if typographic else ""
        raise InputError(f"{path} is not valid TOML: {error}{hint}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _specs(document: dict[str, object], folder: Path) -> list[Spec]:
    version = document.get("version", PROJECT_VERSION)
    if version != PROJECT_VERSION:
        raise InputError(f"version {version!r} needs a newer sinesmith; this one reads version 1")
    for key in document:
        if key not in ("version", "kernels"):
            raise unknown("top-level key", key, ("kernels", "version"))
    kernels = document.get("kernels")
    if not isinstance(kernels, dict) or not kernels:
        raise InputError("there is no [kernels.NAME] table")
    specs = []
    for name, options in kernels.items():
        if not isinstance(options, dict):
            raise InputError(f"{name!r} belongs inside a [kernels.NAME] table")
        try:
            if options.get("name", name) != name:
                raise InputError("the table's name is the kernel's name; drop the 'name' key")
            specs.append(parse_spec({**options, "name": name}, folder))
        except InputError as error:
            raise InputError(f"in kernel {name!r}: {error}") from None
    return specs
