"""The options of `generate`, once: the command line, project files and Python all read this."""

import re

from sinesmith.errors import InputError
from sinesmith.formats import FORMATS
from sinesmith.functions.sine.options import CURVE_OPTIONS, FUNCTIONS
from sinesmith.specs.values import Option, between, choice, choices, integer, pick, real
from sinesmith.targets import TARGETS


def _name(key: str, value: object) -> str:
    # The name only ever starts a longer identifier, but it also names files and libraries.
    keywords = (
        "auto break case char const continue default do double else enum extern float for goto "
        "if inline int long register restrict return short signed sizeof static struct switch "
        "typedef union unsigned void volatile while"
    )
    name = str(value)
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name) or name in keywords.split():
        raise InputError(
            f"name {name!r} is no usable C identifier: start with a letter, go on with up to 39 "
            "letters, digits and underscores, and avoid keywords"
        )
    if name.lower() in ("math", "stdint", "stddef", "string", "stdlib", "stdio", "arduino"):
        raise InputError(f"name {name!r} would hide the system header {name}.h; pick another")
    if name.lower().startswith("sinesmith_"):
        raise InputError("names that start with sinesmith_ belong to the test agent; pick another")
    return name


def _error(key: str, value: object) -> str:
    """Kept as text, since the size of an LSB depends on the format."""
    match = re.fullmatch(r"(.*?)\s*(lsbs?)?", str(value).strip().lower(), re.DOTALL)
    try:
        number = real(key, match[1] if match else value)
    except InputError:
        raise InputError(f"--max-error takes a number like 1e-4 or 1lsb, not {value!r}") from None
    if number <= 0:
        raise InputError(f"--max-error must be above zero, not {value}")
    return repr(number).removesuffix(".0") + ("lsb" if match and match[2] else "")


KERNEL_OPTIONS = (
    Option("name", "NAME", _name, "Prefix of the files and functions. Default: wave."),
    pick("format", tuple(FORMATS), "Output format. Default: q15."),
    Option("target", "CORE", choice(TARGETS), f"{', '.join(TARGETS)}. Default: portable."),
    Option("functions", "LIST", choices(FUNCTIONS), f"{', '.join(FUNCTIONS)}. Default: sin."),
    Option(
        "angle",
        "UNIT",
        choice(("phase16", "phase32", "radians", "turns", "degrees")),
        "phase16, phase32 or, for f32, radians, turns, degrees. Default: by format.",
    ),
    Option("max_angle", "A", between(1e-3, 1e9), "Largest float angle. Default: 1024 radians."),
    Option("amplitude", "N", integer(1, 2**31), "Peak value, fixed point. Default: full scale."),
    Option("offset", "N", integer(-(2**31), 2**31), "Added to every output, fixed point."),
    pick("api", ("native", "cmsis"), "cmsis: the names and angles of CMSIS-DSP."),
    Option(
        "package",
        "KIND",
        choice(("source", "header", "cmake", "arduino", "zephyr")),
        "source (.c and .h), header (one file), cmake, arduino or zephyr.",
    ),
    Option("max_error", "E", _error, "Worst error: a share of full scale (1e-4), or 1lsb."),
    Option("min_sfdr", "DB", between(1, 400), "Least spurious-free dynamic range."),
    Option("max_bytes", "N", integer(1, 2**24), "Most flash, code and tables together."),
    pick("optimize", ("speed", "size"), "What to minimise. Default: speed."),
    Option("require", "LIST", choices(("odd", "monotonic")), "odd, monotonic."),
)

OPTIONS = {option.key: option for option in KERNEL_OPTIONS + CURVE_OPTIONS}
