"""The instruction sets. A new one is a file beside this, and a name here."""

from functools import cache

from sinesmith.backends.avr import Avr
from sinesmith.backends.base import Backend
from sinesmith.backends.rv32 import Rv32
from sinesmith.backends.thumb1 import Thumb1
from sinesmith.backends.thumb2 import Thumb2
from sinesmith.backends.xtensa import Lx106, Xtensa
from sinesmith.specs.spec import Spec
from sinesmith.targets.cores import TARGETS, Target

_BACKENDS = {backend.name: backend for backend in (Thumb1, Thumb2, Rv32, Xtensa, Lx106, Avr)}


@cache
def backend_of(target: Target) -> Backend:
    return _BACKENDS[target.backend](target)


def backend_for(spec: Spec) -> Backend:
    return backend_of(TARGETS[spec.target])
