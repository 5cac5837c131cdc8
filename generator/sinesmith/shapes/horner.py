"""Horner's rule in fixed point: picks each step's Q format, and writes the steps.

A step's product is one of:
  narrow  32 bits, from operands cut down to fit
  word    32 x 16 bits, less its low 16
  high    the high word of 32 x 32 bits
  long    any 32-bit window of 32 x 32 bits
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations_with_replacement

from sinesmith.backends.base import Backend
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.program import Body

DEGREES = ("", "linear", "quadratic", "cubic", "quartic", "quintic")
_HEADROOM = 1.02  # for the tuning that follows
_DROPPED = {"narrow": 0, "word": 16, "high": 32, "long": 32}


def fitting_q(size: float, bits: int = 31, headroom: float = _HEADROOM) -> int:
    """The most fractional bits with which `size` stays below 2^bits."""
    return min(bits - math.frexp(max(size, 2.0**-30) * headroom)[1], 62)


@dataclass(frozen=True)
class Variable:
    """What a step multiplies by."""

    reach: float  # largest magnitude
    word_q: int  # its Q format in 16 signed bits
    high_q: int  # and in 32
    exact_q: int  # fewer fractional bits than this lose something
    noise: float = 0.0  # error that it has already


@dataclass(frozen=True)
class Arithmetic:
    products: tuple[str, ...]  # from the outermost step inward
    # Narrow products may be shifted freely (1), by whole bytes (8), or never (0): one MLA.
    shift_step: int = 1

    def least_steps(self, backend: Backend) -> tuple[str, ...]:
        """In the words of `backends.work`."""
        high = "round" if backend.rounds_products else "high"
        kinds = [{"high": high, "long": "high"}.get(each, each) for each in self.products]
        return (*kinds, *("sum" for kind in kinds[1:] if kind != "round"))


def arithmetics(backend: Backend, steps: int, windows: bool = False) -> Iterator[Arithmetic]:
    """The mixes of products worth trying, the cheap ones first. Inner steps need fewer bits."""
    kinds = ["narrow", "high"] if backend.long_multiply else ["narrow", "word", "high"]
    if windows:
        kinds.append("long")
    for inward in combinations_with_replacement(kinds, steps):
        if len({*inward}) <= 2 or steps <= 4:
            for shift_step in backend.shift_steps if "narrow" in inward else (1,):
                yield Arithmetic(inward[::-1], shift_step)


@dataclass(frozen=True)
class Level:
    product: str
    variable_q: int
    shift: int  # of the product, to the right
    sum_q: int  # the Q format of the coefficient too
    kept_q: int


@dataclass(frozen=True)
class Plan:
    levels: tuple[Level, ...]  # outermost first
    lead_q: int
    rounding: float  # predicted, in the units of the sum
    truncation: float  # the part of that which comes from cutting the variable short

    @property
    def q(self) -> int:
        return self.levels[0].sum_q

    @property
    def coefficient_qs(self) -> tuple[int, ...]:
        return (*(level.sum_q for level in self.levels), self.lead_q)

    @property
    def has_valid_shifts(self) -> bool:
        return all(-16 < x.shift < 32 and x.sum_q - x.kept_q < 32 for x in self.levels)

    @property
    def steps(self) -> tuple[str, ...]:
        """In the words of `backends.work`."""
        steps = []
        for level in self.levels:
            if level.product == "long":
                steps += ["high", "window"] if level.shift else ["high"]
            else:
                steps += [level.product, "shift"] if level.shift else [level.product]
            steps += ["shift"] * (level.sum_q != level.kept_q)
            steps += ["sum"] * (level.product != "round" and level is not self.levels[0])
        return tuple(steps)

    def biases(self, out_q: int) -> list[float]:
        """What each coefficient must gain, in its last places, to undo every later truncation."""
        biases = []
        for index, level in enumerate(self.levels):
            kept_q = level.kept_q if index else min(out_q, self.q)
            cuts_product = (
                level.shift > 0 if level.product == "narrow" else level.product != "round"
            )
            biases.append((0.5 if cuts_product else 0) + (2.0 ** (level.sum_q - kept_q) - 1) / 2)
        return [*biases, 0]


@dataclass(frozen=True)
class _Planner:
    """Partial sum j is at most sizes[j], and fits Q(caps[j]). The result needs Q(least_q)."""

    backend: Backend
    arithmetic: Arithmetic
    sizes: Sequence[float]
    caps: Sequence[int]
    variables: Sequence[Variable]
    least_q: int

    def with_width(self, narrow_q: int) -> Plan:
        return self._outward(*self._inward(narrow_q))

    def _inward(self, narrow_q: int) -> tuple[list[int], list[int]]:
        """The Q format that each step wants of the sum before it, and of its variable."""
        caps, shift_step = self.caps, self.arithmetic.shift_step
        wanted, variable_qs = [caps[0]], []
        for j, product in enumerate(self.arithmetic.products):
            variable = self.variables[j]
            if product == "narrow":
                variable_q = min(narrow_q, variable.exact_q)
                q = min(fitting_q(self.sizes[j + 1] * variable.reach) - variable_q, caps[j + 1])
                excess = max(q + variable_q - caps[j], 0)
                q -= excess % shift_step if shift_step else excess
            else:
                variable_q = variable.word_q if product == "word" else variable.high_q
                q = min(wanted[j] - variable_q + _DROPPED[product], caps[j + 1])
            wanted.append(q)
            variable_qs.append(variable_q)
        return wanted, variable_qs

    def _outward(self, wanted: Sequence[int], variable_qs: Sequence[int]) -> Plan:
        """What each step then gets, and the error that it adds."""
        levels: list[Level] = []
        q = wanted[-1]
        rounding, truncation = 2.0**-q / 2, 0.0
        for j, product in reversed(list(enumerate(self.arithmetic.products))):
            variable, variable_q, size = self.variables[j], variable_qs[j], self.sizes[j + 1]
            product_q = q + variable_q - _DROPPED[product]
            sum_q = wanted[j] if product == "long" or product_q > self.caps[j] else product_q
            sum_q = sum_q if j else max(sum_q, self.least_q)
            q = min(sum_q, wanted[j])
            cut = size * 2.0**-variable_q / 2 if variable_q < variable.exact_q else 0
            truncation = truncation * variable.reach + cut
            rounding = rounding * variable.reach + cut + size * variable.noise + 2.0**-q / 2
            if product != "narrow" or product_q > sum_q:
                rounding += 2.0 ** -(sum_q if product == "long" else min(sum_q, product_q)) / 2
            kind = "round" if product == "high" and self.backend.rounds_products else product
            levels.insert(0, Level(kind, variable_q, product_q - sum_q, sum_q, q))
        return Plan(tuple(levels), wanted[-1], rounding, truncation)


@lru_cache(maxsize=1 << 15)  # a refusal searches several budgets, over much the same shapes
def best_plan(
    backend: Backend,
    arithmetic: Arithmetic,
    sizes: tuple[float, ...],
    caps: tuple[int, ...],
    variables: tuple[Variable, ...],
    least_q: int,
) -> Plan:
    """With the most accurate way to share a narrow product's bits between its operands."""
    planner = _Planner(backend, arithmetic, sizes, caps, variables, least_q)
    exact_q = max(variable.exact_q for variable in planner.variables)
    widths = range(min(exact_q, 16), min(exact_q, 7) - 1, -1)
    best = planner.with_width(widths[0])
    for narrow_q in widths[1:] if "narrow" in planner.arithmetic.products else ():
        plan = planner.with_width(narrow_q)
        if plan.truncation > best.rounding or plan.rounding > 1.5 * best.rounding:
            break  # and fewer bits would only lose more
        best = min(best, plan, key=lambda plan: plan.rounding)
    return best


