"""Sets the cycles of the model beside those that a board has counted."""

import re
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from sinesmith import tools
from sinesmith.backends.registry import backend_of
from sinesmith.checks.results import FunctionResult, Result
from sinesmith.emit.manifest import Stored
from sinesmith.errors import SinesmithError, ToolError
from sinesmith.targets.cores import TARGETS, Target

_TOLERANCE = 0.15


def _modelled(stored: Stored, core: Target, wait_states: int) -> list[float]:
    """Of each of its functions. Raises SinesmithError with the reason if there are none."""
    backend = backend_of(core)
    if not (backend.cycles_kind or backend.simulator_chip):
        raise ToolError(f"there is no model of {core.core}")
    if lack := backend.lacks_model():
        raise ToolError(lack)
    tools.need_extra("bench")
    from sinesmith.bench.measure import measure, subjects_of

    with tempfile.TemporaryDirectory(prefix="sinesmith-") as scratch:
        subjects = subjects_of(stored, Path(scratch))
        return [
            measure(replace(subject, wait_states=wait_states), core, error_samples=16).cycles or 0
            for subject in subjects
        ]


def _likely_cause(result: Result, is_slower: bool, is_in_ram: bool, wait_states: int) -> str:
    if not is_slower:
        if wait_states:
            return f"a cache hides some of its {wait_states} wait states"
        return "its compiler or library does better than the model's GCC at -O2"
    if levels := [each for each in re.findall(r" (-O\w*)", result.compiler or "") if each != "-O2"]:
        cause = f"it was built with {levels[-1]}, and the model with -O2"
    elif is_in_ram:
        cause = "code in RAM shares one bus with its data, or that RAM has wait states"
    elif result.board == "arduino":
        cause = "Arduino builds with -Os, and the model with -O2; or its flash has wait states"
    else:
        more = "more " * bool(wait_states)
        cause = f"its flash has {more}wait states, which `generate --wait-states N` designs for"
    has_slow_option = result.core in ("cortex-m0", "cortex-m0+", "cortex-m23")
    return cause + "; or it has the small multiplier, of 32 cycles" * has_slow_option


def with_modelled_cycles(kernels: Sequence[Stored], result: Result, is_in_ram: bool) -> Result:
    """For the core that the board names, or else for each kernel's own."""
    functions, notes = list[FunctionResult](), list[str]()
    for stored in kernels:
        spec = stored.kernel.spec
        own = [each for each in result.functions if each.kernel == spec.name]
        name, waits = result.core or spec.target, 0 if is_in_ram else spec.wait_states
        try:
            if name not in TARGETS or name == "portable":
                raise ToolError(f"there is no model of {result.core or 'a core that has no name'}")
            modelled = _modelled(stored, TARGETS[name], waits)
        except SinesmithError as error:
            functions += own
            notes.append(f"no modelled cycles stand beside the board's: {error}")
            continue
        for function, cycles in zip(own, modelled, strict=True):
            functions.append(replace(function, modelled_cycles=cycles))
            gap = (function.ticks_per_call or 0) - cycles
            if abs(gap) > _TOLERANCE * cycles:
                notes.append(
                    f"{function.function} takes {abs(gap) / cycles:.0%} "
                    f"{'more' if gap > 0 else 'fewer'} cycles than modelled; likely "
                    f"{_likely_cause(result, gap > 0, is_in_ram, waits)}"
                )
    return replace(result, functions=tuple(functions), notes=(*result.notes, *dict.fromkeys(notes)))
