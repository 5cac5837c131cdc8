"""Curves that are no polynomials, computed as what they are: log2, exp2 and a division."""

from collections.abc import Callable
from functools import cache

from sinesmith.approximation.exchange import minimax
from sinesmith.approximation.numerics import Real, RealFunction, grid, mp, value_at
from sinesmith.formats import I32, U32
from sinesmith.functions.sine import folding
from sinesmith.functions.sine.curves.shapes import Bhaskara, PowerSum, Sigmoid
from sinesmith.functions.sine.wave import Wave, core_program
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.program import Body, Program
from sinesmith.shapes import horner
from sinesmith.shapes.base import Shape

_EXPONENT_Q = 23  # leaves room for 30 octaves times the largest power
_HELPERS: dict[str, RealFunction] = {"log": lambda t: mp.log(1 + t, 2), "exp": lambda t: 2**-t}


@cache
def _fit(name: str, tolerance: float) -> list[Real]:
    """The shortest polynomial for a helper on [0, 1] that is exact at both ends."""
    goal = _HELPERS[name]
    for degree in range(2, 10):

        def terms(t: Real, count: int = degree + 1) -> list[Real]:
            return [mp.mpf(t) ** power for power in range(count)]

        fitted = minimax(terms, goal, [(terms(end), goal(mp.mpf(end))) for end in (0, 1)])
        if max(abs(value_at(fitted, t) - goal(t)) for t in grid(48)) <= tolerance:
            break
    return fitted


def _constant(value: Real, q: int) -> Expr:
    return ir.named("", int(mp.nint(mp.ldexp(value, q))), I32, f"{float(value):.9g} in Q{q}")


class Formula:
    """It stays within about `tolerance` of the curve."""

    def __init__(self, wave: Wave, curve: PowerSum | Sigmoid | Bhaskara, tolerance: float) -> None:
        self._wave, self._curve, self._tolerance = wave, curve, tolerance / wave.size

    def build(self, shape: Shape) -> Program:
        wave, curve, body = self._wave, self._curve, self._wave.body()
        u = folding.from_zero(body, wave)
        if wave.phase_bits == 16:
            u = body.let("u", u << 16, 30)
        if isinstance(curve, Bhaskara):
            note = "4 s / (5 - s), where s = u (2 - u) and u is the distance."
            parabola = body.let("parabola", (u >> 8) - ir.mul_long(u, u >> 7), 21, note)
            terms = [(mp.mpf(4), self._quotient(body, parabola, ir.const(5 << 21) - parabola))]
        elif isinstance(curve, Sigmoid):
            rate = _constant(-mp.log(curve.ratio, 2), _EXPONENT_Q + 2)
            note = f"r^u with r = {float(curve.ratio):.6g}, where u is the distance."
            exponent = body.let("exponent", ir.mul_long(u, rate), _EXPONENT_Q, note)
            power = self._exp2(body, exponent, 1 / (4 * abs(curve.gain)))
            decay = body.let("decay", ir.minimum(power, 1 << 30) >> 8, 22, "(1 - r^u) / (1 + r^u)")
            sigmoid = self._quotient(body, ir.const(1 << 22) - decay, decay + (1 << 22))
            terms = [(curve.gain, sigmoid), (curve.slope, u)]
        else:
            (linear, curved), exponent = curve.coefficients, curve.basis.powers[1]
            terms = [(linear, u), (curved, self._power(body, u, exponent, abs(curved)))]
        q = min(horner.fitting_q(wave.size * float(sum(abs(w) for w, _ in terms))), wave.q + 30)
        products = [ir.mul_long(value, _constant(w * wave.size, q), 30) for w, value in terms]
        note = f"Weighted by {' and '.join(f'{float(w):.9g}' for w, _ in terms)}."
        half = 1 << (q - wave.q - 1) if q > wave.q else 0
        value = body.let("value", sum(products[1:], products[0]) + half, q, note)
        value = body.let("positive_value", ir.maximum(value, 0), q)
        if q > wave.q:
            value = body.let("rounded", value >> (q - wave.q), wave.q)
        clamped = ir.scale_up(value, max(wave.q - q, 0), wave.peak)
        magnitude = body.let("clamped", clamped, wave.q, "Never beyond the peak.")
        return core_program(body, folding.with_sign(body, wave, magnitude))

    @staticmethod
    def _quotient(body: Body, numerator: Expr, denominator: Expr) -> Expr:
        """Of two values of one format, in Q30."""
        quotient = ir.divide(ir.cast(numerator, U32), ir.cast(denominator, U32))
        return body.let("quotient", ir.cast(quotient, I32) << 6, 30)

    def _helper(self, body: Body, name: str, t: Callable[[], Expr], share: Real, note: str) -> Expr:
        """A helper polynomial of a Q31 fraction, in Q30."""
        fitted = _fit(name, float(self._tolerance * share))
        steps = len(fitted) - 1
        sizes = [
            float(max(abs(value_at(fitted[j:], t)) for t in grid(8))) for j in range(steps + 1)
        ]
        plan = horner.best_plan(
            self._wave.backend,
            horner.Arithmetic(("high",) * steps),
            tuple(sizes),
            (30, *map(horner.fitting_q, sizes[1:])),
            (horner.Variable(1, 15, 31, 31),) * steps,
            30,
        )
        formats = zip(fitted, plan.coefficient_qs, plan.biases(30), strict=True)
        terms = [
            ir.named(f"{name}_c{j}", int(mp.nint(mp.ldexp(value, q) + bias)), I32, f"Q{q}")
            for j, (value, q, bias) in enumerate(formats)
        ]
        fraction = body.let(f"{name}_fraction", t(), 31, note)
        names = [f"{name}_sum{j}" for j in range(steps)]
        return horner.write(body, plan, terms, lambda *_: fraction, names)

    def _exp2(self, body: Body, exponent: Expr, share: Real) -> Expr:
        """2^-exponent in Q30, for an exponent that is not negative."""
        bits = ir.cast(exponent, U32)

        def fraction() -> Expr:
            return ir.cast(ir.bit_field(bits, 0, _EXPONENT_Q), I32) << (31 - _EXPONENT_Q)

        note = "2^-exponent: a minimax polynomial for the fraction, a shift for the rest."
        mantissa = self._helper(body, "exp", fraction, share, note)
        octaves = body.let("octaves", bits >> _EXPONENT_Q)
        return body.let("power", mantissa >> ir.minimum(octaves, 31), 30)

    def _power(self, body: Body, u: Expr, exponent: Real, weight: Real) -> Expr:
        note = f"u^p with p = {float(exponent):.9g}, as 2^(p log2 u), where u is the distance."
        positive = body.let("positive", ir.cast(ir.maximum(u, 1), U32), 30, note)
        zeros = body.let("zeros", ir.leading_zeros(positive))
        log = self._helper(
            body,
            "log",
            lambda: ir.cast(ir.bit_field(positive << zeros, 0, 31), I32),
            1 / (2 * weight * exponent),
            "log2 of the mantissa, by a minimax polynomial.",
        )
        depth = ((ir.cast(zeros, I32) - 1) << _EXPONENT_Q) - (log >> (30 - _EXPONENT_Q))
        depth = body.let("depth", depth, _EXPONENT_Q, "-log2 u, then p times that.")
        depth = body.let("positive_depth", ir.maximum(depth, 0), _EXPONENT_Q)
        scaled = ir.mul_long(depth, _constant(exponent, 28), 28)
        return self._exp2(body, body.let("exponent", scaled, _EXPONENT_Q), 1 / (4 * weight))
