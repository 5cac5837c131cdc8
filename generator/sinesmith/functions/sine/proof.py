"""Establishes what a finished program guarantees. Each function raises UnsafeError on a fault."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np

from sinesmith.formats import F32, Scale
from sinesmith.functions.sine.angles import MOST_DRIFT
from sinesmith.functions.sine.frame import Frame
from sinesmith.functions.sine.goal import TAU, SineGoal
from sinesmith.functions.sine.half_turns import HalfTurns
from sinesmith.kernel import bounds, model
from sinesmith.kernel.contract import Entry
from sinesmith.kernel.ir import Program
from sinesmith.kernel.model import Array, UnsafeError, integers
from sinesmith.metrics.error import as_bound
from sinesmith.metrics.spectrum import CYCLE, sfdr_db


def _limits(scale: Scale) -> tuple[float, float]:
    return scale.offset - scale.peak, scale.offset + scale.peak


def _goal(scale: Scale, turn: float) -> SineGoal:
    return SineGoal(1 / turn, scale.amplitude, scale.peak, scale.offset)


def _phase_cuts(phase_bits: int, edges: int) -> Array:
    count = edges * math.ceil(2048 / edges)
    return np.asarray(-(-(integers(count + 1) << phase_bits) // count))


def _tried(program: Program, entry: Entry, scale: Scale) -> float:
    domain = entry.domain
    inputs = integers(domain.type.low, domain.type.high + 1)
    goal, (low, high), worst = _goal(scale, domain.turn), _limits(scale), 0.0
    for wave, outputs in zip(entry.waves, model.run(program, entry.routine, inputs), strict=True):
        if outputs.min() < low or outputs.max() > high:
            raise UnsafeError("the output leaves its range")
        truth = goal.at(inputs + (wave == "cos") * (domain.per_turn or 0) // 4)
        clipped = (truth == low) | (truth == high)  # and therefore exact
        worst = max(
            worst, float((abs(outputs - truth) + goal.doubt(inputs, inputs) * ~clipped).max())
        )
    return worst


def _reach_turns(entry: Entry) -> float:
    return (entry.domain.limit or math.inf) * (1 + 2.0**-23) / entry.domain.turn


def _float_core_bound(
    program: Program, core: str, low: float, high: float, goal: SineGoal
) -> float:
    """The core is odd, as float arithmetic is, so positive angles suffice."""
    cuts = model.to_words(np.linspace(max(low, 0), high, 2049), F32).astype(np.int64)
    return bounds.error_bound(
        program, core, np.unique(np.append(cuts, cuts[-1] + 1)), goal, (-1, 1)
    )


def _float_bound(program: Program, core: str, entry: Entry, floats: HalfTurns) -> float:
    quarter = float(floats.quarter)

    def between(low: float, high: float, wave: str) -> float:
        goal = floats.goal(wave == "cos")
        return _float_core_bound(program, core, low, min(high, floats.reach), goal)

    whole = between(0, floats.reach, entry.waves[-1])
    _check_beyond_domain(program, core, entry, floats, whole)
    reach = (4 * _reach_turns(entry) + 2.0**-20) * quarter
    if reach >= quarter:
        return whole
    spans = {"sin": (0, reach), "cos": (quarter - reach, floats.reach)}
    return max(between(*spans[wave], wave) for wave in entry.waves)


def _check_beyond_domain(
    program: Program, core: str, entry: Entry, floats: HalfTurns, bound: float
) -> None:
    """Larger angles leave more than `floats.reach` for the core, which must stay in range there.

    Far angles must also keep within two ulps of the bound, so they are taken an octave at a time.
    Where they leave less, the core is as good as in the domain, and only the slack has grown.
    """
    domain, size = entry.domain, entry.domain.limit or 0
    while size < floats.admitted:
        two_ulps = 2 * float(np.spacing(np.float32(size))) * domain.radians_per_unit
        size = min(2 * size, floats.admitted)
        goal, reach = floats.goal("cos" in entry.waves, size), floats.reach_at(size)
        error = _float_core_bound(program, core, floats.reach, reach, goal)
        slack = TAU * goal.slack(np.array(reach))
        if domain.far_limit and max(error - bound, slack) > two_ulps:
            raise UnsafeError("far angles are off by more than two ulps")


def _phase_bound(frame: Frame, program: Program, core: str, cuts: Array, slack: float) -> float:
    goal = replace(_goal(frame.scale, 1 << 32), slack=lambda _: slack)
    return bounds.error_bound(program, core, cuts, goal, _limits(frame.scale))


def _arcs(entry: Entry, cuts: Array, slack: float) -> Iterator[Array]:
    """The cuts of just the phases that a domain of less than a turn reaches."""
    reach = math.ceil((_reach_turns(entry) + slack) * 2**32)
    for centre in ({"sin": 0, "cos": 1 << 30}[wave] for wave in entry.waves):
        for turn in (0, 1 << 32):
            arc = np.unique(np.clip(cuts, turn + centre - reach, turn + centre + reach + 1))
            if len(arc) > 1:
                yield arc


def with_bounds(
    frame: Frame, program: Program, core: str, edges: int, floats: HalfTurns | None
) -> tuple[Entry, ...]:
    """The entries, each with its `max_error`."""
    cuts = _phase_cuts(32, edges)
    whole_turn = cache(partial(_phase_bound, frame, program, core, cuts))

    def bound(entry: Entry) -> float:
        if entry.domain.is_short:
            return _tried(program, entry, frame.scale)
        if floats:
            return _float_bound(program, core, entry, floats)
        if not entry.domain.is_float:  # only the Q31 shaper has a bit more than the phase holds
            return whole_turn(2.0**-33 * (entry.domain.per_turn == 1 << 33))
        reduction = frame.reductions[entry.domain]
        if not bounds.is_safe(program, reduction.routine.name):
            raise UnsafeError("the angle reduction is not safe for every float")
        if entry.domain.far_limit and reduction.drift > MOST_DRIFT:
            raise UnsafeError("far angles are off by more than two ulps")
        slack = reduction.slack_turns
        whole = whole_turn(slack)  # also the proof that angles outside the domain are safe
        if _reach_turns(entry) >= 0.5:
            return whole
        arcs = _arcs(entry, cuts, slack)
        return max(_phase_bound(frame, program, core, arc, slack) for arc in arcs)

    return tuple(replace(e, max_error=as_bound(bound(e), frame.scale)) for e in frame.entries)


def exact_on_axes(program: Program, entry: Entry, scale: Scale) -> bool:
    """At every multiple of a quarter turn that the domain holds; in radians, at 0."""
    domain = entry.domain
    quarter = (domain.per_turn or 0) / 4
    low, high = domain.type.low, domain.type.high
    if domain.limit is not None:
        low, high = -domain.limit, domain.limit  # type: ignore[assignment]
    axes = (
        integers(math.ceil(low / quarter), math.floor(high / quarter) + 1)
        if quarter
        else np.zeros(1)
    )
    inputs = (axes * quarter).astype(model.dtype_of(domain.type))
    axes, inputs = (values[inputs == axes * quarter] for values in (axes.astype(np.int64), inputs))
    levels = np.array([0, 1, 0, -1], np.int64) * scale.peak + scale.offset
    results = zip(entry.waves, model.run(program, entry.routine, inputs), strict=True)
    return all(np.array_equal(got, levels[(axes + (wave == "cos")) % 4]) for wave, got in results)


def one_cycle(program: Program, core: str, phase_bits: int, floats: HalfTurns | None) -> Array:
    """The core's outputs at evenly spaced phases."""
    if not floats:
        return model.run(program, core, integers(CYCLE) << (phase_bits - 16))[0]
    offsets = CYCLE // 4 - abs(integers(CYCLE // 2) - CYCLE // 4)
    angles = offsets * (4 * float(floats.quarter) / CYCLE)
    half = model.run(program, core, angles.astype(np.float32))[0]
    return np.concatenate([half, -half])


