"""Blocks and oscillators: what their templates need to know of each loop."""

from dataclasses import dataclass, replace

from sinesmith.backends.base import Backend, Lanes
from sinesmith.backends.loops import Loop, loop_of
from sinesmith.emit.units import Unit
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.program import Routine


@dataclass(frozen=True)
class LoopText:
    entry: Entry
    signature: str
    loop: Loop
    single: Entry  # the function that makes one sample
    sample: str  # its name in the loop
    lanes: str  # the name of its twin over vectors
    head: str = ""  # the declaration of that
    steps: tuple[dict[str, str], ...] = ()
    stores: tuple[str, ...] = ()

    @property
    def isolates(self) -> bool:
        return "_isolate_lanes(" in f"{self.steps} {self.stores}"


def worker_of(kernel: Kernel, entry: Entry) -> str:
    """The copy of a public function that its block has inline. Empty if there is none."""
    has_block = any(other.is_block and other.routine == entry.routine for other in kernel.entries)
    if not has_block or kernel.program.compact:
        return ""
    return f"{kernel.spec.name}_{entry.function}_one"


def _in_lanes(
    unit: Unit, kernel: Kernel, text: LoopText, routine: Routine, lanes: Lanes
) -> LoopText:
    name, entry, type = unit.name, text.entry, text.entry.scale.type
    tables = {t.name: (unit.symbol_of(t), t) for t in kernel.program.tables}
    steps = [
        {"condition": lanes.leaving(step.value, tables, name)}
        if step.value.op == "exit"
        else {
            "head": f"const {lanes.type(step.value.type)} {step.name} =",
            "value": lanes.text(step.value, tables, name),
            "tail": f" /* {step.unit} */" if step.unit else "",
        }
        for step in routine.steps
    ]
    stores = (
        lanes.store(type, f"to_{output}", lanes.text(result, tables, name))
        for output, result in zip(entry.outputs, routine.results, strict=True)
    )
    pointers = ", ".join(f"{type.value} *to_{output}" for output in entry.outputs)
    parameter = f"{lanes.type(routine.parameter.type)} {routine.parameter.params[0]}"
    head = f"{'int' if text.loop.may_leave else 'void'} {text.lanes}({parameter}, {pointers})"
    return replace(text, head=head, steps=tuple(steps), stores=tuple(stores))


def loop_text(
    unit: Unit, kernel: Kernel, entry: Entry, signature: str, backend: Backend
) -> LoopText:
    loop = loop_of(kernel.program, entry.routine, backend)
    single = next(other for other in kernel.entries if other.routine == entry.routine)
    sample, stem = worker_of(kernel, entry) or entry.routine, f"{kernel.spec.name}_{entry.function}"
    text = LoopText(entry, signature, loop, single, sample, f"{stem}_lanes")
    if loop.lanes and backend.lanes:
        return _in_lanes(unit, kernel, text, loop.lanes, backend.lanes)
    return text
