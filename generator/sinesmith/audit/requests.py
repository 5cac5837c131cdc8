"""The requests that may beat some functions with one kernel, from the most faithful on."""

import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import ROUND_FLOOR, Context
from typing import Any

import numpy as np

from sinesmith.audit.duties import ROUNDINGS, Budget
from sinesmith.audit.interface import Options, formats_of, signature_of
from sinesmith.audit.meaning import ITSELF, OF_TWO, WAVES
from sinesmith.audit.subject import Subject
from sinesmith.emit.templates import MARK
from sinesmith.errors import InputError
from sinesmith.formats import LEAST_NORMAL, format_named
from sinesmith.functions.declaring import is_own_prototype
from sinesmith.functions.registry import entries_of
from sinesmith.metrics.error import number_and_unit, rounded_up
from sinesmith.specs.prototypes import read_prototype
from sinesmith.specs.spec import Spec

_USUAL_RADIANS, _FEW_ULPS = 1024, 4
BUDGET_KEYS = ("max_error", "max_relative_error")


def _down(value: float) -> float:
    return float(Context(3, ROUND_FLOOR).create_decimal(repr(value)))


def _budget_options(subject: Subject, budget: Budget, formats: Options) -> Options:
    """A formula in C values has its error in those."""
    if subject.max_error:
        return {"max_error": subject.max_error}
    if subject.survey.grain:
        absolute = f"{max(_down(budget.absolute), 0.5):g}lsb"
    else:
        factor = 1 if "expression" in formats else subject.meaning.result.factor
        unit = "rad" if subject.meaning.turn and "angle" in formats else ""
        absolute = f"{_down(budget.absolute / factor):g}{unit}" if budget.absolute else ""
    relative = _down(budget.relative) or (None if absolute else 2.0**-24)
    return {"max_error": absolute or None, "max_relative_error": relative}


def _real(value: float, number: str | None) -> float:
    """A C value in the format of that name."""
    return value / (format_named(number).one if number else 1) + 0.0


def _domain(subject: Subject, formats: Options) -> list[float]:
    low, high = subject.survey.works
    if subject.meaning.kind in OF_TWO:
        low = -high * (subject.function.input.kind != "u")
    if subject.function.input.kind == "f":
        return [float(f"{np.float32(end):.9g}") for end in (low, high)]
    return [_real(end, formats.get("input")) for end in (low, high)]


def _outside(subject: Subject, formats: Options) -> str | None:
    """A side that has no result of its own gets the other's, or else that at its end."""
    survey, sides = subject.survey, subject.duties.sides
    if any(side is not None and math.isnan(side) for side in sides):
        return "nan"
    if subject.meaning.kind in OF_TWO or not any(s is not None and math.isfinite(s) for s in sides):
        return None
    at_ends = survey.truths[survey.within(survey.works), 0][[0, -1]].clip(*survey.ends).tolist()
    values = [end if side is None else side for side, end in zip(sides, at_ends, strict=True)]
    one = subject.meaning.turn if formats.get("angle", "").startswith("phase") else 1
    reals = (
        _real(value, formats["format"]) / (one or 1) for value in np.clip(values, *survey.ends)
    )
    return ",".join(dict.fromkeys(f"{each:.12g}" for each in reals))


def _ulps(subject: Subject) -> float:
    survey = subject.survey
    spacings = np.spacing(survey.sizes.clip(LEAST_NORMAL, 2.0**127).astype(np.float32))
    return float((survey.errors / spacings)[survey.sound].max())


def _of_wave(subject: Subject) -> Iterator[tuple[str, Options]]:
    if subject.function.input.kind != "f":
        yield "plain", {}
        return
    reach = max(map(abs, subject.survey.works))
    is_near = reach < _USUAL_RADIANS * subject.meaning.input.factor
    limits = {"plain": {}, **({"narrow": {"max_angle": rounded_up(reach, 3)}} if is_near else {})}
    if subject.passes_nan:
        yield "nan", limits["plain"] | {"outside": "nan"}
    yield from limits.items()


def _of_number(subject: Subject, formats: Options) -> Iterator[tuple[str, Options]]:
    survey, domain = subject.survey, {"domain": _domain(subject, formats)}
    is_partial = bool((survey.is_defined & ~survey.within(survey.works)).any())
    is_curve, outside = "functions" not in formats, _outside(subject, formats)
    own = domain if is_curve or subject.meaning.is_stated else {}
    passes_nan = subject.passes_nan and subject.meaning.kind not in OF_TWO
    if outside == "nan" or (passes_nan and not outside):
        yield "nan", own | (domain if outside and is_partial else {}) | {"outside": "nan"}
    yield "plain", own
    if outside not in (None, "nan"):
        yield "fenced", domain | {"outside": outside}
    elif is_partial and not own:
        yield "narrow", domain
    if not subject.duties.meant.any() and (is_partial or not survey.is_defined.all()):
        yield "unchecked", domain | {"outside": "unchecked"}


