"""The instruction sets. A new one is a file beside this, and a name here."""

from functools import cache

from sinesmith.backends.avr import Avr
from sinesmith.backends.base import Backend, Flash
from sinesmith.backends.helium import Helium
from sinesmith.backends.rv32 import Rv32
from sinesmith.backends.thumb1 import Thumb1
from sinesmith.backends.thumb2 import Thumb2
from sinesmith.backends.xtensa import Lx106, Xtensa
from sinesmith.specs.spec import Spec
from sinesmith.targets.cores import TARGETS, Target

_BACKENDS = {
    backend.name: backend for backend in (Thumb1, Thumb2, Helium, Rv32, Xtensa, Lx106, Avr)
}
_AT_ONCE = Flash()


@cache
def backend_of(target: Target, flash: Flash = _AT_ONCE) -> Backend:
    return _BACKENDS[target.backend](target, flash)


def flash_of(spec: Spec) -> Flash:
    """A section of its own is taken to be fast memory."""
    return Flash(spec.wait_states, not spec.code_section, not spec.table_section)


def backend_for(spec: Spec) -> Backend:
    return backend_of(TARGETS[spec.target], flash_of(spec))