def least_rounding(
    arithmetic: Arithmetic, sizes: Sequence[float], variables: Sequence[Variable]
) -> float:
    """A floor under a plan's rounding, which is far quicker to find than the plan."""
    total, weight = 0.0, 1.0
    for product, size, variable in zip(arithmetic.products, sizes[1:], variables, strict=True):
        if product == "narrow":  # its operands have 31 bits between them
            total += weight * size * variable.reach * 2.0 ** (min(variable.exact_q, 15) - 32)
        elif product == "word" and variable.exact_q > variable.word_q:
            total += weight * size * 2.0**-variable.word_q / 2
        weight *= variable.reach
    return total


def sum_text(degree: int) -> str:
    return " + ".join(["c0", "c1 t", *(f"c{j} t^{j}" for j in range(2, degree + 1))])


def write(
    body: Body,
    plan: Plan,
    coefficients: Sequence[Expr],
    variable: Callable[[int, int], Expr],
    names: Sequence[str],
    note: str = "",
    pause: Callable[[Expr, int], Expr] | None = None,
) -> Expr:
    """Add the steps to `body`. `variable(j, q)` is what step j multiplies by, in Q(q).

    `pause` wraps each sum but the last, and gets the count of steps so far.
    """
    factors = [variable(j, level.variable_q) for j, level in reversed(list(enumerate(plan.levels)))]
    total = coefficients[-1]
    for j, factor in zip(reversed(range(len(factors))), factors, strict=True):
        level, coefficient = plan.levels[j], coefficients[j]
        absent = coefficient.op == "const" and coefficient.params[0] == 0
        if level.product == "round" and not level.shift and not absent:
            total = ir.mul_round(total, factor, coefficient)
        else:
            product = _product(level, total, factor)
            total = product if absent else coefficient + product
        total >>= level.sum_q - level.kept_q
        total = pause(total, len(factors) - j) if pause and j else total
        total = body.let(names[j], total, level.kept_q, note)
        note = ""
    return total


def _product(level: Level, a: Expr, b: Expr) -> Expr:
    match level.product:
        case "narrow":
            return (a * b) >> level.shift
        case "word":
            return ir.mul_word(a, b) >> level.shift
        case "round":
            return ir.mul_round(a, b) >> level.shift
        case "high":
            return ir.mul_long(a, b) >> level.shift
    return ir.mul_long(a, b, 32 + level.shift)


def named_formats(
    body: Body,
    name: str,
    make: Callable[[int], Expr],
    note: str = "",
    first: Callable[[Expr], Expr] = lambda value: value,
) -> Callable[[int], Expr]:
    """A value that is written once for each Q format that is asked for. `first` wraps the first."""
    written: dict[int, Expr] = {}

    def value(q: int) -> Expr:
        if q not in written:
            label, comment = (f"{name}_q{q}", "") if written else (name, note)
            written[q] = body.let(label, make(q) if written else first(make(q)), q, comment)
        return written[q]

    return value
