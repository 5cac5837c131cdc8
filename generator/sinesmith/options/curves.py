"""Reads the user's own curve: its formula, its points, or both."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from sinesmith.errors import InputError
from sinesmith.options.data.reading import read_points, stored_points
from sinesmith.specs.formula import calls_of, parse_formula
from sinesmith.specs.pasted.reading import read_formula, stored_formula
from sinesmith.specs.points import Points
from sinesmith.specs.spec import PLAIN_CURVE
from sinesmith.specs.values import flag


def _read_formula(given: dict[str, Any], folder: Path, is_stored: bool) -> list[str]:
    readings: list[str] = []
    if is_stored:
        given["expression"] = stored_formula(given["expression"])
    else:
        given["expression"], readings = read_formula(given["expression"], folder)
    has_curve = bool(calls_of("data", parse_formula(given["expression"])))
    if has_curve and "data" not in given:
        raise InputError("data(...) is the curve through the points of --data; give those")
    if "data" in given and not has_curve:
        raise InputError("--expression does not use --data; write data(...) for that curve")
    return readings


def _read_points(given: dict[str, Any], folder: Path, is_stored: bool) -> list[str]:
    points, readings = given["data"], list[str]()
    if is_stored:
        points = stored_points(points)
    elif not isinstance(points, Points):
        points, readings = read_points(points, given.get("columns", ()), folder)
    given["data"] = replace(points, is_smooth=given.get("interpolate") == "smooth")
    given.setdefault("expression", PLAIN_CURVE)
    given.setdefault("format", "f32")
    return readings


def read_curve(given: dict[str, Any], folder: Path, is_stored: bool) -> tuple[str, ...]:
    """Puts what was read in place of what was typed. Returns what its user should know of that."""
    readings = _read_formula(given, folder, is_stored) if "expression" in given else []
    if "data" in given:
        return (*readings, *_read_points(given, folder, is_stored))
    for key in given.keys() & {"columns", "interpolate"}:
        raise InputError(f"{flag(key)} is for the points of --data; give those")
    return tuple(readings)
