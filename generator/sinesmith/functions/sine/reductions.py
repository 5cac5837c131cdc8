"""The sine's reductions: each of its cores, in each frame that suits it."""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import product

from sinesmith.backends.registry import backend_for
from sinesmith.engine.reduction import Reduction
from sinesmith.formats import F32, Domain
from sinesmith.functions.sine import angles, cores, counts, levels
from sinesmith.functions.sine.curves.analysis import error_extrema
from sinesmith.functions.sine.curves.methods import solve_curve
from sinesmith.functions.sine.frame import Frame
from sinesmith.functions.sine.interface import entries_of, phase_bits
from sinesmith.functions.sine.plain import plain_tables, rows_for_every_input
from sinesmith.functions.sine.promises import kernel_of
from sinesmith.functions.sine.rotation import rotation_core
from sinesmith.functions.sine.scales import scale_of
from sinesmith.functions.sine.truth import TAU
from sinesmith.functions.sine.wave import Core, Wave
from sinesmith.metrics.error import error_budget
from sinesmith.shapes.base import Shape
from sinesmith.specs.spec import Spec, by_hand, table_limit

_FINE_LSB = 0.75  # under this budget, a wave with every guard bit is worth trying
_NEAR_MISS = 0.3  # of what the last rounding leaves of the budget


def reductions(spec: Spec) -> Iterator[Reduction]:
    scale, backend, entries = scale_of(spec), backend_for(spec), entries_of(spec)
    bits, table_bytes = phase_bits(entries), min(table_limit(spec), backend.most_table_bytes)
    if by_hand(spec):  # the most faithful wave alone
        guard = max(levels.guards(scale, is_fine=not scale.is_whole))
        yield from _OfWave(spec, levels.wave_of(scale, backend, max(bits, 16), guard)).of_curve()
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
        yield from _OfWave(spec, wave).of_budget(unbeaten)
    guard = 0 if scale.type is F32 or scale.is_whole or scale.amplitude >= 1 << 30 else 1
    yield from _OfWave(spec, levels.wave_of(scale, backend, bits, guard)).of_plain_tables(
        table_bytes
    )


