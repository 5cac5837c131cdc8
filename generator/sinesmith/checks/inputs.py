"""Which inputs to try, as bit patterns. The choice is fixed, so that runs can be compared."""

from types import ModuleType

import numpy as np

from sinesmith.checks import angle_inputs, number_inputs
from sinesmith.checks.boundaries import boundary_words
from sinesmith.checks.runs import Run
from sinesmith.formats import Domain
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.model import Array


def _kind(domain: Domain) -> ModuleType:
    return number_inputs if domain.interval else angle_inputs


def masked(domain: Domain, words: Array) -> Array:
    """Without the bits that the function ignores."""
    return np.asarray(words & words.dtype.type((1 << domain.bits) - 1))


def timed_runs(domain: Domain) -> list[Run]:
    """About 256 inputs. `bench` and a board both time these."""
    return list(_kind(domain).timed_runs(domain))


def timed_words(domain: Domain) -> Array:
    return masked(domain, np.concatenate([run.words() for run in timed_runs(domain)]))


def spread(domain: Domain, count: int) -> Array:
    return np.asarray(_kind(domain).spread(domain, count))


def edge_words(domain: Domain, edges: int, most: int) -> Array:
    return np.asarray(_kind(domain).edge_words(domain, edges, most))


def trial_words(domain: Domain, edges: int, count: int) -> Array:
    """Every input of a short type; or `count` others and the edges."""
    if domain.is_short:
        return np.arange(1 << domain.bits, dtype=np.uint32)
    words = np.sort(_kind(domain).trial_words(domain, edges, count))
    return np.asarray(words[np.append(True, words[1:] != words[:-1])])


def words_for(kernel: Kernel, entry: Entry, count: int) -> Array:
    """Those, and both sides of each of the kernel's row edges and guards."""
    words = trial_words(entry.domain, kernel.edges, count)
    if entry.domain.is_short:
        return words
    sides = boundary_words(kernel.program, entry.routine, entry.domain)
    known = words[np.searchsorted(words, sides).clip(max=len(words) - 1)] == sides
    return np.concatenate([words, sides[~known]])
