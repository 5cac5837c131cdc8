"""Each operation of a formula three times: for NumPy, for mpmath and for C."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np

mp = mpmath.mp.clone()
mp.prec = 1000  # so that 1 - cos(x) keeps its digits at the least float


@dataclass(frozen=True)
class Operation:
    in_doubles: Callable[..., Any]
    exactly: Callable[..., Any]
    in_c: str  # of a, b and c
    arguments: int = 1


def _comparison(sign: str, holds: Callable[[Any, Any], Any]) -> Operation:
    return Operation(lambda a, b: 1.0 * holds(a, b), holds, f"a {sign} b", 2)


def _power(a: Any, b: Any) -> Any:
    return mp.inf if a == 0 and b < 0 else mp.power(a, b)


def _never_zero(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """A result that underflows in doubles must still compare as positive."""
    return lambda a: np.maximum(function(a), 2.0**-1074)


_IN_NUMPY = {name: f"arc{name[1:]}" for name in ("asin", "acos", "atan", "asinh", "acosh", "atanh")}
_PLAIN = "sin cos tan sinh cosh tanh expm1 log log10 log1p sqrt"
COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
OPERATIONS = {
    **{
        name: Operation(getattr(np, _IN_NUMPY.get(name, name)), getattr(mp, name), f"{name}(a)")
        for name in (*_PLAIN.split(), *_IN_NUMPY)
    },
    **{sign: _comparison(sign, holds) for sign, holds in COMPARISONS.items()},
    "erf": Operation(np.vectorize(math.erf, "d"), mp.erf, "erf(a)"),
    "erfc": Operation(_never_zero(np.vectorize(math.erfc, "d")), mp.erfc, "erfc(a)"),
    "exp": Operation(_never_zero(np.exp), mp.exp, "exp(a)"),
    "ln": Operation(np.log, mp.log, "log(a)"),
    "log2": Operation(np.log2, lambda a: mp.log(a, 2), "log2(a)"),
    "exp2": Operation(_never_zero(np.exp2), lambda a: mp.power(2, a), "exp2(a)"),
    "cbrt": Operation(np.cbrt, lambda a: mp.sign(a) * mp.cbrt(abs(a)), "cbrt(a)"),
    "abs": Operation(np.abs, abs, "fabs(a)"),
    "floor": Operation(np.floor, math.floor, "floor(a)"),
    "ceil": Operation(np.ceil, math.ceil, "ceil(a)"),
    "negative": Operation(np.negative, operator.neg, "-a"),
    "inverse": Operation(lambda a: 1 / a, lambda a: 1 / a if a else mp.inf, "1 / a"),
    "sum": Operation(np.add, operator.add, "a + b", 2),
    "product": Operation(np.multiply, operator.mul, "a * b", 2),
    "power": Operation(np.power, _power, "pow(a, b)", 2),
    "pow": Operation(np.power, _power, "pow(a, b)", 2),
    "min": Operation(np.minimum, min, "a < b ? a : b", 2),
    "max": Operation(np.maximum, max, "a > b ? a : b", 2),
    "hypot": Operation(np.hypot, mp.hypot, "sqrt(a * a + b * b)", 2),
    "atan2": Operation(np.arctan2, mp.atan2, "atan2(a, b)", 2),
    "choice": Operation(
        lambda a, b, c: np.where(a != 0, b, c), lambda a, b, c: b if a else c, "a != 0 ? b : c", 3
    ),
}
