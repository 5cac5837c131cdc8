"""Each function with a budget in ulps: what it computes, and the special values of Annex F."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from sinesmith.errors import InputError
from sinesmith.formats import LARGEST_FLOAT, Interval
from sinesmith.functions.atan2.function import Atan2
from sinesmith.functions.base import Function
from sinesmith.functions.bounded import Acos, Asin, Tanh
from sinesmith.functions.common import interface
from sinesmith.functions.common.elementary import Elementary
from sinesmith.functions.common.problem import Draft, Problem, Request
from sinesmith.functions.exponentials import Exp, Exp2
from sinesmith.functions.hypot import Hypot
from sinesmith.functions.logarithms import Log, Log2, relative_drafts
from sinesmith.functions.roots import Rsqrt, Sqrt, root_drafts
from sinesmith.functions.ulps import bounded
from sinesmith.functions.ulps.base import InUlps, OfOneInUlps
from sinesmith.functions.ulps.edges import Edge, after
from sinesmith.functions.ulps.exponentials import exponential_drafts
from sinesmith.functions.ulps.options import SINES
from sinesmith.functions.ulps.sines import Sines
from sinesmith.kernel.contract import Entry
from sinesmith.specs.spec import Spec

_INF, _POSITIVE, _BELOW_ONE = math.inf, (2.0**-149, LARGEST_FLOAT), after(1.0, -1)


class _Sine(InUlps):
    def __init__(self) -> None:
        super().__init__("sin", (-math.pi, math.pi), "")
        self.names, self.options, self.requirable = SINES, frozenset({"max_angle"}), ("odd",)

    def interval(self, spec: Spec) -> Interval:
        """It runs on from --max-angle to the next power of two, which costs nothing."""
        if not spec.max_angle:
            return interface.interval_of(replace(spec, domain=()), self.usual)
        most = after(2.0 ** math.frexp(after(spec.max_angle))[1], -1)
        return Interval(1, -most, most, (-min(most, math.pi), min(most, math.pi)))

    def entries(self, spec: Spec) -> tuple[Entry, ...]:
        titles = {"sin": "sine", "cos": "cosine", "sincos": "sine and the cosine"}
        found = (
            self.entry(spec, name, f"The {titles[name]} of x radians.") for name in spec.functions
        )
        pair = {"waves": ("sin", "cos"), "outputs": ("sine", "cosine")}
        return tuple(replace(e, **pair) if e.function == "sincos" else e for e in found)  # type: ignore[arg-type]

    def problem(self, request: Request) -> Sines:
        return Sines(request, self.entries(request.spec))

    def drafts(self, problem: Sines) -> Iterator[Draft]:
        return problem.listed()


class _OfTwo(InUlps):
    """Its plain twin designs it, and heeds the tolerance. No domain would make it cheaper."""

    arguments = 2

    def __init__(self, plain: Elementary) -> None:
        super().__init__(plain.name, plain.usual, plain.purpose)
        self._plain, self.gives_angle = plain, plain.gives_angle

    def check(self, spec: Spec) -> None:
        if spec.domain:
            raise InputError(f"in ulps, {self.name} holds for every pair of floats; drop --domain")

    def problem(self, request: Request) -> Problem:
        return self._plain.problem(request)

    def drafts(self, problem: Problem) -> Iterator[Draft]:
        return self._plain.drafts(problem)


def _exponential(plain: Exp | Exp2, least: float, most: float) -> Function:
    """Below `least` the truth is under half the least float, and above `most` over 2^128."""
    edges = (Edge(-_INF, after(least, -1), 0.0), Edge(after(most), _INF, _INF))
    drafts = partial(exponential_drafts, is_natural=plain.name == "exp")
    return OfOneInUlps(plain, (after(least, 0), after(most, 0)), edges, drafts)


def _logarithm(plain: Log2) -> Function:
    edges = (Edge(-0.0, 0.0, -_INF), Edge(_INF, _INF, _INF))
    return OfOneInUlps(plain, _POSITIVE, edges, partial(relative_drafts, name=plain.name))


_TANH_END = after(bounded.TANH_END, 0)
IN_ULPS: tuple[Function, ...] = (
    _Sine(),
    _OfTwo(Atan2()),
    _OfTwo(Hypot()),
    OfOneInUlps(
        Sqrt(),
        _POSITIVE,
        (Edge(-0.0, 0.0, None), Edge(_INF, _INF, _INF)),
        partial(root_drafts, sign=1),
    ),
    OfOneInUlps(
        Rsqrt(),
        _POSITIVE,
        (Edge(-0.0, -0.0, -_INF), Edge(0.0, 0.0, _INF), Edge(_INF, _INF, 0.0)),
        partial(root_drafts, sign=-1),
    ),
    _exponential(Exp2(), -150, after(128.0, -1)),
    _exponential(Exp(), -104, 88.72283172607422),
    _logarithm(Log2()),
    _logarithm(Log()),
    OfOneInUlps(
        Asin(),
        (-_BELOW_ONE, _BELOW_ONE),
        (Edge(-1, -1, -math.pi / 2), Edge(1, 1, math.pi / 2)),
        bounded.asin_drafts,
    ),
    OfOneInUlps(
        Acos(),
        (-_BELOW_ONE, _BELOW_ONE),
        (Edge(-1, -1, math.pi), Edge(1, 1, 0.0)),
        bounded.acos_drafts,
    ),
    OfOneInUlps(
        Tanh(),
        (-_TANH_END, _TANH_END),
        (Edge(-_INF, -after(_TANH_END), -1.0), Edge(after(_TANH_END), _INF, 1.0)),
        bounded.tanh_drafts,
    ),
)
