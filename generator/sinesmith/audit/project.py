"""Writes the winners of an audit: a project file, and the bundle that `build` makes of it."""

import json
from collections.abc import Mapping
from pathlib import Path

from sinesmith.audit.rows import REPLACE, Row
from sinesmith.emit import manifest
from sinesmith.emit.folder import Changes, plan_changes
from sinesmith.emit.templates import render
from sinesmith.errors import InputError

PROJECT_FILE = "sinesmith.toml"


def check_folder(folder: Path) -> None:
    """Before the long work."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"cannot write into {folder}: it is a file, not a folder")
    manifest.refuse_foreign(folder / PROJECT_FILE)


def _toml(value: object) -> str:
    """JSON writes a text, a number and a list as TOML does."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(value)


def planned(rows: list[Row], points: Mapping[str, str], folder: Path) -> Changes:
    """`points` has the files that kernels of --as NAME=itself are made from."""
    wins = [row for row in rows if row.verdict == REPLACE]
    offers = {row.offer.kernel.spec.name: row.offer for row in wins if row.offer}
    if not offers:
        return Changes()
    tables = [
        {
            "name": name,
            "rows": [row for row in wins if row.offer and row.offer.kernel.spec.name == name],
            "options": {
                key.replace("_", "-"): _toml(value)
                for key, value in offer.options.items()
                if key != "name"
            },
        }
        for name, offer in offers.items()
    ]
    kernels = [offer.kernel for offer in offers.values()]
    changes = plan_changes(kernels, folder)
    changes.add(
        folder / PROJECT_FILE, render("audit.toml.j2", bundle=kernels[0].spec.bundle, tables=tables)
    )
    for file in (offer.options["data"] for offer in offers.values() if "data" in offer.options):
        changes.add(folder / file, points[file])
    return changes
