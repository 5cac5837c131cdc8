"""Goals whose values are a formula in their position."""

from collections.abc import Callable

import numpy as np

from sinesmith.kernel.model import Array
from sinesmith.shapes.goal import Samples
from sinesmith.truth.taylor_model import taylor_model_of_words


def sampler(formula: str, first: int, last: int, zeros: int = 0) -> Callable[[Array], Samples]:
    """The `sample` of such a goal."""

    def sample(words: Array) -> Samples:
        positions = (words >> zeros << zeros).astype(np.float64)
        return Samples(positions, taylor_model_of_words(formula, first, last).at(positions)[0])

    return sample
