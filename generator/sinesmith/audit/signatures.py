"""A function of the firmware, with the C types that it takes and gives."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Member:
    name: str
    dtype: np.dtype[Any]
    offset: int = 0


@dataclass(frozen=True)
class CType:
    """A number, as one member with no name; or a struct of up to three numbers of one type."""

    spelling: str
    members: tuple[Member, ...]

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.members[0].dtype

    @property
    def is_struct(self) -> bool:
        return bool(self.members[0].name)

    @property
    def size(self) -> int:
        return self.members[-1].offset + self.dtype.itemsize


@dataclass(frozen=True)
class Parameter:
    name: str
    type: CType
    mark: str = ""  # * or &, if results may be written through it


@dataclass(frozen=True)
class Function:
    name: str
    address: int
    parameters: tuple[Parameter, ...]
    returns: CType | None
    scopes: tuple[str, ...] = ()
    place: str = ""  # of its definition, as file:line
    is_cpp: bool = False  # its name for the linker is mangled
    binding: str = "global"  # or local, or weak
    is_also_inlined: bool = False
    producer: str = ""  # its compiler, with the flags that that has recorded

    @property
    def full_name(self) -> str:
        return "::".join((*filter(None, self.scopes), self.name))

    @property
    def linked_name(self) -> str:
        """With C linkage, a namespace does not count."""
        return self.full_name if self.is_cpp else self.name

    @property
    def arguments(self) -> list[Parameter]:
        return [each for each in self.parameters if not each.mark]

    @property
    def input(self) -> np.dtype[Any]:
        return self.arguments[0].type.dtype

    @property
    def columns(self) -> list[Member]:
        """All the numbers that it gives: those that it returns, and then those that it writes."""
        types = [self.returns, *(each.type for each in self.parameters if each.mark)]
        return [member for type in types if type for member in type.members]

    @property
    def fits(self) -> bool:
        """Whether it could be a function of one or two numbers."""
        types = [each.type for each in self.arguments]
        return (
            1 <= len(types) <= 2
            and len({each.members[0].dtype for each in types}) == 1
            and all(len(each.members) == 1 for each in types)
            and 1 <= len(self.columns) <= 3
        )


def ends_of(dtype: np.dtype[Any]) -> tuple[float, float]:
    """A double is taken only as far as the floats go."""
    info = np.finfo(np.float32) if dtype.kind == "f" else np.iinfo(dtype)
    return float(info.min), float(info.max)


def printable(text: str | bytes) -> str:
    """A name from an image, with nothing in it that a terminal or a comment would act on."""
    text = text.decode(errors="replace") if isinstance(text, bytes) else text
    return "".join(letter if letter.isprintable() else "?" for letter in text[:400])
