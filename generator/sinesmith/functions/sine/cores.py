"""The sine's cores: those that may meet a budget, and those that render a given curve."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from sinesmith.approximation.numerics import extrema
from sinesmith.backends.work import Work
from sinesmith.formats import F32, Domain
from sinesmith.functions.sine import folding, given_table, quarter_polynomial
from sinesmith.functions.sine.curves.shapes import Curve, Piecewise, PowerSum
from sinesmith.functions.sine.formulas import Formula
from sinesmith.functions.sine.half_turns import HalfTurns
from sinesmith.functions.sine.quarter_polynomial import is_exact_at, levels_of, values_of
from sinesmith.functions.sine.wave import SPANS, Core, Wave, core_program
from sinesmith.kernel import ir
from sinesmith.kernel.model import Array
from sinesmith.kernel.program import Body, Program
from sinesmith.shapes.base import Blank, Family, Shape
from sinesmith.shapes.floating import FloatPolynomial
from sinesmith.shapes.goal import Goal, Samples
from sinesmith.shapes.listing import shapes_for
from sinesmith.shapes.polynomial import Polynomial, Storage
from sinesmith.specs.spec import Spec


def _build_span(name: str, wave: Wave, quarters: int, shape: Shape) -> Program:
    body = wave.body()
    position = body.parameter
    if quarters == 1:
        position = folding.from_peak(body, wave)
    elif quarters == 2:
        position = ir.bit_field(position, 0, wave.phase_bits - 1)
    value = shape.write(body, name, position).word
    return core_program(body, value if quarters == 4 else folding.with_sign(body, wave, value))


def _of_span(name: str, wave: Wave, quarters: int, goal: Goal, shapes: Family) -> Core:
    label, build = f"{SPANS[quarters]}-wave ", partial(_build_span, name, wave, quarters)
    return Core(label=label, build=build, shapes=shapes, blank=Blank(goal), is_odd=quarters == 1)


def _in_floats(reduction: HalfTurns, shapes: Family) -> Core:
    def build(shape: Shape) -> Program:
        body = Body("angle", F32)
        return core_program(body, shape.write(body, "", body.parameter).word)

    return Core(label="", build=build, shapes=shapes, floats=reduction)


def _is_odd(spec: Spec, wave: Wave) -> bool:
    """Whether the core must be so by construction. With few phases, the proof tries them all."""
    return "odd" in spec.require and wave.phase_bits == 32


def for_budget(
    spec: Spec, wave: Wave, limits: tuple[float, float], table_bytes: int, floats: Domain | None
) -> Iterator[Core]:
    """`limits` are a goal's room and ceiling. `floats` is the domain, if floats may serve it."""
    name, is_monotonic, is_odd = spec.name, "monotonic" in spec.require, _is_odd(spec, wave)
    # With few phases, the proof tries them all, and so free rows may turn out to be monotonic.
    styles = [True] * is_monotonic + [False] * (wave.phase_bits == 16 or not is_monotonic)
    if False in styles:
        yield quarter_polynomial.for_budget(wave, wave.goal(1, *limits), is_odd)
    if floats:
        reduction = HalfTurns(floats)
        yield _in_floats(reduction, shapes_for(reduction.goal(*limits), wave.backend, 0))
    for quarters in (1,) if is_odd or is_monotonic else (4, 2, 1):
        goal = wave.goal(quarters, *limits, from_peak=quarters == 1)
        may_clamp = quarters < 4 and not wave.guard and limits[0] < 2 * wave.lsb
        for style in styles:
            goal = replace(goal, may_clamp=may_clamp, is_monotonic=style)
            yield _of_span(name, wave, quarters, goal, shapes_for(goal, wave.backend, table_bytes))


def _family(shapes: list[Shape]) -> Family:
    return Family(Work(), lambda: shapes)


def _faithful(shapes: list[Shape], tolerance: float) -> Family:
    """Those whose arithmetic adds no more than that, or else the most accurate."""
    shapes = [shape for shape in shapes if shape.is_writable]
    tolerance = max(tolerance, 1.25 * min((shape.rounding for shape in shapes), default=0))
    return _family([shape for shape in shapes if shape.rounding <= tolerance])


def _curve_in_floats(curve: PowerSum, error: float, domain: Domain, clamps: list[bool]) -> Core:
    reduction, (powers, coefficients) = HalfTurns(domain), levels_of(curve)
    goal, quarter = reduction.goal(1, math.inf), float(reduction.quarter)
    if not is_exact_at(curve, 1):
        goal = replace(goal, pins={})

    def sample(positions: Array) -> Samples:
        return Samples(1.0 * positions, values_of(curve, positions * goal.float_unit / quarter))

    goal = goal if curve.least_error else replace(goal, sample=sample)
    stretches = np.cumprod(np.full(powers[-1], goal.last * goal.float_unit / quarter))[::2]
    shapes: list[Shape] = [
        FloatPolynomial(goal, powers[1:], coefficients[1:] * stretches, error, clamp)
        for clamp in clamps
    ]
    for shape in shapes:
        shape.label = f"{curve.label}, in float32"
    return _in_floats(reduction, _family(shapes))


def for_curve(
    spec: Spec, wave: Wave, curve: Curve, error: float, tolerance: float, floats: Domain | None
) -> Iterator[Core]:
    """`error` is the curve's own. With a room of 1, a shape's errors are real ones."""
    summit = max(value for _, value in extrema(curve)) * wave.amplitude
    clamps = [True, False] if summit <= wave.peak else [True]
    goal = wave.goal(1, 1, math.inf, from_peak=isinstance(curve, Piecewise))
    if isinstance(curve, Piecewise):
        shapes = [s for c in clamps for s in given_table.tables(wave, goal, curve, error, c)]
        yield replace(_of_span(spec.name, wave, 1, goal, _faithful(shapes, tolerance)), label="")
    elif isinstance(curve, PowerSum) and curve.is_polynomial:
        if floats and all(power % 2 for power in curve.basis.powers):
            yield _curve_in_floats(curve, error, floats, clamps)
        found = quarter_polynomial.with_arithmetics(wave, goal, curve, error, _is_odd(spec, wave))
        shapes = [Polynomial(*each, Storage(is_clamped=c)) for each in found for c in clamps]
        yield quarter_polynomial.core_of(wave, goal, _faithful(shapes, tolerance))
    else:
        yield Core(label=curve.label, build=Formula(wave, curve, tolerance).build)
