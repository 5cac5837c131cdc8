"""The failures that a user can cause or cure. Each carries its exit code."""

from collections.abc import Iterable
from difflib import get_close_matches


class SinesmithError(Exception):
    """Base of every error that sinesmith raises on purpose."""

    exit_code = 1


class CheckError(SinesmithError):
    """A check could not pass: the C does not compile, or the firmware is stale."""


class InputError(SinesmithError, ValueError):
    """An option or a file is wrong."""

    exit_code = 2


class BudgetError(InputError):
    """No kernel meets the budget. The message names the nearest that can be met."""


class ToolError(SinesmithError):
    """A compiler, an emulator or a Python extra is missing or does not work."""

    exit_code = 3


class StartError(ToolError):
    """A program is there, but the system cannot run it."""


class LinkError(SinesmithError):
    """The serial link is dead."""

    exit_code = 3


def unknown(kind: str, word: str, choices: Iterable[str]) -> InputError:
    """The error for a word that is none of `choices`, with the nearest one."""
    known = list(choices)
    near = get_close_matches(word, known, n=1)
    listing = f"choose from {', '.join(known)}"
    if not near:
        return InputError(f"unknown {kind} {word!r}: {listing}")
    rest = f" ({listing})" if len(known) < 10 else ""
    return InputError(f"unknown {kind} {word!r}: did you mean {near[0]!r}?{rest}")
