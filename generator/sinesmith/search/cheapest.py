"""The search: costs every candidate, then finishes and proves them from the cheapest up."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from sinesmith.curves.methods import solve_curve
from sinesmith.kernel.contract import Domain, Kernel
from sinesmith.kernel.cost import Cost, estimate
from sinesmith.kernel.ir import F32
from sinesmith.kernel.model import UnsafeError, integers
from sinesmith.kernel.spectrum import CYCLE, sfdr_db
from sinesmith.quantize import angles
from sinesmith.quantize.assembly import Frame
from sinesmith.quantize.floating import FloatRecipe, HalfTurns
from sinesmith.quantize.interface import entries_of, phase_bits, scale_of
from sinesmith.quantize.recipe import Recipe
from sinesmith.quantize.wave import TAU, SineGoal, Wave
from sinesmith.search import candidates, proof
from sinesmith.specs.spec import Spec, by_hand, error_budget
from sinesmith.targets import TARGETS

_TABLE_BYTES = 4096
_MAX_ATTEMPTS = 150


@dataclass(frozen=True)
class _Candidate:
    recipe: Recipe
    frame: Frame
    cost: Cost
    reduction_error: float

    @property
    def floats(self) -> HalfTurns | None:
        return _floats(self.recipe)

    @property
    def predicted(self) -> float:
        return self.recipe.approximation + self.recipe.rounding + self.reduction_error


def _floats(recipe: Recipe) -> HalfTurns | None:
    return recipe.reduction if isinstance(recipe, FloatRecipe) else None


class _Search:
    def __init__(self, spec: Spec) -> None:
        self.spec, self.target = spec, TARGETS[spec.target]
        self.scale, self.entries = scale_of(spec), entries_of(spec)
        self.wave = Wave.of(self.scale, self.target, phase_bits(self.entries))
        budget = error_budget(spec)
        self.budget = math.inf if budget is None else budget
        self.curve = solve_curve(spec) if by_hand(spec) else None
        self.last_rounding = 2.0**-25 if self.scale.type is F32 else self.wave.lsb / 2
        self.spur = self.wave.size * 10 ** -((spec.min_sfdr or -math.inf) / 20)

    def _float_domain(self) -> Domain | None:
        """The one domain of all functions, if float32 arithmetic can serve them."""
        domain, *others = {entry.domain for entry in self.entries}
        usable = self.target.fpu and domain.is_float and "monotonic" not in self.spec.require
        return domain if usable and not others and "shape" not in self.spec.functions else None

    def _frames(self, allowance: float) -> Iterator[tuple[Frame, float]]:
        """Each way to surround a core, with the error of its angle reduction."""
        domains = list(dict.fromkeys(e.domain for e in self.entries if e.domain.is_float))
        choices = []
        for number, domain in enumerate(domains):
            name = f"{self.spec.name}_phase{number + 1 if number else ''}"
            precise = angles.by_exponent_table(domain, name, min(allowance, 1e-3) / TAU / 16)
            cheap = angles.by_fixed_point(domain, name, self.target.fpu)
            fits = TAU * cheap.slack_turns < allowance and (
                cheap.odd or "odd" not in self.spec.require
            )
            choices.append([cheap, precise] if fits else [precise])
        uses = sum(len(entry.waves) + entry.is_oscillator for entry in self.entries)
        sharing = (False, True) if uses > 1 or not self.target.long_multiply else (False,)
        for chosen, shared in product(product(*choices), sharing):
            reductions = dict(zip(domains, chosen, strict=True))
            frame = Frame(self.spec.name, self.wave, self.scale, self.entries, reductions, shared)
            yield frame, TAU * max((reduction.slack_turns for reduction in chosen), default=0)

    def _recipes(self) -> tuple[list[Recipe], candidates.Limits]:
        spec, room = self.spec, self.budget - self.last_rounding
        if self.curve:
            own = candidates.worst_error(self.curve) * self.wave.size
            faithful = own / 1000 + self.last_rounding / 2
            tolerance = min(faithful, max((room - own) / 2, 0), self.spur / 4)
            recipes = candidates.by_hand(self.wave, self.curve, tolerance, self._float_domain())
            if spec.max_error:  # integers may do what float32 cannot
                recipes += candidates.by_hand(self.wave, self.curve, tolerance, None)
            return recipes, candidates.Limits(tolerance, 1 << 24)
        limits = candidates.Limits(
            min(room, 5 * self.spur, self.wave.size / 8),
            spec.max_bytes or _TABLE_BYTES,
            "odd" in spec.require and self.wave.phase_bits == 32,
            "monotonic" in spec.require,
            exhaustive=self.wave.phase_bits == 16 and self.scale.type is not F32,
        )
        recipes = list(candidates.by_budget(self.wave, limits, self._float_domain()))
        # Dropping low phase bits makes spurs that 65,536 evenly spaced phases cannot show.
        hidden = self.wave.phase_bits == 32
        return [r for r in recipes if not hidden or r.truncation <= self.spur], limits

    def candidates(self) -> list[_Candidate]:
        recipes, limits = self._recipes()
        frames, found = list(self._frames(min(limits.error, self.spur))), []
        for recipe in recipes:
            sketch, floats = recipe.sketch(), _floats(recipe)
            for frame, lost in frames:
                lost = 0 if floats else lost
                if (
                    lost
                    and not self.curve
                    and not limits.allows(recipe.approximation + lost, recipe.rounding)
                ):
                    continue
                cost = estimate(frame.assemble(sketch, floats)[0], self.entries, self.target)
                fits = cost.most_bytes <= (self.spec.max_bytes or math.inf)
                if fits and cost.table_bytes <= limits.table_bytes:
                    found.append(_Candidate(recipe, frame, cost, lost))
        return sorted(found, key=self._rank)

    def _rank(self, candidate: _Candidate) -> tuple[float, ...]:
        cycles, size = candidate.cost.cycles, candidate.cost.bytes
        price = (cycles, size) if self.spec.optimize == "speed" else (size, cycles)
        return (bool(self.curve) and not candidate.floats, *price, candidate.predicted)

    def attempt(self, candidate: _Candidate) -> tuple[Kernel | None, bool]:
        """The kernel if it meets the Spec; and whether it failed for want of accuracy."""
        recipe, frame, floats, spec = candidate.recipe, candidate.frame, candidate.floats, self.spec
        hopeless = math.inf if self.curve else self.budget + recipe.rounding + recipe.approximation
        core, sampled = recipe.finish(hopeless)
        if sampled > self.budget and not self.curve:
            # A wild miss is a pin or a peak gone wrong, and says nothing of the family.
            return None, sampled < 2 * hopeless
        program, name = frame.assemble(core, floats)
        try:
            cycle = proof.one_cycle(program, name, self.wave.phase_bits, floats)
            exact = all(proof.exact_on_axes(program, entry, self.scale) for entry in self.entries)
            if not (exact or self.curve):
                return None, False
            purity = proof.least_sfdr_db(frame, program, cycle)
            if purity < (spec.min_sfdr or -math.inf):
                return None, True
            if "odd" in spec.require and not proof.is_odd(frame, cycle, recipe.odd):
                return None, False
            if "monotonic" in spec.require and not proof.is_monotonic(
                frame, program, name, recipe.edges
            ):
                return None, self.wave.phase_bits == 16
            entries = proof.with_bounds(frame, program, name, recipe.edges, floats)
        except UnsafeError:
            return None, False
        properties = (*["exact-axes"] * exact, *spec.require)
        figures = (purity, properties, recipe.edges)
        kernel = Kernel(spec, recipe.label, program, self.scale, entries, *figures)
        fits = estimate(program, entries, self.target).most_bytes <= (spec.max_bytes or math.inf)
        accurate = kernel.max_error <= self.budget
        return kernel if accurate and fits else None, not accurate


def most_sfdr_db(spec: Spec) -> float:
    """That of the correctly rounded sine, and a little more for a kernel that rounds luckily."""
    scale = scale_of(spec)
    ideal = SineGoal(1 / CYCLE, scale.amplitude, scale.peak).at(integers(CYCLE))
    return sfdr_db(ideal.astype(np.float32) if scale.type is F32 else np.rint(ideal)) + 3


def cheapest(spec: Spec) -> Kernel | None:
    search = _Search(spec)
    if search.budget < search.last_rounding * 0.999 or (spec.min_sfdr or 0) > most_sfdr_db(spec):
        return None
    too_coarse: dict[object, float] = {}
    tried: set[tuple[int, float]] = set()
    for candidate in search.candidates():
        family, identity = candidate.recipe.family, (id(candidate.recipe), candidate.predicted)
        if identity in tried or candidate.predicted > too_coarse.get(family, math.inf):
            continue
        tried.add(identity)
        kernel, inaccurate = search.attempt(candidate)
        if kernel or len(tried) == _MAX_ATTEMPTS:
            return kernel
        if inaccurate:
            too_coarse[family] = 0.93 * candidate.predicted
    return None
