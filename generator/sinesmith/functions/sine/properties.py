"""What else a finished program guarantees: exact axes, its spectrum, symmetry and monotonicity."""

import math

import numpy as np

from sinesmith.formats import F32, Domain, Scale
from sinesmith.functions.sine.frame import Frame
from sinesmith.functions.sine.half_turns import HalfTurns
from sinesmith.functions.sine.interface import AHEAD
from sinesmith.functions.sine.proof import phase_cuts, reach_turns
from sinesmith.kernel import bounds, model
from sinesmith.kernel.contract import Entry
from sinesmith.kernel.model import Array, integers
from sinesmith.kernel.program import Program
from sinesmith.metrics.spectrum import CYCLE, sfdr_db


def _axes(domain: Domain) -> tuple[Array, Array]:
    """Counts of quarter turns, and the inputs that are exactly at them. In radians, just 0.

    A 32-bit integer has the same phase on an axis in every turn, so one turn serves for it.
    """
    if domain.per_turn is None:
        return integers(1), integers(1)
    quarter, low, high = domain.per_turn / 4, float(domain.type.low), float(domain.type.high)
    if domain.limit is not None:
        low, high = -domain.limit, domain.limit
    elif not domain.is_short:
        low, high = max(low, -domain.per_turn), min(high, domain.per_turn)
    axes = integers(math.ceil(low / quarter), math.floor(high / quarter) + 1)
    inputs = (axes * quarter).astype(model.dtype_of(domain.type))
    held = inputs == axes * quarter
    return axes[held], inputs[held]


def exact_on_axes(program: Program, entry: Entry, scale: Scale) -> bool:
    """Of the sine and the cosine. A value that is a half must be rounded up."""
    axes, inputs = _axes(entry.domain)
    middle = math.ceil(scale.offset)
    levels = np.array([middle, scale.high, middle, scale.low], np.int64)
    results = zip(entry.waves, model.run(program, entry.routine, inputs), strict=True)
    return all(
        np.array_equal(got, levels[(axes + AHEAD[wave] // 3) % 4])
        for wave, got in results
        if AHEAD[wave] % 3 == 0
    )


def one_cycle(program: Program, core: str, phase_bits: int, floats: HalfTurns | None) -> Array:
    """The core's outputs at evenly spaced phases: at all, if there are no more than 65,536."""
    if not floats:
        bits = min(phase_bits, 16)
        return model.run(program, core, integers(1 << bits) << (phase_bits - bits))[0]
    offsets = CYCLE // 4 - abs(integers(CYCLE // 2) - CYCLE // 4)
    angles = offsets * (4 * float(floats.quarter) / CYCLE)
    half = model.run(program, core, angles.astype(np.float32))[0]
    return np.concatenate([half, -half])


def least_sfdr_db(frame: Frame, program: Program, of_core: list[Array]) -> float:
    """Of each function over a turn of its own angles, where it can make one; else the core's."""
    cycles = [] if all(entry.domain.period for entry in frame.entries) else [*of_core]
    for entry in frame.entries:
        domain = entry.domain
        if domain.period:
            inputs = model.from_words(integers(domain.period) - domain.period // 2, domain.type)
            inputs = inputs if domain.type.low else integers(domain.period)
            cycles += model.run(program, entry.routine, inputs)
        elif domain.is_float and reach_turns(entry) >= 0.5:
            angles = (integers(CYCLE) / CYCLE - 0.5) * domain.turn
            cycles += model.run(program, entry.routine, angles.astype(np.float32))
    return min(map(sfdr_db, cycles))


def is_odd(frame: Frame, cycle: Array, by_construction: bool) -> bool:
    swing = cycle - frame.scale.offset
    if not np.array_equal(swing, -np.roll(swing[::-1], 1)):
        return False
    if frame.wave.phase_bits <= 16:
        return True
    rounds_ties_up = frame.wave.guard > 0 and frame.scale.type is not F32
    return (
        by_construction
        and not rounds_ties_up
        and all(reduction.odd for reduction in frame.reductions.values())
    )


def is_monotonic(frame: Frame, program: Program, core: str, cycle: Array, edges: int) -> bool:
    """From each peak of the computed phase to the next."""
    if frame.wave.phase_bits <= 16:
        steps = np.diff(cycle, append=cycle[:1]).reshape(4, -1)
        return bool(steps[[0, 3]].min() >= 0 >= steps[[1, 2]].max())
    for domain, reduction in frame.reductions.items():
        if domain.is_float and _steps_back(program, reduction.routine.name, domain):
            return False
    cuts = phase_cuts(edges)
    size = (len(cuts) - 1) // 4
    return all(
        bounds.is_monotonic(
            program, core, cuts[part * size : (part + 1) * size + 1], part in (0, 3)
        )
        for part in range(4)
    )


def _steps_back(program: Program, reduction: str, domain: Domain) -> bool:
    """Within an octave a reduction is one rounded product; between octaves, look."""
    octaves = np.ldexp(np.float32(1), integers(-126, math.frexp(domain.limit or 0)[1]))
    below = np.nextafter(octaves, np.float32(0))
    before, after = (model.run(program, reduction, x)[0] for x in (below, octaves))
    return bool(np.any((after - before) & 1 << 31))
