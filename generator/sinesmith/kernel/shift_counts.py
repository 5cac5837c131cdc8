"""How far a routine's variable shifts move, for cores that shift one bit at a time."""

from collections.abc import Sequence

import numpy as np

from sinesmith.formats import Domain
from sinesmith.kernel import model
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, integers
from sinesmith.kernel.program import Program

_SAMPLES = 24


def _is_variable_shift(expr: Expr) -> bool:
    return expr.op in ("shl", "shr") and expr.args[1].op != "const"


class _Counter(model.Model):
    bits = 0.0

    def apply(self, expr: Expr, args: Sequence[Array]) -> Array:
        if _is_variable_shift(expr):
            self.bits += float(np.mean(np.clip(args[1], 0, 31) * self.live))
        return super().apply(expr, args)


def mean_shifted_bits(program: Program, routine: str, domain: Domain) -> float:
    """In all of one call, over the usual inputs."""
    if not any(map(_is_variable_shift, program.expressions())):
        return 0
    low, high = domain.interval.usual if domain.interval else (-domain.turn / 2, domain.turn / 2)
    shares = (integers(_SAMPLES) * stride % _SAMPLES + 0.5 for stride in (1, 7)[: domain.arguments])
    inputs = (low + share / _SAMPLES * (high - low) for share in shares)
    counter = _Counter(program, checked=False)
    with np.errstate(all="ignore"):
        counter.run(routine, *(x.astype(model.dtype_of(domain.type)) for x in inputs))
    return counter.bits
