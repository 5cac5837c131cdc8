"""An error that is allowed: an absolute one, a share of the true value, or the larger of both."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sinesmith.formats import LEAST_NORMAL


@dataclass(frozen=True)
class Tolerance:
    """In last places, or in a float's own value.

    Where the true value is below the least normal float, the result need only be within that of it.
    """

    absolute: float = 0.0
    relative: float = 0.0

    def at(self, sizes: Any) -> Any:
        """For true values of these magnitudes."""
        allowed = np.where(sizes < LEAST_NORMAL, LEAST_NORMAL, self.relative * sizes)
        return np.maximum(allowed * (self.relative > 0), self.absolute)

    def shares(self, errors: Any, least: Any, most: Any) -> Any:
        """Of errors where the true magnitude lies from `least` to `most`.

        An error that only the rule for tiny values excuses counts as nothing.
        """
        allowed = np.maximum(self.relative * np.maximum(least, LEAST_NORMAL), self.absolute)
        if not self.relative:
            return errors / allowed
        with np.errstate(over="ignore"):
            shares = errors / np.where(
                most < LEAST_NORMAL, max(self.absolute, LEAST_NORMAL), allowed
            )
        return np.where((most < LEAST_NORMAL) & (errors <= LEAST_NORMAL), 0, shares)
