"""The sine's own options. This loads nothing heavy, since --help reads it."""

import math
import re

from sinesmith.errors import InputError
from sinesmith.functions.sine.presets import PRESETS
from sinesmith.specs.identifiers import identifier, plain_identifier
from sinesmith.specs.values import Option, between, boolean, choice, choices, integer, pick, several

MAX_DEGREE = 15
FUNCTIONS = ("sin", "cos", "sincos", "shape", "osc", "quadrature", "sin3")
CONSTRAINTS = ("unit-peak", "flat-peak", "unit-slope", "no-overshoot", "through-zero")
# The variable of a user's polynomial -> its value at the peak.
QUARTER_TURNS = {"x": math.pi / 2, "u": 1.0, "turns": 0.25, "half-turns": 0.5, "degrees": 90.0}

# Method -> the options that it takes.
METHODS = {
    "minimax": ("degree", "constraints", "relative", "coefficient_bits"),
    "taylor": ("degree", "constraints"),
    "chebyshev": ("degree", "constraints"),
    "interpolate": ("degree", "constraints", "nodes"),
    "least-squares": ("degree", "constraints", "points"),
    "harmonic": ("degree", "constraints"),
    "fft": ("degree", "constraints", "points"),
    "smooth": ("degree",),
    "table": ("degree", "segments"),
    "parabolic": ("segments",),
    "power": ("exponent", "constraints"),
    "ratio": ("exponent", "bases"),
    "bhaskara": (),
}


def _powers(key: str, value: object) -> str | tuple[float, ...]:
    if isinstance(value, str) and value.strip().isalpha():
        return str(choice(("odd", "even", "all"))(key, value))
    return tuple(several(between(0, MAX_DEGREE))(key, value))


def record(key: str, value: object) -> str:
    """A struct's type, and its members in the order of their declaration."""
    text = re.sub(r"\s", "", str(value))
    match = re.fullmatch(r"([^:]*):(sin|cos)=([^,]*),(sin|cos)=([^,]*)", text)
    if not match or match[2] == match[4] or match[3] == match[5]:
        raise InputError(
            f"--struct takes a type and its two members, as in Pair:cos=re,sin=im; not {value!r}"
        )
    identifier(key, match[1])
    for member in match.group(3, 5):
        plain_identifier(key, member)
    return text


CURVE_OPTIONS = (
    Option("preset", "P", choice(PRESETS), "A published curve; `compare` lists them."),
    Option("method", "M", choice(METHODS), f"{', '.join(METHODS)}."),
    Option("degree", "N", integer(1, MAX_DEGREE), "Odd: about zero. Even: about the peak."),
    Option("segments", "N", integer(1, 1024), "Table rows (or nodes) in a quarter wave."),
    Option("constraints", "LIST", choices(CONSTRAINTS), f"{', '.join(CONSTRAINTS)}."),
    Option("relative", "", boolean, "minimax: level the relative error."),
    Option("coefficient_bits", "B", integer(1, 48), "minimax: multiples of 2^-B, in u."),
    Option("nodes", "LIST", several(between(0, 1)), "interpolate: nodes in u, from 0 to 1."),
    Option("points", "N", integer(2, 16384), "least-squares: grid size. fft: samples a cycle."),
    Option("exponent", "P", between(1.25, 7), "power, ratio: the exponent."),
    Option("bases", "A,B", several(between(1e-3, 1e3)), "ratio: the sigmoid's two bases."),
    Option("coefficients", "FILE", lambda _, value: value, "Your polynomial: a file, or inline."),
    Option(
        "variable",
        "UNIT",
        choice(QUARTER_TURNS),
        "Its variable: x (radians; default), u (1 at the peak), turns, half-turns or degrees.",
    ),
    Option("powers", "LIST", _powers, "Its powers: odd (default), even, all, or 1,3,5."),
    pick("order", ("ascending", "descending"), "Its order. Default: ascending."),
)
