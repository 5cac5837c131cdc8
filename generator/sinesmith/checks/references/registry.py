"""The references. A function of numbers has a formula; any other has a file beside this."""

from sinesmith.checks.references.base import Reference
from sinesmith.checks.references.formula import FormulaReference
from sinesmith.checks.references.libm import LibmReference
from sinesmith.checks.references.sine import SineReference
from sinesmith.kernel.contract import Entry


def references_of(entry: Entry) -> list[Reference]:
    """One for each output."""
    if entry.max_ulps:
        return [LibmReference(wave, entry) for wave in entry.waves]
    if entry.domain.interval:
        return [FormulaReference(entry)]
    return [SineReference(wave, entry.domain, entry.scale) for wave in entry.waves]
