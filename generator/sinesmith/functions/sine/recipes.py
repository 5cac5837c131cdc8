"""Lists the recipes that might meet a budget, or that render a given curve faithfully.

Predictions prune this list, and the proof alone admits a kernel. So a wrong prediction can never
give a wrong kernel: at worst it drops one that would have passed, and the user gets a dearer one.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import TypeVar

from sinesmith.approximation.bytewise import BytewiseRecipe
from sinesmith.approximation.linear import NodesRecipe
from sinesmith.approximation.numerics import extrema
from sinesmith.approximation.packed import LowSlopeRecipe, LowValueRecipe, RaisedValueRecipe
from sinesmith.approximation.recipe import Recipe
from sinesmith.approximation.table import table_recipes
from sinesmith.formats import Domain
from sinesmith.functions.sine.curves import polynomials
from sinesmith.functions.sine.curves.analysis import error_extrema
from sinesmith.functions.sine.curves.methods import polynomial_name
from sinesmith.functions.sine.curves.shapes import Basis, Curve, Piecewise, PowerSum
from sinesmith.functions.sine.formulas import FormulaRecipe
from sinesmith.functions.sine.half_turns import HalfTurnRecipe
from sinesmith.functions.sine.quarter_polynomial import polynomial_recipes
from sinesmith.functions.sine.rotation import rotation_recipes
from sinesmith.functions.sine.segments import GivenSegments, Segments
from sinesmith.functions.sine.wave import Wave

_MAX_STEPS = 2048
Listed = TypeVar("Listed", bound=Recipe)


@dataclass(frozen=True)
class Limits:
    error: float  # left for the curve and the arithmetic, once the last rounding is paid
    table_bytes: int
    odd: bool = False
    monotonic: bool = False
    exhaustive: bool = False  # few enough inputs that tuning can place each one

    def surely_allows(self, approximation: float, rounding: float, luck: float) -> bool:
        """Pessimistic: pins cost a fit up to 40 %, and roundings may all fall one way."""
        return 1.4 * approximation + 2 * rounding <= self.error + luck / 4

    def allows(self, approximation: float, rounding: float, luck: float = 0) -> bool:
        """Optimistic, since worst cases seldom coincide and tuning hides some rounding."""
        return 0.95 * approximation + 0.5 * rounding <= self.error + luck


def _worthwhile(recipes: Iterable[Listed], limits: Limits, luck: float = 0) -> Iterator[Listed]:
    """All that may do. On some core, the widest arithmetic is also the cheapest."""
    return (r for r in recipes if limits.allows(r.approximation, r.rounding, luck))


def _first_worthwhile(
    wave: Wave, recipes: Iterable[Listed], limits: Limits, luck: float = 0
) -> Iterator[Listed]:
    """Of a table's arithmetics, which on a 32-bit core grow dearer: until three surely will do."""
    sure = 0
    for recipe in _worthwhile(recipes, limits, luck):
        yield recipe
        sure += limits.surely_allows(recipe.approximation, recipe.rounding, luck)
        if sure == 3 and wave.backend.word_bits == 32:
            return


@cache
def _pinned_minimax(degree: int) -> tuple[PowerSum, float]:
    basis = Basis.of_degree(degree)
    values = polynomials.least_error(basis, ("unit-peak", "through-zero"))
    curve = PowerSum(f"{polynomial_name(degree)}, minimax", basis, tuple(values), least_error=True)
    return curve, worst_error(curve)


@cache
def worst_error(curve: Curve) -> float:
    return max(abs(error) for _, error in error_extrema(curve))


def for_budget(wave: Wave, limits: Limits, floats: Domain | None) -> Iterator[Recipe]:
    """`floats` is the domain, if the kernel may be evaluated in float32."""
    yield from _polynomials(wave, limits, floats)
    for quarters in (1,) if limits.odd or limits.monotonic else (4, 2, 1):
        if wave.backend.has("mul_byte") and (limits.exhaustive or not limits.monotonic):
            yield from _bytewise(wave, limits, quarters)
        for degree in range(1, 6):
            for centred in (False, True) if degree > 1 else (False,):
                yield from _tables(wave, limits, quarters, degree, centred)
            fewest = Segments(wave, quarters, 1, centred=False)
            if degree > 1 and limits.surely_allows(2 * fewest.approximation(degree), 0, 0):
                break  # a higher degree saves no row


def _luck(wave: Wave, limits: Limits, freedom: int, inputs: int) -> float:
    """Error that tuning can hide below the last rounding, when few inputs share a polynomial.

    Of n inputs, the nearest to a tie is about 1/n of a last place from it, and each coefficient
    can steer round one such input. The factor and the cap are from trials: with less, the smallest
    correctly rounded tables are missed; with more, the search only takes longer.
    """
    return wave.lsb * min(0.2 * freedom / inputs, 0.1) if limits.exhaustive else 0


