"""What a Machine needs of an emulator."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from sinesmith.backends.base import Block

# Code and tables lie from address 0 up. All else is in this RAM.
SCRATCH = 0x60000000  # for arguments that are passed by pointer
STACK = SCRATCH + 0x70000
EXIT = SCRATCH + 0x7F000  # where a call returns to
SCRATCH_BYTES = 0x80000


@dataclass(frozen=True)
class Memory:
    """What a core may reach. Each range is of whole pages."""

    fixed: tuple[range, ...] = ()  # it may not write there, but for the `harmless` places
    writable: tuple[range, ...] = (range(0x200000),)
    scratch: int = SCRATCH  # the stack and the exit lie as far from this as they do from SCRATCH
    harmless: tuple[range, ...] = ()


class CrashError(Exception):
    """The code met a fault."""

    def __init__(self, cause: object, access: str = "", address: int = 0) -> None:
        super().__init__(cause)
        self.access, self.address = access, address  # read, write or fetch, if that was the fault


class Cpu(ABC):
    """Registers go by the names of Unicorn's constants."""

    @abstractmethod
    def write(self, address: int, data: bytes) -> None: ...

    @abstractmethod
    def read(self, address: int, size: int) -> bytes: ...

    @abstractmethod
    def set(self, register: str, word: int) -> None: ...

    @abstractmethod
    def get(self, register: str) -> int: ...

    @abstractmethod
    def run(self, address: int, seconds: float | None) -> bool:
        """Until EXIT, and says whether it got there. With no time given, one call's worth."""

    @abstractmethod
    def trace(self) -> list[Block]:
        """All that has run, if it was made to keep that."""

    def watch_flash(self) -> list[int]:
        """A list that gets the address of each word of data that it reads there from now on."""
        raise NotImplementedError
