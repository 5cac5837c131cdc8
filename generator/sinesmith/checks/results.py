"""What a check found. These are also the stored formats, so fields are only ever added."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

RESULT_VERSION = 1
RESULTS_FOLDER = "results"  # inside a folder of kernels

PASSED = "passed"
DIFFERS = "differs from the model"
OUTSIDE = "outside the bound"
INCOMPLETE = "incomplete"

Progress = Callable[[str, int, int], None]  # what is being done, how much is done, of how much


@dataclass(frozen=True)
class FunctionResult:
    """One public function. Errors are shares of full scale."""

    kernel: str
    function: str
    verdict: str
    detail: str  # names the first bad input
    first_bad_input: float | None
    inputs: int  # compared with the model
    exhaustive: bool  # every input's error was measured
    bound: float
    max_error: float
    worst_input: float | None
    rms_error: float
    dc_error: float
    sfdr_db: float | None = None
    sinad_db: float | None = None
    streamed: int | None = None  # by a board, as samples
    digested: int | None = None  # by a board, as checksums
    ticks_per_call: float | None = None  # of the board's timer, overhead subtracted
    emulated_inputs: int | None = None  # by `verify`: compared in the target's own build
    first_bad_second: float | None = None  # of two arguments; the inputs above are the first
    worst_second: float | None = None
    relative_bound: float | None = None
    max_relative_error: float | None = None  # where that bound rules, and not an absolute one
    unmeasured: int = 0  # inputs whose true value doubles could not give
    ulp_bound: float | None = None  # with this, the worst input and the mean errors are in ulps
    max_ulps: float | None = None
    emulated_core: str | None = None  # that the `emulated_inputs` were built for
    modelled_cycles: float | None = None  # where `ticks_per_call` are true cycles


@dataclass(frozen=True)
class Result:
    """Of `verify` or `sweep`."""

    check: str  # "host" or "board"
    source_digest: str  # of the C that was checked
    functions: tuple[FunctionResult, ...]
    seconds: float
    board: str | None = None
    core: str | None = None
    emulated: bool | None = None
    timer: str | None = None
    retries: int | None = None
    edited: tuple[str, ...] = ()  # the C files that differ from their manifests
    notes: tuple[str, ...] = ()  # what was not checked, and why
    host_compiler: str | None = None  # of `verify`
    compiler: str | None = None  # of the target's build, with any flags of the user's
    emulator: str | None = None

    @property
    def tools(self) -> str:
        """In words. Empty for an old result, or for firmware that does not name its compiler."""
        roles = {
            "built for the host by": self.host_compiler,
            "built for the target by": self.compiler,
        }
        roles["run under"] = self.emulator
        return ", ".join(f"{role} {tool}" for role, tool in roles.items() if tool)

    @property
    def verdict(self) -> str:
        found = {function.verdict for function in self.functions}
        return next((bad for bad in (DIFFERS, OUTSIDE, INCOMPLETE) if bad in found), PASSED)

    @property
    def passed(self) -> bool:
        return self.verdict == PASSED

    @property
    def max_error(self) -> float:
        return max((function.max_error for function in self.functions), default=0.0)


def as_document(result: Result) -> dict[str, Any]:
    summary = {"passed": result.passed, "verdict": result.verdict, "max_error": result.max_error}
    return {"format_version": RESULT_VERSION, **summary, **asdict(result)}


def result_json(result: Result) -> bytes:
    return (json.dumps(as_document(result), indent=1) + "\n").encode()


def from_document(document: dict[str, Any]) -> Result:
    """Raises KeyError or TypeError if it is no result of a known version."""
    if document["format_version"] != RESULT_VERSION:
        raise KeyError("format_version")
    values = {key: document[key] for key in Result.__dataclass_fields__ if key in document}
    functions = tuple(FunctionResult(**function) for function in document["functions"])
    values |= {key: tuple(values.get(key, ())) for key in ("edited", "notes")}
    return Result(**{**values, "functions": functions})
