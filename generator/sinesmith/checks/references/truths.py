"""The true value of each built-in function, written here again so that it shares no fault with the
declaration under `functions`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sinesmith.checks.references.operations import mp


@dataclass(frozen=True)
class Truth:
    """The first three are for a budget in ulps, and have the special values of C."""

    by_numpy: Callable[..., Any]
    by_mpmath: Callable[..., Any]
    in_c: str  # of the doubles a and b
    formula: str = ""  # for any other budget, of one argument; it is defined for every x
    exact_at: tuple[int, ...] = ()
    is_odd: bool = False


TRUTHS = {
    "sin": Truth(np.sin, mp.sin, "sin(a)", is_odd=True),
    "cos": Truth(np.cos, mp.cos, "cos(a)"),
    "atan2": Truth(np.arctan2, mp.atan2, "atan2(a, b)"),
    "hypot": Truth(np.hypot, mp.hypot, "hypot(a, b)"),
    "sqrt": Truth(np.sqrt, mp.sqrt, "sqrt(a)", "x < 0 ? 0 : sqrt(x)", (0, 1)),
    "rsqrt": Truth(
        lambda x: 1 / np.sqrt(x),
        lambda x: 1 / mp.sqrt(x),
        "1 / sqrt(a)",
        "x <= 0 ? 1e99 : 1 / sqrt(x)",
        (1,),
    ),
    "exp2": Truth(
        np.exp2,
        lambda x: mp.power(2, x),
        "exp2(a)",
        "x > 999 ? 1e99 : x < -999 ? 0 : exp2(x)",
        (0,),
    ),
    "exp": Truth(np.exp, mp.exp, "exp(a)", "x > 700 ? 1e99 : x < -700 ? 0 : exp(x)", (0,)),
    "log2": Truth(np.log2, lambda x: mp.log(x, 2), "log2(a)", "x <= 0 ? -1e99 : log2(x)", (1,)),
    "log": Truth(np.log, mp.log, "log(a)", "x <= 0 ? -1e99 : log(x)", (1,)),
    "asin": Truth(
        np.arcsin,
        mp.asin,
        "asin(a)",
        "abs(x) > 1 ? (x < 0 ? -pi/2 : pi/2) : asin(x)",
        (-1, 0, 1),
        is_odd=True,
    ),
    "acos": Truth(
        np.arccos, mp.acos, "acos(a)", "abs(x) > 1 ? (x < 0 ? pi : 0) : acos(x)", (-1, 0, 1)
    ),
    "tanh": Truth(np.tanh, mp.tanh, "tanh(a)", "tanh(x)", (0,), is_odd=True),
    "tan": Truth(np.tan, mp.tan, "tan(a)", "tan(x)", (0,), is_odd=True),
    "atan": Truth(np.arctan, mp.atan, "atan(a)", "atan(x)", (0,), is_odd=True),
    "log10": Truth(np.log10, mp.log10, "log10(a)", "x <= 0 ? -1e99 : log10(x)", (1,)),
    "exp10": Truth(
        lambda x: 10.0**x,
        lambda x: mp.power(10, x),
        "pow(10, a)",
        "x > 300 ? 1e99 : x < -300 ? 0 : 10^x",
        (0,),
    ),
    "recip": Truth(np.reciprocal, lambda x: 1 / x, "1 / a", "x == 0 ? 1e99 : 1/x", (-1, 0, 1)),
    "pow": Truth(np.power, mp.power, "pow(a, b)"),
}
