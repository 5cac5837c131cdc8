"""Bounds the error of a finished program. Each function raises UnsafeError on a fault."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np

from sinesmith.formats import F32
from sinesmith.functions.sine import trials
from sinesmith.functions.sine.angles import MOST_DRIFT, Phasing
from sinesmith.functions.sine.frame import Frame
from sinesmith.functions.sine.half_turns import HalfTurns
from sinesmith.functions.sine.interface import AHEAD
from sinesmith.functions.sine.truth import TAU, TrueSine
from sinesmith.kernel import bounds, model
from sinesmith.kernel.contract import Entry
from sinesmith.kernel.model import Array, UnsafeError, integers
from sinesmith.kernel.program import Program
from sinesmith.metrics.error import as_bound

# A third of a turn is 1/3 of a unit from a whole phase. The 2.9 leaves room for rounding the sum.
_THIRD_SLACK_TURNS = 2.0**-32 / 2.9


def phase_cuts(edges: int) -> Array:
    count = edges * math.ceil(2048 / edges)
    return np.asarray(-(-(integers(count + 1) << 32) // count))


def reach_turns(entry: Entry) -> float:
    return (entry.domain.limit or math.inf) * (1 + 2.0**-23) / entry.domain.turn


def _float_core_bound(
    program: Program, core: str, low: float, high: float, truth: TrueSine
) -> float:
    """The core is odd, as float arithmetic is, so positive angles suffice."""
    cuts = model.to_words(np.linspace(max(low, 0), high, 2049), F32).astype(np.int64)
    return bounds.error_bound(
        program, core, np.unique(np.append(cuts, cuts[-1] + 1)), truth, (-1, 1)
    )


def _float_bound(program: Program, core: str, entry: Entry, floats: HalfTurns) -> float:
    quarter = float(floats.quarter)

    def between(low: float, high: float, wave: str) -> float:
        truth = floats.truth(wave == "cos")
        return _float_core_bound(program, core, low, min(high, floats.reach), truth)

    whole = between(0, floats.reach, entry.waves[-1])
    _check_beyond_domain(program, core, entry, floats, whole)
    reach = (4 * reach_turns(entry) + 2.0**-20) * quarter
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
        truth, reach = floats.truth("cos" in entry.waves, size), floats.reach_at(size)
        error = _float_core_bound(program, core, floats.reach, reach, truth)
        slack = TAU * truth.slack(np.array(reach))
        if domain.far_limit and max(error - bound, slack) > two_ulps:
            raise UnsafeError("far angles are off by more than two ulps")


def _phase_bound(frame: Frame, program: Program, core: str, cuts: Array, slack: float) -> float:
    scale = frame.scale
    truth = TrueSine(
        2.0**-32, scale.amplitude, scale.trough, scale.peak, scale.offset, lambda _: slack
    )
    return bounds.error_bound(program, core, cuts, truth, (scale.low, scale.high))


def _arcs(frame: Frame, entry: Entry, cuts: Array, slack: float) -> Iterator[Array]:
    """The cuts of just the phases that a domain of less than a turn reaches."""
    reach = math.ceil((reach_turns(entry) + slack) * 2**32)
    for centre in map(frame.lead, entry.waves):
        for turn in (-(1 << 32), 0, 1 << 32):
            arc = np.unique(np.clip(cuts, turn + centre - reach, turn + centre + reach + 1))
            if len(arc) > 1:
                yield arc


def _slack_turns(program: Program, entry: Entry, reduction: Phasing | None) -> float:
    """How far the phase that the core gets may lie from the true one."""
    thirds = _THIRD_SLACK_TURNS if any(AHEAD[wave] % 3 for wave in entry.waves) else 0
    if reduction is None:  # only the Q31 shaper has a bit more than the phase holds
        return thirds + (2.0**-33 if entry.domain.phase_bits == 33 else 0)
    if not bounds.is_safe(program, reduction.routine.name):
        raise UnsafeError("the angle reduction is not safe for every input")
    if entry.domain.far_limit and reduction.drift > MOST_DRIFT:
        raise UnsafeError("far angles are off by more than two ulps")
    return thirds + reduction.slack_turns


def with_bounds(
    frame: Frame, program: Program, core: str, edges: int, floats: HalfTurns | None
) -> tuple[Entry, ...]:
    """The entries, each with its `max_error`."""
    cuts = phase_cuts(edges)
    whole_turn = cache(partial(_phase_bound, frame, program, core, cuts))

    def bound(entry: Entry) -> float:
        domain, reduction = entry.domain, frame.reductions.get(entry.domain)
        if domain.is_short or (domain.period and not reduction):
            return trials.of_inputs(program, entry, frame.scale)
        if floats:
            return _float_bound(program, core, entry, floats)
        slack = _slack_turns(program, entry, reduction)
        if domain.period and reduction and reduction.slack_turns < 2.0**-32:
            return trials.of_residues(frame, program, core, entry)
        whole = whole_turn(slack)  # also the proof that angles outside the domain are safe
        if reach_turns(entry) >= 0.5:
            return whole
        arcs = _arcs(frame, entry, cuts, slack)
        return max(_phase_bound(frame, program, core, arc, slack) for arc in arcs)

    return tuple(replace(e, max_error=as_bound(bound(e), frame.scale)) for e in frame.entries)