def requests_of(subject: Subject, is_in_cpp: bool, share: float = 1) -> dict[str, Options]:
    """By a label for each kind. Raises InputError if there is none."""
    survey, meaning, duties = subject.survey, subject.meaning, subject.duties
    formats, (declaration, struct) = formats_of(survey), signature_of(survey, is_in_cpp)
    tighter = Budget(duties.budget.absolute * share, duties.budget.relative * share)
    budget = _budget_options(subject, tighter, formats)
    if duties.rounding == "floor" and not subject.max_error:
        budget = {"rounding": "floor"}
    elif duties.rounding not in ("", "nearest") and not subject.max_error:
        raise InputError(
            f"it rounds exactly {ROUNDINGS[duties.rounding]}, as its callers may need, and no "
            f"kernel does; if they do not, say --as NAME={meaning.kind} --max-error 1lsb"
        )
    elif duties.rounding and meaning.kind == "sqrt" and not subject.max_error:
        budget = {"rounding": "nearest"}
    common = formats | {
        "symbols": {formats.get("functions", "eval"): declaration},
        "struct": struct,
    }
    is_wave = formats.get("functions") in WAVES
    kinds = _of_wave(subject) if is_wave else _of_number(subject, formats)
    found = {label: common | budget | more for label, more in kinds}
    is_plain_float = formats["format"] == formats.get("input") == "f32" and "functions" in formats
    if is_plain_float and formats.get("angle", "radians") == "radians" and not meaning.is_stated:
        ulps, has_specials = _ulps(subject), not np.isfinite(survey.got[duties.meant]).all()
        if ulps <= 16 * _FEW_ULPS or has_specials:
            kept = {key: common[key] for key in ("functions", "symbols", "struct")}
            found = {
                "ulps": kept | {"max_error": f"{int(np.clip(ulps, 1, _FEW_ULPS))}ulp"},
                **found,
            }
    return {
        label: {k: v for k, v in each.items() if v is not None} for label, each in found.items()
    }


def merged(requests: Sequence[Options]) -> Options | None:
    """One kernel for them all, with the strictest budget; if they agree in all else."""
    if len(requests) == 1:
        return requests[0]
    own = {"functions", "symbols", "struct", "max_angle", *BUDGET_KEYS}
    rests = [{key: value for key, value in each.items() if key not in own} for each in requests]
    names = [each.get("functions") for each in requests]
    kinds = {tuple(key in each for key in BUDGET_KEYS) for each in requests}
    if (
        any(rest != rests[0] for rest in rests)
        or len({*names} - {None}) < len(names)
        or len(kinds) > 1
    ):
        return None

    def of_all(key: str) -> list[Any]:
        return [each[key] for each in requests if key in each]

    found = requests[0] | {"functions": names}
    found["symbols"] = {name: text for each in of_all("symbols") for name, text in each.items()}
    picks = {
        "max_error": min(of_all("max_error"), key=number_and_unit, default=None),
        "max_relative_error": min(of_all("max_relative_error"), default=None),
        "max_angle": max(of_all("max_angle"), default=None),
        "struct": next(iter(of_all("struct")), None),
    }
    return found | {key: value for key, value in picks.items() if value is not None}


def with_short_symbols(options: Options, spec: Spec) -> Options:
    """A name alone will do where the kernel's own signature is that of the function."""
    symbols: Mapping[str, str] = options["symbols"]
    short = {
        entry.function: read_prototype(symbols[entry.function]).name
        for entry in entries_of(spec)
        if is_own_prototype(entry)
    }
    return options | {"symbols": {**symbols, **short}}


def points_of(subject: Subject) -> str:
    """Of a function that is its own truth, as CSV."""
    meaning = subject.meaning
    assert meaning.kind == ITSELF and meaning.own_results is not None
    inputs = (meaning.window.low + np.arange(len(meaning.own_results))) / meaning.input.one
    pairs = zip(inputs.tolist(), meaning.own_results.tolist(), strict=True)
    return f"# {MARK}\nx,y\n" + "".join(f"{x!r},{y!r}\n" for x, y in pairs)