def least_sfdr_db(frame: Frame, program: Program, cycle: Array) -> float:
    """Of the core's `cycle`, and of each function whose float angle can make a whole turn."""
    cycles = [cycle]
    for entry in frame.entries:
        if entry.domain.is_float and _reach_turns(entry) >= 0.5:
            angles = (integers(CYCLE) / CYCLE - 0.5) * entry.domain.turn
            cycles += model.run(program, entry.routine, angles.astype(np.float32))
    return min(map(sfdr_db, cycles))


def is_odd(frame: Frame, cycle: Array, by_construction: bool) -> bool:
    swing = cycle - frame.scale.offset
    if not np.array_equal(swing, -np.roll(swing[::-1], 1)):
        return False
    reductions_odd = all(reduction.odd for reduction in frame.reductions.values())
    return frame.wave.phase_bits == 16 or (by_construction and reductions_odd)


def is_monotonic(frame: Frame, program: Program, core: str, edges: int) -> bool:
    """From each peak of the computed phase to the next."""
    for domain, reduction in frame.reductions.items():
        # Within an octave the reduction is one rounded product; between octaves, look.
        octaves = np.ldexp(np.float32(1), integers(-126, math.frexp(domain.limit or 0)[1]))
        below = np.nextafter(octaves, np.float32(0))
        before, after = (model.run(program, reduction.routine.name, x)[0] for x in (below, octaves))
        if np.any((after - before) & 1 << 31):
            return False
    cuts = _phase_cuts(frame.wave.phase_bits, edges)
    size = (len(cuts) - 1) // 4
    return all(
        bounds.is_monotonic(
            program, core, cuts[part * size : (part + 1) * size + 1], part in (0, 3)
        )
        for part in range(4)
    )
