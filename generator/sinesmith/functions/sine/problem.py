"""A Spec's candidates: each recipe for a core, in each frame that suits it."""

import math
from collections.abc import Iterator
from itertools import product

from sinesmith.approximation.recipe import Recipe
from sinesmith.backends.registry import backend_for
from sinesmith.formats import F32, Domain
from sinesmith.functions.base import Candidate
from sinesmith.functions.sine import angles, counts, levels, recipes
from sinesmith.functions.sine.candidate import Demands, SineCandidate
from sinesmith.functions.sine.curves.methods import solve_curve
from sinesmith.functions.sine.frame import Frame
from sinesmith.functions.sine.goal import TAU
from sinesmith.functions.sine.half_turns import HalfTurnRecipe
from sinesmith.functions.sine.interface import entries_of, phase_bits
from sinesmith.functions.sine.plain import plain_recipes, rows_for_every_input
from sinesmith.functions.sine.scales import scale_of
from sinesmith.functions.sine.wave import Wave
from sinesmith.metrics.error import error_budget
from sinesmith.specs.spec import Spec, by_hand

_FINE_LSB = 0.75  # under this budget, a wave with every guard bit is worth trying


def candidates(spec: Spec, table_bytes: int) -> Iterator[Candidate]:
    scale, backend, entries = scale_of(spec), backend_for(spec), entries_of(spec)
    bits, table_bytes = phase_bits(entries), min(table_bytes, backend.most_table_bytes)
    if by_hand(spec):  # the most faithful wave alone
        guard = max(levels.guards(scale, is_fine=not scale.is_whole))
        yield from _Problem(spec, levels.wave_of(scale, backend, max(bits, 16), guard)).of_curve()
        return
    is_fine = error_budget(spec.max_error, scale) * scale.full_scale < _FINE_LSB
    # Tuning rounds a wave of a 16-bit phase rightly by itself, and one of 32 bits never.
    is_fine &= not scale.is_whole or (bits != 16 and all(e.domain.distinct for e in entries))
    # A table with the result for every angle is the fastest, and a quarter of it beats any larger.
    complete = (rows_for_every_input(entries, 1) or math.inf) * scale.type.bits / 8
    unbeaten = int(complete / 4) if complete <= table_bytes / 2 else table_bytes
    guards = list(levels.guards(scale, is_fine))
    if scale.type is F32:
        guards += levels.exact_float_guards(error_budget(spec.max_error, scale), backend)
    for guard in guards:
        wave = levels.wave_of(scale, backend, max(bits, 16), guard)
        yield from _Problem(spec, wave).of_budget(unbeaten)
    guard = 0 if scale.type is F32 or scale.is_whole or scale.amplitude >= 1 << 30 else 1
    yield from _Problem(spec, levels.wave_of(scale, backend, bits, guard)).of_plain_tables(
        table_bytes
    )


