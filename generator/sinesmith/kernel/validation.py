"""Checks a program that comes from a file: its shape, and that it is safe on a spread of inputs."""

import math
from collections.abc import Mapping

from sinesmith.formats import F32, I32, U32
from sinesmith.kernel import model
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.program import Program, Routine

_MOST_OPERATIONS = 20_000  # with every call written out

# Operation -> its arguments, its result and its parameters, one letter each.
#   f a float   i an integer   s the result's kind   c a count of bits   n a 32-bit number
_SIGNATURES = {
    "add": ("ss", "s", ""),
    "sub": ("ss", "s", ""),
    "xor": ("ii", "i", ""),
    "mul": ("ss", "s", ""),
    "shl": ("ii", "i", ""),
    "shr": ("ii", "i", ""),
    "cast": ("i", "i", ""),
    "field": ("i", "i", "cc"),
    "abs": ("s", "s", ""),
    "negate_if": ("si", "s", "c"),
    "min": ("ii", "i", ""),
    "max": ("ii", "i", ""),
    "confine": ("f", "f", "f"),
    "admit": ("f", "f", "ff"),
    "opaque": ("i", "i", ""),
    "isolate": ("f", "f", ""),
    "scale_up": ("i", "i", "cn"),
    "mul_long": ("ii", "i", "c"),
    "mul_round": ("iii", "i", ""),  # the last argument may be missing
    "mul_round_sub": ("iii", "i", ""),
    "high_register": ("i", "i", ""),
    "compute_now": ("i", "i", ""),
    "mul_word": ("ii", "i", ""),
    "mul_halves": ("ii", "i", ""),
    "mul_byte": ("ii", "i", ""),
    "divide": ("ii", "i", ""),
    "quotient": ("ss", "s", ""),
    "root": ("f", "f", "c"),  # or no parameter
    "fixed_root": ("f", "i", "c"),
    "root_by_squares": ("i", "i", ""),
    "root_by_digits": ("i", "i", "c"),
    "root_by_bits": ("i", "i", ""),
    "root_by_division": ("i", "i", ""),
    "fraction": ("ii", "i", "c"),
    "mul_add": ("fff", "f", ""),
    "clz": ("i", "i", "cc"),  # or no parameters
    "less": ("ii", "i", ""),
    "equal": ("ii", "i", ""),
    "select": ("iss", "s", "c"),
    "exit": ("is", "s", "c"),
    "bits_float": ("i", "f", "c"),  # or no parameter
    "ldexp": ("fi", "f", ""),
    "barrier": ("i", "i", ""),
    "scale": ("fi", "f", ""),
    "float_bits": ("f", "i", ""),
    "to_fixed": ("f", "i", "c"),
    "to_float": ("i", "f", "cc"),  # the last parameter may be missing
    "fma": ("fff", "f", ""),
}


def _kind(expr: Expr) -> str:
    return "f" if expr.type is F32 else "i"


def _fits(value: object, kind: str) -> bool:
    if kind == "f":
        return type(value) is float and math.isfinite(value) and abs(value) < 2.0**128
    low, high = (0, 63) if kind == "c" else (I32.low, U32.high)
    return type(value) is int and low <= value <= high


def _is_well_formed(expr: Expr, program: Program, known: Mapping[object, Expr]) -> bool:
    """`known` has each name in scope, and a call of each routine that may be called."""
    kinds, params = "".join(map(_kind, expr.args)), expr.params
    match expr.op, params:
        case "const", [value] | [value, str(), str()]:
            return not kinds and _fits(value, "f" if expr.type is F32 else "n")
        case "ref", [str(name)]:
            return not kinds and name in known and known[name].type is expr.type
        case "call", [str(), *_] if (call := known.get(("call", *params))) is not None:
            return kinds == "".join(map(_kind, call.args)) and expr.type is call.type
        case "clz", []:
            return kinds == _kind(expr) == "i"
        case "root", []:
            return kinds == _kind(expr) == "f"
        case "bits_float", []:
            return (kinds, _kind(expr)) == ("i", "f")
        case "to_float", [q]:
            return (kinds, _kind(expr)) == ("i", "f") and _fits(q, "c")
        case "load" | "load_pair", [str(name), int(column)]:
            tables = [table for table in program.tables if table.name == name]
            if kinds != "i" or len(tables) != 1 or not 0 <= column < len(tables[0].columns):
                return False
            return (tables[0].columns[column].type is F32) == (expr.type is F32)
        case operation, _ if operation in _SIGNATURES:
            arguments, result, wanted = (
                s.replace("s", _kind(expr)) for s in _SIGNATURES[operation]
            )
            return (
                (kinds == arguments or (operation, kinds) == ("mul_round", "ii"))
                and _kind(expr) == result
                and len(params) == len(wanted)
                and all(map(_fits, params, wanted))
            )
    return False


def _check_routine(routine: Routine, program: Program, sizes: Mapping[str, int]) -> int:
    """`sizes` has the routines before it. Returns its own count of operations."""
    callees = map(program.routine, sizes)
    calls = (call for callee in callees for call in callee.calls(*callee.parameters))
    known: dict[object, Expr] = {("call", *call.params): call for call in calls}

    def size(expr: Expr) -> int:
        if not _is_well_formed(expr, program, known):
            raise ValueError(f"{routine.name} has a malformed {expr.op[:20]!r}")
        if any(arg.op == "exit" for arg in expr.args):
            raise ValueError(f"{routine.name} returns from within an expression")
        return sum(map(size, expr.args), sizes[expr.params[0]] if expr.op == "call" else 1)

    named = all(p.op == "ref" and len(p.params) == 1 for p in routine.parameters)
    if not named or not routine.results or any(r.op == "exit" for r in routine.results):
        raise ValueError(f"{routine.name} lacks its parameter or its result")
    known |= {parameter.params[0]: parameter for parameter in routine.parameters}
    total = sum(map(size, routine.parameters))
    for step in routine.steps:
        total += size(step.value)
        known[step.name] = step.value
    return total + sum(map(size, routine.results))


def check_program(program: Program) -> None:
    """Raises ValueError, with the cause."""
    sizes: dict[str, int] = {}
    for routine in program.routines:
        if routine.name in sizes:
            raise ValueError(f"there are two routines named {routine.name}")
        sizes[routine.name] = _check_routine(routine, program, sizes)
        if sizes[routine.name] > _MOST_OPERATIONS:
            raise ValueError(f"{routine.name} is far too long")


def check_runs(program: Program, name: str, any_floats: bool) -> None:
    """Tries both sides of 4096 evenly spaced bit patterns: every exponent, and each table's end."""
    first, *others = (parameter.type for parameter in program.routine(name).parameters)
    words = model.integers(4096) << max(first.bits - 12, 0)
    try:
        for side in (words, words - 1):
            rest = (model.from_words(side[::-1] * 3, type) for type in others)
            model.run(program, name, model.from_words(side, first), *rest, any_floats=any_floats)
    except model.UnsafeError as error:
        raise ValueError(f"in {name}, {error}") from None
