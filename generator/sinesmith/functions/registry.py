"""The functions. A new one is a file or a folder beside this, and a name here."""

from sinesmith.functions.base import Function
from sinesmith.functions.sine.function import Sine
from sinesmith.metrics.error import error_budget
from sinesmith.specs.spec import Spec

_FUNCTIONS: tuple[Function, ...] = (Sine(),)


def function_named(name: str) -> Function:
    return next(function for function in _FUNCTIONS if name in function.names)


def function_of(spec: Spec) -> Function:
    return function_named(spec.functions[0])


def budget_of(spec: Spec) -> float:
    return error_budget(spec.max_error, function_of(spec).scale(spec))
