"""asin, acos and tanh. Uneven rows follow their steep ends and their flat tails."""

from sinesmith.functions.common.of_one import OfOne


class Asin(OfOne):
    name, formula, exact_at, may_be_odd = "asin", "asin(max(-1, min(x, 1)))", (-1, 0, 1), True
    purpose, gives_angle, usual = "The angle whose sine is the {} x, as {}.", True, (-1.0, 1.0)
    promise = "exact at 0 and +-1; x is clamped to +-1"


class Acos(OfOne):
    name, formula, exact_at = "acos", "acos(max(-1, min(x, 1)))", (-1, 0, 1)
    purpose, gives_angle, usual = "The angle whose cosine is the {} x, as {}.", True, (-1.0, 1.0)
    promise = Asin.promise
    may_be_negative = False


class Tanh(OfOne):
    name, formula, exact_at, may_be_odd = "tanh", "tanh(max(-80, min(x, 80)))", (0,), True
    purpose, usual = "The hyperbolic tangent of the {} x, as {}.", (-4.0, 4.0)
    promise = "exact at 0"
