"""The folder of results. A run that fails must leave no earlier pass to be taken for its own."""

import contextlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path

from sinesmith.checks.results import Result, from_document
from sinesmith.errors import InputError
from sinesmith.files import write_all

_SUFFIXES = (".json", ".csv", ".xml")


def read_results(folder: Path, pattern: str = "*") -> dict[Path, Result]:
    """By the name of its files, without their suffix."""
    results = {}
    for path in sorted(folder.glob(f"{pattern}.json")):
        with contextlib.suppress(OSError, LookupError, RecursionError, TypeError, ValueError):
            results[path.with_suffix("")] = from_document(json.loads(path.read_bytes()))
    return results


def _files(stem: Path, ending: str = "") -> list[Path]:
    return [stem.with_name(f"{stem.name}{suffix}{ending}") for suffix in _SUFFIXES]


def retire(stems: Iterable[Path]) -> None:
    """Keep earlier results as NAME.old, where neither the report nor a CI server looks."""
    for stem in stems:
        for path, retired in zip(_files(stem), _files(stem, ".old"), strict=True):
            try:
                if path.is_file():
                    path.replace(retired)
            except OSError as error:
                raise InputError(f"cannot move the earlier {path}: {error.strerror}") from None


def store(files: Mapping[Path, bytes], supersedes: Iterable[Path] = ()) -> None:
    """Write a result, and drop the files of the results that it supersedes."""
    write_all(files)
    for stem in supersedes:
        for path in {*_files(stem), *_files(stem, ".old")} - files.keys():
            path.unlink(missing_ok=True)
