"""The words of --functions, in the order of a kernel's probes. Light enough for --help."""

from pathlib import Path

from sinesmith.functions.sine.options import FUNCTIONS as SINES

# Firmware that has been built already numbers its probes in this order. Further functions follow.
_ORDER = [
    "atan2",
    "hypot",
    "sqrt",
    "rsqrt",
    "exp2",
    "exp",
    "log2",
    "log",
    "asin",
    "acos",
    "tanh",
    "eval",
    *("tan", "atan", "log10", "exp10", "recip", "pow"),
]
_DECLARED = sorted(path.stem for path in (Path(__file__).parent / "catalog").glob("[!_]*.py"))
OF_NUMBERS = tuple(dict.fromkeys([*_ORDER, *_DECLARED]))
FUNCTIONS = (*SINES, *OF_NUMBERS)
