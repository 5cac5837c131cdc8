"""Meets a request that left its budget open. A limit that nobody gave never causes a refusal."""

from dataclasses import replace

from sinesmith.backends.cost import cost_of
from sinesmith.functions.base import DefaultBudget
from sinesmith.functions.registry import budget_of, function_of
from sinesmith.kernel.contract import Kernel
from sinesmith.search.cheapest import cheapest
from sinesmith.search.refusals import Refusal, RefusalError, fits, refusal_of, smallest_of
from sinesmith.specs.spec import TABLE_BYTES, Spec, by_hand, is_default

_ERRORS = {"max_error", "max_relative_error"}
_NOT_MUCH = 1.25
_MOST_LOOSENING = 16  # times; beyond that, the user must choose


def _with(spec: Spec, budget: DefaultBudget) -> Spec:
    errors = {"max_error": budget.max_error, "max_relative_error": budget.max_relative_error}
    defaults = tuple(errors.items()) if is_default(spec, *errors) else ()
    return replace(spec, **errors, defaults=defaults)  # type: ignore[arg-type]


def _noted(kernel: Kernel, spec: Spec, *notes: str) -> Kernel:
    """With the Spec that makes it again, in which nothing is a default any more."""
    subject = "the formula" if spec.expression else ", ".join(spec.functions)
    own = [f"for {subject}, {note}" for note in notes if note]
    slips = function_of(spec).slips(spec)
    return replace(kernel, spec=replace(spec, defaults=()), notes=(*slips, *own))


def _is_near(spec: Spec, looser: Spec) -> bool:
    shares = (looser.max_relative_error or 0), (spec.max_relative_error or 0)
    errors = [budget_of(each) if each.max_error else 0 for each in (looser, spec)]
    return shares[0] <= _MOST_LOOSENING * shares[1] and errors[0] <= _MOST_LOOSENING * errors[1]


def _smallest_if_it_fits(spec: Spec) -> Kernel | None:
    """A search may give up before it comes to the kernel that a search by size starts with."""
    kernel = smallest_of(spec)
    return kernel if kernel and fits(kernel, spec) else None


def _any_kernel(spec: Spec) -> Kernel | None:
    return cheapest(spec) or _smallest_if_it_fits(spec)


def _with_kept_defaults(refusal: Refusal, spec: Spec) -> Refusal:
    """One budget of the user's own replaces both defaults, so advice must name both."""
    errors = {key: value for key, value in spec.defaults if key != "max_bytes" and value}
    if not errors.keys() - refusal.changes.keys() or not refusal.changes.keys() & _ERRORS:
        return refusal
    return Refusal(refusal.cause, {**errors, **refusal.changes})


def _by_giving_way(spec: Spec, note: str) -> Kernel:
    """Takes the advice of its own refusal, if that changes only defaults, and those not by much."""
    if kernel := _smallest_if_it_fits(spec):
        return _noted(kernel, spec, note)
    refusal = refusal_of(spec)
    looser = replace(spec, **refusal.changes)
    is_own = refusal.changes and refusal.changes.keys() <= {*_ERRORS, "max_bytes"}
    if not is_own or not _is_near(spec, looser) or not (kernel := _any_kernel(looser)):
        raise RefusalError(_with_kept_defaults(refusal, spec))
    notes = [note]
    if (looser.max_error, looser.max_relative_error) != (spec.max_error, spec.max_relative_error):
        notes.append(f"the usual default gave way: {refusal}")
    if cost_of(kernel).table_bytes > TABLE_BYTES:
        asked = "--rounding" if spec.rounding else "the default budget"
        notes.append(
            f"with {asked} its tables take {cost_of(kernel).table_bytes} bytes; a narrower domain "
            "or a looser budget of your own would make them smaller"
        )
    return _noted(kernel, looser, *notes)


def _worth_its_bytes(spec: Spec, budgets: list[DefaultBudget]) -> DefaultBudget:
    """Where none fits the usual limit: the best that is not much larger than the smallest."""
    smallest = ((budget, smallest_of(_with(spec, budget))) for budget in budgets)
    sizes = {budget: cost_of(kernel).bytes for budget, kernel in smallest if kernel}
    worthy = (each for each, size in sizes.items() if size <= _NOT_MUCH * min(sizes.values()))
    return next(worthy, budgets[-1])


def with_defaults(spec: Spec) -> Kernel:
    """For one function. Raises RefusalError."""
    budgets = [DefaultBudget(spec.max_error, spec.max_relative_error)]
    is_open = is_default(spec, "max_error", "max_relative_error", "min_sfdr") and not by_hand(spec)
    if is_open:
        budgets = list(function_of(spec).default_budgets(spec))
    limits = dict.fromkeys(
        [spec.max_bytes, None] if is_default(spec, "max_bytes") else [spec.max_bytes]
    )
    for budget in budgets:
        for most_bytes in limits:
            request = replace(_with(spec, budget), max_bytes=most_bytes)
            if kernel := cheapest(request):
                return _noted(kernel, request, budget.note)
    if is_open and None in limits:
        budget = _worth_its_bytes(request, budgets)
        return _by_giving_way(_with(request, budget), budget.note)
    if spec.rounding and None in limits:
        return _by_giving_way(request, "")
    if kernel := _smallest_if_it_fits(request):
        return _noted(kernel, request, budget.note)
    raise RefusalError(_with_kept_defaults(refusal_of(request), request))
