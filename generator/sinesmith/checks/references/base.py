"""What the checks ask of a reference."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from sinesmith.formats import Domain, Scale
from sinesmith.kernel.model import Array


class Reference(ABC):
    """One output of one public function."""

    kind: str  # templates/harness/references/KIND.c.j2 has the same in C, for the scan
    may_be_odd = may_be_monotonic = False  # whether those words of --require speak of this output

    def __init__(self, wave: str, domain: Domain, scale: Scale) -> None:
        self.wave, self.domain, self.scale = wave, domain, scale

    @abstractmethod
    def values(self, *inputs: Array) -> Array:
        """In doubles, clipped to what the output can be. NaN where doubles cannot tell."""

    @abstractmethod
    def exactly(self, *arguments: float) -> Any:
        """The same for one input, by mpmath alone."""

    def must_be_exact(self, *inputs: Array) -> Array:
        """Where the output is promised to be the nearest to the truth."""
        return np.zeros(len(inputs[0]), bool)

    def rounded(self, *inputs: Array) -> Array:
        """The results that --rounding asks for. NaN where that cannot be told."""
        return np.full(len(inputs[0]), np.nan)

    def errors(self, outputs: Any, truths: Any) -> Any:
        """As shares of full scale. Those of a phase are taken the short way round."""
        turn, errors = self.scale.turn, outputs - truths
        return ((errors + turn / 2) % turn - turn / 2 if turn else errors) / self.scale.full_scale

    def error(self, output: float, *arguments: float) -> float:
        return float(self.errors(output, self.exactly(*arguments)))

    @abstractmethod
    def table(self) -> Array:
        """Up to 2^20 doubles for its C."""

    @abstractmethod
    def parameters(self) -> list[float]:
        """Up to 8 more."""
