"""Makes a Spec: checks the options against each other, and settles the defaults."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sinesmith.backends.registry import backend_for
from sinesmith.errors import InputError, unknown
from sinesmith.functions.base import Function
from sinesmith.functions.elementary.ulp_options import settle_ulps
from sinesmith.functions.names import FUNCTIONS
from sinesmith.functions.registry import (
    OWN_OPTIONS,
    entries_of,
    function_of,
    functions_named,
    parts_of,
    settled,
    share_of,
)
from sinesmith.functions.sine.options import CURVE_OPTIONS
from sinesmith.metrics.error import ANGLE_UNITS, number_and_unit
from sinesmith.options.curves import read_curve
from sinesmith.options.table import OPTIONS
from sinesmith.specs.identifiers import is_private
from sinesmith.specs.prototypes import read_prototype
from sinesmith.specs.spec import Spec
from sinesmith.specs.values import flag

_BUDGETS = {"max_error", "max_relative_error", "min_sfdr"}
_HALF_A_PLACE = "0.5lsb"
_OWN_DEFAULTS = {"max_relative_error", "domain"}  # which one function of several never passes on
_RULING_OUT_BALANCE = {"optimize", "max_bytes", *(option.key for option in CURVE_OPTIONS)}


def parse_spec(
    options: Mapping[str, object], folder: Path = Path(), is_stored: bool = False
) -> Spec:
    """Check `options`, with dashes or underscores in its keys. Files are relative to `folder`.

    Those of a kernel that `is_stored` keep the reading that made it, even one that is now refused.
    """
    given: dict[str, Any] = {}
    for raw_key, value in options.items():
        key = raw_key.strip().lower().replace("-", "_")
        if key not in OPTIONS:
            dashed = "_" not in raw_key
            raise unknown("key", raw_key, (k.replace("_", "-") if dashed else k for k in OPTIONS))
        if key in given:
            raise InputError(f"{flag(key)} is given twice")
        if value is not None:
            given[key] = OPTIONS[key].parse(key, value)
    given = {key: value for key, value in given.items() if value is not False}
    readings = read_curve(given, folder, is_stored)
    _settle_functions(given)
    _settle_rounding(given)
    is_budgeted = bool(given.keys() & _BUDGETS)
    settle_ulps(given)
    functions = functions_named(given.get("functions", Spec.functions), given.get("max_error"))
    _check_options(given, functions)
    if is_budgeted and not is_stored and not given.keys() & _RULING_OUT_BALANCE:
        given["optimize"] = "balanced"
    if len(functions) == 1:
        given = settled(functions[0], given, folder)
    for function in functions if len(functions) > 1 else ():  # each keeps its own default budget
        function.settle(own := share_of(function, given), folder)
        given = {
            key: value for key, value in given.items() if key in own or key not in function.options
        }
        given |= {key: own[key] for key in (function.options - _OWN_DEFAULTS) & own.keys()}
    spec = Spec(**given, readings=readings)
    for part in parts_of(spec):
        function_of(part).check(part)
    if not (spec.expression and spec.method and len(functions) == 1):
        _check_names(spec)
    _check_memory(spec)
    return spec


def _settle_functions(given: dict[str, Any]) -> None:
    if given.get("functions") == ():
        raise InputError("--functions names no function")
    texts = (pair.partition("=")[2] for pair in given.get("symbols", ()))
    if any(read_prototype(text).needs_cpp for text in texts):
        given.setdefault("package", "cpp")
    named = [pair.partition("=")[0] for pair in given.get("symbols", ())]
    wanted = [
        *given.get("functions", ["osc" if name == "set_frequency" else name for name in named])
    ]
    if "expression" in given:
        wanted.append("eval")
    if wanted:
        given["functions"] = OPTIONS["functions"].parse("functions", wanted)
    for name in named:
        if name not in wanted and (
            name != "set_frequency" or not {"osc", "quadrature"} & set(wanted)
        ):
            lacking = "osc" if name == "set_frequency" else name
            raise InputError(f"--symbols names {name}, but --functions lacks {lacking}")


def _settle_rounding(given: dict[str, Any]) -> None:
    """A search then aims at the middle of the values that round to each result."""
    if "rounding" not in given:
        return
    for key in sorted(given.keys() & _BUDGETS):
        if given[key] != _HALF_A_PLACE:
            raise InputError(f"--rounding takes the place of a budget; drop {flag(key)}")
    if given.get("format") == "f32" or given.get("api", "native") != "native":
        raise InputError("--rounding is for results in fixed point or integers, with --api native")
    given["max_error"] = _HALF_A_PLACE


def _check_options(given: Mapping[str, Any], functions: list[Function]) -> None:
    """None may be dropped in silence."""
    names = ", ".join(given.get("functions", Spec.functions))
    taken = frozenset().union(*(function.options for function in functions))
    if len(functions) == 1:
        taken |= functions[0].alone_options
    for key in given:
        if key in OWN_OPTIONS - taken:
            owners = [
                function.names[0]
                for function in functions_named(FUNCTIONS, None)
                if key in function.options
            ]
            raise InputError(
                f"{flag(key)} does not apply to {names}; it is for {', '.join(owners)}"
            )
    number, unit = number_and_unit(given.get("max_error", "0"))
    if unit in ANGLE_UNITS and not any(function.gives_angle for function in functions):
        raise InputError(
            f"--max-error in {unit} is for atan2, asin and acos, which give angles; for {names} "
            f"write a plain number, such as {number:g}"
        )
    for word in given.get("require", ()):
        if not any(word in function.requirable for function in functions):
            raise InputError(f"--require {word} does not apply to {names}")


def _check_names(spec: Spec) -> None:
    entries = entries_of(spec)
    if spec.block and not any(entry.is_block for entry in entries):
        raise InputError(
            "--block is for functions of one argument that return no status; "
            f"it does not apply to {', '.join(spec.functions)}"
        )
    names = [name for entry in entries for name in entry.c_names if name != entry.setter]
    names += {entry.setter for entry in entries if entry.setter}
    workers = {
        f"{spec.name}_{e.function}_{end}" for e in entries if e.is_block for end in ("one", "lanes")
    }
    workers |= {entry.routine for entry in entries if entry.prototype}
    for name in names:
        if is_private(name, spec.name) or name in workers:
            raise InputError(
                f"the name {name} is taken inside the kernel; pick another, or another --name"
            )
        if names.count(name) > 1:
            raise InputError(f"two things would be named {name}")


def _check_memory(spec: Spec) -> None:
    if spec.wait_states and (reason := backend_for(spec).no_wait_states):
        raise InputError(f"--wait-states does not suit {spec.target}: {reason}")
    if spec.table_section and backend_for(spec).fixed_tables:
        raise InputError(
            f"--table-section does not suit {spec.target}, whose tables are always in program "
            "memory"
        )
    if spec.code_section and spec.code_section == spec.table_section:
        raise InputError(
            "compilers refuse code and constants in one section; "
            f"give --table-section {spec.code_section}.table, or another that your linker script "
            "has"
        )
