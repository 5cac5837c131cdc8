import math
from decimal import Decimal

import pytest

import sinesmith
from sinesmith.functions.sine.curves.analysis import error_statistics
from sinesmith.functions.sine.curves.methods import solve_curve
from sinesmith.functions.sine.curves.quarter import HALF_PI, sine
from sinesmith.functions.sine.presets import PRESETS
from support.published import PUBLISHED


def to_its_digits(figure):
    """Within one unit of the last digit, or of the twelfth: the sources computed in doubles."""
    unit = 10.0 ** Decimal(repr(figure)).as_tuple().exponent if figure % 1 else 0
    return pytest.approx(figure, abs=max(unit, 2e-12))


def test_every_preset_has_figures():
    assert PRESETS.keys() == PUBLISHED.keys()


@pytest.mark.parametrize("preset", PUBLISHED)
def test_published_figures(preset):
    spec = sinesmith.spec(preset=preset)
    design, curve = sinesmith.design(spec), solve_curve(spec)
    inner = [(u, error) for u, error in design.extrema if 0 < u < 1 and abs(error) > 1e-20]
    ours = {
        "worst": lambda: design.max_abs_error,
        "max_abs_error": lambda: design.max_abs_error,
        "sfdr_db": lambda: design.sfdr_db,
        "fundamental": lambda: design.fundamental,
        "coefficients_in_u": lambda: list(design.coefficients),
        "coefficients_in_x": lambda: list(design.coefficients_in_x),
        "extrema_x_over_pi": lambda: [u / 2 for u, _ in inner],
        "errors_at_extrema": lambda: [error for _, error in inner],
        "exponent": lambda: design.powers[1],
        "slope_at_peak": lambda: sum(
            map(math.prod, zip(design.powers, design.coefficients, strict=True))
        ),
    }
    for name, figure in PUBLISHED[preset].items():
        if name == "table_x1000":
            table = {key: 1000 * value for key, value in error_statistics(curve).items()}
            assert table == pytest.approx(figure, abs=6e-6)
        elif name == "node_x":
            before, after = ((figure + step) / HALF_PI for step in (-1e-11, 1e-11))
            assert (curve(before) - sine(before)) * (curve(after) - sine(after)) < 0
        else:
            wanted = (
                list(map(to_its_digits, figure))
                if isinstance(figure, list)
                else to_its_digits(figure)
            )
            assert ours[name]() == wanted, name
