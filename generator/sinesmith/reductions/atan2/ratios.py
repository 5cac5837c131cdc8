"""The ratio z of the smaller magnitude to the larger, in several ways, each with its lemma.

The lemmas are derived in docs/proof.md.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial

from sinesmith.backends.registry import backend_for
from sinesmith.engine.ranking import Ranking
from sinesmith.engine.trying import best_of
from sinesmith.formats import F32, I32, U32, Scale, Type
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.program import Body, Program, Routine
from sinesmith.problems.base import Problem
from sinesmith.problems.unary import Unary
from sinesmith.reductions import direct
from sinesmith.specs.spec import Spec
from sinesmith.steps import pairs
from sinesmith.steps.pairs import Pair
from sinesmith.steps.routines import helper_entry
from sinesmith.steps.words import LEAST_NORMAL_BITS, MANTISSA

TOP = 29  # the divisor of a long division lies from 2^29 to 2^30
_INVERSE_TABLE_BYTES = 520
_NONE = Program(())
# The relative error of a reciprocal, and the bits of each digit that it then gives.
_BY_RECIPROCAL = (
    (2.0**-9, (14,)),
    (2.0**-13, (14,)),
    (2.0**-14, (14,)),
    (2.0**-13, (12, 14)),
    (2.0**-13, (12, 12, 6)),
)
_BY_DIVISION = ((14,), (14, 14), (14, 14, 2))


@dataclass(frozen=True)
class Ratio:
    """A word r from 0 to `last`. With e = r / unit, z - e lies from low(e) to high(e).

    Both are straight lines, given by their value at 0 and their slope.
    """

    label: str
    unit: int
    last: int
    low: tuple[float, float]
    high: tuple[float, float]
    write: Callable[[Body, Problem, Pair], Expr]
    helpers: Program = _NONE

    @property
    def centre(self) -> tuple[float, float]:
        return (self.high[0] + self.low[0]) / 2, (self.high[1] + self.low[1]) / 2

    @property
    def slack(self) -> tuple[float, float]:
        return 0.5001 * (self.high[0] - self.low[0]), 0.5001 * (self.high[1] - self.low[1])

    @property
    def worst(self) -> float:
        """In radians, about the centre. The angle's slope is 1 / (1 + z^2)."""
        return self.slack[0] + self.slack[1] / 2


def _short_division(body: Body, problem: Problem, pair: Pair) -> Expr:
    note = "Their ratio, with 65535 for 1."
    return body.let("ratio", ir.quotient((pair.small << 16) - pair.small, pair.large), note=note)


def _float_division(name: str) -> Ratio:
    """One rounding to a float, and then a cut to Q31, which also stops just below 1."""
    body = Body("smaller", U32)
    small, large = body.parameter, body.take("larger", U32)
    sides = (body.let(name, ir.bits_float(bits)) for name, bits in (("a", small), ("b", large)))
    plain = ir.to_fixed(ir.quotient(*sides), 31)
    body.leave(ir.less(LEAST_NORMAL_BITS - 1, small), ir.cast(plain, U32), odds=Odds.USUAL)
    note = (
        "An FPU may be set to take a subnormal for 0, so scale both by 2^149. Beyond the cap, "
        "the ratio is 0 anyway."
    )
    capped = body.let("capped", ir.minimum(large, 64 << MANTISSA), note=note)
    raised = ir.bits_float(capped + (149 << MANTISSA))
    divisor = body.let(
        "divisor", ir.select(ir.less(large, LEAST_NORMAL_BITS), ir.to_float(large, 0), raised)
    )
    result = ir.cast(ir.to_fixed(ir.quotient(ir.to_float(small, 0), divisor), 31), U32)
    routine = body.routine(
        f"{name}_ratio",
        result,
        note="smaller / larger in Q31, from the bits of two floats.",
        linkage="inline",
    )

    def write(body: Body, problem: Problem, pair: Pair) -> Expr:
        return body.let("ratio", routine.call(pair.small, pair.large), 31)

    share = 2.0**-24 * (1 + 2.0**-20)
    return Ratio(
        "the FPU's division",
        1 << 31,
        I32.high,
        (-(2.0**-54), -share),
        (2.0**-31 * 1.001, share),
        write,
        Program((routine,)),
    )


@cache
def _inverses(name: str, target: str, error: float) -> list[Program]:
    """The fastest and the smallest that give 2^45 / x, times from 1 - error to just under 1."""
    spec, routine = Spec(name=name, target=target), f"{name}_atan2_inverse"
    spec = replace(spec, max_relative_error=0.495 * error, max_bytes=_INVERSE_TABLE_BYTES)
    entry = helper_entry(routine, 1 << TOP, (2 << TOP) - 1, Scale(U32, 1, 1, 1 << 16, 0, 0))
    entry, formula = replace(entry, function="atan2_inverse"), f"2^45 * {1 - error / 2!r} / x"
    assert entry.domain.interval is not None
    problem = Unary(spec, entry, 0, formula, U32, entry.domain.interval, routine=routine)
    ranking = Ranking(direct.reductions(problem), [entry], problem.backend, _INVERSE_TABLE_BYTES)
    note = f"Just under 2^45 / x, by at most {error:.3g} of it, for x from 2^{TOP} to 2^{TOP + 1}."
    found = {}
    for kernel in filter(None, (best_of(ranking, optimize) for optimize in ("speed", "size"))):
        tables = tuple(
            replace(table, note=table.note.replace("The result, over x", "The inverse"))
            for table in kernel.program.tables
        )
        found[kernel.method] = Program((replace(kernel.program.routines[0], note=note),), tables)
    return list(found.values())


