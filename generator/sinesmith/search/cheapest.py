"""The search: costs every candidate, then finishes and proves them from the cheapest up."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from itertools import product

from sinesmith.curves.methods import solve_curve
from sinesmith.kernel.contract import Domain, Kernel
from sinesmith.kernel.cost import Cost, cost_of, estimate
from sinesmith.kernel.ir import F32
from sinesmith.kernel.model import UnsafeError
from sinesmith.quantize import angles
from sinesmith.quantize.assembly import Frame
from sinesmith.quantize.floating import FloatRecipe, HalfTurns
from sinesmith.quantize.interface import entries_of, phase_bits, scale_of
from sinesmith.quantize.recipe import Recipe
from sinesmith.quantize.wave import TAU, Wave
from sinesmith.search import candidates, proof
from sinesmith.search.floors import error_floor, most_sfdr_db
from sinesmith.specs.spec import Spec, by_hand, error_budget
from sinesmith.targets import TARGETS

TABLE_BYTES = 4096  # unless --max-bytes is given
_MAX_ATTEMPTS = 150


class _Miss(Enum):
    """Why a candidate did not become the kernel."""

    TOO_COARSE = "those of its family that promise no less error are skipped"
    UNSUITABLE = "this says nothing of the others"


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
        self.max_bytes = spec.max_bytes or math.inf
        self.curve = solve_curve(spec) if by_hand(spec) else None
        self.last_rounding = 2.0**-25 if self.scale.type is F32 else self.wave.lsb / 2
        self.spur = self.wave.size * 10 ** -((spec.min_sfdr or -math.inf) / 20)

    def _float_domain(self) -> Domain | None:
        """The one domain of all functions, if float32 arithmetic can serve them."""
        domain, *others = {entry.domain for entry in self.entries}
        usable = self.target.fpu and domain.is_float and "monotonic" not in self.spec.require
        return domain if usable and not others and "shape" not in self.spec.functions else None

    def _reductions(self, domain: Domain, name: str, allowance: float) -> list[angles.Reduction]:
        """Those that lose less than `allowance`, up to the first that loses next to nothing."""
        negligible, require = min(allowance, 1e-3) / TAU / 16, self.spec.require
        *cheap, finest = angles.reductions(domain, name, self.target.fpu, negligible)
        usable = []
        for reduction in cheap:
            if "odd" in require and not reduction.odd:
                continue
            if "monotonic" in require and not reduction.monotonic:
                continue
            if TAU * reduction.slack_turns < allowance:
                usable.append(reduction)
            if reduction.slack_turns < negligible and domain.per_turn is None:
                return usable
        return [*usable, finest]

    def _frames(self, allowance: float) -> Iterator[tuple[Frame, float]]:
        """Each way to surround a core, with the error of its angle reduction."""
        domains = list(dict.fromkeys(e.domain for e in self.entries if e.domain.is_float))
        choices = [
            self._reductions(
                domain, f"{self.spec.name}_phase{index + 1 if index else ''}", allowance
            )
            for index, domain in enumerate(domains)
        ]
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
            if self._float_domain():  # integers may do what float32 cannot
                recipes += candidates.by_hand(self.wave, self.curve, tolerance, None)
            return recipes, candidates.Limits(tolerance, 1 << 24)
        limits = candidates.Limits(
            min(room, 5 * self.spur, self.wave.size / 8),
            spec.max_bytes or TABLE_BYTES,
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
                if cost.bytes <= self.max_bytes and cost.table_bytes <= limits.table_bytes:
                    found.append(_Candidate(recipe, frame, cost, lost))
        return sorted(found, key=self._rank)

    def _rank(self, candidate: _Candidate) -> tuple[float, ...]:
        """Those that fit only without their margin come last, and the likeliest to fit first."""
        cycles, size = candidate.cost.cycles, candidate.cost.bytes
        doubtful = candidate.cost.most_bytes > self.max_bytes
        price = (cycles, size) if self.spec.optimize == "speed" and not doubtful else (size, cycles)
        return (doubtful, bool(self.curve) and not candidate.floats, *price, candidate.predicted)

    def attempt(self, candidate: _Candidate) -> Kernel | _Miss:
        recipe, frame, floats, spec = candidate.recipe, candidate.frame, candidate.floats, self.spec
        hopeless = math.inf if self.curve else self.budget + recipe.rounding + recipe.approximation
        core, sampled = recipe.finish(hopeless)
        if sampled > self.budget and not self.curve:
            # A wild miss is a pin or a peak gone wrong, and says nothing of the family.
            return _Miss.TOO_COARSE if sampled < 2 * hopeless else _Miss.UNSUITABLE
        program, name = frame.assemble(core, floats)
        try:
            cycle = proof.one_cycle(program, name, self.wave.phase_bits, floats)
            exact = all(proof.exact_on_axes(program, entry, self.scale) for entry in self.entries)
            if not (exact or self.curve):
                return _Miss.UNSUITABLE
            purity = proof.least_sfdr_db(frame, program, cycle)
            if purity < (spec.min_sfdr or -math.inf):
                return _Miss.TOO_COARSE
            if "odd" in spec.require and not proof.is_odd(frame, cycle, recipe.odd):
                return _Miss.UNSUITABLE
            if "monotonic" in spec.require and not proof.is_monotonic(
                frame, program, name, recipe.edges
            ):
                # With few inputs, a finer curve may round to a monotonic one.
                return _Miss.TOO_COARSE if self.wave.phase_bits == 16 else _Miss.UNSUITABLE
            entries = proof.with_bounds(frame, program, name, recipe.edges, floats)
        except UnsafeError:
            return _Miss.UNSUITABLE
        properties = ("exact-axes", *spec.require) if exact else spec.require
        figures = (purity, properties, recipe.edges)
        kernel = Kernel(spec, recipe.label, program, self.scale, entries, *figures)
        if kernel.max_error > self.budget:
            return _Miss.TOO_COARSE
        too_large = estimate(program, entries, self.target).bytes > self.max_bytes
        return _Miss.UNSUITABLE if too_large else kernel


def cheapest(spec: Spec) -> Kernel | None:
    search = _Search(spec)
    if search.budget < 0.999 * error_floor(spec) or (spec.min_sfdr or 0) > most_sfdr_db(spec):
        return None
    too_coarse: dict[object, float] = {}
    tried: set[tuple[int, float]] = set()
    attempts: Counter[bool] = Counter()  # of those that surely fit, and of the others
    doubtful = None
    for candidate in search.candidates():
        family, identity = candidate.recipe.family, (id(candidate.recipe), candidate.predicted)
        sure = candidate.cost.most_bytes <= search.max_bytes
        if identity in tried or candidate.predicted > too_coarse.get(family, math.inf):
            continue
        if attempts[sure] == _MAX_ATTEMPTS:
            continue
        if doubtful and not sure:
            break
        tried.add(identity)
        attempts[sure] += 1
        outcome = search.attempt(candidate)
        if outcome is _Miss.TOO_COARSE:
            too_coarse[family] = 0.93 * candidate.predicted
        elif isinstance(outcome, Kernel):
            if not sure or cost_of(outcome).most_bytes <= search.max_bytes:
                return outcome
            doubtful = doubtful or outcome  # its true constants cost more than the stand-ins
    return doubtful
