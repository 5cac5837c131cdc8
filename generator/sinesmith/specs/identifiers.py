"""Names that users give to things in the C: which are allowed, and why others are not."""

import re

from sinesmith.errors import InputError
from sinesmith.specs.values import flag

_KEYWORDS = """auto break case char const continue default do double else enum extern float for goto
if inline int long register restrict return short signed sizeof static struct switch typedef union
unsigned void volatile while"""
_OF_CPP = """and asm bool catch class delete false friend namespace new not operator or private
protected public template this throw true try typename using virtual xor"""
_LIBRARY = (
    r"(a?(sin|cos|tan)h?|sincos|atan2|exp2?|log2?|pow|sqrt|hypot|fma|fabs)[fl]?|memcpy|abs|main"
)
_TYPES = r"u?int\w+_t|size_t"
# What may follow a kernel's name and an underscore in its own file.
_PRIVATE = r"""(core|table|table_slopes|phase\d?(_steps)?)(_row|_at)?|osc
|(osc|quadrature)_(sample|lanes)|advance|admit|aligned|aside|bits_float|confine|divide|early|flip
|(soft_)?fma|to_fixed|float_bits|high_half|isolate(_lanes)?|mantissa|(from|to|exact|scaled)_q\d+|mul_\w+|opaque
|needs_twos_complement|(even_)?clz\d*|float_(quotient|abs)|(any_)?root|scale|fraction\d+|root_by_\w+
|veil|pow(_usual)?_(log2|exp2)\w*
|(sin|cos|sincos|atan2?|hypot|r?sqrt|recip|exp(2|10)?|log(2|10)?|asin|acos|tanh?|eval)
 _(table|zeros|places|octants|zones|starts|shifts|lift|near|root|angle|ratio|inverse\w*|usual|factor
 |size|octaves|far|middle|sum|bulk|steep|turns|phase|fraction|wave|(sin_|cos_)?edge)(_table|_zeros|_zones)?(_row|_at)?"""


def is_private(identifier: str, kernel_name: str) -> bool:
    return bool(re.fullmatch(rf"{kernel_name}_(?:{_PRIVATE})", identifier, re.VERBOSE))


def plain_identifier(key: str, value: object) -> str:
    name, keywords = str(value), f"{_KEYWORDS} {_OF_CPP}".split()
    if not re.fullmatch(r"[A-Za-z_]\w{0,62}", name, re.ASCII) or name in keywords:
        raise InputError(f"{flag(key)}: {name!r} is no usable C identifier")
    return name


def identifier(key: str, value: object) -> str:
    """For a function or a type, which must not clash with any of the C library."""
    name = plain_identifier(key, value)
    if re.fullmatch(f"{_LIBRARY}|{_TYPES}", name) or name.lower().startswith("sinesmith_"):
        owner = "the test agent" if "sinesmith" in name.lower() else "C and its library"
        raise InputError(f"{flag(key)}: the name {name!r} belongs to {owner}; pick another")
    return name


def section(key: str, value: object) -> str:
    name = str(value).strip()
    if not re.fullmatch(r"[.A-Za-z_][\w.$]{0,62}", name, re.ASCII):
        raise InputError(
            f"{flag(key)} takes the name of a section, such as .ramfunc, not {value!r}"
        )
    return name


def kernel_name(key: str, value: object) -> str:
    # The name only ever starts a longer identifier, but it also names files and libraries.
    name = str(value)
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name) or name in _KEYWORDS.split():
        raise InputError(
            f"name {name!r} is no usable C identifier: start with a letter, go on with up to 39 "
            "letters, digits and underscores, and avoid keywords"
        )
    if name.lower() in ("math", "stdint", "stddef", "string", "stdlib", "stdio", "arduino"):
        raise InputError(f"name {name!r} would hide the system header {name}.h; pick another")
    if name.lower().startswith("sinesmith_"):
        raise InputError("names that start with sinesmith_ belong to the test agent; pick another")
    return name
