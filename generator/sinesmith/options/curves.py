"""Reads the user's own curve: its formula, its points, or both."""

from pathlib import Path
from typing import Any


def read_curve(given: dict[str, Any], folder: Path, is_stored: bool) -> tuple[str, ...]:
    """Puts what was read in place of what was typed. Returns what its user should know of that."""
    readings: list[str] = []
    if "expression" in given:
        from sinesmith.specs.pasted.reading import read_formula, stored_formula

        if is_stored:
            given["expression"] = stored_formula(given["expression"])
        else:
            given["expression"], readings = read_formula(given["expression"], folder)
    return tuple(readings)
