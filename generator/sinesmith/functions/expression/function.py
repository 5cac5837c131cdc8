"""--expression as a Function."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sinesmith.backends.base import Backend
from sinesmith.errors import InputError
from sinesmith.formats import F32, Scale
from sinesmith.functions.base import Peer
from sinesmith.functions.common.elementary import DEFAULT_ERROR
from sinesmith.functions.common.of_one import OfOne
from sinesmith.functions.common.problem import Request
from sinesmith.functions.common.unary import Unary
from sinesmith.kernel.contract import Entry
from sinesmith.specs.spec import Spec

DESIGN_OPTIONS = ("method", "degree", "relative", "coefficient_bits")


class Expression(OfOne):
    name, purpose, usual = "eval", "Of the {} x, as {}:", (-math.inf, math.inf)
    may_be_odd = is_unbounded = True

    def __init__(self) -> None:
        super().__init__()
        self.options |= {"expression"}
        self.alone_options = frozenset(DESIGN_OPTIONS)

    def default_budget(self, spec: Spec, scale: Scale) -> dict[str, Any]:
        budget = super().default_budget(spec, scale)
        return budget | {"max_error": f"{100 * DEFAULT_ERROR:g}%"} if scale.type is F32 else budget

    def settle(self, given: dict[str, Any], folder: Path) -> None:
        if "expression" not in given:
            raise InputError("eval is the function of an --expression; give one")
        if (
            given.keys() & set(DESIGN_OPTIONS)
            and given.setdefault("method", "minimax") != "minimax"
        ):
            raise InputError("the one --method for an --expression is minimax")
        super().settle(given, folder)

    def check(self, spec: Spec) -> None:
        if not spec.method:  # a design has no formats
            super().check(spec)

    def entries(self, spec: Spec) -> tuple[Entry, ...]:
        if spec.method:
            raise InputError(
                "with --expression, --method, --degree, --relative and --coefficient-bits are for "
                "`design`; a kernel is chosen by --max-error or --max-relative-error"
            )
        (entry,) = super().entries(spec)
        return (
            replace(
                entry, formula=spec.expression or "", purpose=f"{entry.purpose} {spec.expression}"
            ),
        )

    def problem(self, request: Request) -> Unary:
        """If it is 0 at 0, it is exactly so."""
        problem = super().problem(request)
        if problem.first <= 0 <= problem.last and not any(
            map(any, problem.closely(np.zeros(1, np.int64)))
        ):
            problem.pins[0] = 0.0
        return problem

    def peers(self, spec: Spec, entry: Entry, backend: Backend) -> list[Peer]:
        return []