def _digits(name: str, widths: tuple[int, ...], inverse: Routine | None) -> Routine:
    """Long division. No digit is too large, so each rest is positive, and the next one mends it."""
    body = Body("lesser", U32)
    greater, parts = body.take("greater", U32), []
    rest, left = body.let("rest0", body.parameter << 2), sum(widths)
    factor = body.let("inverse", inverse.call(greater)) if inverse else None
    for number, width in enumerate(widths):
        if factor:
            guess = ((rest >> 16) * factor) >> (TOP - width)
        else:
            guess = ir.quotient(rest, (greater >> width) + 1)
        digit, left = body.let(f"digit{number}", guess), left - width
        parts.append(digit << left)
        if left:
            rest = body.let(f"rest{number + 1}", (rest << width) - digit * greater)
    note = (
        f"lesser / greater in Q{sum(widths) + 2}, for a divisor from 2^{TOP} to 2^{TOP + 1}, by "
        "long division. "
        "A digit may be a little low, and the next one makes up for it."
    )
    return body.routine(f"{name}_ratio", sum(parts[1:], parts[0]), note=note, linkage="inline")


def _long_division(
    name: str,
    type: Type,
    is_cut: bool,
    widths: tuple[int, ...],
    error: float = 0,
    inverse: Program = _NONE,
) -> Ratio:
    """A digit whose true value is D falls short by less than share * D + cut."""
    reach, q = 4.0, sum(widths) + 2  # a rest is below `reach` divisors, and must fit 32 bits
    for number, width in enumerate(widths):
        assert reach <= 4
        is_whole = number == 0 and type.bits < 32 and type.low  # its low 16 bits are 0
        share, cut = (
            (error, 1.0 if is_whole else 1 + 2.0 ** (width - 13))
            if error
            else (2.0 ** (width - TOP), 1.0)
        )
        reach = share * reach * 2**width + cut
    lost = (
        (cut * 2.0**-q * (1 + 2 * share), share * (1 + 2 * share))
        if len(widths) == 1
        else (reach * 2.0**-q, 0.0)
    )
    # Cutting both operands by at most 1 moves their ratio by -z / 2^29 to 1 / 2^29.
    small_cut = 2.0**-TOP if is_cut and type.bits == 32 else 0.0
    large_cut = 2.0**-TOP if is_cut and type in (I32, U32) else 0.0
    routine, lifts = (
        _digits(name, widths, inverse.routines[0] if error else None),
        pairs.lifts(name, type),
    )

    def write(body: Body, problem: Problem, pair: Pair) -> Expr:
        return body.let(
            "ratio", routine.call(*pairs.aligned(body, problem, pair, TOP, lifts)[:2]), q
        )

    label = "a reciprocal" if error else "division" if len(widths) == 1 else "long division"
    helpers = Program((*lifts, *inverse.routines, routine), inverse.tables)
    low = (-large_cut * (lost[0] + lost[1]), -large_cut)
    return Ratio(label, 1 << q, (1 << q) - 1, low, (lost[0] + small_cut, lost[1]), write, helpers)


def long_divisions(
    spec: Spec, type: Type, most: float, fewest_digits: int = 1, is_cut: bool = True
) -> Iterator[Ratio]:
    """Of each kind, the first that loses under `most` radians, and more while that is close."""
    division = partial(_long_division, f"{spec.name}_atan2", type, is_cut)
    if backend_for(spec).divides:
        yield from _enough(list(map(division, _BY_DIVISION[fewest_digits - 1 :])), most)
    for error, widths in _BY_RECIPROCAL:
        stand_in = Program((Body("x", U32).routine("", ir.const(0, U32)),))
        if (
            len(widths) >= fewest_digits
            and (worst := division(widths, error, stand_in).worst) < most
        ):
            yield from map(
                partial(division, widths, error),
                _inverses(spec.name, spec.target, error),
            )
            if worst < 0.7 * most:
                return


def _enough(found: list[Ratio], most: float) -> Iterator[Ratio]:
    for ratio in found:
        if ratio.worst < most:
            yield ratio
        if ratio.worst < 0.4 * most:
            return


def ratios(spec: Spec, type: Type, most: float) -> Iterator[Ratio]:
    backend = backend_for(spec)
    if type is F32 and backend.has("float_quotient"):
        yield from _enough([_float_division(f"{spec.name}_atan2")], most)
    if type.bits < 32 and backend.divides:
        short = Ratio("division", 0xFFFF, 0xFFFF, (0, 0), (1 / 0xFFFF, 0), _short_division)
        yield from _enough([short], most)
        if short.worst < 0.4 * most:
            return
    yield from long_divisions(spec, type, most)
