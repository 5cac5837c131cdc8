"""A bundle: all the kernels of a project, in one source file and one header."""

from collections.abc import Sequence
from dataclasses import replace

from sinesmith.errors import InputError
from sinesmith.functions.registry import entries_of
from sinesmith.specs.identifiers import is_private, kernel_name
from sinesmith.specs.spec import Spec

_OF_THE_FILE = ("target", "package", "code_section", "table_section")


def bundled(specs: Sequence[Spec], name: object) -> list[Spec]:
    """Each with the name of the bundle. Raises InputError unless they can share one file."""
    if not isinstance(name, str):
        raise InputError('bundle takes the name of its files, as in bundle = "fastmath"')
    first, name = specs[0], kernel_name("bundle", name)
    for spec in specs:
        for key in _OF_THE_FILE:
            if (own := getattr(spec, key)) != (wanted := getattr(first, key)):
                raise InputError(
                    f"the kernels of a bundle need one {key.replace('_', '-')}, but {first.name!r} "
                    f"has {wanted or 'none'} and {spec.name!r} has {own or 'none'}"
                )
        for symbol in (symbol for entry in entries_of(spec) for symbol in entry.c_names):
            others = {name, *(other.name for other in specs)} - {spec.name}
            if any(is_private(symbol, other) for other in others):
                raise InputError(f"the name {symbol} is taken inside the bundle; pick another")
    return [replace(spec, bundle=name) for spec in specs]
