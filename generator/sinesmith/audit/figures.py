"""The error, the cycles and the bytes of a function: of the user's and of ours, in the same way."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sinesmith.audit import sampling
from sinesmith.audit.firmware import Firmware
from sinesmith.audit.meaning import OF_TWO, TAKING_ANGLES
from sinesmith.audit.sandbox import Floats, sandbox_of
from sinesmith.audit.signatures import Function
from sinesmith.audit.survey import Survey
from sinesmith.audit.usage import Piece, usage_of
from sinesmith.formats import LEAST_NORMAL

_TIMED, _WATCHED = 128, 192


@dataclass(frozen=True)
class Figures:
    max_error: float  # a share of a sine's amplitude, radians of an angle, or else a real value
    max_relative_error: float | None
    worst_input: tuple[float, ...]  # for the relative error, if it has one
    cycles: float
    worst_cycles: float
    bytes: int = 0


def timed_inputs(survey: Survey) -> Floats:
    """A turn of an angle; a float's window; or else all whose result does not saturate."""
    meaning, (low, high) = survey.meaning, survey.holds
    if meaning.kind in TAKING_ANGLES:
        low = max(low, -meaning.input.turn / 2)
        high = min(high, low + meaning.input.turn)
    elif survey.function.input.kind == "f" or meaning.kind == "pow":
        top = max(map(abs, meaning.window)) if not meaning.is_stated else np.inf
        low, high = max(low, -top), min(high, top)
    else:
        sizes = abs(survey.truths).max(axis=1)
        is_flat = np.isclose(sizes, sizes[survey.held][-1], 0, 0.5) & (meaning.kind not in OF_TWO)
        (rows,) = np.nonzero(survey.sound & (sizes <= survey.ends[1]) & (sizes >= 0.5) & ~is_flat)
        if len(rows):
            return np.asarray(
                survey.inputs[rows[(sampling.scattered(_TIMED) * len(rows)).astype(int)]]
            )
    return sampling.between(survey.function, meaning, low, high, _TIMED)


def figures_of(survey: Survey, got: Floats, firmware: Firmware, function: Function) -> Figures:
    """Of a function that gave those results for the inputs of the survey. It has no bytes yet."""
    errors = abs(survey.signed_errors(got))
    errors = np.where(survey.held & np.isfinite(errors), errors, 0)
    worst, relative = int(np.where(survey.held, errors, -1).argmax()), None
    if survey.is_relative and not survey.grain:
        shares = np.where(survey.sizes >= LEAST_NORMAL, errors / survey.sizes.clip(LEAST_NORMAL), 0)
        worst, relative = int(np.where(survey.held, shares, -1).argmax()), float(shares.max())
    timing = sandbox_of(firmware).timing(function, timed_inputs(survey))
    cycles = (timing.mean, timing.worst) if timing else (np.inf, np.inf)
    error = float(errors.max()) / survey.meaning.result.factor
    return Figures(error, relative, tuple(survey.inputs[worst].tolist()), *cycles)


@dataclass(frozen=True)
class Footprint:
    """What some functions of an image are made of."""

    own: set[Piece]
    read: set[Piece]
    loose_bytes: int  # of the constants that they read, and that have no symbol

    def bytes_of(self, pieces: set[Piece]) -> int:
        return sum(piece.size for piece in pieces) + self.loose_bytes


def footprint(firmware: Firmware, pairs: Sequence[tuple[Function, Survey]]) -> Footprint:
    """Each function is watched over the range of its survey."""
    usage, addresses = usage_of(firmware), set[int]()
    for function, survey in pairs:
        inputs = survey.inputs[survey.sound]
        addresses |= sandbox_of(firmware).reads(function, inputs[:: len(inputs) // _WATCHED + 1])
    pieces = {address: piece for address in addresses if (piece := usage.at(address))}
    loose = {address // 4 for address, piece in pieces.items() if not piece.symbols}
    own = set(filter(None, (usage.at(function.address) for function, _ in pairs)))
    return Footprint(own, {piece for piece in pieces.values() if piece.symbols}, 4 * len(loose))
