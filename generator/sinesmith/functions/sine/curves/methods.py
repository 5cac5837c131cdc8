"""From the curve options of a Spec to a solved curve."""

from collections.abc import Sequence
from pathlib import Path

from sinesmith.approximation.numerics import Real, Row, mp
from sinesmith.errors import InputError
from sinesmith.functions.sine.curves import piecewise, polynomials, powers
from sinesmith.functions.sine.curves.imported import from_terms
from sinesmith.functions.sine.curves.quarter import sine
from sinesmith.functions.sine.curves.shapes import Basis, Bhaskara, Curve, PowerSum
from sinesmith.functions.sine.defaults import settle_curve
from sinesmith.functions.sine.options import CURVE_OPTIONS
from sinesmith.functions.sine.presets import PRESETS
from sinesmith.specs.spec import Spec

_DEFAULT_DEGREE = 7


def _settings(preset: str) -> Spec:
    given = {
        option.key: option.parse(option.key, value)
        for option in CURVE_OPTIONS
        if (value := PRESETS[preset].get(option.key)) is not None
    }
    settle_curve(given, Path())
    return Spec(**given)


def solve_curve(request: Spec) -> Curve:
    spec = _settings(request.preset) if request.preset else request
    if spec.coefficients:
        return from_terms(spec.coefficients, spec.powers, spec.variable or "x")
    match spec.method:
        case "bhaskara":
            return Bhaskara()
        case "power":
            return powers.signed_power(spec.exponent, spec.constraints)
        case "ratio":
            return powers.ratio(spec.exponent, spec.bases)
        case "parabolic":
            if spec.segments == 1:
                raise InputError("--method parabolic needs at least 2 nodes (--segments)")
            return piecewise.parabolas(spec.segments or 16)
        case "table":
            if (spec.degree or 1) > 5:
                raise InputError(f"a table's --degree must be from 1 to 5, not {spec.degree}")
            return piecewise.table(spec.segments or 64, spec.degree or 1)
    return _polynomial(spec)


def _polynomial(spec: Spec) -> PowerSum:
    method, constraints = spec.method or "minimax", spec.constraints
    degree = spec.degree or _DEFAULT_DEGREE
    if method == "interpolate":
        if not spec.nodes:
            raise InputError("--method interpolate needs --nodes, such as 0.3,0.7,1")
        conditions = len({*spec.nodes} - {0}) + len({*constraints} - {"no-overshoot"})
        degree = spec.degree or max(1, min(2 * conditions - 1, 15))
    basis = Basis.of_degree(degree)
    match method:
        case "taylor":
            values = polynomials.taylor(basis, constraints)
        case "chebyshev":
            values = polynomials.chebyshev(basis, constraints)
        case "interpolate":
            values = polynomials.interpolate(basis, constraints, spec.nodes)
        case "least-squares":
            values = polynomials.least_squares(basis, constraints, spec.points)
        case "harmonic":
            values = polynomials.best_spectrum(basis, constraints)
        case "fft":
            values = polynomials.fft_tuned(basis, constraints, spec.points or 4096)
        case "smooth":
            values = polynomials.smooth(basis)
        case _:
            values = polynomials.least_error(basis, constraints, spec.relative)
    notes = [method, *constraints]
    if spec.relative:
        notes.append("relative error")
    if spec.coefficient_bits:
        values = _on_lattice(basis, values, spec.coefficient_bits, constraints, spec.relative)
        notes.append(f"{spec.coefficient_bits}-bit coefficients")
    label = f"{polynomial_name(degree)}, {', '.join(notes)}"
    return PowerSum(label, basis, tuple(values), least_error=notes == ["minimax"])


def _on_lattice(
    basis: Basis, ideal: Sequence[Real], bits: int, constraints: Sequence[str], relative: bool
) -> list[Real]:
    from sinesmith.approximation.lattice import best_on_lattice  # HiGHS is slow to load

    if "unit-slope" in constraints:
        raise InputError("unit-slope needs the coefficient pi/2, which is no multiple of 2^-B")

    def row(u: Real) -> Row:
        weight = 1 / sine(max(u, mp.mpf(10) ** -12)) if relative else 1
        return [term * weight for term in basis.at(u)], sine(u) * weight

    exact = {
        "unit-peak": (basis.at(1), 1),
        "flat-peak": (basis.derivative(1), 0),
        "through-zero": (basis.at(0), 0),
    }
    fixed = [exact[name] for name in exact if name in constraints]
    ceiling = (lambda u: (basis.at(u), 1)) if "no-overshoot" in constraints else None
    return best_on_lattice(row, ideal, bits, fixed, ceiling)


def polynomial_name(degree: int) -> str:
    if degree % 2:
        return f"odd polynomial of degree {degree}"
    return f"even polynomial of degree {degree} about the peak"
