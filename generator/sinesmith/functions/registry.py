"""The functions. A new one is a file or a folder beside this, and a name here and in `names`."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from sinesmith.functions.atan2.function import Atan2
from sinesmith.functions.base import Function
from sinesmith.functions.blocks import with_blocks
from sinesmith.functions.bounded import Acos, Asin, Tanh
from sinesmith.functions.exponentials import Exp, Exp2
from sinesmith.functions.expression.function import Expression
from sinesmith.functions.hypot import Hypot
from sinesmith.functions.logarithms import Log, Log2
from sinesmith.functions.roots import Rsqrt, Sqrt
from sinesmith.functions.sine.function import Sine
from sinesmith.functions.ulps.functions import IN_ULPS
from sinesmith.kernel.contract import Entry
from sinesmith.specs.spec import Spec, stated, ulps_of

_KINDS = (Sine, Atan2, Hypot, Sqrt, Rsqrt, Exp2, Exp, Log2, Log, Asin, Acos, Tanh, Expression)
FUNCTIONS: tuple[Function, ...] = tuple(kind() for kind in _KINDS)
# The options that only some functions take.
OWN_OPTIONS = frozenset().union(*(function.options for function in FUNCTIONS))


def functions_named(names: tuple[str, ...], max_error: str | None) -> list[Function]:
    """A budget in ulps makes other promises, and so has Functions of its own."""
    offered = IN_ULPS if ulps_of(max_error) else FUNCTIONS
    return [function for function in offered if set(function.names) & set(names)]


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
    function.leave_to_others(own)
    return own


@lru_cache(maxsize=16)
def parts_of(spec: Spec) -> tuple[Spec, ...]:
    """A Spec for each Function of a kernel, with that one's default budget if there is none."""
    functions, parts = functions_named(spec.functions, spec.max_error), []
    if len(functions) == 1:
        return (spec,)
    for function in functions:
        function.settle(own := share_of(function, stated(spec)), Path())
        parts.append(Spec(**own))
    return tuple(parts)


def entries_of(spec: Spec) -> tuple[Entry, ...]:
    own = (entry for part in parts_of(spec) for entry in function_of(part).entries(part))
    return with_blocks(spec, own)


def budget_of(part: Spec) -> float:
    return function_of(part).budget(part)
