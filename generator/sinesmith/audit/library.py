"""The C library's math in an image: what is linked, what it costs, and who calls it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sinesmith.audit.firmware import Firmware, Symbol
from sinesmith.audit.sampling import scattered
from sinesmith.audit.sandbox import sandbox_of
from sinesmith.audit.signatures import CType, Function, Member, Parameter
from sinesmith.audit.usage import Piece, Usage, usage_of

# The names of <math.h>, by the arguments that they are timed on.
_TIMED: dict[str, list[tuple[float, float]]] = {
    "sin cos tan sincos atan sinh cosh tanh asinh exp exp2 exp10 expm1 erf erfc": [(-3.1, 3.1)],
    "floor ceil round trunc rint nearbyint lround lrint fabs": [(-100, 100)],
    "asin acos atanh": [(-1, 1)],
    "sqrt cbrt log log2 log10 log1p acosh lgamma tgamma": [(1, 30)],
    "atan2 hypot fmin fmax copysign": [(-8, 8), (-8, 8)],
    "pow fmod remainder": [(0.1, 30), (0.5, 4)],
}
_RANGES = {name: ranges for names, ranges in _TIMED.items() for name in names.split()}
_NAME = re.compile(rf"(?:__wrap_)?({'|'.join(_RANGES)})([fl]?)")
_SOFT_DOUBLES = re.compile(
    r"__(wrap___)?(aeabi_(d[a-z2]+|[a-z]+2d|cd[a-z]+)|[a-z]+df([sd][if])?\d?)"
)
_OTHERS = re.compile(r"(scalbn|ldexp|frexp|modf|finite|nan|matherr)[fl]?")  # and are not timed
_CALLS = 64


@dataclass(frozen=True)
class Linked:
    name: str
    cycles: float | None
    bytes: int  # with all that it needs, which others may need too
    callers: tuple[str, ...]  # the user's own; none, if only the library calls it
    is_double: bool


def is_of_library(name: str) -> bool:
    return bool(_NAME.fullmatch(name) or _OTHERS.fullmatch(name))


def _callers(firmware: Firmware, usage: Usage, piece: Piece, address: int) -> Iterator[str]:
    """A function with no debug information counts too, unless its name is a library's."""
    for user in (each for each in piece.users if address in each.calls and each.is_code):
        own = [firmware.catalogue.own.get(symbol.address) for symbol in user.symbols]
        is_hidden = user.name.startswith("_") and not usage.is_own(user)
        if not is_hidden and not any(is_of_library(symbol.name) for symbol in user.symbols):
            yield next(filter(None, own), user.name)


def _cycles(firmware: Firmware, symbol: Symbol, name: str, is_double: bool) -> float | None:
    type = CType("", (Member("", np.dtype("<f8" if is_double else "<f4")),))
    parameters = [Parameter("", type) for _ in _RANGES[name]]
    parameters += [Parameter("", type, "*")] * 2 * (name == "sincos")
    function = Function(symbol.name, symbol.address, tuple(parameters), type)
    steps = zip(_RANGES[name], (0.618, 0.414), strict=False)
    inputs = [low + (high - low) * scattered(_CALLS, step) for (low, high), step in steps]
    timing = sandbox_of(firmware).timing(function, np.column_stack(inputs))
    return timing.mean if timing else None


def linked_functions(firmware: Firmware) -> list[Linked]:
    usage, found = usage_of(firmware), []
    for symbol in sorted(firmware.symbols, key=lambda each: each.name):
        match, piece = _NAME.fullmatch(symbol.name), usage.at(symbol.address)
        if match and piece and symbol.kind == "func" and symbol.binding != "local":
            is_double, size = match[2] != "f", sum(each.size for each in usage.needed_by([piece]))
            callers = tuple(sorted({*_callers(firmware, usage, piece, symbol.address)}))
            cycles = _cycles(firmware, symbol, match[1], is_double)
            found.append(Linked(symbol.name, cycles, size, callers, is_double))
    return found


def in_soft_doubles(firmware: Firmware, linked: list[Linked]) -> dict[str, list[str]]:
    """The user's functions that compute in doubles with no FPU for them, with what each calls."""
    usage, found = usage_of(firmware), dict[str, set[str]]()
    if firmware.abi.has_doubles:
        return {}
    called = [(each.name, each.callers) for each in linked if each.is_double]
    helpers = (each for each in firmware.symbols if _SOFT_DOUBLES.fullmatch(each.name))
    by_address = {each.address: each for each in sorted(helpers, key=lambda s: "aeabi" in s.name)}
    for symbol in by_address.values():
        if piece := usage.at(symbol.address):
            called.append((symbol.name, tuple(_callers(firmware, usage, piece, symbol.address))))
    for name, callers in called:
        for caller in callers:
            found.setdefault(caller, set()).add(name)
    return {caller: sorted(names) for caller, names in sorted(found.items())}
