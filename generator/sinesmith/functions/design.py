"""What `design` gives."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Design:
    """A real-valued curve and its figures. Error is curve - truth.

    Of a sine, u is 1 at the peak. An expression has x in its place, and no spectrum.
    """

    method: str
    max_abs_error: float  # of a relative fit to an expression, the relative one
    extrema: tuple[tuple[float, float], ...]  # (u, error)
    fundamental: float | None
    harmonics: tuple[tuple[int, float], ...]  # (k, amplitude): the first few, and the largest
    sfdr_db: float | None
    variable: str | None = (
        None  # "u", "1-u" about the peak, or "x"; None where no powers are summed
    )
    powers: tuple[float, ...] = ()
    coefficients: tuple[float, ...] = ()  # of the powers of `variable`
    coefficients_in_x: tuple[float, ...] = ()  # of a sine, the same in radians