def _polynomials(wave: Wave, limits: Limits, floats: Domain | None) -> Iterator[Recipe]:
    adequate = 0
    for degree in range(2, 16):
        luck = _luck(wave, limits, degree // 2, wave.quarter)
        chebyshev = 2 * (math.pi / 4) ** (degree + 2) / math.factorial(degree + 2)
        if not limits.allows(0.8 * chebyshev * wave.size, 0, luck):
            continue
        curve, error = _pinned_minimax(degree)
        if limits.exhaustive or not limits.monotonic:
            # Q31 is evaluated in Q30, and needs the clamp to reach an odd peak.
            for clamp in (True,) if wave.q == 31 else (False, True):
                yield from _worthwhile(polynomial_recipes(wave, curve, error, clamp), limits, luck)
        if floats and HalfTurnRecipe.suits(curve, floats):
            recipes = (HalfTurnRecipe(curve, error, floats, clamp) for clamp in (False, True))
            yield from _worthwhile(recipes, limits)
        adequate += 1
        if adequate == 3:
            return


def _linear(segments: Segments, limits: Limits) -> Iterator[Recipe]:
    """With one word a row."""
    wave = segments.wave
    yield from _worthwhile([NodesRecipe(segments)], limits)
    if wave.q > 23:
        raised = (RaisedValueRecipe(segments, bits) for bits in (20, 18, 21))
        yield from _worthwhile((recipe for recipe in raised if recipe.usable), limits)
        return
    is_whole_input = segments.quarters == 4 and wave.phase_bits == 16
    for intercepts in (False, True) if is_whole_input else (False,):
        packed = (LowSlopeRecipe(segments, bits, intercepts) for bits in (16, 14, 13, 12, 11, 10))
        yield from _worthwhile((recipe for recipe in packed if recipe.usable), limits)
    if wave.phase_bits == 32 and (low := LowValueRecipe(segments)).usable:
        yield from _worthwhile([low], limits)


def _bytewise(wave: Wave, limits: Limits, quarters: int) -> Iterator[Recipe]:
    """More rows than the error needs may be faster here, where a byte then indexes them."""
    for steps in (1 << bits for bits in range(9)):
        segments = Segments(wave, quarters, steps, centred=False)
        kinds: list[NodesRecipe | BytewiseRecipe] = [NodesRecipe(segments, bytewise=True)]
        kinds += (BytewiseRecipe(segments, *kind) for kind in product((1, 2), (False, True)))
        if 2 * segments.row_count <= limits.table_bytes:
            yield from _worthwhile((recipe for recipe in kinds if recipe.usable), limits)


def for_pairs(wave: Wave, limits: Limits) -> Iterator[Recipe]:
    """Those that give the cosine with the sine."""
    if limits.monotonic and not limits.exhaustive:
        return
    for quarter, degree in product((True,) if limits.odd else (False, True), range(1, 6)):
        adequate = 0
        for rows in (1 << bits for bits in range(4, 14)):
            found = [
                recipe
                for layout in rotation_recipes(
                    wave, rows, quarter, degree, limits.table_bytes, limits.error
                )
                for recipe in _first_worthwhile(wave, layout, limits)
            ]
            yield from found
            if found and (adequate := adequate + 1) == 3:
                break


def _tables(
    wave: Wave, limits: Limits, quarters: int, degree: int, centred: bool
) -> Iterator[Recipe]:
    adequate = 0
    for steps in (1 << bits for bits in range(_MAX_STEPS.bit_length())):
        segments = Segments(wave, quarters, steps, centred)
        if segments.row_count * 2 * degree > limits.table_bytes:
            return
        luck = _luck(wave, limits, degree + 1, wave.quarter // steps)
        if not limits.allows(segments.approximation(degree), 0, luck):
            continue
        adequate += 1
        # More rows than the error needs only pay by making narrower products do.
        if adequate > (5 if degree == 1 else 3 if degree < 4 else 2):
            return
        if degree == 1:
            yield from _linear(segments, limits)
        joinable = limits.monotonic and not centred and degree <= 2
        styles = [True] if joinable else []
        if limits.exhaustive or not limits.monotonic:  # where free rows can be tried, or will do
            styles.append(False)
        fine = quarters < 4 and not wave.guard and limits.error < 2 * wave.lsb
        listed = [
            recipe
            for joined, clamp in product(styles, (False, True) if fine else (False,))
            for layout in table_recipes(segments, degree, clamp, joined)
            for recipe in _first_worthwhile(wave, layout, limits, luck)
        ]
        yield from listed
        narrowest = (recipe for recipe in listed if recipe.is_narrow)
        if degree > 1 and any(
            limits.surely_allows(2 * r.approximation, 2 * r.rounding, 0) for r in narrowest
        ):
            return  # more rows could make nothing cheaper


def for_curve(wave: Wave, curve: Curve, tolerance: float, floats: Domain | None) -> list[Recipe]:
    """The recipes whose arithmetic adds no more than `tolerance`, or else the most accurate."""
    error = worst_error(curve)
    summit = max(value for _, value in extrema(curve)) * wave.amplitude
    clamps = (True, False) if summit <= wave.peak else (True,)
    recipes: list[Recipe]
    if isinstance(curve, Piecewise):
        segments, degree = GivenSegments(wave, curve), len(curve.rows[0]) - 1
        layouts = (table_recipes(segments, degree, clamp) for clamp in clamps)
        recipes = [recipe for group in layouts for layout in group for recipe in layout]
    elif isinstance(curve, PowerSum) and curve.is_polynomial:
        if floats and HalfTurnRecipe.suits(curve, floats):
            return [HalfTurnRecipe(curve, error, floats, clamp) for clamp in clamps]
        recipes = [r for clamp in clamps for r in polynomial_recipes(wave, curve, error, clamp)]
    else:
        return [FormulaRecipe(wave, curve, error, tolerance)]
    tolerance = max(tolerance, 1.25 * min(recipe.rounding for recipe in recipes))
    return [recipe for recipe in recipes if recipe.rounding <= tolerance]
