"""One kernel from several functions, each found by itself. They share tables and --max-bytes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import permutations

from sinesmith.backends.cost import cost_of
from sinesmith.engine.trying import SPARE_CYCLES
from sinesmith.functions.registry import parts_of
from sinesmith.kernel.contract import Kernel
from sinesmith.kernel.merging import merged
from sinesmith.search.cheapest import with_loan
from sinesmith.search.refusals import RefusalError, too_large
from sinesmith.specs.spec import TABLE_BYTES, Spec


def _merged(spec: Spec, kernels: Sequence[Kernel]) -> Kernel:
    """A periodic function comes first, and the figures of a turn are its own."""
    return replace(
        kernels[0],
        spec=spec,
        method=". ".join(f"{', '.join(k.spec.functions)}: {k.method}" for k in kernels),
        program=merged([kernel.program for kernel in kernels]),
        notes=tuple(note for kernel in kernels for note in kernel.notes),
        entries=tuple(entry for kernel in kernels for entry in kernel.entries),
        properties=tuple(dict.fromkeys(word for kernel in kernels for word in kernel.properties)),
    )


def _is_worth(spec: Spec, own: Kernel, shared: Kernel, saved_bytes: int) -> bool:
    """Cycles are given up for bytes only as far as --optimize, or an open budget, allows."""
    lost = cost_of(shared).cycles - cost_of(own).cycles
    is_open = spec.optimize == "balanced" or (own.spec.max_bytes and not spec.max_bytes)
    is_fair = spec.optimize == "size" or lost <= (SPARE_CYCLES if is_open else 0)
    return saved_bytes > 0 and is_fair


def _sharing(spec: Spec, kernels: Sequence[Kernel], terms: Spec | None = None) -> Kernel:
    """Each function takes the shape of another in place of its own, where the `terms` allow."""
    kernels, lenders = list(kernels), set()
    for lender, borrower in permutations(range(len(kernels)), 2):
        loan, own = kernels[lender].loan, kernels[borrower]
        if loan and own.loan and borrower not in lenders and (found := with_loan(own, loan)):
            trial = [found if each is own else each for each in kernels]
            before, after = (cost_of(_merged(spec, each)).bytes for each in (kernels, trial))
            if _is_worth(terms or spec, own, found, before - after):
                kernels = trial
                lenders.add(lender)
    return _merged(spec, kernels)


def joined(spec: Spec, find: Callable[[Spec], Kernel]) -> Kernel:
    """If the best do not fit together, each gets its least size and a share of the rest."""
    parts = parts_of(spec)
    best = [find(part) for part in parts]
    if not spec.max_bytes:
        return _sharing(spec, best)
    for terms in (spec, replace(spec, optimize="size")):
        if cost_of(kernel := _sharing(spec, best, terms)).most_bytes <= spec.max_bytes:
            return kernel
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
        return _sharing(
            spec,
            [find(replace(p, max_bytes=share)) for p, share in zip(parts, shares, strict=True)],
        )
    cost = cost_of(kernel := _sharing(spec, smallest, terms))
    if cost.bytes > spec.max_bytes:
        cause = f"these functions together do not fit {spec.max_bytes} bytes"
        raise RefusalError(too_large(cause, cost))
    return kernel
