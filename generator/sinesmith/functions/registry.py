"""From the words of --functions to the functions, and from a Spec to its part for each."""

from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any, cast

from sinesmith.errors import InputError
from sinesmith.functions.base import Function
from sinesmith.functions.blocks import with_blocks
from sinesmith.functions.declaring import declared
from sinesmith.functions.names import OF_NUMBERS
from sinesmith.functions.sine.function import Sine
from sinesmith.kernel.contract import Entry
from sinesmith.metrics.error import ANGLE_UNITS
from sinesmith.specs.spec import Spec, stated, ulps_of

_SINE = Sine()
# The options that only some functions take.
OWN_OPTIONS = _SINE.options | {"domain", "outside", "max_relative_error", "expression"}
OWN_OPTIONS |= {"data", "columns", "interpolate"}
_BUDGETS = ("max_error", "max_relative_error", "max_bytes")


@cache
def _declared(name: str) -> Function:
    """A function of numbers is imported only when it is asked for."""
    module = import_module(f"sinesmith.functions.catalog.{name}")
    (kind,) = (
        each
        for each in vars(module).values()
        if isinstance(each, type) and each.__module__ == module.__name__
    )
    return cast(Function, kind())


@cache
def _in_ulps(function: Function) -> Function | None:
    return function.in_ulps()


def functions_named(names: tuple[str, ...], max_error: str | None) -> list[Function]:
    found: list[Function] = [_SINE] if {*_SINE.names} & {*names} else []
    found += (_declared(name) for name in OF_NUMBERS if name in names)
    if not ulps_of(max_error):
        return found
    for function in found:
        if not _in_ulps(function):
            raise InputError(
                f"{function.names[0]} takes no budget in ulps; try --max-relative-error 2e-7"
            )
    return list(filter(None, map(_in_ulps, found)))


def function_of(part: Spec) -> Function:
    (function,) = functions_named(part.functions, part.max_error)
    return function


def share_of(function: Function, given: Mapping[str, Any]) -> dict[str, Any]:
    """Of the options of a kernel that has several functions, those that are for this one."""
    own = {
        key: value
        for key, value in given.items()
        if key in function.options or key not in OWN_OPTIONS
    }
    own["functions"] = tuple(name for name in given["functions"] if name in function.names)
    own["require"] = tuple(word for word in own.get("require", ()) if word in function.requirable)
    own["symbols"] = tuple(
        pair for pair in own.get("symbols", ()) if pair.partition("=")[0] in function.symbols
    )
    own = {key: value for key, value in own.items() if value != ()}
    if own.get("max_error", "").endswith(tuple(ANGLE_UNITS)) and not function.gives_angle:
        del own["max_error"]
    function.leave_to_others(own)
    return own


def settled(
    function: Function, given: Mapping[str, Any], folder: Path = Path(), is_in_set: bool = False
) -> dict[str, Any]:
    """The options with that function's defaults added, and with a record of the default budgets."""
    options = dict(given)
    if is_in_set:
        function.settle_in_set(options)
    function.settle(options, folder)
    added = (key for key in _BUDGETS if key in options and key not in given)
    return options | {"defaults": tuple((key, options[key]) for key in added)}


def parts_of(spec: Spec) -> tuple[Spec, ...]:
    """A Spec for each Function of a kernel, with that one's default budget if there is none."""
    return (spec,) if len(functions_named(spec.functions, spec.max_error)) == 1 else _parts(spec)


@lru_cache(maxsize=16)
def _parts(spec: Spec) -> tuple[Spec, ...]:
    given, parts = (
        {
            key: value
            for key, value in stated(spec).items()
            if (key, value) != ("optimize", "speed")
        },
        [],
    )
    for function in functions_named(spec.functions, spec.max_error):
        parts.append(Spec(**settled(function, share_of(function, given), is_in_set=True)))
    return tuple(parts)


def entries_of(spec: Spec, wraps: bool = True) -> tuple[Entry, ...]:
    """Unless it `wraps`, a phase is the only result in which a negative angle does."""
    entries: list[Entry] = []
    for part in parts_of(spec):
        function = function_of(part)
        entries += function.entries(part) if wraps else function.unwrapped_entries(part)
    return as_public(spec, entries)


def as_public(spec: Spec, entries: Iterable[Entry]) -> tuple[Entry, ...]:
    """With the user's prototypes, and with blocks."""
    return with_blocks(spec, (declared(spec, entry) for entry in entries))


def budget_of(part: Spec) -> float:
    return function_of(part).budget(part)
