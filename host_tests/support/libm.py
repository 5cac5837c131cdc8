"""What C says of its float functions."""

import math
from math import inf, nan, pi

EVERY = "sin,cos,sincos,atan2,hypot,sqrt,rsqrt,exp2,exp,log2,log,asin,acos,tanh"
TRUTHS = {
    **{
        name: lambda mp, x, name=name: getattr(mp, name)(x)
        for name in ("sin", "cos", "sqrt", "exp", "log", "asin", "acos", "tanh")
    },
    "rsqrt": lambda mp, x: 1 / mp.sqrt(x),
    "exp2": lambda mp, x: mp.exp(x * mp.ln2),
    "log2": lambda mp, x: mp.log(x) / mp.ln2,
}
_OF_ONE = {  # at 0, -0, inf and -inf; then at further inputs
    "sin": ((0.0, -0.0, nan, nan), {1e-45: 1e-45}),
    "cos": ((1, 1, nan, nan), {}),
    "sqrt": ((0.0, -0.0, inf, nan), {-1e-45: nan, 1: 1}),
    "rsqrt": ((inf, -inf, 0.0, nan), {-1: nan, 1: 1}),
    "exp2": ((1, 1, inf, 0.0), {128: inf, -149: 1e-45, -151: 0.0}),
    "exp": ((1, 1, inf, 0.0), {88.72284: inf, -3e38: 0.0}),
    "log2": ((-inf, -inf, inf, nan), {1: 0.0, -1e-45: nan}),
    "log": ((-inf, -inf, inf, nan), {1: 0.0, -1: nan}),
    "asin": ((0.0, -0.0, nan, nan), {1: pi / 2, -1: -pi / 2, 1.0000001: nan}),
    "acos": ((pi / 2, pi / 2, nan, nan), {1: 0.0, -1: pi, -1.0000001: nan}),
    "tanh": ((0.0, -0.0, 1, -1), {3e38: 1}),
}


def special_cases():
    """Each function's name, its arguments and its result. Python's own two keep to Annex F."""
    for name, (results, more) in _OF_ONE.items():
        for x, wanted in (
            *zip((0.0, -0.0, inf, -inf), results, strict=True),
            *more.items(),
            (nan, nan),
        ):
            yield name, (x,), wanted
    special, plain = (0.0, -0.0, inf, -inf, nan), (1e-45, -3.0)
    for a in (*special, *plain):
        for b in special if a in plain else (*special, *plain):
            yield "atan2", (a, b), math.atan2(a, b)
            yield "hypot", (a, b), math.hypot(a, b)
