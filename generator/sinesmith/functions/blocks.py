"""--block: each function of one argument again, over arrays."""

from collections.abc import Iterable
from dataclasses import replace

from sinesmith.kernel.contract import Entry
from sinesmith.specs.spec import Spec


def _block(spec: Spec, entry: Entry) -> Entry:
    stem = entry.symbol if spec.api == "native" else f"{spec.name}_{entry.function}"
    outputs = entry.outputs or ("out",)
    purpose = f"{entry.symbol} of each of `count` inputs, with the same bits."
    if entry.domain.type is entry.scale.type:
        purpose += " An output may be `in` itself; arrays must not overlap in any other way."
    return replace(
        entry, symbol=f"{stem}_block", is_block=True, outputs=outputs, record=None, purpose=purpose
    )


def with_blocks(spec: Spec, entries: Iterable[Entry]) -> tuple[Entry, ...]:
    found = []
    for entry in entries:
        found.append(entry)
        if spec.block and entry.domain.arguments == 1 and not (entry.is_loop or entry.status):
            found.append(_block(spec, entry))
    return tuple(found)
