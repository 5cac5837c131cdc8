"""One kernel from several functions, each found by itself. They share --max-bytes."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from sinesmith.backends.cost import cost_of
from sinesmith.functions.registry import parts_of
from sinesmith.kernel.contract import Kernel
from sinesmith.kernel.program import Program
from sinesmith.search.refusals import RefusalError, too_large
from sinesmith.specs.spec import TABLE_BYTES, Spec


def _merged(spec: Spec, kernels: Sequence[Kernel]) -> Kernel:
    """A periodic function comes first, and the figures of a turn are its own."""
    programs = [kernel.program for kernel in kernels]
    program = Program(
        tuple(routine for each in programs for routine in each.routines),
        tuple(table for each in programs for table in each.tables),
        programs[0].compact,
    )
    return replace(
        kernels[0],
        spec=spec,
        method=". ".join(f"{', '.join(k.spec.functions)}: {k.method}" for k in kernels),
        program=program,
        notes=tuple(note for kernel in kernels for note in kernel.notes),
        entries=tuple(entry for kernel in kernels for entry in kernel.entries),
        properties=tuple(dict.fromkeys(word for kernel in kernels for word in kernel.properties)),
    )


def joined(spec: Spec, find: Callable[[Spec], Kernel]) -> Kernel:
    """If the best do not fit together, each gets its least size and a share of the rest."""
    parts = parts_of(spec)
    best = [find(part) for part in parts]
    if not spec.max_bytes or cost_of(_merged(spec, best)).most_bytes <= spec.max_bytes:
        return _merged(spec, best)
    smallest = [
        find(replace(part, optimize="size", max_bytes=max(spec.max_bytes, TABLE_BYTES)))
        for part in parts
    ]
    least, most = ([cost_of(kernel).most_bytes for kernel in each] for each in (smallest, best))
    spare, wanted = (
        spec.max_bytes - sum(least),
        max(sum(max(b - a, 0) for a, b in zip(least, most, strict=True)), 1),
    )
    if spare > 0:
        shares = (
            low + max(high - low, 0) * spare // wanted
            for low, high in zip(least, most, strict=True)
        )
        return _merged(
            spec,
            [find(replace(p, max_bytes=share)) for p, share in zip(parts, shares, strict=True)],
        )
    cost = cost_of(kernel := _merged(spec, smallest))
    if cost.bytes > spec.max_bytes:
        cause = f"these functions together do not fit {spec.max_bytes} bytes"
        raise RefusalError(too_large(cause, cost))
    return kernel
