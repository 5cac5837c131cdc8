"""Finds the kernel for a Spec, or explains which limit binds and what can be met instead."""

from dataclasses import replace

from sinesmith.backends.cost import cost_of
from sinesmith.backends.registry import backend_for
from sinesmith.functions.registry import function_of, parts_of
from sinesmith.kernel.contract import Kernel
from sinesmith.search.defaults import with_defaults
from sinesmith.search.joining import joined
from sinesmith.search.refusals import Refusal, RefusalError
from sinesmith.specs.headers import is_system_header
from sinesmith.specs.spec import Spec, file_stem, request_text

_MOST_CHANGES = 12


def find_kernel(spec: Spec) -> Kernel:
    kernel = _found(spec)
    notes = (*spec.readings, *kernel.notes)
    own = replace(kernel.spec, bundle=spec.bundle)
    return replace(kernel, spec=own, notes=notes, request=request_text(spec), loan=None)


def _found(spec: Spec) -> Kernel:
    parts = parts_of(spec)
    for part in parts:
        function_of(part).refuse_absurd(part)
    if len(parts) == 1:
        return with_defaults(spec)
    try:
        return joined(spec, _find_part)
    except RefusalError as error:
        raise RefusalError(_for_all(spec, error.refusal)) from None


def _find_part(part: Spec) -> Kernel:
    try:
        return with_defaults(part)
    except RefusalError as error:
        cause = f"for {', '.join(part.functions)}: {error.refusal.cause}"
        raise RefusalError(replace(error.refusal, cause=cause)) from None


def _for_all(spec: Spec, refusal: Refusal) -> Refusal:
    """What cures one function may not be enough for the others, so follow it until it is."""
    for _ in range(_MOST_CHANGES):
        try:
            joined(replace(spec, **refusal.changes), _find_part)
            break
        except RefusalError as error:
            further = error.refusal.changes
        if not further:
            return Refusal(refusal.cause)
        refusal = Refusal(refusal.cause, {**refusal.changes, **further})
    return refusal


def cautions(kernel: Kernel) -> list[str]:
    """What its user should be warned of."""
    spec, cost = kernel.spec, cost_of(kernel)
    slips = list(dict.fromkeys(kernel.notes))
    if is_system_header(stem := file_stem(spec)) and spec.package not in ("cmake", "zephyr"):
        slips.append(
            f"{stem}.h hides the system's <{stem.lower()}.h> if its folder is given "
            "with -I; use -iquote, or another --name"
        )
    multiplies = any(map(kernel.program.uses, ("mul", "mul_word", "mul_long", "mul_round")))
    if spec.code_section and multiplies and not backend_for(spec).target.multiplier:
        slips.append(
            f"{spec.target} multiplies in a routine of the compiler's, which --code-section "
            "cannot move"
        )
    if spec.table_section and not kernel.program.tables:
        slips.append("this kernel has no table, so --table-section places nothing")
    if spec.max_bytes is None or cost.most_bytes <= spec.max_bytes:
        return slips
    doubt = (
        f"the estimate of {cost.bytes} bytes fits --max-bytes {spec.max_bytes}, but with its "
        f"margin for the compiler it is {cost.most_bytes}, and no surer kernel exists; "
        "`sinesmith bench` gives the true size"
    )
    return [*slips, doubt]
