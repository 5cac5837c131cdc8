"""What other languages call the constants and the functions of a formula."""

import re

from sinesmith.specs.formula import FUNCTIONS
from sinesmith.specs.function_names import OTHER_NAMES

# In lower case, and without the M_ of C.
CONSTANTS = {
    "pi": "pi",
    "pif": "pi",
    "two_pi": "2*pi",
    "twopi": "2*pi",
    "half_pi": "pi/2",
    "deg_to_rad": "pi/180",
    "rad_to_deg": "180/pi",
}
# Those that are constants only with it.
MACROS = CONSTANTS | {
    "e": "e",
    "tau": "2*pi",
    "2pi": "2*pi",
    "pi_2": "pi/2",
    "pi_4": "pi/4",
    "1_pi": "1/pi",
    "2_pi": "2/pi",
    "sqrt2": "sqrt(2)",
    "sqrt1_2": "sqrt(0.5)",
    "ln2": "ln(2)",
    "ln10": "ln(10)",
    "log2e": "1/ln(2)",
    "log10e": "1/ln(10)",
}
# Functions, as formulas of the arguments a, b, c, d and f.
PATTERNS = {
    **dict.fromkeys(("sq", "square"), "a^2"),
    **dict.fromkeys(("radians", "deg2rad"), "a*pi/180"),
    **dict.fromkeys(("degrees", "rad2deg"), "a*180/pi"),
    **dict.fromkeys(("if", "where"), "a ? b : c"),
    **{f"{name}d": f"{name}(a*pi/180)" for name in ("sin", "cos", "tan")},
    **{f"{name}d": f"{name}(a)*180/pi" for name in ("asin", "acos", "atan")},
    "sec": "1/cos(a)",
    "csc": "1/sin(a)",
    "cot": "1/tan(a)",
    "fma": "a*b + c",
    "lerp": "a + (b - a)*c",
    "map": "(a - b)*(f - d)/(c - b) + d",
    "copysign": "b < 0 ? -abs(a) : abs(a)",
    "and": "a && b",
    "or": "a || b",
    "not": "a == 0",
    "//": "floor(a/b)",
    "<<": "a*2^b",
    ">>": "floor(a/2^b)",
}


def function_named(word: str) -> str | None:
    """Its name in FUNCTIONS or PATTERNS: of powf, POWER or arm_sqrt_f32, for example."""
    word = re.sub(r"^(?:__builtin_|arm_)|_f32$", "", word.lower())
    names = (
        name for each in (word, word.removesuffix("f")) for name in (each, OTHER_NAMES.get(each))
    )
    return next((name for name in names if name in FUNCTIONS or name in PATTERNS), None)


def arguments_of(name: str) -> tuple[int, int]:
    """The fewest and the most. A logarithm may have a base, and `round` a count of digits."""
    if name in PATTERNS:
        count = len({*re.findall(r"\b[abcdf]\b", PATTERNS[name])})
        return count, 255 if name in ("and", "or") else count
    return (1, 2) if name in ("log", "round") else FUNCTIONS[name]


def takes_several(word: str) -> bool:
    name = function_named(word)
    return name is not None and arguments_of(name)[1] > 1
