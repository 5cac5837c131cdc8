"""What a Spec meant when a manifest of an earlier format version was written."""

from dataclasses import replace

from sinesmith.functions.registry import entries_of, function_of
from sinesmith.kernel.contract import Entry
from sinesmith.metrics.error import SHARE_UNITS
from sinesmith.specs.spec import Spec, is_default


def entries_as_of(version: int, spec: Spec) -> tuple[Entry, ...]:
    """Up to version 3, an unsigned angle stopped at 0, and counts were always signed."""
    entries = entries_of(spec, wraps=version > 3)
    if version == 1:  # which promised nothing beyond the domain
        entries = tuple(replace(e, domain=replace(e.domain, far_limit=None)) for e in entries)
    return entries


def has_known_budget(version: int, part: Spec, is_alone: bool) -> bool:
    """Whether today's reading of a function's budget is the one that its bound was held to.

    A kernel of several functions does not record their defaults. And up to version 3, the span of
    a logarithm or of rsqrt took in the value that stands for "undefined".
    """
    if not is_alone and is_default(part, "max_error", "max_relative_error"):
        return False
    is_of_span = "domain" in function_of(part).options and (part.max_error or "").endswith(
        SHARE_UNITS
    )
    return version > 3 or not is_of_span
