"""What no kernel of a format can beat."""

import math

import numpy as np

from sinesmith.kernel.ir import F32
from sinesmith.kernel.model import integers
from sinesmith.kernel.spectrum import CYCLE, sfdr_db
from sinesmith.quantize.interface import scale_of
from sinesmith.quantize.wave import SineGoal
from sinesmith.specs.spec import Spec


def error_floor(spec: Spec) -> float:
    """Half a last place; and the sine's rise over the half step that the Q31 shaper drops."""
    scale = scale_of(spec)
    if scale.type is F32:
        return 2.0**-25
    lost = math.pi * 2.0**-32 * scale.amplitude
    halves = "shape" in spec.functions and spec.format == "q31"
    return (0.5 + (lost if halves else 0)) / scale.full_scale


def least_error(spec: Spec) -> float:
    """The least that is worth asking for. Only Q15 can be rounded correctly."""
    return error_floor(spec) * {"q15": 1, "q31": 1.099, "f32": 1.04}[spec.format]


def most_sfdr_db(spec: Spec) -> float:
    """That of the correctly rounded sine, and a little more for a kernel that rounds luckily."""
    scale = scale_of(spec)
    ideal = SineGoal(1 / CYCLE, scale.amplitude, scale.peak).at(integers(CYCLE))
    return sfdr_db(ideal.astype(np.float32) if scale.type is F32 else np.rint(ideal)) + 3
