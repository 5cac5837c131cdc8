"""Finds the kernels of a project, on all the cores of this computer."""

from collections.abc import Iterator
from functools import partial

from sinesmith.errors import InputError
from sinesmith.kernel.contract import Kernel
from sinesmith.parallel import mapped
from sinesmith.search.budget import find_kernel
from sinesmith.search.cheapest import rivals_of
from sinesmith.specs.spec import Spec

Found = tuple[Kernel, dict[str, Kernel]]  # a kernel, and its rivals


def _find(with_rivals: bool, spec: Spec) -> Found:
    try:
        kernel = find_kernel(spec)
    except InputError as error:
        raise InputError(f"in kernel {spec.name!r}: {error}") from None
    return kernel, rivals_of(kernel) if with_rivals else {}


def find_all(specs: list[Spec], with_rivals: bool) -> Iterator[Found]:
    """In order. The first that fails raises InputError, with its name."""
    return mapped(partial(_find, with_rivals), specs, "a search")
