"""What no sine of a format can beat."""

import math
from functools import partial

import numpy as np

from sinesmith.formats import F32, Scale
from sinesmith.functions.base import Floors
from sinesmith.functions.sine.goal import SineGoal
from sinesmith.functions.sine.interface import scale_of
from sinesmith.kernel.model import integers
from sinesmith.metrics.spectrum import CYCLE, sfdr_db
from sinesmith.specs.spec import Spec, angle_unit


def floors_of(spec: Spec) -> Floors:
    scale, unit = scale_of(spec), angle_unit(spec)
    error = 2.0**-25 if scale.type is F32 else 0.5 / scale.full_scale
    cause = f"rounding to {spec.format} alone loses about that much or more"
    if "shape" in spec.functions and spec.format == "q31":  # the sine's rise over half a step
        error += math.pi * 2.0**-32 * scale.amplitude / scale.full_scale
        cause = "the Q31 shaper loses the last bit of its input"
    practical = error * {"q15": 1, "q31": 1.099, "f32": 1.04}[spec.format]
    spurs = ""
    if unit in ("radians", "degrees"):
        spurs = f"the rounding of an angle in {unit} makes spurs of its own"
    return Floors(error, practical, cause, partial(_most_sfdr_db, scale), spurs)


def _most_sfdr_db(scale: Scale) -> float:
    """That of the correctly rounded sine, and a little more for a kernel that rounds luckily."""
    ideal = SineGoal(1 / CYCLE, scale.amplitude, scale.peak).at(integers(CYCLE))
    return sfdr_db(ideal.astype(np.float32) if scale.type is F32 else np.rint(ideal)) + 3
