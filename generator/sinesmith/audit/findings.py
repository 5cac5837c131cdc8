"""The bugs that a survey shows, each with its input."""

from collections.abc import Iterable, Iterator

import numpy as np

from sinesmith.audit.figures import Figures
from sinesmith.audit.meaning import OF_TWO, TAKING_ANGLES, WAVES
from sinesmith.audit.patterns import as_inputs
from sinesmith.audit.sandbox import LOOPS, Floats, Sandbox
from sinesmith.audit.survey import LEAST_JUMP, Survey

_MOST_PLACES, _MOST_JUMPS = 3, 6


def shown(values: Iterable[float]) -> str:
    """Inputs or results, as C values."""
    texts = [
        f"{v:.0f}" if v % 1 == 0 and abs(v) < 2**33 else f"{v:.7g}" for v in map(float, values)
    ]
    text = ", ".join(texts).replace("nan", "NaN")
    return f"({text})" if len(texts) > 1 else text


def _fault_at(survey: Survey, row: int) -> tuple[str, str]:
    """Its kind, and the particulars."""
    got, truths, meaning = survey.got[row], survey.truths[row], survey.meaning
    if cause := survey.results.failures.get(row):
        return cause, ""
    wanted = np.rint(truths) if survey.grain else truths
    particulars = f": it gives {shown(got)} for {shown(wanted)}"
    if not np.isfinite(got).all():
        return "it gives no number", particulars
    bits = 8 * survey.function.columns[meaning.columns[0]].dtype.itemsize
    if survey.grain and abs(got - truths).max() > 0.9 * 2**bits:
        return "it wraps at a peak" if meaning.kind in WAVES else "it overflows", particulars
    if meaning.kind in WAVES and abs(got - truths).max() > 1.8 * meaning.result.one:
        return "it wraps at a peak", particulars
    return "it jumps", particulars


def _wild_results(survey: Survey) -> Iterator[str]:
    """The worst input of each run of them."""
    runs = np.flatnonzero(np.diff(survey.wild, prepend=False, append=False)).reshape(-1, 2)
    places: dict[str, list[tuple[int, str]]] = {}
    for first, stop in runs.tolist():
        row = first + int(survey.errors[first:stop].argmax())
        kind, particulars = _fault_at(survey, row)
        places.setdefault(kind, []).append((row, particulars))
    for kind, found in places.items():
        (row, particulars), *others = sorted(found, key=lambda each: abs(survey.positions[each[0]]))
        more = ", ".join(shown(survey.inputs[at]) for at, _ in others[:_MOST_PLACES])
        more += f" and {len(others) - _MOST_PLACES} more places" * (len(others) > _MOST_PLACES)
        yield f"{kind} at {shown(survey.inputs[row])}{particulars}{more and f'; also at {more}'}"


def _steps(survey: Survey, sandbox: Sandbox) -> Iterator[str]:
    """Where pieces of the curve do not meet. A table with no interpolation has too many to tell."""
    (rows,) = np.nonzero(survey.sound & survey.core)
    errors = survey.signed_errors(survey.got)[rows]
    steps = np.zeros(len(survey.inputs))
    steps[rows[1:]] = abs(np.diff(errors)) - 2 * survey.grain
    steps = survey.shares(steps)
    least = max(0.6 * float(survey.shares(survey.errors)[rows].max()), LEAST_JUMP)
    least = max(least, 4 * float(np.quantile(steps[rows], 0.97)))
    (found,) = np.nonzero(steps > least)
    if not 0 < len(found) <= _MOST_JUMPS or survey.wild.any():
        return
    at = int(np.searchsorted(rows, found[steps[found].argmax()]))
    ends: Floats = survey.inputs[rows[[at - 1, at]]]
    for _ in range(6):  # each round narrows it by 16
        inputs = np.unique(
            as_inputs(np.linspace(ends[0], ends[1], 17), survey.function.input), axis=0
        )
        got = sandbox.results(survey.function, inputs).values[:, survey.meaning.columns]
        misses = survey.meaning.errors(got, survey.meaning.truths(inputs), survey.ends)
        gaps = np.nan_to_num(abs(np.diff(misses, axis=0)).max(axis=1))
        if not len(gaps):
            return
        ends, values = inputs[gaps.argmax() :][:2], got[gaps.argmax() :][:2]
    climb = abs(np.diff(survey.meaning.truths(ends), axis=0)).max()
    if gaps.max() > max(0.5 * abs(errors[at] - errors[at - 1]), climb):
        yield f"it jumps at {shown(ends[1])}: from {shown(values[0])} to {shown(values[1])}"


def _growing_time(survey: Survey, sandbox: Sandbox, figures: Figures) -> Iterator[str]:
    """A loop that takes off one turn at a time."""
    turn, (low, high) = survey.meaning.input.turn, survey.works
    far = min(max(high, -low), 1000.3 * turn) * (1 if high >= -low else -1)
    inputs = as_inputs([[far / 4], [far]], survey.function.input)
    near, last = (sandbox.timing(survey.function, row[None]) for row in inputs)
    if near and last and last.mean > 1.8 * near.mean and last.mean > 2 * figures.worst_cycles:
        unit = "instructions" if sandbox.cycles_kind == "instructions" else "cycles"
        yield f"its time grows with the angle: {last.mean:.0f} {unit} at {shown(inputs[1])}"


def _beyond_its_range(survey: Survey) -> Iterator[str]:
    """A result may be anything there, but a caller may not expect a hang or a fault."""
    nearest: dict[str, int] = {}
    for row in sorted(survey.results.failures, key=lambda row: abs(survey.positions[row])):
        if not survey.held[row]:
            nearest.setdefault(survey.results.failures[row], row)
    for cause, row in nearest.items():
        yield f"{cause} {'for' if cause == LOOPS else 'at the input'} {shown(survey.inputs[row])}"
    (origin,) = np.nonzero(survey.positions == 0)
    if survey.meaning.kind == "atan2" and np.isnan(survey.got[origin]).any() and not nearest:
        yield "it gives NaN at (0, 0)"
    above = np.flatnonzero(survey.positions > survey.works.high)[:1]
    for row in above[survey.is_defined[above] & (not survey.meaning.is_stated)].tolist():
        kind, particulars = _fault_at(survey, row)
        if survey.grain and kind in ("it overflows", "it wraps at a peak"):
            yield f"{kind} at {shown(survey.inputs[row])}{particulars}"


def findings_of(survey: Survey, sandbox: Sandbox, figures: Figures) -> list[str]:
    found = list(_wild_results(survey))
    if survey.meaning.kind not in OF_TWO and survey.meaning.own_results is None:
        found += _steps(survey, sandbox)
    if survey.meaning.kind in TAKING_ANGLES:
        found += _growing_time(survey, sandbox, figures)
    return [*found, *_beyond_its_range(survey)]