class _OfWave:
    """For one wave. Errors are shares of that wave's full scale."""

    def __init__(self, spec: Spec, wave: Wave) -> None:
        self._spec, self._wave = spec, wave
        self._scale = scale = scale_of(spec)
        self._entries = entries_of(spec)
        self._has_copies = len(self._entries) > 1 or bool(self._entries[0].outputs)  # of the core
        self._unit = levels.unit(wave, scale)
        self._budget = error_budget(spec.max_error, scale) / self._unit
        self._finishing = levels.finishing_error(wave, scale) / self._unit
        self._last_rounding = self._finishing + (0 if wave.q == 30 == wave.guard else wave.lsb / 2)
        self._spur = wave.size * 10 ** -((spec.min_sfdr or -math.inf) / 20)

    def _tie_margin(self) -> float:
        """An error that is too small to change a result, once the guard bits are rounded off.

        Among n angles, the true result nearest to a tie is about 1/(2n) of a last place from it.
        """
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

    def _phasings(self, domain: Domain, name: str, allowance: float) -> list[angles.Phasing]:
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

    def _frames(self, allowance: float, takes_phase: bool) -> Iterator[tuple[Frame, float]]:
        """Each way to surround a core, with the error of its angle reduction."""
        name, wave, entries = self._spec.name, self._wave, self._entries
        domains = list(dict.fromkeys(e.domain for e in entries if e.domain.phase_bits is None))
        domains = domains if takes_phase else []
        choices = [
            self._phasings(
                domain, f"{name}_phase{index + 1 if index else ''}", allowance / wave.size
            )
            for index, domain in enumerate(domains)
        ]
        sharing = (False, True) if self._has_copies or not wave.backend.long_multiply else (False,)
        for chosen, shared in product(product(*choices), sharing):
            reductions = dict(zip(domains, chosen, strict=True))
            slack = max((reduction.slack_turns for reduction in chosen), default=0)
            yield (
                Frame(name, wave, self._scale, entries, reductions, shared),
                wave.size * TAU * slack,
            )

    def _accepts(self, frame: Frame, loses: float, shape: Shape) -> bool:
        has_long_products = "high" in shape.work.steps or not shape.work.steps
        if frame.shared and not self._has_copies and not has_long_products:
            return False  # there is nothing to share
        if by_hand(self._spec):
            return True
        if self._wave.phase_bits == 32 and shape.truncation > self._spur:
            return False  # dropped bits make spurs that 65,536 phases cannot show
        return not loses or shape.when_tuned + 0.95 * loses <= 1

    def _framed(self, listed: Iterable[Core], allowance: float, room: float) -> Iterator[Reduction]:
        """Each core in each frame whose angle reduction loses less than `allowance`."""
        frames = {each: list(self._frames(allowance, each)) for each in (True, False)}
        near = 1 + _NEAR_MISS * (1 - self._last_rounding / self._budget)
        for core in listed:
            for frame, lost in frames[not core.floats]:
                if frame.shared and core.gives_pairs and frame.wave.backend.long_multiply:
                    continue
                loses = lost / max(room, 2.0**-300)
                yield Reduction(
                    label=core.label,
                    build=partial(frame.assemble, core),
                    prove=partial(kernel_of, self._spec, frame, core, near),
                    shapes=core.shapes,
                    blank=core.blank,
                    uses=1 if core.gives_pairs else sum(len(e.waves) for e in self._entries),
                    loses=loses,
                    accepts=partial(self._accepts, frame, loses),
                    group=self._wave if core.shapes else core.label,
                    is_fallback=by_hand(self._spec) and not core.floats,
                )

    def of_curve(self) -> Iterator[Reduction]:
        spec, wave, curve = self._spec, self._wave, solve_curve(self._spec)
        error = max(abs(each) for _, each in error_extrema(curve))
        own, room = error * wave.size, self._budget - self._last_rounding
        faithful = own / 1000 + self._last_rounding / 2
        tolerance = min(faithful, max((room - own) / 2, 0), self._spur / 4)
        listed = cores.for_curve(spec, wave, curve, error, tolerance, self._float_domain())
        return self._framed(listed, min(tolerance, self._spur), 1)

    def _room(self, rounding: float) -> float:
        return min(self._budget - rounding, 5 * self._spur, self._wave.size / 8)

    def of_budget(self, table_bytes: int) -> Iterator[Reduction]:
        spec, wave, margin = self._spec, self._wave, self._tie_margin()
        room, ceiling = self._room(self._last_rounding - margin), self._budget
        if self._scale.type is not F32:
            ceiling += 2 * margin - self._finishing
        rounds_twice = not wave.guard and self._finishing
        if ceiling <= 0 or (rounds_twice and self._budget <= self._last_rounding):
            return iter(())
        listed = [*cores.for_budget(spec, wave, (room, ceiling), table_bytes, self._float_domain())]
        waves, is_long = {entry.waves for entry in self._entries}, wave.phase_bits == 32
        has_pairs = ("sin", "cos") in waves and max(map(len, waves)) == 2
        if has_pairs and not (is_long and "monotonic" in spec.require):
            spans = (True,) if is_long and "odd" in spec.require else (False, True)
            goal = wave.goal(4, room, ceiling)
            listed += (rotation_core(spec.name, wave, goal, quarter) for quarter in spans)
        return self._framed(listed, min(room, self._spur), room)

    def of_plain_tables(self, table_bytes: int) -> Iterator[Reduction]:
        """Their values are rounded once. An angle reduction need only find the right row."""
        room = min(self._room(self._finishing or self._last_rounding), math.pi * self._spur)
        for table in plain_tables(self._wave, self._scale, self._entries, room):
            if table.bytes <= table_bytes:
                allowance = room - 0.95 * table.error if table.error else math.inf
                yield from self._framed([table.core], allowance, 1)
