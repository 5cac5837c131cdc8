"""An error that is allowed: an absolute one, a share of the true value, either; or some ulps."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sinesmith.formats import LEAST_NORMAL


def ulp_of(sizes: Any) -> Any:
    """The spacing of the floats at and just above a magnitude; at the top, that just below."""
    return np.ldexp(1.0, np.minimum(np.frexp(np.maximum(sizes, LEAST_NORMAL))[1] - 24, 104))


@dataclass(frozen=True)
class Tolerance:
    """In last places, or in a float's own value.

    Where the true value is below the least normal float, the result need only be within that of it.
    """

    absolute: float = 0.0
    relative: float = 0.0
    ulps: float = 0.0  # in place of both; they hold for subnormals too

    @property
    def spare(self) -> float:
        """The share of the true value that a result may lose before it is rounded to a float."""
        return (self.ulps - 0.5) * 2.0**-24 if self.ulps else self.relative - 2.0**-24

    def at(self, sizes: Any) -> Any:
        """For true values of these magnitudes."""
        if self.ulps:
            return self.ulps * ulp_of(sizes)
        allowed = np.where(sizes < LEAST_NORMAL, LEAST_NORMAL, self.relative * sizes)
        return np.maximum(np.where(self.relative > 0, allowed, 0.0), self.absolute)

    def shares(self, errors: Any, least: Any, most: Any) -> Any:
        """Of errors where the true magnitude lies from `least` to `most`.

        An error that only the rule for tiny values excuses counts as nothing.
        """
        if self.ulps:
            return errors / self.at(least)
        allowed = np.maximum(self.relative * np.maximum(least, LEAST_NORMAL), self.absolute)
        if not self.relative:
            return errors / allowed
        with np.errstate(over="ignore"):
            shares = errors / np.where(
                most < LEAST_NORMAL, max(self.absolute, LEAST_NORMAL), allowed
            )
        return np.where((most < LEAST_NORMAL) & (errors <= LEAST_NORMAL), 0, shares)
