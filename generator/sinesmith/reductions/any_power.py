"""pow: 2^(y log2 x), from a kernel of log2 and one of exp2. This is lemma 12 of docs/proof.md.

Each of those is found and proved by itself, for its share of the budget.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import product

import numpy as np

from sinesmith.approximation.numerics import mp
from sinesmith.backends.cost import cost_of
from sinesmith.engine.ranking import Ranking
from sinesmith.engine.reduction import Reduction
from sinesmith.engine.trying import best_of
from sinesmith.formats import F32, I32, LEAST_NORMAL
from sinesmith.kernel import ir, model
from sinesmith.kernel.claims import Errors, OverBudgetError
from sinesmith.kernel.contract import Entry, Kernel
from sinesmith.kernel.ir import Expr, Odds
from sinesmith.kernel.model import Array, UnsafeError, integers
from sinesmith.kernel.program import Body, Program
from sinesmith.problems.base import Problem
from sinesmith.shapes.base import Shape
from sinesmith.specs.spec import Spec, input_of
from sinesmith.steps import pairs, products
from sinesmith.steps.products import Product
from sinesmith.steps.routines import call, gathered
from sinesmith.steps.words import constant_result, word_of

_STEPS = 32  # in an octave of results
_EXP_SHARES = (0.3, 0.65)  # of what the budget has beyond the last rounding
_LN2_UP = 0.69315
_USUAL_Y, _MOST_Y = 8, 32


def _inlined(kernel: Kernel) -> Program:
    *callees, last = kernel.program.routines
    note = f"{kernel.spec.functions[0]}(x). Method: {kernel.method}."
    return replace(kernel.program, routines=(*callees, replace(last, linkage="inline", note=note)))


def _reads_bits(kernel: Kernel) -> bool:
    """Whether the sign of a NaN can matter to it, on which computers do not agree."""
    return kernel.program.uses("float_bits")


class AnyPower(Problem):
    saturated = 0.0

    def __init__(self, spec: Spec, entry: Entry, budget: float) -> None:
        super().__init__(spec, entry, budget)
        interval = entry.domain.interval
        assert interval is not None
        self._type, self._interval = entry.domain.type, interval
        self._ys = (interval.low / interval.one, interval.high / interval.one)
        self._most_y = max(map(abs, self._ys))
        # Up to here an absolute error of the logarithm will do. A float's may then be a rough one.
        self._usual_y = _USUAL_Y if self._type is F32 and self._most_y > _MOST_Y else self._most_y
        least_x = max(interval.low, 2.0**-149 if self._type is F32 else 1) / interval.one
        logs = [float(mp.log(x, 2)) for x in (least_x, max(self._ys[1], least_x))]
        corners = [y * log for y, log in product(self._ys, logs)]
        bottom = -126 if self.is_float else -self.q - 8
        top = float(mp.log(self.scale.peak / self.one, 2))
        first, last = (min(max(pick(corners), bottom), top) for pick in (min, max))
        # Each product y log2(x) that gives a result of its own lies between two of these.
        self._products = integers(math.floor(first * _STEPS) - 1, math.ceil(last * _STEPS) + 2)
        within = np.array([float(mp.power(2, mp.mpf(n) / _STEPS)) for n in range(_STEPS)])
        sizes = np.ldexp(
            within[self._products % _STEPS], (self._products // _STEPS).astype(np.int32)
        )
        self._sizes = np.clip(sizes * self.one, LEAST_NORMAL, self.scale.peak)
        self.reach = self.result_range = self.unclipped = (0.0, float(self._sizes[-1]))

    def _drifts(self, share: float, slack: float) -> Array:
        """How far each stretch of results may move, if the product is off by that much."""
        most = np.maximum(abs(self._products[:-1]), abs(self._products[1:])) / _STEPS
        moved = (most * share + slack) * _LN2_UP
        return np.asarray(self._sizes[1:] * np.where(moved < 1, moved * (1 + moved), np.inf))

    def _part(self, function: str, **options: object) -> Spec:
        spec = self.spec
        own = Spec(self.name, target=spec.target, functions=(function,), max_bytes=spec.max_bytes)
        return replace(own, wait_states=spec.wait_states, **options)  # type: ignore[arg-type]

    def _exp_spec(self, way: Product, share: float) -> Spec:
        absolute, relative = self.tolerance.absolute, self.tolerance.relative
        absolute = (
            absolute * share if self.is_float else absolute and 0.5 + (absolute - 0.5) * share
        )
        # It stops at the least normal float, since it might else give 0 just above that.
        is_held = self.is_float and absolute < 2 * LEAST_NORMAL
        return self._part(
            "exp2",
            format=self.spec.format,
            input=way.format,
            max_error=repr(absolute / self.one) if absolute else None,
            max_relative_error=relative * share or None,
            domain=(-126.0, 129.0) if is_held else (),
        )

    def _log_specs(self, way: Product, exp_share: float) -> Iterator[Spec]:
        """With an absolute error, and with one that is a share of the logarithm."""
        rounding = 0 if self.is_float else 0.5
        rooms = (self.tolerance.at(self._sizes[:-1]) - rounding) * (1 - exp_share) * 0.96
        rooms -= self._drifts(way.share, way.slack)
        if not np.all(rooms > 0):
            return
        log = self._part("log2", format=way.log_format, input=input_of(self.spec).name)
        slack, share = (
            min(float(np.min(rooms / self._drifts(*unit))) * 1e-9, 0.01)
            for unit in ((0, 1e-9), (1e-9, 0))
        )
        if self._usual_y < self._most_y:
            log = replace(log, name=f"{self.name}_usual")
        if self._usual_y <= _MOST_Y or way.log_format != "f32":
            yield replace(log, max_error=repr(slack / self._usual_y))
        if way.log_format == "f32":
            yield replace(log, name=self.name, max_relative_error=share)

    def _ways(self) -> Iterator[Product]:
        input_q = self._interval.one.bit_length() - 1
        if self._type is F32 and self.backend.has("fma"):
            yield products.in_floats(is_held=True)
            return
        yield from filter(None, [self._type is not F32 and products.in_words(self._type, input_q)])
        yield products.of_mantissas(input_q, 21 if self.is_float else 23)

    def _of_zero(self, y: Expr) -> Expr:
        """0^y."""
        word, scale = ir.cast(ir.float_bits(y) if y.type is F32 else y, I32), self.scale
        one, zero = constant_result(scale, min(self.one, scale.peak)), constant_result(scale, 0)
        if y.type.low:
            zero = ir.select(ir.less(word, 0), constant_result(scale, scale.peak), zero)
        size = ir.bit_field(ir.float_bits(y), 0, 31) if y.type is F32 else word
        return ir.select(ir.equal(size, 0), one, zero)

    def _build(self, way: Product, logs: Sequence[Kernel], exp: Kernel, shape: Shape) -> Program:
        body = Body("x", self._type)
        x, y = body.parameter, body.take("y", self._type)
        word = word_of(body, x)
        if x.type is F32:  # one test then serves this and the subnormals of the logarithm
            word = ir.cast(word, I32)
            is_rare = ir.less(word, ir.float_pattern(LEAST_NORMAL, I32))
            word = ir.select(is_rare, word, ir.const(1), Odds.RARE)
        is_special = ir.less(word, 1)
        body.leave(is_special, self._of_zero(y), "A negative x counts as 0.")
        parts = [_inlined(kernel) for kernel in (*logs, exp)]
        logarithm, note = call(parts[0], x), ""
        if len(logs) > 1:
            size = body.let("y_size", ir.bit_field(ir.float_bits(y), 0, 31))
            is_large = ir.less(ir.float_pattern(self._usual_y), size)
            logarithm = ir.select(is_large, call(parts[1], x), logarithm, Odds.RARE)
            note = "A large y needs a logarithm that keeps its digits next to x = 1."
        logarithm = body.let("logarithm", logarithm, note=note)
        power = body.let("power", way.write(body, y, logarithm), note="The result is 2 to this.")
        return gathered(
            *parts, Program((body.routine(self.entry.routine, call(parts[-1], power)),))
        )

    def _check_pairs(self, program: Program) -> None:
        """Awkward pairs must be safe, and those that give 1 or nearly 0 must do just that."""
        values = np.append(pairs.awkward(self._type), [0, min(self._interval.one, self._type.high)])
        x, y = np.repeat(values, len(values)), np.tile(values, len(values))
        (got,) = model.run(program, self.entry.routine, x, y)
        is_one = ((x == self._interval.one) & np.isfinite(y)) | ((y == 0) & np.isfinite(x))
        if np.any(got[is_one] != min(self.one, self.scale.peak)):
            raise UnsafeError("it is not exact where it must be")
        if self.is_float and not self.tolerance.absolute:
            is_tiny = (x > 0) & (x < self._interval.one / 2) & (y > 200 * self._interval.one)
            if np.any(got[is_tiny & np.isfinite(y)] > LEAST_NORMAL):
                raise UnsafeError("it does not underflow")

    def _examine(
        self, way: Product, logs: Sequence[Kernel], exp: Kernel, program: Program
    ) -> Errors:
        self._check_pairs(program)
        found = Errors()
        for log in logs:
            share = (1 + (log.max_relative_error or 0)) * (1 + way.share) - 1 + 2.0**-50
            slack = self._usual_y * log.max_error * 1.001 if log.spec.max_error else 0
            drifts = self._drifts(share, way.slack + slack)
            errors = (
                drifts + exp.entries[0].allowed((self._sizes[1:] + drifts) / self.one) * self.one
            )
            found.add(errors, self.tolerance.shares(errors, self._sizes[:-1], self._sizes[1:]))
        if not found.share <= 1:
            raise OverBudgetError("the errors of its parts add up to more than the budget")
        return found

    def _kernels(self, ranking: Ranking) -> list[Kernel]:
        """From the fastest to the smallest."""
        found = [best_of(ranking, optimize) for optimize in ("speed", "balanced", "size")]
        if most := self.spec.max_bytes:
            found += (best_of(ranking, "speed", most * share) for share in (0.25, 0.5))
        return list({kernel.method: kernel for kernel in found if kernel}.values())

    def _serving_every_y(self, logs: list[Kernel]) -> Iterator[list[Kernel]]:
        """One that serves only the usual y gets the smallest of the others beside it."""
        general = [log for log in logs if not log.spec.max_error or self._usual_y == self._most_y]
        yield from ([log] for log in general)
        if general:
            smallest = min(general, key=lambda log: cost_of(log).bytes)
            yield from ([log, smallest] for log in logs if log not in general)

    def reductions(self, ranking_for: Callable[[Spec], Ranking]) -> Iterator[Reduction]:
        kernels = cache(lambda spec: self._kernels(ranking_for(spec)))
        for way, exp_share in product(self._ways(), _EXP_SHARES):
            logs = [each for spec in self._log_specs(way, exp_share) for each in kernels(spec)]
            exps = kernels(self._exp_spec(way, exp_share)) if logs else []
            for chosen, exp in product(self._serving_every_y(logs), exps):
                own = products.in_floats(_reads_bits(exp)) if way.format == "f32" else way
                build = partial(self._build, own, chosen, exp)
                examine = partial(self._examine, own, chosen, exp)
                label = f"2^(y log2 x); log2: {chosen[0].method}; exp2: {exp.method}"
                yield self.reduction(label, None, build, examine)
