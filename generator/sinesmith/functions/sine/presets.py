"""The published curves, each a named setting of a general method."""

import math


def _fit(method: str, degree: int, constraints: str = "", **more: object) -> dict[str, object]:
    return {"method": method, "degree": degree, "constraints": constraints or None, **more}


PRESETS: dict[str, dict[str, object]] = {
    "taylor-5": _fit("taylor", 5),
    "taylor-7": _fit("taylor", 7),
    "kohler-hermite": _fit("taylor", 5, "unit-peak,flat-peak"),
    "kohler-unit-slope": _fit("minimax", 5, "unit-slope,unit-peak"),
    "kohler-chebyshev": _fit("chebyshev", 5, "unit-peak"),
    "kohler-remez": _fit("minimax", 5, "unit-peak"),
    "smooth-cubic": _fit("smooth", 3),
    "smooth-quintic": _fit("smooth", 5),
    "signed-quartic": {"coefficients": "3/2 -1/4 -1/4", "variable": "u", "powers": "1,2,4"},
    "power-2.5": {"method": "power", "exponent": 2.5, "constraints": "unit-peak,flat-peak"},
    "power-e": {"method": "power", "exponent": math.e, "constraints": "unit-slope,unit-peak"},
    "power-e-sixth": {"coefficients": "1 -1/6", "variable": "x", "powers": (1, math.e)},
    "power-minimax": {"method": "power", "constraints": "unit-slope,flat-peak"},
    "power-unit-peak": {"method": "power", "constraints": "unit-slope,flat-peak,unit-peak"},
    "ratio-power": {"method": "ratio", "exponent": "8/3"},
    "ratio-sigmoid": {"method": "ratio", "bases": "1/3,10/9"},
    "bhaskara": {"method": "bhaskara"},
    "least-squares-3": _fit("least-squares", 3, points=300),
    "least-squares-5": _fit("least-squares", 5, points=300),
    "rbj-5": _fit("fft", 5, "flat-peak"),
    "niemitalo-5c": _fit("harmonic", 5, "flat-peak"),
    "niemitalo-7c": _fit("harmonic", 7, "flat-peak"),
    "niemitalo-5": _fit("harmonic", 5),
    "niemitalo-7": _fit("harmonic", 7),
    "parabolic-16": {"method": "parabolic", "segments": 16},
    "parabolic-32": {"method": "parabolic", "segments": 32},
    "parabolic-64": {"method": "parabolic", "segments": 64},
}
