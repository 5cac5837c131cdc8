"""Bounds the error by trying every angle. Each function raises UnsafeError on a fault."""

import numpy as np

from sinesmith.formats import Domain, Scale
from sinesmith.functions.sine.frame import Frame
from sinesmith.functions.sine.interface import AHEAD
from sinesmith.functions.sine.truth import OWN_ERROR, TAU, sine_of_ratio, sine_of_turns
from sinesmith.kernel import model
from sinesmith.kernel.contract import Entry
from sinesmith.kernel.model import Array, UnsafeError, integers
from sinesmith.kernel.program import Program


def sines(domain: Domain, inputs: Array, wave: str) -> tuple[Array, Array]:
    """The true values, and how far each may be off."""
    if domain.per_turn:
        places = 12 * inputs + AHEAD[wave] * domain.per_turn
        values, exact = sine_of_ratio(places, 12 * domain.per_turn)
        return values, np.where(exact, 0, OWN_ERROR)
    turns = inputs / domain.turn  # with three roundings, counting the sum below
    doubt = np.where(
        (inputs == 0) & (AHEAD[wave] % 3 == 0), 0, OWN_ERROR + TAU * abs(turns) * 2.0**-51
    )
    return sine_of_turns(turns + AHEAD[wave] / 12), doubt


def worst(outputs: Array, values: Array, doubt: Array, scale: Scale) -> float:
    if outputs.min() < scale.low or outputs.max() > scale.high:
        raise UnsafeError("the output leaves its range")
    ends = (
        np.clip(scale.amplitude * (values + side), scale.trough, scale.peak)
        for side in (-doubt, doubt)
    )
    swing = outputs.astype(np.float64) - scale.offset
    return max(scale.amplitude * OWN_ERROR, *(float(abs(swing - end).max()) for end in ends))


def of_inputs(program: Program, entry: Entry, scale: Scale) -> float:
    """All inputs of a short type; or one turn, where the bits above it are shifted out unread."""
    domain = entry.domain
    inputs = (
        integers(domain.type.low, domain.type.high + 1)
        if domain.is_short
        else integers(domain.period or 0)
    )
    results = zip(entry.waves, model.run(program, entry.routine, inputs), strict=True)
    return max(worst(got, *sines(domain, inputs, wave), scale) for wave, got in results)


def of_residues(frame: Frame, program: Program, core: str, entry: Entry) -> float:
    """For a reduction that is off by less than one unit of phase.

    All inputs with one remainder then get one of the two phases beside their true one.
    """
    period = entry.domain.period or 1
    inputs, bound = integers(period), 0.0
    for phases in ((inputs << 32) // period, -(-(inputs << 32) // period)):
        for wave in entry.waves:
            (got,) = model.run(program, core, (phases + frame.lead(wave)) % (1 << 32))
            bound = max(bound, worst(got, *sines(entry.domain, inputs, wave), frame.scale))
    return bound
