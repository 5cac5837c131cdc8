"""What a sweep needs of a debugger. Nothing here can write or erase flash."""

from abc import ABC, abstractmethod
from typing import NamedTuple

THUMB_STATE = 1 << 24  # in xpsr


class AccessError(Exception):
    """The chip has no memory there."""


class Region(NamedTuple):
    span: range
    is_ram: bool


class Debugger(ABC):
    """Its methods raise LinkError once the probe or the chip is gone."""

    emulator: str | None = None  # if it is known to be one, whose timers do not count cycles
    notes: tuple[str, ...] = ()

    @abstractmethod
    def reset_and_halt(self) -> None: ...

    @abstractmethod
    def regions(self) -> list[Region]:
        """Its memory map, which may be empty or a mere guess."""

    @abstractmethod
    def read(self, address: int, size: int) -> bytes: ...

    @abstractmethod
    def write(self, address: int, data: bytes) -> None: ...

    @abstractmethod
    def get(self, register: str) -> int:
        """One of sp, pc and xpsr."""

    @abstractmethod
    def set(self, register: str, word: int) -> None: ...

    @abstractmethod
    def run(self, stop: int, seconds: float) -> bool:
        """Until it halts, as at the BKPT at `stop`. If that takes longer, halts it and says no."""

    @abstractmethod
    def restart(self) -> None:
        """Resets the chip, and lets its own firmware run."""

    @abstractmethod
    def close(self) -> None: ...

    def is_running(self) -> bool:
        """As after a reset that it did not ask for. A GDB server does not tell."""
        return False

    def word(self, address: int) -> int:
        return int.from_bytes(self.read(address, 4), "little")

    def set_word(self, address: int, word: int) -> None:
        self.write(address, word.to_bytes(4, "little"))
