"""What the checks ask of a reference."""

from abc import ABC, abstractmethod

from sinesmith.formats import Domain, Scale
from sinesmith.kernel.model import Array


class Reference(ABC):
    """One output of one public function."""

    template: str  # C that defines sinesmith_reference(table, parameters, input), for the scan

    def __init__(self, wave: str, domain: Domain, scale: Scale) -> None:
        self.wave, self.domain, self.scale = wave, domain, scale

    @abstractmethod
    def values(self, inputs: Array) -> Array:
        """In doubles, to about 1e-16 of full scale, clipped to what the output can be."""

    @abstractmethod
    def error(self, output: float, argument: float) -> float:
        """output - truth for one input, by mpmath alone, as a share of full scale."""

    @abstractmethod
    def table(self) -> Array:
        """Up to 4096 doubles for its C."""

    @abstractmethod
    def parameters(self) -> list[float]:
        """Up to 8 more."""
