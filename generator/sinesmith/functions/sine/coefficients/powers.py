"""Gives each coefficient its power, and says what is wrong if the result is not a sine."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from sinesmith.errors import InputError
from sinesmith.functions.sine.coefficients.terms import Terms
from sinesmith.functions.sine.options import MAX_DEGREE, QUARTER_TURNS

Powers = str | tuple[float, ...]  # odd, even or all; or a list
Polynomial = list[tuple[float, Fraction]]  # in ascending order of power

_LAYOUTS = {"odd": (1, 2), "even": (0, 2), "all": (0, 1)}  # the first power, and the step
_SUSPECT, _HOPELESS = 0.05, 0.25


@dataclass(frozen=True)
class Reading:
    """What the options say of the numbers."""

    variable: str = "x"
    powers: Powers | None = None
    descending: bool = False


def polynomial_of(terms: Terms, reading: Reading) -> Polynomial:
    polynomial = _best(terms, reading)
    error = _error(polynomial, reading.variable)
    if error <= _SUSPECT:
        return polynomial
    least, _, cause = min(_other_readings(terms, reading))
    if least < min(error / 4, _SUSPECT):
        raise InputError(
            f"this polynomial is far from a sine (error {error:.3g}); most likely {cause}, "
            f"which gives {least:.3g}"
        )
    if error > _HOPELESS:
        raise InputError(
            f"this polynomial is far from a sine (error {error:.3g}) in either order and in "
            "every variable; check its signs, and that it is not scaled to integers"
        )
    return polynomial


def _best(terms: Terms, reading: Reading) -> Polynomial:
    """Where the same text has several meanings, no more than one of them is near a sine."""
    candidates: list[Sequence[float]] = []
    if terms.powers is None or terms.may_count:
        candidates.append(_laid_out(len(terms.values), reading))
    if terms.powers is not None:
        if not isinstance(reading.powers, tuple) or sorted(reading.powers) == sorted(terms.powers):
            candidates.append(terms.powers)
        elif not terms.may_count:
            raise InputError("--powers disagrees with the powers written with the coefficients")
    possible = [powers for powers in candidates if not _objection(powers, len(terms.values))]
    if not possible:
        raise InputError(_objection(candidates[0], len(terms.values)))
    meanings = [
        meaning
        for powers in possible
        for meaning in _completed(sorted(zip(powers, terms.values, strict=True)))
    ]
    errors = [_error(meaning, reading.variable) for meaning in meanings]
    is_plain = errors[0] <= _SUSPECT or min(errors) > _HOPELESS
    return meanings[0 if is_plain else errors.index(min(errors))]


def _laid_out(count: int, reading: Reading) -> Sequence[float]:
    if isinstance(reading.powers, tuple):
        return sorted(reading.powers, reverse=True) if reading.descending else reading.powers
    first, step = _LAYOUTS[reading.powers or "odd"]
    powers = [float(first + step * index) for index in range(count)]
    return powers[::-1] if reading.descending else powers


def _objection(powers: Sequence[float], count: int) -> str:
    if len(powers) != count or len(set(powers)) != count:
        return f"there are {count} coefficients, but {len(set(powers))} distinct powers"
    if not 0 <= min(powers) <= max(powers) <= MAX_DEGREE:
        return (
            f"the powers must lie from 0 to {MAX_DEGREE}, but {count} coefficients reach "
            f"{max(powers):g}; if they include the even powers, add --powers all"
        )
    return ""


def _completed(polynomial: Polynomial) -> Iterator[Polynomial]:
    """As it stands; with the leading x or 1 that it may imply; and, if even, as sin(x) / x."""
    yield polynomial
    even = all(power % 2 == 0 for power, value in polynomial if value)
    if polynomial[0][0] > 1:
        polynomial = [(0.0 if even else 1.0, Fraction(1)), *polynomial]
        yield polynomial
    if even and polynomial[-1][0] < MAX_DEGREE:
        yield [(power + 1, value) for power, value in polynomial if value] or polynomial


def _error(polynomial: Polynomial, variable: str) -> float:
    """Roughly, over a quarter turn. Even powers alone are a cosine."""
    truth = math.cos if all(p % 2 == 0 for p, value in polynomial if value) else math.sin
    terms = [(power, float(value)) for power, value in polynomial]
    errors = (
        sum(value * (u * QUARTER_TURNS[variable]) ** power for power, value in terms)
        - truth(u * math.pi / 2)
        for u in (index / 32 for index in range(33))
    )
    return float(max(map(abs, errors)))


def _other_readings(terms: Terms, reading: Reading) -> Iterator[tuple[float, int, str]]:
    """Each with its error, its count of changes, and the options that would select it."""
    layouts: dict[str, Powers | None] = {"": reading.powers}
    orders = [reading.descending]
    if terms.powers is None or terms.may_count:  # else no option moves them
        layouts |= {f"it has {name} powers (--powers {name})": name for name in _LAYOUTS}
        after_x = tuple(range(3, 2 * len(terms.values) + 3, 2))
        layouts[f"a leading x is implied (--powers {','.join(map(str, after_x))})"] = after_x
        orders.append(not reading.descending)
    for layout, powers in layouts.items():
        for variable in QUARTER_TURNS:
            for descending in orders:
                causes = [layout] if layout else []
                if variable != reading.variable:
                    causes.append(f"the variable is {variable} (--variable {variable})")
                if descending != reading.descending:
                    order = "descending" if descending else "ascending"
                    causes.append(f"the order is reversed (--order {order})")
                try:
                    error = _error(_best(terms, Reading(variable, powers, descending)), variable)
                except InputError:
                    continue
                yield error, len(causes), " and ".join(causes)
