"""The project file: one [kernels.NAME] table for each kernel."""

import re
from pathlib import Path

from sinesmith.errors import InputError, unknown
from sinesmith.files import TomlError, parse_toml, read_text
from sinesmith.options.bundles import bundled
from sinesmith.options.parsing import parse_spec
from sinesmith.specs.spec import Spec

PROJECT_VERSION = 1


def read_project(path: Path) -> list[Spec]:
    if path.is_dir():
        path /= "sinesmith.toml"
    # A comment may be in any code page. Elsewhere, such a byte is refused below.
    text = read_text(path, fallback="utf-8")
    try:
        document = parse_toml(text)
        if stray := re.search(r"[^']{0,30}\ufffd[^']{0,30}", repr(document)):
            raise InputError(f"{stray[0]!r} is not Unicode text; save the file as UTF-8")
        return _specs(document, path.parent)
    except TomlError as error:
        hint = ""
        if any(mark in text for mark in "\u201c\u201d\u2018\u2019\u00a0"):
            hint = "; it holds typographic quotes or spaces"
        elif "\ufffd" in text:
            hint = "; it holds bytes that are not Unicode text, so save it as UTF-8"
        raise InputError(f"{path} is not valid TOML: {error}{hint}") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be a project file") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except ValueError as error:  # such as a number of thousands of digits
        raise InputError(f"{path} is not valid TOML: {error}") from None


def _specs(document: dict[str, object], folder: Path) -> list[Spec]:
    version = document.get("version", PROJECT_VERSION)
    if isinstance(version, int) and version > PROJECT_VERSION:
        raise InputError(f"version {version!r} needs a newer sinesmith; this one reads version 1")
    if version != PROJECT_VERSION:
        raise InputError(f"the version is {version!r}; write version = {PROJECT_VERSION}")
    for key in document:
        if key not in ("version", "kernels", "bundle"):
            raise unknown("top-level key", key, ("kernels", "version", "bundle"))
    kernels = document.get("kernels")
    if not isinstance(kernels, dict) or not kernels:
        raise InputError("there is no [kernels.NAME] table")
    specs = []
    for name, options in kernels.items():
        if not isinstance(options, dict):
            raise InputError(f"{name!r} belongs inside a [kernels.NAME] table")
        try:
            if "bundle" in options:
                raise InputError("bundle belongs at the top of the file, above every [table]")
            if options.get("name", name) != name:
                raise InputError("the table's name is the kernel's name; drop the 'name' key")
            specs.append(parse_spec({**options, "name": name}, folder))
        except InputError as error:
            raise InputError(f"in kernel {name!r}: {error}") from None
    return bundled(specs, document["bundle"]) if "bundle" in document else specs
