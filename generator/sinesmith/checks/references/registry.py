"""The references. A new function's is a file beside this, and its waves here."""

from sinesmith.checks.references.base import Reference
from sinesmith.checks.references.sine import SineReference
from sinesmith.formats import Scale
from sinesmith.kernel.contract import Entry

_BY_WAVE: dict[str, type[Reference]] = dict.fromkeys(SineReference.ahead, SineReference)


def references_of(entry: Entry, scale: Scale) -> list[Reference]:
    """One for each output."""
    return [_BY_WAVE[wave](wave, entry.domain, scale) for wave in entry.waves]
