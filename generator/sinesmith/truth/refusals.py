"""Words the refusal of a formula that cannot be covered, with a domain that can be."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sinesmith.errors import InputError
from sinesmith.kernel.model import to_places
from sinesmith.truth.pieces import CoverError, FormulaDomain, TooMuchWorkError, cover

_TRIAL_WORK = 400_000
_MOST_STRETCHES = 6


def domain_ends(domain: FormulaDomain, first: int, last: int) -> tuple[float, float]:
    """Of the inputs from one place to another. Each end has the fewest digits that name it."""

    def end(place: int, outward: int) -> float:
        own, beyond = (
            domain.input_at(each) / domain.one + 0.0 for each in (place, place + outward)
        )
        if not np.isfinite(beyond) or beyond == own:
            return own
        texts = (
            f"{value:.{digits}g}" for digits in range(1, 18) for value in (own, (own + beyond) / 2)
        )
        return next(each for each in map(float, texts) if 0 <= (each - own) / (beyond - own) < 1)

    return end(first, -1), end(last, 1)


def domain_option(domain: FormulaDomain, first: int, last: int) -> str:
    ends = (repr(end).removesuffix(".0") for end in domain_ends(domain, first, last))
    return f"--domain {','.join(ends)}"


def _narrowed(domain: FormulaDomain) -> Iterator[FormulaDomain]:
    """Ever shorter parts, about the input that is nearest to 0."""
    low, high = (domain.input_at(place) / domain.one for place in (domain.first, domain.last))
    centre = min(max(low, 0), high)
    for reach in (100, 1, 0.01, 1e-4, 1e-8):
        ends = np.clip([centre - reach, centre + reach], low, high) * domain.one
        first, last = to_places(ends, domain.type).tolist()
        if 0 < last - first < domain.last - domain.first:
            yield replace(domain, first=first, last=last)


def _stretches(domain: FormulaDomain, fault: CoverError) -> Iterator[tuple[int, int]]:
    """Those that lie between its first few faults."""
    for _ in range(_MOST_STRETCHES):
        yield domain.first, fault.first - 1
        domain = replace(domain, first=fault.last + 1)
        if domain.first >= domain.last or isinstance(fault, TooMuchWorkError):
            return
        if not (next_fault := _fault_in(domain)):
            yield domain.first, domain.last
            return
        fault = next_fault


def _fault_in(domain: FormulaDomain) -> CoverError | None:
    try:
        cover(domain, _TRIAL_WORK)
    except CoverError as fault:
        return fault
    return None


def _workable(domain: FormulaDomain, fault: CoverError) -> tuple[int, int] | None:
    """The longest stretch that was found to be free of faults. Of like ones, the later."""
    is_vast = domain.input_at(domain.first) < -1e30 or isinstance(fault, TooMuchWorkError)
    found = [] if is_vast else list(_stretches(domain, fault))
    for part in _narrowed(domain):
        if 2 * sum(last - first for first, last in found) > part.last - part.first:
            break
        own = _fault_in(part)
        if not isinstance(own, TooMuchWorkError):
            found += _stretches(part, own) if own else [(part.first, part.last)]

    def merit(ends: tuple[int, int]) -> float:
        return (ends[1] - ends[0]) * (1.01 if ends[1] > 0 else 1)

    usable = (ends for ends in found if domain.input_at(ends[0]) < domain.input_at(ends[1]))
    return max(usable, key=merit, default=None)


def refusal(domain: FormulaDomain, fault: CoverError) -> InputError:
    cure = "leave that out of --domain"
    if isinstance(fault, TooMuchWorkError):
        cure = "give a narrower --domain"
    elif fault.first <= fault.last:
        cure = f"give it a value with c ? a : b, or {cure}"
    if ends := _workable(domain, fault):
        cure += f", as with {domain_option(domain, *ends)}"
    return InputError(f"--expression {fault}; {cure}")
