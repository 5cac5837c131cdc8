"""A polynomial on [0, 1], in fixed point."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sinesmith.approximation import horner, recipe
from sinesmith.approximation.horner import Arithmetic, Plan, Variable
from sinesmith.approximation.numerics import Real
from sinesmith.approximation.recipe import Output
from sinesmith.approximation.tuning import Targets, Tuning, tune
from sinesmith.kernel import ir
from sinesmith.kernel.ir import Expr
from sinesmith.kernel.model import Array, integers
from sinesmith.kernel.program import Body, Program


@dataclass(frozen=True)
class Polynomial:
    """In Horner's levels, whose powers rise by 1 or 2. Level 0 is always the constant."""

    powers: tuple[int, ...]
    coefficients: tuple[Real, ...]

    @property
    def squared(self) -> list[bool]:
        """For each step, whether it multiplies by the square."""
        return [b - a == 2 for a, b in zip(self.powers, self.powers[1:], strict=False)]

    def partial_sums(self, t: Array) -> list[Array]:
        """Each level's value at `t`; the first is the polynomial's."""
        sums = [np.full(len(t), float(self.coefficients[-1]))]
        for j, squared in reversed(list(enumerate(self.squared))):
            sums.insert(0, float(self.coefficients[j]) + sums[0] * (t * t if squared else t))
        return sums

    @cached_property
    def sizes(self) -> list[float]:
        """What each level must hold: its value, and its product, which lacks the coefficient."""
        sums = self.partial_sums(integers(65) / 64)
        return [float(max(abs(level).max(), abs(level - level[0]).max())) for level in sums]


class Argument(ABC):
    """What a polynomial must be told of its function: how to get its variable from an input."""

    output: Output
    linear: Variable
    square: Variable
    odd: bool  # as for a Recipe
    label: str
    note: str  # the comment above Horner's steps

    @abstractmethod
    def targets(self) -> Targets: ...

    @abstractmethod
    def body(self) -> Body: ...

    @abstractmethod
    def write(self, body: Body, plan: Plan) -> Callable[[int, int], Expr]:
        """What Horner step j multiplies by, in Q(q)."""

    @abstractmethod
    def finish(self, body: Body, value: Expr) -> Expr:
        """From the polynomial's value to the core's result."""


class PolynomialRecipe(recipe.Recipe):
    """`error` is the polynomial's own, for an amplitude of 1."""

    def __init__(
        self,
        polynomial: Polynomial,
        error: float,
        argument: Argument,
        arithmetic: Arithmetic,
        clamp: bool,
    ) -> None:
        self._powers, self._argument, self._clamp = polynomial.powers, argument, clamp
        output = argument.output
        variables = [argument.square if s else argument.linear for s in polynomial.squared]
        sizes = [size * output.size for size in polynomial.sizes]
        caps = [horner.fitting_q(size) for size in sizes]
        caps[0] = min(horner.fitting_q(sizes[0] + 2 * output.lsb), output.q + 30)
        least_q = min(output.q, caps[0])
        self._plan = horner.Planner(
            output.backend, arithmetic, sizes, caps, variables, least_q
        ).best()
        scaled = [value * output.size for value in polynomial.coefficients]
        self._start = np.array([self._plan.quantize(scaled, output.q)], np.int64)
        if polynomial.coefficients[0] == 0 and self._plan.q <= output.q:
            self._start[0, 0] = 0
        self.label, self.family, self.odd = argument.label, (self._powers, clamp), argument.odd
        self.approximation, self.rounding = error * output.size, self._plan.rounding
        self.truncation = self._plan.truncation + argument.square.noise

    def sketch(self) -> Program:
        return self._build(self._start)

    def finish(self, hopeless_above: float) -> tuple[Program, float]:
        output = self._argument.output
        tuning = Tuning(
            build=self._build,
            coefficients=self._start,
            weights=tuple(2.0 ** (output.q - q) for q in self._plan.coefficient_qs),
            powers=self._powers,
            reach=(0, 1),
            targets=self._argument.targets(),
            peak=output.peak,
        )
        program, error = tune(tuning, hopeless_above / output.lsb)
        return program, error * output.lsb

    def _build(self, coefficients: Array) -> Program:
        argument, body = self._argument, self._argument.body()
        terms = [ir.const(value) for value in coefficients[0]]
        names = ["value", *(f"sum{power}" for power in self._powers[1:])]
        variables = argument.write(body, self._plan)
        value = horner.write(body, self._plan, terms, variables, names, argument.note)
        magnitude = recipe.to_output(body, argument.output, value, self._plan.q, self._clamp)
        return recipe.core_program(body, argument.finish(body, magnitude))
