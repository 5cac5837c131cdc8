"""One recipe in one frame: finishes it, and holds it to all that the Spec demands."""

import math
from dataclasses import dataclass

from sinesmith.approximation.recipe import Recipe
from sinesmith.functions.base import Candidate, Miss
from sinesmith.functions.sine import proof, properties
from sinesmith.functions.sine.frame import Frame
from sinesmith.functions.sine.half_turns import HalfTurnRecipe
from sinesmith.kernel.contract import Kernel
from sinesmith.kernel.model import UnsafeError
from sinesmith.kernel.program import Program
from sinesmith.metrics.error import error_budget
from sinesmith.specs.spec import Spec, by_hand

_NEAR = 0.3


@dataclass(frozen=True)
class Demands:
    spec: Spec
    ceiling: float  # a core that is seen to err by more, in its own units, cannot pass
    free_share: float  # of the budget, once the last rounding is paid


class SineCandidate(Candidate):
    """`lost` is the error of the frame's angle reduction."""

    def __init__(self, demands: Demands, recipe: Recipe, frame: Frame, lost: float) -> None:
        self._demands, self._recipe, self._frame = demands, recipe, frame
        self._floats = recipe.reduction if isinstance(recipe, HalfTurnRecipe) else None
        self.predicted = recipe.approximation + recipe.rounding + lost
        self.family, self.identity = (frame.wave.guard, recipe.family), (recipe, self.predicted)
        self.fallback = by_hand(demands.spec) and not self._floats
        self.core, self.setting = recipe.sketched, (id(frame), type(recipe))

    def _assemble(self, core: Program) -> tuple[Program, str]:
        return self._frame.assemble(core, self._recipe.is_finished, self._floats)

    def sketch(self) -> Program:
        return self._assemble(self._recipe.sketched)[0]

    def attempt(self) -> Kernel | Miss:
        recipe = self._recipe
        ceiling = math.inf if by_hand(self._demands.spec) else self._demands.ceiling
        hopeless = ceiling + recipe.rounding + recipe.approximation
        core, sampled = recipe.finish(hopeless)
        if ceiling <= 0:
            return Miss.TOO_COARSE
        if sampled > ceiling:
            # A wild miss is a pin or a peak gone wrong, and says nothing of the family.
            return self._miss(sampled / ceiling) if sampled < 2 * hopeless else Miss.UNSUITABLE
        try:
            return self._examine(*self._assemble(core))
        except UnsafeError:
            return Miss.UNSUITABLE

    def _examine(self, program: Program, core: str) -> Kernel | Miss:
        """The quick checks come first."""
        spec, recipe, frame = self._demands.spec, self._recipe, self._frame
        exact = all(properties.exact_on_axes(program, e, frame.scale) for e in frame.entries)
        if not (exact or by_hand(spec)):
            return Miss.UNSUITABLE
        proved, cores = frame.as_sines(program, core)
        cycles = [
            properties.one_cycle(proved, c, frame.wave.phase_bits, self._floats) for c in cores
        ]
        purity = properties.least_sfdr_db(frame, program, cycles)
        if purity < (spec.min_sfdr or -math.inf):
            return Miss.TOO_COARSE
        for name, cycle in zip(cores, cycles, strict=True):
            if "odd" in spec.require and not properties.is_odd(frame, cycle, recipe.odd):
                return Miss.UNSUITABLE
            if "monotonic" in spec.require and not properties.is_monotonic(
                frame, proved, name, cycle, recipe.edges
            ):
                # With few inputs, a finer curve may round to a monotonic one.
                return Miss.TOO_COARSE if frame.wave.phase_bits <= 16 else Miss.UNSUITABLE
        bounded = [proof.with_bounds(frame, proved, c, recipe.edges, self._floats) for c in cores]
        entries = tuple(max(same, key=lambda e: e.max_error) for same in zip(*bounded, strict=True))
        held = ("exact-axes", *spec.require) if exact else spec.require
        kernel = Kernel(spec, recipe.label, program, entries, purity, held, recipe.edges)
        share = kernel.max_error / error_budget(spec.max_error, frame.scale)
        return kernel if share <= 1 else self._miss(share)

    def _miss(self, share: float) -> Miss:
        """Of an error that is this share of the budget, of which the last rounding takes some."""
        is_near = share - 1 < _NEAR * self._demands.free_share
        return Miss.JUST_TOO_COARSE if is_near else Miss.TOO_COARSE
