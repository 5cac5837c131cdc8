"""--expression as a Function."""

import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from sinesmith.backends.base import Backend
from sinesmith.engine.reduction import Reduction
from sinesmith.errors import InputError
from sinesmith.formats import LEAST_NORMAL
from sinesmith.functions.base import DefaultBudget, Peer
from sinesmith.functions.elementary.base import DEFAULT_ERROR
from sinesmith.functions.elementary.of_one import OfOne
from sinesmith.functions.expression import span
from sinesmith.kernel.contract import Entry
from sinesmith.problems.unary import Unary
from sinesmith.reductions import exponential, logarithm, power
from sinesmith.specs.families import curve_of
from sinesmith.specs.formula import parse_formula
from sinesmith.specs.spec import Spec, input_of

_ORDINARY_FLOATS = (-100.0, 100.0)
DESIGN_OPTIONS = ("method", "degree", "relative", "coefficient_bits")


class Expression(OfOne):
    name, purpose, usual = "eval", "Of the {} x, as {}:", (-math.inf, math.inf)
    may_be_odd = is_unbounded = True
    spans_octaves = False  # as far as is known

    def __init__(self) -> None:
        super().__init__()
        self.options |= {"expression", "data", "columns", "interpolate"}
        self.alone_options = frozenset(DESIGN_OPTIONS)

    def usual_inputs(self, spec: Spec) -> tuple[float, float]:
        """Nearly all floats are tiny or huge, and few of those are of any use."""
        return _ORDINARY_FLOATS if input_of(spec).is_float else self.usual

    def default_budgets(self, spec: Spec) -> Iterator[DefaultBudget]:
        """A float result is held to its own size. Where that is too dear, tiny ones are let off."""
        yield from super().default_budgets(spec)
        problem = self.surveyed(spec)
        sizes = abs(problem.ordinary()[1])
        if problem.is_float and len(sizes := sizes[sizes >= LEAST_NORMAL]):
            exponent = Decimal(min(float(np.median(sizes)), 1)).adjusted() - 12
            note = (
                f"holding every result to its own size would take too large a table, so those "
                f"below 1e{exponent + 6} are held only to within 1e{exponent}; give a --domain or "
                "a budget to choose otherwise"
            )
            yield DefaultBudget(f"1e{exponent}", DEFAULT_ERROR, note)

    def settle(self, given: dict[str, Any], folder: Path) -> None:
        if "expression" not in given:
            raise InputError("eval is the function of an --expression; give one, or --data")
        if (
            given.keys() & set(DESIGN_OPTIONS)
            and given.setdefault("method", "minimax") != "minimax"
        ):
            raise InputError("the one --method for an --expression is minimax")
        if "data" in given:
            given |= span.domain_of(Spec(**given))
        super().settle(given, folder)

    def slips(self, spec: Spec) -> list[str]:
        return [*span.slips(spec), *super().slips(spec)]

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
        purpose = f"{entry.purpose} {spec.expression}"
        if points := spec.data:
            kind = "smooth curve" if points.is_smooth else "straight lines"
            purpose += f", where data() is the {kind} through {len(points.inputs)} points"
        return (replace(entry, formula=spec.expression or "", points=points, purpose=purpose),)

    def problem(self, spec: Spec, entry: Entry, budget: float) -> Unary:
        """If it is 0 at 0, it is exactly so."""
        problem = super().problem(spec, entry, budget)
        if problem.first <= 0 <= problem.last and not any(
            map(any, problem.closely(np.zeros(1, np.int64)))
        ):
            problem.pins[0] = 0.0
        return problem

    def own_reductions(self, problem: Unary) -> Iterator[Reduction]:
        """Those of the built-in function that it is a form of, if there is one."""
        curve = curve_of(parse_formula(problem.entry.formula))
        if curve and curve.kind == "logarithm":
            yield from logarithm.reductions(problem, curve)
        elif curve and curve.kind == "exponential":
            yield from exponential.reductions(problem, curve)
        elif curve:
            yield from power.reductions(problem, curve)

    def peers(self, spec: Spec, entry: Entry, backend: Backend) -> list[Peer]:
        return []
