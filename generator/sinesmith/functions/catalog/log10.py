"""The logarithm to base 10."""

from dataclasses import replace

from sinesmith.functions.catalog.log import Log
from sinesmith.reductions import logarithm


class Log10(Log):
    name, base = "log10", logarithm.OF_TEN
    purpose = "The logarithm to base 10 of the {} x, as {}."
    formula = "x > 0 ? log10(x) : -1e60"
    special_values = replace(Log.special_values, formula="log10(x)")
