"""What no sine of a format can beat."""

import math
from functools import partial

from sinesmith.formats import F32, Domain, Scale
from sinesmith.functions.base import Floors
from sinesmith.functions.sine import trials
from sinesmith.functions.sine.interface import entries_of
from sinesmith.functions.sine.levels import correctly_rounded
from sinesmith.functions.sine.scales import is_cut_off, scale_of
from sinesmith.functions.sine.truth import sine_of_ratio
from sinesmith.kernel.contract import Entry
from sinesmith.kernel.model import integers
from sinesmith.metrics.spectrum import CYCLE, sfdr_db
from sinesmith.specs.spec import Spec, angle_unit


def floors_of(spec: Spec) -> Floors:
    scale, entries = scale_of(spec), entries_of(spec)
    period = max(entry.domain.period or CYCLE for entry in entries)
    error = 2.0**-25 if scale.type is F32 else 0.5 / scale.full_scale
    cause = f"rounding to {spec.format} alone loses about that much or more"
    least_bound = 0.0
    if all(entry.domain.period for entry in entries):
        least_bound = max(_bound_of_the_best(scale, entry) for entry in entries)
        if period < CYCLE:  # few angles may all round well
            error = max(least_bound, error / 1000)
    practical = error * (1.04 if scale.type is F32 else 1.099 if scale.type.bits == 32 else 1)
    rise = math.pi * 2.0**-32 * scale.amplitude / scale.full_scale  # over half a unit of phase
    if any(entry.domain.phase_bits == 33 for entry in entries):
        error, cause = error + rise, "the Q31 shaper loses the last bit of its input"
        practical += 1.099 * rise
    elif rise > error / 10 and any(_is_rounded(entry.domain) for entry in entries):
        error, cause = max(error, rise), "the angle is first rounded to 2^-32 of a turn"
        practical += 1.9 * rise  # the rounding and the constant's error, nearly half a unit each
    sfdr = partial(_most_sfdr_db, scale, period)
    return Floors(error, max(least_bound, 0.999 * error), practical, cause, sfdr, *_spurs(spec))


def _is_rounded(domain: Domain) -> bool:
    """An integer angle with no exact phase, and with too many in a turn for a plain table."""
    return not (domain.is_float or domain.phase_bits or domain.period)


def _spurs(spec: Spec) -> tuple[str, str]:
    """The cause of the floor of spurs, and that of any further ones."""
    floor, further = f"rounding to {spec.format} leaves larger spurs", ""
    if is_cut_off(scale_of(spec)):
        floor = f"{spec.format} cuts off part of the wave"
    if any(entry.domain.is_float for entry in entries_of(spec)) and angle_unit(spec) != "turns":
        further = f"the rounding of an angle in {angle_unit(spec)} makes spurs of its own"
    return floor, further


def _bound_of_the_best(scale: Scale, entry: Entry) -> float:
    """What trying every angle would show, if its first wave were correctly rounded."""
    angles = integers(entry.domain.period or CYCLE)
    sines, doubt = trials.sines(entry.domain, angles, entry.waves[0])
    return trials.worst(correctly_rounded(scale, sines), sines, doubt, scale) / scale.full_scale


def _most_sfdr_db(scale: Scale, period: int) -> float:
    """That of the correctly rounded sine, and a little more for a kernel that rounds luckily."""
    return sfdr_db(correctly_rounded(scale, sine_of_ratio(integers(period), period)[0])) + 3
