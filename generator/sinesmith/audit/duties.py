"""What a replacement owes: the original's accuracy, its rounding, and its results for bad input."""

from dataclasses import dataclass

import numpy as np

from sinesmith.audit.meaning import ITSELF, OF_TWO, TAKING_ANGLES, WAVES, Window
from sinesmith.audit.sandbox import Floats
from sinesmith.audit.survey import Mask, Survey
from sinesmith.formats import LEAST_NORMAL

_FAR_BETTER = 4  # times
_FEW_ULPS = 3e-7
ROUNDINGS = {
    "floor": "down",
    "nearest": "to nearest",
    "ceiling": "up",
    "truncation": "towards 0",
}


@dataclass(frozen=True)
class Budget:
    """An error may meet either."""

    absolute: float  # as a C value
    relative: float = 0

    def at(self, sizes: Floats) -> Floats:
        return np.maximum(self.absolute, self.relative * sizes)


@dataclass(frozen=True)
class Duties:
    budget: Budget
    rounding: str  # a key of ROUNDINGS, if its results are exactly that
    sides: tuple[float | None, float | None]  # its one result below its range, and that above
    meant: Mask  # the bad inputs whose results are no accident


def _envelope(survey: Survey, rows: Mask) -> Budget:
    """The tightest budget that the function itself meets there."""
    errors, sizes = survey.errors[rows], np.maximum(survey.sizes[rows], LEAST_NORMAL)
    least, meaning = survey.grain / 2, survey.meaning
    worst = Budget(max(float(errors.max(initial=0)), least))
    if meaning.kind in (*WAVES, "tanh") or meaning.turn or not len(errors):
        return worst
    ranked = np.sort(errors)[(np.linspace(0, 1, 33)[:-1] * len(errors)).astype(int)]
    floors = {least, *np.maximum(ranked, least).tolist()}
    found = [Budget(a, float((errors / sizes)[errors > a].max(initial=0))) for a in sorted(floors)]

    def looseness(budget: Budget) -> float:
        """One figure is worth a little."""
        areas = np.log(budget.at(sizes) + 1e-300)
        return float(areas.mean()) + 0.3 * bool(budget.absolute and budget.relative)

    if survey.is_relative and not survey.grain and found[0].relative < 0.25:
        return found[0]
    return min([worst, *(each for each in found if each.relative < 0.25)], key=looseness)


def _budget(survey: Survey) -> Budget:
    """A function may be far better in the middle of its range, where its callers may well stay."""
    meaning, whole = survey.meaning, _envelope(survey, survey.sound)
    reach = meaning.input.turn / 4 or 0.8 * max(map(abs, meaning.window))
    middle = survey.sound & survey.core & survey.within(Window(-reach, reach))
    if meaning.is_stated or middle.sum() < 16:
        return whole
    inner, sizes = _envelope(survey, middle), survey.sizes[middle]
    if np.median(whole.at(sizes) / (inner.at(sizes) + 1e-300)) < _FAR_BETTER:
        return whole
    return Budget(inner.absolute, max(inner.relative, min(whole.relative, _FEW_ULPS)))


def rounds(survey: Survey, got: Floats, rounding: str) -> Mask:
    """Which of those results are the truth, so rounded."""
    errors, slack = (
        survey.signed_errors(got),
        1e-14 * np.maximum(survey.sizes, survey.meaning.result.factor),
    )
    is_floor = (errors <= slack) & (errors > -slack - 1)
    is_ceiling = (errors >= -slack) & (errors <= 1 + slack)
    if rounding == "truncation":
        return np.where(survey.truths[:, 0] < 0, is_ceiling, is_floor)
    return {"floor": is_floor, "ceiling": is_ceiling}.get(rounding, abs(errors) <= 0.5 + slack)


def _rounding(survey: Survey) -> str:
    """An integer root is meant to be exact, even if it has a few slips."""
    meaning, rows = survey.meaning, survey.sound
    if not survey.grain or meaning.kind == ITSELF:
        return ""
    is_root = meaning.kind in ("sqrt", "hypot", "log2") and meaning.result.one == 1
    for rounding in ("nearest", "floor") if meaning.kind in WAVES else ROUNDINGS:
        least = 0.98 if is_root and rounding == "floor" else 1
        if rounds(survey, survey.got, rounding)[rows].mean() >= least:
            return rounding
    return ""


def _one_result(survey: Survey, rows: Mask) -> tuple[float | None, Mask]:
    """That which nearly all of those inputs give, and the ones that do."""
    rows = rows.copy()
    rows[list(survey.results.failures)] = False
    got = survey.got[:, 0]
    values, counts = np.unique(got[rows], return_counts=True)
    if not rows.any() or counts.max() < 0.9 * rows.sum():
        return None, rows & False
    value = float(values[counts.argmax()])
    return value, rows & (np.isnan(got) if np.isnan(value) else got == value)


def duties_of(survey: Survey) -> Duties:
    """Any angle is good input, so where a sine gives a constant, the true value is no loss."""
    meaning, positions, (low, high) = survey.meaning, survey.positions, survey.works
    groups = [positions < low, positions > high]
    if meaning.kind in OF_TWO:
        groups = [~survey.is_defined & (positions > 0), positions < 0]
    elif meaning.kind in TAKING_ANGLES or meaning.kind == ITSELF:
        groups = [positions < -np.inf] * 2
    (below, lower), (above, upper) = (_one_result(survey, rows) for rows in groups)
    zero, at_zero = _one_result(survey, (positions == 0) & ~survey.within(survey.works))
    is_sentinel = zero is not None and (not np.isfinite(zero) or zero in (0, -1, *survey.ends))
    meant = lower | upper | (at_zero & is_sentinel & (meaning.kind not in OF_TWO))
    if below is None and is_sentinel and low >= 0 and meaning.kind not in OF_TWO:
        below = zero
    return Duties(_budget(survey), _rounding(survey), (below, above), meant)
