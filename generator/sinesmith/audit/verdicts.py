"""Challenges every subject, alone or with its relatives, and puts the winners into one bundle."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from sinesmith.audit.challenge import Challenge, Offer, Outcome
from sinesmith.audit.meaning import WAVES
from sinesmith.audit.subject import Subject
from sinesmith.audit.usage import usage_of
from sinesmith.checks.results import Progress
from sinesmith.errors import InputError
from sinesmith.kernel.contract import Kernel
from sinesmith.options.bundles import bundled
from sinesmith.parallel import mapped
from sinesmith.specs.headers import is_system_header

Group = tuple[int, ...]  # subjects, by their numbers, that one kernel is to replace
_RELATIVES = ({*WAVES}, {"asin", "acos"}, {"log", "log2", "log10"}, {"exp", "exp2", "exp10"})


@dataclass(frozen=True)
class Verdict:
    subjects: tuple[Subject, ...]
    outcome: Outcome
    is_win: bool


def kernel_names(subjects: Sequence[Subject]) -> list[str]:
    """Each starts the names inside its kernel, so none may start another's, or a function's."""
    taken, names = [each.function.name.lower() for each in subjects], list[str]()
    for number, subject in enumerate(subjects, 1):
        name = re.sub(r"^[\d_]+|\W", "", subject.function.name.lower(), flags=re.ASCII)[:30]
        is_plain = name and not any(other.startswith(f"{name}_") for other in [*taken, *names])
        is_plain = is_plain and name not in names and not is_system_header(name)
        names.append(
            name
            if is_plain and not name.startswith("sinesmith")
            else f"k{number}_{name}".rstrip("_")
        )
    return names


def _families(challenge: Challenge, subjects: Sequence[Subject]) -> Iterator[Group]:
    """Relatives that share code or a table, which only their common end would free."""
    usage, left = usage_of(challenge.contest.firmware), list(range(len(subjects)))
    needs = [usage.needed_by(filter(None, [usage.at(each.function.address)])) for each in subjects]
    while left:
        family = [left.pop(0)]
        for other in list(left):
            kinds = [subjects[number].meaning.kind for number in (*family, other)]
            is_related = len({*kinds}) == len(kinds) and any({*kinds} <= own for own in _RELATIVES)
            if is_related and any(needs[other] & needs[member] for member in family):
                family.append(other)
                left.remove(other)
        yield tuple(family)


def _verdicts(
    challenge: Challenge, subjects: Sequence[Subject], names: list[str], family: Group
) -> list[Verdict]:
    """Together, if they win so; and else one by one."""
    members = tuple(subjects[number] for number in family)
    outcome = challenge.outcome(names[family[0]], members)
    is_win = bool(outcome.offer and outcome.offer.wins(challenge.optimize))
    if is_win or len(family) == 1:
        return [Verdict(members, outcome, is_win)]
    return [each for number in family for each in _verdicts(challenge, subjects, names, (number,))]


def _in_one_bundle(offers: Sequence[Offer], wanted: str) -> list[Kernel]:
    """Under that name, unless something in it is called so already."""
    specs, failure = [offer.kernel.spec for offer in offers], None
    for name in (wanted, f"{wanted}_math", "fastmath", "replacements"):
        try:
            if not is_system_header(name) and name.lower() not in {spec.name for spec in specs}:
                pairs = zip(offers, bundled(specs, name), strict=True)
                return [replace(offer.kernel, spec=spec) for offer, spec in pairs]
        except InputError as error:
            failure = error
    raise failure or InputError("no name is left for the bundle")


def _rejudged(challenge: Challenge, bundle: list[Kernel], job: tuple[Verdict, Kernel]) -> Verdict:
    verdict, kernel = job
    assert verdict.outcome.offer is not None
    offer = challenge.judged(verdict.outcome.offer.options, kernel, verdict.subjects, bundle)
    return Verdict(verdict.subjects, Outcome(offer), offer.wins(challenge.optimize))


def verdicts_of(
    challenge: Challenge, subjects: Sequence[Subject], bundle: str, progress: Progress
) -> list[Verdict]:
    """The figures of the winners are those that they have in the bundle."""
    counts = Counter(each.linked_name for each in challenge.contest.firmware.catalogue.functions)
    twin = Outcome(reason="another function has its name; rename one, and audit again")
    found = [
        Verdict((each,), twin, False) for each in subjects if counts[each.function.linked_name] > 1
    ]
    names = dict(zip(subjects, kernel_names(subjects), strict=True))
    subjects = [each for each in subjects if counts[each.function.linked_name] == 1]
    families = list(_families(challenge, subjects))
    work = partial(_verdicts, challenge, subjects, [names[each] for each in subjects])
    progress("searching for kernels", 0, len(families))
    for done, verdicts in enumerate(mapped(work, families, "a search"), 1):
        progress("searching for kernels", done, len(families))
        found += verdicts
    while wins := [each for each in found if each.is_win]:
        kernels = _in_one_bundle(
            [each.outcome.offer for each in wins if each.outcome.offer], bundle
        )
        jobs = list(zip(wins, kernels, strict=True))
        again = list(mapped(partial(_rejudged, challenge, kernels), jobs, "the emulator"))
        found = [each for each in found if not each.is_win] + again
        if all(each.is_win for each in again):
            break
    return found
