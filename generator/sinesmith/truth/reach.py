"""Finds the inputs of a formula that lead to its points. The covering then proves that they do."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby, pairwise

from sinesmith.truth import evaluation
from sinesmith.truth.ball_arithmetic import UndecidedError, UnknownError, exact, precision
from sinesmith.truth.interpolation import BeyondError
from sinesmith.truth.pieces import FormulaDomain

_TRIED = 512  # inputs, evenly spread
_MOST_TRIED = 5000
_DEFINED, _UNDEFINED = "defined", "undefined"


@dataclass(frozen=True)
class Reach:
    longest: tuple[int, int] | None  # the first and the last place of that stretch
    stretches: int
    beyond: int | None  # a place that leads beyond the points


def _outcome(domain: FormulaDomain, place: int) -> str:
    x = exact(domain.input_at(place)) / domain.one
    try:
        try:
            with precision():
                evaluation.evaluate(domain.formula, x)
        except UndecidedError:
            evaluation.finely(domain.formula, x, evaluation.FINE_BITS[:1])
    except BeyondError as error:
        return str(error)
    except UnknownError:
        return _UNDEFINED
    return _DEFINED


@lru_cache(maxsize=16)
def reach_of(domain: FormulaDomain) -> Reach:
    """It bisects between neighbours whose outcomes differ, so it also finds a narrow stretch."""
    places = {domain.first + (domain.last - domain.first) * n // _TRIED for n in range(_TRIED + 1)}
    places |= {each for each in (-1, 0, 1) if domain.first < each < domain.last}
    found: dict[int, str] = {}
    while places and len(found) < _MOST_TRIED:
        found |= {place: _outcome(domain, place) for place in places}
        neighbours = pairwise(sorted(found))
        places = {(a + b) // 2 for a, b in neighbours if found[a] != found[b] and b - a > 1}
    runs = [list(run) for kind, run in groupby(sorted(found), found.get) if kind == _DEFINED]
    ends = [(run[0], run[-1]) for run in runs if domain.input_at(run[0]) < domain.input_at(run[-1])]
    beyond = (place for place in sorted(found) if found[place] not in (_DEFINED, _UNDEFINED))
    longest = max(reversed(ends), key=lambda run: run[1] - run[0], default=None)
    return Reach(longest, len(ends), next(beyond, None))