class _Problem:
    """For one wave. Errors are shares of that wave's full scale."""

    def __init__(self, spec: Spec, wave: Wave) -> None:
        self._spec, self._wave = spec, wave
        self._scale = scale = scale_of(spec)
        self._entries = entries_of(spec)
        self._uses = sum(2 if entry.outputs else 1 for entry in self._entries)
        self._unit = levels.unit(wave, scale)
        self._budget = error_budget(spec.max_error, scale) / self._unit
        self._finishing = levels.finishing_error(wave, scale) / self._unit
        self._last_rounding = self._finishing + (0 if wave.q == 30 == wave.guard else wave.lsb / 2)
        self._spur = wave.size * 10 ** -((spec.min_sfdr or -math.inf) / 20)

    def _luck(self) -> float:
        """Error that guard bits hide: of n angles, the nearest to a tie is some 1/2n from it."""
        distinct = [entry.domain.distinct or math.inf for entry in self._entries]
        if not self._wave.guard or self._scale.type is F32:
            return 0
        mirrored = 4 if all(entry.domain.period for entry in self._entries) else 2
        return self._finishing * min(mirrored / max(distinct), 0.1)

    def _float_domain(self) -> Domain | None:
        """The one domain of all functions, if float32 arithmetic can serve them."""
        spec, (domain, *others) = self._spec, {entry.domain for entry in self._entries}
        if others or {"shape", "sin3"} & set(spec.functions) or "monotonic" in spec.require:
            return None
        in_floats = self._wave.backend.target.fpu and domain.is_float and self._scale.type is F32
        return domain if in_floats and self._finishing else None  # with one wave alone

    def _reductions(self, domain: Domain, name: str, allowance: float) -> list[angles.Reduction]:
        """Those that lose less than `allowance`, up to the first that loses next to nothing."""
        negligible, require = min(allowance, 1e-3) / TAU / 16, self._spec.require
        if domain.is_float:
            *cheap, finest = angles.reductions(domain, name, self._wave.backend, negligible)
        else:
            *cheap, finest = counts.reductions(domain, name)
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
        name, wave, entries = self._spec.name, self._wave, self._entries
        domains = list(dict.fromkeys(e.domain for e in entries if e.domain.phase_bits is None))
        choices = [
            self._reductions(
                domain, f"{name}_phase{index + 1 if index else ''}", allowance / wave.size
            )
            for index, domain in enumerate(domains)
        ]
        sharing = (False, True) if self._uses > 1 or not wave.backend.long_multiply else (False,)
        for chosen, shared in product(product(*choices), sharing):
            reductions = dict(zip(domains, chosen, strict=True))
            slack = max((reduction.slack_turns for reduction in chosen), default=0)
            yield (
                Frame(name, wave, self._scale, entries, reductions, shared),
                wave.size * TAU * slack,
            )

    def _paired(
        self, listed: list[Recipe], allowance: float, limits: recipes.Limits | None
    ) -> Iterator[Candidate]:
        """Each recipe in each frame that `limits` allow."""
        ceiling = self._budget
        if self._scale.type is not F32:
            ceiling += 2 * self._luck() - self._finishing
        demands, frames = (
            Demands(self._spec, ceiling, 1 - self._last_rounding / self._budget),
            list(self._frames(allowance)),
        )
        for recipe, (frame, lost) in product(listed, frames):
            if frame.shared and self._uses == 1 and not recipe.sketched.uses("mul_long"):
                continue  # there is nothing to share
            if frame.shared and recipe.gives_pairs and frame.wave.backend.long_multiply:
                continue
            if isinstance(recipe, HalfTurnRecipe):  # which has a reduction of its own
                yield SineCandidate(demands, recipe, frame, 0)
            elif not (limits and lost) or limits.allows(
                recipe.approximation + lost, recipe.rounding
            ):
                yield SineCandidate(demands, recipe, frame, lost)

    def of_curve(self) -> Iterator[Candidate]:
        wave, curve, room = self._wave, solve_curve(self._spec), self._budget - self._last_rounding
        own = recipes.worst_error(curve) * wave.size
        faithful = own / 1000 + self._last_rounding / 2
        tolerance = min(faithful, max((room - own) / 2, 0), self._spur / 4)
        listed = recipes.for_curve(wave, curve, tolerance, self._float_domain())
        if self._float_domain():  # integers may do what float32 cannot
            listed += recipes.for_curve(wave, curve, tolerance, None)
        return self._paired(listed, min(tolerance, self._spur), None)

    def _room(self, rounding: float) -> float:
        return min(self._budget - rounding, 5 * self._spur, self._wave.size / 8)

    def of_budget(self, table_bytes: int) -> Iterator[Candidate]:
        wave, require = self._wave, self._spec.require
        if not wave.guard and self._finishing and self._budget <= self._last_rounding:
            return iter(())  # no luck will bring two roundings of 1/2 within this
        limits = recipes.Limits(
            self._room(self._last_rounding - self._luck()),
            table_bytes,
            "odd" in require and wave.phase_bits == 32,
            "monotonic" in require,
            exhaustive=wave.phase_bits == 16 and self._scale.type is not F32,
        )
        listed = list(recipes.for_budget(wave, limits, self._float_domain()))
        waves = {entry.waves for entry in self._entries}
        if ("sin", "cos") in waves and max(map(len, waves)) == 2:
            listed += recipes.for_pairs(wave, limits)
        if wave.phase_bits == 32:  # dropped bits make spurs that 65,536 phases cannot show
            listed = [recipe for recipe in listed if recipe.truncation <= self._spur]
        return self._paired(listed, min(limits.error, self._spur), limits)

    def of_plain_tables(self, table_bytes: int) -> Iterator[Candidate]:
        """Their values are rounded once. A reduction need only find the right row."""
        room = min(self._room(self._finishing or self._last_rounding), math.pi * self._spur)
        listed = plain_recipes(self._wave, self._scale, self._entries, room)
        for recipe in (recipe for recipe in listed if recipe.bytes <= table_bytes):
            allowance = room - 0.95 * recipe.approximation if recipe.approximation else math.inf
            yield from self._paired([recipe], allowance, None)
