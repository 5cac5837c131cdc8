"""Errors in ulps, and the rules of C for special values. The scan has the same in its C."""

import numpy as np

from sinesmith.checks.references.base import Reference
from sinesmith.formats import BEYOND_FLOATS
from sinesmith.kernel.contract import Entry
from sinesmith.kernel.model import Array


def spacing(truths: Array) -> Array:
    """An ulp: of the floats that each true value lies among."""
    exponents = np.frexp(np.clip(np.nan_to_num(abs(truths)), 2.0**-126, 2.0**127))[1]
    return np.asarray(np.ldexp(1.0, exponents - 24))


def errors_in_ulps(reference: Reference, got: Array, truths: Array) -> Array:
    """0 where either is NaN."""
    return np.asarray(np.nan_to_num(reference.errors(got, truths)) / spacing(truths))


def breaks_annex_f(entry: Entry, inputs: list[Array], got: Array, truths: Array) -> Array:
    """Where a NaN, a sign, an overflow or the result for a zero or an infinity is wrong."""
    # A length within the bound of 2^128 may come out on either side of it.
    overflow = BEYOND_FLOATS * (1 + (len(inputs) - 1) * (entry.max_ulps or 0) * 2.0**-22)
    is_exact = (truths == 0) | (abs(truths) >= overflow)
    for x in inputs:
        is_exact |= (x == 0) | np.isinf(x)
    with np.errstate(over="ignore"):
        wrong = (np.signbit(got) != np.signbit(truths)) | (
            is_exact & (got != truths.astype(np.float32))
        )
    return np.where(np.isnan(truths), ~np.isnan(got), np.isnan(got) | wrong)
