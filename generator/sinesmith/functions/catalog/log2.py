"""The logarithm to base 2."""

from dataclasses import replace

from sinesmith.functions.catalog.log import Log
from sinesmith.reductions import logarithm


class Log2(Log):
    name, base = "log2", logarithm.OF_TWO
    purpose = "The logarithm to base 2 of the {} x, as {}."
    formula = "x > 0 ? log2(x) : -1e60"
    special_values = replace(Log.special_values, formula="log2(x)")
