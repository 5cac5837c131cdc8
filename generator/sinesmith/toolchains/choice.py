"""The user's own compiler and flags."""

from dataclasses import dataclass

from sinesmith import tools
from sinesmith.errors import InputError
from sinesmith.targets.cores import Target
from sinesmith.targets.flags import core_of, named_cpu

_UNFIT = {
    **dict.fromkeys(("-c", "-S", "-E", "-o"), "sinesmith compiles and links into its own files"),
    "-marm": "a Cortex-M has only Thumb instructions",
    "-mbig-endian": "every core here is little-endian",
}


@dataclass(frozen=True)
class Choice:
    """--cc and --cflags."""

    cc: str | None = None
    cflags: str | None = None

    def __bool__(self) -> bool:
        return bool(self.cc or self.cflags)

    @property
    def flags(self) -> tuple[str, ...]:
        flags = tuple(tools.words_of(self.cflags or ""))
        for flag in flags:
            if flag in _UNFIT:
                raise InputError(f"drop {flag} from --cflags: {_UNFIT[flag]}")
        return flags

    @property
    def names_core(self) -> bool:
        return bool(named_cpu(self.flags))

    def core(self, usual: Target) -> Target:
        return core_of(self.flags, usual)


USUAL = Choice()
