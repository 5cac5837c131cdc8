"""What no sine of a format can beat."""

import math
from functools import partial

import numpy as np

from sinesmith.formats import F32, Scale
from sinesmith.functions.base import Floors
from sinesmith.functions.sine.goal import sine_of_ratio
from sinesmith.functions.sine.interface import entries_of
from sinesmith.functions.sine.scales import is_cut_off, scale_of
from sinesmith.kernel.model import Array, integers
from sinesmith.metrics.spectrum import CYCLE, sfdr_db
from sinesmith.specs.spec import Spec, angle_unit


def floors_of(spec: Spec) -> Floors:
    scale, entries = scale_of(spec), entries_of(spec)
    period = max(entry.domain.period or CYCLE for entry in entries)
    error = 2.0**-25 if scale.type is F32 else 0.5 / scale.full_scale
    if period < CYCLE:  # few angles may all round well
        ideal, rounded = _correctly_rounded(scale, period)
        error = max(float(abs(ideal - rounded).max()) / scale.full_scale, error / 1000)
    cause = f"rounding to {spec.format} alone loses about that much or more"
    if "shape" in spec.functions and spec.format == "q31":  # the sine's rise over half a step
        error += math.pi * 2.0**-32 * scale.amplitude / scale.full_scale
        cause = "the Q31 shaper loses the last bit of its input"
    practical = error * (1.04 if scale.type is F32 else 1.099 if scale.type.bits == 32 else 1)
    rise = math.pi * 2.0**-32 * scale.amplitude / scale.full_scale  # over half a unit of phase
    is_reduced = any(
        not (e.domain.is_float or e.domain.phase_bits or e.domain.period) for e in entries
    )
    if is_reduced and rise > error / 10:
        error, cause = max(error, rise), "the angle is first rounded to 2^-32 of a turn"
        practical += 1.9 * rise
    floor, spurs = f"rounding to {spec.format} leaves larger spurs", ""
    if is_cut_off(scale):
        floor = f"{spec.format} cuts off part of the wave"
    if any(entry.domain.is_float for entry in entries) and angle_unit(spec) != "turns":
        spurs = f"the rounding of an angle in {angle_unit(spec)} makes spurs of its own"
    return Floors(error, practical, cause, partial(_most_sfdr_db, scale, period), floor, spurs)


def _correctly_rounded(scale: Scale, period: int) -> tuple[Array, Array]:
    """One turn of the true output, and of the nearest results."""
    swing = scale.amplitude * sine_of_ratio(integers(period), period)[0]
    ideal = np.clip(swing, scale.trough, scale.peak) + scale.offset
    return ideal, ideal.astype(np.float32) if scale.type is F32 else np.floor(ideal + 0.5)


def _most_sfdr_db(scale: Scale, period: int) -> float:
    """That of the correctly rounded sine, and a little more for a kernel that rounds luckily."""
    return sfdr_db(_correctly_rounded(scale, period)[1]) + 3
