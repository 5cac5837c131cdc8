"""Designs, generates and verifies fast math in C for microcontrollers, the sine first.

The names in `__all__` are the public API; every submodule is private.
"""

from typing import TYPE_CHECKING

from sinesmith.errors import (
    BudgetError,
    CheckError,
    InputError,
    LinkError,
    SinesmithError,
    ToolError,
)
from sinesmith.version import __version__

if TYPE_CHECKING:
    from sinesmith.api.checking import sweep, verify
    from sinesmith.api.making import design, evaluate, generate, load, spec
    from sinesmith.checks.results import FunctionResult, Result
    from sinesmith.functions.design import Design
    from sinesmith.kernel.contract import Kernel
    from sinesmith.specs.spec import Spec

__all__ = [
    "BudgetError",
    "CheckError",
    "Design",
    "FunctionResult",
    "InputError",
    "Kernel",
    "LinkError",
    "Result",
    "SinesmithError",
    "Spec",
    "ToolError",
    "__version__",
    "design",
    "evaluate",
    "generate",
    "load",
    "spec",
    "sweep",
    "verify",
]

_HOMES = {
    "Design": "functions.design",
    "FunctionResult": "checks.results",
    "Kernel": "kernel.contract",
    "Result": "checks.results",
    "Spec": "specs.spec",
    "sweep": "api.checking",
    "verify": "api.checking",
}


def __getattr__(name: str) -> object:
    """Import on first use, so that `sinesmith --help` does not wait for NumPy."""
    if name not in __all__:
        raise AttributeError(f"module 'sinesmith' has no attribute {name!r}")
    from importlib import import_module

    return getattr(import_module(f"sinesmith.{_HOMES.get(name, 'api.making')}"), name)


def __dir__() -> list[str]:
    return __all__
