"""The words of --functions, in the order of a kernel's probes. Light enough for --help."""

from sinesmith.functions.sine.options import FUNCTIONS as _SINES

_OTHERS = "atan2 hypot sqrt rsqrt exp2 exp log2 log asin acos tanh eval"
FUNCTIONS = (*_SINES, *_OTHERS.split())
