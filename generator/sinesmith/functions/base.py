"""What the search, the renderer and the bench may ask of a function."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sinesmith.backends.base import Backend
from sinesmith.engine.reduction import Reduction
from sinesmith.errors import BudgetError
from sinesmith.formats import Scale
from sinesmith.kernel.contract import Entry
from sinesmith.metrics.error import error_budget
from sinesmith.specs.spec import Spec


class RequirementError(BudgetError):
    """The true function lacks a property of --require, so no budget would help."""

    def __init__(self, word: str, cause: str) -> None:
        super().__init__(f"--require {word} cannot hold: {cause}; drop --require {word}")


@dataclass(frozen=True)
class Peer:
    """What a user would otherwise call."""

    entry: Entry
    sources: tuple[str, ...] = ()  # its C files under CMSIS-DSP's Source, if it is from there
    # Where no one function does the job of ours: the template of a function that does, and
    # which functions of the library it calls.
    wrapper: str = ""
    calls: tuple[Entry, ...] = ()
    library: str = ""  # a C library other than the toolchain's own
    takes_arrays: bool = False  # of inputs and of results, and their count


@dataclass(frozen=True)
class Floors:
    """What no kernel of a Spec's formats can beat, and why."""

    error: float
    least_bound: float  # no bound below this can be shown
    practical_error: float  # the least that is worth asking for
    error_cause: str
    sfdr_db: Callable[[], float] = lambda: 0.0
    sfdr_floor_cause: str = ""
    sfdr_cause: str = ""  # of further spurs, above that floor
    requirement_cause: str = ""  # why --require takes some of the budget
    span: float = 0.0  # of the results, if that is not what the scale says


@dataclass(frozen=True)
class DefaultBudget:
    max_error: str | None
    max_relative_error: float | None
    note: str = ""  # what its user should know of it


class Function(ABC):
    """One mathematical function, with all the public functions that it offers."""

    names: tuple[str, ...]  # as in --functions
    folder: str  # under templates/functions, for any C of its own
    options: frozenset[str]  # those that it takes, and some other functions do not
    alone_options: frozenset[str] = (
        frozenset()
    )  # further ones, where a kernel has no other function
    requirable: tuple[str, ...]
    gives_angle = False

    @property
    def symbols(self) -> tuple[str, ...]:
        """What --symbols may name."""
        return self.names

    @abstractmethod
    def in_ulps(self) -> "Function | None":
        """The same with a budget in ulps, which brings the interface and special values of C."""

    def leave_to_others(self, given: dict[str, Any]) -> None:  # noqa: B027
        """Drop options that cannot be meant for it, in a kernel with other functions."""

    def settle_in_set(self, given: dict[str, Any]) -> None:  # noqa: B027
        """Add the defaults that it has only in a kernel with other functions."""

    def budget(self, spec: Spec) -> float:
        """What --max-error allows, in the plain unit."""
        return error_budget(spec.max_error, self.scale(spec))

    def default_budgets(self, spec: Spec) -> Iterator[DefaultBudget]:
        """For a Spec whose error nobody chose: the budgets to try, from the best down."""
        yield DefaultBudget(spec.max_error, spec.max_relative_error)

    def refuse_absurd(self, spec: Spec) -> None:  # noqa: B027
        """Raise InputError for a budget that cannot have been meant, and that any kernel meets."""

    @abstractmethod
    def coarse_budget(self, spec: Spec) -> dict[str, Any]:
        """The options for the coarsest error that is commonly of interest."""

    @abstractmethod
    def settle(self, given: dict[str, Any], folder: Path) -> None:
        """Add the defaults to parsed options. Files are relative to `folder`."""

    @abstractmethod
    def check(self, spec: Spec) -> None:
        """Raise InputError for a combination that makes no sense."""

    @abstractmethod
    def slips(self, spec: Spec) -> list[str]:
        """Options that are valid but probably not meant, each with the likely intent."""

    @abstractmethod
    def scale(self, spec: Spec) -> Scale: ...

    @abstractmethod
    def entries(self, spec: Spec) -> tuple[Entry, ...]: ...

    def unwrapped_entries(self, spec: Spec) -> tuple[Entry, ...]:
        """Those of a stored kernel from before unsigned angles wrapped."""
        return self.entries(spec)

    @abstractmethod
    def reductions(self, spec: Spec) -> Iterable[Reduction]: ...

    @abstractmethod
    def floors(self, spec: Spec) -> Floors: ...

    @abstractmethod
    def peers(self, spec: Spec, entry: Entry, backend: Backend) -> list[Peer]: ...
