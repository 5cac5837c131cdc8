"""A Spec's candidates: each recipe for a core, in each frame that suits it."""

import math
from collections.abc import Iterator
from itertools import product

from sinesmith.approximation.recipe import Recipe
from sinesmith.backends.registry import backend_for
from sinesmith.formats import F32, Domain
from sinesmith.functions.base import Candidate, Miss
from sinesmith.functions.sine import angles, proof, recipes
from sinesmith.functions.sine.curves.methods import solve_curve
from sinesmith.functions.sine.frame import Frame
from sinesmith.functions.sine.goal import TAU
from sinesmith.functions.sine.half_turns import HalfTurnRecipe
from sinesmith.functions.sine.interface import entries_of, phase_bits, scale_of
from sinesmith.functions.sine.wave import Wave
from sinesmith.kernel.contract import Kernel
from sinesmith.kernel.ir import Program
from sinesmith.kernel.model import UnsafeError
from sinesmith.metrics.error import error_budget
from sinesmith.specs.spec import Spec, by_hand


class Problem:
    def __init__(self, spec: Spec, table_bytes: int) -> None:
        self.spec, self.backend, self._table_bytes = spec, backend_for(spec), table_bytes
        self.scale, self.entries = scale_of(spec), entries_of(spec)
        self.wave = Wave.of(self.scale, self.backend, phase_bits(self.entries))
        self.budget = error_budget(spec.max_error, self.scale)
        self.curve = solve_curve(spec) if by_hand(spec) else None
        self.last_rounding = 2.0**-25 if self.scale.type is F32 else self.wave.lsb / 2
        self.spur = self.wave.size * 10 ** -((spec.min_sfdr or -math.inf) / 20)

    def _float_domain(self) -> Domain | None:
        """The one domain of all functions, if float32 arithmetic can serve them."""
        domain, *others = {entry.domain for entry in self.entries}
        usable = (
            self.backend.target.fpu and domain.is_float and "monotonic" not in self.spec.require
        )
        return domain if usable and not others and "shape" not in self.spec.functions else None

    def _reductions(self, domain: Domain, name: str, allowance: float) -> list[angles.Reduction]:
        """Those that lose less than `allowance`, up to the first that loses next to nothing."""
        negligible, require = min(allowance, 1e-3) / TAU / 16, self.spec.require
        *cheap, finest = angles.reductions(domain, name, self.backend.target.fpu, negligible)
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
        uses = sum(2 if entry.outputs else 1 for entry in self.entries)
        sharing = (False, True) if uses > 1 or not self.backend.long_multiply else (False,)
        for chosen, shared in product(product(*choices), sharing):
            reductions = dict(zip(domains, chosen, strict=True))
            frame = Frame(self.spec.name, self.wave, self.scale, self.entries, reductions, shared)
            yield frame, TAU * max((reduction.slack_turns for reduction in chosen), default=0)

    def _recipes(self) -> tuple[list[Recipe], recipes.Limits]:
        spec, room = self.spec, self.budget - self.last_rounding
        if self.curve:
            own = recipes.worst_error(self.curve) * self.wave.size
            faithful = own / 1000 + self.last_rounding / 2
            tolerance = min(faithful, max((room - own) / 2, 0), self.spur / 4)
            listed = recipes.for_curve(self.wave, self.curve, tolerance, self._float_domain())
            if self._float_domain():  # integers may do what float32 cannot
                listed += recipes.for_curve(self.wave, self.curve, tolerance, None)
            return listed, recipes.Limits(tolerance, 1 << 24)
        limits = recipes.Limits(
            min(room, 5 * self.spur, self.wave.size / 8),
            self._table_bytes,
            "odd" in spec.require and self.wave.phase_bits == 32,
            "monotonic" in spec.require,
            exhaustive=self.wave.phase_bits == 16 and self.scale.type is not F32,
        )
        listed = list(recipes.for_budget(self.wave, limits, self._float_domain()))
        # Dropping low phase bits makes spurs that 65,536 evenly spaced phases cannot show.
        hidden = self.wave.phase_bits == 32
        return [r for r in listed if not hidden or r.truncation <= self.spur], limits

    def candidates(self) -> Iterator[Candidate]:
        listed, limits = self._recipes()
        frames = list(self._frames(min(limits.error, self.spur)))
        for recipe in listed:
            for frame, lost in frames:
                if isinstance(recipe, HalfTurnRecipe):  # which has a reduction of its own
                    yield _Candidate(self, recipe, frame, 0)
                elif (
                    self.curve
                    or not lost
                    or limits.allows(recipe.approximation + lost, recipe.rounding)
                ):
                    yield _Candidate(self, recipe, frame, lost)


class _Candidate(Candidate):
    def __init__(self, problem: Problem, recipe: Recipe, frame: Frame, lost: float) -> None:
        self._problem, self._recipe, self._frame = problem, recipe, frame
        self._floats = recipe.reduction if isinstance(recipe, HalfTurnRecipe) else None
        self.predicted = recipe.approximation + recipe.rounding + lost
        self.family, self.identity = recipe.family, (recipe, self.predicted)
        self.fallback = bool(problem.curve) and not self._floats

    def sketch(self) -> Program:
        return self._frame.assemble(self._recipe.sketched, self._floats)[0]

    def attempt(self) -> Kernel | Miss:
        recipe, frame, floats = self._recipe, self._frame, self._floats
        spec, curve, budget = self._problem.spec, self._problem.curve, self._problem.budget
        hopeless = math.inf if curve else budget + recipe.rounding + recipe.approximation
        core, sampled = recipe.finish(hopeless)
        if sampled > budget and not curve:
            # A wild miss is a pin or a peak gone wrong, and says nothing of the family.
            return Miss.TOO_COARSE if sampled < 2 * hopeless else Miss.UNSUITABLE
        program, name = frame.assemble(core, floats)
        try:
            cycle = proof.one_cycle(program, name, frame.wave.phase_bits, floats)
            exact = all(proof.exact_on_axes(program, entry, frame.scale) for entry in frame.entries)
            if not (exact or curve):
                return Miss.UNSUITABLE
            purity = proof.least_sfdr_db(frame, program, cycle)
            if purity < (spec.min_sfdr or -math.inf):
                return Miss.TOO_COARSE
            if "odd" in spec.require and not proof.is_odd(frame, cycle, recipe.odd):
                return Miss.UNSUITABLE
            if "monotonic" in spec.require and not proof.is_monotonic(
                frame, program, name, recipe.edges
            ):
                # With few inputs, a finer curve may round to a monotonic one.
                return Miss.TOO_COARSE if frame.wave.phase_bits == 16 else Miss.UNSUITABLE
            entries = proof.with_bounds(frame, program, name, recipe.edges, floats)
        except UnsafeError:
            return Miss.UNSUITABLE
        properties = ("exact-axes", *spec.require) if exact else spec.require
        figures = (purity, properties, recipe.edges)
        kernel = Kernel(spec, recipe.label, program, frame.scale, entries, *figures)
        return kernel if kernel.max_error <= budget else Miss.TOO_COARSE
